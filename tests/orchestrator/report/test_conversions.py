"""Conversions and the old plan in the field's words: in the terminal, an export and the report."""

import json
from dataclasses import replace
from datetime import datetime
from unittest.mock import patch

import numpy as np
import pytest

import wagfarm
from orchestrator.case import models
from orchestrator.errors import InputError
from orchestrator.export.tables import write_schedule
from orchestrator.report.well_results import WellResults
from orchestrator.results.conversion_worth import ConversionWorths
from orchestrator.wag.by_well.columns import read_columns
from orchestrator.wag.by_well.reading import read_by_well
from orchestrator.wag.repair import Repair
from tests.fakes.cases import write_case
from tests.fakes.commands import call, rows
from tests.orchestrator.plan.without_dask import without_dask
from tests.orchestrator.report.browser import dots, table_rows
from tests.orchestrator.report.journals import write_results

pytestmark = [pytest.mark.xdist_group("conversions"), pytest.mark.usefixtures("in_process")]
START = datetime(2028, 3, 6)  # so that the second cycle starts on 1 March 2029
WAG = {
    "injectors": ["I1"],
    "producers": ["P1", "P2"],
    "cycles": 3,
    "candidates": [{"well": "P2", "cost": 1e6}, {"well": "S", "cost": 5e7}],
}
SCHEDULES = """\
label,water_rate,gas_rate,half_cycle,producer_bhp,start_cycle.P2,start_cycle.S
late,100,20000,180,20000,2,0
none,100,20000,180,20000,0,0
both,100,20000,180,20000,2,1
wet,200,10000,270,18000,0,1
dry,50,30000,90,22000,0,2
"""


def starting_on(start):
    """A command has no dates of its own."""
    describe = models._describe

    def dated(*arguments):
        opened = describe(*arguments)
        return replace(opened, realisation=replace(opened.realisation, forecast_start=start))

    return patch.object(models, "_describe", dated)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("conversions")
    (folder / "plans.csv").write_text(SCHEDULES)
    case = write_case(folder, wag=WAG, start={"schedules": "plans.csv"})
    with without_dask(), starting_on(START):
        return case, wagfarm.run(case, folder / "out", budget=18)[0]


def test_a_conversion_is_worth_what_the_same_design_loses_without_it(campaign):
    _, results = campaign
    late, none, both = results.designs[:3]
    (only,), (first, second) = (ConversionWorths(results).of(design) for design in (late, both))
    assert (only.source, only.basis) == ("simulated", "simulated, against design 2")
    assert list(only.changes.values()) == [
        late.npv_usd - none.npv_usd,
        late.co2_stored_kg - none.co2_stored_kg,
    ]
    assert (first.conversion.well, first.source, second.source) == ("S", "simulated", "predicted")
    assert next(iter(first.changes.values())) == both.npv_usd - late.npv_usd < 0


def test_an_export_says_when_to_convert_and_leaves_out_what_a_well_does_not_do(campaign, tmp_path, capsys):
    _, results = campaign
    assert (
        "convert P2 on 1 March 2029" in call(capsys, "export", results.folder, "--id", 1, "--to", tmp_path)[1]
    )
    assert "convert P2 on 1 March 2029  NPV +" in (tmp_path / "README.txt").read_text()
    later = [(row["date"], row["well"], row["setting"]) for row in rows(tmp_path / "instructions.csv")][5:]
    assert later == [
        ("2029-03-01", "P2", "convert to a WAG injector"),
        ("2029-03-01", "P2", "water rate 100 m3/day"),
        ("2029-03-01", "P2", "gas rate 20000 m3/day"),
        ("2029-03-01", "P2", "in each cycle, water for 180 days and then gas"),
    ]
    assert rows(results.folder / "runs.csv")[0]["setting_changes"] == "1"
    listed = [(row["well"], row["mode"], row["start_day"]) for row in rows(tmp_path / "schedule.csv")]
    assert sorted(row[1:] for row in listed if row[0] in ("P2", "S")) == [
        *(("gas", day) for day in ("540", "900")),
        ("produce", "0"),
        *(("water", day) for day in ("360", "720")),
    ]
    drawn = (tmp_path / "figures/schedule.svg").read_text()
    assert "1 March 2029" in drawn
    assert ">S<" not in drawn


def test_evaluating_an_exports_table_turns_a_predicted_worth_into_a_simulated_one(campaign, tmp_path, capsys):
    case, results = campaign
    call(capsys, "export", results.folder, "--id", 3, "--to", tmp_path / "export")
    with starting_on(START):
        printed = call(
            capsys, "evaluate", case, tmp_path / "export/conversions.csv", "--out", tmp_path / "out"
        )[1]
    assert "convert S on 6 March 2028, and P2 on 1 March 2029" in printed
    (proof,) = wagfarm.load(tmp_path / "out")
    assert [worth.source for worth in ConversionWorths(proof).of(proof.designs[0])] == ["simulated"] * 2


def test_sensitivity_values_conversions_and_moves_no_idle_control(campaign, capsys):
    _, results = campaign
    found = json.loads(call(capsys, "sensitivity", results.folder, "--id", 1, "--json")[1])
    ((worth,), (late, none)) = found["conversions"], results.designs[:2]
    assert (worth["well"], worth["source"], worth["npv_worth_usd"]) == (
        "P2",
        "simulated",
        late.npv_usd - none.npv_usd,
    )
    assert {effect["well"] for effect in found["controls"]["wells"]} == {"I1", "P1", "P2"}
    (swing,) = (key for key in found["prices"]["keys"] if key["key"] == "conversion_cost")
    assert swing["npv_change_if_higher_usd"] == pytest.approx(-0.2e6 / 1.1 ** (360 / 365.25))


