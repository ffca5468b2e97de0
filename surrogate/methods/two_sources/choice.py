"""Which of the designs that the cheap source has tried is most worth a costly run."""

import numpy as np

from surrogate.methods.auto.acquisition import Gain
from surrogate.methods.auto.models import EVEN_CHANCE, Prediction
from surrogate.pareto import hypervolume, non_dominated
from surrogate.problem import Array, Indices

LEAST_GAIN = 1e-7  # of the hypervolume so far
# The ends of the front count most, and the cheap source is still improving them, so they are run last.
RUNS_FOR_THE_ENDS = 3


def best_candidate(candidates: Prediction, points: Array, reference: Array, runs_left: int) -> int | None:
    """The row with the largest expected gain in hypervolume over `points`, or None if none promises any.

    The largest gain now may lie badly between the runs still to come, so with few left it is sought
    among the candidates that together would make the best front.
    """
    gain = Gain(points, reference)(candidates.mean, candidates.deviation) * np.exp(candidates.log_chance)
    if gain.max() <= LEAST_GAIN * hypervolume(points, reference):
        return None
    likely = np.flatnonzero((candidates.log_chance > EVEN_CHANCE) & (candidates.mean > reference).all(axis=1))
    rows = likely[non_dominated(np.vstack([points, candidates.mean[likely]]))[len(points) :]]
    if len(rows) < runs_left:
        return int(gain.argmax())
    rows = rows[best_subset(candidates.mean[rows] - reference, points - reference, runs_left)]
    if len(rows) > RUNS_FOR_THE_ENDS:
        rows = rows[1:-1]
    return int(rows[gain[rows].argmax()])


def best_subset(front: Array, points: Array, size: int) -> Indices:
    """Up to `size` rows of `front` that add most hypervolume to `points`, by rising second objective.

    Exact, by dynamic programming over the steps of the staircase.
    """
    points = points[non_dominated(points) & (points > 0).all(axis=1)]
    both = np.vstack([front, points])
    order = np.argsort(both[:, 1], kind="stable")
    first, second = np.vstack([[0, 0], both[order]]).T
    costs = np.append(0, order < len(front)).astype(int)
    # The most area up to each step, with at most so many rows of `front`, and the step before it.
    area = np.full((len(first), size + 1), -np.inf)
    before = np.zeros(area.shape, dtype=np.intp)
    area[0] = 0
    for step, cost in enumerate(costs[1:], 1):
        options = area[:step, : size + 1 - cost] + first[step] * (second[step] - second[:step, None])
        area[step, cost:], before[step, cost:] = options.max(axis=0), options.argmax(axis=0)
    step, rows = int(area[:, size].argmax()), []
    while step:
        rows += [order[step - 1]] * costs[step]
        step, size = before[step, size], size - costs[step]
    return np.array(rows[::-1], dtype=np.intp)
