"""Which wells and cycles matter to a design. It is predicted by a model of the results, not simulated."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from orchestrator.journal.records import Design
from orchestrator.results.case_results import CaseResults
from orchestrator.wag.controls import Controls
from orchestrator.wag.problem import make_problem
from surrogate.methods.response import predictor, unseen_errors
from surrogate.problem import Array, Indices

MOVE = 0.2  # of the range between a control's bounds
FEWEST_DESIGNS = 16
MOST_DESIGNS = 300  # the work grows with the cube of their count


@dataclass(frozen=True)
class Effect:
    """Of one control, moved in one well for all cycles, or in one cycle for all wells."""

    control: str
    well: str | None
    cycle: int | None
    npv_change_if_lower_usd: float
    npv_change_if_higher_usd: float
    co2_change_if_lower_kg: float
    co2_change_if_higher_kg: float

    @property
    def where(self) -> str:
        return self.well or f"cycle {self.cycle}"

    def changes(self, objective: str) -> tuple[float, float]:
        if objective == "npv":
            return self.npv_change_if_lower_usd, self.npv_change_if_higher_usd
        return self.co2_change_if_lower_kg, self.co2_change_if_higher_kg


@dataclass(frozen=True)
class ControlEffects:
    trust: str  # in words; or why there are no effects
    fitted_to: str = ""  # "model" or "twin"
    designs: int = 0
    npv_error_usd: float | None = None  # the median, on designs that the model had not seen
    co2_error_kg: float | None = None
    wells: list[Effect] = field(default_factory=list)
    cycles: list[Effect] = field(default_factory=list)


def control_effects(results: CaseResults, design: Design) -> ControlEffects:
    controls, twin = results.controls, results.twin
    if not controls.variables:
        return ControlEffects("Every control is fixed, so there is nothing to predict.")
    uses_twin = twin and not results.twin_note.dropped and len(twin.observations) > len(results.observations)
    source = twin if twin and uses_twin else results
    # A schedule of the user's own that breaks a tie has no place among the model's variables.
    known = [it for it in source.designs if it.status == "ok" and _keeps_ties(controls, it.controls)]
    if len(known) < FEWEST_DESIGNS:
        return ControlEffects(
            f"Predicting the wells' effects takes {FEWEST_DESIGNS} designs, and there are {len(known)}."
        )
    if not _keeps_ties(controls, design.controls):
        return ControlEffects("The design breaks a tie or bound of the case, so no effects are predicted.")
    centre, rows = controls.encode(design.controls), controls.encode(np.array([it.controls for it in known]))
    nearest = np.sort(np.argsort(np.linalg.norm(rows - centre, axis=1), kind="stable")[:MOST_DESIGNS])
    rows, observations = rows[nearest], [source.observations[known[place].id] for place in nearest]
    problem = make_problem(results.case)
    predict, errors = predictor(problem, rows, observations), unseen_errors(problem, rows, observations)

    effects = [_effect(predict, centre, *group) for group in _groups(controls)]
    effects.sort(key=lambda it: -max(map(abs, it.changes("npv"))))
    npv_error, co2_error = np.median(np.abs(errors), axis=0).tolist()
    return ControlEffects(
        _trust(errors, np.array([it.objectives for it in observations]), source is twin),
        "twin" if source is twin else "model",
        len(rows),
        npv_error,
        co2_error,
        [it for it in effects if it.well],
        [it for it in effects if it.cycle],
    )


def _keeps_ties(controls: Controls, row: Array) -> bool:
    """And bounds."""
    free = controls.variable >= 0
    again = controls.low + controls.encode(row)[controls.variable] * (controls.high - controls.low)
    return bool((np.isclose(again, row, rtol=1e-4) | controls.idle(row) | ~free).all())


def _groups(controls: Controls) -> Iterator[tuple[str, str | None, int | None, Indices]]:
    """The variables of each control by well and by cycle. Tied wells are one group, and tied cycles none."""
    for kind in controls.kinds:
        table = controls.variable[controls.cells[kind.name]]
        wells: dict[tuple[int, ...], list[str]] = {}
        for well, variables in zip(controls.wells[kind.name], table, strict=True):
            wells.setdefault(_free(variables), []).append(well)
        for free, names in wells.items():
            if free:
                yield kind.name, ", ".join(names), None, np.array(free)
        cycles = [_free(part) for part in np.split(table, controls.case.wag.cycles, axis=1)]
        for cycle, free in enumerate(cycles, 1):
            if free and cycles.count(free) == 1:
                yield kind.name, None, cycle, np.array(free)


def _free(variables: Indices) -> tuple[int, ...]:
    return tuple(np.unique(variables[variables >= 0]).tolist())


def _effect(
    predict: Callable[[Array], Array],
    centre: Array,
    control: str,
    well: str | None,
    cycle: int | None,
    variables: Indices,
) -> Effect:
    rows = np.tile(centre, (3, 1))
    rows[:, variables] += np.array([[0], [-MOVE], [MOVE]])
    rows = rows.clip(0, 1)
    predicted = predict(rows)
    changes = np.where((rows[1:] != centre).any(axis=1, keepdims=True), predicted[1:] - predicted[0], 0.0)
    return Effect(control, well, cycle, *changes.T.ravel().tolist())


def _trust(errors: Array, objectives: Array, is_twins: bool) -> str:
    npv, co2 = (1 - (errors**2).mean(0) / np.maximum(objectives.var(0), 1e-30)).clip(0)
    whose = "designs of the twin, whose own errors come on top" if is_twins else "simulated designs"
    verdict = (
        "Take the order as a hint and the sizes as rough"
        if min(npv, co2) >= 0.5
        else "That is too little to go by"
    )
    return (
        f"Predicted, not simulated, by a model of {len(errors):,} {whose}. On designs that it had not seen, "
        f"it explained {npv:.0%} of the variance of NPV and {co2:.0%} of that of CO2 stored. {verdict}. "
        "A search moves many wells at once, so one well's part is less sure than those shares. Limits and "
        "steps are not applied. Prove a change with wagfarm evaluate."
    )
