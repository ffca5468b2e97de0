"""Tests a built twin, and tunes it to the model's runs on slots that nothing else wants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from orchestrator.campaign.job_kinds import Order
from orchestrator.campaign.source import Source
from orchestrator.campaign.twin_decks import TwinDecks
from orchestrator.campaign.twin_trials import Steps, TwinTrials
from orchestrator.errors import InputError
from orchestrator.journal.entries import ModelJob, TwinTuning
from orchestrator.journal.jobs import NO_DESIGN, Purpose
from orchestrator.log import log
from orchestrator.plan.plans import Plan
from orchestrator.plan.twin_plan import twin_plan
from orchestrator.results.twin import tested_words, tuning_words
from orchestrator.wag.tuning import ModelRun, kept_back, tuning
from surrogate.methods.two_sources import pace
from surrogate.problem import Array
from workers.errors import ModelError
from workers.schedule import Schedule
from workers.series import Series
from workers.simulators.opm.keywords import BadRecord
from workers.twin.build import finer_cells, read_facts
from workers.twin.misfit import WORTH_TUNING, is_far_off, misfit
from workers.twin.multipliers import Multipliers
from workers.twin.tuned_deck import trial_simulator

# The twin is fitted to this many of the model's runs, and judged on one more.
RUNS_FITTED = 2
# It is tuned again each time that the model has this many times as many runs.
GROWTH = 4
# A changed twin loses most of its runs, so a tuning is kept only if it leaves less than this of the misfit.
KEPT_UNDER = 0.75
# A twin whose misfit is still larger is tried with more cells.
REFINED_OVER = 0.08
# A trial is given up after this many seconds, or this many of the twin's usual runs if that is longer.
TRIAL_TIMEOUT = 60.0, 50

Trial = tuple[Multipliers, Schedule, int]  # the last is the realisation


@dataclass(frozen=True)
class Successor:
    """A better twin, and what it gave for the designs that the search goes on from."""

    tuning: TwinTuning
    plan: Plan
    results: list[tuple[Array, list[Series]]]  # controls, and a series for each realisation


class TwinTuner:
    """The journals have all that it has done: the case's has each tuning, and the twin's has the trials."""

    def __init__(self, model: Source, twin: Source, decks: TwinDecks) -> None:
        self._model, self._twin, self._decks = model, twin, decks
        self.has_own_slots = self.may_pause_model = self._has_given_up = False
        self.is_close: bool | None = None  # on the model's first design, which comes long before a tuning
        self.successor: Successor | None = None
        self._trials = twin.kinds[Purpose.TRIAL] = TwinTrials(twin.ledger)
        self._trials.work = self._work()

    @property
    def has_slots(self) -> bool:
        return self.has_own_slots or self.may_pause_model

    @property
    def is_tuning(self) -> bool:
        tunings = self._model.ledger.twin_note.tunings
        return bool(tunings) and not (tunings[-1].is_over or self._has_given_up)

    def _work(self) -> Steps[None]:
        model = self._model
        try:
            if not model.ledger.twin_note.tested:
                yield from self._test()
            while model.plan.case.twin and model.plan.case.twin.tune and not self.successor:
                if self.is_close is None and self.has_own_slots and not model.ledger.twin_note.tunings:
                    yield from self._check_first_design()
                is_stuck = model.ledger.twin_note.lacks_slots and not self.has_slots
                due = None if is_stuck else self._due()
                if due and self.has_slots:
                    self._record(due)
                    yield from self._tune(due)
                elif due:
                    self._note(lacks_slots=True)
                yield
        except (ModelError, InputError, BadRecord, OSError, ValueError) as error:
            self._has_given_up = True
            log.warning("%s: the twin goes on as it is, since it cannot be tuned: %s", model.name, error)

    def _test(self) -> Steps[None]:
        """Against a short run that the model has made anyway, so that a fault of any cause shows at once."""
        ledger = self._model.ledger
        given = ledger.job_series(Purpose.HISTORY, 0) or ledger.job_series(Purpose.TWIN_SOURCE, 0)
        if given is None:  # another case made both
            return
        schedule = self._model.history.trial.first_days(round(given["days"][-1]))
        order = Order(self._twin.history.simulator(0), schedule, self._timeout_s())
        (series,) = yield from self._trials.results([(order, 0)])
        self._note(tested=tested_words(given, series))
        say = log.warning if series is None or is_far_off(given, series) else log.info
        say("%s: %s", self._model.name, ledger.twin_note.tested)

    def _check_first_design(self) -> Steps[None]:
        if scored := self._scored_designs():
            found = yield from self._misfit(self._twin.plan, Multipliers(), (scored[0], 0))
            self.is_close = found is not None and found <= WORTH_TUNING

    def _due(self) -> TwinTuning | None:
        """The tuning that was cut short, or a new one on the model's latest runs."""
        ledger, earlier = self._model.ledger, self._model.ledger.twin_note.tunings
        has_base = not ledger.base and ledger.base_scores and self._twin.plan.models[0].model.base_case
        count = ledger.successes + bool(has_base)
        if earlier and not earlier[-1].is_over:
            return earlier[-1]
        if count < (GROWTH * earlier[-1].model_runs if earlier else RUNS_FITTED + 1):
            return None
        if earlier and self._model.proposer.designs_left < count / 2:  # too late to pay
            return None
        designs = [NO_DESIGN] * bool(has_base) + self._scored_designs()
        # One set of multipliers serves all realisations, since they are coarsened alike.
        jobs = [(design, design % len(self._model.plan.models)) for design in designs[-RUNS_FITTED - 1 :]]
        judged = jobs.pop(kept_back([self._run(job) for job in jobs]))
        return TwinTuning(model_runs=count, fitted_to=tuple(jobs), judged_on=judged)

    def _tune(self, due: TwinTuning) -> Steps[None]:
        plan = self._twin.plan
        before = yield from self._misfit(plan, Multipliers(), due.judged_on)
        best = due = due.model_copy(update={"is_over": True, "before": before, "after": before})
        if before is not None and before > WORTH_TUNING:
            best = yield from self._tuned(plan, due)
            cells = self._finer_cells() if (best.after or 0) > REFINED_OVER else None
            if cells:
                finer = due.model_copy(update={"cells": cells})
                finer_plan = yield from self._plan_with(finer)
                finer = yield from self._tuned(finer_plan, finer)
                if _is_better(finer.after, best.after):
                    plan, best = finer_plan, finer
        if _is_better(best.after, before):
            best = best.model_copy(update={"is_kept": True})
            results = yield from self._repeat_designs(plan, best.multipliers)
            if results:
                self.successor = Successor(best, (yield from self._plan_with(best)), results)
                return
        self.conclude(best.model_copy(update={"is_kept": False}))

    def conclude(self, tuned: TwinTuning) -> None:
        self._record(tuned)
        log.info("%s: %s", self._model.name, tuning_words(tuned))

    def _tuned(self, plan: Plan, due: TwinTuning) -> Steps[TwinTuning]:
        """With the multipliers that fit this plan's twin, and their misfit on the run that is kept back."""
        steps = tuning(plan.models[0].model, [self._run(job) for job in due.fitted_to])
        try:
            asked = next(steps)
            while True:
                trials = [(multipliers, run.schedule, run.realisation) for multipliers, run in asked]
                results = yield from self._results(plan, trials)
                asked = steps.send(results)
        except StopIteration as end:
            multipliers: Multipliers = end.value
        after = yield from self._misfit(plan, multipliers, due.judged_on)
        return due.model_copy(update={"multipliers": multipliers, "after": after})

    def _misfit(self, plan: Plan, multipliers: Multipliers, job: ModelJob) -> Steps[float | None]:
        run = self._run(job)
        (series,) = yield from self._results(plan, [(multipliers, run.schedule, run.realisation)])
        return None if series is None else misfit(run.series, series, run.schedule.days)

    def _repeat_designs(
        self, plan: Plan, multipliers: Multipliers
    ) -> Steps[list[tuple[Array, list[Series]]]]:
        """The new twin runs the best designs before it takes over, so that no choice has to wait for it.

        Empty if it fails on many of them.
        """
        from surrogate.methods.two_sources.carry_over import worth_repeating  # it loads SciPy

        old, realisations = self._twin.ledger, range(len(plan.models))
        rows = [old.rows[number] for number in worth_repeating(old.observations, pace.repeated())]
        rows += list(self._model.ledger.rows.values())[-pace.repeated() :]
        rows = list({(row.astype("float32") + 0).tobytes(): row for row in rows}.values())
        schedules = [plan.controls.schedule(row) for row in rows]
        trials = [(multipliers, schedule, each) for schedule in schedules for each in realisations]
        series = iter((yield from self._results(plan, trials)))
        results = [(row, [run for _ in realisations if (run := next(series))]) for row in rows]
        whole = [(row, runs) for row, runs in results if len(runs) == len(realisations)]
        return whole if len(whole) >= 0.8 * len(rows) else []

    def _results(self, plan: Plan, trials: Sequence[Trial]) -> Steps[list[Series | None]]:
        """The twin's search goes first, since the choice of the model's next design may wait for that."""
        while not self.has_slots or self._twin.proposer.designs_left:
            yield
        orders = []
        for multipliers, schedule, realisation in trials:
            opened = plan.models[realisation]
            bundle = opened.bundle(self._twin.shared.out)
            simulator = trial_simulator(opened.model.simulator, bundle, multipliers)
            orders.append((Order(simulator, schedule, self._timeout_s()), realisation))
        return (yield from self._trials.results(orders))

    def _scored_designs(self) -> list[int]:
        return [each.id for each in self._model.ledger.finished.values() if each.score]

    def _run(self, job: ModelJob) -> ModelRun:
        model, (design, realisation) = self._model, job
        if design == NO_DESIGN:
            return ModelRun(model.base.schedule(), model.ledger.base_series(realisation), realisation)
        series = model.ledger.journal.series_at(model.ledger.offsets[job])
        return ModelRun(model.plan.controls.schedule(model.ledger.rows[design]), series, realisation)

    def _finer_cells(self) -> int | None:
        """A size that the case sets is kept."""
        section, deck = self._model.plan.case.twin, self._twin.plan.models[0].settings.deck
        assert section and deck
        return None if section.cells else finer_cells(read_facts(deck.parent))

    def _plan_with(self, tuned: TwinTuning) -> Steps[Plan]:
        model = self._model
        changes = [*(earlier for earlier in model.ledger.twin_note.tunings if earlier.is_kept), tuned]
        opening = model.shared.executor.in_background(
            lambda: twin_plan(model.plan, self._decks.changed_by(changes), model.shared.out)
        )
        while not opening.done():
            yield
        return opening.result()

    def _timeout_s(self) -> float:
        seconds, runs = TRIAL_TIMEOUT
        return max(seconds, runs * max(self._twin.ledger.recent_seconds, default=seconds))

    def _record(self, tuned: TwinTuning) -> None:
        over = [earlier for earlier in self._model.ledger.twin_note.tunings if earlier.is_over]
        self._note(tunings=(*over, tuned), lacks_slots=False)

    def _note(self, **changes: Any) -> None:
        ledger = self._model.ledger
        note = ledger.twin_note.model_copy(update=changes)
        if note != ledger.twin_note:
            ledger.add(note)


def _is_better(new: float | None, old: float | None) -> bool:
    """Of misfits. None is that of a twin that failed."""
    return new is not None and (old is None or new < KEPT_UNDER * old)
