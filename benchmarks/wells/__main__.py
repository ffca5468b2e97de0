"""Searches over which wells to convert, on OPM Flow and wagfarm's own loop.

    python -m benchmarks.wells ridge sets                  # 60 runs for each of the 22 sets of wells
    python -m benchmarks.wells ridge auto auto+twin optuna+choices --seeds 0 1 2
    python -m benchmarks.wells reek auto+twin              # needs ../shared
    python -m benchmarks.wells ridge                       # prints what is kept

Each campaign is kept in benchmarks/wells/results/ as it ends, and one that is there is not run again.
"""

import argparse
import itertools
import json
import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.fronts import records
from benchmarks.fronts.campaign import IN_FLIGHT, SCORE_UNITS, TWIN_SLOTS, Timed, scored_points, search
from benchmarks.fronts.cases import WORK, case_file
from benchmarks.fronts.measure import present_commit
from benchmarks.wells.fields import CYCLES, FIELDS, MOST_CONVERSIONS, Field
from orchestrator.campaign.search_process import choose_optimiser
from orchestrator.files.writing import write_atomically
from surrogate.pareto import hypervolume
from surrogate.problem import Problem

RESULTS = Path(__file__).with_name("results")
BUDGETS = {"sets": 60, "auto": 150, "auto+twin": 25, "optuna+choices": 150}
REEK_BUDGET = 10
# Every well of Reek is a candidate. The case with fixed injectors converts those three for nothing.
REEK_COSTS_USD = {f"WI_{number}": 0 for number in (1, 2, 3)} | {f"OP_{number}": 3e6 for number in range(1, 6)}

Overrides = dict[str, Any]


def sets_of(field: Field) -> Iterator[tuple[str, Overrides]]:
    """Each converts just its own wells, and is free to choose when."""
    for count in range(MOST_CONVERSIONS + 1):
        for wells in itertools.combinations(field.costs_usd, count):
            bounds = {f"start_cycle.{well}": [1, CYCLES] if well in wells else 0 for well in field.costs_usd}
            yield "-".join(["set", *wells]), {"wag.bounds": bounds}


def campaigns(case: str, method: str, seeds: list[int]) -> Iterator[tuple[str, int, Overrides]]:
    """The name, the seed and the settings of each."""
    settings: Overrides = {"optimizer.budget": BUDGETS[method]}
    if case == "reek":
        candidates = [{"well": well, "cost": usd} for well, usd in REEK_COSTS_USD.items()]
        settings = {"optimizer.budget": REEK_BUDGET, "wag.injectors": [], "wag.candidates": candidates}
    if method == "sets":
        yield from ((name, 0, settings | bounds) for name, bounds in sets_of(FIELDS[case]))
    else:
        yield from ((f"{method}-seed{seed}", seed, settings) for seed in seeds)


def optimiser(name: str, method: str, problem: Problem, has_twin: bool) -> Any:
    if name == "optuna+choices":
        from benchmarks.wells.optuna_with_choices import ParzenWithChoices

        return ParzenWithChoices(problem)
    return choose_optimiser(method, problem, has_twin)


def measure(case: Path, out: Path, method: str, seed: int, settings: Overrides) -> dict[str, Any]:
    has_twin = method == "auto+twin"
    executor = Timed(seed, IN_FLIGHT + TWIN_SLOTS * has_twin, partial(optimiser, method))
    settings = settings | {"optimizer.seed": seed, "cluster.licences": IN_FLIGHT}
    with threadpool_limits(1):
        results = search(case, out, executor, settings, twin=has_twin)
    points = scored_points(results)
    front = [
        [*(np.array([design.npv_usd, design.co2_stored_kg]) / SCORE_UNITS).round(2).tolist(), plan]
        for design in results.front()
        for plan in [{made.well: made.cycle for made in results.conversions(design)}]
    ]
    return {
        "method": method,
        "commit": present_commit(),
        "simulator_version": results.simulator_version,
        "failed": sum(design.status == "failed" for design in results.designs),
        "twin_runs": len(results.twin.designs) if results.twin else 0,
        "cpu_seconds": {work: round(seconds, 1) for work, seconds in executor.cpu.items()},
        "front": front,  # million USD, thousand tonnes, and the cycle of each conversion
        "hypervolumes": [round(hypervolume(points[:count])) for count in range(1, len(points) + 1)],
    }


def show(case: str) -> None:
    kept = [json.loads(path.read_text()) for path in sorted((RESULTS / case).glob("*.json"))]
    if case == "reek":
        fixed = records.seeds_of(records.load_records(records.RESULTS), "reek", "auto+twin", REEK_BUDGET)
        reference, what = median(record.hypervolume for record in fixed), "fixed injectors, as many runs"
        print(f"Their best NPV and CO2: {np.max([point for run in fixed for point in run.front], axis=0)}")
    else:
        sets = [record for record in kept if record["method"] == "sets"]
        points = np.reshape([point[:2] for record in sets for point in record["front"]], (-1, 2))
        if not sets:
            print('There is nothing to compare with. Run the method "sets" first.')
            return
        reference, what = hypervolume(points), f"{len(sets)} sets of wells together"
    print(f"Hypervolume of {what}: {reference:,.0f}")
    for method in list(BUDGETS)[1:]:
        curves = [record["hypervolumes"] for record in kept if record["method"] == method]
        for runs in sorted({min(runs, len(curves[0])) for runs in (25, 60, 150)}) if curves else ():
            shares = [curve[:runs][-1] / reference for curve in curves]
            each = ", ".join(f"{share:.1%}" for share in shares)
            print(f"{method:<15} after {runs:>3} runs: {median(shares):.1%} ({each})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", choices=[*FIELDS, "reek"])
    parser.add_argument("methods", nargs="*", metavar="METHOD", help=", ".join(BUDGETS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    arguments = parser.parse_args()
    case, work = arguments.case, WORK / "wells"
    logging.disable(logging.WARNING)
    for method in arguments.methods:
        for name, seed, settings in campaigns(case, method, arguments.seeds):
            path, folder = RESULTS / case / f"{name}.json", work / f"{case}-{name}"
            if path.exists():
                continue
            file = case_file(case, folder) if case == "reek" else FIELDS[case].write(folder)
            record = measure(file, folder / "out", method, seed, settings)
            path.parent.mkdir(parents=True, exist_ok=True)
            lines = ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in record.items())
            write_atomically(path, f"{{\n{lines}\n}}\n")
            print(f"{name}: {record['hypervolumes'][-1]:,}", flush=True)
    show(case)


if __name__ == "__main__":
    main()
