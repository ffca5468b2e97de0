"""Submits and cancels the pool's jobs, in a thread, as a queue's commands can hang or fail for minutes."""

import contextlib
import shlex
import threading
import time

from orchestrator.clusters.backends.queues.commands import Queue, QueueError
from orchestrator.clusters.backends.queues.pool import Job, JobPool
from orchestrator.clusters.retries import pause_after
from orchestrator.log import log
from workers.logs import indented_tail

TURN_SECONDS = 0.1
# The queue is asked often just after a submission or a loss, and seldom once nothing changes.
LIST_SECONDS = (1.0, 30.0)
# Failures in a row: before any worker has connected, and after. After, refusals are not counted.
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
        self.ever_listed = False
        self._outages = self._refusals = self._failures = self._joined = 0
        self._last_warning = ""
        self.faults: list[str] = []  # since a worker last connected
        self._told: set[str] = set()  # of jobs that can never start
        self._trouble = ""  # why the queue's commands, or the last job, failed
        self._worked = queue.folder / "worked"  # holds the settings with which a worker last connected

    def why_waiting(self) -> str:
        with self.lock:
            jobs = {name: job for name, job in self._pool.jobs.items() if not job.unwanted}
            is_short = self._pool.shortfall > 0
        reasons: dict[str, list[str]] = {}
        for name, job in jobs.items():
            if reason := _why_not_working(job):
                reasons.setdefault(reason, []).append(name if name.isdigit() else "with no id")
        lines = [f"Job {', '.join(names)} {reason}" for reason, names in reasons.items()]
        return "\n".join([*lines, self._trouble] if is_short or self._outages else lines).strip()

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
                if not self.ever_listed and time.monotonic() - self._began > UNREACHABLE_AT_START_SECONDS:
                    self.fatal_error = f"The queue cannot be reached. {error}"

    def stop(self) -> None:
        self._closing.set()
        self.join()

    def cancel_every_job(self) -> None:
        """Raises QueueError if the queue still lists some after a while."""
        jobs = {name for name, job in self._pool.jobs.items() if job.is_proven}
        deadline = time.monotonic() + CLOSE_SECONDS
        while True:
            if jobs:
                with contextlib.suppress(QueueError):  # some queues object to a job that has just ended
                    self._queue.cancel(jobs)
            with contextlib.suppress(QueueError):
                listing = self._queue.listing()
                with self.lock:
                    self._pool.listed(listing, time.monotonic())
                jobs = {name for name, listed in listing.items() if listed.state != "ended"}
                if not jobs and all(job.is_proven for job in self._pool.jobs.values()):
                    return
            if time.monotonic() > deadline:
                cure = f" Run: {shlex.join(self._queue.cancel_argv(jobs))}" if jobs else ""
                raise QueueError(f"Jobs named {self._queue.name} may be left in the queue.{cure}")
            time.sleep(0.5)

    def _turn(self) -> None:
        if self._pool.has_news:
            self._pool.has_news, self._submitted_at = False, time.monotonic()
            self._list_at = min(self._list_at, self._submitted_at + LIST_SECONDS[0] / 2)
        if time.monotonic() >= self._list_at:
            self._list()
        with self.lock:
            unwanted, shortfall = self._pool.unwanted, self._pool.shortfall
            if self._joined != self._pool.joined:
                self._joined, self._failures = self._pool.joined, 0
                self.faults = []
                with contextlib.suppress(OSError):
                    self._worked.write_text(self._queue.settings.model_dump_json())
        if unwanted:
            self._cancel(unwanted)
        elif shortfall > 0 and self._in_step and time.monotonic() >= self._submit_at:
            self._submit()

    def _list(self) -> None:
        listing = self._queue.listing()
        with self.lock:
            failed = self._pool.listed(listing, time.monotonic())
        self._in_step = self.ever_listed = True
        self._outages = 0 if not self._pool.unwanted else self._outages
        now = time.monotonic()
        self._list_at = now + min(max(LIST_SECONDS[0], (now - self._submitted_at) / 4), LIST_SECONDS[1])
        for name, listed in listing.items():
            if listed.cure and listed.reason not in self._told:
                self._told.add(listed.reason)
                self.faults = [f"Job {name} cannot start: {listed.reason}. {listed.cure}"]
                log.warning("%s", self.faults[0])
        if failed:
            self._fail(self._why_failed(*next(iter(failed.items()))))

    def _why_failed(self, name: str, job: Job) -> str:
        if job.listed is None:
            command, answer = self._queue.job_type.submit_command, indented_tail(self._queue.last_answer)
            said = f"It printed:{answer}" if answer else "It printed nothing."
            log_end = f"\n{self._queue.log_of(name)}" if name.isdigit() else ""
            problem = f"{command} gave no error, but the queue lists no job named {self._queue.name}."
            return f"{problem} {said}{log_end}"
        says = job.listed.state == "ended" and job.listed.reason
        words = f" The queue says: {job.listed.reason}." if says else ""
        return f"Job {name} ended before its worker connected.{words} {self._queue.log_of(name)}"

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
            if error.is_lost_answer:
                with self.lock:
                    self._pool.submitted(None, time.monotonic(), doubtful=True)
            if error.is_temporary or self._has_worked():
                self._warn(f"{error}\nIt will be tried again.")
            else:
                self._fail(f"The queue rejected the job. {error}")
            return
        self._refusals, self._last_warning, self._trouble = 0, "", ""
        self._list_at = min(self._list_at, time.monotonic() + LIST_SECONDS[0])
        log.info("Submitted %s.", f"job {name}" if name else "a job")
        with self.lock:
            self._pool.submitted(name, time.monotonic())

    def _has_worked(self) -> bool:
        """Then the job itself is sound, and a refusal will pass, whatever its words."""
        with contextlib.suppress(OSError):
            return self._joined > 0 or self._worked.read_text() == self._queue.settings.model_dump_json()
        return False

    def _fail(self, problem: str) -> None:
        self._failures, self.faults = self._failures + 1, [problem]
        self._submit_at = time.monotonic() + pause_after(self._failures)
        if self._failures >= MOST_FAILURES[self._joined > 0] and not self._pool.jobs:
            self.fatal_error = problem
        else:
            self._warn(problem)

    def _warn(self, message: str) -> None:
        if message != self._last_warning:
            log.warning("%s", message)
        self._last_warning = self._trouble = message


def _why_not_working(job: Job) -> str:
    if job.listed is None:
        return "" if job.worker else "is not listed by the queue yet."
    words = f": {job.listed.reason}." if job.listed.reason else "."
    if job.listed.state == "suspended":
        return f"is suspended{words}"
    if job.is_outdated:
        return "takes no new run, since it began with other settings or before the folder was moved."
    if job.worker or job.listed.state == "ended":
        return ""
    if job.listed.state == "running":
        return "has started, but its worker has not connected."
    return f"cannot start{words} {job.listed.cure}" if job.listed.cure else f"waits in the queue{words}"
