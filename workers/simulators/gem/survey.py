"""A scanned deck as `init` and `check` see it."""

from workers.simulator import DeckWell, Survey
from workers.simulators.gem.deck import Deck
from workers.simulators.gem.forecast import UNITS
from workers.simulators.gem.limits import Limit
from workers.simulators.gem.program import newest
from workers.simulators.gem.wells import Well, gas_partners


def survey(deck: Deck, has_later_events: bool) -> Survey:
    units = UNITS[deck.units]
    perforated = [well for well in deck.wells.values() if well.cells]
    partners = gas_partners(perforated)
    other_half = partners | {gas: water for water, gas in partners.items()}
    wells = []
    for well in perforated:
        bhp = _pressure_limit(well, deck.history_days)
        wells.append(
            DeckWell(
                well.name,
                well.role,
                _in_si(well.highest.get("STW"), units.liquid_m3),
                _in_si(well.highest.get("STG"), units.gas_m3),
                _in_si(bhp.constraint.value, units.pressure_kpa) if bhp else None,
                partners.get(well.name),
                bhp_where=bhp.where if bhp else "",
                unused=_unused(deck.wells[other_half.get(well.name, well.name)], deck)
                and _unused(well, deck),
                # The gas half of a pair is a WAG well, whatever gas the deck gave it.
                reinjects=well.recycles and well.name not in other_half,
                can_flow=well.can_flow,
                has_control=bool(well.operating),
            )
        )
    return Survey(
        "gem",
        "field" if deck.units == "FIELD" else "metric",
        tuple(wells),
        _in_si(deck.initial_pressure, units.pressure_kpa),
        newest({}),
        deck.history_days,
        has_later_events,
    )


def _unused(well: Well, deck: Deck) -> str:
    # With no history, a well that has no control is there to be given one.
    awaits_control = not (well.operating or well.shut_where or deck.history_days) and well.can_flow
    return "" if awaits_control else well.idle


def _pressure_limit(well: Well, start_day: float) -> Limit | None:
    for limit in well.operating:
        if limit.constraint.quantity == "BHP" and well.is_control(limit.constraint):
            return None if limit.why_no_limit(start_day) else limit
    return None


def _in_si(value: float | None, unit: float) -> float | None:
    return value * unit if value else None
