"""Says why slots stand idle, once they have for a minute."""

import math
import time
from collections.abc import Iterator

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.farm import Farm
from orchestrator.campaign.licences import Licences
from orchestrator.clusters.base import Cluster, Worker
from orchestrator.log import log

SILENT_SECONDS = 60.0
LOOK_SECONDS = 0.5
MOST_LINES = 8


class Waiting:
    def __init__(self, cluster: Cluster, farm: Farm, licences: Licences) -> None:
        self.words = ""
        self._cluster, self._farm, self._licences = cluster, farm, licences
        self._idle_since = math.inf
        self._looked_at = self._logged_at = -math.inf
        self._logged = ""

    def review(self, cases: list[CaseRun], workers: list[Worker], wanted: int) -> None:
        """`wanted` is how many slots the cluster was asked for."""
        now = time.monotonic()
        free = [worker for worker in workers if self._farm.busy[worker.address] < worker.slots]
        is_short = self._farm.slots(workers) < wanted
        away = [worker.away for worker in workers if worker.away]
        self._idle_since = min(self._idle_since, now) if free or is_short or away else math.inf
        if now - self._idle_since < SILENT_SECONDS:
            self.words = ""
        elif now - self._looked_at >= LOOK_SECONDS:
            self._looked_at, lines = now, away
            if is_short or away:
                lines += self._cluster.why_waiting().splitlines()
            if free:
                lines += self._why_unused([case for case in cases if not case.is_twin], free)
            more = [f"... and {len(lines) - MOST_LINES} more lines."] * (len(lines) > MOST_LINES)
            self.words = "\n".join(lines[:MOST_LINES] + more) or "Workers are starting."
            if self.words != self._logged and now - self._logged_at >= SILENT_SECONDS:
                self._logged, self._logged_at = self.words, now
                log.info("Waiting: %s", self.words)

    def _why_unused(self, cases: list[CaseRun], free: list[Worker]) -> Iterator[str]:
        if self._farm.licensed >= self._licences.limit:
            yield f"Every licence is in use: licences = {self._licences.limit:.0f}."
        elif self._licences.gap_s:
            refusals = (
                it for case in cases for it in case.ledger.failed_attempts[::-1] if it.blame == "licence"
            )
            words = next((f" {refusal.message}" for refusal in refusals), "")
            yield f"Licences were refused, so runs start one at a time.{words}"
        else:
            yield from (f"{case.name}: {_why_no_run(case, free)}" for case in cases)


def _why_no_run(case: CaseRun, free: list[Worker]) -> str:
    if case.history.holds_back_all or (case.queue and all(map(case.history.holds_back, case.queue))):
        return "its designs wait for the history, which is simulated once for them all."
    if case.queue:
        hosts = ", ".join(sorted({worker.host for worker in free})[:3])
        if any(worker.ends_at for worker in free):
            return f"the jobs on {hosts} have too little time left for a run, or runs keep failing there."
        return f"runs keep failing on {hosts}, or wait for a restart or a result on another host."
    if case.proposer.asked:
        return "the search is choosing the next designs."
    if not case.proposer.designs_left:
        return "its last runs are under way."
    if case.ledger.spent >= case.proposer.most_for_now:
        return "its next designs wait for more runs of the twin."
    return "the method needs the running designs' results before it can choose more."