def test_simplify_drops_a_conversion_that_adds_nothing(tmp_path):
    (tmp_path / "plans.csv").write_text(
        "water_rate,gas_rate,half_cycle,producer_bhp,start_cycle,water_rate.S,gas_rate.S\n"
        "200,30000,180,15000,1,0,0\n"
    )
    wag = {"injectors": ["I1"], "candidates": [{"well": "S", "cost": 1e4}]}
    case = write_case(tmp_path, wag=wag, start={"schedules": "plans.csv"})
    wagfarm.run(case, tmp_path / "out", budget=14)
    found = wagfarm.simplify(case, tmp_path / "out", design_id=1, budget=2)
    assert (found.design.origin, found.results.conversions(found.design)) == ("simplify", ())
    assert found.design.npv_usd == pytest.approx(found.original.npv_usd + 1e4)


@pytest.mark.parametrize(
    "wag", [{}, {"gas_first": True, "shut_in_days": 3, "producer_liquid_rate": [0, 900]}]
)
def test_an_exported_schedule_reads_back_as_itself(tmp_path, wag):
    results = write_results(tmp_path, [], start=START, wag=WAG | wag, constraints={"min_slug_days": 5})
    controls, path = results.controls, tmp_path / "schedule.csv"
    for row in controls.decode(Repair(controls)(np.random.default_rng(0).random((12, controls.variables)))):
        write_schedule(path, results, WellResults(controls, row, ()))
        assert read_by_well(path, read_columns(path), controls, START, None) == pytest.approx(row)


def test_a_well_cannot_be_converted_in_the_middle_of_a_cycle(campaign, tmp_path):
    _, results = campaign
    path = tmp_path / "schedule.csv"
    write_schedule(path, results, WellResults(results.controls, results.designs[0].controls, ()))
    edited = path.read_text().replace("P2,produce,2028-03-06,2029-03-01", "P2,produce,2028-03-06,2029-03-11")
    path.write_text(
        edited.replace("P2,water,2029-03-01", "P2,water,2029-03-11").replace("start_day,end_day", "a,b")
    )
    with pytest.raises(InputError, match=r"P2 cannot produce after 2029-03-01 \(day 360\)"):
        read_by_well(path, read_columns(path), results.controls, START, None)


@pytest.mark.slow
def test_the_page_shows_the_conversions_of_the_chosen_design_and_of_the_front(campaign, page):
    _, results = campaign
    page.goto(f"{(results.folder / 'report.html').as_uri()}#design=1")
    assert "Convert P2 on 1 March 2029." in page.locator("#design-words").inner_text()
    ((well, when, *_, basis),) = table_rows(page, "#conversions")
    assert (well, when, basis) == ("P2", "1 March 2029", "simulated, against design 2")
    assert len(dots(page, "#front", "set")) == len(results.front())
    for design in results.front():
        wells = " + ".join(sorted(made.well for made in results.conversions(design))) or "no well"
        assert f"converts {wells}" in page.locator("#front .legend span").all_inner_texts()
    assert page.locator("#schedule title").all_text_contents() == ["I1", "P2"]
    assert page.locator("#schedule .slug").count() == 6 + 4
    settings = [row for row in table_rows(page, "#settings") if row[0] in ("P2", "S")]
    assert [row[2:] for row in settings] == [
        *(["\N{EN DASH}", value, value] for value in ("180", "100", "180", "20,000")),
        ["20,000", "\N{EN DASH}", "\N{EN DASH}"],
    ]
    assert page.locator("#well option").all_inner_texts() == ["I1", "P2", "S", "P1"]

    page.goto(f"{(results.folder / 'report.html').as_uri()}#design=3&against=2")
    assert [row[-1][:9] for row in table_rows(page, "#conversions")] == ["simulated", "predicted"]


@pytest.mark.slow
def test_the_page_holds_a_design_against_the_old_plan(campaign, tmp_path, capsys, page):
    call(capsys, "export", campaign[1].folder, "--id", 3, "--to", tmp_path / "old")
    start = {"schedules": "old/schedule.csv", "fronts": campaign[1].folder}
    with starting_on(datetime(2029, 3, 1)):
        (results,) = wagfarm.run(write_case(tmp_path, wag=WAG, start=start), tmp_path / "out", budget=6)
    # S costs more than it brings, so the search leaves it out.
    other = next(it for it in results.designs if "S" not in [made.well for made in results.conversions(it)])
    page.goto(f"{(results.folder / 'report.html').as_uri()}#design={other.id}")
    assert "The old plan is old/schedule.csv, which began 360 days" in page.locator("#old-plan").inner_text()
    assert "the old plan" in page.inner_text("#opening #keeping")
    assert page.inner_text("#opening").count(page.inner_text("#keeping")) == 1
    assert ["S", "converted", "1 March 2029", "never"] in [row[:4] for row in table_rows(page, "#old-plan")]
    assert len(dots(page, "#front", "old plan")) == 1
    page.get_by_role("button", name="Overlay the two").click()
    assert page.url.endswith(f"#design={other.id}&against=1")
