"""Each well's simulated rates and pressure over time, in the case's units, and its place on the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orchestrator.case.values import folded
from orchestrator.report.well_results import cumulatives_on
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


def well_curves(results: CaseResults, runs: Sequence[Series], days: Array) -> dict[tuple[str, int], Array]:
    """A value for each interval between `days`, by the curve's name and the well's place in `well_names`.

    Rates are means. A pressure is that of the interval's middle, and NaN where the well is shut. Both are
    the mean of the realisations.
    """
    units, lengths = results.case.unit_system, np.diff(days)
    found: dict[tuple[str, int], Array] = {}

    def given(quantity: WellQuantity) -> dict[int, str]:
        columns = enumerate(well_column(quantity, well) for well in well_names(results))
        return {place: column for place, column in columns if all(column in series for series in runs)}

    for name, quantity in RATES.items():
        if columns := given(quantity):
            total = sum(cumulatives_on(days, series, list(columns.values())) for series in runs)
            unit = units.gas if name == "gas" else units.liquid
            rates = np.diff(total) / (lengths * len(runs) * unit.in_si)
            found |= {(name, place): row for place, row in zip(columns, rates, strict=True)}
    if columns := given("bhp_kpa"):
        middles = days[:-1] + lengths / 2
        each = np.array(
            [
                np.array([series[it] for it in columns.values()])[
                    :, series["days"][:-1].searchsorted(middles)
                ]
                for series in runs
            ]
        )
        flowing = (each > 0).sum(0)
        means = each.sum(0) / np.where(flowing, flowing, np.nan) / units.pressure.in_si
        found |= {("bhp", place): means[row] for row, place in enumerate(columns) if flowing[row].any()}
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
