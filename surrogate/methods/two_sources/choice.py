"""Which of the designs that the cheap source has tried is most worth a costly run."""

import numpy as np

from surrogate.methods.auto.acquisition import EVEN_CHANCE, Gain
from surrogate.methods.auto.models import Prediction
from surrogate.pareto import non_dominated
from surrogate.problem import Array, Indices


def best_candidate(candidates: Prediction, points: Array, reference: Array, runs_left: int) -> int:
    """The row with the largest expected gain in hypervolume over `points`.

    The largest gain now may lie badly between the runs still to come, so with few left it is sought
    among the candidates that together would make the best front.
    """
    gain = Gain(points, reference)(candidates.mean, candidates.deviation) * np.exp(candidates.log_chance)
    likely = np.flatnonzero((candidates.log_chance > EVEN_CHANCE) & (candidates.mean > reference).all(axis=1))
    rows = likely[non_dominated(np.vstack([candidates.mean[likely], points]))[: len(likely)]]
    if len(rows) < runs_left:
        return int(gain.argmax())
    rows = rows[best_subset(candidates.mean[rows], points, reference, runs_left)]
    return int(rows[gain[rows].argmax()])


def best_subset(front: Array, points: Array, reference: Array, size: int) -> Indices:
    """`size` rows of `front`, found by leaving out in turn the one that adds least beside `points`."""
    points = points[(points > reference).all(axis=1)]
    both = np.vstack([front, points[non_dominated(points)]])
    rows = np.argsort(-both[:, 0], kind="stable")
    while (is_free := rows < len(front)).sum() > size:
        first, second = both[rows].T
        # A point that a candidate beats still bounds that candidate's own share.
        width = first - np.append(first[1:], reference[0])
        height = second - np.maximum.accumulate(np.append(reference[1], second[:-1]))
        rows = np.delete(rows, np.where(is_free, width * height, np.inf).argmin())
    return rows[rows < len(front)]
