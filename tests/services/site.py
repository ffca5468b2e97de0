"""A small site made of namespaces: a login node, and a Slurm of two compute nodes behind a firewall.

Nodes can reach only `PORTS` on the login node, which can open no connection to them. The two kinds share no
interface name, and the login node takes its own name for 127.0.1.1, as Debian sets it up.
"""

import contextlib
import json
import os
import shutil
from dataclasses import dataclass

from tests.services.machines import TOOL_PATH, Machine, machine
from tests.services.processes import Unavailable
from tests.services.slurm import Slurm, private_slurm

PORTS = (8786, 8800)
ADDRESSES = {"head": "10.78.0.1", "login": "10.78.0.2", "node1": "10.78.0.11", "node2": "10.78.0.12"}
NODES = ("node1", "node2")
FIREWALL = f"""
table inet site {{
    set nodes {{ type ipv4_addr; elements = {{ {", ".join(ADDRESSES[node] for node in NODES)} }}; }}
    counter inward {{ }}
    counter outward {{ }}
    chain input {{
        type filter hook input priority 0;
        ip saddr @nodes tcp dport {PORTS[0]}-{PORTS[1]} accept
        ip saddr @nodes counter name inward drop
    }}
    chain output {{
        type filter hook output priority 0;
        ip daddr @nodes ct state new counter name outward drop
    }}
}}
"""


@dataclass(frozen=True)
class Site:
    slurm: Slurm
    login: Machine
    node: Machine

    def cluster(self, **settings):
        return {"kind": "slurm", "ports": list(PORTS), **settings}

    def command(self, *argv):
        """Runs on the login node."""
        return self.login.command("env", f"SLURM_CONF={self.slurm.config}", *argv)

    def dropped(self):
        """The packets that the firewall has stopped, by direction."""
        rows = json.loads(self.login.run("nft --json list counters"))["nftables"]
        return {row["counter"]["name"]: row["counter"]["packets"] for row in rows if "counter" in row}


@contextlib.contextmanager
def private_site():
    if not shutil.which("nft", path=TOOL_PATH) or os.getuid() != 0:
        raise Unavailable("needs root and nftables")
    with contextlib.ExitStack() as stack:
        machines = {
            name: stack.enter_context(
                machine(name, ADDRESSES | ({name: "127.0.1.1"} if name == "login" else {}))
            )
            for name in ADDRESSES
        }
        head = machines["head"]
        head.run("ip link add name switch type bridge; ip link set dev switch up")
        head.run(f"ip address add {ADDRESSES['head']}/24 dev switch")
        for name in ("login", *NODES):
            interface = "eno1" if name == "login" else "hsn0"
            head.run(f"ip link add name {name} type veth peer name {interface} netns {machines[name].pid}")
            head.run(f"ip link set dev {name} master switch up")
            machines[name].run(
                f"ip address add {ADDRESSES[name]}/24 dev {interface}; ip link set dev {interface} up"
            )
        machines["login"].run(f"nft --file - <<'END'{FIREWALL}END")
        slurm = stack.enter_context(private_slurm(head, [machines[node] for node in NODES]))
        yield Site(slurm, machines["login"], machines["node1"])
