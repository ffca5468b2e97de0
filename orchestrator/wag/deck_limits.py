"""Holds the case's pressure bounds against the limits that the deck gives the same wells."""

from collections.abc import Iterator

from orchestrator.wag.controls import Controls
from workers.simulator import Survey

ROUNDING = 1e-5  # a limit that was converted and written to six digits is still the deck's


def bounds_past_deck_limits(controls: Controls, survey: Survey) -> Iterator[str]:
    wag, unit = controls.case.wag, controls.case.unit_system.pressure
    lowest, limits = controls.schedule(controls.low), {well.name: well for well in survey.wells}
    bounds = {
        name: ("injector", "wag.injector_max_bhp", "above", lowest.max_bhp_kpa(injector))
        for injector in wag.wells.injectors
        for name in (injector.water, injector.gas)
    }
    for name in wag.producers:
        floor = min(it.bhp_kpa for it in lowest.drawdowns if it.producer == name)
        bounds[name] = ("producer", "the low end of wag.producer_bhp", "below", floor)
    for name, (role, key, side, bound) in bounds.items():
        well = limits.get(name)
        if well and well.bhp_kpa and well.role == role:
            excess = (bound / well.bhp_kpa - 1) * (1 if side == "above" else -1)
            if excess > ROUNDING:
                yield (
                    f'{well.bhp_where}: the deck limits "{name}" to {well.bhp_kpa / unit.in_si:,.6g} '
                    f"{unit.label}, and {key} is {side} that, at {bound / unit.in_si:,.6g}. "
                    "The forecast uses the case's."
                )
