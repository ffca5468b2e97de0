"""Real simulations of a case in this process's care, cached on disk by model and schedule."""

import hashlib
import json
import resource
import tempfile
from pathlib import Path

from orchestrator.case.load import load_case
from orchestrator.errors import CampaignError
from orchestrator.files.writing import write_atomically
from orchestrator.wag.controls import Controls
from orchestrator.wag.scoring import Score, score
from surrogate.problem import Array, Observation
from workers.attempt import run_attempt
from workers.schedule import Schedule
from workers.series import Series
from workers.simulator import HistoryOnce, ModelSettings, Simulator, restart_folder
from workers.simulators.choose import open_model
from workers.task import Outcome, Task
from workers.twin.build import TWIN_DECK, build_twin, has_source, twin_saver, twin_settings

TIMEOUT_S = 7200.0


def cpu_seconds() -> float:
    """Of this process and of the simulations that it has waited for."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


class Simulations:
    """Several processes may share `cache`: each entry appears whole, by a rename.

    A deck's history is simulated once. `settings` take the place of the case's own models.
    """

    def __init__(
        self, case_file: Path, scratch: Path, cache: Path, settings: list[ModelSettings] | None = None
    ) -> None:
        self.case = load_case(case_file)
        self.controls = Controls(self.case)
        self.simulated = 0  # runs that the cache did not have
        self.seconds = 0.0  # of CPU, for every design scored: a cached run counts as it did when it ran
        self.build_seconds = 0.0  # of a twin, with the run that it is built from
        self._case_file, self._cache = case_file, cache
        self._scratch = Path(tempfile.mkdtemp(dir=scratch))
        self._settings = settings or self.case.model_settings()
        self._models = [open_model(it, self.case.wag.wells) for it in self._settings]
        self._source_seconds = 0.0
        self.simulator_version = self._models[0].simulator.version()
        cache.mkdir(parents=True, exist_ok=True)
        for realisation, model in enumerate(self._models):
            self._bundle(realisation).mkdir()
            model.write_bundle(self._bundle(realisation))

    def score(self, design: Array) -> Score | None:
        """None if the design fails on any realisation."""
        row = self.controls.decode(design[None])[0]
        runs = [self.series(realisation, row) for realisation in range(len(self._models))]
        finished = [series for series in runs if series is not None]
        return score(finished, self.case) if len(finished) == len(runs) else None

    def observe(self, design: Array) -> Observation | None:
        return found.observation if (found := self.score(design)) else None

    def twin(self, mirrored: bool = False) -> "Simulations":
        """Built as a campaign builds it, at the size that wagfarm chooses."""
        sources = [self._saved(realisation) for realisation in range(len(self._models))]
        started, settings = cpu_seconds(), []
        for source, own in zip(sources, self._settings, strict=True):
            folder = Path(tempfile.mkdtemp(dir=self._scratch))
            build_twin(source, folder, mirrored=mirrored)
            settings.append(twin_settings(own, folder / TWIN_DECK))
        twin = Simulations(self._case_file, self._scratch, self._cache, settings)
        twin.build_seconds = self._source_seconds + cpu_seconds() - started
        return twin

    def _bundle(self, realisation: int) -> Path:
        return self._scratch / f"bundle-{realisation}"

    def _saved(self, realisation: int) -> Path:
        """The folder that holds the end of the history, as a restart and as a twin's source."""
        folder = restart_folder(self._bundle(realisation))
        if not has_source(folder):
            started, model = cpu_seconds(), self._models[realisation]
            row = (self.controls.low + self.controls.high) / 2
            day = self.controls.schedule(self.controls.decode(self.controls.encode(row))).first_days(1)
            saver = twin_saver(model, with_restart=self._restarting(realisation) is not None)
            if failure := self._run(saver, realisation, day, row, saves=True).failure:
                raise CampaignError(f"{self.case.name}: {failure.message}")
            self._source_seconds += cpu_seconds() - started
        return folder

    def _restarting(self, realisation: int) -> Simulator | None:
        history, is_wanted = self._models[realisation].history, self.case.model.history != "every run"
        return history.restarting if is_wanted and isinstance(history, HistoryOnce) else None

    def series(self, realisation: int, row: Array) -> Series | None:
        model, settings = self._models[realisation], self._settings[realisation]
        schedule, restarting = self.controls.schedule(row), self._restarting(realisation)
        shapes_result = (
            sorted(model.files.values()),
            self.simulator_version,
            (settings.command, settings.arguments, settings.co2_density_kg_m3, restarting is not None),
            schedule,
        )
        entry = self._cache / f"{hashlib.sha256(repr(shapes_result).encode()).hexdigest()[:32]}.json"
        if not entry.exists():
            if restarting:
                self._saved(realisation)
            started = cpu_seconds()
            self.simulated += 1
            outcome = self._run(restarting or model.simulator, realisation, schedule, row)
            if outcome.failure is not None and outcome.failure.blame != "design":
                raise CampaignError(f"{self.case.name}: {outcome.failure.message}")
            columns = outcome.series and outcome.series.to_json()
            write_atomically(entry, json.dumps({"seconds": cpu_seconds() - started, "series": columns}))
        # Read back even when fresh, so that a cached campaign repeats the first to the last digit.
        kept = json.loads(entry.read_text())
        self.seconds += kept["seconds"]
        return kept["series"] and Series.from_json(kept["series"])

    def _run(
        self, simulator: Simulator, realisation: int, schedule: Schedule, row: Array, saves: bool = False
    ) -> Outcome:
        name = f"{'save' if saves else self.simulated}-{realisation}"
        return run_attempt(
            Task(
                key=name,
                simulator=simulator,
                bundle=self._bundle(realisation),
                runs_folder=self._scratch / "runs",
                run_name=name,
                attempt=1,
                identity=name,
                schedule=schedule,
                controls=self.controls.named_si(row),
                timeout_s=TIMEOUT_S,
                keep="none",
                co2_density_kg_m3=self._settings[realisation].co2_density_kg_m3,
                saves_restart=saves,
            )
        )
