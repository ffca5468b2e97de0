"""What the clusters share whose workers wagfarm starts: a Dask scheduler that runs inside the master."""

import contextlib
import getpass
import json
import socket
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask
from distributed import Client, Scheduler, SchedulerPlugin, Security, SpecCluster

from orchestrator.clusters.base import Cluster
from orchestrator.clusters.credentials import make_credentials
from orchestrator.clusters.state import libraries_log_to_file
from orchestrator.log import log
from workers.node import DASK_CONFIG, scratch_folder
from workers.versions import installed

LOOPBACK = "127.0.0.1"
SCHEDULER_CONFIG = {
    **DASK_CONFIG,
    # The master decides what is tried again, and where.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    # Other users of this machine can reach the HTTP server, so it gets no route that changes anything.
    "distributed.scheduler.http.routes": [
        "distributed.http.scheduler.info",
        "distributed.http.scheduler.json",
        "distributed.http.health",
        "distributed.http.statics",
    ],
}


@dataclass(frozen=True)
class ConnectedWorker:
    """What a worker reported when it connected."""

    address: str
    host: str
    port: int
    age_s: float  # of its batch job, when it connected


class _WorkerTracker(SchedulerPlugin):
    """The scheduler's thread replaces `connected` whole, so that other threads can read it freely."""

    def __init__(self) -> None:
        self.connected: dict[str, ConnectedWorker] = {}

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        state = scheduler.workers[worker]
        self.connected = {
            **self.connected,
            str(state.name): ConnectedWorker(worker, **state.extra["wagfarm"]),
        }

    def remove_worker(self, scheduler: Scheduler, worker: str, **_: Any) -> None:
        self.connected = {name: other for name, other in self.connected.items() if other.address != worker}


class ManagedCluster(Cluster):
    """Its scheduler listens on `host` under mutual TLS, and its dashboard on loopback."""

    def __init__(
        self, out: Path, dashboard_port: int | None, host: str = LOOPBACK, silence_s: float = 300
    ) -> None:
        self._credentials = credentials = make_credentials()
        self._tracker = _WorkerTracker()
        security = Security(
            require_encryption=True,
            tls_ca_file=credentials.certificate,
            tls_scheduler_cert=credentials.certificate,
            tls_scheduler_key=credentials.key,
            tls_client_cert=credentials.certificate,
            tls_client_key=credentials.key,
        )
        options = {
            "host": host,
            "port": 0,
            "protocol": "tls",
            "security": security,
            "dashboard": True,
            "dashboard_address": f"{LOOPBACK}:{dashboard_port or 0}",
            "plugins": [self._tracker],
            "worker_ttl": silence_s,
        }
        with contextlib.ExitStack() as stack, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Port .* is already in use")
            stack.enter_context(libraries_log_to_file(out))
            stack.enter_context(dask.config.set(SCHEDULER_CONFIG, temporary_directory=scratch_folder()))
            cluster = SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=security)
            stack.callback(cluster.close, timeout=10)
            self.address: str = cluster.scheduler_address
            self.client = Client(self.address, security=security, set_as_default=False, timeout=120)
            stack.callback(self.client.close, timeout=10)
            self._stack = stack.pop_all()
        port = cluster.scheduler.http_server.port
        self.dashboard_url = f"http://{LOOPBACK}:{port}/status"
        if dashboard_port not in (None, port):
            log.warning("Port %d is in use, so the dashboard is on port %d.", dashboard_port, port)
        log.info("To see the dashboard from another machine: %s", tunnel_command(port))

    @property
    def connected(self) -> dict[str, ConnectedWorker]:
        """By the name in their config."""
        return self._tracker.connected

    def worker_config(self, **options: Any) -> bytes:
        """What `workers.node` needs in order to connect. It holds the key, so it is never an argument."""
        config = {"versions": installed(), "scheduler": self.address, **vars(self._credentials), **options}
        return json.dumps(config).encode() + b"\n"

    def close(self) -> None:
        with contextlib.suppress(TimeoutError):
            self._stack.close()


def tunnel_command(port: int) -> str:
    try:
        login = f"{getpass.getuser()}@"
    except (KeyError, OSError):  # a container's user may have no name
        login = ""
    return f"ssh -N -L {port}:{LOOPBACK}:{port} {login}{socket.gethostname()}"
