"""An output folder that is copied off the cluster, without the case or its deck."""

import shutil

import pytest

import wagfarm
from orchestrator.case.models import Models, kept_bundle
from orchestrator.examples.catalogue import write_example
from tests.fakes.cases import write_case
from tests.fakes.commands import call
from tests.fakes.loading import load_case
from tests.workers.simulators.gem import decks as gem
from workers.simulator import ModelSettings


def test_it_still_exports_the_deck_that_was_simulated(tmp_path, capsys):
    case = write_case(tmp_path / "cluster", model={"deck": "rock.txt"})
    (tmp_path / "cluster/rock.txt").write_text("1")
    wagfarm.run(case, tmp_path / "cluster/out", budget=2)
    moved = (tmp_path / "cluster/out").rename(tmp_path / "laptop")
    (tmp_path / "cluster/rock.txt").write_text("2")

    assert call(capsys, "export", moved, "--to", tmp_path / "plan")[0] == 0
    assert (tmp_path / "plan/deck/rock.txt").read_text() == "1"

    shutil.rmtree(moved / ".models")
    status, _, error = call(capsys, "export", moved, "--to", tmp_path / "other")
    assert status == 2
    assert "rock.txt changed since these results were made" in error


@pytest.mark.parametrize("simulator", ["opm", "gem"])
def test_it_keeps_all_that_an_adapter_needs(tmp_path, simulator):
    if simulator == "gem":
        settings, wells = ModelSettings("gem", gem.write(tmp_path, gem.DECK), "sh"), gem.WELLS
    else:
        case = load_case(write_example("demo", tmp_path))
        (settings,), wells = case.model_settings(), case.wag.wells
    (opened,) = Models().open([settings], wells)
    assert (opened.bundle(tmp_path), opened.model.simulator) == kept_bundle(
        tmp_path, opened.realisation, settings
    )


def test_a_master_that_sends_a_run_just_after_a_rename_does_not_make_the_old_folder_again(tmp_path):
    case = load_case(write_case(tmp_path))
    (opened,) = Models().open(case.model_settings(), case.wag.wells)
    (out := tmp_path / "out").mkdir()
    assert opened.bundle(out).is_dir()
    out.rename(tmp_path / "renamed")
    opened.bundle(out)
    assert not out.exists()
