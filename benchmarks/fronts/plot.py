"""Hypervolume against simulations, one panel for each case."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.fronts.cases import CASES
from benchmarks.fronts.peers import PEERS
from benchmarks.fronts.records import Record, by_method
from benchmarks.fronts.wanted import PEER_WITH_TWIN

# Mostly Okabe and Ito's colours, which colour-blind readers can tell apart. Peers are dashed.
COLOURS = {
    "auto": "#000000",
    "rbf-de-nsga2-c": "#D55E00",
    "rbf-de-nsga2": "#E69F00",
    "pca-k-rvea": "#009E73",
    "rbf-nsga2": "#56B4E9",
    "field-wide": "#0072B2",
    "botorch": "#CC79A7",
    "optuna": "#7B3F00",
    "pymoo": "#777777",
    "auto+twin": "#E6003C",
    "auto+mirrored": "#8A2BE2",
    "auto+swapped": "#44AA99",
    "auto+opposite": "#AA4499",
    "botorch+first": "#882255",
    "botorch+twin": "#332288",
    "optuna+first": "#999933",
}
COLUMNS = 3


def draw(records: Sequence[Record], path: Path) -> None:
    cases = {case: methods for case in CASES if (methods := by_method(records, case))}
    rows = -(-len(cases) // COLUMNS)
    figure = Figure(figsize=(12, 0.8 + 3.6 * rows), layout="constrained")
    lines = {}
    for place, (case, methods) in enumerate(cases.items(), 1):
        axes = figure.add_subplot(rows, COLUMNS, place)
        for (method, budget), runs in methods.items():
            counts = range(1, budget + 1)
            curves = np.array([[run.after(count) for count in counts] for run in runs])
            colour, style = COLOURS[method], "--" if method in (*PEERS, PEER_WITH_TWIN) else "-"
            (lines[method],) = axes.plot(counts, np.median(curves, axis=0), style, color=colour)
            axes.fill_between(counts, curves.min(axis=0), curves.max(axis=0), color=colour, alpha=0.12, lw=0)
        axes.set(title=case, xlabel="simulations of the model", xlim=(0, None), ylim=(0, None))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
    figure.supylabel("hypervolume (million USD x thousand tonnes)", fontsize="medium")
    shown = [method for method in COLOURS if method in lines]
    figure.legend([lines[name] for name in shown], shown, loc="outside lower center", ncols=8, frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=110)
