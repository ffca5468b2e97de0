"""When the base case is simulated, on real Flow. What the gain is has its own tests."""

import pytest

import wagfarm
from orchestrator.results.verdict import base_words
from surrogate.methods.two_sources import pace
from tests.fakes.commands import journal, rows
from tests.orchestrator.wag.test_controls_by_hand import case_file
from tests.workers.simulators.opm.decks import DECK, history
from tests.workers.simulators.opm.running import needs_wheel
from workers.attempt import run_attempt
from workers.task import Failure, Outcome

pytestmark = [needs_wheel, pytest.mark.slow, pytest.mark.usefixtures("in_process")]
GAIN = {"objectives": ["incremental_npv", "co2_stored"], "budget": 2}


def flood(folder, **tables):
    return case_file(folder, DECK + history(), {"half_cycle": [0, 30]}, **tables)


def tries(folder):
    return [it["purpose"] for it in journal(folder, "attempt")].count("base")


def with_a_base_that_fails(task):
    if task.schedule.follows_deck:
        return Outcome(task.attempt, "", 0, 0, failure=Failure("design", "it crashed"))
    return run_attempt(task)


def test_cases_share_one_base_case_which_spends_no_budget_and_is_not_run_again(tmp_path):
    case = flood(tmp_path, matrix={"oil_price": [300, 600]}, optimizer={"budget": 1})
    wagfarm.run(case, tmp_path / "out")
    cheap, dear = wagfarm.run(case, tmp_path / "out", budget=2)
    assert tries(cheap.folder) + tries(dear.folder) == 1
    bases = []
    for results in (cheap, dear):
        table = rows(results.folder / "runs.csv")
        assert len(table) == 2
        bases.append(float(table[0]["npv_usd"]) - float(table[0]["incremental_npv_usd"]))
    assert bases[1] > 2 * bases[0] > 0


def test_designs_that_finish_before_the_base_case_reach_the_search_once_it_has(tmp_path, in_process):
    in_process.update(slots=2, duration=lambda task: 30 if task.schedule.follows_deck else 1)
    case = flood(tmp_path, optimizer=GAIN | {"budget": 4, "method": "rbf-nsga2"})
    (results,) = wagfarm.run(case, tmp_path / "out")
    assert [design.notes["stage"] for design in results.designs] == ["hypercube"] * 2 + ["search"] * 2
    assert len(results.points()) == 4


def test_a_base_case_that_fails_costs_only_the_gain_until_it_is_tried_again(tmp_path, in_process, caplog):
    case, in_process["attempt"] = flood(tmp_path, optimizer={"budget": 1}), with_a_base_that_fails
    for _ in range(2):
        (results,) = wagfarm.run(case, tmp_path / "out")
        assert tries(results.folder) == 2 and results.designs[0].status == "ok"
    assert "the base case failed, so no gain is given: it crashed" in caplog.text
    assert not rows(results.folder / "runs.csv")[0].get("incremental_npv_usd")

    del in_process["attempt"]
    wagfarm.run(case, tmp_path / "out", retry_failed=True)
    assert float(rows(results.folder / "runs.csv")[0]["incremental_npv_usd"])


def test_evaluate_gives_the_gain_that_run_does_over_the_cases_own_base_and_follows_a_change_of_it(tmp_path):
    def write(name, *lines):
        (tmp_path / name).write_text("\n".join(["label,water_rate,gas_rate,half_cycle,producer_bhp", *lines]))

    case = flood(tmp_path, optimizer=GAIN, start={"schedules": "plans.csv"})
    write("trial.csv", "trial,40,9000,15,19000")
    gains = []
    for days in 20, 30:
        write("plans.csv", f"base,40,9000,{days},19000", "trial,40,9000,15,19000")
        (searched,) = wagfarm.run(case, tmp_path / f"out{days}")
        for _ in range(2):
            results = wagfarm.evaluate(case, tmp_path / "trial.csv", tmp_path / "evaluated")
        (trial,) = results.designs
        assert trial.incremental_npv_usd == pytest.approx(searched.designs[1].incremental_npv_usd)
        gains.append(trial.incremental_npv_usd)
    assert gains[0] != pytest.approx(gains[1]) and tries(results.folder) == 2
    assert base_words(results)[0].startswith("The base case is your schedule under [start].")


def test_a_search_for_the_gain_stops_if_the_base_case_fails(tmp_path, in_process):
    in_process["attempt"] = with_a_base_that_fails
    with pytest.raises(
        wagfarm.CampaignError, match="objectives need the base case, and it failed: it crashed"
    ):
        wagfarm.run(flood(tmp_path, optimizer=GAIN | {"budget": 50}), tmp_path / "out")
    assert len(journal(tmp_path / "out/case", "result")) <= 3


def test_a_twin_measures_the_gain_against_a_base_case_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr(pace, "FIRST_CHEAP", 2)
    monkeypatch.setattr(pace, "CHEAP_FOR_EACH", 1)
    (results,) = wagfarm.run(flood(tmp_path, optimizer=GAIN), tmp_path / "out", twin=True)
    assert tries(results.folder) == tries(results.twin.folder) == 1
    assert not results.twin_note.dropped and results.twin.points()
