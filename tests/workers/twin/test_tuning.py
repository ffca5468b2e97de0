"""The multipliers in a twin's deck, and their fit on real Flow."""

import re
from dataclasses import replace

import numpy as np
import pytest

from orchestrator.wag.tuning import ModelRun, kept_back, tune
from tests.workers.simulators.opm.decks import DECK
from tests.workers.simulators.opm.running import needs_wheel, run_staged
from tests.workers.twin.twins import SCHEDULE, save
from workers.series import TOTALS, Series
from workers.simulators.choose import open_model
from workers.twin.build import TWIN_DECK, twin_settings
from workers.twin.grid import UPRIGHT_LINKS
from workers.twin.misfit import is_far_off, misfit, worst_total
from workers.twin.multipliers import Multipliers
from workers.twin.tuned_deck import multiplied, trial_simulator


def numbers(text):
    return [float(word) for word in re.findall(r"(?<![\w*])[\d.]+(?![\w*])", text)]


@pytest.mark.parametrize(
    ("keyword", "table", "curve", "wanted"),
    [
        ("SWOF", "0.2 0 1 9\n0.5 0.3 0.5 4\n1 0.6 0 0", "water", "0.2 0 1 9 0.5 0.45 0.5 4 1 0.6 0 0"),
        ("SWOF", "0.2 0 1 9 0.5 0.3 0.5 4 1 0.6 2*0", "oil", "0.2 0 1 9 0.5 0.3 0.75 4 1 0.6 0 0"),
        ("swfn", "0.2 0 0\n0.4 1* 0\n0.5 0.5 0\n1 1 0", "water", "0.2 0 0 0.4 0 0.5 0.75 0 1 1 0"),
        ("SOF3", "0 0 0\n0.4 0.5 0.5\n0.8 1 1", "oil beside gas", "0 0 0 0.4 0.5 0.75 0.8 1 1"),
        ("PVDG", "10 0.1 0.015\n100 0.01 0.03", "gas volume", "10 0.3 0.015 100 0.03 0.03"),
        (
            "PVTG",
            "10 0.5 0.1 0.01\n 0 0.2 0.02 /\n100\n 0.5 0.01 0.03",
            "gas volume",
            "10 0.5 0.3 0.01 0 0.6 0.02 100 0.5 0.03 0.03",
        ),
        ("PVTGWO", "10 0.5 0.4 0.1 0.01", "gas volume", "10 0.5 0.4 0.3 0.01"),
        ("SLGOF", "0.2 1 0 0\n0.6 0.5 0.5 0\n1 0 1 0", "gas", "0.2 1 0 0 0.6 0.75 0.5 0 1 0 1 0"),
    ],
)
def test_a_multiplier_changes_its_own_curve_in_every_table(keyword, table, curve, wanted):
    deck = multiplied(f"{keyword}\n{table} /\n/\n{table}\n/\nROCK\n 200 5 /\n", Multipliers({curve: 3}))
    assert numbers(deck) == [*numbers(wanted), *numbers(wanted), 200, 5]
    assert deck.count("/") == 4 + 2 * table.count("/") and deck.count("1*") == 2 * table.count("1*")


OIL = """\
 0 1 1.0 3
   401 0.96 3.4 /
 40 100 1.1 2
   500 1.06 2.4 /
 80 200 1.2 1.5 /
 120 300 1.3 1
   700 1.26 1.4 /
/
"""


def oil_tables(text):
    tables = text.partition("PVTO\n")[2].partition("RS\n")[0].split("/\n/\n")
    return [[numbers(record) for record in table.split("/")] for table in tables[:-1]]


@pytest.mark.parametrize(
    ("held", "ratios"),
    [(0, [0, 10, 20, 30]), (40.00001, [0, 40, 50, 60]), (41, [0, 40, 80, 90]), (130, [0, 40, 80, 120])],
)
def test_a_lower_solubility_takes_nothing_from_what_the_oil_holds_at_first(held, ratios):
    deck = f"PVTO\n{OIL}{OIL}RS\n 2*0 2*{held} 0\n/\n"
    first, second = oil_tables(multiplied(deck, Multipliers({"solubility": 0.25})))
    assert first == second
    assert [record[:2] for record in first] == [
        [ratio, bubble] for ratio, bubble in zip(ratios, (1, 100, 200, 300), strict=True)
    ]


