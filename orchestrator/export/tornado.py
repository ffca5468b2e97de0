"""The charts of `wagfarm sensitivity`."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orchestrator.errors import InputError
from orchestrator.export.figures import own_style, save, scale
from orchestrator.report.palette import BLUE, INK, ORANGE
from orchestrator.results.control_effects import MOVE, ControlEffects
from orchestrator.results.price_swings import SWING, PriceSwing

MOST_BARS = 12


def write_tornadoes(
    folder: Path, title: str, prices: Sequence[PriceSwing], effects: ControlEffects
) -> list[Path]:
    with own_style():
        figures = {"prices": _price_figure(prices)} if prices else {}
        figures |= {"controls": _control_figure(effects)} if effects.wells else {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            return [path for name, figure in figures.items() for path in save(figure, title, folder / name)]
        except OSError as error:
            raise InputError(
                f"{folder}: cannot write to it: {error.strerror}. Choose another with --to."
            ) from None


def _price_figure(prices: Sequence[PriceSwing]) -> Figure:
    figure = Figure(figsize=(7.5, 1.6 + 0.32 * len(prices)), layout="constrained")
    axes = figure.add_subplot(title=f"Each price {SWING:.0%} lower and higher (exact)")
    _draw(
        axes,
        [(it.key, it.npv_change_if_lower_usd, it.npv_change_if_higher_usd) for it in prices],
        "NPV",
        "USD",
    )
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _control_figure(effects: ControlEffects) -> Figure:
    groups = {name: it for name, it in (("Wells", effects.wells), ("Cycles", effects.cycles)) if it}
    figure = Figure(figsize=(11, 1.6 + 3.6 * len(groups)), layout="constrained")
    objectives = (
        ("npv", "NPV", "USD", 1, effects.npv_error_usd),
        ("co2", "CO₂ stored", "t", 1000, effects.co2_error_kg),
    )
    for row, (name, members) in zip(
        figure.subplots(len(groups), 2, squeeze=False), groups.items(), strict=True
    ):
        for axes, (key, words, unit, divisor, error) in zip(row, objectives, strict=True):
            bars = [
                (
                    f"{textwrap.shorten(it.where, 24)} {it.control}",
                    *(change / divisor for change in it.changes(key)),
                )
                for it in members
            ]
            bars.sort(key=lambda bar: -np.abs(np.array(bar[1:])).max())
            _draw(axes, bars[:MOST_BARS], words, unit, (error or 0) / divisor)
            axes.set_title(f"{name}: moved by {MOVE:.0%} of the range (predicted)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    figure.supxlabel(textwrap.fill(effects.trust, 170), x=0.01, ha="left", size=8)
    return figure


def _draw(axes: Axes, bars: Sequence[tuple], objective: str, unit: str, error: float = 0.0) -> None:
    """Each bar is a name, and the changes if it is lower and higher."""
    changes, places = np.array([bar[1:] for bar in bars]), np.arange(len(bars))
    divisor, unit = scale(np.abs(changes).max(), unit)
    if error:
        axes.axvspan(-error / divisor, error / divisor, color="#ECEFF2", zorder=0, label="median error")
    # Side by side, since both may point the same way.
    axes.barh(places - 0.19, changes[:, 0] / divisor, 0.38, color=BLUE, label="lower")
    axes.barh(places + 0.19, changes[:, 1] / divisor, 0.38, color=ORANGE, label="higher")
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(places, [bar[0] for bar in bars])
    axes.set(xlabel=f"Change in {objective} ({unit})", ylim=(len(bars) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
