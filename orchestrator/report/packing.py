"""Curves as short texts, so that a report holds thousands of designs. `unpack` in design.js reads them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from surrogate.problem import Array

# The characters that neither JSON nor the page has to escape.
DIGITS = np.array([code for code in range(ord("#"), ord("~") + 1) if chr(code) not in "<\\"], dtype=np.uint8)
GAP = ord("!")
Key = TypeVar("Key")


def packed(curves: Mapping[Key, Array]) -> dict[Key, tuple[float, int, str]]:
    """Each curve as a round step, its lowest multiple, and two digits for each value's multiple above that.

    A NaN is a gap, and each curve has some other value.
    """
    by_length: dict[int, list[Key]] = defaultdict(list)
    for key, values in curves.items():
        by_length[len(values)].append(key)
    found: dict[Key, tuple[float, int, str]] = {}
    for keys in by_length.values():
        found |= zip(keys, _packed_rows(np.array([curves[key] for key in keys])), strict=True)
    return found


def _packed_rows(table: Array) -> list[tuple[float, int, str]]:
    low, high, base = np.fmin.reduce(table, axis=1), np.fmax.reduce(table, axis=1), len(DIGITS)
    finest = np.maximum((high - low) / (base**2 - 2), np.maximum(np.abs(high) * 1e-5, 1e-12))
    powers = np.floor(np.log10(finest))
    leading = np.array([1, 2, 5, 10])[np.searchsorted([1, 2, 5], finest / 10**powers)]
    steps = np.array([float(f"{it}e{power:.0f}") for it, power in zip(leading, powers, strict=True)])
    lowest, gaps = np.rint(low / steps), np.isnan(table)
    above = np.where(gaps, 0, np.rint(table / steps[:, None]) - lowest[:, None]).astype(int)
    codes = DIGITS[np.stack(np.divmod(above, base), axis=-1)]
    codes[gaps] = GAP
    texts = [row.tobytes().decode() for row in codes]
    return list(zip(steps.tolist(), lowest.astype(int).tolist(), texts, strict=True))
