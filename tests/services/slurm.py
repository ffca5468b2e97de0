"""A private Slurm of one node on loopback."""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tests.services.processes import Unavailable, end_tree, free_port, wait_for

CONFIG = """\
ClusterName=private
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.sock
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
KillWait=2
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=16 RealMemory=16000
PartitionName=main Nodes=node1 Default=YES
PartitionName=short Nodes=node1 MaxTime=10
"""
DAEMON_PATH = f"{os.environ['PATH']}:/usr/sbin"


@dataclass(frozen=True)
class Slurm:
    config: Path

    @property
    def environment(self):
        return {"SLURM_CONF": str(self.config)}

    def cluster(self, **settings):
        return {"kind": "slurm", "jobs": 1, "slots_per_job": 2, "interface": "lo", **settings}

    def run(self, *argv, **options):
        environment = os.environ | self.environment
        return subprocess.run(
            argv, env=environment, capture_output=True, text=True, timeout=90, **options
        ).stdout

    def jobs(self, states="PENDING,RUNNING"):
        return sorted(self.run("squeue", "--noheader", "--format=%i", f"--states={states}").split(), key=int)

    def cancel_all(self):
        self.run("scancel", f"--user={os.getuid()}")
        wait_for(lambda: not self.jobs("PENDING,RUNNING,COMPLETING"))


@contextlib.contextmanager
def private_slurm():
    if not all(shutil.which(name, path=DAEMON_PATH) for name in ("munged", "slurmctld", "slurmd", "sbatch")):
        raise Unavailable("needs Slurm (apt install slurm-wlm munge)")
    wrapper = _on_loopback()
    with contextlib.ExitStack() as stack:
        # Short, because it holds sockets.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wf-slurm-", dir="/tmp")))
        slurm = Slurm(folder / "slurm.conf")
        _write_files(folder, slurm.config)

        def start(program, *arguments):
            argv = [*wrapper, shutil.which(program, path=DAEMON_PATH), *arguments]
            with (folder / "daemons.log").open("ab") as log:
                daemon = subprocess.Popen(
                    argv, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
                )
            stack.callback(end_tree, daemon)

        files = {"key-file": "key", "socket": "sock", "pid-file": "pid", "seed-file": "seed"}
        try:
            start(
                "munged", "--foreground", "--force", *(f"--{o}={folder}/munge.{e}" for o, e in files.items())
            )
            wait_for((folder / "munge.sock").exists, 30)
            start("slurmctld", "-D", "-c", "-f", slurm.config)
            start("slurmd", "-D", "-c", "-N", "node1", "-f", slurm.config)
            wait_for(lambda: set(slurm.run("sinfo", "--noheader", "--format=%t").split()) == {"idle"}, 60)
        except TimeoutError:
            raise Unavailable(
                f"Slurm does not start: {(folder / 'daemons.log').read_text()[-800:]}"
            ) from None
        stack.callback(slurm.cancel_all)
        yield slurm


def _write_files(folder, config):
    (folder / "state").mkdir()
    (folder / "spool").mkdir()
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    ports = {"controller_port": free_port(), "node_port": free_port()}
    config.write_text(CONFIG.format(folder=folder, user=getpass.getuser(), **ports))


def _on_loopback():
    """The daemons listen on the address of the host's name, so they are given another name if need be."""
    if socket.gethostname() in _loopback_names():
        return []
    if os.getuid() != 0:
        raise Unavailable("needs root, or a host name that stands for 127.0.0.1")
    return ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh"]


def _loopback_names():
    rows = [line.split() for line in Path("/etc/hosts").read_text().splitlines()]
    return {name for row in rows if row[:1] == ["127.0.0.1"] for name in row[1:]}
