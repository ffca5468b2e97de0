"""An exported schedule.csv, read back as it is and as people edit and save it."""

import csv
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import wagfarm
from orchestrator.errors import InputError
from orchestrator.examples.catalogue import write_example
from orchestrator.export.instructions import instructions
from orchestrator.export.tables import write_controls, write_schedule
from orchestrator.files.dates import read_date
from orchestrator.plan.plans import make_plans
from orchestrator.report.no_effect import no_effect_ranges
from orchestrator.report.well_results import WellResults
from orchestrator.wag.by_well.columns import read_columns
from orchestrator.wag.by_well.reading import read_by_well
from orchestrator.wag.changes import setting_changes
from orchestrator.wag.repair import Repair
from tests.fakes.commands import call, rows
from tests.orchestrator.report.journals import FRONT, write_results
from workers.series import Series

START = datetime(2030, 1, 2)
FIELD = {
    "injectors": ["I1", {"water": "W2", "gas": "G2"}],
    "cycles": 3,
    "cycle_days": [181, 184, 90],
    "gas_first": True,
    "shut_in_days": 3,
    "producer_liquid_rate": [0, 900],
}


def exported(results, row, runs=()):
    path = results.folder / "schedule.csv"
    write_schedule(path, results, WellResults(results.controls, row, runs))
    return path


def read(path, results, original=None):
    return read_by_well(path, read_columns(path), results.controls, START, original)


