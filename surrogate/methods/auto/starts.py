"""Which rows begin, and when: what a design says of that, the first plans to try, and how to alter one.

A *plan* has an option for each row that waits for a choice: 0 for never, or the period with which it begins.
"""

import math

import numpy as np

from surrogate.methods.auto.layout import LEVEL, Layout, tables
from surrogate.problem import Starts, Structure
from surrogate.variables import Array, Indices, Mask

SWAP, SWITCH, MOVE = range(3)
ODDS = 0.4, 0.25, 0.35


def has_begun(structure: Structure, designs: Array) -> Mask:
    """Shape (designs, rows that wait, periods)."""
    assert structure.starts
    plans = structure.starts.plans(designs)[:, :, None]
    return (plans > 0) & (plans <= 1 + np.arange(_periods(structure)))


def with_first_plans(structure: Structure, designs: Array, rng: np.random.Generator) -> Array:
    """Each design begins as many rows as it may, and those that have been tried least. Most begin at once."""
    assert structure.starts
    starts, periods = structure.starts, _periods(structure)
    plans = np.zeros((len(designs), len(starts.row)), dtype=np.intp)
    must, may = starts.first > 0, _may_begin(starts)
    tried = np.select([must, ~may], [-np.inf, np.inf])
    for number, plan in enumerate(plans):
        # Half at most, or no design would show what a row is worth.
        half = (may.sum() + (number % 2 == 0)) // 2
        rows = np.argsort(tried + rng.random(len(tried)))[: min(starts.most, must.sum() + half)]
        tried[rows] += 1
        plan[rows] = rng.integers(1, periods + 1, len(rows)) if number % 3 == 2 else 1
    return starts.planned(designs, plans)


def count_of_sets(starts: Starts, most: int) -> int:
    """How many sets of rows to compare, up to `most`. None, if so few would leave a row untried."""
    rows, size = int(_may_begin(starts).sum()), _set_size(starts)
    count = min(math.comb(rows, size), most)
    return count if count > 1 and count * size >= rows else 0


def plans_of_sets(starts: Starts, count: int, rng: np.random.Generator) -> Indices:
    """Each begins another set of rows at once. The rows that have been tried least go first."""
    rows, size = np.flatnonzero(_may_begin(starts)), _set_size(starts)
    plans, tried, looseness = np.tile(starts.first, (count, 1)), np.zeros(len(rows)), 1.0
    seen: set[frozenset[int]] = set()
    while len(seen) < count:
        chosen = np.argsort(tried + looseness * rng.random(len(rows)))[:size]
        if frozenset(chosen) in seen:
            looseness *= 1.1
            continue
        plans[len(seen), rows[chosen]] = 1
        seen.add(frozenset(chosen))
        tried[chosen] += 1
        looseness = 1.0
    return plans


def _may_begin(starts: Starts) -> Mask:
    return (starts.first == 0) & (starts.last > 0)


def _set_size(starts: Starts) -> int:
    """As many as may begin by choice, but half at most, or no set would show what a row is worth."""
    return int(min(starts.most - (starts.first > 0).sum(), (_may_begin(starts).sum() + 1) // 2))


def with_other_plans(designs: Array, layout: Layout, rng: np.random.Generator) -> Array:
    """In each design one row takes the place of another, is switched on or off, or begins at another time."""
    structure, starts = layout.structure, layout.starts
    assert structure and starts
    periods, plans, designs = _periods(structure), starts.plans(designs), designs.copy()
    for design, plan, change in zip(designs, plans, rng.choice(3, len(designs), p=ODDS), strict=True):
        on, off = rng.permutation(np.flatnonzero(plan)), rng.permutation(np.flatnonzero(plan == 0))
        may_add = len(off) and len(on) < starts.most
        if may_add and (not len(on) or (change == SWITCH and rng.random() < 0.7)):
            plan[off[0]] = 1 if rng.random() < 0.5 else rng.integers(1, periods + 1)
        elif len(on) and len(off) and change == SWAP:
            plan[[off[0], on[0]]] = plan[on[0]], 0
            _take_over(design, structure, starts.row[off[0]], starts.row[on[0]])
        elif len(on):
            plan[on[0]] = 0 if change == SWITCH else rng.integers(1, periods + 1)
    return starts.planned(designs, plans)


def _take_over(design: Array, structure: Structure, row: int, other: int) -> None:
    """The row gets the other's rates and shares, so that the two plans differ in nothing else."""
    for table in tables(structure)[:LEVEL]:
        both_free = (table.variable[[row, other]] >= 0).all(axis=0)
        design[table.variable[row, both_free]] = design[table.variable[other, both_free]]


def _periods(structure: Structure) -> int:
    return structure.share.variable.shape[1]
