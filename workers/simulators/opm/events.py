"""What a deck schedules after the WAGFARM marker: which of it a forecast can keep, and what is dropped."""

from collections.abc import Collection, Iterable, Iterator
from datetime import timedelta

from workers.deck_files import name_ranges
from workers.simulators.opm.deck import Deck, read_date
from workers.simulators.opm.keywords import BadRecord, Keyword, Record, number, shape_of
from workers.simulators.opm.lines import readable, unpadded
from workers.simulators.opm.wells import CONTROL_KEYWORDS

_OUTPUT_ONLY = ("RPT", "SUMTHIN", "SAVE", "MESSAGES", "ECHO", "NOECHO", "SKIPREST", "EXTRAPMS", "DEBUG")
_BY_WELL = (*CONTROL_KEYWORDS, "WELOPEN", "WELTARG", "WTMULT", "WSOLVENT")
# What wagfarm never sets on a producer.
_DECKS_OWN = ("ORAT", "WRAT", "GRAT", "RESV", "THP", "VFP", "LIFT")


class LaterEvents:
    """`kept` has each keyword's day of the forecast and its text. `states` has the wells after them all."""

    def __init__(self, deck: Deck, listed: Collection[str], limited: Collection[str], keep: bool) -> None:
        """`listed` are the case's wells as the deck spells them; `limited`, those that keep their limits."""
        self.kept: list[tuple[float, str]] = []
        self.keywords: list[Keyword] = []
        self.states = deck.states.copy() if keep else deck.states
        self._deck, self._listed, self._limited, self._keep = deck, listed, limited, keep
        self._dropped: dict[str, list[tuple[str, str]]] = {}  # keyword -> where and which well
        self._now = deck.now
        self._is_in_action = False
        for keyword in deck.later:
            try:
                self._read(keyword)
            except (BadRecord, OverflowError) as error:
                deck.scanner.later_problems.append(f"{keyword.where()}: {keyword.name}: {error}.")

    def warnings(self) -> Iterator[str]:
        for name, places in self._dropped.items():
            wells = name_ranges({well for _, well in places if well})
            subject = name + (f" on {wells}" if wells else "")
            subject += f" (and {len(places) - 1} more)" if len(places) > 1 else ""
            if not self._keep:
                cure = 'To keep what does not touch a controlled setting, set wag.deck_events = "keep".'
            elif name == "PYACTION":
                cure = "Put it above the marker to keep it."
            else:
                cure = "It touches what the case controls. Leave the well out of the case to keep it."
            yield f"{places[0][0]}: {subject} comes after the WAGFARM marker, and is dropped. {cure}"
        if not self._keep and (problems := self._deck.scanner.later_problems):
            yield f"{problems[0]} This comes after the WAGFARM marker, so it is dropped unread."

    def _read(self, keyword: Keyword) -> None:
        name = keyword.name
        if name == "DATES":
            self._now = max([self._now, *map(read_date, keyword.records)])
        elif name == "TSTEP":
            self._now += timedelta(
                days=sum(number(it) for record in keyword.records for it in record.items())
            )
        elif name.startswith(_OUTPUT_ONLY):
            return
        elif not self._keep or name == "PYACTION":
            if not self._is_in_action:
                self._drop_whole(keyword)
        elif self._is_in_action or name not in _BY_WELL:
            self._add(keyword, _text(keyword))
        elif records := [text for record in keyword.records for text in self._unlisted(keyword, record)]:
            self._add(keyword, _list(name, records))
        self._is_in_action = name == "ACTIONX" or (self._is_in_action and name != "ENDACTIO")

    def _drop_whole(self, keyword: Keyword) -> None:
        names_wells = keyword.name.startswith(("W", "COMP")) and keyword.records
        places = (
            [(keyword.where(record), readable(record.first(1)[0] or "")) for record in keyword.records]
            if names_wells
            else [(keyword.where(), "")]
        )
        self._dropped.setdefault(keyword.name, []).extend(places)

    def _add(self, keyword: Keyword, text: str) -> None:
        self.kept.append(((self._now - self._deck.now) / timedelta(days=1), text))
        self.keywords.append(keyword)
        if self._is_in_action:
            self._deck.in_actions.append(keyword)
        else:
            for record in keyword.records:
                self.states.read(keyword, record)

    def _unlisted(self, keyword: Keyword, record: Record) -> Iterator[str]:
        """The record for each well whose controlled settings it leaves alone."""
        pattern, *items = record.items() or [None]
        wells = self.states.matching(pattern or "*")
        if not any(well.name in self._listed for well in wells):
            yield record.text
            return
        is_of_connections = keyword.name == "WELOPEN" and any(items[1:])
        is_of_a_limit = (
            keyword.name in ("WELTARG", "WTMULT") and (record.first(2)[1] or "").upper() in _DECKS_OWN
        )
        for well in wells:
            if (
                well.name not in self._listed
                or is_of_connections
                or (is_of_a_limit and well.name in self._limited)
            ):
                yield " ".join([f"'{well.name}'", *(item or "1*" for item in items)])
            else:
                self._dropped.setdefault(keyword.name, []).append(
                    (keyword.where(record), readable(well.name))
                )


def _text(keyword: Keyword) -> str:
    """A list is written from its records, since the marker may stand among them."""
    if shape_of(keyword.name, keyword.section) == "list" and keyword.name not in ("ACTIONX", "UDQ"):
        return _list(keyword.name, (unpadded(record.text) for record in keyword.records))
    return keyword.text()


def _list(name: str, records: Iterable[str]) -> str:
    return "".join([f"{name}\n", *(f" {record} /\n" for record in records), "/\n"])
