"""What wagfarm adds to the simulator's own time: `evaluate` against a bare process pool on the same decks."""

import shlex
import tempfile
from pathlib import Path

import numpy as np

import wagfarm
from benchmarks.fronts.cases import EGG_COARSE
from benchmarks.in_turns import time_in_turns
from benchmarks.measuring import at_most, measure_command, run_parts, wagfarm_command
from orchestrator.plan.plans import Plan, make_plans
from surrogate.problem import Array

SCHEDULES = 100
WORKERS = 2


def bare_pool(plan: Plan, rows: Array, scratch: Path) -> list[str]:
    """A command that only starts the simulators. Their decks are written now, and no result is read."""
    simulator, bundle = plan.models[0].model.simulator, plan.models[0].bundle(scratch)
    lines = []
    for row in rows:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        simulator.stage(bundle, folder, plan.controls.schedule(row), plan.controls.named_si(row))
        launch = simulator.launch(folder, 1)
        environment = {"OMP_NUM_THREADS": "1", "TMPDIR": folder, **launch.environment}
        words = ["-C", folder, *(f"{name}={value}" for name, value in environment.items()), *launch.argv]
        lines.append(shlex.join(map(str, words)) + "\n")
    (runs := scratch / "runs.txt").write_text("".join(lines))
    return ["xargs", "-a", str(runs), "-L", "1", "-P", str(WORKERS), "env"]


def evaluate_is_lean(scratch: Path) -> bool:
    (plan,) = make_plans([EGG_COARSE], {})
    rows = plan.controls.decode(np.random.default_rng(0).random((SCHEDULES, plan.controls.variables)))
    schedules = scratch / "schedules.csv"
    np.savetxt(schedules, rows, "%.10g", ",", header=",".join(plan.controls.columns), comments="")

    command = wagfarm_command(
        "evaluate", EGG_COARSE, schedules, "--out", scratch / "out", "--workers", WORKERS
    )
    ours, bare = time_in_turns(command, bare_pool(plan, rows, scratch))
    print(f"{SCHEDULES} schedules: evaluate {ours.seconds:.1f} s, bare pool {bare.seconds:.1f} s")
    met = [at_most("evaluate / bare pool", ours.seconds / bare.seconds, 1.08)]
    return all([*met, at_most("master in evaluate, MB", ours.peak_mb, 500)])


def search_is_lean(scratch: Path) -> bool:
    search = measure_command("run", EGG_COARSE, "--out", scratch / "search", "--workers", WORKERS)
    (results,) = wagfarm.load(scratch / "search")
    print(f"{len(results.designs)} designs in {search.seconds:.0f} s: hypervolume {results.hypervolume:,.0f}")
    return at_most("master in run, MB", search.master_mb, 500)


if __name__ == "__main__":
    run_parts({"evaluate": evaluate_is_lean, "search": search_is_lean})
