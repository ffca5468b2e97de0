"""Sizes of units in wagfarm's own, which are surface m3, kPa and kg."""

from dataclasses import dataclass

CO2_DENSITY_KG_M3 = 1.868  # at the surface
STB_M3, SCF_M3, MSCF_M3, PSI_KPA, BAR_KPA = (
    0.158987294928,
    0.028316846592,
    28.316846592,
    6.894757293168,
    100.0,
)


@dataclass(frozen=True)
class DeckUnits:
    """What one of a deck's units is in wagfarm's."""

    liquid_m3: float
    gas_m3: float
    pressure_kpa: float
    name: str = ""
    density_kg_m3: float = 1.0
