"""One source's conversation with its optimiser."""

import math

from orchestrator.campaign.executor import Answer, Searcher
from orchestrator.case.schema import MAX_BUDGET
from orchestrator.journal.entries import NewDesign
from orchestrator.journal.jobs import Job
from orchestrator.journal.ledger import Ledger
from orchestrator.journal.records import Origin
from orchestrator.plan.plans import Plan
from orchestrator.plan.twin import twin_folder_name, twin_model
from surrogate.methods.two_sources.pace import cheap_designs
from surrogate.problem import Proposal

# The first free slots need not wait for the designs of all the others.
MOST_AT_ONCE = 8


class Proposer:
    def __init__(self, plan: Plan, ledger: Ledger, searcher: Searcher) -> None:
        self.searcher, self.ledger = searcher, ledger
        self.asked = 0  # designs that are asked for and not yet here
        self.exhausted = not plan.controls.variables
        self.seconds = 0.0  # what an answer lately takes
        self.most_for_now = MAX_BUDGET  # designs, while further ones wait for the twin
        self._plan, self._name = plan, plan.folder_name
        # The optimiser numbers designs from 0, in the order in which it heard of them.
        self.places = {number: place for place, number in enumerate(ledger.rows)}
        self._told: set[int] = set()
        self._has_dropped_twin = False
        self._is_open = self._awaits_result = self._told_since_asking = False

    @property
    def designs_left(self) -> int:
        return 0 if self.exhausted else max(0, self._plan.case.optimizer.budget - self.ledger.spent)

    @property
    def has_more(self) -> bool:
        """Whether the method could give a design now."""
        is_waiting = self._awaits_result or self.ledger.spent >= self.most_for_now
        return self.designs_left > 0 and not is_waiting and not self.ledger.has_only_failures

    @property
    def has_unfinished(self) -> bool:
        return bool(self.ledger.unfinished) or self.ledger.awaits_base

    @property
    def is_finished(self) -> bool:
        return not self.designs_left

    @property
    def budget(self) -> int:
        return self.ledger.method_budget

    def unfinished_jobs(self) -> list[Job]:
        return [job for design in self.ledger.unfinished.values() for job in design.jobs_left]

    def open(self) -> None:
        """Tells a new optimiser everything so far."""
        if self._is_open or self.is_finished:
            return
        self._is_open = True
        self._start_optimiser()
        for row in self.ledger.rows.values():
            self.searcher.send("adopt", self._name, self._plan.controls.encode(row))
        self._told.clear()
        self.tell_news()

    def _start_optimiser(self) -> None:
        case = self._plan.case
        twin = twin_model(case) and twin_folder_name(case)
        self.searcher.send("open", self._name, case, self.budget, twin, self._plan.related)
        if self._has_dropped_twin:
            self.searcher.send("drop_cheap", self._name)

    def drop_twin(self) -> None:
        self._has_dropped_twin = True
        if self._is_open:
            self.searcher.send("drop_cheap", self._name)

    def ask(self, runs: int) -> None:
        self.open()
        self.asked = min(math.ceil(runs / len(self._plan.models)), self._most_to_ask(), MOST_AT_ONCE)
        self._told_since_asking = False
        self.searcher.send("ask", self._name, self.asked)

    def _most_to_ask(self) -> int:
        return min(self.designs_left, self.most_for_now - self.ledger.spent)

    def accept(self, answer: Answer) -> list[Job]:
        """Records the proposed designs, and returns their jobs."""
        jobs = self._take(answer.proposals)
        if len(answer.proposals) < self.asked and not self._told_since_asking:
            self._awaits_result = True
            self.exhausted = not self.has_unfinished
        if answer.proposals:
            self.seconds += (answer.seconds - self.seconds) / 4
        self.asked = 0
        return jobs

    def _take(self, proposals: list[Proposal]) -> list[Job]:
        return self.record(proposals, "search")

    def record(self, proposals: list[Proposal], origin: Origin) -> list[Job]:
        designs = [
            NewDesign.proposed(number, self._plan.controls.decode(proposal.design), proposal, origin)
            for number, proposal in enumerate(proposals, self.ledger.last_id + 1)
        ]
        self.ledger.add(*designs)
        for design in designs:
            self.places[design.id] = len(self.places)
        return [job for design in designs for job in self.ledger.unfinished[design.id].jobs]

    def tell_news(self) -> bool:
        """Of each design that has failed or got its objectives since. Returns whether any has."""
        ledger = self.ledger
        untold = sorted(ledger.finished.keys() - self._told)
        news = [
            each for each in untold if each in ledger.observations or ledger.finished[each].status != "ok"
        ]
        for number in news:
            self._told.add(number)
            self._awaits_result, self._told_since_asking = False, True
            if self._is_open:
                self.searcher.send("tell", self._name, self.places[number], ledger.observations.get(number))
        return bool(news)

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
        self.has_spare_time = False  # slots of its own, and no tuning to come

    @property
    def designs_left(self) -> int:
        ledger, budget = self._model.ledger, self._model.budget
        due = cheap_designs(len(ledger.rows), budget, ledger.twin_note.is_tuned, self.has_spare_time)
        return 0 if self.is_finished else max(0, due - self.ledger.spent)

    @property
    def is_finished(self) -> bool:
        return self.exhausted or self._model.is_finished

    def _start_optimiser(self) -> None:
        self._model.open()
