"""The part of a deck's text that a twin keeps: options, tables, and the wells' controls without the history.

It is itself written as a deck, and still names the model's cells. So it does for a twin of any size.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from workers.simulators.opm.bundle import FOLDER
from workers.simulators.opm.co2 import twin_title
from workers.simulators.opm.deck import MONTHS
from workers.simulators.opm.keywords import SECTIONS, Keyword, Record, shape_of
from workers.simulators.opm.lines import MARKER, content, unpadded
from workers.simulators.opm.restart import RestartWell
from workers.simulators.opm.scanner import Scanner
from workers.simulators.opm.simulator import FlowSimulator
from workers.simulators.opm.wells import CONTROL_KEYWORDS
from workers.twin import keywords
from workers.twin.reservoir import Well

# A history repeats these, and only the last of each form counts.
_REPEATED = (*CONTROL_KEYWORDS, "WELOPEN", "WEFAC", "GEFAC", "GCONPROD", "GCONINJE")
_NUMBER = re.compile(r"[-+.0-9][-+.0-9EeDd]*")


class Outline:
    def __init__(self, deck: Path) -> None:
        """`deck` is a staged run's."""
        scanner = Scanner(deck)
        self._keywords = [it for it in scanner.keywords() if it.source.name.startswith(f"{FOLDER}/")]
        self.names = {it.name for it in self._keywords if it.section != "SUMMARY"}
        rock = (it for it in self._keywords if it.name in ("ROCKOPTS", "ROCKCOMP"))
        self.names |= {word for it in rock for word in re.findall("STORE|IRREVERS", text_of(it).upper())}
        steps = [index for index, it in enumerate(self._keywords) if it.name in ("DATES", "TSTEP")]
        self._history_end = steps[-1] if steps else 0
        self.in_history = {it.name for it in self._keywords[: self._history_end] if it.section == "SCHEDULE"}

    def in_schedule(self, simulator: FlowSimulator) -> set[str]:
        later = {text.split(maxsplit=1)[0].upper() for _, text in simulator.from_deck.events}
        return later | {it.name for it in self._keywords if it.section == "SCHEDULE"}

    def arrays(self) -> set[str]:
        """The arrays of end points that the deck sets."""
        edits = (it for it in self._keywords if it.name in keywords.ARRAY_EDITS)
        edited = {word for it in edits for word in re.findall(r"[A-Z]+", it.text().upper())}
        return (self.names | edited) & keywords.END_POINTS

    def text(
        self,
        simulator: FlowSimulator,
        start: datetime,
        wells: list[Well],
        at_start: tuple[RestartWell, ...],
    ) -> str:
        parts = [
            f"RUNSPEC\nTITLE\n {twin_title(simulator.reading.counting)}\n",
            f"START\n {start.day} {MONTHS[start.month - 1]} {start.year} {start:%H:%M:%S} /\n",
        ]
        if "SWATINIT" in self.names and "ENDSCALE" not in self.names:  # it turns scaling on
            parts.append("ENDSCALE\n /\n")
        for section in SECTIONS[:-2]:
            parts += [f"{section}\n"] * (section != "RUNSPEC")
            parts += (text_of(it) for it in self._keywords if it.section == section and keywords.is_kept(it))
        history, rest = (
            [it for it in part if it.section == "SCHEDULE" and keywords.is_kept(it)]
            for part in (self._keywords[: self._history_end], self._keywords[self._history_end :])
        )
        parts += ["SCHEDULE\n", *self._restarted_wells(wells, at_start)]
        parts += [*_without_repeats(history), *self._statuses(at_start), *_without_repeats(rest)]
        return "".join([*parts, *_events(simulator.from_deck.events), "END\n"])

    def wells_only_in_restart(self, at_start: tuple[RestartWell, ...]) -> list[RestartWell]:
        named = {it.first(1)[0] for kw in self._keywords if kw.name == "WELSPECS" for it in kw.records}
        return [it for it in at_start if it.name not in named] if "RESTART" in self.names else []

    def _restarted_wells(self, wells: list[Well], at_start: tuple[RestartWell, ...]) -> Iterator[str]:
        groups = {well.name: well.group for well in wells}
        for well in self.wells_only_in_restart(at_start):
            yield listed("WELSPECS", [f"'{well.name}' '{groups[well.name]}' 1 1 1* {well.injects or 'OIL'}"])
            if well.has_control:
                yield _restarted_control(well)

    def _statuses(self, at_start: tuple[RestartWell, ...]) -> Iterator[str]:
        """Of the wells that Flow, or an action, may have left otherwise than the deck's text says.

        One that waits for its next test stays open, since WELOPEN would end the tests. Flow shuts it again.
        """
        acted = bool(self.in_history & {"ACTIONX", "PYACTION"})
        for well in at_start:
            is_shut = not (well.is_open or well.is_stopped or well.was_closed_by_flow)
            if well.has_control and (is_shut or (acted and well.is_open)):
                yield listed("WELOPEN", [f"'{well.name}' {'OPEN' if well.is_open else 'SHUT'}"])


