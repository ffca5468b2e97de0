"""Schedules that a user gives: a table with one a row."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from orchestrator.case.control_kinds import CONTROLS, KINDS
from orchestrator.case.schema import Case
from orchestrator.case.values import folded, one_line
from orchestrator.errors import InputError, Problems
from orchestrator.files.table import Row, Table, read_table
from orchestrator.files.writing import spreadsheet_text
from orchestrator.log import log
from orchestrator.wag.controls import Controls
from orchestrator.wag.limits import broken_limits, outside_bounds
from surrogate.problem import Array, Indices

LABEL_COLUMNS = ("label", "name", "schedule", "case")
MAX_VALUES = 20_000_000


@dataclass(frozen=True)
class Given:
    row: Array  # in the order of `Controls.columns`
    label: str
    line: int


def read_schedules(path: str | Path, case: Case, *, must_fit: bool = True) -> list[Given]:
    """With `must_fit`, a schedule outside the case's bounds or limits is refused."""
    path, controls = Path(path), Controls(case)
    table = read_table(path, _looks_like_a_control)
    with InputError.within(path):
        columns = _control_columns(table, controls)
        if not table.rows:
            raise InputError("has a header, but no schedule under it.")
        if len(table.rows) * len(controls.columns) > MAX_VALUES:
            raise InputError(f"sets more than the limit of {MAX_VALUES:,} controls in all. Split it.")

    problems, schedules = Problems(), []
    for number, row in enumerate(table.rows, 1):
        with problems.gathered():
            place = f"{path}: row {number} (line {row.line})"
            values = _values(row, columns, controls, place)
            if must_fit:
                with InputError.within(place):
                    _check_fit(values, controls)
            schedules.append(Given(values, _label(row, table), row.line))
    problems.raise_any()
    return schedules


def _looks_like_a_control(column: str) -> bool:
    """Near misses count, so that a misspelt column is refused and not passed over."""
    return bool(get_close_matches(column.partition(".")[0].strip().lower(), CONTROLS, cutoff=0.8))


def _control_columns(table: Table, controls: Controls) -> list[tuple[int, Indices]]:
    """Each control column with the places that it sets, the most general first."""
    columns, problems = {}, []
    for index, name in enumerate(table.columns):
        places = controls.select(name)
        if folded(name) in columns:
            problems.append(f'the column "{name}" appears twice.')
        elif places is not None:
            columns[folded(name)] = (index, places)
        elif _looks_like_a_control(name) or name.lower().startswith(CONTROLS):
            problems.append(controls.unknown(name))
    if problems:
        raise InputError(*problems[:5])
    unset = controls.high > controls.low
    for _, places in columns.values():
        unset[places] = False
    if missing := _first_of_each_kind(unset, controls):
        raise InputError(
            f"no column sets {missing}. A bare name, such as gas_rate, sets every well and period."
        )
    return [columns[name] for name in sorted(columns, key=len)]


def _values(row: Row, columns: list[tuple[int, Indices]], controls: Controls, place: str) -> Array:
    values = np.where(controls.high > controls.low, np.nan, controls.low)
    for index, places in columns:
        if (number := row.number(index)) is not None:
            values[places] = number
    for control in (name for name, kind in KINDS.items() if kind.whole_days):
        days = values[controls.cells[control]]
        whole = np.rint(days)
        if (np.abs(days - whole) > 1e-6).any():
            log.warning("%s: %s is rounded to whole days.", place, control)
        values[controls.cells[control]] = whole
    if missing := _first_of_each_kind(np.isnan(controls.without_idle_rates(values)), controls):
        raise InputError(f"{place}: has no value for {missing}.")
    return np.nan_to_num(values)


def _check_fit(values: Array, controls: Controls) -> None:
    # An idle rate may read 0 whatever its bounds, as it does in runs.csv.
    wrong = outside_bounds(controls, values) | (values < 0)
    if places := np.flatnonzero(wrong).tolist():
        first, others = places[0], f" So are {len(places) - 1} more." if places[1:] else ""
        raise InputError(
            f"{controls.columns[first]} is {values[first]:.10g}, outside its bounds "
            f"[{controls.low[first]:.10g}, {controls.high[first]:.10g}].{others}"
        )
    broken = broken_limits(controls, controls.without_idle_rates(values)[None])
    if keys := [f"constraints.{key}" for key, by_row in broken.items() if by_row[0]]:
        raise InputError(f"breaks {' and '.join(keys)}. Change the schedule or the limit.")


def _first_of_each_kind(marked: np.ndarray, controls: Controls) -> str:
    places = [controls.cells[control][marked[controls.cells[control]]] for control in CONTROLS]
    return ", ".join(controls.columns[some[0]] for some in places if len(some))


def _label(row: Row, table: Table) -> str:
    columns = [column.lower() for column in table.columns]
    for name in LABEL_COLUMNS:
        if name in columns and (text := one_line(row.text(columns.index(name)))):
            return text[1:] if spreadsheet_text(text[1:]) == text else text
    return f"id {one_line(row.text(columns.index('id')))}" if "id" in columns else ""
