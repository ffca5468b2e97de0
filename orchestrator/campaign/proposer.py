"""One case's conversation with its optimiser."""

import math

from orchestrator.campaign.search import Answer, Searcher
from orchestrator.case.schema import MAX_BUDGET
from orchestrator.journal import entries
from orchestrator.journal.ledger import Ledger, Run
from orchestrator.plan.plans import Plan
from orchestrator.plan.twin import twin_case
from surrogate.methods.two_sources.pace import cheap_designs

# The first free slots need not wait for the designs of all the others.
MOST_AT_ONCE = 8


class Proposer:
    """The optimiser numbers designs from 0, and the journal from 1."""

    def __init__(self, plan: Plan, ledger: Ledger, searcher: Searcher) -> None:
        self.searcher = searcher
        self.asked = 0  # designs that are asked for and not yet here
        self.exhausted = not plan.controls.variables
        self.seconds = 0.0  # what an answer lately takes
        self._plan, self._ledger, self._name = plan, ledger, plan.case.folder_name
        self.most_for_now = MAX_BUDGET  # designs, while further ones wait for the twin
        self._has_dropped_twin = False
        self._is_open = self._awaits_result = self._told_since_asking = False

    @property
    def designs_left(self) -> int:
        return 0 if self.exhausted else max(0, self._plan.case.optimizer.budget - self._ledger.spent)

    @property
    def has_more(self) -> bool:
        """Whether the method could give a design now."""
        is_waiting = self._awaits_result or self._ledger.spent >= self.most_for_now
        return self.designs_left > 0 and not is_waiting and not self._ledger.has_only_failures

    @property
    def is_finished(self) -> bool:
        return not self.designs_left

    @property
    def budget(self) -> int:
        return self._ledger.method_budget

    def open(self) -> None:
        """Tells a new optimiser everything so far."""
        if self._is_open or self.is_finished:
            return
        self._is_open = True
        self._start_optimiser()
        ledger = self._ledger
        for row in ledger.rows:
            self.searcher.send("adopt", self._name, self._plan.controls.encode(row))
        for number in ledger.finished:
            self.tell(number)

    def _start_optimiser(self) -> None:
        twin = twin_case(self._plan.case)
        self.searcher.send("open", self._name, self._plan.case, self.budget, twin and twin.folder_name)
        if self._has_dropped_twin:
            self.searcher.send("drop_cheap", self._name)

    def drop_twin(self) -> None:
        self._has_dropped_twin = True
        if self._is_open:
            self.searcher.send("drop_cheap", self._name)

    def ask(self, runs: int) -> None:
        self.open()
        allowed = min(self.designs_left, self.most_for_now - self._ledger.spent, MOST_AT_ONCE)
        self.asked = min(math.ceil(runs / len(self._plan.models)), allowed)
        self._told_since_asking = False
        self.searcher.send("ask", self._name, self.asked)

    def accept(self, answer: Answer) -> list[Run]:
        """Records the proposed designs, and returns their runs."""
        ledger, proposals = self._ledger, answer.proposals
        numbers = range(len(ledger.rows) + 1, len(ledger.rows) + 1 + len(proposals))
        rows = [self._plan.controls.decode(proposal.design) for proposal in proposals]
        ledger.add(*map(entries.proposed, numbers, rows, proposals))
        if len(proposals) < self.asked and not self._told_since_asking:
            self._awaits_result = True
            self.exhausted = not ledger.unfinished
        if proposals:
            self.seconds += (answer.seconds - self.seconds) / 4
        self.asked = 0
        return [run for number in numbers for run in ledger.unfinished[number].runs]

    def tell(self, number: int) -> None:
        self._awaits_result, self._told_since_asking = False, True
        if self._is_open:
            self.searcher.send("tell", self._name, number - 1, self._ledger.observations.get(number))

    def forget(self) -> None:
        """The search process has ended, with all that it knew."""
        self._is_open = self._awaits_result = False
        self.asked = 0

    def close(self) -> None:
        if self._is_open:
            self.searcher.send("close", self._name)
        self.forget()


class TwinProposer(Proposer):
    """The twin's side of its case's optimiser. It may try more designs as the model does."""

    def __init__(self, plan: Plan, ledger: Ledger, model: Proposer) -> None:
        super().__init__(plan, ledger, model.searcher)
        self._model = model

    @property
    def designs_due(self) -> int:
        return cheap_designs(len(self._model._ledger.rows), self._model.budget)

    @property
    def designs_left(self) -> int:
        return 0 if self.is_finished else max(0, self.designs_due - self._ledger.spent)

    @property
    def is_finished(self) -> bool:
        return self.exhausted or self._model.is_finished

    def _start_optimiser(self) -> None:
        self._model.open()
