"""A case's twin, from its building to its end. It becomes the case's cheap source, on the same optimiser."""

import hashlib
from concurrent.futures import Future
from pathlib import Path
from statistics import fmean

from orchestrator.campaign.proposer import Proposer, TwinProposer
from orchestrator.campaign.source import Source
from orchestrator.campaign.twin_decks import TwinDecks
from orchestrator.campaign.twin_tuner import TwinTuner
from orchestrator.case.schema import MAX_BUDGET
from orchestrator.journal.entries import NewDesign, Result, TwinNote
from orchestrator.journal.jobs import Purpose
from orchestrator.journal.ledger import Ledger
from orchestrator.log import log
from orchestrator.plan.plans import Plan
from orchestrator.plan.resume import open_ledger
from orchestrator.plan.twin import twin_takes_licences
from orchestrator.plan.twin_plan import twin_ledger, twin_plan, with_facts
from surrogate.methods.two_sources import pace
from workers.deck_files import file_hash
from workers.errors import ModelError

MISLEADS = "the model's results are foretold better without it. The search goes on with the model alone."
# This share of the budget goes to typical designs while the twin has too few results to choose.
EARLY_SHARE = 0.1
# The longest that the choice of a design waits for the twin: seconds, or a share of a model run if longer.
FIRST_WAIT, LATER_WAIT = (600.0, 1.0), (30.0, 0.05)


