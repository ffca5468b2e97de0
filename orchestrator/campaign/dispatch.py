"""Shares the slots among the cases: which run goes to which worker, and who is asked for a new design."""

import itertools
import math
import time

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.farm import Farm
from orchestrator.campaign.licences import Licences
from orchestrator.clusters.base import Cluster, Worker
from orchestrator.journal.ledger import Run

# How long a run waits for the host that may hold its result.
HOST_GRACE_SECONDS = 30.0
WALLTIME_MARGIN = 1.2
# Below this ratio of search time to run time, a design is better chosen after the latest result.
AHEAD_FROM_RATIO = 0.02
QUEUE_DEPTH_SEEN = 200
TWIN_GRACE_SECONDS = 2.0
# On a large farm, slots would fall free faster than a twin could take its turn between the model's runs.
SLOTS_FOR_EACH_TWIN_SLOT = 64


def run_seconds(case: CaseRun) -> float:
    return WALLTIME_MARGIN * max(case.ledger.recent_seconds, default=0.0)


def _runs_wanted(case: CaseRun) -> int:
    """How many it could have running now."""
    if case.history.holds_back_all:
        return case.history.runs_wanted
    if case.proposer.has_more:
        held_back = max(0, case.proposer.designs_left - (case.proposer.most_for_now - case.ledger.spent))
        return case.runs_left - held_back * len(case.plan.models)
    return case.running + len(case.queue) + case.proposer.asked * len(case.plan.models)


