"""The designs that are simulated before there is a model.

A hypercube over all the variables would give nearly the average schedule every time, so where there is
structure the rows and periods move together.
"""

import numpy as np

from surrogate.methods.auto.layout import CEILING, LEVEL, SHARE, Layout
from surrogate.methods.auto.starts import count_of_sets, plans_of_sets, with_first_plans
from surrogate.problem import Array, Indices, Problem
from surrogate.sampling import even_sample, generator, latin_hypercube

STRUCTURED_SIZE = 14
HYPERCUBE_SIZE = 6
HYPERCUBES = 32
GROUPS = 4
# By kind: both fluids in turn, the second alone and held in, the first alone, and the middle of everything.
TYPICAL = np.array(
    [[1, 1, 0.5, 0, 1, 0], [1, 1, 0, 1, 0.1, 0], [1, 1, 1, 0, 1, 0], [0.5, 0.5, 0.5, 0.5, 0.5, 0]]
)
# Sets of rows are compared on the second rate alone with every outlet open, where their places count most.
FOR_SETS = np.array([1, 1, 0, 0, 1, 0.0])
MOST_SETS, BUDGET_FOR_EACH_SET = 30, 6
SIZE_AFTER_SETS = 10


def initial_size(problem: Problem) -> int:
    if problem.structure is not None:
        sets = _sets_compared(problem)
        return sets + SIZE_AFTER_SETS if sets else STRUCTURED_SIZE
    return max(HYPERCUBE_SIZE, min(2 * len(problem.variables) + 2, problem.budget // 5))


def designs_for_sets(problem: Problem, layout: Layout) -> Array:
    """One schedule on each set of rows, or the search would keep whichever set had a good schedule first."""
    count = _sets_compared(problem)
    designs = np.tile(FOR_SETS[layout.kind], (count, 1))
    if not (count and layout.starts):
        return designs
    plans = plans_of_sets(layout.starts, count, generator(problem.seed, 0, 2))
    return problem.repair(layout.starts.planned(designs, plans))


def _sets_compared(problem: Problem) -> int:
    starts = problem.structure and problem.structure.starts
    return count_of_sets(starts, min(MOST_SETS, problem.budget // BUDGET_FOR_EACH_SET)) if starts else 0


def initial_designs(problem: Problem, layout: Layout, plan: Indices | None = None) -> Array:
    """Repaired, the most telling first, and enough to fill a large cluster. By default, plans vary."""
    rng = generator(problem.seed, 0, 1)
    if problem.structure is None:
        samples = [even_sample(initial_size(problem), problem.variables, rng) for _ in range(HYPERCUBES)]
        return problem.repair(np.vstack(samples))
    typical = TYPICAL[:, layout.kind]
    designs = [typical, _outlets(typical[1], layout, rng)]
    full = with_first_plans(problem.structure, typical[:1], rng) if layout.starts else typical[:1]
    is_lowered = (problem.repair(full) < 0.99 * full) & ~problem.variables.idle(full)
    if is_lowered[:, layout.kind < SHARE].any():
        designs.append(_staggered(typical[0], layout))
    opening = np.vstack([*designs, _slopes(layout, rng)])
    if layout.starts and plan is not None:
        opening = layout.starts.planned(opening, np.tile(plan, (len(opening), 1)))
    elif layout.starts:
        opening = with_first_plans(problem.structure, opening, rng)
    return problem.repair(opening)


def _outlets(held_in: Array, layout: Layout, rng: np.random.Generator) -> Array:
    """Each opens the outlets of one group of rows throughout, which shows how the rows differ."""
    is_outlet = np.isin(layout.kind, (LEVEL, CEILING))
    group = rng.permutation(layout.rows)[layout.row]
    group[is_outlet] = np.unique(group[is_outlet], return_inverse=True)[1]
    return np.where(
        is_outlet & (group % GROUPS == np.arange(GROUPS)[:, None]), layout.kind == CEILING, held_in
    )


def _staggered(design: Array, layout: Layout) -> Array:
    """Where the rows cannot all have full rates at once, one in two or three has a turn in each period."""
    waits = (layout.row + layout.period) % np.array([[2], [3]]) > 0
    return np.where(layout.kind == SHARE, waits, design)


def _slopes(layout: Layout, rng: np.random.Generator) -> Array:
    """Each kind has a middle value and a trend over time, stretched so that they reach the bounds."""
    samples = [latin_hypercube(HYPERCUBE_SIZE, 2 * layout.kinds, rng) for _ in range(HYPERCUBES)]
    middle, trend = np.hsplit(np.vstack(samples), 2)
    middle[:, :SHARE] = 1.1 - middle[:, :SHARE] ** 1.5  # high rates, as a short turn also gives a low volume
    middle[:, SHARE:] = 1.2 * middle[:, SHARE:] - 0.1
    kind = np.minimum(layout.kind, layout.kinds - 1)  # a start gets its value later
    return (middle[:, kind] + 3 * (trend[:, kind] - 0.5) * (layout.time - 0.5)).clip(0, 1)
