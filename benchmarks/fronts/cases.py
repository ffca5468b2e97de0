"""The cases of the comparison."""

from pathlib import Path

import numpy as np

from orchestrator.examples.catalogue import write_example
from orchestrator.examples.deck import Reservoir, deck_text
from orchestrator.examples.example import Example, Prices, case_text
from orchestrator.examples.geology import porosity_of, random_field
from orchestrator.files.writing import write_atomically

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "benchmarks" / "work"
EGG_COARSE = ROOT.parent / "shared" / "bench" / "egg-coarse.toml"
BUDGETS = {"egg-coarse": 200, "cap": 100, "channels": 100}

CHANNELS = Example(
    name="channels",
    description="Channel sands with dear water and CO2, where injecting at full rate loses money.",
    grid=(9, 9, 1),
    finest_grid=(9, 9, 1),
    cycles=4,
    max_water_rate_m3_day=700,
    max_gas_rate_m3_day=160_000,
    producer_bhp_kpa=(16_000, 28_000),
    injector_max_bhp_kpa=42_000,
    budget=BUDGETS["channels"],
    prices=Prices(oil=300, water_injection=25, gas_injection=0.12, water_disposal=45, gas_disposal=0.4),
)


def channels_reservoir() -> Reservoir:
    # Sand lies along the zero contours of a field that is stretched from west to east.
    sand = np.exp(-((random_field(CHANNELS.grid, 7, (0.5, 0.15, 1.0)) / 0.6) ** 2))
    permeability_md = 120 * 12**sand
    return Reservoir(
        about="Generated channel sands for the comparison of optimisers.",
        size_m=(900, 900, 18),
        top_m=2800.0,
        permeability_md=permeability_md,
        porosity=porosity_of(permeability_md),
        injectors={
            "I1": (0.06, 0.06),
            "I2": (0.94, 0.17),
            "I3": (0.5, 0.5),
            "I4": (0.06, 0.83),
            "I5": (0.83, 0.94),
        },
        producers={"P1": (0.39, 0.17), "P2": (0.17, 0.5), "P3": (0.94, 0.61), "P4": (0.5, 0.83)},
        pressure_bar=280,
        oil_viscosity_cp=3.0,
    )


def case_file(name: str, scratch: Path) -> Path:
    """A case of the comparison, generated under `scratch` if need be; any other name is a file's path."""
    if name == "egg-coarse":
        return EGG_COARSE
    if name in ("cap", "demo"):
        return write_example(name, scratch / name)
    if name == "channels":
        reservoir = channels_reservoir()
        write_atomically(scratch / "CHANNELS.DATA", deck_text(reservoir))
        write_atomically(scratch / "channels.toml", case_text(CHANNELS, reservoir, ["CHANNELS.DATA"]))
        return scratch / "channels.toml"
    return Path(name)
