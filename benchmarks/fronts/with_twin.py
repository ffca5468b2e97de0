"""A searcher with two sources, paced as a campaign paces it where the twin runs between the model's runs."""

import time
from collections.abc import Callable
from typing import Protocol

from benchmarks.fronts.campaign import Searcher
from orchestrator.campaign.twin import EARLY_SHARE
from surrogate.methods.two_sources import pace
from surrogate.problem import Array, Observation, Proposal


class TwoSearchers(Searcher, Protocol):
    @property
    def cheap(self) -> Searcher: ...

    def drop_cheap(self) -> None: ...


class WithTwin:
    """To the campaign it is one searcher of the model. The twin's runs take no time on the virtual clock."""

    def __init__(
        self,
        searcher: TwoSearchers,
        observe: Callable[[Array], Observation | None],
        budget: int,
        in_flight: int,
    ) -> None:
        self._searcher, self._observe, self._budget, self._in_flight = searcher, observe, budget, in_flight
        self._asked = 0
        self.twin_runs = 0
        self.dropped_after: int | None = None  # designs of the model
        self.observing_seconds = 0.0  # of this process's CPU, which are not the optimiser's

    def ask(self, count: int) -> list[Proposal]:
        # The slots that are free at the start do not wait for the twin, up to a share of the budget.
        early = 0 if self._asked else max(1, int(EARLY_SHARE * self._budget))
        proposals: list[Proposal] = []
        while len(proposals) < count:
            if len(proposals) >= early and self.dropped_after is None:
                self._catch_up()
            if not (new := self._searcher.ask(1)):
                break
            proposals += new
            if new[0].notes.get("cheap") == pace.MISLEADING and self.dropped_after is None:
                self.dropped_after = self._asked
                self._searcher.drop_cheap()
            self._asked += 1
        return proposals

    def tell(self, number: int, observation: Observation | None) -> None:
        self._searcher.tell(number, observation)

    def _catch_up(self) -> None:
        due, cheap = pace.cheap_designs(self._asked, self._budget), self._searcher.cheap
        while proposals := cheap.ask(min(self._in_flight, due - self.twin_runs)):
            for proposal in proposals:
                started = time.process_time()
                observation = self._observe(proposal.design)
                self.observing_seconds += time.process_time() - started
                cheap.tell(self.twin_runs, observation)
                self.twin_runs += 1
