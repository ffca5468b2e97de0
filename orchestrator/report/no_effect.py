"""The settings that a design's own series show to have had no effect, and how far they could move."""

from collections.abc import Sequence

import numpy as np

from orchestrator.case.control_kinds import KINDS, Control
from orchestrator.report.time_steps import TimeSteps
from orchestrator.wag.changes import in_use
from orchestrator.wag.controls import RATES, Controls
from orchestrator.wag.economics import steps
from surrogate.problem import Array
from workers.series import Series, WellQuantity, well_column

VOLUMES: dict[Control, WellQuantity] = {
    RATES["water"]: "water_injected_m3",
    RATES["gas"]: "gas_injected_m3",
    "producer_liquid_rate": "liquid_produced_m3",
}
CLEARANCE = 1.02  # of a target over the highest rate reached


def no_effect_ranges(controls: Controls, row: Array, runs: Sequence[Series]) -> tuple[Array, Array]:
    """The lowest and highest value of each control that would have given the same runs.

    A rate that a well never reached can be anything above what it did reach. A producer that never
    flowed would not have flowed against a higher pressure either.
    """
    grid, used = controls.grid, in_use(controls, row)
    low, high = np.where(used, row, grid.low), np.where(used, row, grid.high)
    for control, quantity in VOLUMES.items():
        if (cells := controls.cells[control]).size:
            reached = np.max([_highest_rates(controls, control, quantity, it) for it in runs], axis=0)
            least = np.maximum(grid.steps[control].up(CLEARANCE * reached), grid.low[cells])
            is_slack = used[cells] & (row[cells] > CLEARANCE * reached)
            # A rate of 0 would shut the well, which a target that it cannot reach does not.
            low[cells] = np.where(is_slack & (least > 0), np.minimum(least, row[cells]), low[cells])
            high[cells] = np.where(is_slack, np.maximum(grid.high[cells], row[cells]), high[cells])
    ends = controls.calendar.period_edges[1:]
    for well, cells in zip(controls.wells["producer_bhp"], controls.cells["producer_bhp"], strict=True):
        flowing, settings = np.zeros(len(ends)), (row * controls.in_si)[cells]
        for run in map(TimeSteps, runs):
            periods = run.places(ends)
            flowing += np.bincount(periods, ~run.shut(well, settings[periods]), len(ends))
        high[cells] = np.where(flowing == 0, np.maximum(grid.high[cells], row[cells]), high[cells])
    return low, high


def _highest_rates(controls: Controls, control: Control, quantity: WellQuantity, series: Series) -> Array:
    """By well and period, in the case's units. Infinite where the simulator gives no volumes by well."""
    kind, calendar, run = KINDS[control], controls.calendar, TimeSteps(series)
    periods = run.places((calendar.cycle_edges if kind.wells == "injectors" else calendar.period_edges)[1:])
    highest = np.zeros(controls.cells[control].shape)
    for well, of_well in zip(controls.wells[control], highest, strict=True):
        if (column := well_column(quantity, well)) in series:
            np.maximum.at(of_well, periods, steps(series[column]) / np.maximum(run.lengths, 1e-9))
        else:
            of_well[:] = np.inf
    return highest / kind.unit(controls.case.unit_system).in_si
