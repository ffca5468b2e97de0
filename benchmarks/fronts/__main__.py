"""Run the campaigns that are asked for, then rebuild the comparison's tables and plot.

python -m benchmarks.fronts --cases cap --methods auto botorch --seeds 0 1 2
python -m benchmarks.fronts --cases    # no campaign: only the tables, the plot and the targets
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.fronts.campaign import run_campaign
from benchmarks.fronts.cases import BUDGETS, EGG_COARSE, ROOT, WORK, case_file
from benchmarks.fronts.peers import PEERS, make_peer
from benchmarks.fronts.plot import draw
from benchmarks.fronts.records import IN_FLIGHT, RESULTS, Record, load_records
from benchmarks.fronts.simulations import Simulations
from benchmarks.fronts.tables import with_tables
from benchmarks.fronts.targets import targets
from orchestrator.errors import CampaignError, InputError
from orchestrator.files.writing import write_atomically
from orchestrator.wag.problem import make_problem
from surrogate.methods.choose import METHODS, make_optimiser
from surrogate.pareto import non_dominated
from surrogate.problem import Array, Observation
from workers.errors import ModelError

PAGE = ROOT / "docs" / "comparison.md"


def measure(simulations: Simulations, method: str, seed: int, budget: int, in_flight: int) -> Record:
    def observe(design: Array) -> Observation | None:
        score = simulations.score(design)
        return None if score is None else score.observation

    problem = replace(make_problem(simulations.case), budget=budget, seed=seed)
    searcher = make_peer(method, problem) if method in PEERS else make_optimiser(method, problem)
    with threadpool_limits(1):
        trace = run_campaign(searcher, observe, budget, in_flight, seed)

    name = simulations.case.name
    (WORK / "designs").mkdir(parents=True, exist_ok=True)
    np.savez_compressed(
        WORK / "designs" / f"{name}-{method}-seed{seed}-budget{budget}-flight{in_flight}.npz",
        designs=trace.designs,
        points=trace.points,
    )
    front = trace.points[non_dominated(trace.points)]
    return Record(
        case=name,
        method=method,
        seed=seed,
        budget=budget,
        in_flight=in_flight,
        simulator_version=simulations.simulator_version,
        failed=trace.failed,
        optimiser_seconds=round(trace.optimiser_seconds, 1),
        front=front[np.argsort(front[:, 1])].round(2).tolist(),
        hypervolumes=[round(volume) for volume in trace.hypervolumes()],
    )


def describe(record: Record) -> str:
    curve = record.hypervolumes
    marks = [count for count in (25, 50, 100) if count < len(curve)] + [len(curve)]
    return (
        f"{record.case} {record.method} seed {record.seed}, {record.in_flight} in flight: hypervolume "
        + ", ".join(f"{curve[count - 1]:,} at {count}" for count in marks)
        + f"; ends {record.front[0][0]} million USD and {record.front[-1][1]} thousand tonnes; "
        f"{record.failed} failed; optimiser {record.optimiser_seconds} s"
    )


def publish() -> int:
    """Rebuild the docs from all kept results. The exit status is 1 if they miss a target."""
    records = load_records(RESULTS)
    write_atomically(PAGE, with_tables(PAGE.read_text(encoding="utf-8"), records))
    draw(records, PAGE.parent / "images" / "comparison.png")
    rows = list(targets(records))
    for row in rows:
        print(f"{row.measure}: {row.reached}; target {row.target}: {'met' if row.met else 'MISSED'}")
    return 0 if all(row.met for row in rows) else 1


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fronts", description=__doc__.splitlines()[0])
    methods = [*METHODS, *PEERS]
    # The Egg data may not be shipped, so a plain clone has only the generated cases.
    cases = [name for name in BUDGETS if name != "egg-coarse" or EGG_COARSE.exists()]
    parser.add_argument("--cases", nargs="*", default=cases, help="names, or paths of case files")
    parser.add_argument("--methods", nargs="+", default=methods, choices=methods)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--budget", type=int, help="simulations in a campaign (default: the case's)")
    parser.add_argument("--in-flight", type=int, default=IN_FLIGHT, help="designs that run at once")
    parser.add_argument("--trial", action="store_true", help="leave the kept results and the docs alone")
    arguments = parser.parse_args()
    if arguments.in_flight < 1 or (arguments.budget is not None and arguments.budget < 1):
        parser.error("--budget and --in-flight must be 1 or more")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        cases = [
            Simulations(case_file(name, Path(scratch)), Path(scratch), WORK / "cache")
            for name in arguments.cases
        ]
        for simulations, seed, method in product(cases, arguments.seeds, arguments.methods):
            case = simulations.case
            budget = arguments.budget or BUDGETS.get(case.name, case.optimizer.budget)
            record = measure(simulations, method, seed, budget, arguments.in_flight)
            record.save(WORK / "trials" if arguments.trial else RESULTS)
            print(describe(record), flush=True)
    return 0 if arguments.trial else publish()


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, ModelError, CampaignError) as error:
        sys.exit(str(error))
