"""Real simulations of a case in this process's care, cached on disk by model and schedule."""

import hashlib
import json
import tempfile
from pathlib import Path

from orchestrator.case.load import load_case
from orchestrator.errors import CampaignError
from orchestrator.files.writing import write_atomically
from orchestrator.wag.controls import Controls
from orchestrator.wag.scoring import Score, score
from surrogate.problem import Array
from workers.attempt import run_attempt
from workers.series import Series
from workers.simulators.choose import open_model
from workers.task import Task

TIMEOUT_S = 3600.0


class Simulations:
    """Several processes may share `cache`: each entry appears whole, by a rename."""

    def __init__(self, case_file: Path, scratch: Path, cache: Path) -> None:
        self.case = load_case(case_file)
        self.controls = Controls(self.case)
        self.simulated = 0  # runs that the cache did not have
        self._cache = cache
        self._scratch = Path(tempfile.mkdtemp(dir=scratch))
        self._settings = self.case.model_settings()
        self._models = [open_model(settings, self.case.wag.wells) for settings in self._settings]
        self.simulator_version = self._models[0].simulator.version()
        cache.mkdir(parents=True, exist_ok=True)
        for realisation, model in enumerate(self._models):
            self._bundle(realisation).mkdir()
            model.write_bundle(self._bundle(realisation))

    def score(self, design: Array) -> Score | None:
        """None if the design fails on any realisation."""
        row = self.controls.decode(design[None])[0]
        runs = [self._series(realisation, row) for realisation in range(len(self._models))]
        finished = [series for series in runs if series is not None]
        return score(finished, self.case) if len(finished) == len(runs) else None

    def _bundle(self, realisation: int) -> Path:
        return self._scratch / f"bundle-{realisation}"

    def _series(self, realisation: int, row: Array) -> Series | None:
        model, settings = self._models[realisation], self._settings[realisation]
        schedule = self.controls.schedule(row)
        shapes_result = (
            sorted(model.files.values()),
            self.simulator_version,
            (settings.command, settings.arguments, settings.co2_density_kg_m3),
            schedule,
        )
        key = hashlib.sha256(repr(shapes_result).encode()).hexdigest()[:32]
        entry = self._cache / f"{key}.json"
        if not entry.exists():
            self.simulated += 1
            outcome = run_attempt(
                Task(
                    key=key,
                    simulator=model.simulator,
                    bundle=self._bundle(realisation),
                    runs_folder=self._scratch / "runs",
                    run_name=f"{self.simulated:04}",
                    attempt=1,
                    identity=key,
                    schedule=schedule,
                    controls=self.controls.named_si(row),
                    timeout_s=TIMEOUT_S,
                    keep="none",
                    co2_density_kg_m3=settings.co2_density_kg_m3,
                )
            )
            if outcome.failure is not None and outcome.failure.blame != "design":
                raise CampaignError(f"{self.case.name}: {outcome.failure.message}")
            if outcome.series is None:
                return None
            write_atomically(entry, json.dumps(outcome.series.to_json()))
        # Read back even when fresh, so that a cached campaign repeats the first to the last digit.
        return Series.from_json(json.loads(entry.read_text()))
