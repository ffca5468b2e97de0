from itertools import combinations

import numpy as np
import pytest

from surrogate.methods.auto.models import Prediction
from surrogate.methods.two_sources.choice import best_candidate, best_subset
from surrogate.methods.two_sources.pace import FIRST_CHEAP, MOST_CHEAP, cheap_designs
from surrogate.pareto import hypervolume

NONE, ORIGIN = np.empty((0, 2)), np.zeros(2)


def arc(angles):
    return np.column_stack([np.cos(angles), np.sin(angles)])


def sure(points, chances=1.0):
    return Prediction(points, np.full(points.shape, 1e-6), np.log(np.broadcast_to(chances, len(points))))


@pytest.mark.parametrize("seed", range(6))
def test_the_best_subset_is_as_good_as_any_other(seed):
    rng = np.random.default_rng(seed)
    front, size = arc(rng.uniform(0, 1.5, 9)), 1 + seed % 4
    points = arc(rng.uniform(-0.3, 1.5, seed)) * rng.uniform(0.9, 1.05, (seed, 1))
    best = max(hypervolume([*points, *rows]) for rows in combinations(front, size))
    rows = best_subset(front, points, size)
    assert len(rows) <= size
    assert hypervolume([*points, *front[rows]]) == pytest.approx(best)


@pytest.mark.parametrize("runs", [2, 6])
def test_a_few_runs_make_the_best_front_that_so_few_can_and_the_ends_come_last(runs):
    front, chosen = arc(np.linspace(0.1, 1.4, 14)), []
    for left in range(runs, 0, -1):
        chosen.append(best_candidate(sure(front), front[chosen], ORIGIN, left))
    assert hypervolume(front[chosen]) == pytest.approx(max(map(hypervolume, combinations(front, runs))))
    assert {min(chosen), max(chosen)} <= set(chosen[-3:])


def test_a_candidate_that_is_unlikely_to_count_gives_way():
    assert best_candidate(sure(np.array([[2.0, 2], [1, 1]]), [0.1, 1]), NONE, ORIGIN, 1) == 1


def test_no_candidate_is_chosen_if_all_are_beaten():
    assert best_candidate(sure(arc(np.array([0.3, 0.6]))), np.ones((1, 2)), ORIGIN, 5) is None


@pytest.mark.parametrize("budget", [1, 10, 5000])
def test_cheap_designs_are_capped_and_none_follow_the_last_costly_choice(budget):
    counts = [cheap_designs(costly, budget) for costly in range(budget + 1)]
    assert counts == sorted(counts)
    assert FIRST_CHEAP == counts[0] <= counts[-2] == counts[-1] <= MOST_CHEAP
