"""Each well's simulated rates and pressure over time, in the case's units, and its place on the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orchestrator.case.values import folded
from orchestrator.results.case_results import CaseResults
from surrogate.problem import Array
from workers.series import Series, WellQuantity, well_column

RATES: dict[str, WellQuantity] = {
    "water": "water_injected_m3",
    "gas": "gas_injected_m3",
    "liquid": "liquid_produced_m3",
}


def well_names(results: CaseResults) -> list[str]:
    return [*results.controls.wells["water_rate"], *results.case.wag.producers]


def well_curves(results: CaseResults, runs: Sequence[Series], days: Array) -> dict[str, Array]:
    """A value for each interval between `days`, under names such as "gas.0" for the first well.

    Rates are means. A pressure is that of the interval's middle, and NaN where the well is shut. Both are
    the mean of the realisations.
    """
    units, lengths, found = results.case.unit_system, np.diff(days), {}
    edges = [np.concatenate(([0], series["days"])) for series in runs]
    middles = [np.searchsorted(series["days"][:-1], days[:-1] + lengths / 2) for series in runs]
    for place, well in enumerate(well_names(results)):
        for name, quantity in RATES.items():
            column, unit = well_column(quantity, well), units.gas if name == "gas" else units.liquid
            if all(column in series for series in runs):
                total = sum(
                    np.interp(days, at, np.concatenate(([0], series[column])))
                    for at, series in zip(edges, runs, strict=True)
                )
                found[f"{name}.{place}"] = np.diff(total) / (lengths * len(runs) * unit.in_si)
        column = well_column("bhp_kpa", well)
        if all(column in series for series in runs):
            each = np.array([series[column][at] for at, series in zip(middles, runs, strict=True)])
            if (flowing := (each > 0).sum(0)).any():
                found[f"bhp.{place}"] = (
                    each.sum(0) / np.where(flowing, flowing, np.nan) / units.pressure.in_si
                )
    return found


def well_map(results: CaseResults) -> list[dict[str, Any]]:
    """The deck's wells by grid cell. `well` is a place in `well_names`, or None if the case has no say."""
    own = {folded(name): place for place, name in enumerate(well_names(results))}
    gas_halves = {folded(it.gas) for it in results.case.wag.wells.injectors} - own.keys()
    return [
        {"name": name, "at": at, "well": own.get(folded(name))}
        for name, at in results.places.items()
        if folded(name) not in gas_halves
    ]
