"""Cheap problems with known answers, and a loop that drives an optimiser through one."""

import numpy as np

from surrogate.methods.auto.layout import tables
from surrogate.problem import Observation, Problem, Structure, Table

BOUNDS = (0, 200), (0, 30_000), (0, 1), (20_000, 30_000)


def two_peaks(design):
    """The front is the line from 0.25 to 0.75 in every variable, and its hypervolume is 95 / 96."""
    return Observation(1 - np.array([np.mean((design - 0.25) ** 2), np.mean((design - 0.75) ** 2)]))


def field(rows=3, outlets=2, periods=3, fixed=(), tied=(), **settings):
    """`fixed` and `tied` hold kinds, from 0 for the first rate to 3 for the level."""
    kinds, count = [], 0
    for kind, (low, high) in enumerate(BOUNDS):
        shape = (outlets, 2 * periods) if kind == 3 else (rows, periods)
        variable = count + np.arange(np.prod(shape)).reshape(shape)
        if kind in tied:
            variable = np.repeat(variable[:1], shape[0], axis=0)
        if kind in fixed:
            variable, low, high = np.full(shape, -1), (low + high) / 2, (low + high) / 2
        count = max(count, variable.max(initial=-1) + 1)
        kinds.append(Table(variable, np.full(shape, float(low)), np.full(shape, float(high))))
    return Problem(int(count), structure=Structure(*kinds), **({"budget": 30, "seed": 0} | settings))


def flood(problem):
    """Returns fall with volume and costs do not, so the best first objective lies inside the bounds."""
    structure = problem.structure

    def observe(design):
        first, second, share, level = (
            table.values(design[None])[0] / high
            for table, (_, high) in zip(tables(structure), BOUNDS, strict=True)
        )
        water, gas = first * share, second * (1 - share)
        pressure = level.sum(axis=0).reshape(-1, 2).mean(axis=1) / max(1, len(level))
        worth = 1 - ((water - 0.3) ** 2 + (gas - 0.2) ** 2).mean(axis=0) - (pressure - 0.8) ** 2
        by_period = np.column_stack([worth, gas.mean(axis=0) * (1 + pressure) / 2]) / len(worth)
        return Observation(by_period.sum(axis=0), by_period=by_period)

    return observe


def drive(optimiser, observe, count, batch=1, order=None, first=0):
    """Asks for `batch` designs at a time and tells their results, shuffled if `order` is a generator."""
    proposals, results = [], []
    while len(proposals) < count and (asked := optimiser.ask(min(batch, count - len(proposals)))):
        numbers = np.arange(len(proposals), len(proposals) + len(asked))
        proposals += asked
        results += [observe(proposal.design) for proposal in asked]
        for number in numbers if order is None else order.permutation(numbers):
            optimiser.tell(first + int(number), results[number])
    return proposals, results


def designs_of(proposals):
    return np.array([proposal.design for proposal in proposals])


def objectives_of(results):
    return np.array([result.objectives for result in results if result is not None])
