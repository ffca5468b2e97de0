"""Which gas the wells of a case inject."""

from collections import Counter
from collections.abc import Mapping

from workers.deck_files import name_ranges
from workers.errors import ModelError
from workers.schedule import Wells
from workers.simulator import GasStream
from workers.simulators.gem.deck import Deck

Stream = tuple[str, ...]  # what follows INCOMP
RECYCLED: Stream = ("CYCLING",)
_MOSTLY = 0.5


def pure_co2(deck: Deck) -> Stream:
    return ("SOLVENT", *(str(float(index == deck.co2_index)) for index in range(len(deck.components))))


class Streams:
    """By default the deck's gas is taken for the project's supply if it is mostly CO2."""

    def __init__(
        self, deck: Deck, later: Mapping[str, Stream], wells: Wells, choice: GasStream | None
    ) -> None:
        """`later` has each well's first gas after the marker, which stands before that of its history."""
        self._co2 = deck.co2_index or 0
        self.pure = pure_co2(deck)
        given = {name: well.gas_stream for name, well in deck.wells.items() if well.gas_stream} | dict(later)
        self._own = {
            name: self.pure if self.co2_share(stream) == 1 else stream
            for name, stream in given.items()
            if choice == "deck" or (choice is None and self.co2_share(stream) > _MOSTLY)
        }
        for name, stream in self._own.items():
            if stream[0] == "SOLVENT" and len(stream) < len(self.pure):
                raise ModelError(
                    f'{deck.path}: the INCOMP of "{name}" has {len(stream) - 1} mole fractions, '
                    f"for {len(deck.components)} components. Give one for each."
                )
        self._wells = [injector.gas for injector in wells.possible_injectors]
        known = [self._own[name] for name in self._wells if name in self._own] or [*self._own.values()]
        self.usual = Counter(known).most_common(1)[0][0] if known else self.pure
        other = {name for name, stream in given.items() if self.co2_share(stream) < 1} - self._own.keys()
        self._replaced = [name for name in self._wells if name in other]

    def of(self, well: str) -> Stream:
        return self._own.get(well, self.usual)

    def impure(self) -> dict[str, Stream]:
        return {name: self.of(name) for name in self._wells if self.of(name) != self.pure}

    def co2_share(self, stream: Stream) -> float:
        """0 for recycled gas, whose composition only a run can tell."""
        fractions = [float(word) for word in stream[1:]]
        return fractions[self._co2] / sum(fractions) if any(fractions[self._co2 :][:1]) else 0.0

    def warnings(self, deck: Deck) -> list[str]:
        found = []
        if self._replaced:
            gas = "pure CO2" if self.usual == self.pure else self._described(self.usual)
            found.append(
                f"{deck.path}: the forecast injects {gas} in place of the deck's gas in "
                f'{name_ranges(self._replaced)}. To keep that gas, set model.gas_stream = "deck".'
            )
        for stream in dict.fromkeys(self.impure().values()):
            names = name_ranges(name for name, own in self.impure().items() if own == stream)
            found.append(
                f"{deck.path}: the forecast injects {self._described(stream)} in {names}, as the deck does. "
                'For pure CO2, set model.gas_stream = "pure".'
            )
        return found

    def _described(self, stream: Stream) -> str:
        return "recycled gas" if stream == RECYCLED else f"gas with {100 * self.co2_share(stream):.3g}% CO2"
