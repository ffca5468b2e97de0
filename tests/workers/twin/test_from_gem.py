"""Twins of GEM models, from real result files. GEM itself is a script that replays one."""

import re
import shutil

import h5py
import numpy as np
import pytest

from tests.fakes.commands import call
from tests.workers.simulators.gem.decks import copy_of, program, wag_study, write
from tests.workers.simulators.gem.test_campaign import CASE
from tests.workers.simulators.gem.test_results import AQUIFER, FLOOD
from tests.workers.simulators.opm.running import needs_wheel, run_alone
from workers.errors import ModelError
from workers.reservoir import DARCY
from workers.simulators.gem.deck import scan
from workers.simulators.gem.sr3 import open_sr3
from workers.simulators.gem.twin_source.fluid import Fluid
from workers.simulators.gem.twin_source.grid import Grid
from workers.simulators.gem.twin_source.keywords import PERMEABILITIES
from workers.simulators.gem.twin_source.properties import Properties
from workers.simulators.gem.twin_source.source import read_reservoir
from workers.twin.multipliers import Multipliers

FOOT, PSI_BAR = 0.3048, 0.06894757


@pytest.fixture
def narrow(shared, tmp_path):
    """Writes the deck of the real flood, with changes, beside its case."""

    def narrow(*changes):
        text = (shared / "data/wasson/narrow.dat").read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        shutil.copyfile(shared / "data/wasson/narrow.toml", tmp_path / "narrow.toml")
        return write(tmp_path, text, "narrow.dat")

    return narrow


def shares(printed):
    table = printed.partition("the deck's own")[2]
    return {
        name.strip(): float(share) for name, share in re.findall(r"(?m)^\s*(\w+ \w+) .* ([\d.]+)%", table)
    }


@needs_wheel
@pytest.mark.slow
def test_the_real_floods_twin_follows_gem_untuned_and_runs_alone(narrow, shared, tmp_path, capsys):
    case = narrow().with_suffix(".toml")
    status, printed, errors = call(capsys, "twin", case, "--to", tmp_path / "to", "--from", shared / FLOOD)
    assert status == 0, errors
    assert "Not carried" not in printed
    assert [shares(printed)[name] for name in ("oil produced", "CO2 stored")] == pytest.approx(
        [100, 100], abs=10
    )
    run_alone(tmp_path / "to/TWIN.DATA")


@needs_wheel
@pytest.mark.slow
@pytest.mark.parametrize(("multiplier", "is_kept"), [(0.2, False), (1.05, True)])
def test_a_tuning_to_half_of_a_result_is_kept_only_if_the_other_half_gains(
    narrow, shared, tmp_path, capsys, monkeypatch, multiplier, is_kept
):
    def tune(twin, runs, simulate):
        assert [run.schedule.days for run in runs] == [228] and "bhp_kpa.INJ-CO2" in runs[0].series
        return Multipliers({"sideways": multiplier})

    monkeypatch.setattr("orchestrator.export.twin.tune", tune)
    words = "twin", narrow().with_suffix(".toml"), "--to", tmp_path / "to", "--from", shared / FLOOD
    call(capsys, *words)
    untuned = (tmp_path / "to/TWIN.DATA").read_text()
    status, printed, errors = call(capsys, *words, "--tune")
    assert status == 0, errors
    assert "the other 229 days" in printed and ("the deck is the tuned one" in printed) == is_kept
    assert ((tmp_path / "to/TWIN.DATA").read_text() != untuned) == is_kept


@needs_wheel
@pytest.mark.slow
def test_tuned_to_its_first_half_the_twin_follows_the_floods_late_fall_in_oil(
    narrow, shared, tmp_path, capsys
):
    words = "twin", narrow().with_suffix(".toml"), "--to", tmp_path / "to", "--from", shared / FLOOD
    printed = call(capsys, *words, "--tune")[1]
    assert "the deck is the tuned one" in printed
    second_half = shares("the deck's own" + printed.partition("the other 229 days")[2])
    assert [second_half[name] for name in ("oil produced", "CO2 stored")] == pytest.approx([100, 100], abs=3)


def test_tuning_needs_a_result(narrow, tmp_path, capsys):
    status, _, errors = call(capsys, "twin", narrow().with_suffix(".toml"), "--to", tmp_path / "to", "--tune")
    assert status == 2 and "--tune needs --from" in errors


