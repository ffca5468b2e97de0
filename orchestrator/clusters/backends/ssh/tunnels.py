"""Carries Dask's traffic through an SSH connection. Both ends listen on loopback alone."""

import contextlib
import socket
import threading
from collections.abc import Callable
from typing import TypeAlias

import paramiko

from orchestrator.clusters.managed import LOOPBACK
from orchestrator.clusters.retries import Refused

OPEN_SECONDS = 30
End: TypeAlias = socket.socket | paramiko.Channel


def from_host(transport: paramiko.Transport, port_here: int) -> int:
    """A port on the host that leads to `port_here`."""

    def arrived(channel: paramiko.Channel, *_: object) -> None:
        _join(channel, lambda: socket.create_connection((LOOPBACK, port_here)))

    try:
        return int(transport.request_port_forward(LOOPBACK, 0, arrived))
    except paramiko.SSHException:
        if not transport.is_active():
            raise
        raise Refused("its sshd forwards no ports. Ask for AllowTcpForwarding yes there") from None


def to_host(transport: paramiko.Transport, port_there: Callable[[], int], stack: contextlib.ExitStack) -> int:
    """A port here that leads to one on the host, which need not be known until the first connection."""
    listener = stack.enter_context(socket.create_server((LOOPBACK, 0)))
    stack.callback(_hang_up, listener)

    def open_channel() -> paramiko.Channel:
        return transport.open_channel(
            "direct-tcpip", (LOOPBACK, port_there()), (LOOPBACK, 0), timeout=OPEN_SECONDS
        )

    def accept() -> None:
        with contextlib.suppress(OSError):
            while True:
                _join(listener.accept()[0], open_channel)

    threading.Thread(target=accept, name="wagfarm-tunnel", daemon=True).start()
    return int(listener.getsockname()[1])


def _join(near: End, open_far: Callable[[], End]) -> None:
    def carry() -> None:
        try:
            far = open_far()
        except (OSError, EOFError, LookupError, paramiko.SSHException):
            _hang_up(near)
            return
        for end in (near, far):
            if isinstance(end, socket.socket):
                with contextlib.suppress(OSError):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        threading.Thread(target=_pump, args=(far, near), name="wagfarm-tunnel", daemon=True).start()
        _pump(near, far)

    threading.Thread(target=carry, name="wagfarm-tunnel", daemon=True).start()


def _pump(source: End, sink: End) -> None:
    with contextlib.suppress(OSError, EOFError, paramiko.SSHException):
        while data := source.recv(2**16):
            sink.sendall(data)
    _hang_up(sink)
    _hang_up(source)


def _hang_up(end: End) -> None:
    # Closing alone does not wake a thread that is reading.
    with contextlib.suppress(OSError, EOFError, paramiko.SSHException):
        end.shutdown(socket.SHUT_RDWR)
    with contextlib.suppress(OSError, EOFError, paramiko.SSHException):
        end.close()
