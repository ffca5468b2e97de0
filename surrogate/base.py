"""What all the methods share: each chooses its next design from the history alone."""

from abc import ABC, abstractmethod

import numpy as np

from surrogate.history import History
from surrogate.problem import Array, Observation, Problem, Proposal


class BaseOptimiser(ABC):
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._history = History(problem)

    def adopt(self, design: Array) -> None:
        self._history.adopt(design)

    def tell(self, number: int, observation: Observation | None) -> None:
        self._history.tell(number, observation)

    def ask(self, count: int) -> list[Proposal]:
        proposals: list[Proposal] = []
        while len(proposals) < count and (proposal := self._next()) is not None:
            self.adopt(proposal.design)
            proposals.append(proposal)
        return proposals

    def _random(self, rng: np.random.Generator) -> Proposal | None:
        design = self._history.any_new(rng)
        return None if design is None else Proposal(design, notes={"stage": "random"})

    @abstractmethod
    def _next(self) -> Proposal | None:
        """None if it must wait for results, or if no new design exists."""