def test_a_less_soluble_oil_has_the_volume_that_goes_with_its_gas():
    deck = f"PVTO\n{OIL}/\nRS\n 0\n/\n"
    text = multiplied(deck, Multipliers({"solubility": 1 / 3}))
    # The last row is now the second row's oil, 200 bar above its bubble point.
    assert oil_tables(text)[0][-1][:4] == pytest.approx([40, 300, 1.08, 2.19], rel=5e-3)
    assert "/\n/\n/\nRS" in text  # the second region still repeats the first
    assert multiplied(deck, Multipliers({"solubility": 2})) == deck


def test_links_and_wells_have_their_own_multipliers():
    links = "NNC\n 1 1 1 3 1 1 10 /\n/\n"
    wells = "COMPDAT\n 'P 1' 3 1 1 1 OPEN 1* 8 0.2 100 /\n 'P' 3 1 1 1 SHUT 2 8 0.2 100 1* 5 /\n/\n"
    deck = multiplied(
        links + UPRIGHT_LINKS + links + wells, Multipliers({"sideways": 2, "upright": 0.5}, {"P 1": 0.25})
    )
    wanted = links.replace("10", "20") + UPRIGHT_LINKS + links.replace("10", "5")
    assert deck == wanted + wells.replace("8 0.2 100 /", "2 0.2 25 /")


def test_a_misfit_is_a_share_and_a_trifle_of_water_counts_for_little():
    def series(**totals):
        days = np.array([10.0, 20.0])
        return Series({name: totals.get(name, 1e6) * days / 20 for name in TOTALS} | {"days": days})

    model = series(water_produced_m3=1)
    assert misfit(model, model, 20) == 0
    assert misfit(model, series(water_produced_m3=100), 20) < 1e-3
    wrong = series(water_produced_m3=1, oil_produced_m3=3e6)
    assert worst_total(model, wrong) == ("oil_produced_m3", 2) and is_far_off(model, wrong)
    assert 0.5 < misfit(model, wrong, 20) < 2


def test_the_run_with_the_middle_amount_of_gas_is_kept_back():
    runs = [ModelRun(SCHEDULE, Series({"gas_injected_m3": np.array([gas])})) for gas in (5.0, 0.0, 90.0)]
    assert kept_back(runs) == 0


@needs_wheel
@pytest.mark.slow
def test_a_wrong_twin_that_is_tuned_to_half_of_a_run_foretells_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr("surrogate.least_squares.ROUNDS", 1)
    saved = save(tmp_path, DECK, replace(SCHEDULE, report_days=10))
    saved.build()
    deck = tmp_path / "twin" / TWIN_DECK
    deck.write_text(multiplied(saved.text(), Multipliers({"sideways": 0.25}, {"P1": 0.2})))
    twin, bundle = open_model(twin_settings(saved.settings, deck), saved.wells), tmp_path / "twins-bundle"
    twin.write_bundle(bundle)

    def simulate(trial):
        multipliers, run = trial
        simulator = trial_simulator(twin.simulator, bundle, multipliers)
        folder = tmp_path / f"trial-{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        simulator.stage(bundle, folder, run.schedule, {})
        return run_staged(replace(twin, simulator=simulator), folder, run.schedule)

    days = saved.schedule.days
    whole = ModelRun(saved.schedule, saved.series)
    multipliers = tune(twin, [ModelRun(saved.schedule.first_days(days // 2), saved.series)], simulate)
    before, after = (
        misfit(saved.series, simulate((each, whole)), days) for each in (Multipliers(), multipliers)
    )
    assert before > 0.03 and after < before / 3
    deck.write_text(multiplied(saved.text(), multipliers))
    assert saved.run_twin() == simulate((multipliers, whole))
