"""Real Flow on two ranks, on a Slurm of two nodes behind a firewall, against serial runs of the same designs.

    python -m benchmarks.site [one-node] [two-nodes]

It needs root, Slurm, nftables and `flow`, and builds the site from network namespaces.
"""

import csv
import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.measuring import at_least, at_most, run_parts
from orchestrator.campaign import api
from orchestrator.examples.catalogue import write_example
from tests.services.site import PORTS, private_site

DESIGNS = 20
# With fewer cores than ranks, a rank that waits must leave its core to the one that it waits for.
SHARING_CORES = {"OMPI_MCA_mpi_yield_when_idle": "1"}


def campaign(folder: Path, nodes: int) -> bool:
    (folder := folder / str(nodes)).mkdir()
    case = write_example("demo", folder / "model")
    case.write_text(case.read_text().replace("[model]", '[model]\nexecutable = "flow"'))
    (cluster := folder / "slurm.toml").write_text(
        f'[cluster]\nkind = "slurm"\nranks = 2\nnodes = {nodes}\nports = {list(PORTS)}\nkeep = "all"\n'
    )
    run = [
        "-m",
        "wagfarm",
        "run",
        case,
        "--out",
        folder / "parallel",
        "--cluster",
        cluster,
        "--budget",
        DESIGNS,
    ]
    with private_site() as site:
        command = site.command(sys.executable, *run)
        subprocess.run(command, env=os.environ | SHARING_CORES, stdout=subprocess.DEVNULL, check=True)
        print(
            "Nodes of each job:",
            *site.slurm.run("squeue", "--noheader", "--states=all", "--format=%N").split(),
        )
        print(f"Packets that the firewall dropped: {site.dropped()}. Jobs left: {len(site.slurm.jobs())}.")
    (designs,) = (folder / "parallel").glob("*/runs.csv")
    api.evaluate(case, designs, folder / "serial", workers=1)
    parallel, serial = (_objectives(next((folder / it).glob("*/runs.csv"))) for it in ("parallel", "serial"))
    logs = [log.read_text(errors="replace") for log in (folder / "parallel").glob("*/runs/*/flow.log")]
    met = [at_least("runs on two ranks", sum("Using 2 MPI processes" in log for log in logs), DESIGNS)]
    for name, values in parallel.items():
        # A design with no gas stores about 1e-7 kg, which is rounding. So the base is at least 1 kg.
        pairs = zip(values, serial[name], strict=True)
        worst = max(abs(ours - theirs) / max(abs(theirs), 1) for ours, theirs in pairs)
        met.append(
            at_most(f"{nodes} node(s), {name}: largest difference in parts per million", worst * 1e6, 1000)
        )
    return all(met)


def _objectives(designs: Path) -> dict[str, list[float]]:
    with designs.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    names = [name for name in rows[0] if re.match("npv|co2_stored", name)]
    return {name: [float(row[name]) for row in rows] for name in names}


if __name__ == "__main__":
    run_parts({"one-node": partial(campaign, nodes=1), "two-nodes": partial(campaign, nodes=2)})
