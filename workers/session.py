"""One Dask worker, from connecting to a master until that link ends. Its runs go on without it."""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

from distributed import Security, Worker
from distributed.comm import Comm, connect

from workers.attempt import running_keys
from workers.link import ANSWER, CALL, JOIN, SCHEME, in_plain_words, keep_in_touch
from workers.orders import Config, scratch_folder

CONNECT_SECONDS = 10
START_SECONDS = 60
CLOSE_SECONDS = 5
HEARTBEAT_SECONDS = 3


class _Worker(Worker):
    def start_http_server(self, *_: Any, **__: Any) -> None:
        """Dask would open a port for pages that wagfarm does not serve."""

    async def heartbeat(self) -> None:
        """It only feeds Dask's pages, since the link has its own pings. Dask asks for two a second."""
        await super().heartbeat()
        beat = self.periodic_callbacks["heartbeat"]
        beat.callback_time = max(beat.callback_time, 1000 * HEARTBEAT_SECONDS)


async def work_for(config: Config, address: str, facts: dict[str, Any], heard: Callable[[], None]) -> None:
    """Raises OSError, with a sentence about the master. The master is told the `facts` of this worker."""
    security = Security(
        require_encryption=True,
        tls_ca_file=config["certificate"],
        tls_worker_cert=config["certificate"],
        tls_worker_key=config["key"],
    )
    tls = security.get_connection_args("worker")
    scheduler, control = await _reach(config["schedulers"], tls)
    runs = running_keys()
    worker = _Worker(
        scheduler,
        name=facts["name"],
        nthreads=max(config["slots"], len(runs)),
        host=address,
        protocol=SCHEME,
        security=security,
        memory_limit=0,  # the simulators use the memory, and Dask must never pause for it
        local_directory=scratch_folder(),
        startup_information={"wagfarm": lambda _: {**facts, "runs": runs}},
    )
    tasks: list[asyncio.Task[None]] = []

    def take(word: str) -> None:
        heard()
        if word == CALL:
            tasks.append(asyncio.create_task(_answer(worker, scheduler, tls)))

    async def serve() -> None:
        await asyncio.wait_for(worker.start(), START_SECONDS)
        await worker.finished()

    try:
        await control.write({"op": JOIN, "address": address, "reply": False})
        await asyncio.wait_for(control.read(), START_SECONDS)  # the master has let go of any earlier link
        tasks.append(asyncio.create_task(keep_in_touch(control, config["ping_s"], config["silence_s"], take)))
        tasks.append(asyncio.create_task(serve()))
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        reason = next(filter(None, [task.exception() for task in ended]), "the connection was closed")
    except OSError as error:
        reason = in_plain_words(error)
    finally:
        for task in tasks:
            task.cancel()
        control.abort()
        await _close(worker)
    raise ConnectionError(f"lost the master at {scheduler}: {reason}")


async def _reach(schedulers: list[str], tls: dict[str, Any]) -> tuple[str, Comm]:
    """The first of the master's addresses to answer. Only this master has the key to do so."""
    tries = {asyncio.create_task(connect(each, CONNECT_SECONDS, **tls)): each for each in schedulers}
    pending, reasons = set(tries), []
    try:
        while pending:
            ended, pending = await asyncio.wait(pending, return_when=asyncio.FIRST_COMPLETED)
            reasons += [f"{tries[it]} ({in_plain_words(e)})" for it in ended if (e := it.exception())]
            if answered := [task for task in ended if not task.exception()]:
                for spare in answered[1:]:
                    spare.result().abort()
                return tries[answered[0]], answered[0].result()
    finally:
        for task in pending:
            task.cancel()
    raise ConnectionError(f"cannot reach the master at {', '.join(sorted(reasons))}")


async def _answer(worker: Worker, scheduler: str, tls: dict[str, Any]) -> None:
    """Opens a connection, and then serves it as if the master had opened it."""
    with contextlib.suppress(OSError):  # the master will ask again
        comm = await connect(scheduler, CONNECT_SECONDS, **tls)
        await comm.write({"op": ANSWER, "address": worker.address, "reply": False})
        await worker.listeners[0].on_connection(comm)
        worker.handle_comm(comm)


async def _close(worker: Worker) -> None:
    if worker.batched_stream.comm is not None:  # a dead link would never take its last words
        worker.batched_stream.abort()
    with contextlib.suppress(Exception):
        await asyncio.wait_for(worker.close(timeout=1, executor_wait=False), CLOSE_SECONDS)
