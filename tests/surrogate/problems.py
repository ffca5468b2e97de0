"""Cheap problems with known answers, and a loop that drives an optimiser through one."""

from dataclasses import replace
from functools import partial

import numpy as np

from surrogate.methods.auto import search as auto_search
from surrogate.methods.auto.layout import tables
from surrogate.methods.choose import make_optimiser
from surrogate.methods.published.rounds import Rounds
from surrogate.methods.published.searches import SEARCHES
from surrogate.problem import Observation, Problem, Starts, Structure, Table
from surrogate.variables import Variable, Variables

BOUNDS = (0, 200), (0, 30_000), (0, 1), (20_000, 30_000)


def standard(variables, designs):
    """On their steps, with 0 for what is idle: the repair of a problem that has no limits."""
    stepped, designs = variables.step > 0, designs.copy()
    designs[:, stepped] = np.rint(designs[:, stepped] / variables.step[stepped]) * variables.step[stepped]
    return np.where(variables.idle(designs), 0, designs.clip(0, 1))


def box(variables, budget=30, seed=0, **settings):
    """`variables` is a list, or a count of continuous ones."""
    variables = Variables([Variable()] * variables if isinstance(variables, int) else variables)
    return Problem(variables, budget, seed, **{"repair": partial(standard, variables)} | settings)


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
    return box(int(count), structure=Structure(*kinds), **settings)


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


def conversions(candidates=6, most=2, periods=3, **settings):
    """One row that always runs, and `candidates` that may begin. Each of those is an outlet until it does."""
    plain = field(1 + candidates, 1 + candidates, periods)
    structure, count, rows = plain.structure, len(plain.variables), 1 + np.arange(candidates)
    starts = Starts(count + rows - 1, 0 * rows, 0 * rows + periods, rows, rows, most)
    variables = [Variable()] * count + [Variable(1 / periods, is_choice=True)] * candidates
    for row, choice in zip(rows, starts.variable, strict=True):
        for period in range(periods):
            begun = [(choice, option / periods) for option in range(1, period + 2)]
            waits = [(choice, option / periods) for option in (0, *range(period + 2, periods + 1))]
            for table in tables(structure)[:3]:
                variables[table.variable[row, period]] = Variable(off_when=[waits])
            for place in structure.level.variable[row, 2 * period : 2 * period + 2]:
                variables[place] = Variable(off_when=[begun])
    problem = box(variables, structure=replace(structure, starts=starts), **settings)

    def repair(designs):
        """Of too many rows, those that begin first are kept."""
        plans, designs = np.rint(designs[:, starts.variable] * periods), designs.copy()
        order = np.where(plans > 0, plans, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
        designs[:, starts.variable] = np.where(order < most, plans / periods, 0)
        return standard(problem.variables, designs)

    return replace(problem, repair=repair)


def converted_flood(problem, seed=0):
    """Rows differ in what they earn and store. A start costs money, and ends what its outlet earned."""
    structure, rng = problem.structure, np.random.default_rng(seed)
    rows, periods = structure.share.variable.shape
    earns, stores, gave = rng.permuted(np.tile(np.linspace(0.3, 1.5, rows), (3, 1)), axis=1)[:, :, None]

    def observe(design):
        first, second, share, level = (
            table.values(design[None])[0] / high
            for table, (_, high) in zip(tables(structure), BOUNDS, strict=True)
        )
        plan = np.append(1, np.rint(design[structure.starts.variable] * periods))[:, None]
        runs = (plan > 0) & (plan <= 1 + np.arange(periods))
        water, gas = first * share, second * (1 - share)
        outlets = 1 - 9 * (level.reshape(rows, periods, 2).mean(axis=2) - 0.8) ** 2
        worth = np.where(runs, earns * (1 - (water - 0.3) ** 2 - (gas - 0.2) ** 2), 0.2 * gave * outlets)
        worth[0] += 0.013 * outlets[0]  # so that every variable in use has an effect
        worth -= 0.5 * (plan == 1 + np.arange(periods)) * (np.arange(rows) > 0)[:, None]
        by_period = np.column_stack([worth.sum(axis=0), (stores * gas * runs).sum(axis=0)]) / periods
        return Observation(by_period.sum(axis=0), by_period=by_period)

    return observe


def routes(options=5, **settings):
    """A choice of route, a trade-off, and for each route two settings that act only if it is chosen."""
    values = np.linspace(0, 1, options)
    own = [Variable(off_when=[[(0, other) for other in values if other != value]]) for value in values]
    return box([Variable(values[1], is_choice=True), Variable(), *np.repeat(own, 2)], **settings)


def travel(design, worth=(0.7, 0.8, 0.5, 1, 0.6)):
    """The best route lies between the two worst. Its front is a quarter circle, with an area of pi / 4."""
    route, angle = round(design[0] * (len(worth) - 1)), design[1] * np.pi / 2
    miss = design[2 + 2 * route : 4 + 2 * route] - [0.3, 0.8]
    return Observation(worth[route] * (1 - miss @ miss / 2) * np.array([np.cos(angle), np.sin(angle)]))


def shorten_autos_search(monkeypatch):
    monkeypatch.setattr(auto_search, "POPULATION", 24)
    monkeypatch.setattr(auto_search, "PRE_SEARCH_GENERATIONS", 1)
    monkeypatch.setattr(auto_search, "NSGA2_GENERATIONS", 1)
    monkeypatch.setattr(auto_search, "GAIN_GENERATIONS", 3)


def brief_optimiser(method, problem):
    """A published search gets a hundredth of its generations, which is enough for a few variables."""
    if method not in SEARCHES:
        return make_optimiser(method, problem)
    search = SEARCHES[method]
    brief = {key: value // 100 for key, value in search.keywords.items() if key.endswith("generations")}
    return Rounds(problem, partial(search, **brief))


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
