"""The keys and certificates to log in with, from files and from the agent."""

import base64
import contextlib
import copy
import re
import socket
from pathlib import Path

import paramiko
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from paramiko.agent import AgentKey, AgentSSH

from orchestrator.clusters.backends.ssh.config import Route

AGENT_SECONDS = 60  # it may ask its owner to touch a token


class _Agent(AgentSSH):
    """paramiko's own Agent knows only $SSH_AUTH_SOCK, and fails if nothing answers there."""

    def __init__(self, path: str | None, stack: contextlib.ExitStack) -> None:
        super().__init__()
        with contextlib.suppress(OSError, paramiko.SSHException):
            if path:
                connection = stack.enter_context(socket.socket(socket.AF_UNIX))
                connection.settimeout(AGENT_SECONDS)
                connection.connect(path)
                self._connect(connection)


def identities(route: Route, stack: contextlib.ExitStack) -> tuple[list[paramiko.PKey], list[Path]]:
    """In the order to try them, and the key files that cannot be used. The agent is closed with `stack`."""
    files = [path for path in route.keys if path.is_file() or Path(f"{path}.pub").is_file()]
    from_files, locked = [], []
    for path in files:
        try:
            from_files.append(_shown_as(_read_key(path), None))
        except Exception:  # paramiko and cryptography have many words for "needs a passphrase"
            locked.append(path)
    in_agent = [_shown_as(key, None) for key in _Agent(route.agent, stack).get_keys()]
    # A server allows few tries, so the keys that were asked for go first.
    asked_for = b"".join(_decoded(file) for path in files for file in (path, Path(f"{path}.pub")))
    named = [key for key in in_agent if _is_among(key, asked_for)]
    others = [] if route.only_these_keys else [key for key in in_agent if key not in named]
    beside_keys = [Path(f"{str(path).removesuffix('.pub')}-cert.pub") for path in route.keys]
    certified = []
    for path in (*route.certificates, *beside_keys):
        with contextlib.suppress(OSError, ValueError):
            certificate = paramiko.PublicBlob.from_file(str(path))
            holders = (key for key in (*from_files, *in_agent) if _numbers(key) in certificate.key_blob)
            certified += [_shown_as(key, certificate) for key in holders][:1]
    once_each: dict[bytes, paramiko.PKey] = {}
    for key in (*certified, *from_files, *named, *others):
        shown = getattr(key, "public_blob", None)
        once_each.setdefault(shown.key_blob if shown else key.asbytes(), key)
    return list(once_each.values()), [
        path for path in locked if not any(_is_among(key, _decoded(path)) for key in named)
    ]


def _read_key(path: Path) -> paramiko.PKey:
    try:
        return paramiko.PKey.from_path(path)
    except paramiko.SSHException:  # it cannot read half of the ECDSA keys that have no comment
        key = serialization.load_ssh_private_key(path.read_bytes(), None)
        assert isinstance(key, ec.EllipticCurvePrivateKey)
        return paramiko.ECDSAKey(vals=(key, key.public_key()))


def _shown_as(key: paramiko.PKey, certificate: paramiko.PublicBlob | None) -> paramiko.PKey:
    if isinstance(key, AgentKey):
        key = AgentKey(key.agent, key.blob, key.comment)
        key.inner_key = None  # so that the agent is asked for just what it listed, be that a certificate
    else:
        key = copy.copy(key)
    key.public_blob = certificate
    return key


def _numbers(key: paramiko.PKey) -> bytes:
    """What follows the name of its type. A certificate holds these for its key, after a nonce."""
    message = paramiko.Message(key.asbytes())
    if "-cert-" in message.get_text():
        message.get_string()
    return bytes(message.get_remainder())


def _is_among(key: paramiko.PKey, public_halves: bytes) -> bool:
    """A certificate goes on after its key's numbers, and their start is enough to tell keys apart."""
    return _numbers(key)[:36] in public_halves


def _decoded(file: Path) -> bytes:
    """Even a locked key in OpenSSH's format holds its public half in the clear."""
    with contextlib.suppress(OSError, ValueError, IndexError):
        text = file.read_text(errors="replace")
        return base64.b64decode(re.sub("-----.*", "", text) if "-----" in text else text.split()[1])
    return b""
