"""Fails if folders import each other in a circle. A folder and its sub-folder count as two."""

import graphlib
import sys
from collections import defaultdict

import grimp

graph = grimp.build_graph("orchestrator", "surrogate", "wagfarm", "workers", cache_dir=None)


def folder(module: str) -> str:
    return module if graph.find_children(module) else module.rpartition(".")[0]


imports = defaultdict(set)
for module in graph.modules:
    imports[folder(module)] |= set(map(folder, graph.find_modules_directly_imported_by(module))) - {
        folder(module)
    }
try:
    graphlib.TopologicalSorter(imports).prepare()
except graphlib.CycleError as error:
    sys.exit(f"These folders import each other: {' -> '.join(reversed(error.args[1]))}")
