"""The public API, as a user's script meets it."""

import os
import subprocess
import sys
import typing
from dataclasses import replace
from pathlib import Path

import pytest

import wagfarm
from tests.fakes.cases import write_case

pytestmark = pytest.mark.xdist_group("python")


def python(*arguments, **options):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)


@pytest.mark.parametrize("name", ["workers.py", "surrogate.py", "orchestrator/__init__.py"])
def test_a_file_that_hides_a_package_is_named_with_the_cure(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    (tmp_path / "study.py").write_text("import wagfarm")
    last = python(tmp_path / "study.py").stderr.splitlines()[-1]
    assert str(tmp_path / Path(name).parts[0]) in last and "Rename it" in last


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A search in a folder whose Python files leave a mark if they are imported."""
    folder = tmp_path_factory.mktemp("python")
    for name in (
        "workers",
        "surrogate",
        "orchestrator",
        "numpy",
        "random",
        "json",
        "signal",
        "sitecustomize",
    ):
        (folder / f"{name}.py").write_text("open(__file__ + '.imported', 'w')")
    (folder / "scripts/workers").mkdir(parents=True)  # a folder of data hides nothing
    (folder / "scripts/study.py").write_text("import wagfarm; wagfarm.run('fake.toml', 'out', budget=2)")
    write_case(folder)
    assert python("scripts/study.py", cwd=folder).returncode == 0
    return folder


def test_no_process_imports_from_the_current_folder(home):
    assert [design.status for design in wagfarm.load(home / "out")[0].designs] == ["ok"] * 2
    assert not list(home.glob("*.imported"))


def test_designs_and_series_compare(home):
    (once,), (again,) = wagfarm.load(home / "out"), wagfarm.load(home / "out")
    first, second = once.designs
    assert first == again.designs[0] != second
    assert first != replace(first, controls=second.controls) != "text"
    assert len({*once.designs, *again.designs}) == 2
    assert once.series(1) == again.series(1) != again.series(2)


@pytest.mark.parametrize("kind", [str, Path])
def test_one_deck_needs_no_list(home, tmp_path, kind):
    with pytest.raises(wagfarm.InputError) as raised:
        wagfarm.evaluate(home / "fake.toml", home / "out/fake/runs.csv", tmp_path, decks=kind("A.DATA"))
    (problem,) = raised.value.problems
    assert f"{os.sep}A.DATA does not exist" in problem


def test_a_type_checker_finds_the_types():
    for name in wagfarm.__all__:
        package = sys.modules[getattr(wagfarm, name).__module__.partition(".")[0]]
        assert Path(package.__file__).with_name("py.typed").exists()
    assert Path(wagfarm.__file__).with_name("py.typed").exists()
    assert typing.get_type_hints(wagfarm.run)["on_progress"].__args__[0].__args__[0] is wagfarm.Progress
    assert typing.get_type_hints(wagfarm.Progress)["cases"].__args__[0] is wagfarm.CaseProgress


def test_the_master_starts_without_the_libraries_of_the_search_and_the_figures():
    slow = "{'scipy.special', 'scipy.optimize', 'scipy.linalg', 'matplotlib', 'bokeh', 'pandas'}"
    found = python("-c", f"import sys, orchestrator.campaign.run; print(sorted({slow} & set(sys.modules)))")
    assert found.stdout == "[]\n"
