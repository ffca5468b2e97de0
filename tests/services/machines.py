"""Machines made of namespaces. Each has its own network, name and /etc/hosts, and sees the same disks."""

import contextlib
import os
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass

from tests.services.processes import Unavailable

TOOL_PATH = f"{os.environ['PATH']}:/usr/sbin"


@dataclass(frozen=True)
class Machine:
    name: str
    pid: int  # of the process that keeps its namespaces

    def command(self, *argv):
        """Runs there, in the caller's folder."""
        enter = ["nsenter", f"--target={self.pid}", "--net", "--uts", "--mount"]
        return ["sh", "-c", f'exec {shlex.join(enter)} env --chdir="$PWD" "$@"', "sh", *map(str, argv)]

    def run(self, script):
        argv, environment = self.command("sh", "-ec", script), os.environ | {"PATH": TOOL_PATH}
        done = subprocess.run(argv, env=environment, capture_output=True, text=True, timeout=60)
        if done.returncode:
            raise RuntimeError(f"{script} failed on {self.name}: {done.stdout}{done.stderr}")
        return done.stdout


@contextlib.contextmanager
def machine(name, hosts):
    """`hosts` gives the address of each name. It has only loopback until it is given more."""
    if os.getuid() != 0 or not shutil.which("ip", path=TOOL_PATH):
        raise Unavailable("needs root and iproute2, to make a network namespace")
    with tempfile.NamedTemporaryFile("w", prefix="wf-hosts-") as file:
        file.writelines(
            f"{address} {host}\n" for host, address in {"localhost": "127.0.0.1", **hosts}.items()
        )
        file.flush()
        steps = (
            f"hostname {name} && mount --bind {file.name} /etc/hosts && ip link set lo up && echo && exec cat"
        )
        with subprocess.Popen(
            ["unshare", "--net", "--uts", "--mount", "--propagation=private", "sh", "-c", steps],
            env=os.environ | {"PATH": TOOL_PATH},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        ) as keeper:
            if not keeper.stdout.readline():
                raise Unavailable("cannot make a network namespace")
            yield Machine(name, keeper.pid)
