"""Decides which jobs there should be. It runs no command, and is told the time."""

import itertools
import math
from collections.abc import Mapping, Set
from dataclasses import dataclass

from orchestrator.case.cluster import QueueSettings
from orchestrator.case.values import seconds_in
from orchestrator.clusters.backends.queues.commands import Listed
from orchestrator.clusters.base import Worker
from orchestrator.clusters.managed import ConnectedWorker
from orchestrator.log import log

# A queue may take this long to list a new job. Its place is held until then.
LISTING_GRACE_SECONDS = 120.0
# A listing can be cut short, so one miss proves nothing.
MISSES_THAT_PROVE_DEATH = 2
# A job needs this share of its time to spare if it is to be sure of its first runs.
SPARE_SHARE = 0.1


@dataclass
class Job:
    worker: ConnectedWorker | None = None
    joined_at: float = 0.0
    ends_at: float = math.inf
    busy: bool = False
    used: bool = False
    misses: int = 0
    listed: Listed | None = None  # the queue's last word on it
    submitted_at: float = 0.0
    doubtful: bool = False  # the submit command's answer was lost
    unwanted: bool = False  # but not yet known to be cancelled

    @property
    def is_proven(self) -> bool:
        """Until then its id is only what a wrapper printed, and may be that of another job."""
        return self.listed is not None or self.worker is not None


class JobPool:
    def __init__(self, settings: QueueSettings) -> None:
        self._settings = settings
        self._walltime_s = seconds_in(settings.walltime)
        self._idle_s = seconds_in(settings.idle_timeout)
        self.jobs: dict[str, Job] = {}
        self._ended: set[str] = set()
        self._unnamed = (f"?{number}" for number in itertools.count())
        self._listed_before = self._warned_of_walltime = False
        self._wanted = 0
        self._surplus_since = math.inf
        self._run_seconds = 0.0
        self.joined = 0
        self.timed_out = 0  # jobs that reached their walltime before any run had finished

    @property
    def shortfall(self) -> int:
        """Jobs that are still to be cancelled count against the limit."""
        return min(self._wanted - len(self._kept()), self._settings.jobs - len(self.jobs))

    @property
    def unwanted(self) -> list[str]:
        return [name for name, job in self.jobs.items() if job.unwanted and job.is_proven]

    def submitted(self, name: str | None, now: float = 0.0, doubtful: bool = False) -> None:
        """Holds a place for the job. If its id is unknown or wrong, the listing will give the right one."""
        if name is None or name in self.jobs or name in self._ended:
            name = next(self._unnamed)
        self.jobs[name] = Job(submitted_at=now, doubtful=doubtful)

    def forget(self, names: list[str]) -> None:
        self._ended.update(names)
        for name in names:
            self.jobs.pop(name, None)

    def listed(self, listing: Mapping[str, Listed], now: float = 0.0) -> dict[str, Job]:
        """Takes the queue's word. Returns the jobs that ended, or never came, with no worker connected."""
        for name in sorted(listing.keys() - self.jobs.keys() - self._ended):
            # At first these are a killed master's. Later they are ours, under ids that we were not told.
            self.jobs[name] = self._held_place(listing) or Job(unwanted=not self._listed_before)
        self._listed_before = True
        gone: list[str] = []
        failed: dict[str, Job] = {}
        for name, job in list(self.jobs.items()):
            job.misses = 0 if name in listing else job.misses + 1
            job.listed = listing.get(name, job.listed)
            ended = job.listed is not None and job.listed.state == "ended"
            if not job.is_proven:
                if now - job.submitted_at >= LISTING_GRACE_SECONDS:
                    del self.jobs[name]  # but not forgotten: if it does come, it is taken up
                    failed |= {} if job.doubtful or job.unwanted else {name: job}
            elif job.unwanted:
                gone += [name] if ended or job.misses else []
            elif job.worker is None and (ended or job.misses >= MISSES_THAT_PROVE_DEATH):
                failed[name] = job
                gone.append(name)
        self.forget(gone)
        waiting = [job for job in self._kept().values() if job.worker is None]
        for job in waiting[::-1][: max(0, len(self._kept()) - self._settings.jobs)]:
            job.unwanted = True  # a submission that was refused in words, and accepted in fact
        return failed

    def _held_place(self, listing: Mapping[str, Listed]) -> Job | None:
        held = [name for name, job in self.jobs.items() if not job.is_proven and name not in listing]
        return self.jobs.pop(min(held, key=str.isdigit)) if held else None  # those without an id first

    def workers(self, connected: Mapping[str, ConnectedWorker], now: float) -> list[Worker]:
        ready = []
        for name, job in self._kept().items():
            if job.worker is None and name in connected:
                job.worker, job.joined_at = connected[name], now
                job.ends_at = now - job.worker.age_s + self._walltime_s
                self.joined += 1
            if job.worker is None:
                continue
            if connected.get(name) == job.worker:
                ends_at = None if self._gets_one_chance(job) else job.ends_at
                ready.append(
                    Worker(job.worker.address, job.worker.host, self._settings.slots_per_job, ends_at)
                )
            else:
                self._lose(name, job, now)
        return ready

    def demand(self, slots: int, busy: Set[str], run_seconds: float, now: float) -> None:
        self._run_seconds = run_seconds
        draining = 0
        for job in self._kept().values():
            job.busy = job.worker is not None and job.worker.address in busy
            job.used |= job.busy
            if job.ends_at - now < run_seconds and not self._gets_one_chance(job):
                draining += job.busy
                job.unwanted = not job.busy
        # Each draining job still runs at least one of the `slots`.
        needed = draining + math.ceil(max(0, slots - draining) / self._settings.slots_per_job)
        self._wanted = min(self._settings.jobs, needed)
        self._shrink(now)

    def _shrink(self, now: float) -> None:
        """Demand dips while the optimiser thinks, and a place in the queue is worth keeping through that."""
        kept = self._kept().values()
        surplus = len(kept) - self._wanted
        self._surplus_since = min(self._surplus_since, now) if surplus > 0 else math.inf
        if now - self._surplus_since < self._idle_s:
            return
        waiting = [job for job in reversed(kept) if job.worker is None]
        idle = sorted((job for job in kept if job.worker and not job.busy), key=lambda job: job.ends_at)
        for job in (waiting + idle)[:surplus]:
            job.unwanted = True

    def _gets_one_chance(self, job: Job) -> bool:
        """If even a new job seems too short for a run, replacing it would go on for ever."""
        too_short = (job.ends_at - job.joined_at) * (1 - SPARE_SHARE) < self._run_seconds
        if too_short and not self._warned_of_walltime:
            self._warned_of_walltime = True
            log.warning(
                "A run may take %.0f s, and a job lasts only %.0f s. Raise cluster.walltime.",
                self._run_seconds,
                self._walltime_s,
            )
        return too_short and not job.used

    def _lose(self, name: str, job: Job, now: float) -> None:
        job.unwanted = True
        at_walltime = job.ends_at - now < SPARE_SHARE * self._walltime_s
        self.timed_out += at_walltime and job.busy and not self._run_seconds
        log.warning("Job %s %s.", name, "reached its walltime" if at_walltime else "has lost its worker")

    def _kept(self) -> dict[str, Job]:
        return {name: job for name, job in self.jobs.items() if not job.unwanted}
