"""How far a twin's series is from its model's, on the same schedule."""

import numpy as np

from workers.series import FIELD_PRESSURE, Column, Series

DATES = 6
# The weight of each of the field's totals. Oil and stored CO2 are most of any objective.
WEIGHTS = {
    "oil_produced_m3": 3.0,
    "co2_stored_kg": 2.0,
    "water_produced_m3": 1.0,
    "gas_produced_m3": 1.0,
    "water_injected_m3": 0.5,
    "gas_injected_m3": 0.5,
}
WELLS_WEIGHT, PRESSURES_WEIGHT = 1.0, 0.5
# A total that is smaller than this share of the largest of its kind is held against that share.
SMALL_SHARE = 0.2
# A fit ends at this misfit.
CLOSE_ENOUGH = 0.01
# With less, a twin does better to search on than to be tuned, which sets most of its runs aside.
WORTH_TUNING = 0.05
# A test that puts a total further off than this is worth a warning.
FAR_OFF = 0.25
_LIQUIDS = ("oil_produced_m3", "water_produced_m3", "water_injected_m3")
_GASES = ("gas_produced_m3", "gas_injected_m3")
# The least that a total is held against, for each day. A run may inject no gas at all.
_LEAST_A_DAY = {"liquid": 0.1, "gas": 100.0}


def errors(model: Series, twin: Series, last_day: float) -> Column:
    """Weighted, so that their norm is a root mean square of shares. Only `model` decides what they are of."""
    days = np.linspace(0, last_day, DATES + 1)[1:]
    parts = [(weight, _total_errors(model, twin, name, days)) for name, weight in WEIGHTS.items()]
    of_wells = [name for name in model.columns if "_m3." in name]
    pressures = [name for name in model.columns if name == FIELD_PRESSURE or name.startswith("bhp_kpa.")]
    parts.append((WELLS_WEIGHT, np.ravel([_total_errors(model, twin, name, days) for name in of_wells])))
    parts.append(
        (PRESSURES_WEIGHT, np.ravel([_pressure_errors(model, twin, name, days) for name in pressures]))
    )
    whole = sum(weight**2 for weight, shares in parts if len(shares))
    return np.concatenate(
        [weight * shares / np.sqrt(whole * max(1, len(shares))) for weight, shares in parts]
    )


def misfit(model: Series, twin: Series, last_day: float) -> float:
    return float(np.linalg.norm(errors(model, twin, last_day)))


def worst_total(model: Series, twin: Series) -> tuple[str, float]:
    """The field's total in which the twin ends furthest from the model, and its error as a share."""
    last_day = model["days"][-1:]
    shares = {name: float(_total_errors(model, twin, name, last_day)[0]) for name in WEIGHTS}
    return max(shares.items(), key=lambda item: abs(item[1]))


def is_far_off(model: Series, twin: Series) -> bool:
    return abs(worst_total(model, twin)[1]) > FAR_OFF


def total_on(series: Series, name: str, days: Column | float) -> Column:
    return np.asarray(np.interp(days, np.append(0, series["days"]), np.append(0, series[name])))


def _total_errors(model: Series, twin: Series, name: str, days: Column) -> Column:
    if name not in twin:
        return np.zeros(len(days))
    return (total_on(twin, name, days) - total_on(model, name, days)) / _size(model, name, days[-1])


def _size(model: Series, name: str, last_day: float) -> float:
    """What an error in this total is a share of. Wells are held against the mean well."""
    quantity, _, well = name.partition(".")
    is_gas = quantity.startswith(("gas", "co2"))
    alike = [other for other in model.columns if other.startswith(f"{quantity}.")] if well else [name]
    own = float(np.mean([abs(total_on(model, other, last_day)) for other in alike]))
    if quantity in ("oil_produced_m3", "co2_stored_kg"):  # each counts in full, however wet the field is
        largest = 0.0 if not is_gas else float(total_on(model, "gas_injected_m3", last_day))
    else:
        largest = max(float(total_on(model, other, last_day)) for other in (_GASES if is_gas else _LIQUIDS))
    least = _LEAST_A_DAY["gas" if is_gas else "liquid"] * last_day
    return max(own, SMALL_SHARE * largest / len(alike), least)


def _pressure_errors(model: Series, twin: Series, name: str, days: Column) -> Column:
    """The mean between each two dates. A well that is shut in either has no pressure to compare."""
    if name not in twin:
        return np.zeros(len(days))
    moments = (np.arange(20 * len(days)) + 0.5) * days[-1] / (20 * len(days))
    right, given = (
        series[name][np.searchsorted(series["days"], moments).clip(max=len(series["days"]) - 1)]
        for series in (model, twin)
    )
    shares = np.divide(given - right, right, out=np.zeros(len(right)), where=(right > 0) & (given > 0))
    return np.asarray(shares.reshape(len(days), -1).mean(axis=1))
