"""Which limit held each well back, and when. A limit is named only on the simulator's evidence."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.report.time_steps import TOLERANCE, Span, TimeSteps
from surrogate.problem import Array
from workers.schedule import Drawdown, Schedule, Slug
from workers.series import Series, WellMode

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

Held = dict[str, np.ndarray]  # for each limit, the time steps in which it held the well


@dataclass(frozen=True)
class Hold:
    well: str  # a pair goes by its water well
    limit: str
    spans: tuple[Span, ...]  # in order, and apart

    def days_within(self, start: float = 0.0, end: float = np.inf) -> float:
        days = sum(max(0.0, min(last, end) - max(first, start)) for first, last in self.spans)
        return round(float(days), 2)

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

    spans: dict[str, dict[str, list[Span]]] = {well: defaultdict(list) for well in (*slugs, *periods)}
    for run in map(TimeSteps, runs):
        for well, by_limit in spans.items():
            held = (
                _of_injector(schedule, slugs[well], run)
                if well in slugs
                else _of_producer(periods[well], run)
            )
            for limit, in_steps in held.items():
                by_limit[limit] += run.spans(in_steps)
    return [Hold(well, limit, joined(some)) for well in spans for limit, some in spans[well].items() if some]


def limits_within(found: Sequence[Hold], well: str, start: float = 0.0, end: float = np.inf) -> str:
    """The limits that held a well between two days, each with its days, the longest first."""
    days = {hold.limit: hold.days_within(start, end) for hold in found if hold.well == well}
    longest = sorted(filter(days.get, days), key=days.__getitem__, reverse=True)
    return "; ".join(f"{limit} ({days[limit]:g} day{'s' * (days[limit] != 1)})" for limit in longest)


def _of_injector(schedule: Schedule, slugs: list[Slug], run: TimeSteps) -> Held:
    injector, place = slugs[0].injector, run.places([slug.end_day for slug in slugs])
    water, gas = np.array(
        [[it.rate_m3_day * (it.fluid == fluid) for it in slugs] for fluid in ("water", "gas")]
    )
    water_met, water_short = run.against(water[place], "water_injected_m3", injector.name)
    gas_met, gas_short = run.against(gas[place], "gas_injected_m3", injector.name)
    met, short = water_met & gas_met, water_short | gas_short
    if met.all():
        return {}
    mode, off = run.modes(injector.name), run.off_pressure(schedule.max_bhp_kpa(injector), injector.name)
    held = _by_the_deck(mode, off) | {
        "injector_max_bhp": _by_our_pressure(mode, off, short),
        OTHER_RATE: short & (mode == WellMode.INJECTION_RATE),
    }
    return {limit: in_steps & ~met for limit, in_steps in held.items()}


def _of_producer(periods: list[Drawdown], run: TimeSteps) -> Held:
    well, place = periods[0].producer, run.places([period.end_day for period in periods])
    setting = np.array([it.bhp_kpa for it in periods])[place]
    mode = np.where(run.stalled(well, setting), WellMode.SHUT, run.modes(well))
    off = run.off_pressure(setting, well)
    held = _by_the_deck(mode, off)
    if periods[0].liquid_rate_m3_day is None:
        return held
    rates = np.array([period.liquid_rate_m3_day for period in periods])[place]
    met, short = run.against(rates, "liquid_produced_m3", well)
    held[OTHER_LIQUID_RATE] = held.pop(LIMITS[WellMode.LIQUID_RATE], False) & short
    held["producer_bhp"] = _by_our_pressure(mode, off, short)
    return {limit: in_steps & ~met for limit, in_steps in held.items()}


def _by_the_deck(mode: Array, off_pressure: Array) -> Held:
    seen = set(mode.tolist())
    held = {limit: mode == code for code, limit in LIMITS.items() if code in seen}
    return held | {OTHER_PRESSURE: (mode == WellMode.BHP) & (off_pressure > TOLERANCE)}


def _by_our_pressure(mode: Array, off_pressure: Array, short: np.ndarray) -> np.ndarray:
    """The simulator says so, or says nothing while the well is short and at that pressure."""
    reported = (mode == WellMode.BHP) & ~(off_pressure > TOLERANCE)
    return reported | ((mode == WellMode.UNKNOWN) & short & (off_pressure <= TOLERANCE))


def joined(spans: list[Span]) -> tuple[Span, ...]:
    found: list[Span] = []
    for first, last in sorted(spans):
        if found and first <= found[-1][1]:
            found[-1] = found[-1][0], max(last, found[-1][1])
        else:
            found.append((first, last))
    return tuple(found)