def lasting(real, copy, days, flows):
    """The real flood, on a clock that ends on this day, with volumes to match or with none."""
    with h5py.File(shutil.copyfile(real, copy), "r+") as file:
        times = file["General/MasterTimeTable"][:]
        share = days / times["Offset in days"][-1]
        times["Offset in days"] *= share
        file["General/MasterTimeTable"][:] = times
        for group in (file["TimeSeries/SECTORS"], file["TimeSeries/WELLS"]):
            scales = [share * flows if re.search(b"VOL|CM|MOL", name) else 1 for name in group["Variables"]]
            group["Data"][:] = group["Data"][:] * np.array(scales)[:, None]
    return copy


@pytest.fixture
def replayed(narrow, shared, tmp_path):
    """The real flood's case, with a GEM that keeps the deck of a twin's run as `asked`."""
    short = lasting(shared / FLOOD, tmp_path / "short.sr3", 1, flows=False)
    whole = lasting(shared / FLOOD, tmp_path / "whole.sr3", 457, flows=True)
    script = f"""cat {(shared / AQUIFER).with_suffix(".out")} > wagfarm.out
        if [ -f twin.dat ]; then cp wagfarm.dat {tmp_path}/asked; cat {short}
        else cat {whole}; fi > wagfarm.sr3"""
    case, gem = narrow().with_suffix(".toml"), program(tmp_path / "gem", script)
    text = case.read_text().replace("[model]", f'[model]\nexecutable = "{gem}"')
    case.write_text(text.replace("[11999, 12001]", "[12001, 14000]"))
    return case


@pytest.mark.slow
def test_with_no_result_the_twin_is_built_from_one_short_run_of_gem(replayed, tmp_path, capsys):
    status, printed, errors = call(capsys, "twin", replayed, "--to", tmp_path / "to", "--cells", 200)
    assert status == 0, errors
    assert re.search(r"cells +126 +126", printed)
    before, _ = (tmp_path / "asked").read_text().split("DATE 1986 1 1.001\n")
    assert "WSRF GRID TNEXT" in before.partition("WRST 0")[2]


@needs_wheel
@pytest.mark.slow
def test_the_real_aquifers_twin_takes_gas_as_gem_does_at_the_same_pressure(shared, tmp_path, capsys):
    deck = copy_of((shared / AQUIFER).parent, tmp_path / "aquifer") / "3D_HOMO.DAT"
    # Each cell's end points are in the result, and are its table's.
    text = deck.read_text().replace("INITIAL\n", "BSWCON CON 0.3\nINITIAL\n")
    deck.write_text(text.replace("INCLUDE 'SCHEDULE.INC'", "** WAGFARM\nINCLUDE 'SCHEDULE.INC'"))
    case = write(tmp_path, CASE.format(units="metric", gas_rate=[0, 1e6], half_cycle=0), "case.toml")
    status, printed, errors = call(
        capsys, "twin", case, "--to", tmp_path / "to", "--from", shared / AQUIFER, "--cells", 243
    )
    assert status == 0, errors
    assert shares(printed)["CO2 stored"] == pytest.approx(100, abs=5)
    assert "\nSWL\n 2*0.3" in (tmp_path / "to/TWIN.DATA").read_text()


@needs_wheel
@pytest.mark.slow
def test_recycled_gas_goes_back_as_it_is_produced_and_a_listed_well_follows_observed_rates(
    narrow, shared, tmp_path, capsys
):
    later = """WELL 'Gas back 1'\nINJECTOR 3\nINCOMP CYCLING\nOPERATE MAX STG 9e7\nPERF GEO 3\n 3 3 1 1
        ** WAGFARM\nTARGET STO 1\n100\nTIME 10\nTARGET STO 1\n200\nTIME 20\nTARGET STO 1\n1000"""
    case = narrow(("** WAGFARM", later)).with_suffix(".toml")
    status, printed, errors = call(capsys, "twin", case, "--to", tmp_path / "to", "--from", shared / FLOOD)
    assert status == 0, errors
    assert shares(printed)["oil produced"] == pytest.approx(100 * 440_000 / 2_518_268, abs=0.1)
    # The oil's own gas, of 253 scf/stb, goes back, and is not counted as CO2.
    assert shares(printed)["gas injected"] == pytest.approx(100 + 100 * 0.253 * 440_000 / 5_484_000, abs=0.1)
    assert shares(printed)["CO2 stored"] == pytest.approx(100 * 290_075 / 284_945, abs=0.1)
    assert "WCONPROD\n 'PROD' OPEN BHP 1* 1*" in (tmp_path / "to/TWIN.DATA").read_text()


