"""Fluid and rock tables from correlations: a dead oil in which the gas, CO2, dissolves.

The oil holds no gas at the start, so all gas in a result is injected CO2. The tables are plausible,
not measured. Pressures are in bar, as in a METRIC deck.
"""

import math
from collections.abc import Iterable

import numpy as np

from workers.units import CO2_DENSITY_KG_M3

TEMPERATURE_K = 363.15
PRESSURES_BAR = (10, 40, 70, 100, 130, 160, 200, 250, 300, 400, 500, 650)
CONNATE_WATER = 0.18
RESIDUAL_OIL_TO_WATER = 0.2
RESIDUAL_OIL_TO_GAS = 0.08
CRITICAL_GAS = 0.03
TRAPPED_GAS = 0.28

_CRITICAL_K, _CRITICAL_PA, _CRITICAL_KG_M3 = 304.13, 7.377e6, 467.6
_ACENTRIC_FACTOR = 0.224
_GAS_CONSTANT_J_KG_K = 8.314462 / 0.04401


def co2_density_kg_m3(pressure_bar: float) -> float:
    """The Peng-Robinson equation of state, which has one real root above the critical temperature."""
    reduced_t, reduced_p = TEMPERATURE_K / _CRITICAL_K, pressure_bar * 1e5 / _CRITICAL_PA
    kappa = 0.37464 + 1.54226 * _ACENTRIC_FACTOR - 0.26992 * _ACENTRIC_FACTOR**2
    a = 0.45724 * (1 + kappa * (1 - math.sqrt(reduced_t))) ** 2 * reduced_p / reduced_t**2
    b = 0.07780 * reduced_p / reduced_t
    roots = np.roots([1, b - 1, a - 3 * b**2 - 2 * b, b**3 + b**2 - a * b])
    z_factor = float(roots[np.abs(roots.imag) < 1e-9].real.max())
    return pressure_bar * 1e5 / (z_factor * _GAS_CONSTANT_J_KG_K * TEMPERATURE_K)


def co2_viscosity_cp(density_kg_m3: float) -> float:
    """The Jossi-Stiel-Thodos correlation, on the dilute gas's 0.018 cP."""
    reduced = density_kg_m3 / _CRITICAL_KG_M3
    polynomial = float(np.polyval([0.0093324, -0.040758, 0.058533, 0.023364, 0.1023], reduced))
    return 0.018 + (polynomial**4 - 1e-4) / 0.0224


def fluid_tables(dead_oil_viscosity_cp: float) -> str:
    """The PROPS section. Saturation table 1 is for drainage and 2 for imbibition, which traps gas."""
    return "\n".join(
        [
            f"DENSITY\n860 1020 {CO2_DENSITY_KG_M3} /",
            "PVTW\n300 1.02 4.4e-5 0.4 0 /",
            "ROCK\n300 6e-5 /",
            "PVDG\n" + _table(_gas_row(pressure) for pressure in PRESSURES_BAR),
            "PVTO",
            *(_oil_record(pressure, dead_oil_viscosity_cp) for pressure in (1, *PRESSURES_BAR[1:])),
            "/",
            "SWOF",
            _water_oil_table(),
            _water_oil_table(),
            "SGOF",
            _gas_oil_table(CRITICAL_GAS),
            _gas_oil_table(TRAPPED_GAS),
            "EHYSTR\n0.1 0 2* KR /",
        ]
    )


def _gas_row(pressure_bar: float) -> tuple[float, float, float]:
    density = co2_density_kg_m3(pressure_bar)
    return pressure_bar, CO2_DENSITY_KG_M3 / density, co2_viscosity_cp(density)


def _oil_record(bubble_point_bar: float, dead_oil_viscosity_cp: float) -> str:
    """Solubility levels off with pressure; dissolved CO2 swells the oil and thins it."""
    dissolved = 290 * (1 - math.exp(-(bubble_point_bar - 1) / 380))

    def row(pressure_bar: float) -> tuple[float, float, float]:
        volume_factor = (1.07 + 0.0019 * dissolved) * math.exp(-1.2e-4 * pressure_bar)
        viscosity = dead_oil_viscosity_cp / (1 + dissolved / 55) * math.exp(6e-4 * pressure_bar)
        return pressure_bar, volume_factor, viscosity

    return f"{dissolved:.5g} " + _table(row(pressure) for pressure in np.linspace(bubble_point_bar, 750, 3))


def _water_oil_table() -> str:
    mobile = 1 - CONNATE_WATER - RESIDUAL_OIL_TO_WATER
    rows = [
        (CONNATE_WATER + mobile * s, 0.5 * s**2.5, 0.9 * (1 - s) ** 2.5, 0) for s in np.linspace(0, 1, 13)
    ]
    return _table([*rows, (1, 1, 0, 0)])


def _gas_oil_table(immobile_gas: float) -> str:
    most_gas = 1 - CONNATE_WATER - RESIDUAL_OIL_TO_GAS
    rows = [
        (gas, 0.65 * s**2, 0.9 * (1 - gas / most_gas) ** 3, 0)
        for s, gas in zip(np.linspace(0, 1, 12), np.linspace(immobile_gas, most_gas, 12), strict=True)
    ]
    return _table([(0, 0, 0.9, 0), *rows, (1 - CONNATE_WATER, 0.8, 0, 0)])


def _table(rows: Iterable[Iterable[float]]) -> str:
    return "\n".join(" ".join(f"{value:.5g}" for value in row) for row in rows) + " /"
