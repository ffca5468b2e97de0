"""Times commands on a machine whose speed drifts: they take short turns, and the others are suspended."""

import contextlib
import os
import select
import subprocess
import time
from collections.abc import Sequence

import psutil

TURN_SECONDS = 1.0  # a shared machine changes speed within seconds


class Timed:
    """`seconds` is the wall time of its turns, and `peak_mb` the memory of its first process."""

    def __init__(self, argv: Sequence[str]) -> None:
        self.seconds = self.peak_mb = 0.0
        self.has_ended = False
        self._argv = argv
        self._process: psutil.Popen | None = None
        self._suspended: list[psutil.Process] = []

    def take_turn(self) -> None:
        started = time.perf_counter()
        self._process = process = self._process or psutil.Popen(self._argv, stdout=subprocess.DEVNULL)
        self.resume()
        exit_signal = os.pidfd_open(process.pid)
        self.has_ended = bool(select.select([exit_signal], [], [], TURN_SECONDS)[0])
        os.close(exit_signal)
        if not self.has_ended:
            self._suspend([process, *process.children(recursive=True)])
        self.seconds += time.perf_counter() - started
        if self.has_ended and process.wait():
            raise subprocess.CalledProcessError(process.returncode, self._argv)
        if not self.has_ended:
            self._suspend(process.children(recursive=True))  # any that started meanwhile
            self.peak_mb = max(self.peak_mb, process.memory_info().rss / 1e6)

    def resume(self) -> None:
        while self._suspended:
            with contextlib.suppress(psutil.NoSuchProcess):
                self._suspended.pop().resume()

    def _suspend(self, processes: list[psutil.Process]) -> None:
        for process in (it for it in processes if it not in self._suspended):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.suspend()
                self._suspended.append(process)


def time_in_turns(*commands: Sequence[str]) -> list[Timed]:
    timed = [Timed(argv) for argv in commands]
    try:
        while going := [it for it in timed if not it.has_ended]:
            min(going, key=lambda it: it.seconds).take_turn()
    finally:
        for it in timed:
            it.resume()
    return timed
