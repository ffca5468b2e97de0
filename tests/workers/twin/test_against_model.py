"""Each kind of deck against its twins, on real OPM Flow."""

import pytest

from tests.workers.simulators.opm.decks import MODEL, edit, restarting, with_options, write
from tests.workers.simulators.opm.running import needs_flow, needs_wheel, run_alone
from tests.workers.twin.decks import CARRIED, DECK, GAS, KEEP, P2
from tests.workers.twin.twins import save

pytestmark = [needs_wheel, needs_flow]


def assert_twins_follow(saved, lacking=()):
    facts = saved.build(100)
    assert facts.twin.cells == facts.model.cells
    assert [it.partition(":")[0] for it in facts.not_carried] == list(lacking)
    twin = saved.run_twin(quick=False)
    for name, right in saved.series.totals().items():
        assert twin[name][-1] == pytest.approx(right, rel=0.01, abs=2), name
    assert twin["field_pressure_kpa"][-1] == pytest.approx(saved.series["field_pressure_kpa"][-1], rel=1e-3)

    coarse = saved.build(6)
    assert coarse.twin.cells <= 8
    # Gas that dissolves as its block mixes takes less room, which a little more oil and gas fill.
    for name, share in {"pore_volume_m3": 1e-6, "water_m3": 1e-4, "oil_m3": 0.02, "gas_m3": 0.02}.items():
        assert getattr(coarse.twin, name) == pytest.approx(getattr(coarse.model, name), rel=share), name
    oil = saved.run_twin()["oil_produced_m3"][-1]
    assert oil == pytest.approx(saved.series["oil_produced_m3"][-1], rel=0.15)


@pytest.mark.parametrize("name", CARRIED)
def test_a_twin_equals_its_model_cell_for_cell_and_keeps_its_volumes_when_coarser(tmp_path, name):
    deck, settings = CARRIED[name]
    assert_twins_follow(save(tmp_path, deck, **settings))


@pytest.mark.parametrize(
    "deck",
    [edit(DECK, "SCHEDULE\n", "SCHEDULE\nSKIPREST\n") + P2 + GAS + "TSTEP\n 2*4 /\n", MODEL],
    ids=["with its schedule and more history", "with its wells in the file alone"],
)
def test_a_deck_that_is_a_restart_has_a_twin(tmp_path, deck):
    run_alone(write(tmp_path, DECK + P2 + "RPTRST\n BASIC=2 /\n" + GAS, "BASE.DATA"))
    saved = save(tmp_path, restarting(with_options(deck, "UNIFIN"), step=10), **KEEP)
    assert_twins_follow(saved, ["RESTART"] if deck == MODEL else [])
