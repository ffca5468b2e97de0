"""Twins that are wrong on purpose, because they run another schedule than the one that they are asked for."""

import numpy as np

from benchmarks.fronts.wanted import OPPOSITE, SWAPPED
from orchestrator.wag.controls import Controls
from surrogate.problem import Array


def run_by_twin(method: str, controls: Controls, design: Array) -> Array:
    if method == OPPOSITE:
        return 1 - design
    if method == SWAPPED:
        row = controls.decode(design)
        for cells in controls.cells.values():
            row[cells] = np.roll(row[cells], 1, axis=0)
        return controls.encode(row)
    return design
