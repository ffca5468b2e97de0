"""Campaigns that tune a built twin. Flow makes the run that it is built from, and a formula the others."""

import math
import re
from collections import Counter

import numpy as np
import pytest

import wagfarm
from orchestrator.campaign import twin_tuner
from orchestrator.campaign.status import read_status
from orchestrator.report.contents import report_data
from surrogate.methods.two_sources import pace
from tests.fakes.commands import journal
from tests.orchestrator.wag.test_controls_by_hand import case_file
from tests.workers.simulators.opm.decks import DECK
from tests.workers.simulators.opm.running import needs_wheel
from workers.attempt import run_attempt
from workers.series import TOTALS, Series
from workers.task import Failure, Outcome
from workers.twin import blocks, build

pytestmark = [needs_wheel, pytest.mark.slow]
BUDGET = 6


def is_twins(task):
    return task.runs_folder.parent.name == "twin"


def is_trial(task):
    return "trial" in task.run_name


def twins_deck(task):
    opening = task.simulator.opening
    return opening if "DIMENS" in opening else (task.bundle / "model" / "TWIN.DATA").read_text()


def producers_factor(deck):
    return sum(float(factor) for factor in re.findall(r"'P1' \d+ 1 1 1 OPEN 1\* (\S+)", deck))


class Formula:
    """The twin has too much oil, until its producer's connections have half of the factor that they had."""

    def __init__(self):
        self.first_factor = {}  # by the twin's cells
        self.trials = []

    def __call__(self, task):
        if task.saves_to:
            return run_attempt(task)
        self.trials += [task.run_name] * is_trial(task)
        days = np.array(task.schedule.report_ends(), dtype=float)
        gas, water = (task.schedule.target_m3("I1", fluid) for fluid in ("gas", "water"))
        oil = (1000 + water / 2 - gas / 2000) * (self.twins_share(task) if is_twins(task) else 1)
        totals = {"oil_produced_m3": oil, "gas_injected_m3": gas, "co2_stored_kg": 1.868 * gas}
        columns = {name: totals.get(name, 0.0) * days / days[-1] for name in TOTALS}
        return Outcome(task.attempt, "", 0, 0, Series(columns | {"days": days}))

    def twins_share(self, task):
        deck = twins_deck(task)
        first = self.first_factor.setdefault(self.cells(deck), producers_factor(deck))
        return math.sqrt(2 * producers_factor(deck) / first)

    def cells(self, deck):
        return (int(re.search(r"DIMENS\n (\d+)", deck)[1]) + 1) // 2


@pytest.fixture
def run(tmp_path, monkeypatch, in_process):
    monkeypatch.setattr(pace, "FIRST_CHEAP", 16)
    monkeypatch.setattr(pace, "repeated", lambda: 14)
    monkeypatch.setattr(pace, "CHEAP_FOR_EACH", 1)
    in_process["duration"] = lambda task: 0.05 if is_twins(task) else 3

    def campaign(attempt, out="out", twin=None, licences=1, **options):
        in_process["attempt"] = attempt
        case = case_file(
            tmp_path, DECK, {"half_cycle": [0, 30]}, optimizer={"budget": BUDGET}, twin=twin or {}
        )
        case.write_text(case.read_text().replace("workers = 1", f"workers = 3\nlicences = {licences}"))
        (results,) = wagfarm.run(case, tmp_path / out, **options)
        return results

    return campaign


def model_starts(in_process):
    spans = in_process["executor"].spans
    return sorted(start for task, _, start, _ in spans if not is_twins(task))


def oil_errors(results):
    """Of the twin, on each design of the model that it ran too."""
    return [
        twin.totals["oil_produced_m3"] / design.totals["oil_produced_m3"] - 1
        for design in results.designs
        for twin in results.twin.designs
        if twin.controls == pytest.approx(design.controls)
    ]


def test_a_tuned_twin_takes_over_and_no_run_of_the_model_starts_later(run, in_process, tmp_path):
    untuned = run(Formula(), "untuned", {"tune": False})
    starts = model_starts(in_process)
    assert oil_errors(untuned)[0] == pytest.approx(math.sqrt(2) - 1) and not untuned.twin_note.tunings

    results = run(Formula())
    assert model_starts(in_process) == pytest.approx(starts, abs=0.11)
    (tuning,) = results.twin_note.tunings
    assert tuning.is_kept and tuning.judged_on not in tuning.fitted_to
    assert tuning.multipliers.of_wells["P1"] == pytest.approx(0.5, abs=0.02)
    assert len(oil_errors(results)) >= BUDGET - 1 and np.abs(oil_errors(results)).max() < 0.02
    assert [design.notes["stage"] for design in results.designs[1:]] == (BUDGET - 1) * ["two sources"]

    words = read_status(tmp_path / "out").cases[0].twin_words
    assert re.search(
        r"Tuned to run . and run ., the twin's misfit on run . went from \d+\.\d% to 0\.\d%\.", words
    )
    curves = report_data(results)["twin"]["curves"]
    assert (curves["design"], 0) not in tuning.fitted_to and curves["charts"][0]["title"] == "Oil produced"
    np.testing.assert_allclose(curves["charts"][0]["twin"], curves["charts"][0]["model"], rtol=0.02)


