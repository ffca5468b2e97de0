"""The master's loop. It waits for one thing only, its queue of events."""

import contextlib
import queue
import time
from collections.abc import Callable
from pathlib import Path

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.dispatch import Dispatcher
from orchestrator.campaign.farm import EndedAttempt, Farm, RunningAttempt
from orchestrator.campaign.licences import Licences
from orchestrator.campaign.monitor import Monitor
from orchestrator.campaign.recorder import Recorder
from orchestrator.campaign.search import Answer, SearchEnded, Searcher
from orchestrator.campaign.twin import Twin
from orchestrator.campaign.waiting import Waiting
from orchestrator.case.cluster import ClusterSettings
from orchestrator.clusters.base import Cluster, Worker
from orchestrator.errors import CampaignError
from orchestrator.log import log
from workers.process import DYING_WORDS

# How long it waits for an event. While every slot is in use, there is little else to look out for.
IDLE_SECONDS, BUSY_SECONDS = 0.1, 0.5
MOST_SEARCH_DEATHS = 5

Event = EndedAttempt | Answer | SearchEnded


class Master:
    def __init__(
        self,
        cases: list[CaseRun],
        twins: list[Twin],
        events: "queue.SimpleQueue[Event]",
        cluster: Cluster,
        settings: ClusterSettings,
        out: Path,
    ) -> None:
        self._cases = {case.plan.case.folder_name: case for case in cases}
        self._active = [case for case in cases if case.state == "running"]
        self._recorders = {case: Recorder(case) for case in self._active}
        self._twins, self._events, self._cluster = twins, events, cluster
        self._farm = Farm(cluster, settings, out, events.put)
        self._licences = Licences(settings.licences)
        self._dispatcher = Dispatcher(cluster, self._farm, self._licences)
        self._waiting = Waiting(cluster, self._farm, self._licences)
        self._search_deaths = 0

    def run(self, monitor: Monitor, should_stop: Callable[[], bool]) -> None:
        """Ask, submit, collect, record and tell, until every case has ended or a stop is asked for."""
        with contextlib.closing(self._farm):
            while any(not case.is_twin for case in self._active) and not should_stop():
                workers = self._cluster.workers()
                self._farm.note_workers(workers)
                self._notice_losses(workers)
                self._review_twins(workers)
                if self._cluster.outlives_master:
                    self._dispatcher.adopt(self._active, workers)
                    if not any(twin.is_opening for twin in self._twins):
                        self._farm.cancel_strays()
                self._dispatcher.submit(self._active, workers)
                self._dispatcher.ask(self._active, workers)
                self._waiting.review(self._active, workers, self._dispatcher.slots_wanted)
                running, slots = self._farm.running, self._farm.slots(workers)
                monitor.update(running, slots, self._waiting.words)
                self._collect(BUSY_SECONDS if 0 < slots <= len(running) else IDLE_SECONDS)
                self._review(monitor)
            self._collect(0)
            self._review(monitor)

    def _collect(self, wait_s: float) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                event, wait_s = self._events.get(timeout=wait_s), 0
                if isinstance(event, EndedAttempt):
                    self._record_and_tell(event)
                elif isinstance(event, Answer):
                    self._queue_designs(event)
                else:
                    self._restart_search(event.searcher)

    def _record_and_tell(self, ended: EndedAttempt) -> None:
        attempt, outcome = ended.attempt, ended.outcome
        if not self._farm.release(attempt):
            return
        case, run, host = attempt.case, attempt.run, attempt.worker.host
        failure = outcome.failure if outcome else None
        if not case.wants(run):
            # A case that gave up can use the saved outcome when it resumes. A failed design cannot.
            if outcome and run.design in case.ledger.finished:
                self._farm.note_recorded(attempt, outcome)
        elif attempt.is_cancelled and not (outcome and outcome.series):  # a twin's run gave way
            case.queue.appendleft(run)
        elif outcome is None or (failure and failure.message in DYING_WORDS):
            self._note_loss(attempt, failure.message if failure else ended.error)
        else:
            if not case.is_twin:
                self._licences.note_end(failure, attempt.started, time.monotonic())
            if self._recorders[case].record(run, host, outcome):
                self._farm.note_recorded(attempt, outcome)
            if run.design in case.ledger.finished:
                case.proposer.tell(run.design)

    def _note_loss(self, attempt: RunningAttempt, reason: str) -> None:
        case, run = attempt.case, attempt.run
        retries, where = self._recorders[case].retries, (run, attempt.worker.host, attempt.number)
        if attempt.met_walltime:
            retries.note_walltime(*where, time.time() - attempt.since, attempt.had_whole_job)
            if run.design in case.ledger.finished:
                case.proposer.tell(run.design)
        elif attempt.is_adopted and attempt.worker.away:  # it may well have finished, and its worker left
            case.queue.appendleft(run)
        else:
            retries.note_loss(*where, reason)

    def _queue_designs(self, answer: Answer) -> None:
        if (case := self._cases[answer.case]).state != "running":
            return
        self._search_deaths = 0
        if answer.error:
            log.debug("%s", answer.error)
            case.end(
                "failed", f"the search failed, which is a fault in wagfarm: {answer.error.splitlines()[-1]}"
            )
        else:
            case.queue += case.proposer.accept(answer)

    def _notice_losses(self, workers: list[Worker]) -> None:
        if gone := set(self._farm.busy).difference(worker.address for worker in workers):
            self._collect(0)
            for attempt in [it for it in self._farm.running if it.worker.address in gone]:
                self._record_and_tell(
                    EndedAttempt(attempt, self._farm.saved_outcome(attempt), "its worker is gone")
                )

    def _review_twins(self, workers: list[Worker]) -> None:
        if not self._twins:
            return
        cases = sum(not it.is_twin for it in self._active)
        slots_each = self._dispatcher.model_slots(self._active, workers) // cases
        has_own_slots = self._dispatcher.has_twin_slots(workers)
        for twin in self._twins:
            if started := twin.review(slots_each, has_own_slots):
                self._cases[started.plan.case.folder_name] = started
                self._recorders[started] = Recorder(started)
                self._active.append(started)

    def _review(self, monitor: Monitor) -> None:
        for case in self._active:
            case.review()
            if case.state != "running" and not case.is_twin:
                monitor.note_end(case)
            if case.state == "done":
                self._farm.sweep(case)
        self._active = [case for case in self._active if case.state == "running"]
        self._farm.tidy()

    def _restart_search(self, searcher: Searcher) -> None:
        self._search_deaths += 1
        if self._search_deaths > MOST_SEARCH_DEATHS:
            raise CampaignError(
                "The search process keeps dying. This machine may limit a process's memory or time."
            )
        log.warning("The search process died. Starting another.")
        searcher.close()
        for case in self._active:
            if case.proposer.searcher is searcher:
                case.proposer.forget()
