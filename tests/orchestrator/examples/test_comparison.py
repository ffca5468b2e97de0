"""The harness in benchmarks/fronts, whose figures the docs quote."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.fronts.campaign import Timed, scored_points, search
from benchmarks.fronts.cases import ROOT
from benchmarks.fronts.peers.batches import Batches
from benchmarks.fronts.records import RESULTS, Record, load_records
from benchmarks.fronts.tables import with_tables
from benchmarks.fronts.targets import targets
from benchmarks.fronts.wanted import missing, rough_seconds
from benchmarks.fronts.wrong_twins import Misled, opposite, swapped
from surrogate.methods.two_sources.optimiser import TwoSources
from surrogate.pareto import hypervolume
from surrogate.problem import Observation, Proposal
from tests.fakes.cases import write_case
from tests.surrogate.problems import box, drive, field


class Counter:
    """Proposes ever higher settings with a wild prediction, and notes what it is told."""

    def __init__(self):
        self.asked, self.told, self.most_running = 0, [], 0

    def choose(self, method, problem, has_twin):
        self.size = len(problem.variables)
        return self

    def ask(self, count):
        self.asked += count
        self.most_running = max(self.most_running, self.asked - len(self.told))
        numbers = range(self.asked - count + 1, self.asked + 1)
        return [Proposal(np.full(self.size, number / 20), np.array([1e12, 1e12])) for number in numbers]

    def tell(self, number, observation):
        self.told.append(number)


def test_results_come_back_out_of_order_but_the_same_way_for_a_seed(tmp_path):
    counter = Counter()
    executor = Timed(0, 4, counter.choose)
    search(write_case(tmp_path, optimizer={"budget": 6}), tmp_path / "out", executor, {})
    assert counter.told != sorted(counter.told) == list(range(6))
    assert counter.most_running == 4
    seconds = [end - start for _, _, start, end in executor.spans]
    again, other = ([timed.duration(task) for task, *_ in executor.spans] for timed in (Timed(0), Timed(1)))
    assert seconds == pytest.approx(again) and again != other
    assert executor.cpu["model"] > 0 == executor.cpu["twin"]


def test_failed_and_infeasible_designs_score_nothing():
    designs = [
        SimpleNamespace(finished=place, feasible=feasible, npv_usd=value, co2_stored_kg=value)
        for place, feasible, value in [(4, True, 4e6), (1, True, 1e6), (2, False, None), (3, False, 3e6)]
    ]
    points = scored_points(SimpleNamespace(designs=designs))
    assert [hypervolume(points[:count]) for count in range(1, 5)] == [1, 1, 1, 16]


def test_a_batch_peer_waits_for_its_whole_batch_and_gets_each_result_beside_its_design():
    seen = []

    class Triples(Batches):
        def next_batch(self, designs, points):
            seen.append(len(designs))
            np.testing.assert_array_equal(points[:, 0], designs[:, 0])
            return len(designs) + np.array([[1.0], [2.0], [3.0]])

    peer, order = Triples(box(1, repair=lambda designs: designs)), np.random.default_rng(0)
    proposals, _ = drive(peer, lambda design: Observation(np.full(2, design[0] * 1e6)), 20, 2, order)
    assert seen == [0, 3, 6, 9, 12, 15, 18]
    assert [proposal.design[0] for proposal in proposals] == list(range(1, 21))
    assert peer.ask(3) and not peer.ask(1)


def test_a_wrong_twin_runs_another_design_and_the_search_takes_the_result_for_its_own():
    problem = field()
    cheap = TwoSources(problem).cheap
    misled = Misled(cheap, opposite)
    (proposal,) = misled.ask(1)
    misled.tell(0, Observation(np.ones(2)))
    assert np.array_equal(cheap.results().designs[0], 1 - proposal.design)

    design, wells = np.linspace(0, 1, len(problem.variables)), problem.structure.share.variable
    assert np.array_equal(swapped(problem, design)[wells[1]], design[wells[0]])


@pytest.mark.parametrize(
    ("scores", "met"),
    [([90_000, 96_000, 97_000], True), ([90_000, 94_000, 130_000], False), ([99_000, 99_000], False)],
)
def test_a_target_needs_its_median_and_all_its_seeds(scores, met):
    records = [
        Record("egg-coarse", "rbf-de-nsga2-c", seed, 200, 2, None, 0, 0.0, [[1, 1]], [score])
        for seed, score in enumerate(scores)
    ]
    assert next(targets(records)).met is met


def test_one_peer_campaign_as_good_as_auto_misses_the_target():
    def met(*peer_scores):
        runs = [("auto", 500), *(("optuna", score) for score in peer_scores)]
        records = [
            Record("cap", method, seed, 100, 2, None, 0, 0.0, [[1, 1]], [score])
            for seed, (method, score) in enumerate(runs)
        ]
        return next(row.met for row in targets(records) if row.measure.startswith("cap"))

    assert met(100, 499)
    assert not met(100, 100, 500)
    assert not met()


@pytest.mark.parametrize(
    ("score", "seeds", "verdict"),
    [(100, 3, "met"), (99, 3, "MISSED"), (150, 1, "too few seeds"), (0, 0, "not run")],
)
def test_ten_runs_with_the_twin_are_held_against_the_first_100_without(score, seeds, verdict):
    records = [
        Record("egg-20", method, seed, len(curve), 2, None, 0, 0.0, [[1, 1]], curve)
        for method, curve in [("auto", list(range(1, 201))), ("auto+twin", 10 * [score])]
        for seed in range(seeds)
    ]
    assert next(it for it in targets(records) if it.measure.startswith("egg-20")).verdict == verdict


def test_what_is_missing_comes_cheapest_first_and_leaves_out_what_is_kept():
    first, *others = everything = missing([])
    assert list(map(rough_seconds, everything)) == sorted(map(rough_seconds, everything))
    kept = Record(*vars(first).values(), None, 0, 0.0, [[1, 1]], [1])
    assert missing([kept]) == others


def test_each_kept_result_names_the_commit_that_made_it():
    assert all(re.fullmatch("[0-9a-f]{10,}", record.commit) for record in load_records(RESULTS))


def test_the_documented_tables_are_those_of_the_kept_results():
    page = (ROOT / "docs" / "comparison.md").read_text(encoding="utf-8")
    assert "<!-- table methods -->" in page
    assert with_tables(page, load_records(RESULTS)) == page, "run: python -m benchmarks.fronts --cases"
