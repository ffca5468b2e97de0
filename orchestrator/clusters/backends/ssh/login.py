"""Opens an authenticated SSH connection, through jump hosts or a proxy command if need be."""

import contextlib
import socket
import subprocess
from pathlib import Path

import paramiko

from orchestrator.clusters.backends.ssh.config import Route
from orchestrator.clusters.backends.ssh.known_hosts import KnownKeys
from orchestrator.clusters.retries import Refused

CONNECT_SECONDS = 30


def log_in(route: Route, stack: contextlib.ExitStack) -> paramiko.Transport:
    """All that it opens is closed with `stack`."""
    transport = paramiko.Transport(_reach(route, stack))
    stack.callback(transport.close)
    transport.banner_timeout = transport.handshake_timeout = transport.auth_timeout = CONNECT_SECONDS
    known = KnownKeys(route)
    options = transport.get_security_options()
    options.key_types = known.first(options.key_types)
    transport.start_client(timeout=CONNECT_SECONDS)
    known.check(transport.get_remote_server_key())
    _authenticate(transport, route)
    return transport


def _reach(route: Route, stack: contextlib.ExitStack) -> socket.socket | paramiko.Channel:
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
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        stack.callback(proxy.wait)
        stack.callback(proxy.kill)
        return stack.enter_context(ours)
    direct = stack.enter_context(socket.create_connection((route.hostname, route.port), CONNECT_SECONDS))
    direct.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return direct


def _authenticate(transport: paramiko.Transport, route: Route) -> None:
    from_files, locked = [], []
    for path in filter(Path.is_file, route.keys):
        try:
            from_files.append(paramiko.PKey.from_path(path))
        except Exception:  # paramiko and cryptography have many words for "needs a passphrase"
            locked.append(path)
    wanted = " ".join(_public_half(path) for path in locked).split()
    with contextlib.closing(paramiko.Agent()) as agent:
        # A server allows few tries, so the keys that were asked for go first.
        named = [key for key in agent.get_keys() if key.get_base64() in wanted]
        others = [key for key in agent.get_keys() if key not in named and not route.only_these_keys]
        for key in (*from_files, *named, *others):
            try:
                transport.auth_publickey(route.user, key)
            except paramiko.AuthenticationException as error:
                if not transport.is_active() or "timeout" in str(error):
                    raise paramiko.SSHException("the connection was lost while logging in") from None
            if transport.is_authenticated():
                return
    cure = 'Name a key that it accepts with key = "FILE", or add one to the agent with ssh-add'
    if locked:
        cure = f"{locked[0]} needs a passphrase or is not a private key. Unlock it with ssh-add"
    raise Refused(f"{route.hostname} accepts none of the keys for user {route.user}. {cure}")


def _public_half(key: Path) -> str:
    try:
        return (key if key.suffix == ".pub" else Path(f"{key}.pub")).read_text(errors="replace")
    except OSError:
        return ""
