"""How well the twin foretells a case's two objectives, as built and once tuned, and what a run of it costs.

    python -m benchmarks.twin_fidelity CASE CACHE [--designs 7] [--cells 100 300] [--mirrored]

Tuning has the first three schedules, and the errors are of the others. The model's results are kept in the
folder CACHE, so that each schedule is simulated once.
"""

import argparse
import json
import resource
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc, spearmanr

from benchmarks.fronts.cases import case_file
from orchestrator.campaign.twin_tuner import KEPT_UNDER, RUNS_FITTED
from orchestrator.errors import CampaignError
from orchestrator.plan.plans import Plan, make_plans
from orchestrator.wag.scoring import score
from orchestrator.wag.tuning import ModelRun, Trial, kept_back, tune
from surrogate.problem import Array
from workers.attempt import run_attempt
from workers.reservoir import Reservoir, load_reservoir
from workers.schedule import Schedule, Wells
from workers.series import Series
from workers.simulator import HistoryOnce, ModelSettings, Simulator, restart_folder
from workers.simulators.choose import open_model
from workers.task import Task
from workers.twin.build import TWIN_DECK, Facts, build_twin, has_source, twin_saver, twin_settings
from workers.twin.misfit import misfit
from workers.twin.multipliers import Multipliers
from workers.twin.tuned_deck import trial_simulator

SEEN = RUNS_FITTED + 1
Run = tuple[Series, float]  # with the CPU seconds from task to series


def mirrored(model: Reservoir) -> Reservoir:
    """Each cell has the permeability of the active cell nearest its mirror image along I."""
    images = model.ijk * [-1, 1, 1] + [model.ijk[:, 0].min() + model.ijk[:, 0].max(), 0, 0]
    image = KDTree(model.ijk).query(images)[1]
    old = model.permeability[:, 0].clip(1e-6)
    before, after = ((1 / values[model.pairs]).sum(1) for values in (old, old[image]))
    gain = old[image] / old
    wells = [
        replace(
            well, connections=[replace(one, factor=one.factor * gain[one.cell]) for one in well.connections]
        )
        for well in model.wells
    ]
    transmissibility = model.transmissibility * before / after
    return replace(
        model, permeability=model.permeability[image], transmissibility=transmissibility, wells=wells
    )


def build_mirrored(source: Path, folder: Path, cells: int | None = None) -> Facts:
    """A twin that is wrong on purpose, to test a search."""
    with tempfile.TemporaryDirectory() as scratch:
        mirrored(load_reservoir(source)).save(Path(scratch))
        return build_twin(Path(scratch), folder, cells)


def varied_schedules(plan: Plan, count: int) -> list[Schedule]:
    """Each kind of control has a level for the field, from which wells and periods stray."""
    controls, random = plan.controls, np.random.default_rng(0)
    schedules = []
    for levels in qmc.LatinHypercube(len(controls.kinds), seed=0).random(count):
        shares = np.zeros(len(controls.columns))
        for kind, level in zip(controls.kinds, levels, strict=True):
            cells = controls.cells[kind.name]
            shares[cells] = (
                level + random.normal(0, 0.25, (len(cells), 1)) + random.normal(0, 0.15, cells.shape)
            )
        row = controls.low + shares.clip(0, 1) * (controls.high - controls.low)
        schedules.append(controls.schedule(controls.decode(controls.encode(row))))
    return schedules


def simulate(simulator: Simulator, bundle: Path, schedule: Schedule, saves_to: Path | None = None) -> Run:
    def cpu_seconds() -> float:
        return sum(
            sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )

    with tempfile.TemporaryDirectory() as runs:
        before = cpu_seconds()
        task = Task(runs, simulator, bundle, Path(runs), "run", 1, runs, schedule, {}, saves_to=saves_to)
        outcome = run_attempt(task)
    if outcome.series is None:
        raise CampaignError(str(outcome.failure))
    return outcome.series, cpu_seconds() - before


def scored(plan: Plan, runs: list[Run]) -> Array:
    """A row for each: the two objectives, and the CPU seconds."""
    return np.array([[*score([series], plan.case).objectives, seconds] for series, seconds in runs])


def model_runs(plan: Plan, cache: Path, schedules: list[Schedule]) -> list[Run]:
    """A run of the model restarts from its history, unless the case has `history = "every run"`."""
    model = plan.models[0].model
    simulator = model.simulator
    if isinstance(model.history, HistoryOnce) and plan.case.model.history != "every run":
        simulator = model.history.restarting
    runs = []
    for number, schedule in enumerate(schedules, 1):
        file = cache / f"series-{number}-of-{len(schedules)}.json"
        if not file.exists():
            series, seconds = simulate(simulator, cache / "bundle", schedule)
            file.write_text(json.dumps({"seconds": seconds, "series": series.to_json()}))
        kept = json.loads(file.read_text())
        runs.append((Series.from_json(kept["series"]), kept["seconds"]))
    return runs


