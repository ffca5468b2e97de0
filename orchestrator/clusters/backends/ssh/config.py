"""Works out how to reach a host, from the cluster's settings and then from OpenSSH's config files."""

import getpass
import glob
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import paramiko

from orchestrator.case.cluster import Host, SshSettings
from orchestrator.errors import InputError

SYSTEM_CONFIG = Path("/etc/ssh/ssh_config")
DEFAULT_KEYS = ("~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa")
DEEPEST = 8  # of includes, and of jump hosts
JUMP = re.compile(r"(?:ssh://)?(?:(?P<user>.+)@)?(?:\[(?P<ipv6>.+)\]|(?P<host>[^:]+))(?::(?P<port>\d+))?")


@dataclass(frozen=True)
class Route:
    hostname: str
    port: int
    user: str
    keys: tuple[Path, ...]
    only_these_keys: bool
    known_hosts: tuple[Path, ...]
    known_as: str  # its name in known_hosts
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
    files = [settings.ssh_config] if settings.ssh_config else [Path.home() / ".ssh/config", SYSTEM_CONFIG]
    try:
        lines = [line for file in files for line in ("Host *", *_lines(file, file.parent, "Host *", 0))]
        return [_route(lines, host, settings.known_hosts, None, 0) for host in settings.logins()]
    except (paramiko.SSHException, ValueError) as error:
        raise InputError(f"{files[0]}: {error}") from None


def _lines(file: Path, base: Path, heading: str, depth: int) -> list[str]:
    """The file with its includes filled in, which paramiko would pass over."""
    if depth > DEEPEST:
        raise ValueError(f"{file} includes itself")
    try:
        text = file.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return []
    lines = []
    for line in text.splitlines():
        if include := re.match(r"(?i)\s*include[\s=]+(.*)", line):
            for pattern in shlex.split(include[1], comments=True):
                for name in sorted(glob.glob(str(base / Path(pattern).expanduser()))):  # noqa: PTH207
                    lines += [*_lines(Path(name), base, heading, depth + 1), heading]
            continue
        if not re.match(r"(?i)\s*proxycommand\b", line):
            line = re.sub(r"\s+#.*", "", line)
        if re.match(r"(?i)\s*(host|match)\b", line):
            heading = line
        lines.append(line)
    return lines


def _route(config: list[str], host: Host, known_hosts: Path | None, jumps: str | None, depth: int) -> Route:
    if depth > DEEPEST:
        raise ValueError(f"the jump hosts that lead to {host.host} form a loop")
    # As a first block, so that %p and %r in the config stand for the port and user that are really used.
    given = [f"{key} {value}" for key, value in (("Port", host.port), ("User", host.user)) if value]
    found = paramiko.SSHConfig.from_text("\n".join(["Host *", *given, *config])).lookup(host.host)
    for outranked in [key for key in found if key in ("proxyjump", "proxycommand")][1:]:
        del found[outranked]

    jump = None
    if (jumps := jumps or found.get("proxyjump", "none")).lower() != "none":
        earlier, _, last = jumps.rpartition(",")
        if not (parts := JUMP.fullmatch(last.strip())):
            raise ValueError(f'ProxyJump "{jumps}" must look like user@host:port')
        step = Host.model_construct(
            host=parts["ipv6"] or parts["host"], user=parts["user"], port=int(parts["port"] or 0) or None
        )
        jump = _route(config, step.model_copy(update={"key": host.key}), known_hosts, earlier, depth + 1)

    hostname, port = found["hostname"], int(found.get("port", 22))
    keys = [host.key] if host.key else []
    usual = (
        () if keys and depth == 0 else DEFAULT_KEYS
    )  # a jump host may not take the key of the hosts behind it
    keys += [Path(key).expanduser() for key in found.get("identityfile", usual)]
    trusted = shlex.split(found.get("userknownhostsfile", "~/.ssh/known_hosts ~/.ssh/known_hosts2"))
    trusted += shlex.split(found.get("globalknownhostsfile", "/etc/ssh/ssh_known_hosts"))
    return Route(
        hostname=hostname,
        port=port,
        user=found.get("user") or getpass.getuser(),
        keys=tuple(keys),
        only_these_keys=found.get("identitiesonly", "no").lower() == "yes",
        known_hosts=(known_hosts,) if known_hosts else tuple(Path(name).expanduser() for name in trusted),
        known_as=(found.get("hostkeyalias") or (hostname if port == 22 else f"[{hostname}]:{port}")).lower(),
        jump=jump,
        proxy_command=found.get("proxycommand"),
    )
