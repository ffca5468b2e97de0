"""A Dask cluster as its owner would start it: the stock commands, under TLS, on loopback."""

import contextlib
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from orchestrator.clusters.credentials import make_credentials
from tests.services.processes import end_tree, free_port, wait_for


@dataclass
class DaskCluster:
    folder: Path
    address: str
    daemons: list[subprocess.Popen] = field(default_factory=list)

    def cluster(self, **settings):
        certificate, key = str(self.folder / "cert.pem"), str(self.folder / "key.pem")
        files = {"tls_ca_file": certificate, "tls_cert": certificate, "tls_key": key}
        return {"kind": "scheduler", "address": self.address, **files, **settings}

    def add_worker(self, threads=2, environment=None):
        joined = self.log().count("Registered to:")
        options = [
            "--nthreads",
            str(threads),
            "--no-nanny",
            "--no-dashboard",
            "--local-directory",
            self.folder,
        ]
        worker = self.start("worker", self.address, *options, environment=environment)
        self.await_log(worker, "Registered to:", joined + 1)
        return worker

    def await_log(self, daemon, words, count=1):
        with contextlib.suppress(TimeoutError):
            wait_for(lambda: self.log().count(words) >= count or daemon.poll() is not None)
        if self.log().count(words) < count:
            raise RuntimeError(f"Dask does not start:\n{self.log()[-3000:]}")

    def start(self, role, *arguments, environment=None):
        tls = ["--tls-ca-file", "cert.pem", "--tls-cert", "cert.pem", "--tls-key", "key.pem"]
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        argv = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *tls, *loopback]
        with (self.folder / "dask.log").open("ab") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            daemon = subprocess.Popen(
                argv, cwd=self.folder, env=environment, start_new_session=True, **streams
            )
        self.daemons.append(daemon)
        return daemon

    def log(self):
        return (self.folder / "dask.log").read_text()


@contextlib.contextmanager
def private_scheduler():
    """With one worker of two threads."""
    with tempfile.TemporaryDirectory(prefix="wf-dask-") as name:
        credentials, port = make_credentials(), free_port()
        dask = DaskCluster(Path(name), f"tls://127.0.0.1:{port}")
        (dask.folder / "cert.pem").write_text(credentials.certificate)
        (dask.folder / "key.pem").write_text(credentials.key)
        try:
            daemon = dask.start("scheduler", "--port", str(port), "--protocol", "tls", "--no-dashboard")
            dask.await_log(daemon, "Scheduler at:")
            dask.add_worker()
            yield dask
        finally:
            for daemon in reversed(dask.daemons):
                end_tree(daemon)
