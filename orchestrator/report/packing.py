"""Curves as short texts, so that a report holds thousands of designs. `unpack` in design.js reads them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from surrogate.problem import Array, Indices

# The characters that neither JSON nor the page has to escape.
DIGITS = np.array([code for code in range(ord("#"), ord("~") + 1) if chr(code) not in "<\\"], dtype=np.uint8)
GAP = ord("!")
Key = TypeVar("Key")


def packed(curves: Mapping[Key, Array]) -> dict[Key, tuple[float, int, str]]:
    """Each curve as a round step, its lowest multiple, and two digits for each value's multiple above that.

    A value that repeats is followed by a space and its count. A NaN is a gap,
    and each curve has some other value.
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
    steps = np.where(powers < 0, leading / 10**-powers, leading * 10**powers)  # each prints short
    lowest = np.rint(low / steps)
    above = np.where(np.isnan(table), -1, np.rint(table / steps[:, None]) - lowest[:, None]).astype(int)
    return list(zip(steps.tolist(), lowest.astype(int).tolist(), _texts(above), strict=True))


def _texts(table: Indices) -> list[str]:
    is_new = np.ones(table.shape, dtype=bool)
    is_new[:, 1:] = table[:, 1:] != table[:, :-1]
    is_new[:, :: len(DIGITS) - 1] = True  # so that a count fits in one digit
    starts = np.flatnonzero(is_new)
    values, counts = table.ravel()[starts], np.diff(starts, append=table.size)
    codes = np.zeros((len(starts), 5), dtype=np.uint8)
    codes[:, 0] = (starts % table.shape[1] == 0) * ord("\n")
    codes[:, 1], codes[:, 2] = (
        np.where(values < 0, GAP, DIGITS[it]) for it in np.divmod(values, len(DIGITS))
    )
    codes[:, 3], codes[:, 4] = (counts > 1) * ord(" "), (counts > 1) * DIGITS[counts]
    return codes.tobytes().replace(b"\0", b"").decode().split("\n")[1:]
