"""Just enough of the deck's fluid tables to turn reservoir volumes into surface volumes, in its units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workers.simulators.opm.keywords import Keyword, number
from workers.twin.outline import rows_of
from workers.twin.reservoir import Floats, Indices

Table = list[list[float]]


@dataclass(frozen=True)
class Factors:
    """For each cell, the surface volume of one reservoir volume of each phase, and the most gas in oil."""

    oil: Floats
    gas: Floats
    water: Floats
    saturated_ratio: Floats


class Fluids:
    def __init__(self, props: Mapping[str, Keyword]) -> None:
        names = ("PVTO", "PVDO", "PVCDO", "PVTG", "PVDG", "PVTW")
        self._tables = {name: _tables(props[name]) for name in names if name in props}

    def factors(self, region: Indices, pressure: Floats, ratio: Floats) -> Factors:
        """`ratio` is the gas dissolved in oil. A phase with a table of another kind keeps its volume."""
        values = np.ones((4, len(region)))
        values[3] = np.inf if "PVTO" in self._tables else 0
        for number_ in np.unique(region):
            here = region == number_
            at = pressure[here]
            for name, tables in self._tables.items():
                rows = tables[min(number_, len(tables)) - 1]
                if name == "PVTO":
                    values[0, here], values[3, here] = _live_oil(rows, at, ratio[here])
                elif name in ("PVDO", "PVDG"):
                    values[int(name == "PVDG"), here] = _line(at, rows[0][::3], 1 / np.array(rows[0][1::3]))
                elif name == "PVTG":
                    values[1, here] = _line(at, [it[0] for it in rows], [1 / it[2] for it in rows])
                else:
                    reference, factor, compressibility = rows[0][:3]
                    values[2 * (name == "PVTW"), here] = np.exp(compressibility * (at - reference)) / factor
        return Factors(*values)


def _tables(keyword: Keyword) -> list[Table]:
    """One for each region. An empty one repeats the one before."""
    tables: list[Table] = []
    rows: Table = []
    is_nested = keyword.name in ("PVTO", "PVTG")
    for record in rows_of(keyword):
        if items := record.items():
            rows.append(_filled(items, keyword.name))
        if not (items and is_nested):
            tables, rows = [*tables, rows or tables[-1]], []
    return [*tables, rows] if rows else tables


def _filled(items: list[str | None], name: str) -> list[float]:
    if name == "PVTW":
        return [number(it, default) for it, default in zip([*items, None, None], (0, 1, 0), strict=False)]
    return [number(it, np.nan) for it in items]


def _line(at: Floats, xs: object, ys: object) -> Floats:
    """Piecewise linear, and straight on beyond the ends, as in Flow."""
    x, y = np.asarray(xs, dtype=float), np.asarray(ys, dtype=float)
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(x) < 2:
        return np.full(len(at), y[0])
    left = (np.searchsorted(x, at) - 1).clip(0, len(x) - 2)
    return y[left] + (at - x[left]) * np.diff(y)[left] / np.diff(x)[left].clip(1e-12)


def _live_oil(rows: Table, pressure: Floats, ratio: Floats) -> tuple[Floats, Floats]:
    ratios, bubbles, factors = np.array([row[:3] for row in rows]).T
    # Between a branch's first and last pressure. A ratio with no branch takes its neighbours'.
    slopes = [(row[0], np.log(row[2] / row[-2]) / (row[-3] - row[1])) for row in rows if len(row) > 4]
    compressibility = np.interp(ratio, *np.array(slopes or [(0, 0)]).T)
    excess = (pressure - _line(ratio, ratios, bubbles)).clip(0)
    shrinkage = _line(ratio, ratios, 1 / factors) * np.exp(compressibility * excess)
    return shrinkage, _line(pressure, bubbles, ratios).clip(0)
