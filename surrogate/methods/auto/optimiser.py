"""Chooses one design at a time from whatever is known at that moment."""

from functools import cached_property

import numpy as np

from surrogate.history import BaseOptimiser, Evidence, design_key
from surrogate.methods.auto.acquisition import Aim, aim_of, make_score, reference_point
from surrogate.methods.auto.initial_designs import designs_for_sets, initial_designs, initial_size
from surrogate.methods.auto.layout import Layout
from surrogate.methods.auto.models import MANY_RUNNING, ModelFitter, Models, constrained_ranks
from surrogate.methods.auto.related import WARY_DESIGNS, RelatedFitter, WaryModels
from surrogate.methods.auto.search import POPULATION, search
from surrogate.problem import Array, Problem, Proposal
from surrogate.sampling import generator

FEWEST_RESULTS = 5


class Auto(BaseOptimiser):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._layout = Layout(problem)
        self._fitter = RelatedFitter(problem) if problem.related else ModelFitter(problem)
        self._shared: tuple[Models, int] | None = None  # and the count of designs that they know

    def ask(self, count: int) -> list[Proposal]:
        """While many designs are running, those that are asked for together share one fit and full search."""
        self._shared = None
        return super().ask(count)

    @cached_property
    def _initial_designs(self) -> Array:
        return initial_designs(self._problem, self._layout)

    @cached_property
    def _designs_for_sets(self) -> Array:
        return designs_for_sets(self._problem, self._layout)

    def _next(self, number: int) -> Proposal | None:
        rng = generator(self._problem.seed, number)
        evidence = self._evidence(before=number)
        has_opened = number >= initial_size(self._problem) and len(evidence.designs) >= FEWEST_RESULTS
        if has_opened or (self._problem.related and len(evidence.designs)):
            return self._search(number, evidence, rng) or self._random(rng)
        return self._opening(number, evidence) or self._random(rng)

    def _opening(self, number: int, evidence: Evidence) -> Proposal | None:
        """Any sets of rows are compared first, and the other first designs then have the best plan so far."""
        sets, starts = self._designs_for_sets, self._layout.starts
        if proposal := self._first_new(sets, "opening"):
            return proposal
        if not (starts and len(sets) and len(evidence.designs)):
            return self._first_new(self._initial_designs, "opening")
        area = (evidence.objectives - reference_point(evidence.objectives)).clip(0).prod(axis=1)
        best = np.lexsort((-area, evidence.excess.clip(0).sum(axis=1)))[0]
        designs = initial_designs(self._problem, self._layout, starts.plans(evidence.designs)[best])
        compared = set(map(design_key, sets))
        last = max(place for place, design in enumerate(self.designs) if design_key(design) in compared)
        return self._first_new(designs[number - last - 1 :], "opening")

    def _search(self, number: int, evidence: Evidence, rng: np.random.Generator) -> Proposal | None:
        problem = self._problem
        shared = self._shared if len(evidence.running) >= MANY_RUNNING else None
        if shared:
            models = shared[0].with_running(np.array(self.designs[shared[1] :]))
        else:
            models = self._fitter.fit(evidence)
        self._shared = models, number
        aim, judge = aim_of(number, problem, evidence), models
        if problem.related and number < WARY_DESIGNS:
            aim, judge = Aim.FRONT, WaryModels(**vars(models))
        score = make_score(aim, number / problem.budget, judge, evidence, rng)
        ranks = constrained_ranks(evidence.objectives, evidence.excess)
        best = np.argsort(ranks + rng.random(len(ranks)))[: max(POPULATION, (ranks == 0).sum())]
        seeds = evidence.designs[best]
        if problem.related:
            seeds = np.vstack([seeds, problem.related.designs])
        if shared:  # the latest designs carry on what the searches before this one found
            seeds = np.vstack([seeds, evidence.running[-MANY_RUNNING:]])
        found = search(score, seeds, self._layout, rng, is_quick=bool(shared))
        design = next(filter(self.is_new, found), None)
        if design is None:
            return None
        predicted = models.predict(design[None]).mean[0]
        return Proposal(design.copy(), predicted, {"stage": "search", "aim": aim.value})
