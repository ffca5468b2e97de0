"""One run's time steps, held against what a well was asked to do in each."""

from collections.abc import Sequence

import numpy as np

from orchestrator.wag.economics import steps
from surrogate.problem import Array, Indices
from workers.series import Series, WellMode, WellQuantity, well_column

TOLERANCE = 0.01
# Result files hold single precision, in which a small slug is lost against a well's total.
NOISE_OF_TOTAL = 1e-4

Span = tuple[float, float]


class TimeSteps:
    def __init__(self, series: Series) -> None:
        self._series = series
        self.lengths = steps(series["days"])
        # A day inside each step, whose end single precision can put just past a switch.
        self._inside = series["days"] - np.minimum(self.lengths / 2, 0.5)
        self._edges = np.append(0, series["days"]).round(2)

    def places(self, ends: Sequence[int] | Indices) -> Indices:
        """Each step's place among the periods that end on these days."""
        return np.searchsorted(ends[:-1], self._inside)

    def modes(self, well: str) -> Array:
        return self._column("mode", well, WellMode.UNKNOWN)

    def shut(self, well: str, producer_bhp_kpa: Array | float = 0.0) -> np.ndarray:
        """The steps in which the simulator says so or gives no pressure, or a producer is stalled."""
        has_no_pressure = self._column("bhp_kpa", well) <= 0
        return (self.modes(well) == WellMode.SHUT) | has_no_pressure | self.stalled(well, producer_bhp_kpa)

    def stalled(self, well: str, setting_kpa: Array | float) -> np.ndarray:
        """Flow leaves a producer open for a step before it shuts it, under its pressure and with no flow."""
        is_under = self._column("bhp_kpa", well) < setting_kpa * (1 - NOISE_OF_TOTAL)
        return is_under & (steps(self._column("liquid_produced_m3", well)) == 0)

    def against(self, rates: Array, quantity: WellQuantity, well: str) -> tuple[np.ndarray, np.ndarray]:
        """The steps that are known to have met their target rate, and those known to have fallen short."""
        target, volume = rates * self.lengths, self._column(quantity, well)
        missing = target - volume
        missing[1:] += volume[:-1]
        met = (target == 0) | (missing <= TOLERANCE * target)
        return met, ~met & (missing > NOISE_OF_TOTAL * target.sum())

    def off_pressure(self, setting_kpa: Array | float, well: str) -> Array:
        """Relative to the setting, and NaN where the simulator gives no pressure."""
        pressure = self._column("bhp_kpa", well)
        return np.where(pressure > 0, np.abs(pressure / setting_kpa - 1), np.nan)

    def spans(self, marked: np.ndarray) -> list[Span]:
        """The first and last day of each stretch of marked steps."""
        if not marked.any():
            return []
        padded = np.zeros(len(marked) + 2, dtype=bool)  # much faster than np.diff with prepend
        padded[1:-1] = marked
        edges = self._edges[padded[1:] != padded[:-1]].tolist()
        return [(first, last) for first, last in zip(edges[::2], edges[1::2], strict=True) if last > first]

    def _column(self, quantity: WellQuantity, well: str, absent: float = np.nan) -> Array:
        name = well_column(quantity, well)
        return self._series[name] if name in self._series else np.full(len(self.lengths), float(absent))
