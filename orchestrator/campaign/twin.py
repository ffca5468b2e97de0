"""A case's twin. It runs beside the case as a case of its own, and the two share one optimiser."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.history import History
from orchestrator.campaign.proposer import TwinProposer
from orchestrator.campaign.twin_decks import TwinDecks
from orchestrator.case.schema import MAX_BUDGET
from orchestrator.journal import entries
from orchestrator.journal.ledger import Ledger, Run
from orchestrator.journal.records import TwinNote
from orchestrator.log import log
from orchestrator.plan.plans import Plan
from orchestrator.plan.twin_plan import open_twin
from surrogate.methods.two_sources import pace
from workers.errors import ModelError

MISLEADS = "the model's results are foretold better without it. The search goes on with the model alone."
# This share of the budget goes to typical designs while the twin has too few results to choose.
EARLY_SHARE = 0.1
# The longest that the choice of a design waits for the twin: seconds, or a share of a model run if longer.
FIRST_WAIT, LATER_WAIT = (600.0, 1.0), (30.0, 0.05)

_opener = ThreadPoolExecutor(1, "wagfarm-twin-plan")


class Twin:
    def __init__(
        self, model: CaseRun, out: Path, claims: dict[str, History], sources: dict[Path, Run]
    ) -> None:
        self.model, self._out, self._claims = model, out, claims
        if not model.plan.twin_models:
            model.twin_decks = TwinDecks(model.plan, model.ledger, model.history, out, sources)
        self.case: CaseRun | None = None
        self._opening: Future[tuple[Plan, Ledger, TwinNote]] | None = None
        self._is_over = False
        self._waits_since = time.monotonic()
        self._judged = len(model.ledger.rows)

    @property
    def is_opening(self) -> bool:
        return bool(self._opening) and not (self.case or self._is_over)

    def review(self, model_slots: int, has_own_slots: bool) -> CaseRun | None:
        """Returns the twin's case at the moment when it can start."""
        started = None
        if self._is_over:
            return None
        if self.model.state != "running":
            self._end()
        elif self.case is None:
            try:
                started = self._start()
            except ModelError as error:
                self._drop(" ".join(error.problems))
        elif self.case.state == "failed":
            self._drop(self.case.message)
        elif self._misleads():
            self._drop(MISLEADS)
        else:
            self.case.proposer.open()  # the model's next design draws on all that the twin has found
        self.model.proposer.most_for_now = (
            MAX_BUDGET if self._is_over else self._designs_for_now(model_slots, has_own_slots)
        )
        return started

    def _start(self) -> CaseRun | None:
        model, builder = self.model, self.model.twin_decks
        if self._opening is None:
            model.queue.extendleft(builder.next_runs() if builder else ())
            if (decks := builder.decks() if builder else []) is not None:
                self._opening = _opener.submit(open_twin, model.plan, decks, self._out)
        if not (self._opening and self._opening.done()):
            return None
        plan, ledger, note = self._opening.result()
        if ledger.points and model.ledger.twin_note.dropped == MISLEADS:
            self._drop(MISLEADS)
            return None
        log.info("%s: the twin%s is ready.", model.name, f" ({note.size})" * bool(note.size))
        for words in note.not_carried:
            log.warning("%s: not in the twin: %s", model.name, words)
        self._note(note)
        self.case = model.twin = self._case_run(plan, ledger, History(plan, ledger, self._out, self._claims))
        self.case.proposer.open()
        return self.case

    def _case_run(self, plan: Plan, ledger: Ledger, history: History) -> CaseRun:
        return CaseRun(plan, ledger, TwinProposer(plan, ledger, self.model.proposer), history)

    def _misleads(self) -> bool:
        ledger, first = self.model.ledger, self._judged + 1
        self._judged = len(ledger.rows)
        new = (
            ledger.finished.get(it) or ledger.unfinished[it].design for it in range(first, self._judged + 1)
        )
        return any(design.notes.get("cheap") == pace.MISLEADING for design in new)

    def _designs_for_now(self, model_slots: int, has_own_slots: bool) -> int:
        """Any further design of the model is better chosen after more twin runs. A chosen one never waits."""
        model, twin = self.model, self.case
        if not twin or len(twin.ledger.finished) < pace.FIRST_CHEAP:
            most, (seconds, share) = self._early_designs(model_slots), FIRST_WAIT
        else:
            # Where licences leave it no slot, the twin can only run between the model's runs.
            is_behind = not has_own_slots and twin.proposer.designs_left > 0
            most, (seconds, share) = 0 if is_behind else MAX_BUDGET, LATER_WAIT
        # No time is lost while the cluster starts, or the history runs.
        has_begun = model.ledger.finished or (twin and twin.ledger.finished)
        if model.ledger.spent < most or not has_begun:
            self._waits_since = time.monotonic()
        longest = max(seconds, share * fmean(model.ledger.recent_seconds or [0]))
        is_late = time.monotonic() - self._waits_since > longest
        return MAX_BUDGET if is_late or (twin and twin.state != "running") else most

    def _early_designs(self, model_slots: int) -> int:
        """No more slots wait than the twin has first designs to come, since each can fill only one."""
        budget = self.model.proposer.budget
        at_once = min(budget, model_slots // len(self.model.plan.models))
        to_come = pace.FIRST_CHEAP - len(self.case.ledger.finished) if self.case else at_once
        return max(1, int(EARLY_SHARE * budget), at_once - to_come)

    def _drop(self, reason: str) -> None:
        log.warning("%s: the twin is dropped: %s", self.model.name, reason)
        self._note(replace(self.model.ledger.twin_note, dropped=reason))
        self.model.proposer.drop_twin()
        self._end()

    def _note(self, note: TwinNote) -> None:
        if note != self.model.ledger.twin_note:
            self.model.ledger.add(entries.twin(note))

    def _end(self) -> None:
        self._is_over = True
        if self.model.twin_decks:
            self.model.twin_decks.close()
        if self.case and self.case.state == "running":
            self.case.end("done", "")
