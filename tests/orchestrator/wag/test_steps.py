import logging

import numpy as np
import pytest

from orchestrator.case.usual_steps import round_step
from orchestrator.errors import InputError
from orchestrator.plan.plans import make_plans
from orchestrator.wag.changes import setting_changes
from orchestrator.wag.controls import Controls
from orchestrator.wag.problem import make_problem
from tests.fakes.cases import write_case
from tests.fakes.loading import load_case


def controls_of(folder, **wag):
    return Controls(load_case(write_case(folder, wag=wag)))


def values_of(controls, column):
    designs = np.tile(np.linspace(0, 1, 2001)[:, None], controls.variables)
    designs[:, controls.variable[controls.cells["half_cycle"]]] *= 1 if "half" in column else 0
    return sorted(set(controls.decode(designs)[:, controls.columns.index(column)].tolist()))


@pytest.mark.parametrize(
    ("wag", "column", "values"),
    [
        ({"gas_rate": [0, 0.45], "steps": {"gas_rate": 0.1}}, "gas_rate.I1.1", [0, 0.1, 0.2, 0.3, 0.4]),
        ({"gas_rate": [900, 3100], "steps": {"gas_rate": 1000}}, "gas_rate.I1.1", [1000, 2000, 3000]),
        ({"gas_rate": 1234, "steps": {"gas_rate": 1000}}, "gas_rate.I1.1", [1234]),
        ({"steps": {"producer_bhp": "50 bar"}}, "producer_bhp.P1.1", [15000, 20000, 25000]),
        ({"steps": {"producer_bhp": "50 barg"}}, "producer_bhp.P1.1", [15000, 20000, 25000]),
        (
            {"cycle_days": [181, 184], "steps": {"half_cycle": "10 weeks"}},
            "half_cycle.I1.2",
            [0, 70, 140, 184],
        ),
    ],
)
def test_a_search_takes_the_multiples_within_the_bounds(tmp_path, wag, column, values):
    assert values_of(controls_of(tmp_path, **wag), column) == values


@pytest.mark.parametrize(
    ("wag", "message"),
    [
        ({"steps": {"producer_bhp": 13000}}, r"no multiple of 13000 .* producer_bhp.P1.1, \[15000, 25000\]"),
        ({"steps": {"half_cycle": 7.5}}, "whole days"),
        ({"steps": {"gas_rate": 0}}, "steps.gas_rate"),
        ({"steps": {"gas_rat": 5}}, "gas_rate"),
        ({"steps": {"gas_rate": "5 bar"}}, "not the unit of a gas rate"),
        ({"steps": {"producer_liquid_rate": 5}}, "the case has no producer_liquid_rate"),
    ],
)
def test_steps_that_cannot_be_kept_are_refused(tmp_path, wag, message):
    with pytest.raises(InputError, match=message):
        controls_of(tmp_path, **wag)


def test_the_optimiser_is_told_each_step_as_a_share_of_its_range(tmp_path):
    case = load_case(write_case(tmp_path, wag={"steps": {"producer_bhp": 500}}))
    controls, steps = Controls(case), make_problem(case).variables.step
    for control, step in ("producer_bhp", 500 / 10_000), ("half_cycle", 1 / 360), ("gas_rate", 0):
        assert steps[controls.variable[controls.cells[control]]] == pytest.approx(step)


def test_a_given_schedule_stays_as_typed_and_a_front_is_moved_onto_the_steps(tmp_path, caplog):
    (tmp_path / "s.csv").write_text("water_rate,gas_rate,half_cycle,producer_bhp\n103,9000,180,20000\n")
    start = {"schedules": "s.csv", "fronts": "s.csv"}
    with caplog.at_level(logging.WARNING, "wagfarm"):
        (plan,) = make_plans([write_case(tmp_path, wag={"steps": {"water_rate": 5}}, start=start)], {})
    assert [(it.origin, it.row[0]) for it in plan.given_designs] == [("given", 103), ("seeded", 105)]
    assert "line 2: water_rate.I1.1 is 103, which is off wag.steps" in caplog.text


@pytest.mark.parametrize(("span", "step"), [(180, 5), (30000, 1000), (7000, 200), (1.4, 0.02), (300, 10)])
def test_a_new_case_gets_round_steps(span, step):
    assert round_step(span) == step


@pytest.mark.parametrize(
    ("water", "gas", "days", "bhp", "count"),
    [
        ([50, 50, 50], [9, 9, 9], [90, 90, 90], [2, 2, 2], 0),  # five routine switches
        ([50, 60, 50], [9, 9, 9], [90, 90, 60], [2, 3, 3], 4),
        ([50, 0, 50], [9, 9, 9], [90, 0, 90], [2, 2, 2], 2),  # the water rate waits unchanged
        ([50, 0, 60], [9, 9, 9], [90, 0, 90], [2, 2, 2], 3),
        ([50, 0, 50], [9, 9, 9], [90, 90, 90], [2, 2, 2], 2),  # shut, and opened again
        ([0, 0, 50], [9, 9, 9], [0, 0, 90], [2, 2, 2], 2),  # the first water needs its rate set
        ([50, 50, 50], [0, 0, 0], [181, 184, 181], [2, 2, 2], 0),  # water throughout
    ],
)
def test_changes_are_counted_as_an_operator_would(tmp_path, water, gas, days, bhp, count):
    controls = controls_of(tmp_path, injectors=["I1"], cycles=3, cycle_days=[181, 184, 181])
    assert setting_changes(controls, np.array([*water, *gas, *days, *bhp], float)) == count


def test_a_range_too_narrow_for_any_step_keeps_its_bounds(tmp_path):
    assert set(values_of(controls_of(tmp_path, gas_rate=[0, 1e-310]), "gas_rate.I1.1")) <= {0, 1e-310}
