"""The scheduler's end of each worker's link: who is connected, and why the others no longer are."""

import asyncio
from dataclasses import dataclass
from typing import Any

from distributed import Scheduler, SchedulerPlugin
from distributed.comm import Comm

from workers.link import ANSWER, CALL, JOIN, PING, callers, keep_in_touch


@dataclass(frozen=True)
class ConnectedWorker:
    """What a worker reported when it connected."""

    address: str  # the same for as long as its process lives
    host: str
    startup_s: float  # from the start of its batch job until it could first take runs
    age_s: float  # of its batch job, when it connected
    launch: str = ""  # stands for the settings that it was started with
    runs: frozenset[str] = frozenset()  # the keys of the tasks that it was running already


class Links(SchedulerPlugin):
    """The scheduler's thread replaces `connected` whole, so that other threads can read it freely."""

    def __init__(self, ping_s: float, silence_s: float | None) -> None:
        self.connected: dict[str, ConnectedWorker] = {}  # by the name in their config
        self.why_lost: dict[str, str] = {}  # by address
        self._ping_s, self._silence_s = ping_s, silence_s
        self._controls: dict[str, Comm] = {}
        self._answers: dict[str, asyncio.Queue[Comm]] = {}

    async def start(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        scheduler.handlers.update({JOIN: self._join, ANSWER: self._answer})

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        facts = dict(scheduler.workers[worker].extra["wagfarm"])
        name, runs = facts.pop("name"), frozenset(facts.pop("runs"))
        self.connected = {**self.connected, name: ConnectedWorker(worker, runs=runs, **facts)}
        if worker not in self._controls:  # the link broke while it registered
            asyncio.get_running_loop().call_later(1, self._drop_if_unlinked, worker)

    def remove_worker(self, scheduler: Scheduler, worker: str, **_: Any) -> None:
        self.connected = {name: other for name, other in self.connected.items() if other.address != worker}

    async def _join(self, comm: Comm, address: str) -> None:
        """Lasts as long as the link. A worker may be back before its earlier link is seen to be dead."""
        while address in self._controls or address in self._scheduler.workers:
            if earlier := self._controls.get(address):
                earlier.abort()
            self._drop_if_unlinked(address)
            await asyncio.sleep(0.02)
        answers: asyncio.Queue[Comm] = asyncio.Queue()

        async def call() -> Comm:
            await comm.write(CALL)
            return await answers.get()

        self._controls[address], self._answers[address], callers[address] = comm, answers, call
        try:
            await comm.write(PING)
            await keep_in_touch(comm, self._ping_s, self._silence_s, lambda _: None)
        except OSError as error:
            self.why_lost[address] = str(error)
        finally:
            del self._controls[address], self._answers[address], callers[address]
            self._drop_if_unlinked(address)

    async def _answer(self, comm: Comm, address: str) -> None:
        """Dask would read from the connection, or close it, if this returned while it is in use."""
        if (answers := self._answers.get(address)) is not None:
            answers.put_nowait(comm)
            while not comm.closed() and self._answers.get(address) is answers:
                await asyncio.sleep(2)
        comm.abort()

    def _drop_if_unlinked(self, address: str) -> None:
        """Dask removes a worker when its stream closes, which a silent network never lets it see."""
        stream = self._scheduler.stream_comms.get(address)
        if address not in self._controls and stream is not None and stream.comm:
            stream.comm.abort()
