"""A case whose designs are the trials of one simplification. They spend none of the campaign's budget."""

from collections import deque
from dataclasses import replace
from pathlib import Path

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.history import History
from orchestrator.campaign.proposer import MOST_AT_ONCE, Proposer, TwinProposer
from orchestrator.campaign.search import Answer, Searcher
from orchestrator.campaign.twin import Twin
from orchestrator.case.schema import MAX_BUDGET
from orchestrator.journal import entries
from orchestrator.journal.ledger import Ledger, Run
from orchestrator.plan.plans import Plan
from orchestrator.plan.twin import twin_case
from orchestrator.report.no_effect import no_effect_ranges
from orchestrator.results.case_results import CaseResults
from orchestrator.results.progress import CaseProgress, CaseState
from orchestrator.results.simplified import Simplification
from orchestrator.wag.problem import make_problem
from orchestrator.wag.repair import Repair
from orchestrator.wag.tracks import Tracks
from surrogate.problem import Proposal
from surrogate.simplify.goal import CHEAP, Goal


class TrialProposer(Proposer):
    """Asks for the twin's trials as well as the model's, so it waits until the twin is ready or dropped."""

    def __init__(self, plan: Plan, ledger: Ledger, searcher: Searcher, aim: Simplification) -> None:
        super().__init__(plan, ledger, searcher)
        self.aim = aim
        self.twin: CaseRun | None = None

    @property
    def designs_left(self) -> int:
        return 0 if self.exhausted else max(0, self.aim.budget - len(self.aim.trials(self._ledger)))

    @property
    def has_more(self) -> bool:
        return self.designs_left > 0 and not (self._awaits_result or self._awaits_twin)

    @property
    def _awaits_twin(self) -> bool:
        return bool(twin_case(self._plan.case)) and not (self.twin or self._has_dropped_twin)

    def open(self) -> None:
        if not self._awaits_twin:
            super().open()

    def _start_optimiser(self) -> None:
        from surrogate.simplify.simplifier import Simplifier  # no other campaign's master needs SciPy

        case, controls, aim = self._plan.case, self._plan.controls, self.aim
        original, tracks = self._ledger.finished[aim.design], Tracks(Repair(controls))
        ranges = no_effect_ranges(controls, original.controls, CaseResults(self._ledger).runs(original))
        simplifier = Simplifier(
            make_problem(case),
            Goal(tracks, aim.design - 1, aim.loss, aim.budget, tracks.ranges(*ranges)),
            [number - 1 for number in aim.trials(self._ledger)],
            [number - 1 for number in aim.trials(self.twin.ledger)] if self.twin else None,
        )
        self.searcher.send("use", self._name, simplifier, self.twin and self.twin.plan.case.folder_name)

    def drop_twin(self) -> None:
        super().drop_twin()
        self.twin = None
        self.wake()

    def wake(self) -> None:
        self._awaits_result, self._told_since_asking = False, True

    def ask(self, runs: int) -> None:
        self.open()
        if self.twin:
            self.twin.proposer.open()
        self.asked = min(-(-runs // len(self._plan.models)), MOST_AT_ONCE)
        self._told_since_asking = False
        self.searcher.send("ask", self._name, self.asked)

    def accept(self, answer: Answer) -> list[Run]:
        runs = []
        for proposal in answer.proposals:
            if proposal.notes != CHEAP:
                runs += self._record(proposal, self._ledger)
            elif self.twin:
                self.twin.queue += self._record(proposal, self.twin.ledger)
        if len(answer.proposals) < self.asked and not self._told_since_asking:
            self._awaits_result = True
            self.exhausted = not (
                self.has_unfinished(self._ledger) or (self.twin and self.has_unfinished(self.twin.ledger))
            )
        self.asked = 0
        return runs

    def has_unfinished(self, ledger: Ledger) -> bool:
        return any(self.aim.is_trial(it.design) for it in ledger.unfinished.values())

    def own_runs(self, case: CaseRun) -> deque[Run]:
        """What a stopped search left unfinished is for that search to resume."""
        unfinished = case.ledger.unfinished
        return deque(
            it for it in case.queue if it.is_history or self.aim.is_trial(unfinished[it.design].design)
        )

    def _record(self, proposal: Proposal, ledger: Ledger) -> list[Run]:
        number, row = len(ledger.rows) + 1, self._plan.controls.decode(proposal.design)
        ledger.add(entries.proposed(number, row, replace(proposal, notes=self.aim.notes), "simplify"))
        return ledger.unfinished[number].runs


class TrialRun(CaseRun):
    proposer: TrialProposer

    def __init__(self, plan: Plan, ledger: Ledger, proposer: TrialProposer, history: History) -> None:
        super().__init__(plan, ledger, proposer, history)
        self.queue = proposer.own_runs(self)

    @property
    def has_unfinished(self) -> bool:
        return self.proposer.has_unfinished(self.ledger)

    def end(self, state: CaseState, message: str) -> None:
        if state == "done":
            aim = self.proposer.aim
            simplest = aim.simplest(CaseResults(self.ledger)).id
            if self.ledger.simplified.get(aim.design) != simplest:
                self.ledger.add(entries.simplified(aim.design, simplest))
        super().end(state, "" if state == "done" else message)

    def shown(self, progress: CaseProgress) -> CaseProgress:
        aim = self.proposer.aim
        ended = [it for it in self.ledger.finished.values() if aim.is_trial(it)]
        failed = sum(it.status == "failed" for it in ended)
        return replace(progress, budget=aim.budget, done=len(ended), failed=failed)


class _TwinResults(TwinProposer):
    """Proposes nothing. It only tells."""

    _model: TrialProposer

    @property
    def designs_left(self) -> int:
        return 0

    def tell(self, number: int) -> None:
        super().tell(number)
        self._model.wake()


class TrialTwin(Twin):
    def __init__(
        self, model: TrialRun, out: Path, claims: dict[str, History], sources: dict[Path, Run]
    ) -> None:
        super().__init__(model, out, claims, sources)
        self._asker = model.proposer

    def _case_run(self, plan: Plan, ledger: Ledger, history: History) -> CaseRun:
        case = self._asker.twin = CaseRun(plan, ledger, _TwinResults(plan, ledger, self._asker), history)
        case.queue = self._asker.own_runs(case)
        return case

    def _designs_for_now(self, model_slots: int, has_own_slots: bool) -> int:
        return MAX_BUDGET
