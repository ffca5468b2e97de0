"""What a round searches: surrogates of the scaled objectives, with the limits on results folded in."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from surrogate.history import Evidence
from surrogate.methods.published.rbf import squared_distances
from surrogate.problem import Array

Model = TypeVar("Model", bound=Callable[[Array], Array])

# Far below any scaled objective, so that every allowed design beats every other (constrained domination).
BARRED = -1e6


class ScaledModels(Generic[Model]):
    def __init__(self, evidence: Evidence, fit: Callable[[Array, Array], Model]) -> None:
        self._least = evidence.objectives.min(axis=0)
        span = np.ptp(evidence.objectives, axis=0)
        self._span = np.where(span > 0, span, 1.0)
        self.simulated = (evidence.objectives - self._least) / self._span
        self.objectives = fit(evidence.designs, self.simulated)
        self._ran, self._failed = evidence.designs, evidence.failed
        self._limits: list[Callable[[Array], Array]] = []
        if evidence.excess.size:
            self._limits.append(fit(evidence.designs, evidence.excess))
        if len(evidence.failed):
            self._limits.append(self._nearness_to_failure)

    def _nearness_to_failure(self, designs: Array) -> Array:
        """Above 0 where the nearest design failed. So wide an RBF would swing wildly if fitted to a step."""
        to_ran, to_failed = (squared_distances(designs, known) for known in (self._ran, self._failed))
        return (to_ran.min(axis=1) - to_failed.min(axis=1))[:, None]

    def score(self, designs: Array) -> Array:
        scores = self.objectives(designs)
        if not self._limits:
            return scores
        excess = np.hstack([limit(designs) for limit in self._limits]).clip(0).sum(axis=1, keepdims=True)
        return np.where(excess > 0, BARRED - excess, scores)

    def predict(self, designs: Array) -> Array:
        """In the objectives' own units."""
        return self._least + self._span * self.objectives(designs)
