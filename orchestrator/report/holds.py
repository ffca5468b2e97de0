"""Which limit held each well back, and when. A limit is named only on the simulator's evidence."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.wag.economics import steps
from surrogate.problem import Array, Indices
from workers.schedule import Drawdown, Fluid, Schedule, Slug
from workers.series import Series, WellMode, WellQuantity, well_column

TOLERANCE = 0.01
# Result files hold single precision, in which a small slug is lost against a well's total.
NOISE_OF_TOTAL = 1e-4

SHUT = "shut or unable to flow"
OTHER_PRESSURE = "a pressure limit that the deck set"
OTHER_RATE = "an action or efficiency factor of the deck"
OTHER_LIQUID_RATE = "the deck's own liquid rate limit, action or efficiency factor"
LIMITS = {
    WellMode.SHUT: SHUT,
    WellMode.OIL_RATE: "the deck's oil rate limit",
    WellMode.WATER_RATE: "the deck's water rate limit",
    WellMode.GAS_RATE: "the deck's gas rate limit",
    WellMode.LIQUID_RATE: "the deck's liquid rate limit",
    WellMode.RESERVOIR_RATE: "the deck's reservoir rate limit",
    WellMode.THP: "the deck's tubing-head pressure limit",
    WellMode.GROUP: "a group limit of the deck",
}

Span = tuple[float, float]
Held = dict[str, np.ndarray]  # for each limit, the time steps in which it held the well


@dataclass(frozen=True)
class Hold:
    well: str  # a pair goes by its water well
    limit: str
    spans: tuple[Span, ...]  # in order, and apart

    def days_within(self, start: float = 0.0, end: float = np.inf) -> float:
        return round(sum(max(0.0, min(last, end) - max(first, start)) for first, last in self.spans), 2)

    def when(self, most: int = 4) -> str:
        words = ", ".join(f"{first:g} to {last:g}" for first, last in self.spans[:most])
        more = len(self.spans) - most
        return f"days {words}" + (f" and {more} more up to day {self.spans[-1][1]:g}" if more > 0 else "")


def holds(schedule: Schedule, runs: Sequence[Series]) -> list[Hold]:
    """Well by well, injectors first. In an ensemble, a limit holds whenever it does on any realisation."""
    slugs: dict[str, list[Slug]] = defaultdict(list)
    periods: dict[str, list[Drawdown]] = defaultdict(list)
    for slug in schedule.slugs:
        slugs[slug.injector.name].append(slug)
    for period in schedule.drawdowns:
        periods[period.producer].append(period)

    found = []
    for well in (*slugs, *periods):
        spans: dict[str, list[Span]] = defaultdict(list)
        for series in runs:
            held = (
                _of_injector(schedule, slugs[well], series)
                if well in slugs
                else _of_producer(periods[well], series)
            )
            for limit, in_steps in held.items():
                spans[limit] += _spans(series, in_steps)
        found += [Hold(well, limit, _joined(some)) for limit, some in spans.items() if some]
    return found


def limits_within(found: Sequence[Hold], well: str, start: float = 0.0, end: float = np.inf) -> str:
    """The limits that held a well between two days, each with its days, the longest first."""
    days = {hold.limit: hold.days_within(start, end) for hold in found if hold.well == well}
    longest = sorted(filter(days.get, days), key=days.__getitem__, reverse=True)
    return "; ".join(f"{limit} ({days[limit]:g} day{'s' * (days[limit] != 1)})" for limit in longest)


def period_of_steps(ends: Sequence[int] | Indices, series: Series) -> Indices:
    """For each time step, its place among the periods that end on these days."""
    # Single precision can put a step's end just past a switch.
    return np.searchsorted(ends[:-1], series["days"] - np.minimum(steps(series["days"]) / 2, 0.5))


def _of_injector(schedule: Schedule, slugs: list[Slug], series: Series) -> Held:
    well, place = slugs[0].injector.name, period_of_steps([slug.end_day for slug in slugs], series)

    def rates(fluid: Fluid) -> Array:
        return np.array([slug.rate_m3_day * (slug.fluid == fluid) for slug in slugs])[place]

    water_met, water_short = _against(rates("water"), "water_injected_m3", well, series)
    gas_met, gas_short = _against(rates("gas"), "gas_injected_m3", well, series)
    short, unmet = water_short | gas_short, ~(water_met & gas_met)
    mode = _column("mode", well, series, WellMode.UNKNOWN)
    off = _off_pressure(schedule.max_bhp_kpa(slugs[0].injector), well, series)
    at_bhp = unmet & (mode == WellMode.BHP)
    return {
        "injector_max_bhp": (at_bhp & ~(off > TOLERANCE))
        | (short & (mode == WellMode.UNKNOWN) & (off <= TOLERANCE)),
        OTHER_PRESSURE: at_bhp & (off > TOLERANCE),
        OTHER_RATE: short & (mode == WellMode.INJECTION_RATE),
        **{limit: unmet & (mode == code) for code, limit in LIMITS.items()},
    }


def _of_producer(periods: list[Drawdown], series: Series) -> Held:
    well, place = periods[0].producer, period_of_steps([period.end_day for period in periods], series)
    mode = _column("mode", well, series, WellMode.UNKNOWN)
    off = _off_pressure(np.array([it.bhp_kpa for it in periods])[place], well, series)
    held = {limit: mode == code for code, limit in LIMITS.items()}
    held[OTHER_PRESSURE] = (mode == WellMode.BHP) & (off > TOLERANCE)
    if periods[0].liquid_rate_m3_day is None:
        return held
    rates = np.array([period.liquid_rate_m3_day for period in periods])[place]
    met, short = _against(rates, "liquid_produced_m3", well, series)
    held[OTHER_LIQUID_RATE] = held.pop(LIMITS[WellMode.LIQUID_RATE]) & short
    held["producer_bhp"] = ((mode == WellMode.BHP) & ~(off > TOLERANCE)) | (
        short & (mode == WellMode.UNKNOWN) & (off <= TOLERANCE)
    )
    return {limit: in_steps & ~met for limit, in_steps in held.items()}


def _against(
    rates: Array, quantity: WellQuantity, well: str, series: Series
) -> tuple[np.ndarray, np.ndarray]:
    """The steps that are known to have met their target, and those known to have fallen short."""
    target = rates * steps(series["days"])
    missing = target - steps(_column(quantity, well, series))
    met = (target == 0) | (missing <= TOLERANCE * target)
    return met, ~met & (missing > NOISE_OF_TOTAL * target.sum())


def _off_pressure(setting_kpa: Array | float, well: str, series: Series) -> Array:
    """Relative to the setting, and NaN where the simulator gives no pressure."""
    pressure = _column("bhp_kpa", well, series)
    return np.where(pressure > 0, np.abs(pressure / setting_kpa - 1), np.nan)


def _column(quantity: WellQuantity, well: str, series: Series, absent: float = np.nan) -> Array:
    name = well_column(quantity, well)
    return series[name] if name in series else np.full(len(series["days"]), absent)


def _spans(series: Series, in_steps: np.ndarray) -> Iterator[Span]:
    if in_steps.any():
        edges = np.append(0, series["days"]).round(2)[np.diff(in_steps, prepend=False, append=False)].tolist()
        yield from (
            (first, last) for first, last in zip(edges[::2], edges[1::2], strict=True) if last > first
        )


def _joined(spans: list[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(last, joined[-1][1])
        else:
            joined.append((first, last))
    return tuple(joined)
