"""The link between a master and a worker. Every connection starts at the worker, which listens on no port.

A worker holds one control connection. Dask's scheduler needs more, to fetch results and make calls, so it
asks for each one there. To Dask this is a transport like TCP, with addresses such as wagfarm://NAME.
"""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from typing import Any

from distributed.comm import Comm
from distributed.comm.core import BaseListener, Connector
from distributed.comm.registry import Backend, backends
from tornado import netutil

SCHEME = "wagfarm"
JOIN, ANSWER = "wagfarm_join", "wagfarm_answer"  # what a worker opens a connection with
PING, CALL = "ping", "call"  # what the control connection carries

# In a master: for each worker's address, what asks it for a new connection.
callers: dict[str, Callable[[], Awaitable[Comm]]] = {}


async def keep_in_touch(
    comm: Comm, ping_s: float, silence_s: float | None, heard: Callable[[str], None]
) -> None:
    """Either end of a control connection. Raises OSError, which says how it ended."""

    async def ping() -> None:
        with contextlib.suppress(OSError):
            while True:
                await comm.write(PING)
                await asyncio.sleep(ping_s)

    pinging, heard_at = asyncio.create_task(ping()), time.monotonic()
    try:
        while True:
            heard(await asyncio.wait_for(comm.read(), silence_s))
            heard_at = time.monotonic()
    except OSError as error:  # under TLS, a connection that times out seems merely to close
        silent_s = time.monotonic() - heard_at
        words = f"it has been silent for {silent_s:.0f} s" if silent_s > 3 * ping_s else in_plain_words(error)
        raise ConnectionError(words) from None
    finally:
        pinging.cancel()
        comm.abort()


def load_trusted_certificates() -> None:
    """Tornado otherwise takes 0.1 s for this at its first connection, though wagfarm uses none."""
    getattr(netutil, "_client_ssl_defaults", lambda: None)()


def in_plain_words(error: BaseException) -> str:
    """The network's own words, without the layers that Dask and Tornado put around them."""
    while cause := getattr(error, "real_error", None) or error.__cause__:
        error = cause
    if isinstance(error, TimeoutError | asyncio.CancelledError):
        return "no answer"
    return getattr(error, "strerror", None) or "the connection was closed"


class _Connector(Connector):
    async def connect(self, address: str, deserialize: bool = True, **_: Any) -> Comm:
        if not (call := callers.get(f"{SCHEME}://{address}")):
            raise ConnectionRefusedError(f"{address} is not connected")
        comm = await call()
        comm.deserialize = deserialize
        return comm


class _Listener(BaseListener):
    """It only gives the worker its address."""

    prefix = f"{SCHEME}://"

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    async def start(self) -> None:
        pass

    def stop(self) -> None:
        pass

    @property
    def listen_address(self) -> str:
        return self.prefix + self._name

    @property
    def contact_address(self) -> str:
        return self.listen_address


class _Backend(Backend):
    def get_connector(self) -> Connector:
        return _Connector()

    def get_listener(self, loc: str, *_: Any, **__: Any) -> BaseListener:
        return _Listener(self.get_address_host(loc))

    def get_address_host(self, loc: str) -> str:
        return loc.partition(":")[0]

    def resolve_address(self, loc: str) -> str:
        return loc

    def get_local_address_for(self, loc: str) -> str:
        return loc


backends[SCHEME] = _Backend()
