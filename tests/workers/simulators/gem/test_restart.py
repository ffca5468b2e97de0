import shutil

import pytest

from tests.workers.simulators.gem.decks import DECK, opened, plain_schedule, write
from workers.errors import RunFailure
from workers.simulator import restart_folder

HISTORY = DECK + "DATE 2030 3 1\nDATE 2030 6 1\nSHUTIN 'W'"


def stage(simulator, tmp_path, name):
    (tmp_path / name).mkdir()
    return simulator.stage(tmp_path / "bundle", tmp_path / name, plain_schedule(), {})


def test_the_history_is_run_once_only_where_there_is_one_that_a_restart_can_hold(tmp_path):
    assert opened(write(tmp_path, DECK)).history is None
    assert "itself a restart" in opened(write(tmp_path, "RESTART 3\n" + HISTORY)).history
    assert "TRIGGER" in opened(write(tmp_path, HISTORY + "\nTRIGGER 'T'\nEND_TRIGGER")).history


def test_runs_restart_from_the_record_that_a_real_output_names(shared, tmp_path):
    write(tmp_path, "arrays", "model.cmgbin")
    model = opened(write(tmp_path, HISTORY.replace("CON 0.2", "BINARY_DATA")))
    model.write_bundle(bundle := tmp_path / "bundle")
    saving, restarting = model.history.saving, model.history.restarting
    deck, whole = stage(saving, tmp_path, "saving"), stage(model.simulator, tmp_path, "whole")
    shared_model = (bundle / "wagfarm-model.inc").read_text()
    assert "WRST" not in shared_model
    assert (deck.parent / "wagfarm-model.inc").read_text() == shared_model.replace(
        "DATE 2030 6 1", "WRST TNEXT\nDATE 2030 6 1"
    )
    assert deck.with_suffix(".cmgbin").read_text() == "arrays"
    assert saving.launch(deck.parent, 1).argv[-1] == deck.name

    (kept := restart_folder(bundle)).mkdir()
    with pytest.raises(RunFailure, match="no restart record at day 151"):
        saving.save_restart(deck.parent, kept)
    for suffix in (".out", ".sr3"):
        shutil.copyfile(shared / f"data/cmg/gem-co2-aquifer/3D_HOMO{suffix}", deck.with_suffix(suffix))
    with pytest.raises(RunFailure, match=r"no wagfarm-history\.rst"):
        saving.save_restart(deck.parent, kept)
    deck.with_suffix(".rst").write_text("state")
    saving.save_restart(deck.parent, kept)
    shutil.rmtree(deck.parent)

    restarted = stage(restarting, tmp_path, "run")
    assert restarted.read_text() == "FILENAMES SR3-IN 'wagfarm-history.sr3'\n" + whole.read_text().replace(
        "\nINCLUDE", "RESTART 16\n\nINCLUDE"
    )
    assert (restarted.parent / "wagfarm-history.rst").read_text() == "state"
