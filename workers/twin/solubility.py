"""A twin's oil that takes up less gas than its table says."""

import numpy as np

from workers.fluids.black_oil import BlackOil, Branch
from workers.simulators.opm import pvt
from workers.simulators.opm.units import METRIC

# A block's ratio is a mean of its cells', so it may pass the table's by a rounding error.
_ROUNDING = 1 + 1e-5


def less_soluble(table_text: str, ratios_text: str, share: float) -> str:
    """The body of PVTO, with this share of the gas that it lets oil take up beyond what any holds at first.

    `ratios_text` is the body of RS. The units are the deck's throughout, whichever they are.
    """
    held = max(pvt.rows_in(ratios_text)[0])
    text, records = "", []
    for record in pvt.rows_in(table_text):
        if record:
            records.append(record)
        else:  # the end of a region's table. An empty one repeats the one before.
            branches = _lowered(pvt.oil_branches("PVTO", records, METRIC), held, share) if records else []
            text, records = text + pvt.branches_text(branches, METRIC), []
    return text


def _lowered(branches: tuple[Branch, ...], held: float, share: float) -> list[Branch]:
    """Each bubble point gets less gas. An oil has the volume and viscosity that it had with so much gas."""
    kept = 1 + sum(branch.ratio * _ROUNDING < held for branch in branches)
    oil, lowered = BlackOil(0, 0, branches, branches[0]), list(branches[:kept])
    for branch in branches[kept:]:
        ratio = share * branch.ratio + (1 - share) * branches[kept - 1].ratio
        factors, centipoise = np.array([oil.oil(ratio, pascal) for pascal in branch.pascals]).T
        lowered.append(Branch(ratio, branch.pascals, factors, centipoise))
    return lowered
