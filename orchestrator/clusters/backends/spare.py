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
    _spares.append(spare := start_worker(subprocess.DEVNULL))
    try:
        yield
    finally:
        if spare in _spares:
            _spares.remove(spare)
            spare.kill()
            spare.communicate()
