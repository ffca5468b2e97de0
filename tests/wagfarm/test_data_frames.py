import sys
import tomllib

import numpy as np
import pandas
import pytest

import wagfarm
from orchestrator.results.tables import write_tables
from tests.fakes.cases import write_case
from tests.orchestrator.report.journals import FRONT, MARKUP, Made, write_results

SETTINGS = {"water_rate": [1.234, 100], "gas_rate": 20_000, "half_cycle": 180, "producer_bhp": 20_000.5}


def test_a_dict_and_a_data_frame_stand_for_the_files(tmp_path):
    case = tomllib.loads(write_case(tmp_path).read_text())
    case["wag"] |= {"cycles": np.int64(2), "gas_rate": np.array([0, 30_000]), "retest_days": None}
    frame = pandas.DataFrame(SETTINGS, index=["base", "wet"])
    results = wagfarm.evaluate(case, frame, tmp_path / "out", workers=1)
    table = results.to_pandas()
    assert (results.name, results.base().id) == ("case", 1)
    assert table[["label", "water_rate.I2.2"]].to_numpy().tolist() == [["base", 1.234], ["wet", 100]]
    assert wagfarm.evaluate(case, table, tmp_path / "out").designs == results.designs


def test_their_mistakes_are_named(tmp_path):
    case = tomllib.loads(write_case(tmp_path).read_text())
    with pytest.raises(wagfarm.InputError, match=r"^DataFrame: row 1 .* outside its bounds"):
        wagfarm.evaluate(case, pandas.DataFrame(SETTINGS | {"gas_rate": 40_000}), tmp_path / "out")
    with pytest.raises(wagfarm.InputError, match="a path or a DataFrame"):
        wagfarm.evaluate(case, [SETTINGS], tmp_path / "out")
    with pytest.raises(wagfarm.InputError, match=r"^case: optimizer.budgte: .*budget"):
        wagfarm.run(case | {"optimizer": {"budgte": 2}}, tmp_path / "out")


def test_to_pandas_is_runs_csv_and_says_what_it_needs(tmp_path, monkeypatch):
    results = write_results(tmp_path, [*FRONT, Made(failure="stopped")])
    write_tables(results)
    table, saved = results.to_pandas(), pandas.read_csv(results.folder / "runs.csv")
    pandas.testing.assert_frame_equal(table.replace("", np.nan), saved, check_dtype=False)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        results.to_pandas()


def test_a_notebook_shows_the_front_with_names_as_text(tmp_path):
    shown = write_results(tmp_path, [*FRONT, Made(200, 1, label=MARKUP)])._repr_html_()
    assert shown.count("<title>Design") == 4 and "<td>90,000,000</td><td>200,000</td>" in shown
    assert "<img" not in shown and "&lt;img" in shown
