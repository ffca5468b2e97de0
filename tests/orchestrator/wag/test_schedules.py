import unicodedata

import pytest

from orchestrator.case.load import load_case
from orchestrator.errors import InputError
from orchestrator.wag.controls import Controls
from orchestrator.wag.schedules import read_schedules
from tests.fakes.cases import write_case

BARE = "water_rate,gas_rate,half_cycle,producer_bhp"


def read(tmp_path, text, **tables):
    case = load_case(write_case(tmp_path, **tables))
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    schedules = read_schedules(tmp_path / "plan.csv", case)
    return [dict(zip(Controls(case).columns, it.row, strict=True), label=it.label) for it in schedules]


def test_the_more_particular_column_wins_wherever_it_stands(tmp_path):
    first, second = read(tmp_path, f"gas_rate.I2.2,gas_rate.i2,{BARE}\n3,2,50,1,90,20000\n,2,50,1,90,20000\n")
    assert [first[f"gas_rate.{cell}"] for cell in ("I1.1", "I1.2", "I2.1", "I2.2")] == [1, 1, 2, 3]
    assert second["gas_rate.I2.2"] == 2


def test_a_fixed_control_needs_no_column(tmp_path):
    (row,) = read(tmp_path, "water_rate,gas_rate,half_cycle\n1,2,3\n", wag={"producer_bhp": 18000})
    assert row["producer_bhp.P1.2"] == 18000


def test_an_idle_rate_may_read_zero_below_its_bounds(tmp_path):
    (row,) = read(tmp_path, f"{BARE}\n100,0,360,20000\n", wag={"gas_rate": [1000, 30000]})
    assert row["gas_rate.I1.1"] == 0


def test_a_well_is_found_however_its_accent_is_encoded(tmp_path):
    column = unicodedata.normalize("NFD", "gas_rate.Poço")
    (row,) = read(tmp_path, f"{BARE},{column}\n1,2,3,20000,7\n", wag={"injectors": ["Poço"]})
    assert row["gas_rate.Poço.1"] == 7


def test_labels_come_back_as_they_were_written_and_steer_no_terminal(tmp_path):
    found = read(tmp_path, f"label,{BARE}\n'=A1,1,2,3,20000\n\x1b[32mgreen,1,2,3,20000\n")
    assert [row["label"] for row in found] == ["=A1", "[32mgreen"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{BARE}\n1,2,3,20000\n201,2,3,20000\n",
            "row 2 (line 3): water_rate.I1.1 is 201, outside its bounds [0, 200]",
        ),
        (f"{BARE}\n1,-2,360,20000\n", "gas_rate.I1.1 is -2, outside its bounds"),
        (f"{BARE}\nnan,2,3,20000\n", 'line 2: water_rate: "nan" is not a number'),
        (f"{BARE}\n1,,3,20000\n", "row 1 (line 2): has no value for gas_rate.I1.1"),
        ("water_rate,gas_rate,half_cycle\n1,2,3\n", "no column sets producer_bhp.P1.1"),
        (f"{BARE},gas_rate.I9\n1,2,3,20000,5\n", 'there is no control "gas_rate.I9"'),
        (f"{BARE},watr_rate.I1\n1,2,3,20000,5\n", 'there is no control "watr_rate.I1". Did you mean'),
        (f"{BARE},GAS_RATE\n1,2,3,20000,5\n", 'the column "GAS_RATE" appears twice'),
        (f"{BARE}\n", "has a header, but no schedule"),
        (f"{BARE}\n1,25000,3,20000\n", "row 1 (line 2): breaks constraints.max_field_gas_rate"),
    ],
)
def test_a_wrong_schedule_is_refused_by_row_and_control(tmp_path, text, message):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, text, constraints={"max_field_gas_rate": 40000})
    (problem,) = refusal.value.problems
    assert "plan.csv" in problem
    assert message in problem
