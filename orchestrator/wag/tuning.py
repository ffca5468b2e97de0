"""Fitting a built twin to runs of its model: the seam between the twin's multipliers and the numerics."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from surrogate.least_squares import fit
from surrogate.problem import Array
from workers.schedule import Schedule
from workers.series import Series
from workers.simulator import Model
from workers.twin.misfit import CLOSE_ENOUGH, errors, total_on
from workers.twin.multipliers import LOW_SOLUBILITY, OF_FIELD, Multipliers
from workers.twin.tuned_deck import well_roles


@dataclass(frozen=True)
class ModelRun:
    """The twin is held against `series` for as long as `schedule` lasts, which may be shorter."""

    schedule: Schedule
    series: Series
    realisation: int = 0


Trial = tuple[Multipliers, ModelRun]
# It yields trials that may run at once, and is sent the series of each, or None where the twin failed.
Tuning = Generator[list[Trial], Sequence[Series | None], Multipliers]


def kept_back(runs: Sequence[ModelRun]) -> int:
    """The place of the run that is to judge a tuning to the others. It has the middle amount of gas.

    A fit holds between the runs that it was made to, and gas is what changes a flood most.
    """
    gas = [run.series["gas_injected_m3"][-1] for run in runs]
    return int(np.argsort(gas, kind="stable")[len(runs) // 2])


def tune(twin: Model, runs: Sequence[ModelRun], simulate: Callable[[Trial], Series | None]) -> Multipliers:
    """`tuning`, with one trial after another. See `tuned_deck` for running one, and writing the deck."""
    steps = tuning(twin, runs)
    try:
        trials = next(steps)
        while True:
            trials = steps.send([simulate(trial) for trial in trials])
    except StopIteration as end:
        multipliers: Multipliers = end.value
        return multipliers


def tuning(twin: Model, runs: Sequence[ModelRun]) -> Tuning:
    """The multipliers with which the twin best repeats the runs. It passes over a run that it cannot make."""
    untuned = yield [(Multipliers(), run) for run in runs]
    made = [(run, series) for run, series in zip(runs, untuned, strict=True) if series]
    if not made:
        return Multipliers()
    runs = [run for run, _ in made]
    first_errors = _all_errors(runs, [series for _, series in made])
    assert first_errors is not None
    # Until gas breaks through, other multipliers can make up for too high a solubility, and a fit that
    # starts there stays there. So it starts from whichever of two is nearer.
    solubility = 1.0
    results = yield [(Multipliers({"solubility": LOW_SOLUBILITY}), run) for run in runs]
    found = _all_errors(runs, results)
    if found is not None and found @ found < first_errors @ first_errors:
        solubility, first_errors = LOW_SOLUBILITY, found
        made = [(run, series) for run, series in zip(runs, results, strict=True) if series]
    patterns = _well_patterns(twin, made)
    at = partial(_multipliers, patterns=patterns, solubility=solubility)
    steps = fit(len(OF_FIELD) + len(patterns), first_errors, CLOSE_ENOUGH)
    try:
        points = next(steps)
        while True:
            results = yield [(at(point), run) for point in points for run in runs]
            firsts = range(0, len(results), len(runs))
            points = steps.send([_all_errors(runs, results[first : first + len(runs)]) for first in firsts])
    except StopIteration as end:
        return at(end.value)


def _all_errors(runs: Sequence[ModelRun], results: Sequence[Series | None]) -> Array | None:
    parts = [
        errors(run.series, each, run.schedule.days) for run, each in zip(runs, results, strict=True) if each
    ]
    return np.concatenate(parts) / math.sqrt(len(runs)) if len(parts) == len(runs) else None


def _multipliers(point: Array, patterns: list[dict[str, float]], solubility: float) -> Multipliers:
    """A parameter is the change in a multiplier's logarithm, over the size of a large one."""
    of_field = {name: size * value for (name, size), value in zip(OF_FIELD.items(), point, strict=False)}
    of_field["solubility"] = min(0, of_field["solubility"] + math.log(solubility))
    of_wells: dict[str, float] = {}
    for pattern, value in zip(patterns, point[len(OF_FIELD) :], strict=True):
        for well, share in pattern.items():
            of_wells[well] = of_wells.get(well, 0) + share * value
    return Multipliers(_factors(of_field), _factors(of_wells))


def _factors(logarithms: dict[str, float]) -> dict[str, float]:
    return {name: round(math.exp(value), 4) for name, value in logarithms.items() if value}


def _well_patterns(twin: Model, made: list[tuple[ModelRun, Series]]) -> list[dict[str, float]]:
    """How the wells' factors may move together, so that a hundred wells take no more trials than five.

    Producers move as one, and so do injectors. Each group also has a pattern in which a well that falls
    short of its share in the model gains, and one that exceeds it loses.
    """
    patterns = []
    for wells in well_roles(twin).values():
        patterns.append(dict.fromkeys(wells.values(), 1.0))
        shortfalls = np.array([_shortfall(name, made) for name in wells])
        shortfalls -= np.median(shortfalls)
        if np.abs(shortfalls).max() > CLOSE_ENOUGH:
            shares = (shortfalls / np.abs(shortfalls).max()).round(2)
            patterns.append(dict(zip(wells.values(), shares.tolist(), strict=True)))
    return patterns


def _shortfall(well: str, made: list[tuple[ModelRun, Series]]) -> float:
    """From -1 to 1: by how much the well's totals are higher in the model than in the twin."""
    shares = []
    for run, series in made:
        for name in series.columns:
            if name.partition("_m3.")[2] == well and name in run.series:
                right, given = (
                    float(total_on(each, name, run.schedule.days)) for each in (run.series, series)
                )
                shares.append((right - given) / max(right + given, 1.0))
    return float(np.mean(shares or [0]))
