"""When each well is in fact shut: because its schedule says so, or because it could not flow."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from orchestrator.report.holds import joined
from orchestrator.report.time_steps import Span, TimeSteps
from workers.schedule import Drawdown, Schedule
from workers.series import Series


def shut_spans(schedule: Schedule, runs: Sequence[Series]) -> dict[str, tuple[Span, ...]]:
    """By well, a pair under its water well. In an ensemble, a well is shut when it is on any realisation."""
    spans: dict[str, list[Span]] = defaultdict(list)
    for slug in schedule.slugs:
        spans[slug.injector.name] += [(slug.start_day, slug.end_day)] * (slug.rate_m3_day == 0)
    periods: dict[str, list[Drawdown]] = defaultdict(list)
    for period in schedule.drawdowns:
        periods[period.producer].append(period)
        spans[period.producer] += [(period.start_day, period.end_day)] * (period.liquid_rate_m3_day == 0)
    for run in map(TimeSteps, runs):
        for well, some in spans.items():
            ends, settings = [it.end_day for it in periods[well]], [it.bhp_kpa for it in periods[well]]
            some += run.spans(run.shut(well, np.array(settings)[run.places(ends)] if ends else 0.0))
    return {well: joined(some) for well, some in spans.items() if some}


def spans_within(spans: Sequence[Span], start: float, end: float) -> list[Span]:
    return [(max(first, start), min(last, end)) for first, last in spans if first < end and last > start]
