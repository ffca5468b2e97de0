"""The controls that give just what a table by well says. What they cannot give is refused by its cell."""

import itertools
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from orchestrator.errors import InputError, Problems
from orchestrator.log import log
from orchestrator.wag.by_well.columns import SETTINGS, Columns
from orchestrator.wag.by_well.entries import PRODUCER_MODES, Entry, entries_by_well
from orchestrator.wag.by_well.times import Times
from orchestrator.wag.controls import RATES, Controls
from orchestrator.wag.limits import broken_limits, outside_bounds
from surrogate.problem import Array


def read_by_well(
    path: Path, columns: Columns, controls: Controls, start: datetime | None, original: Array | None
) -> Array:
    """`original` is the row that the table was exported from, if that is known."""
    times = Times(columns, start, controls.calendar.days)
    by_well = entries_by_well(
        columns, times, controls, None if original is None else controls.schedule(original)
    )
    reading, problems = _Reading(path, columns, times, controls), Problems()
    converted = {well: reading.conversion(well, by_well[well]) for well in controls.wells["start_cycle"]}
    for number, well in enumerate(controls.wells["half_cycle"]):
        with problems.gathered():
            reading.injector(number, well, [it for it in by_well[well] if it.end > converted.get(well, 0)])
    for number, well in enumerate(controls.wells["producer_bhp"]):
        with problems.gathered():
            reading.producer(number, well, by_well[well], converted.get(well, controls.calendar.days))
    problems.raise_any()
    reading.row[controls.duties.off(reading.row)] = 0
    for well, entries in by_well.items():
        on_the_decks_controls = 0 if well in controls.case.wag.producers else converted.get(well, 0)
        if gap := controls.calendar.days - on_the_decks_controls - sum(it.end - it.start for it in entries):
            log.warning("%s: %s has no row for %d days, and is shut then.", path, well, gap)
    if original is not None:  # a table holds fifteen digits, and no rate for a slug that is all rest
        row = np.where(np.isclose(reading.row, original, rtol=1e-12, atol=0), original, reading.row)
        if controls.schedule(row) == controls.schedule(original):
            return original
        reading.row = row
    reading.check_fit(original)
    return reading.row


def _with_whole_rests_as_turns(entries: list[Entry], cycle_edges: list[int]) -> list[Entry]:
    """A rest is for the fluid that did not flow last. With no slug of that to follow, it is a whole turn."""
    changed, resting = [], None
    for entry, following in itertools.zip_longest(entries, entries[1:]):
        if entry.rate:
            resting = "gas" if entry.mode == "water" else "water"
        has_slug = following and following.mode == resting and following.start not in cycle_edges
        if entry.mode == "rest" and resting and not has_slug:
            entry = replace(entry, mode=resting, settings={})
        changed.append(entry)
    return changed


