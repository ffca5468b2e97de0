"""A Dask worker that lives no longer than its master: `python -m workers.node [CONFIG NAME STARTED]`.

Its config is one line of JSON that says where the master is and holds the TLS key. A batch job reads it
from a file. Any other worker reads it from standard input, and ends when that closes.
"""

import asyncio
import contextlib
import json
import logging
import os
import select
import socket
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

from workers.signals import on_stop_signals
from workers.versions import installed, mismatch

ECHO = b"wagfarm is alive\n"
EXIT_WRONG_VERSION = 78
CONNECT_SECONDS = 60
DASK_CONFIG = {
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
    "distributed.worker.http.routes": [],
}


def scratch_folder() -> str:
    """Dask puts its scratch folder on sys.path, so no other user may be able to write there."""
    folder = Path(tempfile.gettempdir(), f"wagfarm-{os.getuid()}")
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o022:
            return str(folder)
    return tempfile.mkdtemp(prefix="wagfarm-")


def exit_now(code: int = 0) -> NoReturn:
    """Dask's own shutdown would wait for the running simulations."""
    if attempt := sys.modules.get("workers.attempt"):
        with contextlib.suppress(AttributeError):  # still being imported, so nothing runs
            attempt.end_attempts(None, timeout_s=10)
    os._exit(code)


def watch_master(silence_s: float | None) -> NoReturn:
    """Answers the master's pings. Only silence shows that a network has dropped an SSH connection."""
    parent, heard = os.getppid(), time.monotonic()
    with contextlib.suppress(OSError):
        while os.getppid() == parent:
            if select.select([0], [], [], 1)[0]:
                if not os.read(0, 4096):
                    break
                heard = time.monotonic()
                os.write(1, ECHO)
            elif silence_s and time.monotonic() - heard > silence_s:
                break
    exit_now()


async def serve(config: dict[str, Any]) -> None:
    import dask
    from distributed import Security, Worker, WorkerPlugin
    from distributed.comm.addressing import get_address_host, get_address_host_port
    from distributed.utils import get_ip

    import workers.attempt  # noqa: F401  (now, so that the first task does not wait for it)

    class ExitOnClose(WorkerPlugin):
        def teardown(self, worker: Worker) -> None:
            if worker.batched_stream.comm is not None:  # otherwise it never connected, and must say so
                exit_now()

    def describe(worker: Worker) -> dict[str, Any]:
        age_s = time.time() - config.get("started", time.time())
        port = get_address_host_port(worker.listen_address)[1]  # worker.port would be the tunnel's
        return {"host": socket.gethostname(), "port": port, "age_s": age_s}

    dask.config.set(DASK_CONFIG)
    logging.getLogger("distributed").setLevel(logging.WARNING)
    certificate = config["certificate"]
    worker = await Worker(
        config["scheduler"],
        name=config["name"],
        nthreads=config["slots"],
        host=get_ip(get_address_host(config["scheduler"])),  # the interface that faces the master
        protocol="tls",
        contact_address=config.get("contact_address"),
        security=Security(
            require_encryption=True,
            tls_ca_file=certificate,
            tls_worker_cert=certificate,
            tls_worker_key=config["key"],
        ),
        dashboard_address="127.0.0.1:0",
        memory_limit=0,  # the simulators use the memory, and Dask must never pause for it
        local_directory=scratch_folder(),
        death_timeout=CONNECT_SECONDS,
        plugins=(ExitOnClose(),),
        startup_information={"wagfarm": describe},
    )
    await worker.finished()


def main(arguments: list[str]) -> NoReturn:
    if arguments:
        path, name, started = arguments
        try:
            config = {**json.loads(Path(path).read_text()), "name": name, "started": float(started)}
        except OSError as error:
            sys.exit(f"{error}. Its master has ended, or this node cannot see the output folder.")
    else:
        with contextlib.suppress(ImportError):  # the version check says it better
            import distributed  # noqa: F401  (while the master prepares the config)
        config = json.loads(sys.stdin.readline() or sys.exit())
        threading.Thread(target=watch_master, args=[config.get("silence_s")], daemon=True).start()
    if problem := mismatch(config["versions"], installed()):
        print(f"{sys.executable} {problem}.", flush=True)
        exit_now(EXIT_WRONG_VERSION)
    try:
        with on_stop_signals(lambda *_: exit_now(1)):
            asyncio.run(serve(config))
    except (OSError, TimeoutError, RuntimeError) as error:
        reason = str(error.__cause__ or error) or f"no answer within {CONNECT_SECONDS} s"
        print(
            f"{socket.gethostname()} cannot reach the master at {config['scheduler']}: {reason}", flush=True
        )
        if arguments:
            print("If that is the wrong network, name the right one as cluster.interface.", flush=True)
        exit_now(1)
    exit_now()


if __name__ == "__main__":
    main(sys.argv[1:])
