"""The options that apply to a host, as `ssh -G` reads them from OpenSSH's config files."""

import glob
import os
import pwd
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import paramiko

DEEPEST = 8  # of includes, and of jump hosts
READ_SECONDS = 60  # `Match exec` and `CanonicalizeHostname` may ask the network

Options = dict[str, list[str]]  # by lower-case name


def account_home() -> Path:
    """Where ssh looks for its files, whatever $HOME says."""
    try:
        return Path(pwd.getpwuid(os.getuid()).pw_dir)
    except KeyError:  # a container's user may have no account
        return Path.home()


def home() -> Path:
    return Path.home() if (Path.home() / ".ssh").is_dir() else account_home()


def options_for(host: str, given: dict[str, str], config: Path | None, system: Path) -> Options:
    """`given` outranks the files. Raises ValueError with OpenSSH's own words."""
    files = [config] if config else [home() / ".ssh/config", system]
    if not shutil.which("ssh"):
        return _without_openssh(host, given, files)
    if config or home() == account_home():
        return _ask_ssh(host, given, config)
    with tempfile.NamedTemporaryFile("w") as both:
        both.writelines(f'Include "{glob.escape(str(file))}"\n' for file in files)
        both.flush()
        return _ask_ssh(host, given, Path(both.name))


def _ask_ssh(host: str, given: dict[str, str], config: Path | None) -> Options:
    argv = ["ssh", "-G", "-T", *(["-F", str(config)] if config else [])]
    argv += [*(f"-o{name}={value}" for name, value in given.items()), "--", host]
    try:
        done = subprocess.run(argv, stdin=subprocess.DEVNULL, capture_output=True, timeout=READ_SECONDS)
    except subprocess.TimeoutExpired:
        raise ValueError(f"{shlex.join(argv)} gave no answer in {READ_SECONDS} s") from None
    if done.returncode:
        raise ValueError(" ".join(done.stderr.decode(errors="replace").split()))
    options: Options = {}
    for line in os.fsdecode(done.stdout).splitlines():
        name, _, value = line.partition(" ")
        options.setdefault(name, []).append(value)
    return options


def _without_openssh(host: str, given: dict[str, str], files: list[Path]) -> Options:
    """paramiko's reading, which is right for plain files."""
    lines = ["Host *", *(f"{name} {value}" for name, value in given.items())]
    lines += [line for file in files for line in ("Host *", *_lines(file, file.parent, "Host *", 0))]
    try:
        found = paramiko.SSHConfig.from_text("\n".join(lines)).lookup(host)
    except (paramiko.SSHException, ImportError) as error:
        raise ValueError(f"{error}. Install OpenSSH's client, so that it reads this file") from None
    for outranked in [name for name in found if name in ("proxyjump", "proxycommand")][1:]:
        del found[outranked]
    return {name: value if isinstance(value, list) else [value] for name, value in found.items() if value}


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
