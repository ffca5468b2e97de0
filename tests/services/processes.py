"""Waiting for things, and finding what a test has left running."""

import contextlib
import socket
import time
from pathlib import Path

import psutil

from orchestrator.clusters.network import LOOPBACK, free_ports

# Below those that the kernel hands out, which any socket could take before a daemon has started.
DAEMON_PORTS = (10_000, 19_999)


class Unavailable(Exception):
    """This machine cannot run the service. Says why."""


def wait_for(condition, seconds=90):
    """The condition's first true value. The limit is for a loaded machine; few waits take a second."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            code = getattr(condition, "__code__", None)
            raise TimeoutError(f"still false after {seconds} s: {code or condition}")
        time.sleep(0.05)
    return value


def free_port():
    """Claimed until this process ends, so that no other takes it before its daemon has started."""
    while True:
        port = free_ports(DAEMON_PORTS, LOOPBACK, None)[0]
        with socket.socket(socket.AF_UNIX) as claim, contextlib.suppress(OSError):
            claim.bind(f"\0wagfarm-test-port-{port}")
            claim.detach()
            return port


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def working_in(folder):
    """Every supervisor and simulator works in its attempt's folder."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if Path(process.cwd()).is_relative_to(folder) and is_alive(process):
                found.append(process)
    return found


def descendants(pid, *words):
    """Those whose command line has all these words."""
    found = []
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if set(words) <= set(process.cmdline()):
                    found.append(process)
    return found


def listening(pid):
    connections = psutil.Process(pid).net_connections("inet")
    return [each.laddr for each in connections if each.status == psutil.CONN_LISTEN]


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def end_tree(popen):
    family = descendants(popen.pid)
    popen.terminate()
    with contextlib.suppress(TimeoutError):
        wait_for(lambda: popen.poll() is not None, 10)
    popen.kill()
    popen.wait()
    kill(family)


def time_out_when(monkeypatch, condition):
    """Makes a run's time run out as soon as the condition holds, however slow the machine is."""
    readings = iter([0])
    monkeypatch.setattr("workers.supervisors.awake_seconds", lambda: next(readings, 1e9 * bool(condition())))
    monkeypatch.setattr("workers.supervisors.POLL_MS", 20)
