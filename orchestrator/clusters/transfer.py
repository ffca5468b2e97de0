"""Gets the bundles to workers that cannot see the output folder, through Dask's own connection."""

import contextlib
import secrets
import threading
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from distributed import Client

from orchestrator.clusters.base import Worker
from orchestrator.clusters.retries import Refused
from orchestrator.clusters.state import campaign_tag, make_state_folder
from orchestrator.log import log
from workers import workspace as remote

MESSAGE_BYTES = 4 * 2**20
MESSAGE_SECONDS = 600
REMOVE_SECONDS = 10


def run_on_worker(
    client: Client, address: str, seconds: float, function: Callable[..., Any], *arguments: Any
) -> Any:
    """Runs a function on one worker, beside its tasks."""
    return client.run(function, *arguments, workers=[address], callback_timeout=seconds)[address]


class BundleTransfer:
    """Its methods block, and any thread may call them."""

    def __init__(self, client: Client, out: Path, bundles: Sequence[Path]) -> None:
        self._client = client
        self._out = out.absolute()
        self._bundles = sorted({bundle.absolute().relative_to(self._out) for bundle in bundles})
        self._tag = campaign_tag(out)
        # New each time, so that a copy of the folder at the same path on a host is not taken for it.
        self._marker = make_state_folder(out) / f"marker-{secrets.token_hex(8)}"
        for earlier in self._marker.parent.glob("marker-*"):
            earlier.unlink(missing_ok=True)
        self._marker.touch()
        self._turns: defaultdict[tuple[str, Path], threading.Lock] = defaultdict(threading.Lock)

    def send_bundles(self, address: str, root: str | None) -> tuple[str, Path | None]:
        """The worker's host name and workspace, once it has every bundle."""
        host, workspace = self._call(address, remote.choose_workspace, self._marker, root, self._tag)
        if workspace is not None:
            with self._turns[host, workspace]:
                for copy in self._call(address, remote.missing, [workspace / each for each in self._bundles]):
                    log.info("Sending model %s to %s.", copy.name[:12], host)
                    send_folder(self._client, address, self._out / copy.relative_to(workspace), copy)
        return host, workspace

    def remove_workspace(self, worker: Worker) -> None:
        if worker.workspace is None:
            return
        folders = {worker.workspace / bundle.parent for bundle in self._bundles}
        with contextlib.suppress(Exception):  # a host that has just been lost keeps its files
            if not self._call(
                worker.address, remote.remove_workspace, worker.workspace, folders, seconds=REMOVE_SECONDS
            ):
                log.info("%s keeps run folders in %s.", worker.host, worker.workspace)

    def _call(self, address: str, *function_and_arguments: Any, seconds: float = MESSAGE_SECONDS) -> Any:
        return on_disk(self._client, address, *function_and_arguments, seconds=seconds)


def send_folder(client: Client, address: str, folder: Path, copy: Path) -> None:
    draft = copy.with_name(f"{copy.name}.part-{secrets.token_hex(4)}")
    for pieces in _messages(folder):
        on_disk(client, address, remote.receive, draft, pieces)
    on_disk(client, address, remote.finish, draft, copy)


def on_disk(
    client: Client, address: str, *function_and_arguments: Any, seconds: float = MESSAGE_SECONDS
) -> Any:
    """Runs a function that uses a worker's disk."""
    answer = run_on_worker(client, address, seconds, remote.in_thread, *function_and_arguments)
    if isinstance(answer, OSError):
        raise Refused(
            f'the model cannot be stored there ({answer}). Name another folder with workspace = "DIR"'
        )
    return answer


def _messages(bundle: Path) -> Iterator[list[remote.Piece]]:
    pieces: list[remote.Piece] = []
    size = 0
    for name, data in _pieces(bundle, bundle):
        pieces.append((name, None if data is None else zlib.compress(data, level=1)))
        size += len(data or b"")
        if size >= MESSAGE_BYTES:
            yield pieces
            pieces, size = [], 0
    yield pieces


def _pieces(path: Path, bundle: Path) -> Iterator[tuple[str, bytes | None]]:
    name = str(path.relative_to(bundle))
    if path.is_dir():
        yield name, None
        for child in sorted(path.iterdir()):
            yield from _pieces(child, bundle)
        return
    with path.open("rb") as file:
        yield name, file.read(MESSAGE_BYTES)
        while data := file.read(MESSAGE_BYTES):
            yield name, data
