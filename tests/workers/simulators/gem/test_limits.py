"""The deck's own limits and events, and the controls that go with them."""

from dataclasses import replace

import pytest
from pydantic import TypeAdapter

from tests.workers.simulators.gem.decks import DECK, PAIR, opened, plain_schedule, staged, wag_study, write
from workers.errors import ModelError
from workers.schedule import Drawdown, Injector, Schedule, Slug, Wells
from workers.simulators.choose import survey_deck
from workers.simulators.gem.simulator import GemSimulator

LIMITED = DECK.replace(
    "OPERATE MIN BHP 15000 CONT",
    """*PWELLBORE *TABLE
  2000 1
OPERATE MIN BHP 15000 CONT
*operate *max *sto 500 *cont *repeat
MONITOR WCUT 0.95
  SHUTIN
OPERATE MIN WHP 2000 CONT""",
).replace("STG 90000 CONT", "STG 90000 CONT\nOPERATE MAX WHP 12000 CONT")
SHORT = Schedule(60, (Slug(PAIR, "gas", 0, 60, 5e4),), (Drawdown("P", 0, 60, 18_000),), 45_000)
# What the first release stored for DECK, and the forecast that it wrote.
RELEASED_JSON = """{"program":{"executable":"sh","arguments":[],"environment":{}},"forecast":{
"start":"2030-01-01T00:00:00","units":{"liquid_m3":1.0,"gas_m3":1.0,"pressure_kpa":1.0},"wells":{
"W":{"quoted_name":"'W'","declaration":"INJECTOR","water_stream":"WATER"},
"G":{"quoted_name":"'G'","declaration":"INJECTOR","water_stream":"WATER"},
"P":{"quoted_name":"'P'","declaration":"PRODUCER","water_stream":"WATER"}},
"gas_stream":"SOLVENT 0.0 1.0 0.0","output_keywords":"WSRF WELL 1"},"binaries":[]}"""
RELEASED_FORECAST = """** The WAG forecast, written by wagfarm.
WSRF WELL 1
SHUTIN 'W'
INJECTOR 'G'
INCOMP SOLVENT 0.0 1.0 0.0
OPERATE MAX STG 50000 CONT REPEAT
OPERATE MAX BHP 45000 CONT REPEAT
OPEN 'G'
PRODUCER 'P'
OPERATE MIN BHP 18000 CONT REPEAT
OPEN 'P'
DATE 2030 1 31
DATE 2030 3 2
STOP
"""
EVENTS = """** WAGFARM
DATE 2030 1 11
WELL 'NEW'
PRODUCER 'NEW'
OPERATE MIN BHP 9000 CONT
INCLUDE 'new.inc'
WSRF WELL 0
DATE 2030 1 21
SHUTIN 'P' 'NEW'
TARGET BHP 'P' 'NEW'
  100 200
TRIGGER 'T' ON_ELAPSED 'TIME' TIMSIM > 9
  OPEN 'P'
END_TRIGGER
DATE 2031 1 1
OPEN 'NEW'
STOP
OPEN 'W'
"""


def forecast_of(tmp_path, text, schedule=SHORT, **settings):
    model = opened(write(tmp_path, text), **settings)
    warnings = "\n".join(model.warnings).replace(f"{tmp_path}/", "")
    stored = TypeAdapter(GemSimulator).dump_json(model.simulator)
    return TypeAdapter(GemSimulator).validate_json(stored).forecast.write(schedule).decode(), warnings


def test_a_released_simulator_still_loads_and_writes_its_forecast():
    simulator = TypeAdapter(GemSimulator).validate_json(RELEASED_JSON)
    assert simulator.forecast.write(SHORT).decode() == RELEASED_FORECAST


def test_replaced_limits_leave_the_released_forecast_and_are_each_named(tmp_path):
    forecast, warnings = forecast_of(tmp_path, LIMITED)
    assert forecast == RELEASED_FORECAST
    assert '"G": OPERATE MAX WHP 12000 CONT (model.dat:26).' in warnings
    assert (
        '"P": OPERATE MAX STO 500 CONT REPEAT (model.dat:34), MONITOR WCUT 0.95 SHUTIN (model.dat:35), '
        "OPERATE MIN WHP 2000 CONT (model.dat:37)."
    ) in warnings


def test_kept_limits_are_written_with_their_tubing_and_latest_values(tmp_path):
    forecast, warnings = forecast_of(tmp_path, LIMITED + "TARGET STO 'P'\n400\n", deck_limits="keep")
    assert "OPERATE MAX BHP 45000 CONT REPEAT\nOPERATE MAX WHP 12000 CONT\nOPEN 'G'" in forecast
    assert (
        "PRODUCER 'P'\nPWELLBORE TABLE 2000 1\nOPERATE MIN BHP 18000 CONT REPEAT\n"
        "OPERATE MAX STO 400 CONT REPEAT\nOPERATE MIN WHP 2000 CONT\nMONITOR WCUT 0.95 SHUTIN\nOPEN 'P'"
    ) in forecast
    assert 'model.dat:40: OPERATE MAX STO 400 CONT REPEAT on "P", set by TARGET, is kept' in warnings


@pytest.mark.parametrize(
    ("history", "reason"),
    [
        ("TIME 1\nTARGET STO 'P' 450\nTIME 2\nTARGET STO 'P' 430\nTIME 3", "the last of 3 values"),
        ("OPERATE-HIST STO\nTIME 3", "OPERATE-HIST"),
        ("TARGET STO 'P' 0", "a rate of 0"),
    ],
)
def test_an_observed_rate_is_no_limit_and_is_named(tmp_path, history, reason):
    forecast, warnings = forecast_of(tmp_path, LIMITED + history, deck_limits="keep")
    assert "STO " not in forecast and "MIN WHP" in forecast
    assert "drops OPERATE MAX STO" in warnings and reason in warnings


