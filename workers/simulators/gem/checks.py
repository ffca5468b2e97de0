"""Whether a deck and a case's wells fit together, and what in the deck would act against the controls."""

from workers.deck_files import name_ranges, unknown_well
from workers.schedule import Wells
from workers.simulator import ModelSettings
from workers.simulators.gem.deck import RESTARTS, Deck
from workers.simulators.gem.limits import Limit
from workers.simulators.gem.wells import Well

OVERRIDES = {
    "GCONI": "sets group injection controls, which can override the injectors' rates",
    "GCONP": "sets group production controls, which can override the producers' pressures",
    "GCONM": "monitors groups, and can shut wells or stop the run",
    "WMONITOR": "monitors wells, and can shut them or stop the run",
    "GCONCYCLE_START": "cycles groups, which can override the slugs",
    "TRIGGER": "can open, shut or alter wells during the forecast",
    "ON-TIME": "scales what wells deliver, so injectors can fall short of their rates",
    "AUTODRILL": "lets GEM open further wells during the forecast",
    "DRILLQ": "lets GEM open further wells during the forecast",
    "OUTBOARD": "hands well controls to another program, whose files are not copied for the runs",
}


def named_wells(wells: Wells) -> dict[str, str]:
    """The case file's key for each well that it names."""
    injectors = [name for injector in wells.injectors for name in (injector.water, injector.gas)]
    return dict.fromkeys(injectors, "wag.injectors") | dict.fromkeys(wells.producers, "wag.producers")


def problems(deck: Deck, wells: Wells) -> list[str]:
    found = []
    if not deck.components:
        found.append(f"{deck.path}: no COMPNAME. wagfarm needs a GEM deck with a component named 'CO2'.")
    elif deck.co2_index is None:
        found.append(
            f"{deck.seen['COMPNAME'].where}: CO2 cannot be injected or counted, as COMPNAME has only "
            f"{', '.join(deck.components)}. Give it a component of its own, named 'CO2'."
        )
    for name, key in named_wells(wells).items():
        if name not in deck.wells:
            found.append(unknown_well(key, name, deck.wells))
        elif not deck.wells[name].cells:
            found.append(
                f'{key}: the well "{name}" ({deck.wells[name].where}) has no perforations where the '
                "forecast starts. Give it a PERF before that."
            )
    return found


def warnings(deck: Deck, wells: Wells, settings: ModelSettings) -> list[str]:
    keys = named_wells(wells)
    ours = [deck.wells[name] for name in keys]
    others = [well for well in deck.wells.values() if well.name not in keys and not well.idle]
    found = [
        f"{deck.seen[word].where}: {word} {effect}. If that is not meant, put a ** WAGFARM line above it, "
        "or remove it."
        for word, effect in OVERRIDES.items()
        if word in deck.seen
    ]
    if restart := deck.first_of(*RESTARTS):
        found.append(
            f"{restart.where}: restarts are untried with GEM. The restart must not be later than the "
            "forecast's start. Confirm it with wagfarm check --simulate."
        )
    if settings.injected_gas:
        found.append(
            "model.injected_gas is not used: GEM counts CO2 by component, whichever well injects it."
        )
    found += [message for well in others for message in _stops(well, well.limits)]
    for well in ours:
        converted = keys[well.name] != f"wag.{well.role}s"
        found += _limit_warnings(well, deck.history_days, settings.deck_limits == "keep", converted)
    found += [
        f'{keys[well.name]}: "{well.name}" is among the deck\'s {well.role}s ({well.where}), '
        "and will be converted."
        for well in ours
        if well.role != "unknown" and keys[well.name] != f"wag.{well.role}s"
    ]
    # The idle half of a pair is in use.
    for names in [*((it.water, it.gas) for it in wells.injectors), *((name,) for name in wells.producers)]:
        if all(deck.wells[name].idle for name in names):
            found += [
                _reopened(deck.wells[name], keys[name])
                for name in dict.fromkeys(names)
                if _was_stopped(deck.wells[name])
            ]
    groups = {
        "the case does not control {}, left open by the deck. Their flow counts in the objectives": others,
        "the forecast injects pure CO2 in place of the deck's gas in {}": [
            well for well in ours if keys[well.name] == "wag.injectors" and _injects_other_gas(well, deck)
        ],
    }
    return found + [
        f"{deck.path}: {message.format(name_ranges(well.name for well in group))}."
        for message, group in groups.items()
        if group
    ]


def _was_stopped(well: Well) -> bool:
    """Unlike a well that is only waiting for its first control."""
    return bool(well.operating or well.shut_where) or not well.can_flow


def _reopened(well: Well, key: str) -> str:
    effect = "opens it" if well.can_flow else "cannot make it flow"
    return (
        f'{key}: "{well.name}" {well.idle}, and the forecast {effect}. '
        "If that is not meant, take it off the list."
    )


def _limit_warnings(well: Well, start_day: float, keep: bool, converted: bool) -> list[str]:
    limits = [limit for limit in well.other_limits() if not limit.why_no_limit(start_day)]
    found = [
        f'{limit.where}: the forecast drops {limit.constraint} on "{well.name}": {reason}. '
        + 'If it is a limit, declare the well with it on the last date, and set wag.deck_limits = "keep".'
        for limit in well.other_limits()
        if (reason := limit.why_no_limit(start_day))
    ]
    if keep and not converted:
        found += [
            f'{limit.where}: {limit.constraint} on "{well.name}", set by {limit.set_by}, is kept as a limit. '
            "If it was only observed, declare the well without it on the last date."
            for limit in limits
            if limit.constraint.caps_rate and limit.set_by not in ("OPERATE", "MONITOR")
        ]
        return found + _stops(well, limits)
    if limits:
        cure = "They are for the well's old role." if converted else 'To keep them, set "keep".'
        found.append(
            f'wag.deck_limits: the forecast drops the limits on "{well.name}": '
            f"{', '.join(map(str, limits))}. {cure}"
        )
    return found


def _stops(well: Well, limits: list[Limit]) -> list[str]:
    return [
        f'{limit.where}: this limit on "{well.name}" can stop a run early, which fails its design. '
        "Use SHUTIN."
        for limit in limits
        if "STOP" in limit.constraint.action.split()
    ]


def _injects_other_gas(well: Well, deck: Deck) -> bool:
    if well.role != "injector" or not well.stream or well.injects_water:
        return False
    present = [index for index, fraction in enumerate(well.stream[1:]) if float(fraction) > 0]
    return well.stream[0] != "SOLVENT" or present != [deck.co2_index]
