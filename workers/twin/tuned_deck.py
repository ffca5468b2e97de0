"""Works multipliers into the text of a twin's deck, for one trial or for good."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from workers.reservoir import Floats
from workers.simulator import Model, Simulator
from workers.simulators.opm.keywords import Record, number
from workers.simulators.opm.simulator import FlowSimulator
from workers.twin.grid import UPRIGHT_LINKS
from workers.twin.multipliers import Multipliers
from workers.twin.solubility import less_soluble

# By keyword, the curve in each column of its table, or None.
_CURVES = {
    "SWOF": (None, "water", "oil", None),
    "SGOF": (None, "gas", "oil beside gas", None),
    "SLGOF": (None, "gas", "oil beside gas", None),
    "SWFN": (None, "water", None),
    "SGFN": (None, "gas", None),
    "SOF2": (None, "oil"),
    "SOF3": (None, "oil", "oil beside gas"),
    "PVDG": (None, "gas volume", None),
    "PVDS": (None, "gas volume", None),
}
# Likewise, where each record is a pressure and then a table.
_WET_GASES = {
    "PVTG": (None, "gas volume", None),
    "PVTGW": (None, "gas volume", None),
    "PVTGWO": (None, None, "gas volume", None),
}
# A keyword's body runs up to the next line that starts with a letter, or is a comment.
_BODY = r"(?im)^({}\n)((?:(?![a-z]|--).*\n)*)"


def multiplied(deck: str, multipliers: Multipliers) -> str:
    """The text of a deck that the twin's builder wrote, with the multipliers worked in."""
    for keyword, curves in _CURVES.items():
        deck = _edited(deck, keyword, partial(_tables, curves=curves, multipliers=multipliers))
    for keyword, curves in _WET_GASES.items():
        deck = _edited(deck, keyword, partial(_tables_by_pressure, curves=curves, multipliers=multipliers))
    if multipliers["solubility"] < 1 and (ratios := re.search(_BODY.format("RS"), deck)):
        deck = _edited(deck, "PVTO", lambda body: less_soluble(body, ratios[2], multipliers["solubility"]))
    deck = _edited(deck, "COMPDAT", lambda body: _connections(body, multipliers.of_wells))
    before, heading, after = deck.partition(UPRIGHT_LINKS)
    before = _edited(before, "NNC", lambda body: _links(body, multipliers["sideways"]))
    after = _edited(after, "NNC", lambda body: _links(body, multipliers["upright"]))
    return before + heading + after


def _edited(deck: str, keyword: str, edit: Callable[[str], str]) -> str:
    return re.sub(_BODY.format(keyword), lambda found: found[1] + edit(found[2]), deck)


def _tables(body: str, curves: tuple[str | None, ...], multipliers: Multipliers) -> str:
    text = ""
    for table in body.split("/")[:-1]:  # an empty one repeats the one before
        items = Record(0, " ".join(table.split())).items()
        columns = [[item or "1*" for item in items[column :: len(curves)]] for column in range(len(curves))]
        for column, curve in zip(columns, curves, strict=True):
            rows = [row for row, item in enumerate(column) if item != "1*"]
            if curve and rows:
                values = np.array([number(column[row]) for row in rows])
                change = np.multiply if curve == "gas volume" else _bent
                for row, value in zip(rows, change(values, multipliers[curve]), strict=True):
                    column[row] = f"{value:.8g}"
        text += "".join(f" {' '.join(row)}\n" for row in zip(*columns, strict=True)) + "/\n"
    return text


def _tables_by_pressure(body: str, curves: tuple[str | None, ...], multipliers: Multipliers) -> str:
    record = r"(\s*[^\s/]+)(\s[^/]+/)\n"
    return re.sub(record, lambda found: found[1] + _tables(found[2], curves, multipliers), body)


def _bent(curve: Floats, multiplier: float) -> Floats:
    """Multiplies the odds of each value's share of the highest, so the curve keeps its ends and order."""
    highest = curve.max()
    if highest <= 0:
        return curve
    share = curve / highest
    return np.asarray(highest * multiplier * share / (multiplier * share + 1 - share))


def _links(body: str, multiplier: float) -> str:
    return re.sub(r"(\S+) /\n", lambda found: f"{float(found[1]) * multiplier:.6g} /\n", body)


def _connections(body: str, of_wells: Mapping[str, float]) -> str:
    """Kh grows with the factor, since Flow works a connection's radius out from their ratio."""

    def scaled(found: re.Match[str]) -> str:
        items = found[2].split()
        for place in (6, 8):
            items[place] = f"{float(items[place]) * of_wells.get(found[1], 1.0):.6g}"
        return f"'{found[1]}' {' '.join(items)} /"

    return re.sub(r"'(.*)' (.*) /", scaled, body)


def trial_simulator(twin: Simulator, bundle: Path, multipliers: Multipliers) -> Simulator:
    """The twin of this bundle, with the multipliers. It carries its deck, so any bundle can stage it."""
    assert isinstance(twin, FlowSimulator)
    include, _, rest = twin.opening.partition("/\n")
    deck = (bundle / include.split("'")[1]).read_text(encoding="latin-1")
    return replace(twin, opening=multiplied(deck, multipliers) + rest)


def well_roles(twin: Model) -> dict[str, dict[str, str]]:
    """For producers and for injectors, the deck's spelling of each well by its name in a series."""
    flow = twin.simulator
    assert isinstance(flow, FlowSimulator) and twin.survey
    listed, roles = flow.reading.wells, defaultdict[str, dict[str, str]](dict)
    for name, spelling in flow.names.items():
        roles["producer" if name in listed.producers else "injector"][name] = spelling
    for well in twin.survey.wells:
        if well.role != "unknown" and well.name not in flow.names:
            roles[well.role][well.name] = well.name
    return roles