class Twin:
    def __init__(self, model: Source) -> None:
        self.model, self._executor = model, model.shared.executor
        self.source: Source | None = None
        self.takes_licence = twin_takes_licences(model.plan.case)
        self._decks = None if model.plan.twin_models else TwinDecks(model)
        if self._decks:
            model.kinds[Purpose.TWIN_SOURCE] = self._decks
        self._tuner: TwinTuner | None = None
        self._opening: Future[tuple[Plan, Ledger, TwinNote]] | None = None
        self._is_over = False
        self._waits_since = self._executor.now()
        self._paused_since: float | None = None  # for the first tuning
        self._has_paused = False
        self._judged = model.ledger.last_id

    @property
    def is_opening(self) -> bool:
        return bool(self._opening) and not (self.source or self._is_over)

    @property
    def _awaits_tuning(self) -> bool:
        section, tunings = self.model.plan.case.twin, self.model.ledger.twin_note.tunings
        return bool(self._decks and section and section.tune) and not (tunings and tunings[0].is_over)

    def review(self, model_slots: int, has_own_slots: bool) -> None:
        """Starts or ends the cheap source, and sets how far the model may go ahead of it."""
        if self._is_over:
            return
        if self.model.state != "running":
            self._end()
        elif self.source is None:
            try:
                self._start()
            except ModelError as error:
                self._drop(" ".join(error.problems))
        elif self.source.state == "failed":
            self._drop(self.source.message)
        elif self._misleads():
            self._drop(MISLEADS)
        else:
            if self._tuner:
                self._tuner.has_own_slots = has_own_slots
                self._tuner.may_pause_model = self._awaits_tuning and not self._has_paused
                self._take_successor(self.source, self._tuner)
            assert isinstance(self.source.proposer, TwinProposer)
            may_change = self._awaits_tuning and not (self._tuner and self._tuner.is_close)
            self.source.proposer.has_spare_time = has_own_slots and not may_change
            self.source.proposer.open()  # the model's next design draws on all that the twin has found
        self.model.proposer.most_for_now = (
            MAX_BUDGET if self._is_over else self._designs_for_now(model_slots, has_own_slots)
        )

    def _start(self) -> None:
        model = self.model
        if self._opening is None:
            decks = self._decks.decks() if self._decks else []
            if decks is not None:
                self._opening = self._executor.in_background(self._open, decks, model.ledger.twin_note)
        if not (self._opening and self._opening.done()):
            return
        plan, ledger, note = self._opening.result()
        if ledger.successes and model.ledger.twin_note.dropped == MISLEADS:
            self._drop(MISLEADS)
            return
        log.info("%s: the twin%s is ready.", model.name, f" ({note.size})" if note.size else "")
        for words in note.not_carried:
            log.warning("%s: not in the twin: %s", model.name, words)
        self._note(note)
        self.source = self._cheap_source(plan, ledger)
        self.source.proposer.open()

    def _open(self, decks: list[Path], earlier: TwinNote) -> tuple[Plan, Ledger, TwinNote]:
        """A built twin keeps its test and its tunings for as long as it is built as before."""
        model, note = self.model, TwinNote()
        if self._decks and model.plan.case.twin:
            built = hashlib.sha256("".join(map(file_hash, decks)).encode()).hexdigest()[:16]
            note = TwinNote(built=built)
            if earlier.built == built:
                tunings = earlier.tunings if model.plan.case.twin.tune else ()
                note = TwinNote(built=built, tested=earlier.tested, tunings=tunings)
            decks = self._decks.changed_by([tuning for tuning in note.tunings if tuning.is_kept])
        plan = twin_plan(model.plan, decks, model.shared.out)
        return plan, twin_ledger(plan, model.shared.out), with_facts(note, plan) if decks else note

    def _take_successor(self, old: Source, tuner: TwinTuner) -> None:
        """The optimiser starts again from the two journals, so no answer of the old one may be on its way."""
        model, successor = self.model, tuner.successor
        if successor is None or model.proposer.asked or old.proposer.asked:
            return
        tuner.conclude(successor.tuning)
        self._note(with_facts(model.ledger.twin_note, successor.plan))
        old.end("stopped", "")
        model.proposer.close()
        ledger = open_ledger(successor.plan, model.shared.out, None)
        for number, (row, runs) in enumerate(successor.results, 1):
            design = NewDesign(id=number, origin="search", controls=row.tolist(), notes={"stage": "repeated"})
            results = (Result(design=number, realisation=place, series=run) for place, run in enumerate(runs))
            ledger.add(design, *results)
        self.source = self._cheap_source(successor.plan, ledger)

    def _cheap_source(self, plan: Plan, ledger: Ledger) -> Source:
        source = self._source_with(plan, TwinProposer(plan, ledger, self.model.proposer))
        self._tuner = TwinTuner(self.model, source, self._decks) if self._decks else None
        return source

    def _source_with(self, plan: Plan, proposer: Proposer) -> Source:
        shared, takes_licence = self.model.shared, self.takes_licence
        return Source(
            plan, proposer.ledger, proposer, shared, model=self.model.ledger, takes_licence=takes_licence
        )

    def _misleads(self) -> bool:
        ledger, first = self.model.ledger, self._judged + 1
        self._judged = ledger.last_id
        notes = [ledger.design(number).notes for number in range(first, self._judged + 1)]
        return any(note.get("cheap") == pace.MISLEADING for note in notes)

    def _designs_for_now(self, model_slots: int, has_own_slots: bool) -> int:
        """Any further design of the model is better chosen after more twin runs. A chosen one never waits."""
        model, twin, now = self.model, self.source, self._executor.now()
        # A tuned twin starts with designs that it has repeated, unless a crash came between.
        first = pace.repeated() // 2 if model.ledger.twin_note.is_tuned else pace.FIRST_CHEAP
        if not twin or len(twin.ledger.finished) < first:
            most, wait = self._early_designs(model_slots), FIRST_WAIT
        elif model_slots and not has_own_slots and self._pauses_for_tuning(twin):
            self._waits_since = now
            return 0
        else:
            # Where licences leave it no slot, the twin can only run between the model's runs.
            is_behind = not has_own_slots and twin.proposer.designs_left > 0
            most, wait = 0 if is_behind else MAX_BUDGET, LATER_WAIT
        # No time is lost while the cluster starts, or the history runs.
        has_begun = model.ledger.finished or (twin and twin.ledger.finished)
        if model.ledger.spent < most or not has_begun:
            self._waits_since = now
        is_late = now - self._waits_since > self._longest(*wait)
        return MAX_BUDGET if is_late or (twin and twin.state != "running") else most

    def _pauses_for_tuning(self, twin: Source) -> bool:
        """A twin with no slot of its own gets one pause, for its first tuning and the search that follows.

        Untuned, it could lead every remaining run of the model to the wrong part of the front.
        """
        now, is_tuning = self._executor.now(), bool(self._tuner and self._tuner.is_tuning)
        if self._paused_since is None and is_tuning and self._awaits_tuning:
            self._paused_since = now
        if self._paused_since is None or self._has_paused:
            return False
        has_work = twin.state == "running" and (is_tuning or twin.proposer.designs_left > 0)
        self._has_paused = not has_work or now - self._paused_since > self._longest(*FIRST_WAIT)
        return not self._has_paused

    def _longest(self, seconds: float, share: float) -> float:
        return max(seconds, share * fmean(self.model.ledger.recent_seconds or [0]))

    def _early_designs(self, model_slots: int) -> int:
        """No more slots wait than the twin has first designs to come, since each can fill only one."""
        budget = self.model.proposer.budget
        at_once = min(budget, model_slots // len(self.model.plan.models))
        to_come = pace.FIRST_CHEAP - len(self.source.ledger.finished) if self.source else at_once
        return max(1, int(EARLY_SHARE * budget), at_once - to_come)

    def _drop(self, reason: str) -> None:
        log.warning("%s: the twin is dropped: %s", self.model.name, reason)
        self._note(self.model.ledger.twin_note.model_copy(update={"dropped": reason}))
        self.model.proposer.drop_twin()
        self._end()

    def _note(self, note: TwinNote) -> None:
        if note != self.model.ledger.twin_note:
            self.model.ledger.add(note)

    def _end(self) -> None:
        self._is_over = True
        if self.source and self.source.state == "running":
            self.source.end("done", "")
