"""Submits and cancels the pool's jobs, in a thread, as a queue's commands can hang or fail for minutes."""

import contextlib
import shlex
import threading
import time

from orchestrator.clusters.backends.queues.commands import Queue, QueueError
from orchestrator.clusters.backends.queues.pool import JobPool
from orchestrator.clusters.retries import pause_after
from orchestrator.log import log

TURN_SECONDS = 0.1
# The queue is asked often just after a submission, and seldom once nothing changes.
LIST_SECONDS = (1.0, 30.0)
# Rejections and jobs that die at once, in a row: before any worker has connected, and after.
MOST_FAILURES = (2, 8)
UNREACHABLE_AT_START_SECONDS = 600
CLOSE_SECONDS = 30


class JobSubmitter(threading.Thread):
    def __init__(self, queue: Queue, pool: JobPool, script: str) -> None:
        super().__init__(name="wagfarm-queue", daemon=True)
        self._queue, self._pool, self._script = queue, pool, script
        self.lock = threading.Lock()  # guards the pool, and is never held during a command
        self.fatal_error: str | None = None  # why no worker will ever come
        self._closing = threading.Event()
        self._began = self._submitted_at = time.monotonic()
        self._list_at = self._submit_at = self._resume_at = 0.0
        self._in_step = False  # whether every job in the queue is known
        self._ever_listed = False
        self._outages = self._refusals = self._failures = self._joined = 0
        self._last_warning = ""

    def run(self) -> None:
        while not self._closing.wait(TURN_SECONDS) and not self.fatal_error:
            if time.monotonic() < self._resume_at:
                continue
            try:
                self._turn()
            except QueueError as error:
                self._outages += 1
                self._resume_at, self._list_at = time.monotonic() + pause_after(self._outages), 0
                self._warn(f"{error}\nIt will be tried again. Running jobs are not affected.")
                if not self._ever_listed and time.monotonic() - self._began > UNREACHABLE_AT_START_SECONDS:
                    self.fatal_error = f"The queue cannot be reached. {error}"

    def close(self) -> None:
        """Stops the thread and cancels every job."""
        self._closing.set()
        self.join()
        jobs = set(self._pool.jobs)
        deadline = time.monotonic() + CLOSE_SECONDS
        while True:
            if jobs:
                with contextlib.suppress(QueueError):  # some queues object to a job that has just ended
                    self._queue.cancel(jobs)
            with contextlib.suppress(QueueError):
                if not self._ever_listed or not (jobs := self._queue.jobs()):
                    return
            if time.monotonic() > deadline:
                command = shlex.join([self._queue.job_type.cancel_command, *sorted(jobs)])
                log.warning("Jobs named %s may be left in the queue. Run: %s", self._queue.name, command)
                return
            time.sleep(0.5)

    def _turn(self) -> None:
        if time.monotonic() >= self._list_at:
            self._list()
        with self.lock:
            unwanted, shortfall = self._pool.unwanted, self._pool.shortfall
            if self._joined != self._pool.joined:
                self._joined, self._failures = self._pool.joined, 0
        if unwanted:
            self._cancel(unwanted)
        elif shortfall > 0 and self._in_step and time.monotonic() >= self._submit_at:
            self._submit()

    def _list(self) -> None:
        names = self._queue.jobs()
        with self.lock:
            never_connected = self._pool.listed(names)
        self._in_step = self._ever_listed = True
        self._outages = 0 if not self._pool.unwanted else self._outages
        now = time.monotonic()
        self._list_at = now + min(max(LIST_SECONDS[0], (now - self._submitted_at) / 4), LIST_SECONDS[1])
        if never_connected:
            job = never_connected[0]
            self._fail(f"Job {job} ended before its worker connected. {self._queue.log_of(job)}")

    def _cancel(self, names: list[str]) -> None:
        try:
            self._queue.cancel(names)
        except QueueError:
            if self._queue.jobs().intersection(names):  # otherwise they had ended by themselves
                raise
        with self.lock:
            self._pool.forget(names)

    def _submit(self) -> None:
        self._submitted_at = time.monotonic()
        try:
            name = self._queue.submit(self._script)
        except QueueError as error:
            # It may have been accepted all the same, so nothing more is submitted until the queue is listed.
            self._in_step = False
            self._refusals += 1
            self._list_at = time.monotonic() + pause_after(self._refusals)
            if error.is_temporary:
                self._warn(f"{error}\nIt will be tried again.")
            else:
                self._fail(f"The queue rejected the job. {error}")
            return
        self._refusals, self._last_warning = 0, ""
        self._list_at = min(self._list_at, time.monotonic() + LIST_SECONDS[0])
        log.info("Submitted job %s.", name)
        with self.lock:
            self._pool.submitted(name)

    def _fail(self, problem: str) -> None:
        self._failures += 1
        self._submit_at = time.monotonic() + pause_after(self._failures)
        if self._failures >= MOST_FAILURES[self._joined > 0] and not self._pool.jobs:
            self.fatal_error = problem
        else:
            self._warn(problem)

    def _warn(self, message: str) -> None:
        if message != self._last_warning:
            log.warning("%s", message)
        self._last_warning = message
