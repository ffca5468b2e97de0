"""One campaign of the comparison, from its name to its record."""

import contextlib
import subprocess
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from threadpoolctl import threadpool_limits

from benchmarks.fronts.campaign import TWIN_SLOTS, Timed, scored_points, search
from benchmarks.fronts.cases import ROOT, WORK
from benchmarks.fronts.peers import PEERS, make_peer
from benchmarks.fronts.records import Campaign, Record
from benchmarks.fronts.wanted import MIRRORED, OPPOSITE, PEER_WITH_TWIN, SWAPPED, WITH_TWIN
from benchmarks.fronts.wrong_twins import Misled, opposite, swapped
from benchmarks.twin_fidelity import build_mirrored
from orchestrator.campaign.search_process import choose_optimiser
from orchestrator.results.twin import tuning_words
from surrogate.methods.choose import METHODS
from surrogate.pareto import hypervolume, sorted_front
from surrogate.problem import Problem


def present_commit() -> str:
    """It ends in "+changes" if the code is not that of the commit."""

    def git(*words: str) -> str:
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True).stdout.strip()

    changes = git("status", "--porcelain", "--", "*.py")
    return (git("rev-parse", "--short=10", "HEAD") or "unknown") + "+changes" * bool(changes)


def output_folder(campaign: Campaign) -> Path:
    return WORK / "campaigns" / f"{campaign.case}-{campaign.name}"


def measure(campaign: Campaign, case: Path, commit: str) -> Record:
    method = campaign.method
    slots = campaign.in_flight + TWIN_SLOTS * (method in WITH_TWIN)
    executor = Timed(campaign.seed, slots, partial(_optimiser, method))
    overrides = {
        "optimizer.method": method if method in METHODS else "auto",
        "optimizer.budget": campaign.budget,
        "optimizer.seed": campaign.seed,
    }
    if method in WITH_TWIN:
        overrides["cluster.licences"] = campaign.in_flight
    mirroring = mock.patch("orchestrator.campaign.twin_decks.build_twin", build_mirrored)
    with threadpool_limits(1), mirroring if method == MIRRORED else contextlib.nullcontext():
        results = search(case, output_folder(campaign), executor, overrides, twin=method in WITH_TWIN)

    points, twin = scored_points(results), results.twin
    cpu = {work: round(seconds, 1) for work, seconds in executor.cpu.items()}
    misled = [design.id - 1 for design in results.designs if "cheap" in design.notes]
    return Record(
        **vars(campaign),
        simulator_version=results.simulator_version,
        failed=sum(design.status == "failed" for design in results.designs),
        optimiser_seconds=cpu["optimiser"],
        front=sorted_front(points).round(2).tolist(),
        hypervolumes=[round(hypervolume(points[:count])) for count in range(1, len(points) + 1)],
        commit=commit,
        model_seconds=cpu["model"],
        twin_runs=executor.twin_runs,
        twin_seconds=cpu.get("twin", 0.0),
        twin_build_seconds=cpu["building"] if twin else 0.0,
        twin_dropped_after=min(misled, default=None),
        twin_tunings=list(map(tuning_words, results.twin_note.tunings)),
    )


def _optimiser(name: str, method: str, problem: Problem, has_twin: bool) -> Any:
    """`name` is the comparison's, and `method` the case's."""
    if name in (*PEERS, PEER_WITH_TWIN):
        return make_peer(name, problem)
    optimiser: Any = choose_optimiser(method, problem, has_twin)
    if name in (SWAPPED, OPPOSITE):
        optimiser.cheap = Misled(optimiser.cheap, partial(swapped, problem) if name == SWAPPED else opposite)
    return optimiser
