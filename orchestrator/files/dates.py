"""Dates as spreadsheets write them in different countries."""

import contextlib
import re
import unicodedata
from datetime import datetime, timedelta
from typing import Literal

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")

SERIAL_START = datetime(1899, 12, 30)  # a spreadsheet's day 0
# How the names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_TIME = re.compile(r"[T\s,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?\s*(?:z|utc|[+-]00:?00)?$", re.I)
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b|[年月日]")


def date_readings(text: str, near: datetime) -> dict[Order, datetime]:
    """What the text means in each order of day, month and year in which it is a date at all.

    A year of two digits is the first such from the year before `near`.
    """
    text = "".join(
        it for it in unicodedata.normalize("NFKD", text.strip("' ")) if not unicodedata.combining(it)
    )
    if re.fullmatch(r"\d{5,6}([.,]\d+)?", text):
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return dict.fromkeys(ORDERS, SERIAL_START + timedelta(seconds=seconds))
    time = timedelta()
    if clock := _TIME.search(text):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        text, time = (
            text[: clock.start()],
            timedelta(0, 3600 * hours + 60 * int(clock[2]) + int(clock[3] or 0)),
        )
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", _FILLERS.sub(" ", text.lower()))
    parts = re.findall(r"[0-9]{1,9}|[^\W0-9_]+", text)
    readings = {order: day + time for order in ORDERS if (day := _date(parts, order, near))}
    is_plain = len(readings) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit())
    return dict.fromkeys(ORDERS, *readings.values()) if is_plain else readings


def _date(parts: list[str], order: Order, near: datetime) -> datetime | None:
    if len(parts) != 3:
        return None
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    named = (number for number, names in enumerate(_MONTHS, 1) if month.startswith(tuple(names.split())))
    with contextlib.suppress(ValueError):
        full_year = int(year) if len(year) == 4 else near.year - 1 + (int(year) - near.year + 1) % 100
        if len(year) in (2, 4) and len(day) <= 2:
            return datetime(full_year, next(named, 0) or int(month), int(day))
    return None
