"""Attempts on Dask workers: sending them, hearing how they ended, and clearing up after them."""

import asyncio
import concurrent.futures
import contextlib
import functools
import hashlib
import time
import weakref
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from distributed import Future, KilledWorker

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.errands import CALL_SECONDS, Errands
from orchestrator.case.cluster import ClusterSettings
from orchestrator.clusters.base import Cluster, Worker
from orchestrator.clusters.restarts import RestartCopies
from orchestrator.dashboard.keys import task_key
from orchestrator.journal import entries
from orchestrator.journal.entries import Placement
from orchestrator.journal.ledger import Run
from workers.attempt import run_attempt
from workers.folders import recover
from workers.simulator import restart_folder
from workers.task import Outcome, Task

# A queue's clock for a job starts a little before the job's own: by seconds, or by a share of its time.
WALLTIME_DOUBT = (5.0, 0.02)


@dataclass(eq=False)
class RunningAttempt:
    """An attempt that holds a slot."""

    case: CaseRun
    run: Run
    number: int
    worker: Worker  # as it was last seen within reach
    task: Task
    future: Future
    is_adopted: bool  # an earlier master sent it
    had_whole_job: bool
    started: float = field(default_factory=time.monotonic)
    since: float = field(default_factory=time.time)
    waiter: concurrent.futures.Future[None] | None = None
    cancelled_at: float | None = None

    @property
    def is_cancelled(self) -> bool:
        return self.cancelled_at is not None

    @property
    def met_walltime(self) -> bool:
        """Of an attempt that has just been lost."""
        ends_at, (seconds, share) = self.worker.ends_at, WALLTIME_DOUBT
        return ends_at is not None and time.time() >= ends_at - max(seconds, share * (ends_at - self.since))


@dataclass(frozen=True)
class EndedAttempt:
    attempt: RunningAttempt
    outcome: Outcome | None  # None if Dask lost it
    error: str = ""


