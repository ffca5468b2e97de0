"""One worker in each job of a batch queue. Nodes see the output folder, and reach the master under TLS."""

import contextlib
import os
import secrets
import socket
import time
from collections.abc import Set
from pathlib import Path

import psutil

from orchestrator.case.cluster import QueueSettings
from orchestrator.clusters.backends.queues.kinds import QUEUE_TYPES
from orchestrator.clusters.backends.queues.pool import JobPool
from orchestrator.clusters.backends.queues.script import write_script
from orchestrator.clusters.backends.queues.submitter import JobSubmitter
from orchestrator.clusters.base import Worker
from orchestrator.clusters.managed import ManagedCluster
from orchestrator.clusters.state import campaign_tag, make_state_folder
from orchestrator.errors import CampaignError, InputError

MOST_TIMED_OUT = 2


class QueueCluster(ManagedCluster):
    def __init__(self, settings: QueueSettings, out: Path) -> None:
        self.capacity = settings.jobs * settings.slots_per_job
        self._walltime = settings.walltime
        host = _address_for_nodes(settings.interface)
        folder = make_state_folder(out) / "jobs"
        name = f"wagfarm-{campaign_tag(out)[:7]}"  # older PBS allows 15 characters
        queue = QUEUE_TYPES[settings.kind](settings, name, folder)
        queue.require_commands()
        folder.mkdir(exist_ok=True)
        # Without its config, a killed master's job ends as soon as it starts.
        for stale in (*folder.glob("config-*"), *folder.glob("ticket-*")):  # 0.1.0 used the second name
            stale.unlink(missing_ok=True)
        config = folder / f"config-{secrets.token_hex(4)}"
        script = write_script(queue, config)
        (folder / "job.sh").write_bytes(os.fsencode(script))
        self._pool = JobPool(settings)
        self._submitter = JobSubmitter(queue, self._pool, script)
        super().__init__(out, settings.dashboard_port, host)
        try:
            self._stack.callback(config.unlink, missing_ok=True)
            config.touch(mode=0o600)
            config.write_bytes(self.worker_config(slots=settings.slots_per_job))
            self._submitter.start()
            self._stack.callback(self._submitter.close)
        except BaseException:
            self.close()
            raise

    def workers(self) -> list[Worker]:
        if self._submitter.fatal_error:
            raise CampaignError(self._submitter.fatal_error)
        with self._submitter.lock:
            workers = self._pool.workers(self.connected, time.time())
        if self._pool.timed_out >= MOST_TIMED_OUT:
            raise CampaignError(f"No run finishes within a job's {self._walltime}. Raise cluster.walltime.")
        return workers

    def why_waiting(self) -> str:
        return self._submitter.why_waiting()

    def demand(self, slots: int, busy: Set[str], run_seconds: float) -> None:
        with self._submitter.lock:
            self._pool.demand(slots, busy, run_seconds, time.time())


def _address_for_nodes(interface: str | None) -> str:
    addresses = {
        name: entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in reversed(entries)
        if entry.family == socket.AF_INET
    }
    if interface in addresses:
        return str(addresses[interface])
    problem = f'this machine has no interface "{interface}" with an IPv4 address'
    if interface is None:
        with contextlib.suppress(OSError):
            return socket.gethostbyname(socket.gethostname())
        problem = f"this machine's name, {socket.gethostname()}, has no address"
    raise InputError(
        f"cluster.interface: {problem}. Name the one that faces the compute nodes: {', '.join(addresses)}."
    )
