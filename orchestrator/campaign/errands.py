"""What the master has done on workers besides runs: cancelling, and clearing folders away. Nothing blocks."""

import contextlib
import shutil
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from distributed import Client

from orchestrator.clusters.base import Worker
from orchestrator.clusters.transfer import run_on_worker
from workers.attempt import cancel_attempts
from workers.folders import discard, discard_all

FAILED_FOLDERS_KEPT = 50
CALL_SECONDS = 10
DISCARD_SECONDS = 5.0


def _disk(worker: Worker) -> str | None:
    """The host that has the worker's folders, or None if the master sees them itself."""
    return worker.host if worker.workspace else None


class Errands:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._present: dict[str | None, Worker] = {}  # one within reach for each disk
        self._last_used: dict[str | None, Worker] = {}
        self._recorded: defaultdict[str | None, list[str]] = defaultdict(list)  # folders, by disk
        self._failed: defaultdict[tuple[str, str], deque[str]] = defaultdict(deque)  # by case and host
        self._calls = ThreadPoolExecutor(4, "wagfarm-call")
        self._discarded_at = time.monotonic()

    def note_workers(self, workers: list[Worker]) -> None:
        self._present = {_disk(worker): worker for worker in workers if not worker.away}
        if time.monotonic() - self._discarded_at > DISCARD_SECONDS:
            self._discard_recorded()

    def cancel(self, worker: Worker, keys: Iterable[str]) -> None:
        self._start(run_on_worker, self._client, worker.address, CALL_SECONDS, cancel_attempts, list(keys))

    def discard(self, worker: Worker, folder: str) -> None:
        """The journal has the folder's outcome, so the worker need not keep it."""
        self._recorded[_disk(worker)].append(folder)
        self._last_used[_disk(worker)] = worker

    def keep_failed(self, case_name: str, worker: Worker, folder: str) -> None:
        (kept := self._failed[case_name, worker.host]).append(folder)
        if len(kept) > FAILED_FOLDERS_KEPT:
            self._on_disk(_disk(worker), shutil.rmtree, kept.popleft())

    def sweep(self, runs_folder: Callable[[Path | None], Path]) -> None:
        """Clears what a killed master left of a case that is now done, given its folder in a workspace."""
        self._on_disk(None, discard_all, runs_folder(None))
        for disk, worker in self._present.items():
            if disk:
                self._on_disk(disk, discard_all, runs_folder(worker.workspace))

    def close(self) -> None:
        self._present = self._last_used | self._present  # a result can come before its host is listed as back
        self._discard_recorded()
        self._calls.shutdown()

    def _discard_recorded(self) -> None:
        self._discarded_at = time.monotonic()
        for disk in [disk for disk in self._recorded if disk is None or disk in self._present]:
            self._on_disk(disk, discard, self._recorded.pop(disk))

    def _on_disk(self, disk: str | None, *action_and_arguments: Any) -> None:
        if disk is None:
            self._start(*action_and_arguments)
        elif worker := self._present.get(disk):
            self._start(run_on_worker, self._client, worker.address, CALL_SECONDS, *action_and_arguments)

    def _start(self, action: Callable[..., object], *arguments: Any) -> None:
        def go() -> None:
            with contextlib.suppress(Exception):  # a worker that is gone has nothing left to do
                action(*arguments)

        self._calls.submit(go)
