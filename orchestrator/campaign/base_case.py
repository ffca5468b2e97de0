"""A base case that is no design, such as the field carried on as its deck says. It spends no budget."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from orchestrator.campaign.history import History
from orchestrator.campaign.job_kinds import Order, Shared
from orchestrator.journal.entries import BaseNote, Result
from orchestrator.journal.jobs import Job, Purpose
from orchestrator.journal.ledger import Ledger
from orchestrator.log import log
from orchestrator.plan.plans import Plan
from orchestrator.wag.objectives import chosen
from workers.schedule import Schedule
from workers.task import Failure


class BaseCase:
    """One source's. Sources with the same model and forecast share it, and the first to claim it runs it.

    A twin needs one only where an objective does. It takes that of its `model` if it has none of its own.
    """

    def __init__(
        self, plan: Plan, ledger: Ledger, history: History, shared: Shared, model: Ledger | None
    ) -> None:
        self._plan, self._ledger, self._history, self._shared = plan, ledger, history, shared
        self.is_needed = any(objective.needs_base for objective in chosen(plan.case))
        self._under_way: set[int] = set()
        self._pending: set[int] = set()
        decks = [opened.model.base_case for opened in plan.models]
        self._lender = model if model and (model.base or not all(decks)) else None
        if ledger.base or not plan.has_base_case or (model and not self.is_needed):
            return
        if not (all(decks) or self._lender or plan.own_base):
            without = next(opened.model for opened in plan.models if not opened.model.base_case)
            self._note(BaseNote(absent=without.why_no_base_case))
        elif (
            plan.retries_failed
            or not ledger.base_note.has_failed
            or ledger.base_note.controls != plan.own_base
        ):
            assumed = dict.fromkeys(words for deck in decks if deck for words in deck.assumed)
            self._note(BaseNote(controls=plan.own_base, assumed=() if plan.own_base else tuple(assumed)))
            for realisation in range(len(decks)):
                if ledger.has_result(Purpose.BASE, realisation):
                    shared.bases[self._key(realisation)] = ledger, realisation
                else:
                    self._pending.add(realisation)

    @property
    def is_pending(self) -> bool:
        return bool(self._pending)

    def next_jobs(self) -> Iterator[Job]:
        for realisation in sorted(self._pending - self._under_way):
            key = self._key(realisation)
            if self._lender:
                if self._lender.base_scores:
                    self._copy(self._lender, realisation, realisation)
            elif key in self._shared.bases:
                self._copy(*self._shared.bases[key], realisation)
            elif self._shared.claims.setdefault(key, self) is self:
                self._under_way.add(realisation)
                yield self._ledger.job(Purpose.BASE, realisation)

    def order(self, job: Job) -> Order:
        return Order(self._history.simulator(job.realisation), self.schedule(), self._plan.case.model.timeout)

    def note_result(self, job: Job) -> None:
        self._shared.bases[self._key(job.realisation)] = self._ledger, job.realisation
        self._pending.discard(job.realisation)

    def can_do_without(self, job: Job, failure: Failure) -> bool:
        if not job.is_hopeless_after(failure, self._plan.case.model.attempts):
            return False
        place = f" Log: {failure.log}" if failure.log else ""
        words = failure.message.rstrip(".")
        log.warning(
            "%s: the base case failed, so no gain is given: %s.%s", self._plan.case.name, words, place
        )
        self._note(BaseNote(controls=self._plan.own_base, absent=f"it failed: {words}", has_failed=True))
        self._pending.clear()
        self._shared.withdraw(self)
        return True

    def schedule(self) -> Schedule:
        """The plant limits it as it does a design. The CO2 contract belongs to the project."""
        if self._plan.own_base:
            return self._plan.controls.schedule(np.array(self._plan.own_base))
        trial, days = self._history.trial, self._plan.case.wag.days
        plant = replace(trial.facilities, co2_bought_kg_day=None, co2_recycled_kg_day=None)
        return Schedule(
            days,
            (),
            (),
            0,
            trial.report_days,
            retest_days=trial.retest_days,
            follows_deck=True,
            facilities=plant,
            watches_cells=trial.watches_cells,
        )

    def _key(self, realisation: int) -> str:
        return f"{self._plan.models[realisation].bundle_name} {self.schedule()}"

    def _copy(self, other: Ledger, theirs: int, ours: int) -> None:
        self._ledger.add(Result(purpose=Purpose.BASE, realisation=ours, series=other.base_series(theirs)))
        self._pending.remove(ours)

    def _note(self, note: BaseNote) -> None:
        if note != self._ledger.base_note:
            self._ledger.add(note)
