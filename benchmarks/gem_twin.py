"""The twin of a GEM model: beside a real GEM's result, and in a campaign on the stand-in for GEM.

python -m benchmarks.gem_twin flood aquifer   # these need ../shared
python -m benchmarks.gem_twin campaign        # runs the campaigns whose results are not kept yet
"""

import json
from pathlib import Path
from statistics import median
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.fronts.campaign import TWIN_SLOTS, Timed, scored_points, search
from benchmarks.fronts.cases import ROOT
from benchmarks.fronts.measure import present_commit
from benchmarks.measuring import at_least, at_most, run_parts
from orchestrator.export.twin import Beside, export_twin
from orchestrator.plan.plans import make_plans
from surrogate.pareto import hypervolume
from tests.fakes.executor import most_at_once
from tests.fakes.gem.field import write_field
from tests.workers.simulators.gem.decks import copy_of, write
from tests.workers.simulators.gem.test_campaign import CASE as AQUIFER_CASE
from workers.attempt import run_attempt

RESULTS = Path(__file__).with_name("gem_results")
DATA = ROOT.parent / "shared" / "data"
SEEDS = 0, 1, 2
RUNS_ALONE, RUNS_WITH_TWIN = 100, 10


def beside_result(case: Path, result: Path, folder: Path, is_tuned: bool) -> Beside:
    """As `wagfarm twin --from` does it."""
    (plan,) = make_plans([case], {})
    wells, schedule = plan.case.wag.wells, plan.controls.schedule(plan.controls.middle(start_cycle=0))
    exported = export_twin(
        plan.models[0], wells, schedule, None, folder, lambda task, _: run_attempt(task), result, is_tuned
    )
    assert exported.beside
    return exported.beside


def aquifer(folder: Path) -> bool:
    """Its well is held to a pressure, so this shows how much the twin lets in. It has no target."""
    deck = copy_of(DATA / "cmg/gem-co2-aquifer", folder / "aquifer") / "3D_HOMO.DAT"
    deck.write_text(deck.read_text().replace("INCLUDE 'SCHEDULE", "** WAGFARM\nINCLUDE 'SCHEDULE"))
    case = write(folder, AQUIFER_CASE.format(units="metric", gas_rate=[0, 1e6], half_cycle=0), "case.toml")
    beside = beside_result(case, deck.with_suffix(".sr3"), folder / "aquifer-twin", is_tuned=False)
    right, given = (beside.amounts(series)["co2_stored_kg"] for series in (beside.model, beside.twin))
    print(f"the aquifer, untuned: {given / right - 1:+.1%} in co2_stored_kg")
    return True


def flood(folder: Path) -> bool:
    """The second half is of the amounts gained in it."""
    result = DATA / "cmg/gem-co2-flood-field-units/cartesian_grid_example.sr3"
    beside = beside_result(DATA / "wasson/narrow.toml", result, folder / "flood-twin", is_tuned=True)
    assert beside.tuned
    met = []
    for title, series, first_day, target in (
        ("untuned, the whole run", beside.twin, 0, 10),
        ("tuned to the first half, the second", beside.tuned, beside.half, 3),
    ):
        right, given = beside.amounts(beside.model, first_day), beside.amounts(series, first_day)
        for name in ("oil_produced_m3", "co2_stored_kg"):
            error = 100 * (given[name] / right[name] - 1)
            met.append(
                at_most(f"{title}: % too {'high' if error > 0 else 'low'} in {name}", abs(error), target)
            )
    return all(met)


def kept_campaign(folder: Path, seed: int, has_twin: bool) -> dict[str, Any]:
    path = RESULTS / f"{'twin' if has_twin else 'alone'}-seed{seed}.json"
    if not path.exists():
        executor, budget = Timed(seed, 1 + TWIN_SLOTS), RUNS_WITH_TWIN if has_twin else RUNS_ALONE
        overrides, commit = {"optimizer.budget": budget, "optimizer.seed": seed}, present_commit()
        with threadpool_limits(1):
            results = search(write_field(folder), folder / "out", executor, overrides, has_twin)
        points = scored_points(results)
        record = {
            "commit": commit,
            "hypervolumes": [round(hypervolume(points[:count])) for count in range(1, len(points) + 1)],
            "best": points.max(0).round(1).tolist(),
            "failed": sum(design.status == "failed" for design in results.designs),
            "most_licences": most_at_once([run for run in executor.spans if run[0].simulator.title == "GEM"]),
            "cpu_seconds": {work: round(seconds) for work, seconds in executor.cpu.items()},
        }
        RESULTS.mkdir(exist_ok=True)
        path.write_text(json.dumps(record) + "\n")
    kept: dict[str, Any] = json.loads(path.read_text())
    print(f"{path.stem}: hypervolume {kept['hypervolumes'][-1]:,}, CPU {kept['cpu_seconds']}", flush=True)
    return kept


def campaign(folder: Path) -> bool:
    alone = [kept_campaign(folder, seed, has_twin=False) for seed in SEEDS]
    helped = [kept_campaign(folder, seed, has_twin=True) for seed in SEEDS]
    without, with_twin = (median(kept["hypervolumes"][-1] for kept in side) for side in (alone, helped))
    name = f"hypervolume of {RUNS_WITH_TWIN} runs with the twin, in % of that of {RUNS_ALONE} without"
    licences = max(kept["most_licences"] for kept in helped)
    return at_least(name, 100 * with_twin / without, 100) & at_most("licences at once", licences, 1)


if __name__ == "__main__":
    run_parts({"flood": flood, "aquifer": aquifer, "campaign": campaign})
