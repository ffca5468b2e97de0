"""What wagfarm adds to the simulator's own time: `evaluate` against a bare process pool on the same decks."""

import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import wagfarm
from benchmarks.fronts.cases import EGG_COARSE
from benchmarks.measuring import at_most, children_cpu_seconds, measure_command, run_parts
from orchestrator.plan.plans import Plan, make_plans
from surrogate.problem import Array
from workers.simulator import Launch

SCHEDULES = 100
WORKERS = 2


def stage(plan: Plan, rows: Array, scratch: Path) -> list[tuple[Path, Launch]]:
    simulator, bundle = plan.models[0].model.simulator, plan.models[0].bundle(scratch)
    staged = []
    for row in rows:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        simulator.stage(bundle, folder, plan.controls.schedule(row), plan.controls.named_si(row))
        staged.append((folder, simulator.launch(folder, 1)))
    return staged


def bare_seconds(staged: list[tuple[Path, Launch]]) -> float:
    """The simulator's processes alone: their decks are written beforehand, and their results never read."""

    def simulate(folder: Path, launch: Launch) -> None:
        environment = {**os.environ, "OMP_NUM_THREADS": "1", "TMPDIR": str(folder), **launch.environment}
        subprocess.run(launch.argv, cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True)

    started = time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as pool:
        list(pool.map(simulate, *zip(*staged, strict=True)))
    return time.perf_counter() - started


def evaluate_is_lean(scratch: Path) -> bool:
    (plan,) = make_plans([EGG_COARSE], {})
    rows = plan.controls.decode(np.random.default_rng(0).random((SCHEDULES, plan.controls.variables)))
    schedules = scratch / "schedules.csv"
    np.savetxt(schedules, rows, "%.10g", ",", header=",".join(plan.controls.columns), comments="")

    # Half before and half after, so that a machine whose speed drifts favours neither.
    staged = stage(plan, rows, scratch)
    before = children_cpu_seconds()
    bare = bare_seconds(staged[: SCHEDULES // 2])
    ours = measure_command("evaluate", EGG_COARSE, schedules, "--out", scratch / "out", "--workers", WORKERS)
    bare += bare_seconds(staged[SCHEDULES // 2 :])
    print(
        f"{SCHEDULES} schedules on {WORKERS} workers: evaluate {ours.seconds:.1f} s, bare pool {bare:.1f} s"
    )
    bare_cpu = children_cpu_seconds() - before - ours.cpu_seconds
    print(f"CPU seconds: evaluate {ours.cpu_seconds:.1f}, bare pool {bare_cpu:.1f}")
    met = [at_most("evaluate / bare pool", ours.seconds / bare, 1.08)]
    return all([*met, at_most("master in evaluate, MB", ours.master_mb, 500)])


def search_is_lean(scratch: Path) -> bool:
    search = measure_command("run", EGG_COARSE, "--out", scratch / "search", "--workers", WORKERS)
    (results,) = wagfarm.load(scratch / "search")
    print(f"{len(results.designs)} designs in {search.seconds:.0f} s: hypervolume {results.hypervolume:,.0f}")
    return at_most("master in run, MB", search.master_mb, 500)


if __name__ == "__main__":
    run_parts({"evaluate": evaluate_is_lean, "search": search_is_lean})
