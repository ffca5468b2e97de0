"""Keeps one worker running on one host, from a thread of its own."""

import contextlib
import itertools
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass, field

from distributed.comm.addressing import get_address_host_port

from orchestrator.case.cluster import Host
from orchestrator.clusters.backends.ssh import tunnels
from orchestrator.clusters.backends.ssh.config import Route
from orchestrator.clusters.backends.ssh.login import log_in
from orchestrator.clusters.backends.ssh.remote_shell import RemoteShell
from orchestrator.clusters.base import Worker
from orchestrator.clusters.managed import LOOPBACK, ManagedCluster
from orchestrator.clusters.retries import Refused, pause_after
from orchestrator.clusters.transfer import BundleTransfer, run_on_worker
from orchestrator.log import log
from workers.attempt import end_attempts
from workers.workspace import in_thread

# sshd drops connections beyond ten that have yet to log in, and a jump host sees every one of ours.
BETWEEN_LOGINS_SECONDS = 0.15
START_SECONDS = 300
PING_SECONDS = 5.0
STEADY_SECONDS = 10
END_SECONDS = 12


@dataclass(frozen=True)
class Shared:
    """What all of a cluster's connections have in common."""

    cluster: ManagedCluster
    transfer: BundleTransfer
    silence_s: float
    closing: threading.Event = field(default_factory=threading.Event)
    login_lock: threading.Lock = field(default_factory=threading.Lock)


class HostConnection(threading.Thread):
    def __init__(self, host: Host, route: Route, shared: Shared) -> None:
        super().__init__(name=f"wagfarm-{host.label}", daemon=True)
        self.host, self._route, self._shared = host, route, shared
        self.worker: Worker | None = None
        self.problem = ""
        self.failures = 0  # in a row
        self.checked = self.has_worked = self.refused = self.logged_in = False

    def run(self) -> None:
        for serial in itertools.count(1):
            began = time.monotonic()
            try:
                with contextlib.ExitStack() as stack:
                    self._serve(f"{self.host.label}-{serial}", stack)
            except Exception as error:
                if self.has_worked and not self.problem and time.monotonic() - began > STEADY_SECONDS:
                    self.failures = 0
                if not self._shared.closing.is_set():
                    self._record_failure(error)
            if self.refused or self._shared.closing.wait(pause_after(self.failures)):
                return

    def _record_failure(self, error: Exception) -> None:
        problem = f"{self.host.label}: {str(error) or 'the connection was closed'}"
        # Failed logins can get a user banned. A host that has worked is more likely being repaired.
        refused = isinstance(error, Refused) and not self.has_worked
        if problem != self.problem and not refused:
            log.warning("%s. It will be tried again.", problem.rstrip("."))
        self.problem, self.refused = problem, refused
        self.failures += 1

    def _serve(self, name: str, stack: contextlib.ExitStack) -> None:
        cluster, closing = self._shared.cluster, self._shared.closing
        with self._shared.login_lock:
            if closing.wait(BETWEEN_LOGINS_SECONDS):
                return
        transport = log_in(self._route, stack)
        self.logged_in = True
        stack.callback(setattr, self, "logged_in", False)
        scheduler_port = tunnels.from_host(transport, get_address_host_port(cluster.address)[1])
        worker_port = tunnels.to_host(transport, lambda: cluster.connected[name].port, stack)
        shell = RemoteShell(transport, self.host)
        deadline = time.monotonic() + START_SECONDS
        while not shell.has_the_right_python():
            if closing.is_set() or time.monotonic() > deadline:
                raise TimeoutError(f"Python did not start within {START_SECONDS} s{shell.output_tail}")
        self.checked = True
        shell.send(
            cluster.worker_config(
                name=name,
                slots=self.host.slots,
                scheduler=f"tls://{LOOPBACK}:{scheduler_port}",
                contact_address=f"tls://{LOOPBACK}:{worker_port}",
                silence_s=self._shared.silence_s,
            )
        )
        try:
            self._watch(name, shell, deadline)
        finally:
            worker, self.worker = self.worker, None
        if worker and worker.workspace:
            with contextlib.suppress(OSError):  # cancelled runs remove their folders
                run_on_worker(
                    cluster.client, worker.address, END_SECONDS, in_thread, end_attempts, None, END_SECONDS
                )
            self._shared.transfer.remove_workspace(worker)
        shell.end(END_SECONDS)

    def _watch(self, name: str, shell: RemoteShell, deadline: float) -> None:
        """Returns when the cluster closes, and raises if the worker is lost before that."""
        cluster, silence_s = self._shared.cluster, self._shared.silence_s
        sent: Future[Worker] | None = None
        pinged_at = 0.0
        while not self._shared.closing.is_set():
            found, now = cluster.connected.get(name), time.monotonic()
            if not shell.listen(0.2 if self.worker else 0.05) or (sent and not found):
                raise ConnectionError(f"its worker or the connection ended{shell.output_tail}")
            if now - shell.heard_at > (silence_s if sent else START_SECONDS):
                raise TimeoutError(f"it has been silent for {now - shell.heard_at:.0f} s")
            if now - pinged_at > min(PING_SECONDS, silence_s / 5):
                shell.send(b"\n")
                pinged_at = now
            if sent is None:
                if found:
                    sent = self._send_bundles(found.address)
                elif now > deadline:
                    raise TimeoutError(f"its worker did not connect{shell.output_tail}")
            elif self.worker is None and sent.done():
                self.worker = sent.result()
                log.info("%s is %s.", self.host.label, "back" if self.problem else "ready")
                self.has_worked, self.problem = True, ""

    def _send_bundles(self, address: str) -> Future[Worker]:
        """In another thread, because a large deck takes longer than the worker waits for a ping."""
        sent: Future[Worker] = Future()

        def send() -> None:
            try:
                _, workspace = self._shared.transfer.send_bundles(address, self.host.workspace)
                sent.set_result(Worker(address, self.host.label, self.host.slots, workspace=workspace))
            except Exception as error:
                sent.set_exception(error)

        threading.Thread(target=send, name="wagfarm-transfer", daemon=True).start()
        return sent
