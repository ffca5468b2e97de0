"""Pareto fronts of two objectives, both maximised. Points are rows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogate.problem import Array


def _rows(points: ArrayLike) -> Array:
    return np.asarray(points, dtype=float).reshape(-1, 2)


def non_dominated(points: ArrayLike) -> NDArray[np.bool_]:
    """Marks the points that no other beats. Of equal points only the first is marked; NaN never is."""
    rows = _rows(points)
    order = np.lexsort((-rows[:, 1], -rows[:, 0]))
    order = order[~np.isnan(rows[order]).any(axis=1)]
    second = rows[order, 1]
    mask = np.zeros(len(rows), dtype=bool)
    mask[order[:1]] = True
    mask[order[1:]] = second[1:] > np.maximum.accumulate(second)[:-1]
    return mask


def sorted_front(points: ArrayLike) -> Array:
    """The non-dominated points, by rising second objective."""
    rows = _rows(points)
    front = rows[non_dominated(rows)]
    return front[np.argsort(front[:, 1])]


def hypervolume(points: ArrayLike) -> float:
    """The area between the origin and the front. A point with a negative objective adds nothing."""
    return area_under(sorted_front(points))


def area_under(front: Array) -> float:
    """The hypervolume of a front that is sorted already."""
    first, second = front[(front > 0).all(axis=1)].T
    return float(first @ (second - np.concatenate(([0.0], second[:-1]))))


def knee(front: ArrayLike) -> int:
    """The index of the point that stands furthest out from the line between the front's two ends.

    It does not depend on the objectives' units. Where no point stands out, it is the end with the best
    first objective.
    """
    rows = _rows(front)
    if len(rows) == 0:
        raise ValueError("an empty front has no knee")
    span = np.ptp(rows, axis=0)
    reach = ((rows - rows.min(axis=0)) / np.where(span > 0, span, 1.0)).sum(axis=1)
    return int(np.lexsort((rows[:, 0], reach))[-1])
