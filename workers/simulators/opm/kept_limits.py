"""Which of the deck's own limits on the case's wells stay in force, and what is said of the others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from workers.schedule import Wells
from workers.simulator import ModelSettings
from workers.simulators.opm.deck import Deck
from workers.simulators.opm.forecast import KeptLimits
from workers.simulators.opm.limits import RATES, WORDS, Limit
from workers.simulators.opm.lines import readable
from workers.simulators.opm.wells import Well

_NETWORKS = ("BRANPROP", "GRUPNET")


class DeckLimits:
    """Wells are named as the deck spells them. What cannot run is reported to the deck."""

    def __init__(self, deck: Deck, wells: Wells, found: Mapping[str, Well], settings: ModelSettings) -> None:
        self.kept: dict[str, KeptLimits] = {}
        self.retests: dict[str, str] = {}
        self.warnings: list[str] = []
        self._deck, self._keeps = deck, settings.deck_limits == "keep"
        for name, well in found.items():
            is_producer = name in wells.producers
            lasting = self._lasting(well, is_producer)
            self.kept[well.name] = self._producer(well, lasting) if is_producer else _injector(lasting)
            self.warnings += self._dropped(well, lasting, is_producer)
            if "THP" in lasting and any(name == it.water == it.gas for it in wells.injectors):
                self.warnings.append(
                    f'{lasting["THP"].where}: well "{name}" keeps one lift table for both water and gas, '
                    "whose columns differ in weight. List two wells as a pair, each with its own table."
                )
        producers = [found[name] for name in wells.producers]
        for well in producers or [it for it in deck.states.wells.values() if it.role == "producer"]:
            self._retest(well, settings.has_retests)

    def _lasting(self, well: Well, is_producer: bool) -> dict[str, Limit]:
        if well.role != ("producer" if is_producer else "injector"):
            return {}
        if self._keeps:
            return {name: limit for name, limit in well.limits.items() if name != "RV"}
        # Flow stops without the lift table of a well that is on a network or whose lift it optimises,
        # and a restart file may hold either.
        needs_table = is_producer and (
            "WLIFTOPT" in well.options or self._network_node(well) or self._deck.restart
        )
        return {name: well.limits[name] for name in ("VFP", "LIFT") if needs_table and name in well.limits}

    def _producer(self, well: Well, lasting: dict[str, Limit]) -> KeptLimits:
        if "VFP" not in lasting and (node := self._network_node(well)):
            self._deck.scanner.report(
                f'{node}: producer "{readable(well.name)}" is on this network, and has no lift table when '
                "the forecast starts. Give it one in a WCONPROD, or leave it out of wag.producers."
            )
        for name in RATES:
            if name in lasting and lasting[name].value == 0:
                self.warnings.append(
                    f'{lasting[name].where}: well "{readable(well.name)}" keeps its {WORDS[name]} of 0, so '
                    'it cannot flow. Remove that limit, or set wag.deck_limits = "replace".'
                )
        lift = _items(lasting, "", "VFP", "LIFT") if "VFP" in lasting else ""
        if not self._keeps:
            return KeptLimits(lift=lift)
        is_predicted = well.role == "producer" and not well.is_observed and bool(well.limits)
        liquid = lasting["LRAT"].value if "LRAT" in lasting else None
        return KeptLimits(lift=lift, liquid_rate=liquid, retargeted_from=0 if is_predicted else 1)

    def _dropped(self, well: Well, lasting: dict[str, Limit], is_producer: bool) -> Iterator[str]:
        by_place = defaultdict(list)
        for name, limit in well.limits.items():
            is_idle = name in ("VFP", "LIFT") and "THP" not in well.limits
            if name not in (*lasting, "BHP") and not is_idle:
                by_place[limit.where].append(f"{WORDS[name]} ({name} {readable(limit.item)})")
        if not self._keeps and (option := well.options.get("WLIFTOPT")):
            by_place[option.where].append("gas lift, which acts through a tubing-head pressure limit")
        could_keep = not self._keeps and well.role == ("producer" if is_producer else "injector")
        cure = ' To leave that in force, set wag.deck_limits = "keep".' if could_keep else ""
        for where, limits in by_place.items():
            yield f'{where}: the forecast drops the {" and ".join(limits)} of "{readable(well.name)}".{cure}'
        if "LRAT" in lasting and lasting["LRAT"].value is None:
            yield (
                f'{lasting["LRAT"].where}: the liquid rate limit of "{readable(well.name)}" is a '
                "user-defined quantity, which wag.producer_liquid_rate replaces if it is set."
            )
        solvent = well.options.get("WSOLVENT")
        if solvent and solvent.value != 1 and not is_producer and well.phase == "GAS":
            yield f'{solvent.where}: the forecast injects pure solvent into "{readable(well.name)}".'

    def _retest(self, well: Well, has_retests: bool) -> None:
        """A well has one interval for all of its reasons."""
        own = well.options.get("WTEST")
        self.retests[well.name] = "".join(dict.fromkeys("P" + (own.item if own else "")))
        if own and own.item and has_retests:
            self.warnings.append(
                f'{own.where}: wag.retest_days replaces this WTEST\'s interval for "{readable(well.name)}".'
            )

    def _network_node(self, well: Well) -> str:
        """Where the well's group is put on a network."""
        for keyword in (it for name in _NETWORKS for it in self._deck.all(name, "SCHEDULE")):
            for record in keyword.records:
                if well.group in record.first(2 if keyword.name == "BRANPROP" else 1):
                    return keyword.where(record)
        return ""


def _injector(lasting: dict[str, Limit]) -> KeptLimits:
    rate = lasting["RESV"].item if "RESV" in lasting else "1*"
    return KeptLimits(rate, _items(lasting, "THP", "VFP") if "VFP" in lasting else "")


def _items(limits: dict[str, Limit], *names: str) -> str:
    return "".join(f" {limits[name].item if name in limits else '1*'}" for name in names)
