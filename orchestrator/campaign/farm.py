"""Attempts at jobs: sending them to workers, and counting their slots."""

import contextlib
import hashlib
import time
import weakref
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from orchestrator.campaign.job_kinds import Order, Shared
from orchestrator.campaign.source import Source
from orchestrator.case.cluster import ClusterSettings
from orchestrator.clusters.base import Worker
from orchestrator.dashboard.keys import task_key
from orchestrator.journal.entries import Attempt
from orchestrator.journal.jobs import Job, Purpose
from workers.folders import recover
from workers.task import Outcome, Task

# A queue's clock for a batch job starts a little before the job's own: by seconds, or by a share of its time.
WALLTIME_DOUBT = (5.0, 0.02)
CANCEL_AGAIN_SECONDS = 10


@dataclass(eq=False)
class RunningAttempt:
    """An attempt that holds a slot."""

    source: Source
    job: Job
    worker: Worker  # as it was last seen within reach
    task: Task
    is_adopted: bool  # an earlier master sent it
    had_whole_job: bool  # nearly all of a batch job's time
    started: float  # on the executor's clock
    since: float = field(default_factory=time.time)
    cancelled_at: float | None = None

    @property
    def is_cancelled(self) -> bool:
        return self.cancelled_at is not None

    @property
    def is_wanted(self) -> bool:
        return self.source.wants(self.job)

    @property
    def met_walltime(self) -> bool:
        """Of an attempt that has just been lost."""
        ends_at, (seconds, share) = self.worker.ends_at, WALLTIME_DOUBT
        return ends_at is not None and time.time() >= ends_at - max(seconds, share * (ends_at - self.since))


class Farm:
    def __init__(self, settings: ClusterSettings, shared: Shared) -> None:
        self.running: dict[str, RunningAttempt] = {}  # by key
        self.busy: Counter[str] = Counter()  # by worker address
        self.costly = self.licensed = 0  # how many of the running attempts are so
        self._settings, self._out, self._executor = settings, shared.out, shared.executor
        self._within_reach: dict[str, Worker] = {}  # by address
        self._checked: dict[str, frozenset[str]] = {}  # the runs that each worker came with
        self.sent: weakref.WeakSet[Job] = weakref.WeakSet()

    def can_submit(self, source: Source, job: Job, worker: Worker) -> bool:
        """False while a restart or a twin that the job needs is on its way to the worker's host."""
        return all(self._executor.has(worker, folder) for folder in source.folders_needed(job))

    def slots(self, workers: list[Worker]) -> int:
        """Free or in use. A worker that takes no more runs has as many as it still holds."""
        return sum(max(worker.slots, self.busy[worker.address]) for worker in workers)

    def free(self, workers: list[Worker]) -> list[Worker]:
        return [worker for worker in workers if self.busy[worker.address] < worker.slots]

    def submit(self, source: Source, job: Job, worker: Worker, *, adopt: bool = False) -> None:
        """With `adopt`, the job's last attempt is sent again, and joins the one that is still running."""
        if not adopt:
            place = {"host": worker.host, "worker": worker.address, "shared": worker.workspace is None}
            source.ledger.add(Attempt.of(job, attempt=job.attempts + 1, **place))
        order = source.order(job)
        task = self._task(source, job, order, worker)
        self._executor.start(task, worker, order.saves_to)
        had_whole_job = worker.is_new_job and not adopt
        attempt = RunningAttempt(source, job, worker, task, adopt, had_whole_job, self._executor.now())
        self.sent.add(job)
        self.running[task.key] = attempt
        self._count(attempt, 1)

    def release(self, task: Task) -> RunningAttempt | None:
        """Frees its slot. None if that has been done already."""
        attempt = self.running.get(task.key)
        if attempt is None or attempt.task is not task:
            return None
        del self.running[task.key]
        self._count(attempt, -1)
        self._executor.release(task)
        return attempt

    def saved_outcome(self, attempt: RunningAttempt) -> Outcome | None:
        """What a worker that is gone has left on the shared disk. No new batch job is needed to read it."""
        with contextlib.suppress(OSError):
            return None if attempt.worker.workspace else recover(attempt.task)
        return None

    def note_workers(self, workers: list[Worker]) -> None:
        self._within_reach = {worker.address: worker for worker in workers if not worker.away}
        for attempt in self.running.values():
            attempt.worker = self._within_reach.get(attempt.worker.address, attempt.worker)

    def cancel(self, attempt: RunningAttempt) -> None:
        """It keeps its slot until it ends. A link can lose the word, so a later call may send it again."""
        now, last = self._executor.now(), attempt.cancelled_at
        is_due = last is None or now - last > CANCEL_AGAIN_SECONDS
        if is_due and attempt.worker.address in self._within_reach:
            attempt.cancelled_at = now
            self._executor.cancel(attempt.worker, [attempt.task.key])

    def tidy(self) -> None:
        """Cancels the attempts that no source wants."""
        for attempt in self.running.values():
            if attempt.is_cancelled or not attempt.is_wanted:
                self.cancel(attempt)

    def cancel_strays(self) -> None:
        """Those that a worker came with and that nobody has adopted, such as a dropped case's."""
        for address, worker in self._within_reach.items():
            if worker.runs and self._checked.get(address) != worker.runs:
                self._checked[address] = worker.runs
                self._executor.cancel(worker, worker.runs - self.running.keys())

    def _count(self, attempt: RunningAttempt, change: int) -> None:
        self.busy[attempt.worker.address] += change
        self.costly += change * attempt.source.is_costly
        self.licensed += change * attempt.source.takes_licence
        attempt.source.running += change

    def _task(self, source: Source, job: Job, order: Order, worker: Worker) -> Task:
        plan, token = source.plan, source.ledger.header.token
        other_row = np.array(plan.own_base if job.purpose is Purpose.BASE else ())
        row = source.ledger.rows[job.design] if job.is_design else other_row
        name, root = job.name(len(plan.models)), worker.workspace or self._out
        return Task(
            key=task_key(source.name, name, job.attempts, token),
            simulator=order.simulator,
            bundle=root / plan.models[job.realisation].bundle(self._out).relative_to(self._out),
            runs_folder=source.runs_folder(worker),
            run_name=name,
            attempt=job.attempts,
            identity=f"{token}-{hashlib.sha256(row.tobytes()).hexdigest()[:16]}",
            schedule=order.schedule,
            controls=plan.controls.named_si(row) if len(row) else {},
            unrecorded_attempts=tuple(number for number in job.unrecorded if number != job.attempts),
            timeout_s=order.timeout_s,
            copy_files=plan.case.model.copy_files,
            threads=self._settings.threads,
            ranks=self._settings.ranks if source.is_costly else 1,
            mpi_launcher=self._settings.mpi_launcher,
            keep=self._settings.keep,
            licence_patterns=self._settings.licence_patterns,
            co2_density_kg_m3=plan.case.co2_density_kg_m3,
            saves_to=order.saves_to and root / order.saves_to.relative_to(self._out),
        )
