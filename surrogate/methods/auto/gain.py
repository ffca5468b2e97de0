"""How much a design is expected to add to the front."""

import numpy as np
from scipy.special import ndtr

from surrogate.pareto import sorted_front
from surrogate.problem import Array


def expected_excess(mean: Array, deviation: Array, threshold: Array) -> Array:
    """E[max(Y - threshold, 0)] for a normal Y."""
    z = (mean - threshold) / deviation
    return deviation * np.maximum(z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), 0)


class Gain:
    """The expected gain in hypervolume: exact for two independent normal objectives."""

    def __init__(self, points: Array, reference: Array) -> None:
        front = sorted_front(points[(points > reference).all(axis=1)])
        self._floors = np.append(reference[1], front[:, 1])
        self._walls = np.append(front[:, 0], reference[0])

    def __call__(self, mean: Array, deviation: Array) -> Array:
        above = expected_excess(mean[:, 1:], deviation[:, 1:], self._floors)
        beyond = expected_excess(mean[:, :1], deviation[:, :1], self._walls)
        return (-np.diff(above, axis=1, append=0) * beyond).sum(axis=1)


def reference_point(objectives: Array) -> Array:
    """The origin, where hypervolume is measured from, unless that hides most of the front."""
    front = sorted_front(objectives)
    best, worst = front.max(axis=0), front.min(axis=0)
    span = np.ptp(objectives, axis=0)
    return np.where(best > 0.2 * span, np.maximum(0, best - 10 * span), worst - span / 2)
