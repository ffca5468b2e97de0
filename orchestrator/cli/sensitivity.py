"""What `wagfarm sensitivity` prints."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from orchestrator.case.values import one_line
from orchestrator.journal.records import Design
from orchestrator.results.control_effects import MOVE, ControlEffects, Effect
from orchestrator.results.price_swings import SWING, PriceSwing

MOST_EACH = 5  # rows for each objective
BAR = 14


def as_json(design: Design, prices: Sequence[PriceSwing], effects: ControlEffects) -> dict[str, Any]:
    return {
        "id": design.id,
        "npv_usd": design.npv_usd,
        "co2_stored_kg": design.co2_stored_kg,
        "prices": {"predicted": False, "share_of_price": SWING, "keys": [asdict(it) for it in prices]},
        "controls": {"predicted": True, "share_of_range": MOVE, **asdict(effects)},
    }


def lines(prices: Sequence[PriceSwing], effects: ControlEffects) -> Iterator[str]:
    yield f"\nChange in NPV, in million USD, with each price {SWING:.0%} lower and higher (exact):"
    yield f"  {'':<22}{'lower':>10}{'higher':>10}"
    pairs = [(it.npv_change_if_lower_usd, it.npv_change_if_higher_usd) for it in prices]
    widest = max((abs(change) for pair in pairs for change in pair), default=0) or 1
    for price, pair in zip(prices, pairs, strict=True):
        loss, gain = ("#" * round(BAR * max(0, it) / widest) for it in (-min(pair), max(pair)))
        yield f"  {price.key:<22}{_millions(*pair)}  {loss:>{BAR}}|{gain}"
    for name, members in (("wells", effects.wells), ("cycles", effects.cycles)):
        if members:
            yield f"\nThe {name} that matter most, each control moved by {MOVE:.0%} of its range (predicted):"
            yield f"  {'':<36}{'NPV, million USD':>21}{'CO2, thousand t':>21}"
            yield f"  {'':<36}" + f"{'lower':>10}{'higher':>10} " * 2
            yield from (_row(it, effects) for it in _largest(members))
    if effects.wells:
        npv, co2 = (_millions(it or 0).strip(" +") for it in (effects.npv_error_usd, effects.co2_error_kg))
        yield f"\n? marks changes below the median error, which is {npv} million USD and {co2} thousand t."
        yield "A move stops at a bound, so a control that is at one shows 0 on that side."
    yield "\n" * (not effects.wells) + textwrap.fill(effects.trust, 100)


def _largest(members: Sequence[Effect]) -> list[Effect]:
    by_npv, by_co2 = (sorted(members, key=lambda it: -_size(it, key))[:MOST_EACH] for key in ("npv", "co2"))
    return list(dict.fromkeys(by_npv + by_co2))


def _size(effect: Effect, objective: str) -> float:
    return max(map(abs, effect.changes(objective)))


def _row(effect: Effect, effects: ControlEffects) -> str:
    cells = (
        _millions(*effect.changes(key)) + ("?" if _size(effect, key) < (error or 0) else " ")
        for key, error in (("npv", effects.npv_error_usd), ("co2", effects.co2_error_kg))
    )
    return f"  {f'{one_line(effect.where)} {effect.control}':<36}{''.join(cells)}".rstrip()


def _millions(*changes: float) -> str:
    return "".join(f"{change / 1e6:>+z10,.3f}" for change in changes)