def listed(name: str, records: Iterable[str]) -> str:
    return "".join([f"{name}\n", *(f" {record.strip()} /\n" for record in records), "/\n"])


def records_of(keyword: Keyword) -> list[Record]:
    """Also of a keyword whose shape the scanner does not know."""
    if shape_of(keyword.name, keyword.section):
        return keyword.records
    return [record for record in rows_of(keyword) if record.text]


def rows_of(keyword: Keyword) -> list[Record]:
    """What stands before each slash, also where that is nothing."""
    text = "\n".join(map(content, keyword.text().split("\n")[1:])) + "\n"
    return [Record(keyword.line, " ".join(it.split())) for it in text.split("/\n")[:-1]]


def text_of(keyword: Keyword) -> str:
    """As the deck has it, without comments."""
    if keyword.name in ("UDQ", "ACTIONX"):  # a slash may be a division
        return keyword.text()
    lines = map(content, keyword.text().split("\n"))
    return "".join(f"{unpadded(line)}\n" for line in lines if line)


def _without_repeats(schedule: list[Keyword]) -> Iterator[str]:
    """Leaves out each record that a later one of the same form replaces, unless one between depends on it."""
    parts: list[str] = []
    latest: dict[str, dict[tuple[str | None, ...], int]] = {}  # by well, where each form of record stands
    is_in_action = False
    for keyword in schedule:
        is_in_action = keyword.name == "ACTIONX" or (is_in_action and keyword.name != "ENDACTIO")
        if is_in_action or keyword.name not in _REPEATED:
            if keyword.name in keywords.OF_CONNECTIONS and not is_in_action:
                continue
            parts.append(text_of(keyword))
            for record in records_of(keyword) if keyword.name[0] == "W" else ():
                name = record.first(1)[0] or "*"
                latest = {it: forms for it, forms in latest.items() if it != name and "*" not in it + name}
            continue
        for record in keyword.records:
            well, *items = record.items() or ["*"]
            form = (keyword.name, *("#" if it and _NUMBER.fullmatch(it) else it for it in items))
            if (earlier := latest.setdefault(well or "*", {}).get(form)) is not None:
                parts[earlier] = ""
            latest[well or "*"][form] = len(parts)
            parts.append(listed(keyword.name, [unpadded(record.text)]))
    return filter(None, parts)


def _restarted_control(well: RestartWell) -> str:
    def items(*names: str) -> str:
        return " ".join(f"{well.limits[it]:.7g}" if it in well.limits else "1*" for it in names)

    status = "OPEN" if well.is_open else "SHUT"
    if well.injects:
        mode = f"RATE {well.rate:.7g}" if well.rate < 1e19 else "BHP 1*"
        limits = items("RESV", "BHP", "THP", "VFP")
        return listed("WCONINJE", [f"'{well.name}' {well.injects} {status} {mode} {limits}"])
    limits = items("ORAT", "WRAT", "GRAT", "LRAT", "RESV", "BHP", "THP", "VFP", "LIFT")
    return listed("WCONPROD", [f"'{well.name}' {status} BHP {limits}"])


def _events(events: tuple[tuple[float, str], ...]) -> Iterator[str]:
    now = 0.0
    yield f"{MARKER}\n" * bool(events)
    for day, text in sorted(events, key=lambda event: event[0]):
        if day > now:
            yield f"TSTEP\n {day - now:.10g} /\n"
        yield text
        now = day
