"""Where a forecast's cycles, periods, slugs and rests lie, in whole days from its start."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from surrogate.problem import Array, Indices
from workers.schedule import Fluid


@dataclass(frozen=True)
class Turns:
    """One fluid's turn in each cycle, as (..., injectors, cycles). A turn is a rest, then a slug."""

    start: Array
    rest: Array
    end: Array

    @property
    def slug_start(self) -> Array:
        return self.start + self.rest

    @property
    def slug_days(self) -> Array:
        return self.end - self.slug_start


@dataclass(frozen=True)
class Calendar:
    cycle_edges: Indices
    period_edges: Indices  # of the producers' settings
    order: tuple[Fluid, Fluid]
    shut_in_days: int

    @property
    def days(self) -> int:
        return int(self.cycle_edges[-1])

    @property
    def cycle_days(self) -> Indices:
        return np.diff(self.cycle_edges)

    @property
    def common_days(self) -> int | None:
        """The length of the cycles, if they all have the same."""
        return None if np.ptp(self.cycle_days) else int(self.cycle_days[0])

    def turns(self, water_days: Array, rates: Mapping[Fluid, Array]) -> dict[Fluid, Turns]:
        """In the order in which they come within a cycle."""
        start, end = (
            np.broadcast_to(edges.astype(float), water_days.shape)
            for edges in (self.cycle_edges[:-1], self.cycle_edges[1:])
        )
        switch = start + water_days if self.order[0] == "water" else end - water_days
        first, second = np.zeros((2, *water_days.shape))
        turns = {self.order[0]: Turns(start, first, switch), self.order[1]: Turns(switch, second, end)}
        if self.shut_in_days:
            self._fill_rests(turns, rates)
        return turns

    def _fill_rests(self, turns: Mapping[Fluid, Turns], rates: Mapping[Fluid, Array]) -> None:
        """A fluid waits until the other has not flowed for `shut_in_days`, so days at a rate of 0 count."""
        ready = {fluid: np.zeros(rates[fluid].shape[:-1]) for fluid in turns}
        for cycle in range(len(self.cycle_edges) - 1):
            for fluid, other in (self.order, self.order[::-1]):
                start, end = turns[fluid].start[..., cycle], turns[fluid].end[..., cycle]
                asked = rates[fluid][..., cycle] > 0
                rest = turns[fluid].rest[..., cycle] = asked * np.clip(ready[fluid] - start, 0, end - start)
                ready[other] = np.where(asked & (start + rest < end), end + self.shut_in_days, ready[other])


@functools.lru_cache  # each run's score needs them
def edges_by_days(cycle_days: tuple[int, ...], periods: int) -> Indices:
    """The edges of `periods` nearly equal parts of each cycle."""
    lengths = np.array(cycle_days)[:, None]
    starts = lengths.cumsum(0) - lengths
    edges = np.append(starts + np.arange(periods) * lengths // periods, lengths.sum())
    edges.flags.writeable = False
    return edges


def edges_by_months(start: date, months: int, cycles: int, periods: int) -> Indices:
    """Each edge is on the start's day of the month, or on the last day of a month that has no such day."""
    if months % periods:
        return edges_by_days(tuple(np.diff(edges_by_months(start, months, cycles, 1)).tolist()), periods)
    month = np.datetime64(start, "M") + np.arange(0, months * cycles + 1, months // periods)
    first, following = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]")
    dates = np.minimum(first + (start.day - 1), following - 1)
    return (dates - dates[0]).astype(np.intp)


def to_the_second(moment: datetime) -> datetime:
    """A deck's time steps may miss midnight by a moment, which must not change the date."""
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0, tzinfo=None)
