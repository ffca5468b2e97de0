"""The cheap source explores. The costly one runs the designs that are most likely to be on its own front."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surrogate.history import Evidence, design_key
from surrogate.methods.auto.acquisition import reference_point
from surrogate.methods.auto.features import Features
from surrogate.methods.auto.initial_designs import TYPICAL, initial_size
from surrogate.methods.auto.models import EVEN_CHANCE, MANY_RUNNING, Prediction, tuning_count
from surrogate.methods.auto.optimiser import Auto
from surrogate.methods.two_sources.choice import best_candidate
from surrogate.methods.two_sources.correction import MOST_PAIRS, Correction
from surrogate.methods.two_sources.pace import MISLEADING, MOST_CHEAP
from surrogate.problem import Array, Indices, Problem, Proposal

PAIRS_TO_STEER = 3  # fewer say little of where the cheap source should search


class TwoSources(Auto):
    """Its own `ask`, `adopt` and `tell` are the costly source's, and `cheap` has the other's.

    A proposal's note "cheap" is MISLEADING if the costly results are better foretold without the cheap ones.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        # It is not told how soon it will stop, as it has no front of its own to fill in before then.
        cheap_problem = replace(problem, budget=MOST_CHEAP, related=None)
        self.cheap = _Cheap(cheap_problem, self.designs, self._corrected)
        self._first_cheap = initial_size(cheap_problem)
        self._features = Features(problem)
        self._is_dropped = False
        self._fitted: tuple[bytes, Correction] | None = None

    def drop_cheap(self) -> None:
        self._is_dropped = True

    def _next(self, number: int) -> Proposal | None:
        cheap = self.cheap.results()
        if self._is_dropped or len(cheap.designs) < self._first_cheap:
            return self._alone(number)
        correction = self._correction(cheap)
        if correction.misleads():
            proposal = self._alone(number)
            return proposal and replace(proposal, notes={**proposal.notes, "cheap": MISLEADING})
        return self._from_cheap(number, cheap, correction) or self._alone(number)

    def _from_cheap(self, number: int, cheap: Evidence, correction: Correction) -> Proposal | None:
        rows = np.flatnonzero([self.is_new(design) for design in cheap.designs])
        if not len(rows):
            return None
        costly = self._evidence(number)
        mean, deviation = correction.predict(cheap.designs, cheap.values)
        mean = self._problem.informed(cheap.designs, mean)
        running = _rows_of(costly.running, cheap)
        expected = Prediction.of_columns(mean[running[running >= 0]], deviation[running[running >= 0]])
        allowed = (costly.excess <= 0).all(axis=1)
        points = np.vstack([costly.objectives[allowed], expected.mean[expected.log_chance > EVEN_CHANCE]])
        mean, deviation = mean[rows], deviation[rows]
        reference = reference_point(np.vstack([mean[:, :2], costly.objectives]))
        if len(costly.failed) and len(costly.designs):  # the cheap source may run what the other cannot
            failure = self._fitter.fit(costly).limits[-1].predict(self._features(cheap.designs[rows]))
            mean, deviation = np.column_stack([mean, failure[0]]), np.column_stack([deviation, failure[1]])
        runs_left = max(1, self._problem.budget - number)
        best = best_candidate(Prediction.of_columns(mean, deviation), points, reference, runs_left)
        if best is None:
            return None
        return Proposal(cheap.designs[rows[best]].copy(), mean[best, :2], {"stage": "two sources"})

    def _alone(self, number: int) -> Proposal | None:
        """As without a cheap source, whose choices may have taken the place of the typical designs."""
        return self._first_new(self._initial_designs[: len(TYPICAL)], "opening") or super()._next(number)

    def _correction(self, cheap: Evidence) -> Correction:
        costly = self._evidence(len(self.designs))
        ours, theirs = _pairs(costly, cheap).T
        is_hurried = len(costly.running) >= MANY_RUNNING
        if is_hurried and self._fitted and tuning_count(len(ours)) <= self._fitted[1].pairs:
            return self._fitted[1]
        typical = cheap.values[: self._first_cheap]
        arguments = costly.designs[ours], cheap.values[theirs], costly.values[ours], typical
        key = b"".join(argument.tobytes() for argument in arguments)
        if self._fitted is None or self._fitted[0] != key:
            self._fitted = key, Correction(self._features, *arguments, self._problem.known_columns)
        return self._fitted[1]

    def _corrected(self, cheap: Evidence) -> Evidence:
        """The cheap results, as the costly source is expected to have given them."""
        if not len(cheap.designs) or (correction := self._correction(cheap)).pairs < PAIRS_TO_STEER:
            return cheap
        values = self._problem.informed(cheap.designs, correction.predict(cheap.designs, cheap.values)[0])
        by_period = cheap.by_period
        if by_period is not None:
            by_period = by_period + (values[:, :2] - cheap.objectives)[:, None] / by_period.shape[1]
        return replace(cheap, objectives=values[:, :2], excess=values[:, 2:], by_period=by_period)


class _Cheap(Auto):
    """Tries each costly design, to learn how the two differ. Else it searches on its corrected results."""

    def __init__(
        self, problem: Problem, costly: list[Array], correct: Callable[[Evidence], Evidence]
    ) -> None:
        super().__init__(problem)
        self._costly, self._correct = costly, correct

    def results(self) -> Evidence:
        return super()._evidence(len(self.designs))

    def _next(self, number: int) -> Proposal | None:
        return self._first_new(self._costly[-MOST_PAIRS:], "pair") or super()._next(number)

    def _evidence(self, before: int) -> Evidence:
        return self._correct(super()._evidence(before))


def _rows_of(designs: Array, cheap: Evidence) -> Indices:
    """The row of the cheap results for each design, or -1."""
    rows = {design_key(design): row for row, design in enumerate(cheap.designs)}
    return np.array([rows.get(design_key(design), -1) for design in designs], dtype=np.intp)


def _pairs(costly: Evidence, cheap: Evidence) -> Indices:
    """Its row in each, for every design that both have a result for."""
    rows = _rows_of(costly.designs, cheap)
    return np.column_stack([np.flatnonzero(rows >= 0), rows[rows >= 0]])
