"""The values that a search may give each control: multiples of `wag.steps`, or else short decimals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from orchestrator.case.control_kinds import KINDS, Control
from orchestrator.errors import InputError
from surrogate.problem import Array, Indices

SIGNIFICANT_DIGITS = 6
LEAST_SPAN = 1e-9  # the steps of a narrower range could overflow a float
SLACK = 1e-6  # of a step, so that a value on the grid is not rounded to the next


@dataclass(frozen=True)
class Step:
    """The fraction `size / per`, so that three steps of 0.1 are exactly the 0.3 that a file holds."""

    size: float
    per: float

    def up(self, values: Array | float) -> Array:
        return np.ceil(values * self.per / self.size - SLACK) * self.size / self.per + 0.0

    def down(self, values: Array | float, slack: float = SLACK) -> Array:
        return np.floor(values * self.per / self.size + slack) * self.size / self.per


class Grid:
    """`low` and `high` are each control's first and last value on the grid.

    Two values need be no multiple: that of a fixed control, and a half-cycle that fills its whole cycle.
    """

    def __init__(
        self,
        steps: Mapping[Control, float],
        cells: Mapping[Control, Indices],
        bounds: tuple[Array, Array],
        fills_cycle: np.ndarray,
        names: Sequence[str],
    ) -> None:
        low, high = bounds
        self.low, self.high = low.copy(), high.copy()
        self.steps: dict[Control, Step] = {}
        self._size, self._per = np.ones((2, len(low)))
        self._is_stepped = np.zeros(len(low), dtype=bool)
        self.gap = np.zeros(len(low))  # between a control's values, or 0 where any short decimal will do
        for control, places in cells.items():
            step = self.steps[control] = _step(control, steps.get(control), (high - low)[places])
            self._size[places], self._per[places] = step.size, step.per
            self.gap[places] = steps.get(control, KINDS[control].is_whole)
            if control in steps:
                free = places[high[places] > low[places]]
                self._is_stepped[free] = True
                self.high[free] = np.where(fills_cycle[free], high[free], step.down(high[free]))
                self.low[free] = step.up(low[free])
        self._ends_off_grid = np.flatnonzero(fills_cycle & self._is_stepped)
        self.low[self._ends_off_grid] = np.minimum(self.low, self.high)[self._ends_off_grid]
        for place in np.flatnonzero(self.low > self.high)[:1]:
            control = names[place].partition(".")[0]
            raise InputError(
                f"wag.steps.{control}: no multiple of {steps[control]:.10g} lies within the bounds of "
                f"{names[place]}, [{low[place]:.10g}, {high[place]:.10g}]. Make the step smaller."
            )

    def nearest(self, rows: Array) -> Array:
        values = np.clip(np.rint(rows * self._per / self._size) * self._size / self._per, self.low, self.high)
        if len(ends := self._ends_off_grid):
            asked, found = rows[..., ends], values[..., ends]
            values[..., ends] = np.where(self.high[ends] - asked < abs(found - asked), self.high[ends], found)
        return values

    def is_off(self, rows: Array) -> np.ndarray:
        """True for each setting that `wag.steps` would not allow."""
        return self._is_stepped & (abs(self.nearest(rows) - rows) > SLACK * self._size / self._per)


def _step(control: Control, given: float | None, spans: Array) -> Step:
    if given:
        return Step(*map(float, Fraction(repr(given)).as_integer_ratio()))
    if KINDS[control].is_whole:
        return Step(1.0, 1.0)
    # Short decimals survive any file unchanged.
    span = max(spans.max(initial=0) or 1, LEAST_SPAN)
    return Step(1.0, 10.0 ** max(0, SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(span))))
