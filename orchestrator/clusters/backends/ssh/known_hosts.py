"""Checks a host's key or certificate. paramiko knows no wildcards, authorities or revoked keys."""

import base64
import contextlib
import re
import subprocess
import tempfile
import time
from pathlib import Path

import paramiko
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from orchestrator.clusters.backends.ssh.config import Route
from orchestrator.clusters.retries import Refused

CERTIFICATE = "-cert-v01@openssh.com"
COMMAND_SECONDS = 30


class KnownKeys:
    def __init__(self, route: Route) -> None:
        self._route = route
        rows = [line.split() for text in _sources(route) for line in text.splitlines()]
        self._revoked = {row[3] for row in rows if len(row) > 3 and row[0] == "@revoked"}
        self._trusted = self._keys([row for row in rows if row and row[0][0] not in "#@"])
        self._authorities = self._keys([row[1:] for row in rows if row[:1] == ["@cert-authority"]])

    def _keys(self, rows: list[list[str]]) -> dict[str, str]:
        """Each one's type, by the key in base64. Like ssh, it tries the name without its port next."""
        with_port, without = (
            {row[2]: row[1] for row in rows if len(row) > 2 and _covers(row[0], name)}
            for name in (self._route.known_as, self._route.certified_as)
        )
        return with_port or without

    def first(self, algorithms: tuple[str, ...]) -> tuple[str, ...]:
        """A host has several keys, and must be asked for one that can be checked."""
        kinds = set(self._trusted.values())
        if "ssh-rsa" in kinds:
            kinds |= {"rsa-sha2-256", "rsa-sha2-512"}
        if self._authorities:
            kinds |= {name for name in algorithms if name.endswith(CERTIFICATE)}
        return tuple(sorted(algorithms, key=lambda name: name not in kinds))

    def check(self, key: paramiko.PKey) -> None:
        name, plain = self._route.known_as, key.get_base64()
        shown = f"{key.get_name()} {plain}"
        if key.public_blob:
            shown = f"{key.public_blob.key_type} {base64.b64encode(key.public_blob.key_blob).decode()}"
        self._refuse_if_revoked(f"{key.get_name()} {plain}", f"the host key of {name} ({key.fingerprint})")
        self._refuse_if_revoked(shown, f"the host certificate of {name}")
        problem = self._certificate_problem(shown) if key.public_blob and self._authorities else None
        if problem == "" or plain in self._trusted:
            return
        if problem:
            raise Refused(f"the host certificate of {name} {problem}. Tell the host's administrator")
        if not self._trusted:
            file = next(iter(self._route.known_hosts), "any known_hosts file")
            raise Refused(
                f"the host key of {name} ({key.fingerprint}) is not in {file}. "
                "Log in once with ssh, and accept the key if it is the right one"
            )
        raise Refused(
            f"the host key of {name} has changed (it is now {key.fingerprint}). If the host's "
            f"administrator confirms that, run ssh-keygen -R '{name}' and log in once with ssh"
        )

    def _certificate_problem(self, shown: str) -> str:
        try:
            certificate = serialization.load_ssh_public_identity(shown.encode())
            assert isinstance(certificate, serialization.SSHCertificate)
            certificate.verify_cert_signature()
        except (ValueError, InvalidSignature, UnsupportedAlgorithm):
            return "has a signature that cannot be verified"
        signer = certificate.signature_key()
        authority = signer.public_bytes(
            serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
        ).decode()
        self._refuse_if_revoked(authority, f"the authority that certifies {self._route.known_as}")
        if authority.split()[1] not in self._authorities:
            return "is from an authority that known_hosts does not name for it"
        if isinstance(signer, rsa.RSAPublicKey):
            # The certificate ends with the name of the signature's algorithm, a length and the signature.
            head = base64.b64decode(shown.split()[1])[: -(signer.key_size + 7) // 8]
            if b"rsa-sha2-" not in head[-20:]:
                return "is signed with SHA-1"
        if certificate.type != serialization.SSHCertificateType.HOST or certificate.critical_options:
            return "is not one for a host"
        if not certificate.valid_after <= time.time() < certificate.valid_before:
            return "has expired, or is not valid yet"
        names = [name.decode(errors="replace") for name in certificate.valid_principals]
        if names and not any(_matches(name, self._route.certified_as) for name in names):
            return f"is for {', '.join(names)}"
        return ""

    def _refuse_if_revoked(self, key: str, what: str) -> None:
        file = self._route.revoked_keys
        if key.split()[1] in self._revoked or (file and _is_listed(key, file)):
            raise Refused(f"{what} has been revoked")


def _sources(route: Route) -> list[str]:
    texts = []
    for file in route.known_hosts:
        with contextlib.suppress(OSError):
            texts.append(file.read_text(encoding="utf-8-sig", errors="replace"))
    if command := route.known_hosts_command:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=COMMAND_SECONDS)
        if done.returncode:
            raise OSError(f"KnownHostsCommand failed: {done.stderr.decode(errors='replace').strip()}")
        texts.append(done.stdout.decode(errors="replace"))
    return texts


def _is_listed(key: str, revoked: Path) -> bool:
    """The file is a list of keys, or a revocation list in the form that only ssh-keygen reads."""
    try:
        content = revoked.read_bytes()
    except OSError as error:
        raise Refused(f"RevokedHostKeys names {revoked}, which cannot be read: {error.strerror}") from None
    if not content.startswith(b"SSHKRL"):
        return key.split()[1].encode() in content.split()
    with tempfile.NamedTemporaryFile("w") as file:
        print(key, file=file, flush=True)
        query = ["ssh-keygen", "-Q", "-f", str(revoked), file.name]
        return subprocess.run(query, capture_output=True, timeout=COMMAND_SECONDS).returncode != 0


def _covers(names: str, host: str) -> bool:
    if names.startswith("|1|"):
        try:
            return bool(paramiko.HostKeys.hash_host(host, names) == names)
        except (ValueError, AssertionError):  # a damaged line
            return False
    matching = [pattern for pattern in names.split(",") if _matches(pattern.lstrip("!"), host)]
    return bool(matching) and not any(pattern.startswith("!") for pattern in matching)


def _matches(pattern: str, host: str) -> bool:
    return bool(re.fullmatch(re.escape(pattern.lower()).replace(r"\*", ".*").replace(r"\?", "."), host))
