"""Rows that begin only if a choice says so: six of them, of which two may."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from surrogate.methods.auto.features import Features
from surrogate.methods.auto.initial_designs import SIZE_AFTER_SETS, STRUCTURED_SIZE, initial_size
from surrogate.methods.auto.layout import Layout
from surrogate.methods.auto.optimiser import Auto
from surrogate.methods.auto.starts import with_first_plans, with_other_plans
from surrogate.methods.choose import METHODS
from surrogate.methods.two_sources.optimiser import TwoSources
from surrogate.pareto import hypervolume
from surrogate.problem import Observation
from surrogate.sampling import even_sample, generator
from tests.surrogate.problems import (
    brief_optimiser,
    conversions,
    converted_flood,
    designs_of,
    drive,
    objectives_of,
    shorten_autos_search,
)

PROBLEM = conversions(budget=40)
STRUCTURE, OBSERVE = PROBLEM.structure, converted_flood(PROBLEM)
SAMPLE = PROBLEM.repair(even_sample(40, PROBLEM.variables, generator(0)))


def best_hypervolume():
    """Of every pair of rows from the first period on, with its gas on a grid and the rest at its best."""
    points = []
    for pair, gases in product(combinations(range(1, 7), 2), product((0.2, 0.6, 1), repeat=3)):
        design = np.full(len(PROBLEM.variables), 0.4)
        design[STRUCTURE.starts.variable] = np.isin(STRUCTURE.starts.row, pair) / 3
        for row, gas in zip((0, *pair), gases, strict=True):
            design[STRUCTURE.share.variable[row]] = share = min(0.3, 1 - gas)
            design[STRUCTURE.first_rate.variable[row]] = 1
            design[STRUCTURE.second_rate.variable[row]] = gas / (1 - share)
        points.append(OBSERVE(design).objectives)
    return hypervolume(points)


def test_the_model_sees_each_variable_that_has_an_effect_and_no_other():
    features, design = Features(PROBLEM), np.full(len(PROBLEM.variables), 0.5)
    design[STRUCTURE.starts.variable] = [0, 2 / 3, 0, 1 / 3, 0, 0]
    moved = design + np.eye(len(design)) / 3
    is_seen = np.abs(features(moved) - features(design[None])).max(axis=1) > 1e-9
    has_effect = [(OBSERVE(other).objectives != OBSERVE(design).objectives).any() for other in moved]
    assert (is_seen == ~PROBLEM.variables.idle(design[None])[0]).all()
    assert is_seen[has_effect].all()


@pytest.mark.parametrize(("budget", "count"), [(18, 3), (40, 6), (150, 15)])
def test_sets_of_rows_are_first_compared_on_one_schedule(budget, count):
    problem = replace(PROBLEM, budget=budget)
    assert initial_size(problem) == count + SIZE_AFTER_SETS
    designs = designs_of(Auto(problem).ask(count))
    plans = STRUCTURE.starts.plans(designs)
    assert len(np.unique(plans, axis=0)) == count and (plans.sum(axis=1) == 2).all()
    assert np.ptp(plans.sum(axis=0)) <= 1
    assert len(np.unique(np.sort(designs, axis=1), axis=0)) == 1


@pytest.mark.parametrize("is_best_allowed", [True, False])
def test_the_other_first_designs_have_the_best_set_that_keeps_the_limits(is_best_allowed):
    optimiser = Auto(replace(PROBLEM, budget=150, result_limits=1))
    plans = STRUCTURE.starts.plans(designs_of(optimiser.ask(15)))
    for number in range(15):
        objectives = {3: [9.0, 8.0], 7: [8.0, 7.0], 9: [20.0, 1.0]}.get(number, [5.0, 5.0])
        excess = 1.0 if number == 3 and not is_best_allowed else -1.0
        optimiser.tell(number, Observation(np.array(objectives), np.array([excess])))
    later = designs_of(optimiser.ask(SIZE_AFTER_SETS))
    assert (STRUCTURE.starts.plans(later) == plans[3 if is_best_allowed else 7]).all()
    assert len(np.unique(later, axis=0)) == SIZE_AFTER_SETS


def test_with_no_runs_to_compare_sets_the_first_designs_try_every_row_about_equally_often():
    plans = STRUCTURE.starts.plans(designs_of(Auto(replace(PROBLEM, budget=17)).ask(STRUCTURED_SIZE)))
    assert ((plans > 0).sum(axis=1) == 2).all()
    assert np.ptp((plans > 0).sum(axis=0)) <= 1
    assert set(plans.ravel()) == {0, 1, 2, 3}


def test_the_first_designs_try_a_lone_choice_both_ways_beside_rows_that_must_begin():
    starts = replace(
        STRUCTURE.starts, first=np.array([1, 2, 1, 0, 0, 0]), last=np.array([3, 3, 3, 3, 0, 0]), most=6
    )
    plans = starts.plans(with_first_plans(replace(STRUCTURE, starts=starts), SAMPLE[:6], generator(0)))
    assert (plans > 0).sum(axis=0).tolist() == [6, 6, 6, 3, 0, 0]


def test_a_new_plan_keeps_the_limit_and_a_row_takes_over_the_rates_of_the_one_it_replaces():
    children = with_other_plans(SAMPLE, Layout(PROBLEM), generator(1))
    before, after = STRUCTURE.starts.plans(SAMPLE), STRUCTURE.starts.plans(children)
    assert (after > 0).sum(axis=1).max() == 2
    swapped = (before != after).sum(axis=1) == 2
    rates = STRUCTURE.second_rate.variable
    old, new = (PROBLEM.repair(designs[swapped])[:, rates].sum(axis=1) for designs in (SAMPLE, children))
    assert swapped.sum() > 5 and new == pytest.approx(old)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_the_limit_and_never_runs_one_design_twice(method, monkeypatch):
    shorten_autos_search(monkeypatch)
    proposals, results = drive(brief_optimiser(method, replace(PROBLEM, budget=20)), OBSERVE, 20, 5)
    assert "search" in [proposal.notes["stage"] for proposal in proposals]
    assert (STRUCTURE.starts.plans(designs_of(proposals)) > 0).sum(axis=1).max() == 2
    assert len(np.unique(objectives_of(results), axis=0)) == 20


def test_among_111_variables_40_designs_reach_twice_what_a_hypercube_does_and_a_twin_needs_10():
    proposals, results = drive(Auto(PROBLEM), OBSERVE, 40, 2)
    reached = hypervolume(objectives_of(results))
    assert reached > 2 * hypervolume(objectives_of(map(OBSERVE, SAMPLE)))
    assert reached > 0.85 * best_hypervolume()

    both = TwoSources(replace(PROBLEM, budget=10))
    for number, (proposal, result) in enumerate(zip(proposals, results, strict=True)):
        both.cheap.adopt(proposal.design)
        both.cheap.tell(number, Observation(1.1 * result.objectives))
    assert hypervolume(objectives_of(drive(both, OBSERVE, 10)[1])) > 0.98 * reached
