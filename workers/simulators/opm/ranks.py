"""Whether Flow's count of CO2 can be trusted on several MPI ranks."""

import re
from pathlib import Path

from workers.logs import log_head
from workers.simulators.opm.co2 import Counting

# On ranks, 2022.10 can report next to no tracer as produced, so that all CO2 seems stored.
# Later versions are unverified, and those before this rewrite of the tracers are refused.
FIRST_WITH_NEW_TRACERS = "2024.10"
ONE_RANK = "Using 1 MPI processes"


def is_on_ranks(log: Path) -> bool:
    return bool(re.search(r"Using (?!1 )\d+ MPI processes", log_head(log)))


def why_not_on_ranks(counting: Counting, version: str | None) -> str | None:
    if counting.kind == "tracer" and version and version < FIRST_WITH_NEW_TRACERS:
        return (
            f"this deck's CO2 is told from its other gas by a tracer, which Flow {version} gets wrong on "
            "several MPI ranks. Run it on one rank, with cluster.threads"
        )
    return None
