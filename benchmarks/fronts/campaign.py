"""One search on wagfarm's own loop, on a virtual clock, with the CPU time of each part of its work."""

import contextlib
import resource
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.campaign.run import run_campaign
from orchestrator.campaign.search_process import choose_optimiser
from orchestrator.case.schema import MAX_BUDGET, TWIN_FOLDER
from orchestrator.clusters.base import Worker
from orchestrator.journal.jobs import Purpose
from orchestrator.plan.plans import choose_cluster, make_plans
from orchestrator.results.case_results import CaseResults
from surrogate.problem import Array
from tests.fakes.executor import InProcess
from workers.task import Outcome, Task

SCORE_UNITS = np.array([1e6, 1e6])  # the score is in million USD x thousand tonnes
IN_FLIGHT = 2  # in the comparison
TWIN_SLOTS = 2  # beyond those, which are then licences
# Virtual seconds. The spread is the standard deviation of a model run's log duration.
MODEL_SECONDS, DURATION_SPREAD, TWIN_SECONDS = 10.0, 0.3, 0.1


class Timed(InProcess):
    """Each run of the model takes a seeded random time, so results come out of order, the same way each time.

    `cpu` has the real seconds of "model" and "twin" runs, of "building" a twin, and of the "optimiser".
    The history and the base case, which a campaign has with or without a twin, are "preparing".
    """

    def __init__(
        self, seed: int, slots: int = IN_FLIGHT, choose: Callable[..., Any] = choose_optimiser
    ) -> None:
        super().__init__(slots, self._duration, choose=choose)
        self.cpu: dict[str, float] = defaultdict(float)
        self._seconds = MODEL_SECONDS * np.random.default_rng(seed).lognormal(0, DURATION_SPREAD, MAX_BUDGET)

    def simulate(self, task: Task, worker: Worker) -> Outcome:
        with self._charged(_work_of(task)):
            return super().simulate(task, worker)

    def send(self, action: str, source: str, *arguments: Any) -> None:
        with self._charged("optimiser"):
            super().send(action, source, *arguments)

    def in_background(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._charged("building"):  # the report is among this work, and is charged to the twin too
            return super().in_background(work, *arguments)

    @property
    def twin_runs(self) -> int:
        """Its designs and its trials, also those of a twin that a tuned one has replaced."""
        return sum(_work_of(task) == "twin" for task, *_ in self.spans)

    def _duration(self, task: Task) -> float:
        return self._seconds[_design_of(task) - 1] if _work_of(task) == "model" else TWIN_SECONDS

    @contextlib.contextmanager
    def _charged(self, work: str) -> Iterator[None]:
        started = _cpu_seconds()
        yield
        self.cpu[work] += _cpu_seconds() - started


def search(
    case: Path, out: Path, executor: Timed, overrides: Mapping[str, Any], twin: bool = False
) -> CaseResults:
    """A fresh campaign, which replaces any in `out`. `overrides` maps the case's dotted keys to values."""
    shutil.rmtree(out, ignore_errors=True)
    plans = make_plans([case], overrides, twin=twin)
    (results,) = run_campaign(plans, choose_cluster(plans, None, executor.capacity), out, executor)
    return results


def scored_points(results: CaseResults) -> Array:
    """In SCORE_UNITS, as the designs finished. One that failed or broke a limit has zeros."""
    designs = sorted(results.designs, key=lambda design: design.finished)
    points = [(design.npv_usd, design.co2_stored_kg) if design.feasible else (0, 0) for design in designs]
    return np.array(points) / SCORE_UNITS


def _design_of(task: Task) -> int:
    """Its number, or 0 for a job that prepares the designs' runs."""
    return int(task.run_name[:4])


def _work_of(task: Task) -> str:
    if task.runs_folder.parent.name == TWIN_FOLDER:
        return "twin"
    if _design_of(task):
        return "model"
    return "building" if task.run_name.startswith(f"0000-{Purpose.TWIN_SOURCE}") else "preparing"


def _cpu_seconds() -> float:
    """Of this process and of the simulations that it has waited for."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
