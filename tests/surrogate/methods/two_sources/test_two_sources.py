"""Two sources of `two_peaks`, whose front runs from 0.25 to 0.75 in every variable."""

from dataclasses import replace

import numpy as np
import pytest

from surrogate.methods.auto import search
from surrogate.methods.auto.initial_designs import STRUCTURED_SIZE
from surrogate.methods.auto.optimiser import Auto
from surrogate.methods.two_sources.optimiser import TwoSources
from surrogate.methods.two_sources.pace import MISLEADING
from surrogate.pareto import hypervolume
from surrogate.problem import Observation
from tests.surrogate.problems import box, designs_of, drive, field, flood, objectives_of, two_peaks

PROBLEM = box(4, budget=8, seed=0)


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr(search, "POPULATION", 24)
    monkeypatch.setattr(search, "NSGA2_GENERATIONS", 1)
    monkeypatch.setattr(search, "GAIN_GENERATIONS", 4)


def biased(design):
    return Observation(1.3 * two_peaks(design).objectives - [0.1, 0.25])


def campaign(optimiser, costly, cheap, count, first=30, each=1):
    """The proposals and results of the costly source, and then of the cheap one."""
    ours, theirs = ([], []), drive(optimiser.cheap, cheap, first, 2)
    for number in range(count):
        for source, observe, kept, size in (
            (optimiser, costly, ours, 1),
            (optimiser.cheap, cheap, theirs, each),
        ):
            for whole, more in zip(kept, drive(source, observe, size, first=len(kept[0])), strict=True):
                whole += more
        assert len(ours[0]) == number + 1
    return ours, theirs


def test_8_costly_runs_beat_16_alone_and_the_bias_is_learnt():
    (proposals, results), _ = campaign(TwoSources(PROBLEM), two_peaks, biased, 8)
    _, alone = drive(Auto(replace(PROBLEM, budget=16)), two_peaks, 16)
    assert hypervolume(objectives_of(results)) > hypervolume(objectives_of(alone))
    errors = [
        np.abs(it.predicted - told.objectives).max() for it, told in zip(proposals, results, strict=True)
    ]
    assert errors[-1] < 0.02 < errors[0]


def test_a_cheap_source_whose_front_lies_elsewhere_is_corrected():
    def shifted(design):
        return two_peaks(design + np.array([0.2, -0.2, 0.2, -0.2]))

    off_the_front, scores = [], []
    for seed in range(3):
        optimiser = TwoSources(replace(PROBLEM, budget=14, seed=seed))
        (proposals, results), _ = campaign(optimiser, two_peaks, shifted, 14, first=20, each=2)
        off_the_front.append(designs_of(proposals).std(axis=1))
        scores.append(hypervolume(objectives_of(results)))
    assert np.median(np.array(off_the_front)[:, -4:]) < np.median(np.array(off_the_front)[:, :3]) / 2
    assert np.median(scores) > 0.97


@pytest.mark.parametrize("is_noise", [True, False])
def test_only_a_cheap_source_that_says_nothing_is_called_misleading(is_noise):
    problem, rng = field(budget=14), np.random.default_rng(0)

    def cheap(design):
        return Observation(rng.random(2) if is_noise else 1.2 * flood(problem)(design).objectives)

    (proposals, _), _ = campaign(TwoSources(problem), flood(problem), cheap, 14, first=24, each=0)
    assert any(it.notes.get("cheap") == MISLEADING for it in proposals) is is_noise


def test_a_limit_that_the_cheap_source_understates_is_learnt():
    def limited(most):
        return lambda design: replace(two_peaks(design), excess=np.array([design.mean() - most]))

    optimiser = TwoSources(replace(PROBLEM, result_limits=1))
    (_, results), _ = campaign(optimiser, limited(0.45), limited(0.65), 8)
    assert sum(it.excess[0] <= 0 for it in results[2:]) >= 5


def test_designs_that_fail_only_on_the_costly_source_are_soon_avoided():
    def costly(design):
        return None if design.mean() > 0.5 else two_peaks(design)

    (_, results), _ = campaign(TwoSources(replace(PROBLEM, budget=10)), costly, biased, 10)
    assert None in results
    assert results[5:].count(None) <= 2


@pytest.mark.parametrize("why", ["dropped", "fails", "has not begun"])
def test_without_cheap_results_it_proposes_what_auto_does(why):
    problem = field(budget=16)
    optimiser = TwoSources(problem)
    if why != "has not begun":
        drive(optimiser.cheap, flood(problem) if why == "dropped" else lambda design: None, STRUCTURED_SIZE)
    if why == "dropped":
        optimiser.drop_cheap()
    ours, alone = (designs_of(drive(it, flood(problem), 16, 2)[0]) for it in (optimiser, Auto(problem)))
    assert np.array_equal(ours, alone)


def test_a_head_start_is_tried_on_the_cheap_source_first_and_is_not_run_again():
    optimiser, given = TwoSources(PROBLEM), np.repeat([[0.3], [0.5], [0.7]], 4, axis=1)
    for number, design in enumerate(given):
        optimiser.adopt(design)
        optimiser.tell(number, two_peaks(design))
    assert np.array_equal(designs_of(drive(optimiser.cheap, biased, 16)[0][:3]), given)
    (proposal,) = optimiser.ask(1)
    assert not (proposal.design == given).all(axis=1).any()
    assert proposal.predicted == pytest.approx(two_peaks(proposal.design).objectives, abs=0.02)


def test_many_in_flight_spread_along_the_front_and_outlast_the_cheap_results():
    optimiser = TwoSources(replace(PROBLEM, budget=40))
    drive(optimiser.cheap, biased, 24, 2)
    designs = designs_of(optimiser.ask(40))
    assert len(np.unique(designs, axis=0)) == 40
    assert np.ptp(designs[:5].mean(axis=1)) > 0.25


def test_a_resume_gives_the_same_proposals_from_both_sources():
    problem = field(budget=9)

    def cheap(design):
        return None if design[0] < 0.2 else flood(problem)(design**1.2)

    old, new = TwoSources(problem), TwoSources(problem)
    both = campaign(old, flood(problem), cheap, 6, first=18)
    running = old.ask(1), old.cheap.ask(1)
    for source, (proposals, results), last in zip((new, new.cheap), both, running, strict=True):
        for proposal in proposals + last:
            source.adopt(proposal.design)
        for number, result in reversed(list(enumerate(results))):
            source.tell(number, result)
    assert np.array_equal(designs_of(new.cheap.ask(2)), designs_of(old.cheap.ask(2)))
    assert np.array_equal(designs_of(new.ask(2)), designs_of(old.ask(2)))
