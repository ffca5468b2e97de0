"""Attempts on Dask workers: sending them, hearing how they ended, and clearing up after them."""

import asyncio
import concurrent.futures
import contextlib
import hashlib
import shutil
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Future, KilledWorker

from orchestrator.campaign.case_run import CaseRun
from orchestrator.case.cluster import ClusterSettings
from orchestrator.clusters.base import Cluster, Worker
from orchestrator.clusters.restarts import RestartCopies
from orchestrator.clusters.transfer import run_on_worker
from orchestrator.dashboard.keys import task_key
from orchestrator.journal import entries
from orchestrator.journal.entries import Placement
from orchestrator.journal.ledger import Run
from workers.attempt import cancel_attempts, run_attempt
from workers.folders import discard, discard_all
from workers.simulator import restart_folder
from workers.task import Outcome, Task

FAILED_FOLDERS_KEPT = 50
CALL_SECONDS = 10
DISCARD_SECONDS = 5.0


@dataclass(eq=False)
class RunningAttempt:
    """An attempt that holds a slot."""

    case: CaseRun
    run: Run
    number: int
    worker: Worker
    future: Future
    had_whole_job: bool  # it was among the first runs of a batch job
    started: float = field(default_factory=time.monotonic)
    since: float = field(default_factory=time.time)
    waiter: concurrent.futures.Future[None] | None = None
    is_cancelled: bool = False

    @property
    def outlasted_job(self) -> bool:
        """Whether the run had nearly all of a batch job's time, and still did not finish."""
        return self.had_whole_job and time.time() >= (self.worker.ends_at or 0) - 5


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
        self._recorded: defaultdict[str, list[str]] = defaultdict(list)  # folders, by worker address
        self._failed: defaultdict[tuple[str, str], deque[str]] = defaultdict(deque)  # by case and host
        self._used: set[str] = set()  # workers on which an attempt has ended
        self._calls = concurrent.futures.ThreadPoolExecutor(4, "wagfarm-call")
        self._discarded_at = time.monotonic()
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

    def submit(self, case: CaseRun, run: Run, worker: Worker, *, adopt: bool = False) -> None:
        """With `adopt`, the run's last attempt is sent again: Dask joins it to the one still running."""
        if not adopt:
            placement = Placement(worker.host, worker.address, shared=worker.workspace is None)
            case.ledger.add(entries.attempt(run.design, run.realisation, run.attempts + 1, placement))
        task, client = self._task(case, run, worker), self._cluster.client
        future = client.submit(run_attempt, task, key=task.key, workers=[worker.address])
        is_new_job = worker.ends_at is not None and worker.address not in self._used
        attempt = RunningAttempt(case, run, run.attempts, worker, future, is_new_job)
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
        self._used.add(attempt.worker.address)
        self.busy -= Counter([attempt.worker.address])
        attempt.case.running -= 1
        if attempt.waiter:
            attempt.waiter.cancel()
        attempt.future.release()
        return True

    def note_recorded(self, attempt: RunningAttempt, outcome: Outcome) -> None:
        """The journal has the outcome, so the worker need not keep it."""
        if not outcome.folder:
            return
        self._recorded[attempt.worker.address].append(outcome.folder)
        if outcome.failure and self._settings.keep == "failed":
            kept = self._failed[attempt.case.name, attempt.worker.host]
            kept.append(outcome.folder)
            if len(kept) > FAILED_FOLDERS_KEPT:
                self._call_on_worker(attempt.worker.address, shutil.rmtree, kept.popleft())

    def cancel(self, attempt: RunningAttempt) -> None:
        if not attempt.is_cancelled:
            attempt.is_cancelled = True
            self._call_on_worker(attempt.worker.address, cancel_attempts, [attempt.future.key])

    def tidy(self) -> None:
        """Cancels the attempts that no case wants, which keep their slots until they end."""
        for attempt in self.running:
            if not attempt.case.wants(attempt.run):
                self.cancel(attempt)
        if time.monotonic() - self._discarded_at > DISCARD_SECONDS:
            self._discard_recorded()

    def _discard_recorded(self) -> None:
        self._discarded_at = time.monotonic()
        while self._recorded:
            address, folders = self._recorded.popitem()
            self._call_on_worker(address, discard, folders)

    def sweep(self, case: CaseRun) -> None:
        """Clears what a killed master left of a case that is now done."""
        for worker in {it.workspace and it.host: it for it in self._cluster.workers()}.values():
            self._call_on_worker(worker.address, discard_all, self._runs_folder(case, worker))

    def close(self) -> None:
        self._discard_recorded()
        self._calls.shutdown()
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

    def _call_on_worker(self, address: str, action: Callable[..., None], *arguments: Any) -> None:
        def go() -> None:
            with contextlib.suppress(Exception):  # a worker that is gone has nothing left to do
                run_on_worker(self._cluster.client, address, CALL_SECONDS, action, *arguments)

        self._calls.submit(go)

    def _restart(self, case: CaseRun, run: Run) -> Path:
        return restart_folder(case.plan.models[run.realisation].bundle(self._out))

    def _runs_folder(self, case: CaseRun, worker: Worker) -> Path:
        return (worker.workspace or self._out) / case.plan.case.folder_name / "runs"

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
            runs_folder=self._runs_folder(case, worker),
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
