"""The master's end of the live page: sends what has changed to the scheduler, from a thread of its own."""

import json
import threading
import time
import uuid
from dataclasses import replace
from typing import Any

from distributed import Client

from orchestrator.dashboard.page import PAGE, LivePage
from orchestrator.log import log
from orchestrator.results.progress import CaseProgress, Progress

SEND_SECONDS = 30
CLOSE_SECONDS = 3
PAUSE_SECONDS = 1.5  # between updates, each of which takes time from the simulators on this machine


class DashboardFeed:
    """Adds the page to the client's scheduler, or logs why it cannot. It never raises."""

    def __init__(self, client: Client, is_own_scheduler: bool = False) -> None:
        self._client = client
        self._campaign = uuid.uuid4().hex
        self._latest: Progress | None = None
        self._sent: dict[str, CaseProgress] = {}
        self._closing = threading.Event()
        self._wake = threading.Event()
        self._thread: threading.Thread | None = None
        try:
            client.register_plugin(LivePage(adds_dask_pages=is_own_scheduler))
        except Exception as error:
            log.warning(
                "the Dask dashboard will have no wagfarm page: the scheduler could not load it (%s: %s). "
                "Install this version of wagfarm in the scheduler's Python. The campaign is not affected.",
                type(error).__name__,
                error,
            )
            return
        self._thread = threading.Thread(target=self._keep_sending, name="wagfarm-dashboard", daemon=True)
        self._thread.start()

    def page_url(self, dashboard_url: str | None) -> str | None:
        """The page's address, given that of Dask's dashboard."""
        if self._thread is None or not dashboard_url:
            return None
        root = dashboard_url.rstrip("/").removesuffix(f"/{PAGE}").removesuffix("/status")
        return f"{root}/{PAGE}"

    def publish(self, progress: Progress) -> None:
        """Returns at once. If the scheduler is slow, only the latest state is sent."""
        self._latest = progress
        self._wake.set()

    def close(self) -> None:
        """Sends the last state, waiting a few seconds at most."""
        self._closing.set()
        self._wake.set()
        if self._thread is not None:
            self._thread.join(CLOSE_SECONDS)

    def _keep_sending(self) -> None:
        warned = closing = False
        while not closing:
            self._wake.wait()
            self._wake.clear()
            closing = self._closing.is_set()
            if self._latest is None:
                continue
            try:
                self._send(self._latest, closing)
            except Exception as error:
                if not (warned or closing):
                    log.warning("the dashboard's wagfarm page is not being updated: %r", error)
                warned = True
            self._closing.wait(PAUSE_SECONDS)

    def _send(self, progress: Progress, closing: bool) -> None:
        update = {
            "id": self._campaign,
            "client": self._client.id,
            "state": "ended" if closing else "live",
            "time": time.time(),
            "slots": progress.slots,
            "slots_in_use": progress.slots_in_use,
            "licences": progress.licences,
            "seconds_left": progress.seconds_left,
            "waiting": progress.waiting,
            "cases": changed_cases(progress, self._sent),
        }
        accepted = self._client.sync(
            self._client.scheduler.wagfarm_update,
            text=json.dumps(update, default=float),
            whole=not self._sent,
            callback_timeout=SEND_SECONDS,
        )
        self._sent = {case.name: case for case in progress.cases} if accepted else {}


def changed_cases(progress: Progress, sent: dict[str, CaseProgress]) -> list[dict[str, Any]]:
    """The cases that differ from `sent`, each with its points from index `first` on."""
    changes = []
    for case in progress.cases:
        before = sent.get(case.name)
        if before is case:  # it has ended
            continue
        first = len(before.points) if before else 0
        summary = replace(case, points=())
        if before and first == len(case.points) and summary == replace(before, points=()):
            continue
        points = [
            (point.id, point.npv_usd, point.co2_stored_kg, point.feasible, point.finished, point.hypervolume)
            for point in case.points[first:]
        ]
        changes.append(
            {**vars(summary), "runs": list(map(vars, case.runs)), "first": first, "points": points}
        )
    return changes
