"""Decides which jobs there should be. It runs no command, and is told the time."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from orchestrator.case.cluster import QueueSettings
from orchestrator.case.values import seconds_in
from orchestrator.clusters.backends.queues.commands import Listed
from orchestrator.clusters.base import Worker
from orchestrator.clusters.links import ConnectedWorker
from orchestrator.log import log

# A queue may take this long to list a new job. Its place is held until then.
LISTING_GRACE_SECONDS = 120.0
# A listing can be cut short, so one miss proves nothing.
MISSES_THAT_PROVE_DEATH = 2
# A job needs this share of its time to spare if it is to be sure of its first runs.
SPARE_SHARE = 0.1


@dataclass
class Job:
    worker: ConnectedWorker | None = None  # as it last connected
    is_connected: bool = False
    is_earlier: bool = False  # an earlier master submitted it
    is_outdated: bool = False  # under other settings, so it only finishes its runs
    seconds: float = math.inf  # that it has for runs, from first to last
    new_until: float = math.inf
    ends_at: float = math.inf
    busy: int = 0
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
    def __init__(self, settings: QueueSettings, launch: str = "", keeps_earlier: bool = False) -> None:
        """Jobs with these settings report `launch`. With `keeps_earlier`, a killed master's all do."""
        self._settings, self._launch, self._keeps_earlier = settings, launch, keeps_earlier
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
        self.has_news = False  # a worker has just dropped out, and only the queue knows whether it lives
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

    def expect(self, name: str, address: str, host: str) -> None:
        """An earlier master left runs in this job."""
        self.jobs[name] = Job(ConnectedWorker(address, host, 0, 0), is_earlier=True)

    def forget(self, names: list[str]) -> None:
        self._ended.update(names)
        for name in names:
            self.jobs.pop(name, None)

    def listed(self, listing: Mapping[str, Listed], now: float = 0.0) -> dict[str, Job]:
        """Takes the queue's word. Returns the jobs that ended, or never came, with no worker connected."""
        for name in sorted(listing.keys() - self.jobs.keys() - self._ended):
            # At first these are a killed master's. Later they are ours, under ids that we were not told.
            self.jobs[name] = self._held_place(listing) or Job(
                is_earlier=not self._listed_before, unwanted=not (self._listed_before or self._keeps_earlier)
            )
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
                failed |= {} if job.is_earlier else {name: job}
                gone.append(name)
        self.forget(gone)
        waiting = [job for job in self._kept().values() if job.worker is None]
        for job in waiting[::-1][: max(0, len(self._kept()) - self._settings.jobs)]:
            job.unwanted = True  # a submission that was refused in words, and accepted in fact
        return failed

    def _held_place(self, listing: Mapping[str, Listed]) -> Job | None:
        held = [name for name, job in self.jobs.items() if not job.is_proven and name not in listing]
        return self.jobs.pop(min(held, key=str.isdigit)) if held else None  # those without an id first

    def workers(
        self, connected: Mapping[str, ConnectedWorker], now: float, why_lost: Callable[[str], str] = str
    ) -> list[Worker]:
        """A job whose worker has dropped out keeps its runs for as long as the queue lists it."""
        ready = []
        for name, job in self._kept().items():
            found = connected.get(name)
            if found and (found is not job.worker or not job.is_connected):
                self._join(job, found, now)
            self.has_news |= job.is_connected and not found
            job.is_connected = bool(found)
            is_gone = job.misses >= MISSES_THAT_PROVE_DEATH or (job.listed and job.listed.state == "ended")
            if found:
                ready.append(self._at_work(job, found, now))
            elif job.worker and is_gone:
                self._lose(name, job, now)
            elif last := job.worker:
                why = why_lost(last.address) if job.ends_at < math.inf else "it has not called yet"
                away = f"Job {name} on {last.host} is out of reach: {why}. Its runs are waited for."
                ready.append(Worker(last.address, last.host, 0, away=away))
        return ready

    def _at_work(self, job: Job, found: ConnectedWorker, now: float) -> Worker:
        slots = 0 if job.is_outdated else self._settings.slots_per_job
        ends_at = None if self._gets_one_chance(job) else job.ends_at
        is_new = ends_at is None or now <= job.new_until
        return Worker(found.address, found.host, slots, ends_at, is_new_job=is_new, runs=found.runs)

    def _join(self, job: Job, worker: ConnectedWorker, now: float) -> None:
        job.worker, job.is_outdated, job.misses = worker, worker.launch != self._launch, 0
        job.seconds, job.ends_at = self._walltime_s - worker.startup_s, now - worker.age_s + self._walltime_s
        if job.new_until == math.inf:
            spent_s = (worker.age_s - worker.startup_s) * job.is_earlier
            job.new_until = now - spent_s + SPARE_SHARE * job.seconds
            job.used |= now > job.new_until
        self.joined += not job.is_outdated

    def demand(
        self,
        slots: int,
        busy: Collection[str],
        run_seconds: float,
        now: float,
        to_start: float = math.inf,
        needs_new_job: bool = False,
    ) -> None:
        self._run_seconds, runs, size = run_seconds, Counter(busy), self._settings.slots_per_job
        closed = 0  # jobs that only finish the runs that they have
        for job in self._kept().values():
            job.busy = runs[job.worker.address] if job.worker else 0
            job.used |= bool(job.busy)
            is_old = job.ends_at - now < run_seconds or (needs_new_job and now > job.new_until)
            if job.worker and job.busy and (job.is_outdated or not job.is_connected):
                closed, slots = closed + 1, slots - job.busy
            elif job.is_outdated or (is_old and not self._gets_one_chance(job)):
                # Only one of its runs is counted, so that the next job is queued before they end.
                closed, slots = closed + bool(job.busy), slots - bool(job.busy)
                job.unwanted = not job.busy
        with_runs = sum(bool(job.busy) for job in self._kept().values())
        needed = min(closed + math.ceil(max(0, slots) / size), with_runs + (to_start + size - 1) / size)
        self._wanted = min(self._settings.jobs, int(needed))
        self._shrink(now, self._idle_s if to_start else 0.0)

    def _shrink(self, now: float, idle_s: float) -> None:
        """Demand dips while the optimiser thinks, and a place in the queue is worth keeping through that."""
        kept = self._kept().values()
        surplus = len(kept) - self._wanted
        self._surplus_since = min(self._surplus_since, now) if surplus > 0 else math.inf
        if now - self._surplus_since < idle_s:
            return
        waiting = [job for job in reversed(kept) if job.worker is None]
        idle = sorted((job for job in kept if job.worker and not job.busy), key=lambda job: job.ends_at)
        for job in (waiting + idle)[:surplus]:
            job.unwanted = True

    def _gets_one_chance(self, job: Job) -> bool:
        """If even a new job seems too short for a run, replacing it would go on for ever."""
        too_short = job.seconds * (1 - SPARE_SHARE) < self._run_seconds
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
        self.timed_out += at_walltime and bool(job.busy) and not self._run_seconds
        log.warning("Job %s %s.", name, "reached its walltime" if at_walltime else "has ended")

    def _kept(self) -> dict[str, Job]:
        return {name: job for name, job in self.jobs.items() if not job.unwanted}
