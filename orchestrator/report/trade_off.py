"""The front as a decision: its ends and knee, and what a further tonne stored costs along it."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from orchestrator.journal.records import Design
from surrogate.pareto import knee

KG_PER_TONNE = 1000
MARKS = {"npv": "Best NPV", "knee": "Knee", "co2": "Most CO₂"}


@dataclass(frozen=True)
class Step:
    """From one design of the front to another that stores more."""

    start: Design
    end: Design

    @property
    def usd_per_tonne(self) -> float:
        (tonnes, npv), (more_tonnes, less_npv) = position(self.start), position(self.end)
        return (npv - less_npv) / (more_tonnes - tonnes)


class TradeOff:
    def __init__(self, front: Iterable[Design]) -> None:
        # Designs with equal results are one point, for which the earliest stands.
        latest_first = sorted(front, key=lambda design: -design.id)
        self.designs = sorted({position(design): design for design in latest_first}.values(), key=position)

    def marks(self) -> dict[str, Design]:
        """By the keys of MARKS. An empty front has none."""
        if not self.designs:
            return {}
        bend = knee([position(design)[::-1] for design in self.designs])
        return {"npv": self.designs[0], "knee": self.designs[bend], "co2": self.designs[-1]}

    def steps(self) -> list[Step]:
        return [Step(*pair) for pair in itertools.pairwise(self.designs)]

    def trend(self) -> list[Step]:
        """The steps of the front's convex outline, whose cost only rises.

        Neighbours can lie so close together that the cost between them says little.
        """
        outline: list[Step] = []
        for step in self.steps():
            while outline and outline[-1].usd_per_tonne >= step.usd_per_tonne:
                step = Step(outline.pop().start, step.end)
            outline.append(step)
        return outline


def position(design: Design) -> tuple[float, float]:
    """Where a design that did not fail is drawn: tonnes of CO2 stored, and NPV."""
    assert design.co2_stored_kg is not None and design.npv_usd is not None
    return design.co2_stored_kg / KG_PER_TONNE, design.npv_usd
