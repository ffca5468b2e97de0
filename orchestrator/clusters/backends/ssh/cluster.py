"""One worker on each host, with all traffic inside that host's SSH connection."""

import time
from collections.abc import Sequence
from pathlib import Path

from orchestrator.case.cluster import SshSettings
from orchestrator.case.values import seconds_in
from orchestrator.clusters.backends.ssh.config import routes
from orchestrator.clusters.backends.ssh.connection import END_SECONDS, HostConnection, Shared
from orchestrator.clusters.base import Worker
from orchestrator.clusters.managed import ManagedCluster
from orchestrator.clusters.transfer import REMOVE_SECONDS, BundleTransfer
from orchestrator.errors import CampaignError, InputError
from orchestrator.log import log

# About a minute. Once any host has worked, hosts are tried for as long as the campaign lasts.
TRIES_AT_START = 7
FIRST_ANSWER_SECONDS = 30


class SshCluster(ManagedCluster):
    def __init__(self, settings: SshSettings, out: Path, bundles: Sequence[Path]) -> None:
        hosts = list(zip(settings.logins(), routes(settings), strict=True))
        silence_s = seconds_in(settings.silence_timeout)
        self.capacity = sum(host.slots for host, _ in hosts)
        super().__init__(out, settings.dashboard_port, silence_s=silence_s + 300)
        self._shared = Shared(self, BundleTransfer(self.client, out, bundles), silence_s)
        self._connections = [HostConnection(host, route, self._shared) for host, route in hosts]
        self._left_out: set[HostConnection] = set()
        try:
            for connection in self._connections:
                connection.start()
            self._await_first_answers()
        except BaseException:
            self.close()
            raise

    def workers(self) -> list[Worker]:
        connections = self._connections
        if all(c.refused or (not c.has_worked and c.failures >= TRIES_AT_START) for c in connections):
            raise CampaignError("\n".join(["No SSH host can be used.", *(c.problem for c in connections)]))
        for connection in connections:
            if connection.refused and connection not in self._left_out:
                self._left_out.add(connection)
                log.warning("%s\nThe campaign goes on without %s.", connection.problem, connection.host.label)
        addresses = {worker.address for worker in self.connected.values()}
        return [worker for c in connections if (worker := c.worker) and worker.address in addresses]

    def close(self) -> None:
        self._shared.closing.set()
        deadline = time.monotonic() + REMOVE_SECONDS + END_SECONDS
        for connection in self._connections:
            if connection.logged_in:  # the others wait on a host that is down, and have started nothing
                connection.join(max(0, deadline - time.monotonic()))
        super().close()

    def _await_first_answers(self) -> None:
        connections, deadline = self._connections, time.monotonic() + FIRST_ANSWER_SECONDS
        while not any(c.checked for c in connections) and not all(c.failures for c in connections):
            if time.monotonic() > deadline:
                return
            time.sleep(0.05)
        if all(connection.refused for connection in connections):
            raise InputError(*(f"cluster.hosts: {connection.problem}" for connection in connections))
