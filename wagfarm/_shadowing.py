"""Imported first, so that a user's file with the name of one of our packages is named."""

from importlib.machinery import PathFinder
from pathlib import Path

for name in ("orchestrator", "surrogate", "workers"):
    found = PathFinder.find_spec(name)
    ours = Path(__file__).resolve().parents[1] / name / "__init__.py"
    if found and found.origin and Path(found.origin).resolve() != ours:
        theirs = Path(found.origin).parent if found.submodule_search_locations else found.origin
        raise ImportError(
            f'{theirs} hides the package "{name}", which is a part of wagfarm. '
            "Rename it, or move it out of the folders that Python imports from.",
            name=name,
            path=found.origin,
        )