def comparison(model: Array, twin: Array) -> str:
    """Each error is a share of the model's own value."""
    words = []
    for name, right, given in zip(("NPV", "CO2"), model.T, twin.T, strict=False):
        errors = given / right - 1
        words.append(
            f"{name} mean error {errors.mean():+.1%}, largest {errors[np.abs(errors).argmax()]:+.1%}, "
            f"rank {spearmanr(right, given)[0]:.2f}"
        )
    return "; ".join([*words, f"CPU {twin[:, 2].mean():.2f} s against {model[:, 2].mean():.1f} s"])


def saved_source(plan: Plan, cache: Path, schedule: Schedule) -> Path:
    """Simulates the history and the first day of `schedule`, once."""
    model, bundle = plan.models[0].model, cache / "bundle"
    if not has_source(cache / "source"):
        model.write_bundle(bundle)
        if isinstance(model.history, HistoryOnce):
            simulate(model.history.saving, bundle, schedule.first_days(1), restart_folder(bundle))
            model = replace(model, simulator=model.history.restarting)
        simulate(twin_saver(model), bundle, schedule.first_days(1), cache / "source")
    return cache / "source"


class Twin:
    """Runs a built twin, with any multipliers."""

    def __init__(self, settings: ModelSettings, wells: Wells, folder: Path) -> None:
        self.model = open_model(twin_settings(settings, folder / TWIN_DECK), wells)
        self._bundle = folder / "bundle"
        self.model.write_bundle(self._bundle)

    def run(self, multipliers: Multipliers, schedule: Schedule) -> Run:
        return simulate(
            trial_simulator(self.model.simulator, self._bundle, multipliers), self._bundle, schedule
        )

    def fitted_to(self, runs: list[ModelRun]) -> Multipliers:
        seconds = []

        def trial(asked: Trial) -> Series | None:
            try:
                series, cost = self.run(asked[0], asked[1].schedule)
            except CampaignError:
                return None
            seconds.append(cost)
            return series

        multipliers = tune(self.model, runs, trial)
        print(f"{len(seconds)} trials in {sum(seconds):.0f} CPU s found {multipliers}")
        return multipliers

    def tuned_to(self, runs: list[ModelRun]) -> Multipliers:
        """As in a campaign: fitted to all but one of the runs, and kept only if it is better on that."""
        fitted = list(runs)
        judged = fitted.pop(kept_back(runs))
        multipliers = self.fitted_to(fitted)
        before, after = (
            misfit(judged.series, self.run(each, judged.schedule)[0], judged.schedule.days)
            for each in (Multipliers(), multipliers)
        )
        print(f"misfit on the run that judges it: {before:.1%} before and {after:.1%} after")
        return multipliers if after < KEPT_UNDER * before else Multipliers()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", help="a case of the comparison, or a case file")
    parser.add_argument("cache", type=Path)
    parser.add_argument("--designs", type=int, default=7)
    parser.add_argument("--cells", type=int, nargs="+", default=[None])
    parser.add_argument("--mirrored", action="store_true")
    given = parser.parse_args()
    if given.designs < SEEN + 2:
        parser.error(f"--designs must be {SEEN + 2} or more, since tuning takes {SEEN}")
    cache = given.cache.absolute()
    (plan,) = make_plans([case_file(given.case, cache)], {})
    schedules = varied_schedules(plan, given.designs)
    source, runs = saved_source(plan, cache, schedules[0]), model_runs(plan, cache, schedules)
    seen = [ModelRun(schedule, series) for schedule, (series, _) in zip(schedules, runs[:SEEN], strict=False)]
    for cells in given.cells:
        with tempfile.TemporaryDirectory() as folder:
            facts = (build_mirrored if given.mirrored else build_twin)(source, Path(folder), cells)
            print(f"{facts.twin.cells} of {facts.model.cells} cells")
            twin = Twin(plan.models[0].settings, plan.case.wag.wells, Path(folder))
            for name, multipliers in {"as built": Multipliers(), "tuned": twin.tuned_to(seen)}.items():
                given_by_twin = scored(plan, [twin.run(multipliers, each) for each in schedules[SEEN:]])
                print(f"{name}: {comparison(scored(plan, runs[SEEN:]), given_by_twin)}", flush=True)


if __name__ == "__main__":
    main()
