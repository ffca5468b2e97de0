"""Timing the real command, and printing figures beside their targets."""

import compileall
import contextlib
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import psutil

PACKAGES = "orchestrator", "surrogate", "wagfarm", "workers"
SAMPLE_SECONDS = 1.0  # each sample searches every process, on the cores that are being timed


@dataclass(frozen=True)
class Usage:
    """The master is its own process, which holds the Dask scheduler, plus its search processes."""

    started: float  # seconds since the epoch
    seconds: float
    master_mb: float
    master_cpu_seconds: float
    search_cpu_seconds: float
    cpu_seconds: float  # of everything that the command started, simulators included


def wagfarm_command(*arguments: object) -> list[str]:
    for package in PACKAGES:  # as an install does, even where PYTHONDONTWRITEBYTECODE is set
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    return [str(Path(sys.executable).with_name("wagfarm")), *map(str, arguments)]


def measure_command(*arguments: object) -> Usage:
    words = wagfarm_command(*arguments)
    started, before = time.time(), children_cpu_seconds()
    command = psutil.Popen(words, stdout=subprocess.DEVNULL)
    peak = 0
    cpu_seconds: dict[int, float] = {}
    while command.poll() is None:
        with contextlib.suppress(psutil.Error):
            searches = [
                child for child in command.children() if "search_process" in " ".join(child.cmdline())
            ]
            peak = max(peak, sum(process.memory_info().rss for process in [command, *searches]))
            cpu_seconds |= {process.pid: sum(process.cpu_times()[:2]) for process in [command, *searches]}
        with contextlib.suppress(psutil.TimeoutExpired):
            command.wait(SAMPLE_SECONDS)
    if command.returncode:
        sys.exit(f"wagfarm {arguments[0]} ended with status {command.returncode}")
    master, seconds = sum(cpu_seconds.values()), time.time() - started
    search = master - cpu_seconds.get(command.pid, 0)
    return Usage(started, seconds, peak / 1e6, master, search, children_cpu_seconds() - before)


def children_cpu_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def run_parts(parts: Mapping[str, Callable[[Path], bool]]) -> None:
    """Runs the parts named on the command line, or all, in a scratch folder. A miss is exit status 1."""
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(f"The parts are {' and '.join(parts)}.")
    with tempfile.TemporaryDirectory() as folder:
        met = [parts[name](Path(folder)) for name in sys.argv[1:] or parts]
    sys.exit(not all(met))


def at_most(name: str, reached: float, target: float) -> bool:
    return _verdict(f"{name}: {reached:,.2f}; target at most {target:,g}", reached <= target)


def at_least(name: str, reached: float, target: float) -> bool:
    return _verdict(f"{name}: {reached:,.2f}; target at least {target:,g}", reached >= target)


def _verdict(line: str, met: bool) -> bool:
    print(f"{line}: {'met' if met else 'MISSED'}", flush=True)
    return met
