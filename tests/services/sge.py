"""A private Grid Engine of one node.

Its daemons can only listen on every address, so they have a network of their own. Its commands go there to
reach them, and its jobs come back to run on the caller's loopback.
"""

import contextlib
import os
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tests.services.machines import machine
from tests.services.processes import Unavailable, end_tree, wait_for

PROGRAMS, SHARE = Path("/usr/lib/gridengine"), Path("/usr/share/gridengine")
HOST, ADDRESS = "gridnode", "10.77.0.1"


@dataclass(frozen=True)
class GridEngine:
    root: Path

    @property
    def environment(self):
        return {"PATH": f"{self.root}/commands:{os.environ['PATH']}"}

    def cluster(self, **settings):
        return {"kind": "sge", "jobs": 1, "slots_per_job": 2, "interface": "lo", **settings}

    def run(self, command, *argv, **options):
        argv = [self.root / "commands" / command, *argv]
        return subprocess.run(argv, capture_output=True, text=True, timeout=90, **options).stdout

    def jobs(self):
        return re.findall(r"(?m)^ *(\d+) +\S+ +\S+ +\S+ +[^d ]", self.run("qstat"))

    def cancel_all(self):
        self.run("qdel", "-u", "root")
        wait_for(lambda: not self.run("qstat"))

    def edit(self, *argv, **values):
        """qconf changes a table by way of an editor."""
        changes = [f"-e 's|^{key} .*|{key} {value}|'" for key, value in values.items()]
        # It believes in a change only if the file's time has changed.
        _script(self.root / "editor", f'sed -i {" ".join(changes)} "$1"; touch -d tomorrow "$1"')
        self.run("qconf", *argv, env=os.environ | {"EDITOR": str(self.root / "editor")}, check=True)


@contextlib.contextmanager
def private_sge():
    if not all((PROGRAMS / name).exists() for name in ("sge_qmaster", "sge_execd", "qsub")):
        raise Unavailable(
            "needs Grid Engine (apt install gridengine-master gridengine-exec gridengine-client)"
        )
    with contextlib.ExitStack() as stack:
        node = stack.enter_context(machine(HOST, {HOST: ADDRESS}))
        node.run(f"ip address add {ADDRESS}/32 dev lo")
        sge = GridEngine(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wf-sge-", dir="/tmp"))))
        cell = [
            "env",
            f"SGE_ROOT={sge.root}",
            "SGE_CELL=default",
            "SGE_QMASTER_PORT=6444",
            "SGE_EXECD_PORT=6445",
        ]
        _write_files(sge.root, lambda name: shlex.join(node.command(*cell, PROGRAMS / name)))
        _make_spool(sge.root, lambda *argv: node.run(shlex.join([*cell, *map(str, argv)])))

        def start(program):
            with (sge.root / "daemons.log").open("ab") as log:
                argv = node.command(*cell, "SGE_ND=1", PROGRAMS / program)
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                daemon = subprocess.Popen(argv, cwd=sge.root, start_new_session=True, **streams)
            stack.callback(end_tree, daemon)
            stack.callback(daemon.kill)  # its own way out takes ten seconds

        try:
            start("sge_qmaster")
            wait_for(lambda: HOST in sge.run("qconf", "-sh"), 30)
            sge.run("qconf", "-as", HOST)
            sge.edit("-msconf", flush_submit_sec=1, flush_finish_sec=1, schedule_interval="0:0:1")
            sge.edit("-ap", "smp", slots=99)
            sge.edit("-aq", "main", hostlist=HOST, slots=16, pe_list="smp", load_thresholds="NONE")
            start("sge_execd")
            wait_for(lambda: re.search(r"main@.*lx-\w+ *\n", sge.run("qstat", "-f")), 30)
        except TimeoutError:
            raise Unavailable(
                f"Grid Engine does not start: {(sge.root / 'daemons.log').read_text()[-800:]}"
            ) from None
        stack.callback(sge.cancel_all)
        yield sge


def _write_files(root, command):
    for folder in ("default/common", "qmaster/job_scripts", "execd", "database", "commands"):
        (root / folder).mkdir(parents=True)
    for name in ("bin", "lib", "util", "utilbin"):
        (root / name).symlink_to(f"/var/lib/gridengine/{name}")
    for name in ("qsub", "qstat", "qdel", "qalter", "qconf", "qmod"):
        _script(root / "commands" / name, f'exec {command(name)} "$@"')
    ours = f"--net=/proc/{os.getpid()}/ns/net"
    _script(root / "shepherd", f'exec nsenter {ours} {PROGRAMS}/sge_shepherd "$@"')
    (root / "default/common/act_qmaster").write_text(f"{HOST}\n")
    _fill_in(
        SHARE / "default-bootstrap",
        root / "default/common/bootstrap",
        admin_user="none",
        spooling_params=root / "database",
        qmaster_spool_dir=root / "qmaster",
    )
    _fill_in(
        SHARE / "default-configuration",
        root / "configuration",
        execd_spool_dir=root / "execd",
        shepherd_cmd=root / "shepherd",
        mailer="/bin/true",
        min_uid=0,
        min_gid=0,
        load_report_time="00:00:01",
    )


def _make_spool(root, run):
    run(PROGRAMS / "spoolinit", "berkeleydb", "libspoolb", root / "database", "init")
    run(PROGRAMS / "spooldefaults", "configuration", root / "configuration")
    run(PROGRAMS / "spooldefaults", "complexes", SHARE / "util/resources/centry")
    run(PROGRAMS / "spooldefaults", "usersets", SHARE / "util/resources/usersets")
    run(PROGRAMS / "spooldefaults", "managers", "root")


def _fill_in(template, path, **values):
    text = template.read_text()
    for key, value in values.items():
        text = re.sub(rf"(?m)^{key}\s.*", f"{key} {value}", text)
    path.write_text(text)


def _script(path, line):
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)
