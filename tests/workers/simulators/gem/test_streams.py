"""The gas that a case's wells inject."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from orchestrator.journal.migration import Migration
from tests.workers.simulators.gem.decks import DECK, assert_follows, opened, plain_schedule, staged, write
from workers.errors import ModelError
from workers.schedule import Facilities
from workers.units import CO2_DENSITY_KG_M3

PURE, IMPURE, LEAN = "SOLVENT 0.0 1.0 0.0", "SOLVENT 0.1 0.9 0.0", "SOLVENT 0.8 0.2 0.0"


@pytest.mark.parametrize(
    ("given", "choice", "injected", "said"),
    [
        (IMPURE, None, IMPURE, "injects gas with 90% CO2 in G, as the deck does"),
        (IMPURE, "pure", PURE, "injects pure CO2 in place of the deck's gas in G"),
        (LEAN, None, PURE, "injects pure CO2 in place of the deck's gas in G"),
        (LEAN, "deck", LEAN, "injects gas with 20% CO2 in G"),
        ("CYCLING", None, PURE, "injects pure CO2 in place of the deck's gas in G"),
        ("CYCLING", "deck", "CYCLING", "injects recycled gas in G"),
    ],
)
def test_the_decks_gas_is_kept_if_it_is_mostly_co2_or_the_case_says_so(
    tmp_path, given, choice, injected, said
):
    model = opened(write(tmp_path, DECK.replace("SOLVENT 0 1 0", given)), gas_stream=choice)
    assert_follows(staged(model, tmp_path)[1], datetime(2030, 1, 1), plain_schedule(), gas=injected)
    assert [warning for warning in model.warnings if said in warning]
    assert model.gas_streams == ({} if injected == PURE else {"G": injected})


@pytest.mark.parametrize("after_marker", [False, True])
@pytest.mark.parametrize(
    ("fractions", "said"), [("0 1 -1", "below zero"), ("0.1 0.9", "2 mole fractions, for 3 components")]
)
def test_a_gas_that_is_no_mixture_of_the_components_is_refused(tmp_path, after_marker, fractions, said):
    later = f"{DECK}** WAGFARM\nINJECTOR 'G'\nINCOMP SOLVENT {fractions}\nOPERATE MAX STG 5\n"
    deck = later if after_marker else DECK.replace("SOLVENT 0 1 0", f"SOLVENT {fractions}")
    with pytest.raises(ModelError, match=said):
        opened(write(tmp_path, deck))


def test_the_gas_of_the_decks_own_forecast_stands_before_that_of_its_history(tmp_path):
    model = opened(write(tmp_path, f"{DECK}** WAGFARM\nINJECTOR 'G'\nINCOMP {IMPURE}\nOPERATE MAX STG 5\n"))
    assert model.gas_streams == {"G": IMPURE}


def test_the_facilities_hold_the_co2_in_an_impure_gas(tmp_path):
    limits = Facilities(
        co2_bought_kg_day=500 * CO2_DENSITY_KG_M3, co2_recycled_kg_day=400 * CO2_DENSITY_KG_M3
    )
    model = opened(write(tmp_path, DECK.replace("SOLVENT 0 1 0", IMPURE)))
    assert "MAX STG 1000 CONT" in staged(model, tmp_path, replace(plain_schedule(), facilities=limits))[1]


def test_a_campaign_of_an_earlier_format_goes_on_with_pure_co2():
    journal = Path(__file__).parents[3] / "orchestrator/journal/formats/2/fake/journal.jsonl"
    migration, (header, case) = Migration(), map(json.loads, journal.read_text().splitlines()[:2])
    case["case"]["model"]["simulator"] = "gem"
    migration.apply(header)
    assert migration.apply(case)["case"]["model"]["gas_stream"] == "pure"
