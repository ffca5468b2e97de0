"""Opens an authenticated SSH connection, through jump hosts or a proxy command if need be."""

import contextlib
import socket
import subprocess
import tempfile
from typing import IO

import paramiko

from orchestrator.clusters.backends.ssh.config import Route
from orchestrator.clusters.backends.ssh.identities import identities
from orchestrator.clusters.backends.ssh.known_hosts import CERTIFICATE, KnownKeys
from orchestrator.clusters.retries import Refused
from workers.logs import indented_tail

CONNECT_SECONDS = 30


class _Transport(paramiko.Transport):
    preferred_keys: tuple[str, ...] = ()  # paramiko would ask for a certificate only if there is no plain key


def log_in(route: Route, stack: contextlib.ExitStack) -> paramiko.Transport:
    """All that it opens is closed with `stack`."""
    known = KnownKeys(route)
    proxy_errors = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    transport = _Transport(_reach(route, stack, proxy_errors))
    stack.callback(transport.close)
    transport.banner_timeout = transport.handshake_timeout = transport.auth_timeout = CONNECT_SECONDS
    plain = transport.get_security_options().key_types
    transport.preferred_keys = known.first((*plain, *(name + CERTIFICATE for name in plain)))
    try:
        transport.start_client(timeout=CONNECT_SECONDS)
    except (paramiko.SSHException, EOFError, OSError):
        proxy_errors.seek(0)
        if words := indented_tail(proxy_errors.read(4096).decode(errors="replace")):
            raise ConnectionError(f"its ProxyCommand failed:{words}") from None
        raise
    known.check(transport.get_remote_server_key())
    _authenticate(transport, route)
    return transport


def _reach(
    route: Route, stack: contextlib.ExitStack, proxy_errors: IO[bytes]
) -> socket.socket | paramiko.Channel:
    if route.jump:
        target = (route.hostname, route.port)
        jump = log_in(route.jump, stack)
        return jump.open_channel("direct-tcpip", target, ("127.0.0.1", 0), timeout=CONNECT_SECONDS)
    if route.proxy_command:
        # paramiko's ProxyCommand takes no shell syntax, and does not notice when the command ends.
        ours, theirs = socket.socketpair()
        with theirs:
            proxy = subprocess.Popen(
                ["sh", "-c", f"exec {route.proxy_command}"],
                stdin=theirs.fileno(),
                stdout=theirs.fileno(),
                stderr=proxy_errors,
                start_new_session=True,
            )
        stack.callback(proxy.wait)
        stack.callback(proxy.kill)
        return stack.enter_context(ours)
    direct = stack.enter_context(socket.create_connection((route.hostname, route.port), CONNECT_SECONDS))
    direct.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return direct


def _authenticate(transport: paramiko.Transport, route: Route) -> None:
    with contextlib.ExitStack() as stack:
        keys, locked = identities(route, stack)
        for key in keys:
            try:
                further = transport.auth_publickey(route.user, key)
                if further and "publickey" not in further:
                    raise Refused(_needs_more(route, further))
            except paramiko.BadAuthenticationType as error:
                raise Refused(_needs_more(route, error.allowed_types)) from None
            except paramiko.AuthenticationException as error:
                if not transport.is_active() or "timeout" in str(error):
                    raise paramiko.SSHException("the connection was lost while logging in") from None
            if transport.is_authenticated():
                return
    cure = 'Name a key that it accepts with key = "FILE", or add one to the agent with ssh-add'
    if any("-cert-" in key.get_name() or key.public_blob for key in keys):
        cure = "A certificate was among them: see whether it has expired, with ssh-keygen -L"
    if locked:
        cure = f"{locked[0]} needs a passphrase or is not a private key. Unlock it with ssh-add"
    raise Refused(f"{route.hostname} accepts none of the keys for user {route.user}. {cure}")


def _needs_more(route: Route, methods: list[str]) -> str:
    return (
        f"{route.hostname} asks for {' or '.join(methods)}, and wagfarm logs in with keys alone. Run wagfarm "
        f"on that host or, if it is a jump host, write ProxyCommand ssh -W %h:%p {route.hostname}"
    )