class Farm:
    def __init__(
        self, cluster: Cluster, settings: ClusterSettings, out: Path, deliver: Callable[[EndedAttempt], None]
    ) -> None:
        self.running: set[RunningAttempt] = set()
        self.busy: Counter[str] = Counter()  # by worker address
        self._cluster, self._settings, self._out, self._deliver = cluster, settings, out, deliver
        self._errands = Errands(cluster.client)
        self._within_reach: dict[str, Worker] = {}  # by address
        self._checked: dict[str, frozenset[str]] = {}  # the runs that each worker came with
        self._sent: weakref.WeakSet[Run] = weakref.WeakSet()
        self._restarts = RestartCopies(cluster.client, out)

    def can_submit(self, case: CaseRun, run: Run, worker: Worker) -> bool:
        """False while a restart or a twin that the run needs is on its way to the worker's host."""
        needed = [self._restart(case, run)] * case.history.needs_restart(run)
        needed += [case.plan.models[run.realisation].bundle(self._out)] * case.is_twin
        return all(self._restarts.is_on(worker, folder) for folder in needed)

    @property
    def licensed(self) -> int:
        """How many of the running attempts hold a licence."""
        return sum(not attempt.case.is_twin for attempt in self.running)

    def slots(self, workers: list[Worker]) -> int:
        """Free or in use. A worker that takes no more runs has as many as it still holds."""
        return sum(max(worker.slots, self.busy[worker.address]) for worker in workers)

    def has_sent(self, run: Run) -> bool:
        return run in self._sent

    def submit(self, case: CaseRun, run: Run, worker: Worker, *, adopt: bool = False) -> None:
        """With `adopt`, the run's last attempt is sent again: Dask joins it to the one still running."""
        if not adopt:
            placement = Placement(worker.host, worker.address, shared=worker.workspace is None)
            case.ledger.add(entries.attempt(run.design, run.realisation, run.attempts + 1, placement))
        task, client = self._task(case, run, worker), self._cluster.client
        future = client.submit(run_attempt, task, key=task.key, workers=[worker.address])
        had_whole_job = worker.is_new_job and not adopt
        attempt = RunningAttempt(case, run, run.attempts, worker, task, future, adopt, had_whole_job)
        self._sent.add(run)
        loop = client.loop.asyncio_loop  # type: ignore[union-attr]
        attempt.waiter = asyncio.run_coroutine_threadsafe(self._await(attempt), loop)
        self.running.add(attempt)
        self.busy[worker.address] += 1
        case.running += 1

    def release(self, attempt: RunningAttempt) -> bool:
        """Frees its slot. False if that has been done already."""
        if attempt not in self.running:
            return False
        self.running.remove(attempt)
        self.busy -= Counter([attempt.worker.address])
        attempt.case.running -= 1
        if attempt.waiter:
            attempt.waiter.cancel()
        attempt.future.release()
        return True

    def saved_outcome(self, attempt: RunningAttempt) -> Outcome | None:
        """What a worker that is gone has left on the shared disk. No new job is needed to read it."""
        with contextlib.suppress(OSError):
            return None if attempt.worker.workspace else recover(attempt.task)
        return None

    def note_recorded(self, attempt: RunningAttempt, outcome: Outcome) -> None:
        if outcome.folder:
            self._errands.discard(attempt.worker, outcome.folder)
            if outcome.failure and self._settings.keep == "failed":
                self._errands.keep_failed(attempt.case.name, attempt.worker, outcome.folder)

    def note_workers(self, workers: list[Worker]) -> None:
        self._within_reach = {worker.address: worker for worker in workers if not worker.away}
        self._errands.note_workers(workers)
        for attempt in self.running:
            attempt.worker = self._within_reach.get(attempt.worker.address, attempt.worker)

    def cancel(self, attempt: RunningAttempt) -> None:
        """It keeps its slot until it ends. A link can lose the word, so a later call may send it again."""
        now, last = time.monotonic(), attempt.cancelled_at
        if attempt.worker.address in self._within_reach and (last is None or now - last > CALL_SECONDS):
            attempt.cancelled_at = now
            self._errands.cancel(attempt.worker, [attempt.task.key])

    def tidy(self) -> None:
        """Cancels the attempts that no case wants."""
        for attempt in self.running:
            if attempt.is_cancelled or not attempt.case.wants(attempt.run):
                self.cancel(attempt)

    def cancel_strays(self) -> None:
        """Those that a worker came with and that nobody has adopted, such as a dropped case's."""
        for address, worker in self._within_reach.items():
            if worker.runs and self._checked.get(address) != worker.runs:
                self._checked[address] = worker.runs
                self._errands.cancel(worker, worker.runs - {attempt.task.key for attempt in self.running})

    def sweep(self, case: CaseRun) -> None:
        self._errands.sweep(functools.partial(self._runs_folder, case))

    def close(self) -> None:
        self._errands.close()
        for attempt in self.running:
            if attempt.waiter:
                attempt.waiter.cancel()

    async def _await(self, attempt: RunningAttempt) -> None:
        try:
            outcome = await attempt.future
            if outcome.series and (saved := attempt.case.staging(attempt.run).saves_to(attempt.run)):
                await asyncio.to_thread(self._restarts.fetch, attempt.worker, saved.absolute())
            self._deliver(EndedAttempt(attempt, outcome))
        except Exception as error:
            died = isinstance(error, KilledWorker | concurrent.futures.CancelledError)
            reason = "its worker died" if died else repr(error)[:300]
            self._deliver(EndedAttempt(attempt, None, reason))

    def _restart(self, case: CaseRun, run: Run) -> Path:
        return restart_folder(case.plan.models[run.realisation].bundle(self._out))

    def _runs_folder(self, case: CaseRun, workspace: Path | None) -> Path:
        return (workspace or self._out) / case.plan.case.folder_name / "runs"

    def _task(self, case: CaseRun, run: Run, worker: Worker) -> Task:
        plan, token = case.plan, case.ledger.header["token"]
        row = np.empty(0) if run.is_history else case.ledger.rows[run.design - 1]
        name = case.run_name(run.design, run.realisation)
        model, root = plan.models[run.realisation], worker.workspace or self._out
        staging = case.staging(run)
        saved = staging.saves_to(run)
        return Task(
            key=task_key(case.name, name, run.attempts, token),
            simulator=staging.simulator(run),
            bundle=root / model.bundle(self._out).relative_to(self._out),
            runs_folder=self._runs_folder(case, worker.workspace),
            run_name=name,
            attempt=run.attempts,
            identity=f"{token}-{hashlib.sha256(row.tobytes()).hexdigest()[:16]}",
            schedule=staging.schedule(run),
            controls={} if run.is_history else plan.controls.named_si(row),
            unrecorded_attempts=tuple(it for it in run.unrecorded if it != run.attempts),
            timeout_s=case.history.timeout_s(run),
            copy_files=plan.case.model.copy_files,
            threads=self._settings.threads,
            ranks=1 if case.is_twin else self._settings.ranks,
            mpi_launcher=self._settings.mpi_launcher,
            keep=self._settings.keep,
            licence_patterns=self._settings.licence_patterns,
            co2_density_kg_m3=plan.case.co2_density_kg_m3,
            saves_restart=bool(saved),
            saves_to=saved and root / saved.absolute().relative_to(self._out),
        )
