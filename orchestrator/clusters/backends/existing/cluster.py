"""A Dask cluster that someone else started. Its simulations outlive the master."""

import contextlib
import logging
import threading
import time
from collections.abc import Sequence, Set
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from orchestrator.case.cluster import SchedulerSettings
from orchestrator.clusters.backends.existing.client import connect
from orchestrator.clusters.base import Worker
from orchestrator.clusters.retries import Refused
from orchestrator.clusters.state import libraries_log_to_file
from orchestrator.clusters.transfer import BundleTransfer, run_on_worker
from orchestrator.errors import CampaignError, InputError
from workers.versions import PROBE, installed, mismatch

log = logging.getLogger("wagfarm")

POLL_SECONDS = 1.0
ANSWER_SECONDS = 30
FIRST_WORKERS_SECONDS = 60


class ExistingCluster:
    outlives_master = True

    def __init__(self, settings: SchedulerSettings, out: Path, bundles: Sequence[Path]) -> None:
        self._settings = settings
        self._present: dict[str, int] = {}  # address -> threads; replaced whole
        self._ready: dict[str, Worker] = {}
        self._refused: dict[str, str] = {}
        self._reported: set[str] = set()
        self._preparing: dict[str, threading.Thread] = {}
        self._closing = threading.Event()
        with contextlib.ExitStack() as stack:
            stack.enter_context(libraries_log_to_file(out))
            self.client = connect(settings)
            stack.callback(self._disconnect)
            self.dashboard_url: str | None = self.client.dashboard_link or None
            self._transfer = BundleTransfer(self.client, out, bundles)
            self._await_first_workers()
            threading.Thread(target=self._keep_polling, name="wagfarm-scheduler", daemon=True).start()
            self._stack = stack.pop_all()

    @property
    def capacity(self) -> int:
        return max(1, sum(self._slots(threads) for threads in self._present.values()))

    def workers(self) -> list[Worker]:
        if self.client.status in ("closing", "closed"):
            raise CampaignError(
                f"The scheduler at {self._settings.address} is gone. The same command resumes."
            )
        if problems := self._nothing_but_refusals():
            raise CampaignError("\n".join(["None of the scheduler's workers can be used.", *problems]))
        for problem in set(self._refused.copy().values()) - self._reported:
            self._reported.add(problem)
            log.warning("%s\nThe campaign goes on without it.", problem)
        return self._usable()

    def demand(self, slots: int, busy: Set[str], run_seconds: float) -> None:
        """The cluster's size is its owner's business."""

    def close(self) -> None:
        self._closing.set()
        with self._stack:
            if self.client.status == "running":
                self.client.cancel_tasks()
                one_for_each = {(worker.host, worker.workspace): worker for worker in self._usable()}
                with ThreadPoolExecutor(32) as pool:
                    pool.map(self._transfer.remove_workspace, one_for_each.values())

    def _disconnect(self) -> None:
        with contextlib.suppress(TimeoutError):
            self.client.close(timeout=10)

    def _usable(self) -> list[Worker]:
        return [worker for address in self._present if (worker := self._ready.get(address))]

    def _slots(self, threads: int) -> int:
        return max(1, threads // self._settings.threads)

    def _nothing_but_refusals(self) -> list[str]:
        problems = [self._refused.get(address, "") for address in self._present]
        return problems if all(problems) else []

    def _await_first_workers(self) -> None:
        """A resumed master must know them all before it can adopt their simulations."""
        self._poll()
        deadline = time.monotonic() + FIRST_WORKERS_SECONDS
        for thread in self._preparing.values():
            thread.join(max(0, deadline - time.monotonic()))
        if problems := self._nothing_but_refusals():
            raise InputError(*(f"cluster.address: {problem}" for problem in problems))
        if not self._present:
            log.warning("The scheduler at %s has no workers. Waiting for some.", self._settings.address)

    def _keep_polling(self) -> None:
        while not self._closing.wait(POLL_SECONDS):
            with contextlib.suppress(Exception):  # the client reconnects, or closes and `workers` says so
                self._poll()

    def _poll(self) -> None:
        client = self.client
        listing = client.sync(client.scheduler.ncores, callback_timeout=ANSWER_SECONDS)
        self._present = dict(listing)
        for address in self._preparing.keys() - listing.keys():
            for known in (self._preparing, self._ready, self._refused):
                known.pop(address, None)
        client.release_tasks(except_on=listing.keys())
        for address, threads in listing.items():
            settled = address in self._ready or address in self._refused
            if not settled and not (address in self._preparing and self._preparing[address].is_alive()):
                self._preparing[address] = threading.Thread(
                    target=self._prepare, args=(address, threads), daemon=True
                )
                self._preparing[address].start()

    def _prepare(self, address: str, threads: int) -> None:
        try:
            versions = run_on_worker(self.client, address, ANSWER_SECONDS, eval, PROBE)
            if problem := mismatch(installed(), versions):
                raise Refused(f"it {problem}")
            host, workspace = self._transfer.send_bundles(address, self._settings.workspace)
            self._ready[address] = Worker(address, host, self._slots(threads), workspace=workspace)
        except Refused as refusal:
            self._refused[address] = f"worker {address}: {refusal}"
        except (OSError, LookupError):  # it left or was slow, and the next poll settles which
            pass
        except Exception as error:
            self._refused[address] = f"worker {address}: it cannot run wagfarm's code: {error!r}"
