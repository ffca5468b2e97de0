"""Checks a host's key against known_hosts. paramiko's own reader knows no wildcards or revoked keys."""

import contextlib
import re

import paramiko

from orchestrator.clusters.backends.ssh.config import Route
from orchestrator.clusters.retries import Refused


class KnownKeys:
    def __init__(self, route: Route) -> None:
        self._route = route
        self._trusted: dict[str, str] = {}  # key in base64 -> its type
        self._revoked: set[str] = set()
        for file in route.known_hosts:
            with contextlib.suppress(OSError):
                for line in file.read_text(encoding="utf-8-sig", errors="replace").splitlines():
                    self._read(line.split())

    def _read(self, fields: list[str]) -> None:
        match fields:
            case ["@revoked", _, _, key, *_]:
                self._revoked.add(key)
            case [names, kind, key, *_] if names[0] not in "#@" and _covers(names, self._route.known_as):
                self._trusted[key] = kind

    def first(self, algorithms: tuple[str, ...]) -> list[str]:
        """A host has several keys, and must be asked for one that is known."""
        kinds = set(self._trusted.values())
        if "ssh-rsa" in kinds:
            kinds |= {"rsa-sha2-256", "rsa-sha2-512"}
        return sorted(algorithms, key=lambda name: name not in kinds)

    def check(self, key: paramiko.PKey) -> None:
        name, file = self._route.known_as, self._route.known_hosts[0]
        if key.get_base64() in self._revoked:
            raise Refused(f"the host key of {name} ({key.fingerprint}) has been revoked")
        if not self._trusted:
            raise Refused(
                f"the host key of {name} ({key.fingerprint}) is not in {file}. "
                "Log in once with ssh, and accept the key if it is the right one"
            )
        if key.get_base64() not in self._trusted:
            raise Refused(
                f"the host key of {name} has changed (it is now {key.fingerprint}). If the host's "
                f"administrator confirms that, run ssh-keygen -R '{name}' and log in once with ssh"
            )


def _covers(names: str, host: str) -> bool:
    if names.startswith("|1|"):
        try:
            return bool(paramiko.HostKeys.hash_host(host, names) == names)
        except (ValueError, AssertionError):  # a damaged line
            return False
    matching = [
        pattern
        for pattern in names.lower().split(",")
        if re.fullmatch(re.escape(pattern.lstrip("!")).replace(r"\*", ".*").replace(r"\?", "."), host)
    ]
    return bool(matching) and not any(pattern.startswith("!") for pattern in matching)
