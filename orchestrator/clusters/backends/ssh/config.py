"""Works out how to reach a host, from the cluster's settings and then from OpenSSH's config files."""

import getpass
import hashlib
import os
import re
import shlex
import socket
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from orchestrator.case.cluster import SshSettings
from orchestrator.clusters.backends.ssh.openssh import DEEPEST, Options, account_home, home, options_for
from orchestrator.errors import InputError

SYSTEM_CONFIG = Path("/etc/ssh/ssh_config")
DEFAULT_KEYS = ("~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa")
JUMP = re.compile(r"(?:ssh://)?(?:(?P<user>.+)@)?(?:\[(?P<ipv6>.+)\]|(?P<host>[^:]+))(?::(?P<port>\d+))?")


@dataclass(frozen=True)
class Route:
    hostname: str
    port: int
    user: str
    keys: tuple[Path, ...]
    certificates: tuple[Path, ...]
    only_these_keys: bool
    agent: str | None  # its socket
    known_hosts: tuple[Path, ...]
    known_hosts_command: tuple[str, ...]
    revoked_keys: Path | None
    known_as: str  # its name in known_hosts
    certified_as: str  # the same without the port
    jump: "Route | None" = None
    proxy_command: str | None = None


def routes(settings: SshSettings) -> list[Route]:
    """One for each of `settings.logins()`."""
    named = [("ssh_config", settings.ssh_config), ("known_hosts", settings.known_hosts)]
    named += [("key", host.key) for host in settings.logins()]
    if absent := [
        f"cluster.{key}: there is no file {path}" for key, path in named if path and not path.is_file()
    ]:
        raise InputError(*dict.fromkeys(absent))

    @cache  # many hosts share a jump host
    def route(
        host: str, user: str | None, port: int | None, key: Path | None, jumps: str, depth: int
    ) -> Route:
        if depth > DEEPEST:
            raise ValueError(f"the jump hosts that lead to {host} form a loop")
        given = {"User": user, "Port": port, "ProxyJump": jumps}
        if key and depth == 0:  # a jump host may not take the key of the hosts behind it
            given["IdentityFile"] = os.devnull  # to leave out the default keys
        stated = {name: str(it) for name, it in given.items() if it}
        options = options_for(host, stated, settings.ssh_config, SYSTEM_CONFIG)
        found, jump = _Found(host, options), None
        if chain := found.expanded("proxyjump"):
            earlier, _, last = chain.rpartition(",")
            if not (parts := JUMP.fullmatch(last.strip())):
                raise ValueError(f'ProxyJump "{chain}" must look like user@host:port')
            name, jump_port = parts["ipv6"] or parts["host"], int(parts["port"] or 0)
            jump = route(name, parts["user"], jump_port, key, earlier, depth + 1)
        return found.route(key, settings.known_hosts, jump)

    try:
        return [route(host.host, host.user, host.port, host.key, "", 0) for host in settings.logins()]
    except ValueError as error:
        raise InputError(f"{settings.ssh_config or home() / '.ssh/config'}: {error}") from None


class _Found:
    """One host's options. `ssh -G` leaves most %-tokens, variables and tildes as they were written."""

    def __init__(self, host: str, options: Options) -> None:
        self._options = options
        self.hostname, self.port = self.first("hostname") or host, int(self.first("port") or 22)
        self.user, alias = self.first("user") or getpass.getuser(), self.first("hostkeyalias")
        self.certified_as = (alias or self.hostname).lower()
        self.known_as = (
            self.certified_as if alias or self.port == 22 else f"[{self.certified_as}]:{self.port}"
        )
        here, host, jump = socket.gethostname(), self.first("host") or host, self.first("proxyjump")
        connection = f"{here}{self.hostname}{self.port}{self.user}{jump}".encode()
        self._tokens = {
            **{"%": "%", "h": self.hostname, "p": self.port, "r": self.user, "n": host, "k": alias or host},
            **{"d": home(), "i": os.getuid(), "u": getpass.getuser(), "l": here, "L": here.partition(".")[0]},
            **{"j": jump, "C": hashlib.sha1(connection, usedforsecurity=False).hexdigest()},
            # For KnownHostsCommand, as when ssh asks it before it has seen the host's key.
            **{"H": self.known_as, "I": "ORDER", "f": "NONE", "K": "NONE", "t": "NONE"},
        }

    def route(self, key: Path | None, known_hosts: Path | None, jump: Route | None) -> Route:
        keys = [self._path(name) for name in self._options.get("identityfile", DEFAULT_KEYS)]
        trusted = self._paths(self.first("userknownhostsfile", "~/.ssh/known_hosts ~/.ssh/known_hosts2"))
        trusted += self._paths(self.first("globalknownhostsfile", "/etc/ssh/ssh_known_hosts"))
        command = () if known_hosts else shlex.split(self.first("knownhostscommand"))
        revoked = self.first("revokedhostkeys")
        return Route(
            hostname=self.hostname,
            port=self.port,
            user=self.user,
            keys=(key, *keys) if key else tuple(keys),
            certificates=tuple(map(self._path, self._options.get("certificatefile", ()))),
            only_these_keys=self.first("identitiesonly").lower() == "yes",
            agent=self._agent(),
            known_hosts=(known_hosts,) if known_hosts else tuple(trusted),
            known_hosts_command=tuple(self._fill(_variables(word)) for word in command),
            revoked_keys=self._path(revoked) if revoked else None,
            known_as=self.known_as,
            certified_as=self.certified_as,
            jump=jump,
            proxy_command=self.expanded("proxycommand") or None,
        )

    def first(self, name: str, default: str = "") -> str:
        value = self._options.get(name, [default])[0]
        return "" if value.lower() == "none" else value

    def expanded(self, name: str) -> str:
        return self._fill(self.first(name))

    def _agent(self) -> str | None:
        name = self.first("identityagent", "SSH_AUTH_SOCK")
        if variable := re.fullmatch(r"(SSH_AUTH_SOCK)|\$(\w+)", name):
            return os.environ.get(variable[1] or variable[2])
        return str(self._path(name)) if name else None

    def _paths(self, names: str) -> list[Path]:
        """ssh prints them unquoted, so a space starts a new name only before what looks like one."""
        return [self._path(name.strip('"')) for name in re.split(r' +(?="?[/~%$])', names) if name]

    def _path(self, name: str) -> Path:
        name = re.sub(rf"^{re.escape(str(account_home()))}(?=/\.ssh/)", "~", name)
        path = self._fill(_variables(name))
        return home() / path[2:] if path.startswith("~/") else Path(os.path.expanduser(path))  # noqa: PTH111

    def _fill(self, text: str) -> str:
        return re.sub(r"%(.)", lambda token: str(self._tokens.get(token[1], token[0])), text)


def _variables(text: str) -> str:
    return re.sub(r"\$\{(\w+)\}", lambda name: os.environ.get(name[1], name[0]), text)
