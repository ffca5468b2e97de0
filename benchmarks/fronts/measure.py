"""One campaign of the comparison, from its name to its record."""

import subprocess
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.fronts.campaign import Searcher, Trace, run_campaign
from benchmarks.fronts.cases import ROOT, WORK
from benchmarks.fronts.peers import PEERS, make_peer
from benchmarks.fronts.records import Campaign, Record
from benchmarks.fronts.simulations import Simulations
from benchmarks.fronts.wanted import MIRRORED, PEER_WITH_TWIN, WITH_TWIN
from benchmarks.fronts.with_twin import TwoSearchers, WithTwin
from benchmarks.fronts.wrong_twins import run_by_twin
from orchestrator.wag.controls import RATES, Controls
from orchestrator.wag.problem import make_problem
from surrogate.methods.choose import make_optimiser
from surrogate.methods.two_sources.optimiser import TwoSources
from surrogate.pareto import non_dominated
from surrogate.problem import Problem

NEAR_A_BOUND = 0.02  # of the range


def present_commit() -> str:
    """It ends in "+changes" if the code is not that of the commit."""

    def git(*words: str) -> str:
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True).stdout.strip()

    changes = git("status", "--porcelain", "--", "*.py")
    return (git("rev-parse", "--short=10", "HEAD") or "unknown") + "+changes" * bool(changes)


def measure(campaign: Campaign, model: Simulations, commit: str) -> Record:
    method, seed, budget, in_flight = campaign.method, campaign.seed, campaign.budget, campaign.in_flight
    problem = replace(make_problem(model.case), budget=budget, seed=seed)
    searcher: Searcher
    twin = model.twin(mirrored=method == MIRRORED) if method in WITH_TWIN else None
    if twin:
        searcher = WithTwin(
            _two_searchers(method, problem),
            lambda design: twin.observe(run_by_twin(method, model.controls, design)),
            budget,
            in_flight,
        )
    else:
        searcher = make_peer(method, problem) if method in PEERS else make_optimiser(method, problem)
    earlier_seconds = model.seconds
    with threadpool_limits(1):
        trace = run_campaign(searcher, model.observe, budget, in_flight, seed)

    (WORK / "designs").mkdir(parents=True, exist_ok=True)
    file = WORK / "designs" / f"{campaign.case}-{campaign.name}.npz"
    np.savez_compressed(file, designs=trace.designs, points=trace.points)
    front = trace.points[non_dominated(trace.points)]
    record = Record(
        **vars(campaign),
        simulator_version=model.simulator_version,
        failed=trace.failed,
        optimiser_seconds=round(trace.optimiser_seconds, 1),
        front=front[np.argsort(front[:, 1])].round(2).tolist(),
        hypervolumes=[round(volume) for volume in trace.hypervolumes()],
        commit=commit,
        model_seconds=round(model.seconds - earlier_seconds, 1),
        rates_on_bound=rates_on_bound(trace, model.controls),
    )
    if not (twin and isinstance(searcher, WithTwin)):
        return record
    return replace(
        record,
        optimiser_seconds=round(trace.optimiser_seconds - searcher.observing_seconds, 1),
        twin_runs=searcher.twin_runs,
        twin_seconds=round(twin.seconds, 1),
        twin_build_seconds=round(twin.build_seconds, 1),
        twin_dropped_after=searcher.dropped_after,
    )


def _two_searchers(method: str, problem: Problem) -> TwoSearchers:
    if method != PEER_WITH_TWIN:
        return TwoSources(problem)
    from benchmarks.fronts.peers.multi_task import MultiTask

    return MultiTask(problem)


def rates_on_bound(trace: Trace, controls: Controls) -> float | None:
    """Over the front that makes money. The rate of a fluid that gets no day is left out."""
    rows = controls.decode(trace.designs[non_dominated(trace.points) & (trace.points[:, 0] > 0)])
    is_rate = np.isin(np.arange(rows.shape[1]), [controls.cells[rate] for rate in RATES.values()])
    gap = np.minimum(rows - controls.low, controls.high - rows)
    near = (gap <= NEAR_A_BOUND * (controls.high - controls.low))[is_rate & ~controls.idle(rows)]
    return round(float(near.mean()), 2) if near.size else None
