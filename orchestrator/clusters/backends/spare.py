"""Starts local worker processes. The first can import Dask while the master does, on another core."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator
from typing import IO

_spares: list[subprocess.Popen[bytes]] = []


def start_worker(output: IO[bytes] | int) -> subprocess.Popen[bytes]:
    """It waits for its config on standard input."""
    with contextlib.suppress(IndexError):
        return _spares.pop()
    # Not multiprocessing, which would import the user's script again. In its own session,
    # Ctrl-C does not reach it. -P keeps a user's own workers.py from shadowing ours.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "workers.node", "--early"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        start_new_session=True,
    )


@contextlib.contextmanager
def spare_worker() -> Iterator[None]:
    """It has no log until its config names one. If it cannot start, the next one says why."""
    if not _spares:
        _spares.append(start_worker(subprocess.DEVNULL))
    try:
        yield
    finally:
        end_spare_worker()


def end_spare_worker() -> None:
    with contextlib.suppress(IndexError):
        (spare := _spares.pop()).kill()
        spare.communicate()
