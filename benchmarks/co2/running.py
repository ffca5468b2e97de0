"""One run of a deck through wagfarm's adapter, with the totals that the benchmarks compare."""

import os
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.co2.floods import Flood
from benchmarks.measuring import children_cpu_seconds
from workers.fluid_model import Co2Settings
from workers.schedule import Drawdown, Injector, Schedule, Slug, Wells
from workers.series import CO2_INJECTED, FIELD_PRESSURE, Series
from workers.simulator import Model, ModelSettings
from workers.simulators.choose import open_model
from workers.simulators.opm.simulator import FlowSimulator
from workers.units import CO2_DENSITY_KG_M3, PSI_KPA

SHARED = Path(__file__).resolve().parents[3] / "shared"
WELLS = Wells((Injector("INJ", "INJ"),), ("PROD",))
TOTALS = {
    "oil_m3": "oil",
    "co2_stored_m3": "CO2 stored",
    "co2_produced_m3": "CO2 produced",
    "last_oil_m3_day": "last oil rate",
    "pascal": "pressure",
}
TIMEOUT_S = 3600


def run(model: Model, schedule: Schedule, scratch: Path) -> tuple[Series, float]:
    """The series, and the simulator's CPU seconds. Raises RunFailure."""
    return run_in(Path(tempfile.mkdtemp(dir=scratch)), model, schedule)


def run_in(home: Path, model: Model, schedule: Schedule) -> tuple[Series, float]:
    folder, simulator = home / "run", model.simulator
    model.write_bundle(home / "bundle")
    folder.mkdir()
    simulator.stage(home / "bundle", folder, schedule, {})
    launch, before = simulator.launch(folder, 1), children_cpu_seconds()
    with (folder / launch.log_name).open("wb") as log:
        environment = os.environ | {"OMP_NUM_THREADS": "1"}
        ended = subprocess.run(
            launch.argv, cwd=folder, env=environment, stdout=log, stderr=log, timeout=TIMEOUT_S
        )
    return simulator.read(folder, schedule, ended.returncode)[0], children_cpu_seconds() - before


def schedule_of(flood: Flood) -> Schedule:
    slugs = tuple(
        Slug(WELLS.injectors[0], "water" if water else "gas", start, end, water or co2)
        for start, end, co2, water in flood.periods()
    )
    return Schedule(
        flood.days, slugs, (Drawdown("PROD", 0, flood.days, flood.producer_psia * PSI_KPA),), 9000 * PSI_KPA
    )


def run_flood(
    deck: str, flood: Flood, co2: Co2Settings, scratch: Path, checks_range: bool = True
) -> tuple[dict[str, float], float]:
    path = Path(tempfile.mkdtemp(dir=scratch)) / "FLOOD.DATA"
    path.write_text(deck)
    model = open_model(ModelSettings("opm", path, co2=co2), WELLS)
    if not checks_range and isinstance(flow := model.simulator, FlowSimulator):
        model = replace(model, simulator=replace(flow, reading=replace(flow.reading, fluid_range=None)))
    series, seconds = run(model, schedule_of(flood), scratch)
    return end_totals(series), seconds


def end_totals(series: Series) -> dict[str, float]:
    oil, days, stored = series["oil_produced_m3"], series["days"], series["co2_stored_kg"][-1]
    return {
        "oil_m3": oil[-1],
        "co2_stored_m3": stored / CO2_DENSITY_KG_M3,
        "co2_produced_m3": (series[CO2_INJECTED][-1] - stored) / CO2_DENSITY_KG_M3,
        "last_oil_m3_day": (oil[-1] - np.interp(days[-1] - 10, days, oil)) / 10,
        "pascal": 1e3 * series[FIELD_PRESSURE][-1],
    }


def errors(totals: Mapping[str, float], right: Mapping[str, float]) -> dict[str, float]:
    """In per cent, of the totals that are known. A share of a trace of CO2 produced would say nothing."""
    least = dict.fromkeys(TOTALS, 1.0) | {"co2_produced_m3": 1 + 0.01 * right["co2_stored_m3"]}
    return {
        name: 100 * (totals[name] / right[name] - 1) for name in TOTALS if right.get(name, 0) > least[name]
    }


def line(title: str, misses: Mapping[str, float]) -> str:
    return f"{title}: " + ", ".join(f"{TOTALS[name]} {miss:+.1f}%" for name, miss in misses.items())
