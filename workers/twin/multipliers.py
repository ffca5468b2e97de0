"""What tuning may change in a twin's deck: a few multipliers, each for an error that coarse blocks make.

A block mixes what the model's cells keep apart, so fronts smear out and a thin tongue of gas is lost. The
cure is pseudo relative permeability: other curves between the same end points. Gas also meets all of a
block's oil at once, so too much dissolves. A real flood also frees gas early, as it strips the oil of
methane, which takes more room than CO2. The other multipliers mend how easily the blocks and the wells flow.
None changes the oil or the water in place.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

# Each multiplier of the whole field, with the logarithm of a large change in it.
OF_FIELD = {
    "water": 1.0,
    "oil": 1.0,
    "gas": 1.0,
    "oil beside gas": 1.0,
    "gas volume": 0.05,
    "sideways": 0.5,
    "upright": 1.5,
    "solubility": -2.0,  # so that it is probed downwards: over 1 it has no effect
}
# Fits to whole compositional floods gave solubilities from about half of this up to 1.
LOW_SOLUBILITY = 0.3


@dataclass(frozen=True)
class Multipliers:
    """One that is not given is 1."""

    of_field: Mapping[str, float] = field(default_factory=dict)
    of_wells: Mapping[str, float] = field(default_factory=dict)  # of their connections, by the deck's names

    def __getitem__(self, name: str) -> float:
        return self.of_field.get(name, 1.0)
