"""Cash flow and NPV from simulated series (Yang et al. 2025, Eq. 1, with the gas disposal of Table 8)."""

import numpy as np

from orchestrator.case.schema import Case
from workers.series import CO2_INJECTED, GAS_REINJECTED, Column, Series

YEAR_DAYS = 360


def steps(cumulative: Column) -> Column:
    """What each time step adds."""
    added = cumulative.copy()
    added[1:] -= cumulative[:-1]
    return added


def cash_flow_usd(series: Series, case: Case) -> Column:
    economics, units, days = case.economics, case.unit_system, series["days"]
    oil, water_out, water_in = (
        steps(series[name]) / units.liquid.in_si
        for name in ("oil_produced_m3", "water_produced_m3", "water_injected_m3")
    )
    gas_out, gas_in = (
        steps(series[name]) / units.gas.in_si for name in ("gas_produced_m3", "gas_injected_m3")
    )
    stored_kg = steps(series["co2_stored_kg"])

    cash = (
        _price(economics.oil_price, days) * oil
        - _price(economics.water_disposal_cost, days) * water_out
        - _price(economics.gas_disposal_cost, days) * gas_out
        - _price(economics.water_injection_cost, days) * water_in
        - _price(economics.gas_injection_cost, days) * gas_in
        + _price(economics.storage_credit, days) * stored_kg / 1000
    )
    if economics.recycled_gas_cost is not None:
        saving = _price(economics.gas_injection_cost, days) - _price(economics.recycled_gas_cost, days)
        cash += saving * _recycled_m3(series, case) / units.gas.in_si
    return cash


def _recycled_m3(series: Series, case: Case) -> Column:
    """Each step's gas that the deck reinjects, and the rest of the produced CO2 as far as it replaces new."""
    gas_in, gas_out = steps(series["gas_injected_m3"]), steps(series["gas_produced_m3"])
    co2_in = steps(series[CO2_INJECTED]) / case.co2_density_kg_m3 if CO2_INJECTED in series else gas_in
    # What was injected and not stored came back. Native gas is not CO2, and cannot be recycled as such.
    co2_out = np.clip(co2_in - steps(series["co2_stored_kg"]) / case.co2_density_kg_m3, 0, gas_out)
    reinjected = (
        np.minimum(steps(series[GAS_REINJECTED]), gas_out) if GAS_REINJECTED in series else 0 * gas_in
    )
    co2_reinjected = co2_out * reinjected / np.maximum(gas_out, 1e-30)
    return np.clip(reinjected + np.minimum(co2_out, co2_in) - co2_reinjected, 0, gas_in)


def npv_so_far_usd(series: Series, case: Case) -> Column:
    """At the end of each time step. The last is the NPV."""
    discount = (1 + case.economics.discount_rate) ** (series["days"] / YEAR_DAYS)
    return (cash_flow_usd(series, case) / discount).cumsum()


def _price(by_year: tuple[float, ...], days: Column) -> Column | float:
    """Each step's price. A step that spans a new year pays for its days in each."""
    if len(by_year) == 1:
        return by_year[0]
    years = max(len(by_year), int(days[-1] // YEAR_DAYS) + 1)
    prices = np.pad(by_year, (0, years - len(by_year)), mode="edge")
    accrued = np.interp(days / YEAR_DAYS, np.arange(years + 1), np.cumsum([0, *prices]))
    return steps(accrued) / np.maximum(steps(days) / YEAR_DAYS, 1e-12)