def test_the_real_study_keeps_its_forecasts_limits_but_not_its_historys_rates(shared, tmp_path):
    deck, wells = wag_study(shared, tmp_path), Wells((Injector("I11-W", "I11"),), ("P11",))
    forecast = staged(opened(deck, wells, deck_limits="keep"), tmp_path, plain_schedule(wells))[1]
    assert "OPERATE MAX STL 8000 CONT REPEAT\nMONITOR GOR 1600 SHUTIN\nOPEN 'P11'" in forecast
    deck.write_text(deck.read_text().replace("INCLUDE '../sch/Groups", "** WAGFARM\nINCLUDE '../sch/Groups"))
    model = opened(deck, wells, deck_limits="keep")
    assert b"STL" not in model.simulator.forecast.write(plain_schedule(wells))
    assert model.simulator.forecast.recycling == tuple(f"I{number}" for number in range(12, 18))
    assert model.counts_unlike_format_1
    assert not opened(deck, wells, counts_as_format_1=True).simulator.forecast.recycling
    with_events = opened(deck, wells, deck_limits="keep", deck_events="keep")
    assert b"OPERATE MAX STL 8000" in with_events.simulator.forecast.write(plain_schedule(wells))


def test_liquid_rates_own_pressure_limits_and_retests_are_written(tmp_path):
    periods = (("P", 0, 20, 18_000, 300), ("P", 20, 40, 18_000, 0), ("P", 40, 60, 17_000, 900))
    schedule = replace(
        SHORT, drawdowns=tuple(Drawdown(*it) for it in periods), own_max_bhp_kpa={"W": 41_000}, retest_days=15
    )
    forecast, _ = forecast_of(tmp_path, DECK + "OPERATE MAX STL 700 CONT", schedule, deck_limits="keep")
    assert "OPERATE MAX BHP 41000" in forecast
    assert forecast.endswith(
        "PRODUCER 'P'\nOPERATE MAX STL 300 CONT REPEAT\nOPERATE MIN BHP 18000 CONT REPEAT\nOPEN 'P'\n"
        "DATE 2030 1 16\nOPEN 'P'\nDATE 2030 1 21\nSHUTIN 'P'\nDATE 2030 1 31\nDATE 2030 2 10\n"
        "PRODUCER 'P'\nOPERATE MAX STL 700 CONT\nOPERATE MIN BHP 17000 CONT REPEAT\nOPEN 'P'\n"
        "DATE 2030 2 15\nOPEN 'P'\nDATE 2030 3 2\nSTOP\n"
    )


def test_dropped_events_are_named_and_are_no_part_of_the_model(tmp_path):
    write(tmp_path, "PERF GEOA 'NEW'\n 2 2 1 1.0", "new.inc")
    forecast, warnings = forecast_of(tmp_path, DECK + EVENTS)
    assert forecast == RELEASED_FORECAST
    assert set(opened(tmp_path / "model.dat").files) == {"model.dat"}
    assert survey_deck(tmp_path / "model.dat").has_later_events
    for named in ("dat:35: WELL for NEW is", "new.inc:1: PERF for NEW is", "dat:41: SHUTIN for NEW, P is"):
        assert named in warnings
    assert "WSRF" not in warnings and "OPEN for NEW is" in warnings


def test_kept_events_act_on_their_dates_but_never_on_a_control(tmp_path):
    with pytest.raises(ModelError, match=r"new\.inc does not exist"):
        forecast_of(tmp_path, DECK + EVENTS, deck_events="keep")
    write(tmp_path, "PERF GEOA 'NEW'\n 2 2 1 1.0", "new.inc")
    forecast, warnings = forecast_of(tmp_path, DECK + EVENTS, deck_events="keep")
    assert " ".join(forecast[forecast.index("DATE") :].split()) == (
        "DATE 2030 1 11 WELL 'NEW' PRODUCER 'NEW' OPERATE MIN BHP 9000 CONT PERF GEOA 'NEW' 2 2 1 1.0 "
        "DATE 2030 1 21 SHUTIN 'NEW' TARGET BHP 'NEW' 200 DATE 2030 1 31 DATE 2030 3 2 STOP"
    )
    assert [line.split(" is dropped")[0] for line in warnings.splitlines()] == [
        "model.dat:41: SHUTIN for P",
        "model.dat:42: TARGET for P",
        "model.dat:44: TRIGGER for P",
    ]
    assert "new.inc" in opened(tmp_path / "model.dat", deck_events="keep").files


def test_a_later_limit_on_a_controlled_well_is_kept_only_with_the_limits(tmp_path):
    text = DECK + "** WAGFARM\nTIME 10\nTARGET STO 'P' 250"
    forecast, warnings = forecast_of(tmp_path, text, deck_events="keep", deck_limits="keep")
    assert "1 11\nPRODUCER 'P'\nOPERATE MIN BHP 18000 CONT REPEAT\nOPERATE MAX STO 250 CONT\n" in forecast
    assert not warnings
    forecast, warnings = forecast_of(tmp_path, text, deck_events="keep")
    assert forecast == RELEASED_FORECAST and "TARGET for P is dropped" in warnings


def test_injected_gas_is_said_to_be_unused(tmp_path):
    assert "injected_gas is not used" in forecast_of(tmp_path, DECK, injected_gas={"G": "co2"})[1]