@needs_wheel
@pytest.mark.slow
def test_a_twin_starts_from_a_later_state_of_the_real_flood(narrow, shared, tmp_path, capsys):
    with open_sr3(shared / FLOOD) as sr3:
        day = sr3.days(np.array([93]))[0]
    case = narrow(("** WAGFARM", f"TIME {day}\n** WAGFARM")).with_suffix(".toml")
    status, printed, errors = call(
        capsys, "twin", case, "--to", tmp_path / "to", "--from", shared / FLOOD, "--cells", 200
    )
    assert status == 0, errors
    assert "Add Z 'CO2' to OUTSRF GRID" in printed
    assert shares(printed)["oil produced"] == pytest.approx(100, abs=10), printed


@needs_wheel
@pytest.mark.slow
def test_the_limits_of_the_decks_groups_hold_in_the_twin(narrow, shared, tmp_path, capsys):
    groups = """GROUP 'Producers of the pad' 'Injectors' ATTACHTO 'Campo'
        WELL 'PROD' ATTACHTO 'Producers of the pad'
        WELL 'INJ-CO2' ATTACHTO 'Injectors'
        GCONP 'Producers of the pad'
          MAX STO 1000 CONT
        GCONI 'Campo' MAX STG 3e6 CONT
        GCONI 'Injectors' VREP WATER 1
        """
    case = narrow(("** WAGFARM", groups + "** WAGFARM")).with_suffix(".toml")
    status, printed, errors = call(capsys, "twin", case, "--to", tmp_path / "to", "--from", shared / FLOOD)
    assert status == 0, errors
    assert shares(printed)["oil produced"] == pytest.approx(100 * 457_000 / 2_518_268, abs=0.2)
    assert shares(printed)["gas injected"] == pytest.approx(25, abs=0.2)
    assert 'Not carried over:\n  GCONI VREP: this control of the group "Injectors"\n\n' in printed


def test_the_real_floods_cells_fluid_and_wells_are_read(narrow, shared):
    later = "TIME 100\nTARGET STO 'PROD' 2000\nMONITOR WCUT 0.9 SHUTIN\nDATE 1987 4 3"
    deck = narrow(
        ("DATE 1987 4 3", later.replace("MONITOR", "WMONITOR 'PROD'")), ("CPOR", "AQUIFER BOTTOM\nCPOR")
    )
    model = read_reservoir(deck, shared / FLOOD, ["INJ-CO2"])
    top = model.ijk[:, 2] == 0
    assert model.depth[top] == pytest.approx(935 * FOOT)
    assert (model.permeability[top] == [500, 500, 50]).all()
    assert model.pore_volume.sum() == pytest.approx(3000 * 700 * 100 * 0.3 * FOOT**3)
    along_i = (np.diff(model.ijk[model.pairs], axis=1)[:, 0] == [1, 0, 0]).all(1) & top[model.pairs[:, 0]]
    assert model.transmissibility[along_i] == pytest.approx(DARCY["metric"] * 500 * 100 * 20 / 500 * FOOT)

    # GEM's own figures for this oil: 251.2 scf/stb and 1.1224 rb/stb.
    assert model.own_gas_ratio * 5.6146 == pytest.approx(251.2, rel=0.01)
    rows = np.reshape(model.tables["PVTO"][0][0][1:], (-1, 3))
    assert np.interp(1111.6 * PSI_BAR, rows[:, 0], rows[:, 1]) == pytest.approx(1.1224, rel=0.002)

    radius = 0.34 * np.sqrt(500 * 100 / np.pi)
    factor = 2 * np.pi * DARCY["metric"] * 200 * 50 * FOOT / np.log(radius / 0.25)
    assert model.wells[0].connections[0].factor == pytest.approx(factor)
    assert model.outline.endswith(
        "-- WAGFARM\nTSTEP\n 100 /\nWCONPROD\n 'PROD' OPEN BHP 317.97459 1* 1* 1* 1* 68.947573 /\n/\n"
        "WECON\n 'PROD' 1* 1* 0.9 1* 1* WELL /\n/\nEND\n"
    )
    assert model.not_carried == ["AQUIFER: water from an aquifer"]


