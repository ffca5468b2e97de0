"""What all methods share: the designs and results so far. That is their only state, so a resume is exact."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from surrogate.problem import Array, Indices, Observation, Problem, Proposal
from surrogate.sampling import latin_hypercube


@dataclass(frozen=True)
class Evidence:
    """What a stretch of the history says, in the order of the designs' numbers."""

    designs: Array  # those that gave results; the next three have a row for each
    objectives: Array
    excess: Array
    by_period: Array | None
    failed: Array
    running: Array

    @property
    def values(self) -> Array:
        """A column for each objective, and then for each limit."""
        return np.hstack([self.objectives, self.excess])

    def of_rows(self, rows: Indices) -> "Evidence":
        return replace(
            self,
            designs=self.designs[rows],
            objectives=self.objectives[rows],
            excess=self.excess[rows],
            by_period=None if self.by_period is None else self.by_period[rows],
        )


class BaseOptimiser(ABC):
    """A method is a subclass, which chooses its next design from the history alone."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._designs: list[Array] = []
        self._results: dict[int, Observation | None] = {}
        self._seen: set[bytes] = set()

    @abstractmethod
    def _next(self, number: int) -> Proposal | None:
        """None if it must wait for results, or if no new design exists."""

    def ask(self, count: int) -> list[Proposal]:
        proposals: list[Proposal] = []
        while len(proposals) < count and (proposal := self._next(len(self._designs))) is not None:
            self.adopt(proposal.design)
            proposals.append(proposal)
        return proposals

    def adopt(self, design: Array) -> None:
        design = np.array(design, dtype=float)
        self._designs.append(design)
        self._seen.add(design_key(design))

    def tell(self, number: int, observation: Observation | None) -> None:
        if not 0 <= number < (count := len(self._designs)):
            raise IndexError(f"there is no design {number}: {count} have been asked for or adopted")
        usable = observation is not None and np.isfinite([*observation.objectives, *observation.excess]).all()
        self._results[number] = observation if usable else None

    def _is_new(self, design: Array) -> bool:
        return design_key(design) not in self._seen

    def _random(self, rng: np.random.Generator) -> Proposal | None:
        """A random allowed design that has not been seen, or None if the space is used up."""
        for count in (1, 64, 2048, 16384):
            if count > 64 and count * self._problem.variables > 4_000_000:
                break
            # Stretched a little, as a bound that is a whole number is otherwise half as likely as the rest.
            sample = np.clip(1.02 * latin_hypercube(count, self._problem.variables, rng) - 0.01, 0, 1)
            for design in self._problem.repair(sample):
                if self._is_new(design):
                    return Proposal(design, notes={"stage": "random"})
        return None

    def _evidence(self, before: int) -> Evidence:
        numbers = range(before)
        done = {number: result for number in numbers if (result := self._results.get(number)) is not None}
        parts = [result.by_period for result in done.values() if result.by_period is not None]
        return Evidence(
            designs=self._rows(list(done)),
            objectives=np.array([result.objectives for result in done.values()], float).reshape(-1, 2),
            excess=np.array([result.excess for result in done.values()], float).reshape(
                len(done), self._problem.result_limits
            ),
            by_period=np.array(parts) if parts and len(parts) == len(done) else None,
            failed=self._rows([n for n in numbers if n in self._results and n not in done]),
            running=self._rows([n for n in numbers if n not in self._results]),
        )

    def _rows(self, numbers: list[int]) -> Array:
        return np.array([self._designs[n] for n in numbers]).reshape(len(numbers), self._problem.variables)


def design_key(design: Array) -> bytes:
    """Blind to the last bits, which a journey through the journal's units can change, and to minus zero."""
    return (np.round(design, 9) + 0.0).tobytes()
