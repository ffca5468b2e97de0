"""Twins that are tuned to the first half of a compositional flood, against its second half."""

from pathlib import Path

import numpy as np

from benchmarks.co2.compositional import series_of
from benchmarks.co2.decks import deck_text, fluid_text
from benchmarks.co2.floods import SPE5, WASSON, Flood
from benchmarks.co2.oils import HOT_WASSON
from benchmarks.co2.running import WELLS, schedule_of
from benchmarks.twin_fidelity import Twin, simulate
from orchestrator.wag.tuning import ModelRun
from workers.fluid_model import Co2Settings
from workers.series import Series
from workers.simulator import ModelSettings
from workers.simulators.choose import open_model
from workers.twin.build import build_twin, twin_saver
from workers.twin.misfit import total_on
from workers.twin.multipliers import Multipliers

FLOODS = 12
SEED = 1  # the tuning was developed on the floods of seed 0
OILS = (WASSON, 1200), (HOT_WASSON, 2200), (SPE5, 2600)  # each with a pressure above its bubble point
COMPARED = "oil_produced_m3", "co2_stored_kg"


def random_flood(number: int, random: np.random.Generator) -> Flood:
    """One in four is a WAG flood."""
    oil, psia = OILS[number % len(OILS)]
    pressure, width_ft = psia * random.uniform(0.95, 1.25), random.uniform(100, 300)
    return Flood(
        oil,
        pressure,
        pressure - 150,
        days=int(width_ft * random.uniform(4, 14)),
        cells=(6, 7),
        size_ft=(500, round(width_ft)),
        water_stb_day=6000 * (number % 4 == 3),
        along_md=tuple(random.permutation([500, 50, 200]).tolist()),
    )


def twin_of(flood: Flood, folder: Path) -> Twin:
    folder.mkdir()
    (folder / "FLOOD.DATA").write_text(deck_text(flood))
    (folder / "fluid.dat").write_text(fluid_text(flood.oil))
    co2 = Co2Settings("swelling", equation_of_state=folder / "fluid.dat")
    settings = ModelSettings("opm", folder / "FLOOD.DATA", co2=co2)
    model = open_model(settings, WELLS)
    model.write_bundle(folder / "bundle")
    simulate(twin_saver(model), folder / "bundle", schedule_of(flood).first_days(1), folder / "source")
    build_twin(folder / "source", folder / "twin")
    return Twin(settings, WELLS, folder / "twin")


def second_half_errors(flood: Flood, folder: Path) -> list[list[float]]:
    """In per cent, as built and tuned."""
    right, twin, schedule = series_of(flood), twin_of(flood, folder), schedule_of(flood)
    half = schedule.first_days(flood.days // 2)
    tuned = twin.fitted_to([ModelRun(half, right)])

    def gained(series: Series) -> np.ndarray:
        return np.array([series[name][-1] - total_on(series, name, half.days) for name in COMPARED])

    runs = (twin.run(multipliers, schedule)[0] for multipliers in (Multipliers(), tuned))
    return [(100 * (gained(series) / gained(right) - 1)).round(1).tolist() for series in runs]


def twins(folder: Path) -> bool:
    """It has no target."""
    random, errors = np.random.default_rng(SEED), []
    for number in range(FLOODS):
        errors.append(second_half_errors(random_flood(number, random), folder / f"flood-{number}"))
        print(f"flood {number}, % off in oil and CO2 stored, as built and tuned: {errors[-1]}", flush=True)
    for name, sizes in zip(("as built", "tuned"), np.abs(errors).swapaxes(0, 1), strict=True):
        print(f"{name}: median {np.median(sizes, axis=0).round(1)}, worst {sizes.max(axis=0)}")
    return True