class _Reading:
    def __init__(self, path: Path, columns: Columns, times: Times, controls: Controls) -> None:
        self._path, self._columns, self._times, self._controls = path, columns, times, controls
        self.row = np.zeros(len(controls.columns))
        self._cells: dict[int, str] = {}  # where each control was read

    def conversion(self, well: str, entries: list[Entry]) -> int:
        """The start of the cycle in which a candidate first injects, or the forecast's end."""
        controls, edges = self._controls, self._controls.calendar.cycle_edges
        is_producer = well in controls.case.wag.producers
        first = next((it for it in entries if not (is_producer and it.mode in PRODUCER_MODES)), None)
        if first is None:
            return controls.calendar.days
        cycle = int(edges.searchsorted(first.start, "right"))
        place = controls.duties.starts[controls.wells["start_cycle"].index(well)]
        self.row[place], self._cells[place] = cycle, self._times.cell(first.row, "start")
        day = int(edges[cycle - 1])
        for late in (it for it in entries if it.mode == "produce" and it.end > day):
            raise InputError(
                f"{self._times.cell(late.row, 'end')}: {well} cannot produce after {self._times.words(day)}, "
                "when the cycle starts in which it first injects. A well is converted at a cycle's start."
            )
        return day

    def injector(self, number: int, well: str, entries: list[Entry]) -> None:
        calendar = self._controls.calendar
        entries = _with_whole_rests_as_turns(entries, calendar.cycle_edges.tolist())
        for cycle, (start, end) in enumerate(itertools.pairwise(calendar.cycle_edges.tolist())):
            self._cycle(
                (number, cycle), [it for it in entries if it.start < end and it.end > start], start, end
            )
        turns = self._controls.turns(self.row)
        wrong = np.zeros(calendar.days, dtype=bool)
        for fluid, turn in turns.items():
            typed, given = np.zeros((2, calendar.days))
            for it in entries:
                typed[it.start : it.end] = it.rate * (it.mode == fluid)
            rates = self.row[self._controls.cells[RATES[fluid]][number]]
            for first, last, rate in zip(turn.slug_start[number], turn.end[number], rates, strict=True):
                given[int(first) : int(last)] = rate
            wrong |= typed != given
        if wrong.any():
            raise self._not_a_cycle(well, entries, int(wrong.argmax()))

    def _cycle(self, at: tuple[int, int], entries: list[Entry], start: int, end: int) -> None:
        controls, (first, second) = self._controls, self._controls.calendar.order
        flowing = {fluid: [it for it in entries if it.mode == fluid and it.rate] for fluid in RATES}
        for fluid, control in RATES.items():
            for it in (flowing[fluid] or [it for it in entries if it.mode == fluid])[:1]:
                place = controls.cells[control][at]
                if control in it.settings:
                    self._set(place, it, control)
                else:  # its turn is all rest, so any allowed rate will do
                    self.row[place] = controls.grid.low[place]
        if flowing[first] or not flowing[second]:
            marks = (flowing[first] or [it for it in entries if it.mode == first])[-1:]
            switch = min(marks[0].end, end) if marks else start
        else:  # a rest just before a slug is part of that fluid's turn
            marks = flowing[second][:1]
            rests = [it.start for it in entries if it.mode == "rest" and it.end == marks[0].start]
            switch = max(min([marks[0].start, *rests]), start)
        place = controls.cells["half_cycle"][at]
        self.row[place] = switch - start if first == "water" else end - switch
        for it in marks:
            self._cells[place] = self._times.cell(it.row, "end" if it.mode == first else "start")

    def _not_a_cycle(self, well: str, entries: list[Entry], day: int) -> InputError:
        calendar, words = self._controls.calendar, self._times.words
        cycle = int(np.searchsorted(calendar.cycle_edges, day, "right"))
        start, end = calendar.cycle_edges[cycle - 1 : cycle + 1].tolist()
        entry = next((it for it in entries if it.end > day and it.start < end), None)
        entry = entry or [it for it in entries if it.end <= day][-1]
        cell = self._times.cell(entry.row, "end" if entry.end <= day else "start")
        same = [it for it in entries if it.mode == entry.mode and it.end > start and it.start < entry.start]
        if same and same[0].rate != entry.rate:
            cell = self._columns.cell(entry.row, f"{entry.mode}_rate")
        rest = f", resting {calendar.shut_in_days} days at each change of fluid" * bool(calendar.shut_in_days)
        return InputError(
            f"{cell}: the case cannot run {well} as typed on {words(day)}. From {words(start)} to "
            f"{words(end)} it takes {' and then '.join(calendar.order)}, each at one rate{rest}. "
            "Move the switch or change a rate, or give the case other cycles with wag.cycle_days."
        )

    def producer(self, number: int, well: str, entries: list[Entry], last_day: int) -> None:
        controls, words = self._controls, self._times.words
        edges = [edge for edge in controls.calendar.period_edges.tolist() if edge <= last_day]
        for period, (start, end) in enumerate(itertools.pairwise(edges)):
            within = [it for it in entries if it.start < end and it.end > start]
            producing, day = [it for it in within if it.mode == "produce"], start
            if not (producing or controls.case.wag.producer_liquid_rate):
                cell = self._columns.cell(within[0].row) if within else self._path
                raise InputError(
                    f"{cell}: {well} has no pressure from {words(start)} to {words(end)}. Give it a row that "
                    "produces. To shut a producer, give the case a producer_liquid_rate that may be 0."
                )
            for it in producing:
                day = it.end if it.start <= day and it.settings == producing[0].settings else day
            if producing and day < end:
                later = [it for it in within if it.end > day]
                cell = self._times.cell((later or within[-1:])[0].row, "start" if later else "end")
                raise InputError(
                    f"{cell}: {well} can have only one setting from {words(start)} to {words(end)}. "
                    "Move this to one of those dates, or give the case more wag.bhp_periods."
                )
            bhp = controls.cells["producer_bhp"][number, period]
            self.row[bhp] = controls.grid.high[bhp]
            for name in producing[0].settings if producing else ():
                self._set(controls.cells[SETTINGS[name]][number, period], producing[0], name)

    def check_fit(self, original: Array | None) -> None:
        controls, row = self._controls, self.row
        if wrong := np.flatnonzero(outside_bounds(controls, row)).tolist():
            raise InputError(
                *(
                    f"{self._cells.get(it, self._path)}: makes {controls.columns[it]} {row[it]:.10g}, "
                    f"outside its bounds [{controls.low[it]:.10g}, {controls.high[it]:.10g}]."
                    for it in wrong[:5]
                )
            )
        for key in (key for key, broken in broken_limits(controls, row[None]).items() if broken[0]):
            cell: object = self._path
            if original is not None:  # the first edit that, with those before it, breaks the limit
                edits = np.flatnonzero(row != original)[:500]
                rows = np.where(np.arange(len(row)) <= edits[:, None], row, original)
                cell = self._cells.get(edits[broken_limits(controls, rows)[key].argmax()], cell)
            raise InputError(f"{cell}: breaks constraints.{key}. Change the schedule or the limit.")

    def _set(self, place: int, entry: Entry, name: str) -> None:
        self.row[place], self._cells[place] = entry.settings[name], self._columns.cell(entry.row, name)