def test_a_faults_multiplier_acts_on_the_faces_that_it_lists(narrow, shared):
    def links(*changes):
        with open_sr3(shared / FLOOD) as sr3:
            return Grid(sr3).reservoir(Properties(narrow(*changes), PERMEABILITIES))

    plain, faulted = links(), links(("CPOR", "TRANSF 'F' 1E-2\n 3 1 1 IDIR+ 4 2 1 IDIR-\n 1 1 2 JDIR+\nCPOR"))
    shares = faulted.transmissibility / plain.transmissibility
    assert shares[shares != 1] == pytest.approx([0.01] * 3)
    assert (plain.ijk[plain.pairs[shares != 1]] + 1).tolist() == [
        [[3, 1, 1], [4, 1, 1]],
        [[3, 2, 1], [4, 2, 1]],
        [[1, 1, 2], [1, 2, 2]],
    ]


def test_a_table_by_liquid_saturation_is_turned_round(narrow, shared, tmp_path):
    def gas_table(path):
        with open_sr3(path) as sr3:
            return np.array(Grid(sr3).reservoir(Properties(narrow(), PERMEABILITIES)).tables["SGOF"])

    with h5py.File(shutil.copyfile(shared / FLOOD, tmp_path / "slt.sr3"), "r+") as file:
        table = file["Tables/000000"].pop("GO-PERM-TABLE")[:][::-1].copy()
        table["TAB-SG"] = 1 - table["TAB-SG"]
        table.dtype.names = ("TAB-SL", *table.dtype.names[1:])
        file["Tables/000000/GO-PERM-TABLE"] = table
    assert gas_table(tmp_path / "slt.sr3") == pytest.approx(gas_table(shared / FLOOD))


def test_a_real_fields_fluid_gives_tables_through_its_separators(shared, tmp_path):
    path = wag_study(shared, tmp_path)
    fluid = Fluid(scan(path), Properties(path, ()))
    # Nearly three quarters of this oil's moles are CO2 and methane, so it shrinks to about half.
    factor, centipoise = fluid.swollen(np.array([620.0]), 1).oil(fluid.own_gas_ratio, 620e5)
    assert 1.6 < factor < 2.4 and 0.2 < centipoise < 1.5 and 350 < fluid.own_gas_ratio < 500


def test_the_real_aquifer_gives_its_own_permeability_and_rock_types(shared):
    with open_sr3(shared / AQUIFER) as sr3:
        model = Grid(sr3).reservoir(Properties((shared / AQUIFER).with_suffix(".DAT"), ()))
    assert model.permeability == pytest.approx(np.tile([100, 100, 10], (243, 1)))
    assert [len(tables) for tables in model.tables.values()] == [2, 2]
    assert model.tables["SWOF"][0][0] == pytest.approx([0.3, 0, 1, 300])
    assert sorted(set(model.transmissibility.round(2))) == [42.64, 68.22]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("PERMI IVAR 1 2\nPERMK EQUALSI * 0.5", [[[0.5]], [[1]]]),
        ("*PERMK *ALL\n 2*3", [[[3]], [[3]]]),
        ("PERMK CON 3\nMOD\n 1 1 1 * 2", None),
        ("PERMK IJK 1 1 1 5", None),
        ("PERMI CON 3\nPERMK EQUALSI + 1", None),
    ],
)
def test_only_an_array_that_the_deck_gives_plainly_is_read_from_it(tmp_path, lines, expected):
    deck = write(tmp_path, f"GRID CART 2 1 1\n{lines}\nRUN")
    found = Properties(deck, PERMEABILITIES).array("PERMK", [2, 1, 1])
    assert (found is None and expected is None) or found.tolist() == expected


@pytest.mark.parametrize(
    ("change", "cure"),
    [
        (("PERMJ EQUALSI", "PERMJ BINARY_DATA"), "has no PERMJ.*Add OUTSRF RES ALL"),
        (("CPOR", "TRANSK CON 0.1\nCPOR"), "does not hold the deck's TRANSK.*Add OUTSRF RES ALL"),
        (("** WAGFARM", "DATE 1986 2 1\n** WAGFARM"), "where the forecast starts. Add WSRF GRID TIME"),
        (("CART 6 7 3", "CART 7 7 3"), "is not a result of narrow.dat"),
        (
            ("MODEL PR", "MODEL PR\nOMEGA 11*0.5"),
            "no twin can be built of its fluid, as OMEGA has been tuned",
        ),
    ],
)
def test_what_a_result_lacks_is_refused_with_the_cure(narrow, shared, change, cure):
    with pytest.raises(ModelError, match=cure):
        read_reservoir(narrow(change), shared / FLOOD, [])
