"""The process that runs simulations for a master: `python -m workers.node [CONFIG NAME STARTED]`.

A local one ends with its master. In a batch job or on an SSH host it goes on with its runs, and keeps
looking for that master or the next, until it has heard nothing for too long.
"""

import asyncio
import contextlib
import gc
import json
import logging
import os
import secrets
import socket
import sys
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from workers import supervisors
from workers.clock import awake_seconds
from workers.orders import Config, Mailbox, read_configs, serve_logins
from workers.signals import on_stop_signals
from workers.versions import installed, mismatch

EXIT_WRONG_VERSION = 78
FIRST_CONNECT_SECONDS = 60
RETRY_SECONDS = 1.0
DASK_CONFIG = {
    "distributed.admin.tick.interval": "5s",
    "distributed.admin.tick.cycle": "10s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "3s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
    "distributed.worker.http.routes": [],
}
FIREWALL_CURE = (
    "Nodes must be able to open TCP connections to the master; it opens none to them. Set cluster.ports to "
    "ports that the firewall lets through, or name the master's network as cluster.interface."
)


def say(line: str) -> None:
    with contextlib.suppress(OSError):  # the login that started this process may be gone
        os.write(1, f"{line}\n".encode(errors="replace"))


def has_runs() -> bool:
    return bool(getattr(sys.modules.get("workers.attempt"), "running_keys", list)())


def import_dask() -> None:
    """Without the user's own configuration, which is meant for other clusters."""
    import dask

    dask.config.refresh(paths=[], env={})
    import distributed  # noqa: F401

    dask.config.set(DASK_CONFIG)
    logging.getLogger("distributed").setLevel(logging.ERROR)


class Job(NamedTuple):
    config_file: Path
    name: str
    started: float


class Node:
    def __init__(self, config: Config, job: Job | None = None) -> None:
        self._config, self._job = config, job
        self._started_at = awake_seconds() - (time.time() - job.started if job else 0)
        self._launch = job.config_file.name if job else config.get("launch", "")
        self._address = f"wagfarm://{config['job_prefix'] + job.name if job else secrets.token_hex(6)}"
        self._heard_at = self._worked_at = awake_seconds()
        self._has_connected = self._is_linked = False
        self.mailbox: Mailbox | None = None

    def take(self, config: Config) -> None:
        """Follows a new master or a new link. Any thread may call it."""
        if config.get("end"):
            self.exit()
        self.check_versions(config)
        if config.get("launch", self._launch) != self._launch and not has_runs():
            self.exit()  # for a worker with the new setup
        self._config = config

    def check_versions(self, config: Config) -> None:
        if problem := mismatch(config["versions"], installed()):
            say(f"{sys.executable} {problem}.")
            self.exit(EXIT_WRONG_VERSION)

    def exit(self, code: int = 0) -> NoReturn:
        """Dask's own shutdown would wait for the running simulations."""
        if attempt := sys.modules.get("workers.attempt"):
            with contextlib.suppress(AttributeError):  # still being imported, so nothing runs
                attempt.end_all_attempts(timeout_s=10)
        if self.mailbox:
            self.mailbox.remove()
        os._exit(code)

    async def serve(self) -> NoReturn:
        from workers.session import work_for

        facts: dict[str, Any] = {"host": socket.gethostname(), "launch": self._launch}
        self._heard_at = awake_seconds()
        facts["startup_s"], said = awake_seconds() - self._started_at, ""
        while True:
            config = self._config
            facts |= {"name": self._job.name if self._job else config["name"]}
            facts |= {"age_s": awake_seconds() - self._started_at}
            session = asyncio.create_task(work_for(config, self._address, facts, self._note_heard))
            while not session.done() and self._config == config:
                await asyncio.wait([session], timeout=0.25 if config["orphan_s"] else 5)
                self._end_if_abandoned()
            session.cancel()
            await asyncio.wait([session])
            self._is_linked = False
            if session.cancelled():
                continue
            if (problem := f"{facts['host']} {session.exception()}.") != said:
                say(said := problem)
            if not config["orphan_s"]:
                self.exit(1)
            await asyncio.sleep(RETRY_SECONDS)

    def follow_file(self) -> NoReturn:
        """While the master is silent, looks for the next one's config. `wagfarm stop` removes it."""
        assert self._job
        while True:
            time.sleep(RETRY_SECONDS)
            if self._is_linked and awake_seconds() - self._heard_at < 2 * self._config["ping_s"]:
                continue
            try:
                self.take(json.loads(self._job.config_file.read_bytes()))
            except FileNotFoundError:
                say("The campaign has been stopped.")
                self.exit()
            except (OSError, ValueError):  # the disk is out of reach too, or the file is being written
                pass

    def _note_heard(self) -> None:
        self._heard_at, self._has_connected, self._is_linked = awake_seconds(), True, True

    def _end_if_abandoned(self) -> None:
        config, now = self._config, awake_seconds()
        if has_runs():
            self._worked_at = now
        silent_s = now - self._heard_at
        if not self._has_connected:
            if silent_s > FIRST_CONNECT_SECONDS:
                say(FIREWALL_CURE if self._job else "The master did not answer.")
                self.exit(1)
        elif config["orphan_s"] and (
            silent_s > config["orphan_s"] or min(silent_s, now - self._worked_at) > config["idle_s"]
        ):
            say(f"No word from a master for {silent_s:.0f} s, so this worker ends.")
            self.exit(1)


def _job(path: str, name: str, started: str) -> Node:
    try:
        config = json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        sys.exit(f"{error}. Its master has ended, or this node cannot see the output folder.")
    node = Node(config, Job(Path(path), name, float(started)))
    node.check_versions(config)
    threading.Thread(target=node.follow_file, daemon=True).start()
    return node


def _from_standard_input() -> Node:
    lines = os.fdopen(0, "rb")
    config = json.loads(lines.readline() or sys.exit())
    if "log" in config:
        os.dup2(log := os.open(config["log"], os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666), 1)
        os.dup2(log, 2)
    node = Node(config)
    if name := config.get("mailbox"):
        node.mailbox = Mailbox(name)
        if not (listener := node.mailbox.open_or_pass_on(config, lines)):
            os._exit(0)
        threading.Thread(target=serve_logins, args=(listener, node.take), daemon=True).start()
    node.take(config)

    def follow() -> None:
        read_configs(lines, node.take)
        if not config["orphan_s"]:
            node.exit()

    threading.Thread(target=follow, daemon=True).start()
    return node


def main(arguments: list[str]) -> NoReturn:
    gc.set_threshold(50_000)  # importing makes many objects and no garbage
    supervisors.reuse.set()
    if arguments == ["--early"]:  # a local worker starts before its master has the config
        with contextlib.suppress(ImportError):  # the version check says it better
            import_dask()
            import workers.session  # noqa: F401
            from workers.link import load_trusted_certificates

            load_trusted_certificates()
        arguments = []
    node = _job(*arguments) if arguments else _from_standard_input()
    with on_stop_signals(lambda *_: node.exit(1)):
        import_dask()
        asyncio.run(node.serve())


if __name__ == "__main__":
    main(sys.argv[1:])
