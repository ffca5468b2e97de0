"""What `wagfarm init` learns from a deck."""

import pytest

from tests.workers.simulators.opm.decks import DECK, edit, history, write
from workers.simulator import DeckWell
from workers.simulators.choose import survey_deck


def test_a_survey_gives_the_highest_rates_and_the_last_pressures(tmp_path):
    text = DECK + history("WATER", 80) + history("GAS", 9000) + history("WATER", 50).replace("195", "180")
    survey = survey_deck(write(tmp_path, text.encode("utf-16"), "model.dat"))
    assert (survey.simulator, survey.units, survey.initial_pressure_kpa) == ("opm", "metric", 20_000)
    assert survey.wells == (
        DeckWell("I1", "injector", 80, 9000, 40_000, bhp_where="model.dat line 102"),
        DeckWell("P1", "producer", bhp_kpa=18_000, bhp_where="model.dat line 105"),
    )


def test_a_deck_that_lists_its_pressures_gives_a_typical_one(tmp_path):
    text = edit(DECK, "EQUIL\n 2000 200 2100 0 1900 0 1 0 0 /", "PRESSURE\n 6*210 6*212 /")
    assert survey_deck(write(tmp_path, text)).initial_pressure_kpa == 21_100


def test_a_survey_of_a_field_deck_is_in_si(shared):
    survey = survey_deck(shared / "data/opm/SPE1CASE1.DATA")
    producer, injector = survey.wells
    assert (survey.units, producer.role, injector.role) == ("field", "producer", "injector")
    assert injector.gas_rate_m3_day == pytest.approx(100_000 * 28.3168, rel=1e-5)
    assert producer.bhp_kpa == pytest.approx(1000 * 6.89476, rel=1e-5)


def test_a_survey_pairs_wells_that_were_never_opened_and_asks_for_flow(shared):
    survey = survey_deck(shared / "data/opm/SPE5_WAG.DATA")
    assert survey.needs_executable == "flow"
    assert [(well.name, well.role, well.gas_partner) for well in survey.wells] == [
        ("PROD", "producer", None),
        ("INJW", "injector", "INJG"),
        ("INJG", "injector", None),
    ]
