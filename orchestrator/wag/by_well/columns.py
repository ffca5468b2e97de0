"""Tells a table by well from other tables, and finds its columns."""

import re
from dataclasses import dataclass
from pathlib import Path

from orchestrator.case.control_kinds import Control
from orchestrator.case.dimensions import CONTROLS, Converter
from orchestrator.case.values import one_line
from orchestrator.errors import InputError
from orchestrator.files.cells import Row
from orchestrator.files.table import Table, read_table
from orchestrator.log import log

SETTINGS: dict[str, Control] = {
    "water_rate": "water_rate",
    "gas_rate": "gas_rate",
    "bhp": "producer_bhp",
    "liquid_rate": "producer_liquid_rate",
}
TIMES = ("start_date", "end_date", "start_day", "end_day")
_NAMES = {name.replace("_", ""): name for name in ("well", "mode", *TIMES, *SETTINGS)}
_HEADING = re.compile(
    r"(well|mode|(?:start|end)[\W_]*da(?:te|y)|(?:water|gas|liquid)[\W_]*rate|bhp)(.*)", re.I
)
_RESULTS = re.compile(r"simulated|held[\W_]*back", re.I)


@dataclass(frozen=True)
class Columns:
    table: Table
    places: dict[str, int]
    units: dict[str, str]

    def text(self, row: Row, name: str) -> str:
        return one_line(row.text(self.places[name])) if name in self.places else ""

    def cell(self, row: Row, *names: str) -> str:
        """Where the first of these is that the row fills in, for a message."""
        known = [name for name in (*names, "mode") if name in self.places]
        return row.place(self.places[next((it for it in known[:-1] if self.text(row, it)), known[0])])

    def setting(self, row: Row, name: str, converter: Converter) -> float | None:
        """In the case's units. A cell's own unit wins over the heading's."""
        if name not in self.places or (found := row.quantity(self.places[name])) is None:
            return None
        unit = found[1] or self.units[name]
        try:
            return converter.convert(found[0], unit, CONTROLS[SETTINGS[name]]) if unit else found[0]
        except ValueError as error:
            raise InputError(f"{self.cell(row, name)}: {error}.") from None


def read_columns(path: Path) -> Columns | None:
    """None unless the file is a table by well."""
    seen: set[str] = set()

    def is_known(title: str) -> bool:
        seen.add(name := _meaning(title)[0])
        return bool(name)

    def is_by_well() -> bool:
        return "well" in seen and bool(seen.intersection(TIMES))

    try:
        table = read_table(path, is_known)
    except InputError:
        if is_by_well():
            raise
    return _columns(path, table) if is_by_well() else None


def _columns(path: Path, table: Table) -> Columns:
    places, units, ignored = {}, {}, []
    for place, title in enumerate(table.columns):
        name, unit = _meaning(title)
        if name in places:
            raise InputError(f'{path}: the column "{title}" appears twice. Remove one.')
        if name:
            places[name], units[name] = place, unit
        elif not _RESULTS.match(title):
            ignored.append(f'"{one_line(title)[:60]}"')
    for names in (("well",), ("mode",), TIMES[::2], TIMES[1::2]):
        if not places.keys() & set(names):
            raise InputError(
                f"{path}: has no column {' or '.join(names)}. Keep the columns that export wrote."
            )
    if not table.rows:
        raise InputError(f"{path}: has a header, but no schedule under it.")
    if ignored:
        log.warning("%s: these columns set no control, and are ignored: %s.", path, ", ".join(ignored))
    return Columns(table, places, units)


def _meaning(title: str) -> tuple[str, str]:
    """The column's name and unit, or two empty texts."""
    if not (found := _HEADING.fullmatch(title.strip())) or re.search(r"[,;\t|.]", title):
        return "", ""
    name, rest = _NAMES[re.sub(r"[\W_]", "", found[1].lower())], found[2].strip(" _-()[]")
    unit = re.sub(r"[_ -]+(per[_ -]+)?", "/", re.sub(r"\s*/\s*", "/", rest))
    return (name, unit) if name in SETTINGS or not rest else ("", "")
