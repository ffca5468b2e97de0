"""The master's loop. It waits for one thing only, its queue of events."""

import contextlib
import logging
import queue
import time
from collections.abc import Callable
from pathlib import Path

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.dispatch import Dispatcher
from orchestrator.campaign.farm import Farm, Flight, Landing
from orchestrator.campaign.licences import Licences
from orchestrator.campaign.monitor import Monitor
from orchestrator.campaign.search import Answer, SearchEnded, Searcher
from orchestrator.case.cluster import ClusterSettings
from orchestrator.clusters.base import Cluster, Worker
from orchestrator.errors import CampaignError
from workers.process import DYING_WORDS

log = logging.getLogger("wagfarm")

IDLE_SECONDS = 0.1
TIDY_SECONDS = 5.0
MOST_SEARCH_DEATHS = 5

Event = Landing | Answer | SearchEnded


class Master:
    def __init__(
        self,
        cases: list[CaseRun],
        events: "queue.SimpleQueue[Event]",
        cluster: Cluster,
        settings: ClusterSettings,
        out: Path,
    ) -> None:
        self._cases = {case.name: case for case in cases}
        self._active = [case for case in cases if case.state == "running"]
        self._events, self._cluster = events, cluster
        self._farm = Farm(cluster, settings, out, events.put)
        self._licences = Licences(settings.licences)
        self._dispatcher = Dispatcher(cluster, self._farm, self._licences)
        self._cancelled: set[Flight] = set()
        self._search_deaths = 0

    def run(self, monitor: Monitor, should_stop: Callable[[], bool]) -> None:
        """Returns when every case has ended, or when told to stop."""
        with contextlib.closing(self._farm):
            if self._cluster.outlives_master:
                self._dispatcher.adopt(self._active, self._cluster.workers())
            tidied = time.monotonic()
            while self._active and not should_stop():
                workers = self._cluster.workers()
                self._notice_losses(workers)
                self._dispatcher.fill(self._active, workers)
                monitor.update(self._farm.flights, sum(worker.slots for worker in workers))
                self._handle_events(IDLE_SECONDS)
                self._review(monitor)
                if time.monotonic() - tidied > TIDY_SECONDS:
                    self._farm.tidy()
                    tidied = time.monotonic()
            self._handle_events(0)
            self._review(monitor)

    def _handle_events(self, wait_s: float) -> None:
        with contextlib.suppress(queue.Empty):
            event = self._events.get(timeout=wait_s)
            while True:
                if isinstance(event, Landing):
                    self._land(event)
                elif isinstance(event, SearchEnded):
                    self._restart(event.searcher)
                elif self._cases[event.case].state == "running":
                    self._search_deaths = 0
                    self._cases[event.case].note_answer(event)
                event = self._events.get_nowait()

    def _land(self, landing: Landing) -> None:
        flight, outcome = landing.flight, landing.outcome
        if flight not in self._farm.flights:
            return
        self._farm.release(flight)
        self._cancelled.discard(flight)
        case, run, worker = flight.case, flight.run, flight.worker
        failure = outcome and outcome.failure
        if not case.wants(run):
            # A case that gave up can use the sealed outcome when it resumes. A failed design cannot.
            if outcome and run.design in case.ledger.finished:
                self._farm.note_recorded(flight, outcome)
        elif outcome is None or (failure and failure.message in DYING_WORDS):
            reason = failure.message if failure else landing.error
            case.note_loss(run, worker.host, flight.attempt, reason, _outlasted_its_job(flight))
        else:
            if failure and failure.blame == "licence":
                self._licences.note_refusal(flight.started, time.monotonic())
            elif not failure:
                self._licences.note_release()
            if case.note_outcome(run, worker.host, outcome):
                self._farm.note_recorded(flight, outcome)

    def _notice_losses(self, workers: list[Worker]) -> None:
        if gone := set(self._farm.busy).difference(worker.address for worker in workers):
            self._handle_events(0)
            for flight in [flight for flight in self._farm.flights if flight.worker.address in gone]:
                self._land(Landing(flight, None, "its worker is gone"))

    def _review(self, monitor: Monitor) -> None:
        for case in self._active:
            case.review()
            if case.state != "running":
                monitor.note_end(case)
            if case.state == "done":
                self._farm.sweep(case)
        self._active = [case for case in self._active if case.state == "running"]
        for flight in self._farm.flights - self._cancelled:
            if not flight.case.wants(flight.run):
                self._cancelled.add(flight)
                self._farm.cancel(flight)

    def _restart(self, searcher: Searcher) -> None:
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


def _outlasted_its_job(flight: Flight) -> bool:
    """Whether the run had nearly all of a batch job's time, and still did not finish."""
    return flight.had_whole_job and time.time() >= (flight.worker.ends_at or 0) - 5
