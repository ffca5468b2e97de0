"""A candidate keeps its job until it is converted. From then on nothing of that job holds it back."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.wells.separate_deck import by_separate_deck, by_wagfarm
from tests.workers.simulators.opm import decks
from tests.workers.simulators.opm.running import (
    needs_flow,
    needs_wheel,
    open_deck,
    problems_of,
    same_totals,
    simulate,
    stage,
    wag,
)
from tests.workers.twin.twins import save
from workers.schedule import Conversion, Facilities, Injector, Wells
from workers.series import WellMode

pytestmark = pytest.mark.slow
I1, C = Injector("I1", "I1"), Injector("PC", "PC")
LISTED, UNLISTED = Wells((I1,), ("P1", "PC"), ("PC",)), Wells((I1,), ("P1",), ("PC",))
DECK = decks.DECK + "WELSPECS\n PC G 3 1 1* OIL /\n/\nCOMPDAT\n PC 2* 1 2 OPEN 2* 0.2 /\n/\n"
PRODUCES = "WCONPROD\n PC OPEN LRAT 3* 20 1* 150 /\n/\n"
ACTIONS = decks.with_options(DECK, "ACTDIMS\n 4 /")
BOTH_FLOWS = pytest.mark.parametrize(
    "executable", [pytest.param(None, marks=needs_wheel), pytest.param("flow", marks=needs_flow)]
)


def converting(wells, day=60, cycles=2, gas=20_000):
    """PC takes 100 m3 of water a day for 30 days, and then `gas`, in each cycle from `day` on."""
    whole = wag(replace(wells, injectors=(*wells.injectors, C)), cycles, gas=gas)
    slugs = tuple(slug for slug in whole.slugs if slug.injector != C or slug.start_day >= day)
    drawdowns = [replace(own, end_day=day) if own.producer == "PC" else own for own in whole.drawdowns]
    drawdowns = tuple(period for period in drawdowns if period.end_day)
    return replace(
        whole, slugs=slugs, drawdowns=drawdowns, conversions=(Conversion("PC", day),), retest_days=30
    )


def run(tmp_path, text, wells=UNLISTED, schedule=None, **settings):
    model = open_deck(decks.write(tmp_path, text), wells, **settings)
    return simulate(model, tmp_path, schedule or converting(wells))


def during(series, column, first, last):
    return np.diff(np.interp([first, last], [0, *series["days"]], [0, *series[column]]))[0]


def assert_injects_as_asked(series):
    assert during(series, "water_injected_m3.PC", 60, 120) == pytest.approx(3000, rel=1e-3)
    assert during(series, "gas_injected_m3.PC", 60, 120) == pytest.approx(600_000, rel=1e-3)
    assert during(series, "liquid_produced_m3.PC", 60, 120) == 0


@needs_wheel
def test_a_producer_converted_in_its_third_cycle_gives_what_a_separately_written_deck_does(tmp_path):
    assert by_wagfarm(tmp_path) == pytest.approx(by_separate_deck(tmp_path), rel=1e-4)


@needs_wheel
def test_a_listed_producer_keeps_its_limit_and_has_the_mode_of_each_job_in_turn(tmp_path):
    series = run(tmp_path, DECK + PRODUCES + decks.history(), LISTED)
    assert_injects_as_asked(series)
    is_converted = series["days"] > 60
    assert set(series["mode.PC"][is_converted]) == {WellMode.INJECTION_RATE}
    assert WellMode.LIQUID_RATE in series["mode.PC"][~is_converted]


@needs_wheel
def test_a_candidate_that_is_not_converted_is_like_any_other_well_of_the_deck(tmp_path):
    later = "-- WAGFARM\nTSTEP\n 15 /\nWELTARG\n PC LRAT 5 /\n/\n"
    text = DECK + PRODUCES + decks.history() + later
    series = run(tmp_path, text, schedule=wag())
    assert series["liquid_produced_m3.PC"][-1] == pytest.approx(15 * 20 + 45 * 5, rel=0.02)
    assert series["mode.PC"][-1] == WellMode.LIQUID_RATE
    assert series.totals() == same_totals(run(tmp_path, text, replace(UNLISTED, candidates=()), wag()))


@BOTH_FLOWS
def test_what_the_deck_plans_for_the_old_job_happens_only_until_the_conversion(tmp_path, executable):
    later = "-- WAGFARM\nTSTEP\n 30 /\nWELTARG\n PC LRAT 10 /\n/\nTSTEP\n 45 /\n"
    later += "WCONPROD\n 'P*' OPEN ORAT 30 4* 150 /\n/\nTSTEP\n 30 /\nWELOPEN\n 'P*' SHUT /\n/\n"
    wells = replace(UNLISTED, producers=())
    series = run(tmp_path, DECK + PRODUCES + decks.history() + later, wells, executable=executable)
    assert during(series, "liquid_produced_m3.PC", 0, 60) == pytest.approx(900, rel=0.02)
    assert during(series, "water_injected_m3.PC", 60, 90) > 1000
    assert during(series, "gas_injected_m3.PC", 105, 120) > 0
    assert during(series, "oil_produced_m3", 75, 120) == pytest.approx(900, rel=0.02)  # P1 does as planned


@BOTH_FLOWS
def test_a_well_that_its_economic_limit_has_closed_injects_once_converted(tmp_path, executable):
    text = DECK + PRODUCES + "WECON\n PC 25 4* WELL /\n/\n" + decks.history()
    series = run(tmp_path, text, executable=executable)
    assert series["liquid_produced_m3.PC"][-1] == 0
    assert_injects_as_asked(series)


@BOTH_FLOWS
def test_a_well_with_every_completion_shut_is_opened(tmp_path, executable):
    text = DECK + PRODUCES + decks.history() + "WELOPEN\n PC SHUT 0 0 0 /\n/\n"
    assert_injects_as_asked(run(tmp_path, text, executable=executable))


@needs_wheel
def test_a_water_injector_leaves_its_groups_control_when_it_is_converted(tmp_path):
    text = decks.edit(DECK, " PC G 3", " PC H 3") + "WCONINJE\n PC WATER OPEN GRUP 500 1* 400 /\n/\n"
    series = run(tmp_path, text + "GCONINJE\n H WATER RATE 20 /\n/\n" + decks.history())
    assert during(series, "water_injected_m3.PC", 0, 60) == pytest.approx(1200, rel=0.01)
    assert_injects_as_asked(series)


@needs_flow
def test_on_flow_2022_it_stays_under_that_target_and_the_user_is_told(tmp_path):
    text = decks.edit(DECK, " PC G 3", " PC H 3") + "WCONINJE\n PC WATER OPEN GRUP 500 1* 400 /\n/\n"
    deck = decks.write(tmp_path, text + "GCONINJE\n H WATER RATE 20 /\n/\n" + decks.history())
    model = open_deck(deck, UNLISTED, executable="flow")
    is_old = model.simulator.version().startswith("2022")
    assert any("still limits PC after a conversion" in warning for warning in model.warnings) == is_old
    series = simulate(model, tmp_path, converting(UNLISTED))
    assert during(series, "water_injected_m3.PC", 60, 90) == pytest.approx(600 if is_old else 3000, rel=0.01)


@needs_wheel
def test_the_limit_on_bought_co2_cuts_back_a_well_that_was_free_of_its_group(tmp_path):
    schedule = replace(converting(UNLISTED), facilities=Facilities(None, None, 1.868 * 10_000, 0))
    series = run(tmp_path, DECK + PRODUCES + "WGRUPCON\n PC NO /\n/\n" + decks.history(), schedule=schedule)
    assert during(series, "gas_injected_m3", 90, 120) == pytest.approx(300_000, rel=0.01)


@BOTH_FLOWS
@pytest.mark.parametrize(
    ("condition", "wells", "marker"),
    [("FWIR > 150", "'P*'", ""), ("FWIR > 150 AND /\n WOPR 'P*' < 1e6", "'?'", "-- WAGFARM\nTSTEP\n 65 /\n")],
)
def test_an_action_goes_on_for_the_other_wells_alone(tmp_path, condition, wells, marker, executable):
    action = f"ACTIONX\n CLOSE 1000 /\n {condition} /\n/\nWELOPEN\n {wells} SHUT /\n/\nENDACTIO\n"
    text = ACTIONS + PRODUCES + decks.history() + marker + action
    schedule = replace(converting(UNLISTED), injector_max_bhp_kpa=60_000)
    series = run(tmp_path, text, schedule=schedule, executable=executable)
    assert series["mode.P1"][series["days"] == 90] == WellMode.SHUT
    assert series["mode.PC"][series["days"] == 90] != WellMode.SHUT


@BOTH_FLOWS
@pytest.mark.parametrize("wells", ["PC", "'?'"])
def test_an_action_on_the_converted_well_alone_ends(tmp_path, wells, executable):
    action = f"ACTIONX\n CLOSE 1000 /\n WOPR PC < 1 /\n/\nWELOPEN\n {wells} SHUT /\n/\nENDACTIO\n"
    assert_injects_as_asked(
        run(tmp_path, ACTIONS + PRODUCES + action + decks.history(), executable=executable)
    )


@pytest.mark.parametrize(
    ("text", "executable"),
    [
        pytest.param(decks.with_native_gas(DECK) + PRODUCES, None, marks=needs_wheel, id="tracer"),
        pytest.param(decks.with_solvent(DECK), "flow", marks=needs_flow, id="solvent"),
    ],
)
def test_a_converted_wells_gas_is_counted_as_co2_among_other_gas(tmp_path, text, executable):
    schedule = converting(UNLISTED, day=30, cycles=1, gas=2000)
    series = run(tmp_path, text + decks.history(), schedule=schedule, executable=executable)
    assert series["gas_injected_m3.PC"][-1] == pytest.approx(60_000, rel=1e-3)
    assert series["co2_injected_kg"][-1] == pytest.approx(1.868 * 2 * 60_000, rel=1e-3)


def test_a_cycle_of_its_own_and_an_economic_limit_are_lifted_on_the_day(tmp_path):
    text = DECK + PRODUCES + "WCYCLE\n PC 10 10 /\n/\nWECON\n PC 5 /\n/\n"
    folder = stage(open_deck(decks.write(tmp_path, text), UNLISTED), tmp_path, converting(UNLISTED))
    assert (
        "-- Day 60 of the forecast\nWECON\n 'PC' /\n/\nWCYCLE\n 'PC' 0 0 /\n"
        in (folder / "WAG.DATA").read_text()
    )


def test_a_candidate_that_is_no_well_or_injects_gas_is_refused(tmp_path):
    deck = decks.write(tmp_path, DECK + "WCONINJE\n PC GAS OPEN RATE 100 /\n/\n")
    (unknown,) = problems_of(deck, replace(UNLISTED, candidates=("PCC",)))
    assert unknown.startswith('wag.candidates: the deck has no well "PCC". Did you mean "PC"?')
    (injecting,) = problems_of(deck, UNLISTED)
    assert injecting.startswith('wag.candidates: well "PC" injects gas already (CASE.DATA line')


@needs_wheel
def test_a_twin_that_is_built_with_a_candidate_shut_can_convert_it(tmp_path):
    text = DECK + PRODUCES + decks.history() + "WELOPEN\n PC SHUT /\n PC SHUT 0 0 0 /\n/\nTSTEP\n 10 /\n"
    saved = save(tmp_path, text, wag().first_days(1), UNLISTED)
    saved.build(6)
    series = replace(saved, schedule=converting(UNLISTED)).run_twin()
    assert_injects_as_asked(series)
    assert series["oil_produced_m3"][-1] == pytest.approx(
        run(tmp_path, text)["oil_produced_m3"][-1], rel=0.15
    )
