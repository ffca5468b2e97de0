"""Whether the flood is worth more than carrying on, in words for the terminal, the report and an export."""

import numpy as np

from orchestrator.case.calendar import to_the_second
from orchestrator.journal.records import Design
from orchestrator.results.case_results import CaseResults
from orchestrator.wag.scoring import statistic_words

LEAST_FLOOD_KG = 1.0


def unfinished_words(results: CaseResults) -> str:
    """Empty for a case that has finished."""
    return "" if results.standing.state == "done" else results.standing.account


def best_gain(results: CaseResults) -> Design | None:
    """The design that the verdict is of: the best within the limits, other than the base case."""
    base = results.base()
    others = [design for design in results.designs if design.feasible and design is not base]
    if not (results.base_score and others):
        return None
    return max(others, key=lambda design: design.incremental_npv_usd or 0.0)


def verdict(results: CaseResults) -> str:
    """Empty while no design but the base case is within the limits."""
    if not results.base_score:
        absent = results.base_note.absent.rstrip(".") or "it has not finished yet"
        return (
            f"There is no base case: {absent}. So NPV is that of the whole field, and "
            "does not say whether the flood is worth more than carrying on."
        )
    best, statistic = best_gain(results), statistic_words(results.case)
    if not best:
        return ""
    gain, of = best.incremental_npv_usd or 0.0, f", as the {statistic}" if statistic else ""
    if gain <= 0:
        gap = f"loses {usd(-gain)} against it" if gain else "only equals it"
        words = f"no design beats carrying on: the best, design {best.id}, {gap}{of}."
    elif best.totals["co2_injected_kg"] < LEAST_FLOOD_KG:
        words = f"the best, design {best.id}, gains {usd(gain)} over carrying on{of}, but it injects no CO2."
    else:
        words = (
            f"the flood is worth more than carrying on: the best, design {best.id}, gains {usd(gain)}{of}."
        )
    return words[0].upper() + words[1:] if results.standing.state == "done" else f"So far, {words}"


def base_words(results: CaseResults) -> list[str]:
    """What carrying on is, what it is worth, and what was assumed of it."""
    base, score = results.base(), results.base_score
    if not (base and score):
        return []
    days = [run["economic_limit_day"] for run in score.runs]
    ends = [_when(results, day) for day in (min(days), max(days))]
    if min(days) > results.case.wag.days - 1:
        stop = "It still pays when the forecast ends"
    elif max(days) == 0:
        stop = "It does not pay to go on at all, so it stops at once"
    else:
        when = f"on {ends[0]}" if ends[0] == ends[1] else f"between {ends[0]} and {ends[1]}, by realisation"
        stop = f"It stops at its economic limit, {when}"
    what = "your schedule under [start]" if results.base_note.controls else "the deck's own forecast"
    what = f"your design {base.id}" if base.id else what
    breach = f", which breaks {' and '.join(base.broken_limits)}" * bool(base.broken_limits)
    worth = f"With no project capital it is worth {usd(score.npv_usd)}"
    return [f"The base case is {what}{breach}. {worth}. {stop}.", *results.base_note.assumed]


def usd(amount: float) -> str:
    if abs(amount) < 1e5:
        return f"{amount:z,.0f} USD"
    return f"{amount / 1e6:,.{2 if abs(amount) < 1e7 else 1}f} million USD"


def _when(results: CaseResults, day: float) -> str:
    start = results.realisations[0].forecast_start
    date = f" ({np.datetime64(to_the_second(start), 'D') + round(day)})" if start else ""
    return f"day {day:,.0f}{date}"
