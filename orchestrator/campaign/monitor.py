"""Keeps everyone up to date: the terminal, the dashboard, `wagfarm status` and the output files."""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from statistics import fmean

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.farm import RunningAttempt
from orchestrator.campaign.outputs import Outputs
from orchestrator.campaign.status import case_progress, with_twin
from orchestrator.campaign.usage import Meter
from orchestrator.log import log
from orchestrator.results.progress import CaseProgress, Progress, RunNote

UPDATE_SECONDS = 1.0
TABLE_SECONDS = 60.0
NOTES_OF_A_KIND = 20


class Monitor:
    def __init__(self, cases: list[CaseRun], outputs: Outputs, licences: int | None, meter: Meter) -> None:
        self._meter = meter
        self.listeners: list[Callable[[Progress], None]] = []
        self.dashboard_url: str | None = None
        self._cases, self._outputs, self._licences = cases, outputs, licences
        self._updated = 0.0
        self._tabled = time.monotonic()
        self._ended: dict[CaseRun, CaseProgress] = {}

    def update(
        self, attempts: Collection[RunningAttempt], slots: int, waiting: str = "", *, now: bool = False
    ) -> None:
        for case in self._cases:
            if case.state == "running" and case.running == case.runs_left > 0:
                self._outputs.prepare(case.ledger)
        if not now and time.monotonic() - self._updated < UPDATE_SECONDS:
            return
        self._updated = time.monotonic()
        by_case = defaultdict(list)
        for attempt in sorted(attempts, key=lambda attempt: attempt.started):
            by_case[attempt.case].append(attempt)
        work_s = self._work_left([it for it in attempts if not it.case.is_twin])
        at_once = min(
            slots, self._licences or slots, sum(it.runs_left for it in self._cases if it.state == "running")
        )
        progress = Progress(
            cases=tuple(self._ended.get(case) or _progress(case, by_case[case]) for case in self._cases),
            slots=slots,
            slots_in_use=len(attempts),
            licences=self._licences,
            seconds_left=None if work_s is None or not slots else work_s / max(1, at_once),
            dashboard_url=self.dashboard_url,
            waiting=waiting,
            usage=self._meter.read(attempts, slots, work_s),
        )
        for listener in self.listeners:
            listener(progress)
        if self._updated - self._tabled > TABLE_SECONDS:
            self._tabled = self._updated
            for case in self._cases:
                self._outputs.refresh_tables(case.ledger)

    def note_end(self, case: CaseRun) -> None:
        if case not in self._ended:
            self._ended[case] = _progress(case, [])
            if case.state == "failed":
                # The last case's message is about to be raised, and a terminal need not show it twice.
                is_raised = all(other.state != "running" for other in self._cases)
                log.error("%s: stopped: %s", case.name, case.message, extra={"is_raised": is_raised})
            self._outputs.finish(case.ledger)

    def _work_left(self, attempts: Collection[RunningAttempt]) -> float | None:
        """In seconds of simulation."""
        active = [case for case in self._cases if case.state == "running"]
        typical = {case: fmean(case.ledger.recent_seconds) for case in active if case.ledger.recent_seconds}
        if not typical:
            return None
        usual = fmean(typical.values())
        work = sum(case.runs_left * typical.get(case, usual) for case in active)
        done = sum(
            min(self._updated - attempt.started, typical.get(attempt.case, usual)) for attempt in attempts
        )
        return max(0.0, work - done)


def _progress(case: CaseRun, attempts: list[RunningAttempt]) -> CaseProgress:
    notes = tuple(_notes(case, attempts))
    progress = case_progress(case.ledger, case.state, case.message, len(attempts), len(case.queue), notes)
    return with_twin(case.shown(progress), case.ledger, case.twin.ledger if case.twin else None)


def _notes(case: CaseRun, attempts: list[RunningAttempt]) -> Iterator[RunNote]:
    for attempt in attempts:
        name = case.run_name(attempt.run.design, attempt.run.realisation)
        yield RunNote(name, "running", attempt.number, attempt.worker.host, attempt.since)
    for run in itertools.islice(case.queue, NOTES_OF_A_KIND):
        yield RunNote(case.run_name(run.design, run.realisation), "queued", run.attempts + 1)
    for failed in reversed(case.ledger.failed_attempts[-NOTES_OF_A_KIND:]):
        name = case.run_name(failed.design, failed.realisation)
        yield RunNote(name, "failed", failed.attempt, failed.host, reason=failed.message)