def save(path, table, delimiter=",", above="", encoding="utf-8"):
    with path.open("w", newline="", encoding=encoding) as file:
        file.write(above)
        writer = csv.DictWriter(file, list(table[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(table)
    return path


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Water at 30.5 for 120 days of each of two cycles of 360, then gas at 3,000."""
    results = write_results(tmp_path_factory.mktemp("made"), FRONT, start=START)
    row = results.designs[2].controls.copy()
    row[results.controls.cells["water_rate"]] = 30.5
    return results, row, rows(exported(results, row))


@pytest.mark.parametrize(("wag", "units"), [({}, None), (FIELD, "field")])
def test_any_design_reads_back_as_itself_and_has_one_instruction_for_each_change(tmp_path, wag, units):
    results = write_results(tmp_path, [], start=START, wag=wag, units=units, constraints={"min_slug_days": 5})
    controls = results.controls
    designs = np.random.default_rng(0).uniform(-0.3, 1.3, (15, controls.variables)).clip(0, 1)
    for row in controls.decode(Repair(controls)(designs)):
        assert controls.schedule(read(exported(results, row), results)) == controls.schedule(row)
        assert sum(day > 0 for day, *_ in instructions(controls, row)) == setting_changes(controls, row)


@pytest.mark.parametrize(
    "wag",
    [
        {"gas_first": True},
        {"water_rate": [10, 100], "gas_rate": [1000, 20000]},
        {"producers": ["P1", "P2"], "candidates": [{"well": "P2", "cost": 1}, {"well": "S", "cost": 1}]},
    ],
)
def test_a_design_with_turns_that_are_all_rest_reads_back_as_itself(tmp_path, wag):
    short = {"cycles": 3, "cycle_days": 60, "half_cycle": [0, 60], "shut_in_days": 20}
    results = write_results(tmp_path, [], start=START, wag=short | wag)
    controls = results.controls
    designs = np.random.default_rng(0).uniform(-0.3, 1.3, (80, controls.variables)).clip(0, 1)
    for row in controls.decode(Repair(controls)(designs)):
        assert read(exported(results, row), results, row).tolist() == row.tolist()


@pytest.mark.parametrize("keeps_days", [True, False])
@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("%d.%m.%Y", {"delimiter": ";", "encoding": "cp1252"}),
        ("%m/%d/%y", {"encoding": "utf-8-sig", "above": "Schedule for the well meeting\n\n"}),
        ("%d/%m/%Y %H:%M", {"delimiter": "\t", "encoding": "utf-16"}),
        ("%d-%b-%y", {"delimiter": ";", "above": "sep=;\n"}),
        ("%A, %B %d, %Y", {}),
        ("%Y/%m/%d", {}),
        ("%Y%m%d", {}),
        ("serial", {}),
        ("xlsx", {}),
    ],
)
def test_a_spreadsheets_forms_give_the_same_design(made, tmp_path, form, options, keeps_days):
    results, row, table = made

    def cell(key, text):
        if key.endswith("date"):
            day = datetime.fromisoformat(text)
            return {"xlsx": day, "serial": (day - datetime(1899, 12, 30)).days}.get(form) or day.strftime(
                form
            )
        return text.replace(".", ",") if options.get("delimiter") == ";" else text

    kept = [key for key in table[0] if keeps_days or key not in ("start_day", "end_day")]
    table = [{key.replace("_", " ").title(): cell(key, it[key]) for key in kept} for it in reversed(table)]
    path = save(tmp_path / "edit.csv", table, **options)
    if form == "xlsx":
        book = openpyxl.Workbook()
        for line in (table[0], *(it.values() for it in table)):
            book.active.append(list(line))
        book.save(path := tmp_path / "edit.xlsx")
    assert read(path, results).tolist() == row.tolist()


def test_a_date_that_could_be_two_days_has_both_readings():
    assert [read_date("03/04/2031", order, START).month for order in ("dmy", "mdy")] == [4, 3]
    assert read_date("3 Mar 71", "mdy", START) == datetime(2071, 3, 3)
    assert read_date("31/02/2031", "dmy", START) is read_date("soon", "dmy", START) is None


def date(day):
    return f"{START + timedelta(day):%Y-%m-%d}"


def edited(made, tmp_path, edits):
    """By line. None removes the row, and a line past the end copies the first row."""
    table = dict(enumerate(made[2], 2))
    for line, cells in edits.items():
        table[line] = cells and table.get(line, made[2][0]) | cells
    return read(save(tmp_path / "edit.csv", list(filter(None, table.values()))), made[0], made[1])


@pytest.mark.parametrize(
    ("edits", "changes"),
    [
        ({2: {"water_rate_m3_day": "77.7"}}, {"water_rate.I1.1": 77.7}),
        ({11: {"bhp_kpa": "200 bar"}}, {"producer_bhp.P1.2": 20000}),
        ({2: {"end_date": date(200)}, 3: {"start_date": date(200)}}, {"half_cycle.I1.1": 200}),
        ({2: {"end_day": 200}, 3: {"start_day": 200}}, {"half_cycle.I1.1": 200}),
        ({3: None}, {"gas_rate.I1.1": 0}),
        ({2: None}, {"water_rate.I1.1": 0}),
        ({2: None, 3: {"start_date": date(0)}}, {"water_rate.I1.1": 0, "half_cycle.I1.1": 0}),
        ({4: None, 5: None, 3: {"end_date": date(720)}}, {"water_rate.I1.2": 0, "half_cycle.I1.2": 0}),
        ({2: {"end_date": date(50)}, 20: {"start_date": date(50)}}, {}),
    ],
)
def test_an_edit_changes_just_what_was_typed(made, tmp_path, edits, changes):
    pairs = zip(made[0].controls.columns, edited(made, tmp_path, edits), made[1], strict=True)
    assert {name: now for name, now, then in pairs if now != then} == changes


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({2: {"end_date": date(200)}}, "line 3: start_date: I1 starts this on 2030-05-02"),
        (
            {2: {"end_date": date(100)}},
            r"line 3: start_date: the case cannot run I1 as typed on .* \(day 100\)",
        ),
        ({2: {"end_date": date(100), "end_day": 90}}, "line 2: end_date: .* but end_day is 90"),
        (
            {2: {"end_date": date(50)}, 20: {"start_date": date(50), "water_rate_m3_day": 9}},
            "line 12: water_rate",
        ),
        (
            {10: {"end_date": date(300)}, 11: {"start_date": date(300), "bhp_kpa": 16000}},
            "line 11: start_date: P1 can have only",
        ),
        ({11: None}, "P1 has no pressure from 2030-12-28"),
        ({11: {"mode": "shut"}}, "line 11: mode: P1 has no pressure"),
        ({2: {"bhp_kpa": 40000}}, "line 2: bhp_kpa: .*injector_max_bhp"),
        ({2: {"gas_rate_m3_day": 5}}, "line 2: gas_rate_m3_day: .* takes no gas_rate"),
        ({2: {"water_rate_m3_day": ""}}, "line 2: water_rate_m3_day: .* needs a water_rate"),
        ({2: {"water_rate_m3_day": 201}}, "line 2: water_rate_m3_day: .* outside its bounds"),
        ({2: {"water_rate_m3_day": -1}}, "line 2: water_rate_m3_day: .* outside its bounds"),
        ({2: {"well": "I9"}}, 'line 2: well: the case controls no well "I9"'),
        ({2: {"mode": "steam"}}, "line 2: mode"),
        ({5: {"end_date": date(800)}}, "line 5: end_date: day 800 is outside the forecast"),
        ({2: {"start_date": "soon"}}, 'line 2: start_date: "soon" is not a date'),
        ({2: {"end_date": date(120) + " 12:00"}}, "line 2: end_date: .* whole days"),
    ],
)
def test_an_edit_that_the_controls_cannot_express_is_refused_by_its_cell(made, tmp_path, edits, message):
    with pytest.raises(InputError, match=message):
        edited(made, tmp_path, edits)


def test_a_shut_well_is_named_and_its_setting_is_known_to_have_no_effect(made):
    results, design = made[0], made[0].designs[2]
    runs = results.runs(design)
    table = rows(exported(results, design.controls, runs))
    assert [
        (it["well"], it["start_day"], it["simulated_state"]) for it in table if it["simulated_state"]
    ] == [("P1", "360", "shut")]
    low, high = no_effect_ranges(results.controls, design.controls, runs)
    slack = {name: it for name, *it in zip(results.controls.columns, low, high, strict=True) if it[0] < it[1]}
    assert slack == {"gas_rate.I2.2": [1530, 30000], "producer_bhp.P1.2": [15300, 25000]}


def test_a_producer_that_flow_leaves_open_without_any_flow_is_shut(made):
    results, row = made[0], made[0].designs[0].controls
    columns = {"days": [360, 390, 540, 720], "bhp_kpa.P1": [15100, 14000, 0, 15100], "mode.P1": [8, 8, 0, 8]}
    series = Series.from_json(columns | {"liquid_produced_m3.P1": [50, 50, 50, 70]})
    last = rows(exported(results, row, [series]))[-1]
    assert last["simulated_state"] == f"shut from {date(360)} to {date(540)}"
    assert (last["simulated_days_shut"], last["held_back_by"]) == ("180", "shut or unable to flow (180 days)")


@pytest.mark.slow
def test_on_flow_an_export_gives_its_objectives_again_and_an_edit_joins_its_original(
    tmp_path, capsys, in_process
):
    case = write_example("demo", tmp_path, grid=(4, 4, 1))
    (tmp_path / "s.csv").write_text("water_rate,gas_rate,half_cycle,producer_bhp\n250.5,45000,100,17000\n")
    first = wagfarm.evaluate(case, tmp_path / "s.csv", tmp_path / "out", workers=1)
    (design,), folder = first.designs, first.folder / "export" / "design-1"
    folder.mkdir(parents=True)
    write_controls(folder / "controls.csv", first, design)
    table = rows(exported(first, design.controls, first.runs(design)))

    (again,) = wagfarm.evaluate(case, save(tmp_path / "alone.csv", table), tmp_path / "b", workers=1).designs
    assert (again.npv_usd, again.co2_stored_kg) == (design.npv_usd, design.co2_stored_kg)

    table[1]["gas_rate_m3_day"] = 9000
    command = (
        "evaluate",
        case,
        save(folder / "schedule.csv", table),
        "--out",
        tmp_path / "b",
        "--workers",
        1,
    )
    status, *printed = call(capsys, *command)
    assert status == 0 and "report.html#design=2&against=1" in "".join(printed)
    original, edit = wagfarm.load(tmp_path / "b")[0].designs
    assert edit.label == "what if: schedule.csv" and edit.co2_stored_kg < original.co2_stored_kg
    (plan,) = make_plans([case], {}, schedules=folder / "schedule.csv")
    assert [bool(it.earlier) for it in plan.given_designs] == [False, True]
