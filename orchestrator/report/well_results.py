"""What each well was asked to do in each period, and what it did. All in the case's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from orchestrator.case.control_kinds import KINDS, Control
from orchestrator.report.holds import Hold, holds
from orchestrator.report.shut import shut_spans
from orchestrator.report.time_steps import NOISE_OF_TOTAL, TOLERANCE, Span, TimeSteps
from orchestrator.wag.controls import RATES, Controls
from orchestrator.wag.economics import cumulative_on
from surrogate.problem import Array
from workers.schedule import Fluid, Schedule
from workers.series import Series, WellQuantity, well_column


@dataclass(frozen=True)
class Rates:
    """The slugs of one fluid as injectors x cycles, or the liquid rates as producers x periods."""

    fluid: Fluid | Literal["liquid"]
    rest_days: Array  # just before `start_day`
    start_day: Array
    days: Array
    target_rate: Array
    rate: Array  # mean of the realisations; NaN where the simulator gives no volumes by well

    @property
    def short(self) -> np.ndarray:
        target = self.target_rate * self.days
        missing = target - self.rate * self.days
        return missing > np.maximum(TOLERANCE * target, NOISE_OF_TOTAL * target.sum(1, keepdims=True))

    def field_target(self, days: Array) -> Array:
        """The volume that all wells together are asked to have reached by each of `days`."""
        elapsed = np.clip(days[:, None] - self.start_day.ravel(), 0, self.days.ravel())
        return elapsed @ self.target_rate.ravel()


@dataclass(frozen=True)
class Pressures:
    """Bottom-hole pressures, as producers x periods."""

    target: Array
    mean: Array  # over the realisations and the days on which the well was open; NaN if there are none
    days_off: Array  # on which the well was not at its target, or was below it where it is a floor
    days_shut: Array  # on which it had no pressure, as simulators report a shut well

    @property
    def short(self) -> np.ndarray:
        return self.days_off >= 1


@dataclass(frozen=True)
class WellResults:
    water: Rates
    gas: Rates
    liquid: Rates | None  # where the case has producer_liquid_rate
    pressures: Pressures
    schedule: Schedule
    runs: Sequence[Series]

    @cached_property
    def holds(self) -> list[Hold]:
        return holds(self.schedule, self.runs)

    @cached_property
    def shut(self) -> dict[str, tuple[Span, ...]]:
        """By well."""
        return shut_spans(self.schedule, self.runs)

    @property
    def has_modes(self) -> bool:
        """Whether the simulator said what set each well's flow."""
        start = well_column("mode", "")
        return any(name.startswith(start) for series in self.runs for name in series.columns)

    @property
    def rates(self) -> list[Rates]:
        return [self.water, self.gas, *([self.liquid] if self.liquid else [])]

    def of_producers(self, control: Control) -> tuple[Array, np.ndarray]:
        """A control's settings, and where they were not met."""
        if self.liquid and KINDS[control].is_rate:
            return self.liquid.target_rate, self.liquid.short
        return self.pressures.target, self.pressures.short


def well_results(controls: Controls, row: Array, runs: Sequence[Series]) -> WellResults:
    """`runs` holds the design's series on each realisation, and is empty for a design that failed."""
    calendar, turns = controls.calendar, controls.turns(row)

    def simulated(control: Control, quantity: WellQuantity, edges: Array, days: Array) -> Array:
        wells = controls.wells[control]
        volumes = np.full((max(1, len(runs)), len(wells), len(edges)), np.nan)
        for series, by_well in zip(runs, volumes, strict=False):
            for place, well in enumerate(wells):
                if (column := well_column(quantity, well)) in series:
                    by_well[place] = cumulative_on(edges, series, series[column])
        unit = KINDS[control].unit(controls.case.unit_system)
        return np.diff(volumes.mean(0)) / unit.in_si / np.maximum(days, 1)

    def injected(fluid: Fluid, quantity: WellQuantity) -> Rates:
        it, control = turns[fluid], RATES[fluid]
        rate = simulated(control, quantity, calendar.cycle_edges.astype(float), it.slug_days)
        return Rates(fluid, it.rest, it.slug_start, it.slug_days, row[controls.cells[control]], rate)

    liquid = None
    if (target := row[controls.cells["producer_liquid_rate"]]).size:
        edges = calendar.period_edges.astype(float)
        starts, days = (np.broadcast_to(it, target.shape) for it in (edges[:-1], np.diff(edges)))
        rate = simulated("producer_liquid_rate", "liquid_produced_m3", edges, days)
        liquid = Rates("liquid", 0 * days, starts, days, target, rate)
    return WellResults(
        injected("water", "water_injected_m3"),
        injected("gas", "gas_injected_m3"),
        liquid,
        _pressures(controls, row[controls.cells["producer_bhp"]], liquid, runs),
        controls.schedule(row),
        runs,
    )


def cumulatives_on(days: Array, series: Series, columns: Sequence[str]) -> Array:
    """A row for each of the series' columns."""
    ends = np.concatenate(([0], series["days"]))
    table = np.zeros((len(columns), len(ends)))
    table[:, 1:] = [series[column] for column in columns]
    return np.array([np.interp(days, ends, row) for row in table])


def _pressures(controls: Controls, target: Array, liquid: Rates | None, runs: Sequence[Series]) -> Pressures:
    unit, periods = controls.case.unit_system.pressure, target.shape[1]
    days_open, pressure_days, days_off, days_shut = np.zeros((4, *target.shape))
    for series in runs:
        run = TimeSteps(series)
        lengths, period = run.lengths, run.places(controls.calendar.period_edges[1:])
        for place, well in enumerate(controls.case.wag.producers):
            if (column := well_column("bhp_kpa", well)) in series:
                is_stalled = run.stalled(well, target[place, period] * unit.in_si)
                pressure = np.where(is_stalled, 0, series[column] / unit.in_si)
                above = pressure / target[place, period] - 1
                if liquid:
                    off = (above < -TOLERANCE) & (liquid.target_rate[place, period] > 0)
                else:
                    off = np.abs(above) > TOLERANCE
                days_open[place] += np.bincount(period, lengths * (pressure > 0), periods)
                days_shut[place] += np.bincount(period, lengths * (pressure <= 0), periods) / len(runs)
                pressure_days[place] += np.bincount(period, lengths * pressure, periods)
                days_off[place] += np.bincount(period, lengths * off, periods) / len(runs)
    return Pressures(target, pressure_days / np.where(days_open > 0, days_open, np.nan), days_off, days_shut)
