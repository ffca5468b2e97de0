"""A design's objectives and broken limits, from its series on each realisation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.case.schema import Case, Ensemble
from orchestrator.errors import InputError
from orchestrator.wag.economics import co2_use_kg, cumulative_on, npv_so_far_usd, steps
from surrogate.problem import Array, Observation
from workers.series import FIELD_PRESSURE, PRODUCTION_RATES, Series

# Many simulators write single precision. A value is trusted to this share, which allows for two roundings.
ROUNDING = 2.0**-23


@dataclass(frozen=True)
class Score:
    observation: Observation
    broken_limits: tuple[str, ...]
    by_realisation: tuple[tuple[float, float], ...]
    totals: dict[str, float]
    co2_injected_kg: float
    co2_bought_kg: float

    @property
    def npv_usd(self) -> float:
        return float(self.observation.objectives[0])

    @property
    def co2_stored_kg(self) -> float:
        return float(self.observation.objectives[1])


def score(realisations: Sequence[Series], case: Case) -> Score:
    return combine([score_run(series, case) for series in realisations], case)


def require_columns(series: Series, case: Case) -> None:
    for key in case.constraints.on_results:
        if key.endswith("field_pressure") and FIELD_PRESSURE not in series:
            raise InputError(f"constraints.{key}: the simulator gave no {FIELD_PRESSURE} to hold it against")


def score_run(series: Series, case: Case) -> Score:
    require_columns(series, case)
    so_far = npv_so_far_usd(series, case), series["co2_stored_kg"]
    npv, co2 = float(so_far[0][-1]), float(so_far[1][-1])
    cycle_ends = case.wag.calendar.cycle_edges[1:]
    by_cycle = np.column_stack([steps(cumulative_on(cycle_ends, series, it)) for it in so_far])
    excess = np.array(
        [_excess(key, limit, series, case) - ROUNDING for key, limit in case.constraints.on_results.items()]
    )
    observation = Observation(np.array([npv, co2]), excess, by_cycle)
    return Score(
        observation, _broken(excess, case), ((npv, co2),), series.totals(), *co2_use_kg(series, case)
    )


def combine(runs: Sequence[Score], case: Case) -> Score:
    """A limit must hold on every realisation. Each objective takes its own statistic."""
    if len(runs) == 1:
        return runs[0]
    objectives = np.array([run.observation.objectives for run in runs])
    excess = np.max([run.observation.excess for run in runs], axis=0)
    by_cycle = np.mean(np.array([run.observation.by_period for run in runs]), axis=0)
    is_sum = case.ensemble.statistic == "mean"
    return Score(
        Observation(statistic(objectives, case.ensemble), excess, by_cycle if is_sum else None),
        _broken(excess, case),
        tuple(run.by_realisation[0] for run in runs),
        {name: float(np.mean([run.totals[name] for run in runs])) for name in runs[0].totals},
        float(np.mean([run.co2_injected_kg for run in runs])),
        float(np.mean([run.co2_bought_kg for run in runs])),
    )


def statistic(objectives: Array, ensemble: Ensemble) -> Array:
    if ensemble.statistic == "mean":
        return objectives.mean(0)
    if ensemble.statistic == "percentile":
        return np.percentile(objectives, ensemble.level, axis=0)
    # CVaR: the mean of the worst `level` percent, with the realisation on the edge counted in part.
    weights = np.clip(len(objectives) * ensemble.level / 100 - np.arange(len(objectives)), 0, 1)
    return weights @ np.sort(objectives, axis=0) / weights.sum()


def _broken(excess: Array, case: Case) -> tuple[str, ...]:
    return tuple(key for key, amount in zip(case.constraints.on_results, excess, strict=True) if amount > 0)


def _excess(key: str, limit: float, series: Series, case: Case) -> float:
    units = case.unit_system
    if key.endswith("field_pressure"):
        relative = series[FIELD_PRESSURE] / (limit * units.pressure.in_si) - 1
        return float(relative.max() if key.startswith("max") else -relative.min())
    total, unit = ("water_produced_m3", units.liquid) if "water" in key else ("gas_produced_m3", units.gas)
    produced = (_rates(series, total) if key.endswith("rate") else series[total]) / unit.in_si
    return float(produced.max() / limit - 1)


def _rates(series: Series, total: str) -> Array:
    """The simulator's own, or else the lowest that its rounded totals and days can stand for."""
    if PRODUCTION_RATES[total] in series:
        return series[PRODUCTION_RATES[total]]
    volumes, days = series[total], series["days"]
    longest = steps(days) + 2 * ROUNDING * days * ((days % 1 != 0) | (steps(days) % 1 != 0))
    return (steps(volumes) - 2 * ROUNDING * np.abs(volumes)) / np.maximum(longest, 1e-9)
