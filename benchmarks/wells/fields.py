"""Small fields with six candidates. Nothing is tuned on "terrace". Results need their field unchanged."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.examples.deck import Reservoir, deck_text
from orchestrator.examples.geology import cell_centres, porosity_of, random_field

GRID = 12, 12, 1
CYCLES, MOST_CONVERSIONS = 3, 2
PRODUCERS = ("P1", "P2", "P3", "P4", "P5", "P6")
# W1 injects water on the deck's controls, and S1 is shut.
CONTROLS = """\
WCONINJE
I1 WATER OPEN RATE 250 1* 380 /
W1 WATER OPEN RATE 200 1* 380 /
/
WCONPROD
'P*' OPEN BHP 5* 170 /
S1 SHUT BHP 5* 210 /
/
END
"""
CASE = """\
[model]
simulator = "opm"
deck = "{name}.DATA"

[wag]
injectors = ["I1"]
producers = {producers}
candidates = [{candidates}]
cycles = {cycles}
cycle_days = 360
report_days = 120
water_rate = [0, 500]
gas_rate = [0, 120000]
half_cycle = [0, 360]
producer_bhp = [17000, 26000]
injector_max_bhp = 38000

[constraints]
max_conversions = {most}
max_field_gas_rate = 280000

[economics]
oil_price = 330
water_injection_cost = 12
gas_injection_cost = 0.09
water_disposal_cost = 20
gas_disposal_cost = 0.15
discount_rate = 0.09
"""


@dataclass(frozen=True)
class Field:
    name: str
    geology_seed: int
    streak: tuple[float, float]  # where a fast streak meets the western and the eastern edge
    places: Mapping[str, tuple[float, float]]
    costs_usd: Mapping[str, float]  # of the candidates

    def write(self, folder: Path) -> Path:
        """The deck and the case file, whose path is returned."""
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{self.name}.DATA").write_text(self.deck())
        candidates = ", ".join(f'{{ well = "{well}", cost = {usd} }}' for well, usd in self.costs_usd.items())
        case = folder / f"{self.name}.toml"
        settings = {"producers": json.dumps(PRODUCERS), "cycles": CYCLES, "most": MOST_CONVERSIONS}
        case.write_text(CASE.format(name=self.name, candidates=candidates, **settings))
        return case

    def deck(self) -> str:
        x, y, _ = cell_centres(GRID)
        west, east = self.streak
        streak = np.exp(-(((y - west - (east - west) * x) / 0.1) ** 2))
        permeability_md = 90 * np.exp(0.8 * random_field(GRID, self.geology_seed, (0.25, 0.25, 1)) + streak)
        reservoir = Reservoir(
            about="A generated field with candidates for conversion.",
            size_m=(1080, 1080, 14),
            top_m=2500.0,
            permeability_md=permeability_md,
            porosity=porosity_of(permeability_md),
            injectors={well: self.places[well] for well in ("I1", "W1")},
            producers={well: self.places[well] for well in (*PRODUCERS, "S1")},
            pressure_bar=255,
            oil_viscosity_cp=2.5,
        )
        return deck_text(reservoir).removesuffix("END\n") + CONTROLS


BASIN = Field(
    "basin",
    geology_seed=5,
    streak=(0.2, 0.7),
    places={
        "I1": (0.13, 0.13),
        "W1": (0.88, 0.46),
        "S1": (0.46, 0.88),
        "P1": (0.54, 0.13),
        "P2": (0.13, 0.54),
        "P3": (0.46, 0.46),
        "P4": (0.88, 0.13),
        "P5": (0.13, 0.88),
        "P6": (0.88, 0.88),
    },
    costs_usd={"P3": 3e6, "P4": 2e6, "P5": 2.5e6, "P6": 3e6, "W1": 1e6, "S1": 5e6},
)
RIDGE = Field(
    "ridge",
    geology_seed=23,
    streak=(0.75, 0.35),
    places={
        "I1": (0.46, 0.96),
        "W1": (0.04, 0.21),
        "S1": (0.96, 0.04),
        "P1": (0.13, 0.71),
        "P2": (0.79, 0.38),
        "P3": (0.38, 0.29),
        "P4": (0.54, 0.63),
        "P5": (0.88, 0.79),
        "P6": (0.63, 0.04),
    },
    costs_usd={"P3": 2.5e6, "P4": 3e6, "P5": 2e6, "P6": 2e6, "W1": 1.5e6, "S1": 4e6},
)
TERRACE = Field(
    "terrace",
    geology_seed=61,
    streak=(0.45, 0.85),
    places={
        "I1": (0.96, 0.29),
        "W1": (0.29, 0.96),
        "S1": (0.04, 0.04),
        "P1": (0.46, 0.21),
        "P2": (0.71, 0.71),
        "P3": (0.13, 0.46),
        "P4": (0.46, 0.54),
        "P5": (0.79, 0.04),
        "P6": (0.96, 0.96),
    },
    costs_usd={"P3": 2e6, "P4": 3e6, "P5": 2.5e6, "P6": 2.5e6, "W1": 1e6, "S1": 4.5e6},
)
FIELDS = {field.name: field for field in (BASIN, RIDGE, TERRACE)}
