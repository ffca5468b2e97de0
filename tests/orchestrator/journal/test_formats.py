"""Each folder in formats/ was written by the release that began that format. They are never rewritten."""

import shutil
from pathlib import Path

import pytest

import wagfarm
from orchestrator.journal.file import FORMAT
from tests.fakes.cases import events, write_case
from tests.fakes.commands import call, journal, rows
from tests.orchestrator.wag.test_controls_by_hand import case_file
from tests.workers.simulators.opm.decks import DECK, history
from tests.workers.simulators.opm.running import needs_wheel, run_alone
from tests.workers.simulators.opm.test_unlisted_gas import INJECTING
from workers.simulators.choose import read_result


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_campaign_of_each_format_opens_whole_and_resumes(tmp_path, capsys, version):
    stored = Path(__file__).with_name("formats") / str(version)
    out = shutil.copytree(stored, tmp_path / "out")
    (out / "fake/runs.csv").unlink()
    assert call(capsys, "report", out)[0] == 0
    then = rows(stored / "fake/runs.csv")
    for old, new in zip(then, rows(out / "fake/runs.csv"), strict=True):
        for column, value in old.items():
            assert new[column] == value or float(new[column]) == pytest.approx(float(value), rel=1e-12)
    assert {row["status"] for row in then} == {"ok", "failed"}
    assert wagfarm.load(out)[0].base().label == "base"

    for richness in "12":
        (tmp_path / f"rock{richness}.txt").write_text(richness)
    case = write_case(tmp_path, model={"decks": "rock*.txt"})
    (results,) = wagfarm.run(case, out, budget=len(then) + 1)
    assert len(results.designs) == len(then) + 1
    assert len(events(case, "start")) == 2


def flow_campaign(folder, version):
    """Two designs on a deck with a history, and with a gas injector that the case does not list."""
    wag = {"cycle_days": 60, "half_cycle": [0, 60], "gas_rate": [0, 20_000], "report_days": 30}
    case = case_file(folder, DECK + INJECTING + history(), wag, optimizer={"budget": 2})
    return case, shutil.copytree(Path(__file__).with_name("formats") / f"{version}-opm", folder / "out")


@needs_wheel
def test_a_flow_campaign_of_format_1_goes_on_with_the_forecast_and_counting_that_it_had(tmp_path, capsys):
    case, out = flow_campaign(tmp_path, 1)
    then = rows(out / "case/runs.csv")
    assert call(capsys, "export", out, "--id", 1, "--to", tmp_path / "export")[0] == 0
    assert read_result(run_alone(tmp_path / "export/deck/WAG.DATA"))["days"] == 160

    status, _, errors = call(capsys, "run", case, "--out", out, "--budget", 3)
    assert status == 0 and "its CO2 stored is not right" in errors
    *old, new = rows(out / "case/runs.csv")
    assert [(it["npv_usd"], it["co2_stored_kg"]) for it in old] == [
        (it["npv_usd"], it["co2_stored_kg"]) for it in then
    ]
    all_gas = float(new["gas_injected_m3"]) - float(new["gas_produced_m3"])
    assert float(new["co2_stored_kg"]) == pytest.approx(1.868 * all_gas)
    assert [it["design"] for it in journal(out / "case", "attempt")] == [1, 2, 3]
    assert [it["format"] for it in journal(out / "case", "upgrade")] == [FORMAT]


@needs_wheel
def test_a_campaign_that_lost_its_restart_simulates_the_history_again(tmp_path):
    case, out = flow_campaign(tmp_path, 2)
    assert wagfarm.load(out)[0].history_obstacles == {0: ""}
    (results,) = wagfarm.run(case, out, budget=3)
    assert [design.status for design in results.designs] == ["ok"] * 3
    assert [it["design"] for it in journal(out / "case", "attempt")] == [0, -1, 1, 2, 0, 3]
