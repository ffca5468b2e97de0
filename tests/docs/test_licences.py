"""The page of licences names what `pyproject.toml` asks for."""

import re
import tomllib
from importlib.metadata import metadata

import pytest

from tests.docs.pages import ROOT, page, quoted, table

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = {"dev": "develop", "benchmark": "benchmark"}
NEEDED = {"run": PROJECT["dependencies"]} | {
    EXTRAS[extra]: requirements for extra, requirements in PROJECT["optional-dependencies"].items()
}


def licences(purpose):
    rows = table(page("licences.md"), f"needed to {purpose}")
    return {name: licence for names, licence in rows for name in quoted(names)}


@pytest.mark.parametrize("purpose", NEEDED)
def test_it_lists_each_direct_dependency_and_no_other(purpose):
    assert set(licences(purpose)) == {re.match(r"[\w-]+", it)[0] for it in NEEDED[purpose]}


def test_a_licence_is_the_one_that_the_installed_package_states():
    listed = licences("run") | licences("develop")
    del listed["opm-simulators"]  # installed on one platform only
    stated = {name: it for name in listed if (it := metadata(name).get("License-Expression"))}
    assert len(stated) > 10
    assert stated == {name: listed[name] for name in stated}