class Dispatcher:
    def __init__(self, cluster: Cluster, farm: Farm, licences: Licences) -> None:
        self._cluster, self._farm, self._licences = cluster, farm, licences
        self._last_seen: dict[str, float] = {}  # by host
        self._first_worker_at = math.inf
        self._searched: set[CaseRun] = set()  # for attempts to adopt
        self.slots_wanted = 0

    def adopt(self, cases: list[CaseRun], workers: list[Worker]) -> None:
        """Takes over the attempts that an earlier master left running."""
        by_address = {worker.address: worker for worker in workers}
        for case in cases:
            # Only the runs that prepare a restart or a twin are queued later, and at the front.
            runs = itertools.takewhile(lambda run: run.is_history, case.queue)
            for run in list(runs if case in self._searched else case.queue):
                placement = run.unrecorded.get(run.attempts)
                if placement and placement.worker in by_address and not self._farm.has_sent(run):
                    case.queue.remove(run)
                    self._farm.submit(case, run, by_address[placement.worker], adopt=True)
            self._searched.add(case)

    def submit(self, cases: list[CaseRun], workers: list[Worker]) -> None:
        now = time.monotonic()
        self._last_seen |= {worker.host: now for worker in workers}
        if workers:
            self._first_worker_at = min(self._first_worker_at, now)
        waiting = [case for case in cases if case.queue and not case.ledger.has_only_failures]
        models, twins = [it for it in waiting if not it.is_twin], [it for it in waiting if it.is_twin]
        most = self.model_slots(cases, workers)
        while models and self._farm.licensed < most and self._licences.allow(self._farm.licensed, now):
            self._serve_next(models, workers, now)
        while twins and self._idle_slots(cases, workers) > 0:
            self._serve_next(twins, workers, now)
        if any(case.queue and not case.is_twin for case in waiting):
            self._make_room(-self._idle_slots(cases, workers), now)

    def _make_room(self, slots: int, now: float) -> None:
        """A twin's runs give way to the model's, unless they end by themselves in a moment."""
        twins = sorted((it for it in self._farm.running if it.case.is_twin), key=lambda it: -it.started)
        for attempt in twins[: max(0, slots)]:
            if now - attempt.started > TWIN_GRACE_SECONDS:
                self._farm.cancel(attempt)

    def _serve_next(self, waiting: list[CaseRun], workers: list[Worker], now: float) -> None:
        case = min(waiting, key=lambda case: (case.running, case.served_at))
        if not self._start_one(case, workers, now) or not case.queue:
            waiting.remove(case)

    def has_twin_slots(self, workers: list[Worker]) -> bool:
        """Whether twins have slots that no model may use."""
        slots = sum(worker.slots for worker in workers)
        return slots > self._licences.limit or slots >= SLOTS_FOR_EACH_TWIN_SLOT

    def model_slots(self, cases: list[CaseRun], workers: list[Worker]) -> int:
        slots, twin_runs = self._farm.slots(workers), sum(_runs_wanted(it) for it in cases if it.is_twin)
        return int(min(slots - min(slots // SLOTS_FOR_EACH_TWIN_SLOT, twin_runs), self._licences.limit))

    def _idle_slots(self, cases: list[CaseRun], workers: list[Worker]) -> int:
        """Those that no run of a model has, or could have now. Twins may use them."""
        held = self._farm.licensed
        wanted = min(
            sum(_runs_wanted(it) for it in cases if not it.is_twin), self.model_slots(cases, workers)
        )
        # While the licence server refuses, the model cannot use more slots than it has.
        kept = held + 1 if self._licences.gap_s else max(held, wanted)
        return int(self._farm.slots(workers) - kept - (len(self._farm.running) - held))

    def _free(self, workers: list[Worker]) -> list[Worker]:
        return [worker for worker in workers if self._farm.busy[worker.address] < worker.slots]

    def _start_one(self, case: CaseRun, workers: list[Worker], now: float) -> bool:
        needed_until = time.time() + run_seconds(case)
        free = [worker for worker in self._free(workers) if (worker.ends_at or math.inf) >= needed_until]
        present = {worker.host for worker in workers if worker.slots}
        for run in itertools.islice(case.queue, QUEUE_DEPTH_SEEN if free else 0):
            if case.history.holds_back(run):
                continue
            has_failed = bool(run.own_failures) or run in case.machine_failed
            hosts = self._host_with_result(run, now) or case.hosts.usable(present, now, has_failed)
            fit = [worker for worker in free if worker.is_new_job] if run in case.cut_short else free
            if choices := [
                worker for worker in fit if worker.host in hosts and self._farm.can_submit(case, run, worker)
            ]:
                # Spreading runs shares out memory. Among batch jobs, packing lets the idle ones end.
                worker = min(choices, key=lambda it: self._farm.busy[it.address] * (-1 if it.ends_at else 1))
                case.queue.remove(run)
                self._farm.submit(case, run, worker)
                if not case.is_twin:
                    self._licences.note_start(now)
                case.served_at = time.monotonic()
                return True
        return False

    def _host_with_result(self, run: Run, now: float) -> set[str]:
        """Without a shared disk, only the host of an unanswered attempt can see whether it finished."""
        placement = run.unrecorded.get(run.attempts)
        if not placement or placement.shared:
            return set()
        last_seen = self._last_seen.get(placement.host, self._first_worker_at)
        return {placement.host} if now - last_seen < HOST_GRACE_SECONDS else set()

    def ask(self, cases: list[CaseRun], workers: list[Worker]) -> None:
        slots = self.model_slots(cases, workers)
        self._ask_for([it for it in cases if not it.is_twin], slots, slots - self._farm.licensed)
        if twins := [it for it in cases if it.is_twin]:
            idle = max(0, self._idle_slots(cases, workers))
            self._ask_for(twins, idle + sum(it.running for it in twins), idle)
        self._tell_cluster(cases)

    def _ask_for(self, cases: list[CaseRun], slots: int, free: int) -> None:
        ahead = self._runs_ahead(cases, slots)
        # A retry that waits for one host does not fill a slot on another.
        coming = {
            case: case.fresh_runs(slots + ahead) + case.proposer.asked * len(case.plan.models)
            for case in cases
        }
        if self._licences.gap_s:
            free = min(free, 1)
        spare = free + ahead - sum(coming.values()) + self._stuck(cases, free)
        able = [case for case in cases if case.proposer.has_more and len(case.queue) < slots + ahead]
        shares = dict.fromkeys(able, 0)
        for _ in range(spare if able else 0):
            shares[min(able, key=lambda it: (it.running + coming[it] + shares[it], it.served_at))] += 1
        for case, runs in shares.items():
            if runs and not case.proposer.asked:
                case.proposer.ask(runs)

    def _stuck(self, cases: list[CaseRun], free: int) -> int:
        """Fresh runs that are left while slots are free cannot use those slots; another case's may."""
        if free <= 0 or self._licences.gap_s or len(cases) == 1:
            return 0
        return min(free, sum(case.fresh_runs(free) for case in cases))

    def _runs_ahead(self, cases: list[CaseRun], slots: int) -> int:
        """How many runs to have ready, so that slots do not stand idle during a search."""
        ratios = (it.proposer.seconds / run_seconds(it) for it in cases if it.ledger.recent_seconds)
        ratio = max(ratios, default=0.0)
        if slots < 2 or ratio * slots < 2 * AHEAD_FROM_RATIO:
            return 0
        return min(math.ceil(4 * ratio * slots), slots // 2)

    def _tell_cluster(self, cases: list[CaseRun]) -> None:
        models, twins = (
            sum(_runs_wanted(it) for it in cases if it.is_twin == kind) for kind in (False, True)
        )
        # A twin uses the slots that there are. It gets no more jobs than the model could.
        left = sum(case.runs_left for case in cases if not case.is_twin)
        wanted = min(max(models, min(twins, left)), self._licences.limit)
        self.slots_wanted = int(min(max(wanted, self._farm.licensed), self._cluster.capacity))
        self._cluster.demand(
            self.slots_wanted,
            list(self._farm.busy.elements()),
            max(map(run_seconds, cases), default=0.0),
            to_start=sum(case.runs_left - case.running for case in cases),
            needs_new_job=any(run in case.queue for case in cases for run in case.cut_short),
        )