def test_a_tuning_goes_on_after_a_stop_with_no_trial_made_twice_and_stays_in_force(run, tmp_path):
    formula = Formula()

    def stop_while_tuning(progress):
        if len(formula.trials) > 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(formula, on_progress=stop_while_tuning)
    (stopped,) = wagfarm.load(tmp_path / "out")
    assert [tuning.is_over for tuning in stopped.twin_note.tunings] == [False]
    results = run(formula)
    assert results.twin_note.is_tuned and set(Counter(formula.trials).values()) == {1}

    trials, token = len(formula.trials), journal(results.twin.folder, "header")[0]["token"]
    results = run(formula, budget=BUDGET + 2)
    assert len(formula.trials) == trials and journal(results.twin.folder, "header")[0]["token"] == token
    assert np.abs(oil_errors(results)).max() < 0.02


def test_a_tuning_that_is_no_better_on_the_unseen_run_is_not_kept(run, tmp_path, monkeypatch):
    monkeypatch.setattr(twin_tuner, "kept_back", lambda runs: 2)

    class RightFromTheThird(Formula):
        def __call__(self, task):
            outcome = super().__call__(task)
            if not is_twins(task) and task.run_name >= "0003":
                outcome.series.columns["oil_produced_m3"] *= 1.25
            return outcome

    results = run(RightFromTheThird())
    (tuning,) = results.twin_note.tunings
    assert tuning.is_over and not tuning.is_kept and tuning.after > tuning.before
    assert oil_errors(results)[0] == pytest.approx(math.sqrt(2) - 1)
    assert "left as it was" in read_status(tmp_path / "out").cases[0].twin_words


class Close(Formula):
    def twins_share(self, task):
        return 1.05


@pytest.mark.parametrize(("licences", "first"), [(1, 32), (3, 16)])
def test_a_close_twin_is_left_alone_and_searches_longer_on_slots_of_its_own(run, licences, first):
    formula = Close()
    results = run(formula, licences=licences)
    assert first < len(results.twin.designs) < first + BUDGET
    assert len(formula.trials) == 2 and not results.twin_note.is_tuned


@pytest.mark.parametrize(("formula", "is_longer"), [(Close, True), (Formula, False)])
def test_the_models_first_design_shows_whether_the_twin_should_search_on(run, in_process, formula, is_longer):
    run(formula())
    spans = in_process["executor"].spans
    third = next(start for task, _, start, _ in spans if not is_twins(task) and task.run_name == "0003")
    tried = sum(is_twins(task) and not is_trial(task) and end <= third for task, _, _, end in spans)
    assert (tried >= 2 * pace.FIRST_CHEAP) is is_longer


def test_a_twin_that_tuning_cannot_mend_is_refined(run, monkeypatch):
    class RightWhenFine(Formula):
        def twins_share(self, task):
            return 1.0 if self.cells(twins_deck(task)) == 12 else 1.4

    monkeypatch.setattr(build, "default_cells", lambda model: blocks.default_cells(model) // 3)
    monkeypatch.setattr(twin_tuner, "finer_cells", lambda facts: 12)
    results = run(RightWhenFine())
    assert [(tuning.cells, tuning.is_kept) for tuning in results.twin_note.tunings] == [(12, True)]
    assert results.twin_note.size == "12 cells for 12" and np.abs(oil_errors(results)).max() < 1e-6


def test_trials_that_fail_cost_the_campaign_nothing_and_the_twins_test_says_so(run):
    class Failing(Formula):
        def __call__(self, task):
            failed = Outcome(task.attempt, "", 0, 0, failure=Failure("design", "no convergence"))
            return failed if is_trial(task) else super().__call__(task)

    results = run(Failing())
    assert len(results.designs) == BUDGET and not results.twin_note.dropped and not results.twin_note.is_tuned
    assert results.twin_note.tested == "In a test of 60 days against the model, the twin failed."


@pytest.mark.parametrize("workers", [1, 2])
def test_without_a_slot_of_its_own_a_twin_is_tuned_before_the_next_design_is_chosen(run, caplog, workers):
    results = run(Formula(), licences=workers, workers=workers)
    assert "or lacks something that the model has" in caplog.text  # the formula is not Flow
    (tuning,) = results.twin_note.tunings
    assert tuning.is_kept and np.abs(oil_errors(results)).max() < 0.02
    last = results.designs[-1]
    assert last.predicted[0] == pytest.approx(last.npv_usd, rel=0.01)


def test_the_model_goes_on_if_that_tuning_takes_too_long(run, in_process):
    in_process["duration"] = lambda task: 100 if is_trial(task) else 0.05 if is_twins(task) else 3
    results = run(Formula(), licences=1, workers=1)
    assert len(results.designs) == BUDGET and [each.is_over for each in results.twin_note.tunings] == [False]
    assert 600 < np.diff(model_starts(in_process)).max() < 600 + 100


def test_the_model_does_not_wait_for_a_tuning_that_has_broken_down(run, in_process, monkeypatch, caplog):
    def broken(*_):
        raise ValueError("no such table")

    monkeypatch.setattr(twin_tuner, "tuning", broken)
    assert len(run(Formula(), licences=1, workers=1).designs) == BUDGET and "no such table" in caplog.text
    assert np.diff(model_starts(in_process)).max() < 30


def test_a_second_tuning_needs_a_slot_of_its_own(run, tmp_path):
    results = run(Formula(), licences=1, workers=1, budget=20)
    assert len(results.twin_note.tunings) == 1
    assert "set licences below" in read_status(tmp_path / "out").cases[0].twin_words
