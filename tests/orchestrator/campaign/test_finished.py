"""Running a finished campaign again."""

import pytest

import wagfarm
from tests.fakes.cases import events, write_case
from tests.fakes.commands import rows
from workers.simulators.command import CommandSimulator

pytestmark = pytest.mark.xdist_group("finished")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    wagfarm.run(case_in(folder), folder / "out")
    return folder


def case_in(folder, deck="1", **tables):
    (folder / "rock.txt").write_text(deck)
    return write_case(folder, model={"deck": "rock.txt"}, **tables)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"deck": "2"}, "rock.txt changed"),
        ({"wag": {"gas_rate": [0, 9]}}, r"wag.gas_rate was \[0.0, 30000.0\]"),
        ({"wag": {"cycles": 3}}, "wag.cycles was 2"),
        ({"constraints": {"min_slug_days": 9}}, "constraints.min_slug_days was not set"),
        ({"optimizer": {"seed": 4}}, "optimizer.seed was 0"),
        ({"units": "field"}, "units was metric"),
    ],
)
def test_it_refuses_a_change_by_name_and_writes_nothing(home, change, named):
    before = (home / "out/fake/journal.jsonl").read_bytes()
    with pytest.raises(wagfarm.InputError, match=named):
        wagfarm.run(case_in(home, **change), home / "out")
    assert (home / "out/fake/journal.jsonl").read_bytes() == before


def test_it_refuses_another_simulator_version(home, monkeypatch):
    monkeypatch.setattr(CommandSimulator, "version", lambda _: "2.0")
    with pytest.raises(wagfarm.InputError, match=r"was version command, and is now 2\.0"):
        wagfarm.run(case_in(home), home / "out")


def test_it_is_not_overwritten_by_evaluate(home):
    with pytest.raises(wagfarm.InputError, match='from "wagfarm run"'):
        wagfarm.evaluate(case_in(home), home / "out/fake/front.csv", home / "out")


def test_it_simulates_nothing_again_until_its_budget_is_raised(home):
    case, first = case_in(home), rows(home / "out/fake/runs.csv")
    wagfarm.run(case, home / "out")
    assert len(events(case, "start")) == 6
    wagfarm.run(case, home / "out", budget=9)
    now = rows(home / "out/fake/runs.csv")
    assert len(events(case, "start")) == len(now) == 9
    assert [row["npv_usd"] for row in now[:6]] == [row["npv_usd"] for row in first]
