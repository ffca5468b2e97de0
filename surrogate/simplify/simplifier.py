"""Chooses the trials of a simplification: first on any cheap simulator, then on the real one."""

from collections.abc import Iterable
from dataclasses import replace

from surrogate.problem import Array, Observation, Problem, Proposal
from surrogate.simplify.chances import Bar, bar_of
from surrogate.simplify.goal import CHEAP, Goal
from surrogate.simplify.source import Source

FEWEST_ROUNDS = 4  # trials that run together cannot learn from each other
CHEAP_AT_ONCE = 4
CHEAP_FIRST, CHEAP_LATER = 16, 8  # before the first real trial, and before each later one


class Simplifier:
    """An `Optimiser` for the real simulator. The cheap one's history is adopted by and told to `cheap`."""

    def __init__(
        self, problem: Problem, goal: Goal, trials: Iterable[int], cheap_trials: Iterable[int] | None = None
    ) -> None:
        self._goal, self._uses_cheap = goal, cheap_trials is not None
        self.real, self.cheap = Source(problem, goal, trials), Source(problem, goal, cheap_trials or ())
        self._batch = 0  # cheap trials asked for since the last of them ended

    def adopt(self, design: Array) -> None:
        self.real.adopt(design)

    def tell(self, number: int, observation: Observation | None) -> None:
        self.real.tell(number, observation)

    def drop_cheap(self) -> None:
        self._uses_cheap = False

    def ask(self, count: int) -> list[Proposal]:
        proposals: list[Proposal] = []
        while len(proposals) < count and (proposal := self._next()):
            (self.cheap if proposal.notes == CHEAP else self.real).add_trial(proposal.design)
            proposals.append(proposal)
        return proposals

    def _next(self) -> Proposal | None:
        real, goal = self.real, self._goal
        original = real.design(goal.original)
        result = real.result_of(original)
        assert result
        bar = bar_of(result, goal.loss)
        own = int(goal.settings.changes(original[None])[0])
        fewest = min([own, *(count for count, _ in real.passing(bar)[:1])])
        if not fewest or len(real.trials) >= goal.budget:
            return None
        if self._uses_cheap:
            if real.running:
                return None
            if (proposal := self._with_cheap(bar, original, fewest)) or self.cheap.running:
                return proposal
        if len(real.running) >= max(1, goal.budget // FEWEST_ROUNDS):
            return None
        return real.best_trial(bar, original, fewest)

    def _with_cheap(self, real_bar: Bar, original: Array, fewest: int) -> Proposal | None:
        """A cheap trial, or a real one of what the cheap trials have found."""
        cheap = self.cheap
        if not cheap.has_tried(original):
            return Proposal(original, notes=CHEAP)
        if not cheap.running:
            self._batch = 0
        if self._batch >= CHEAP_AT_ONCE or not (bar := self._cheap_bar(real_bar, original)):
            return None
        found = [it for it in cheap.passing(bar) if it[0] < fewest and not self.real.has_tried(it[1])]
        due = CHEAP_FIRST + CHEAP_LATER * (len(self.real.trials) if found else self._goal.budget)
        if len(cheap.trials) < due and (
            trial := cheap.best_trial(bar, original, found[0][0] if found else fewest)
        ):
            self._batch += 1
            return replace(trial, notes=CHEAP)
        return Proposal(found[0][1]) if found and not cheap.running else None

    def _cheap_bar(self, bar: Bar, original: Array) -> Bar | None:
        """Moved by the gap between the simulators at the latest design that both ran.

        Each real trial in a row that fell short raises it a little more.
        """
        shortfalls = 0
        designs = [*map(self.real.design, reversed(self.real.trials)), original]
        results = [(self.real.result_of(it), self.cheap.result_of(it)) for it in designs]
        while shortfalls < len(results) - 1 and bar.margin(results[shortfalls][0]) < 0:
            shortfalls += 1
        for real, cheap in results:
            if real and cheap:
                gap = cheap.objectives - real.objectives + bar.doubt * (1 + shortfalls)
                return Bar(bar.objectives + gap, cheap.excess - real.excess, bar.doubt)
        return None
