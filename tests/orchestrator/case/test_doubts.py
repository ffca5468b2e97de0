"""A plausible case is not questioned."""

import pytest

from orchestrator.case.doubts import deck_doubts, price_doubts
from orchestrator.case.load import load_case
from orchestrator.case.models import Models
from orchestrator.case.schema import Economics
from orchestrator.case.separators import decimal_commas
from orchestrator.examples.catalogue import EXAMPLES, write_example
from orchestrator.init.case_text import case_text_for
from tests.fakes.cases import write_case
from tests.workers.simulators.gem.decks import wag_study


def doubts(path, caplog):
    caplog.clear()
    case = load_case(path)
    assert not caplog.messages
    survey = Models().open(case.model_settings(), case.wag.wells)[0].model.survey
    return [*deck_doubts(case, survey), *price_doubts(case, Economics.model_fields)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_bundled_example_is_questioned(request, tmp_path, caplog, name):
    data = request.getfixturevalue("shared") / "data/egg" if name == "egg" else None
    assert (
        doubts(write_example(name, tmp_path, egg_data=data, grid=(12, 12, 1) if data else None), caplog) == []
    )


def test_the_benchmark_case_is_not_questioned(shared, caplog):
    assert doubts(shared / "bench/egg-coarse.toml", caplog) == []


@pytest.mark.parametrize(
    "name",
    [
        "bench/EGG_COARSE.DATA",
        "data/opm/SPE1CASE1.DATA",
        "data/opm/SPE5CASE1.DATA",
        "data/opm/SPE5_WAG.DATA",
        "data/reek/model/2_R001_REEK-0.DATA",
        "data/cmg/gem-co2-aquifer/3D_HOMO.DAT",
        "the GEM study",
    ],
)
def test_no_case_that_init_writes_is_questioned(shared, tmp_path, caplog, name):
    deck = shared / name if "/" in name else wag_study(shared, tmp_path)
    (tmp_path / "case.toml").write_text(case_text_for(deck))
    assert doubts(tmp_path / "case.toml", caplog) == []


def test_a_floor_of_one_atmosphere_and_a_well_held_back_are_not_questioned(tmp_path, caplog):
    wag = {"producer_bhp": [101.3, 25000], "bounds": {"gas_rate.I1": [0, 500], "water_rate.I2": 0}}
    assert doubts(write_case(tmp_path, wag=wag, economics={"oil_price": 314.125}), caplog) == []


@pytest.mark.parametrize(
    "prices",
    ["[300, 310, 320]", "[300,310,320,330]", "[300,310,\n  320,330]", "[314.5,320.5]", "[1, 2] # or [3,50]"],
)
def test_an_ordinary_list_of_prices_is_not_taken_for_decimal_commas(prices):
    assert not list(decimal_commas(f"oil_price = {prices}\ngas_rate = [0,5]\n"))
