"""What the kept results must show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median

from benchmarks.fronts.campaign import IN_FLIGHT
from benchmarks.fronts.cases import CASES
from benchmarks.fronts.peers import PEERS
from benchmarks.fronts.records import Record, seeds_of
from benchmarks.fronts.wanted import (
    MANY_IN_FLIGHT,
    MIRRORED,
    OPPOSITE,
    PEER_WITH_TWIN,
    PEERS_CASE,
    TWIN,
    UNSEEN,
    WRONG_TWINS,
)

# On egg-coarse, from a separate implementation of the whole benchmark.
REFERENCE_BOTORCH_HYPERVOLUME = 145_927
RELEASED_AUTO_HYPERVOLUME = 186_180
NOT_RUN, TOO_FEW = "not run", "too few seeds"


@dataclass(frozen=True)
class Target:
    measure: str
    reached: str
    target: str
    verdict: str

    @property
    def met(self) -> bool:
        return self.verdict == "met"


def targets(records: Sequence[Record]) -> Iterator[Target]:
    """A target that has too few campaigns behind it is not met."""
    yield from _egg_coarse(records)
    for case in "cap", "channels", PEERS_CASE:
        best_peer = max((it.hypervolume for peer in PEERS for it in seeds_of(records, case, peer)), default=0)
        scores = [run.hypervolume for run in seeds_of(records, case, "auto")] if best_peer else []
        worst = [min(scores)] if scores else []
        shares = [100 * score / (best_peer + 1) for score in worst]
        yield _at_least(f"{case}, auto's worst seed as % of any peer's best", shares, 1, 100)
    yield from _twins(records)


def _egg_coarse(records: Sequence[Record]) -> Iterator[Target]:
    published, auto, peer = (
        seeds_of(records, "egg-coarse", it) for it in ("rbf-de-nsga2-c", "auto", "botorch")
    )
    finals = [run.hypervolume for run in auto]
    botorch = max([REFERENCE_BOTORCH_HYPERVOLUME, *(run.hypervolume for run in peer)])

    yield _at_least("egg-coarse, rbf-de-nsga2-c", [run.hypervolume for run in published], 3, 95_000)
    yield _at_least("egg-coarse, auto after 100", [run.after(100) for run in auto], 5, 183_000)
    short = [run.hypervolume for run in seeds_of(records, "egg-coarse", "auto", 100)]
    yield _at_least("egg-coarse, auto with a budget of 100", short, 3, 183_000)
    yield _at_least("egg-coarse, auto after 200", finals, 5, RELEASED_AUTO_HYPERVOLUME)
    worst = _at_least("egg-coarse, auto, worst seed", [min(finals)] if finals else [], 1, 180_000)
    yield replace(worst, verdict=TOO_FEW) if worst.met and len(finals) < 5 else worst
    early = [run.after(25) for run in auto]
    yield _at_least("egg-coarse, auto after 25 against BoTorch after 200", early, 5, botorch + 1)

    few = {run.seed: run.hypervolume for run in auto}
    many = seeds_of(records, "egg-coarse", "auto", in_flight=MANY_IN_FLIGHT)
    shares = [100 * run.hypervolume / few[run.seed] for run in many if run.seed in few]
    yield _at_least(f"egg-coarse, auto, {MANY_IN_FLIGHT} in flight as % of {IN_FLIGHT}", shares, 5, 95)


def _twins(records: Sequence[Record]) -> Iterator[Target]:
    def against(
        case: str, method: str, runs: int, other: str, other_runs: int, seeds: int = 1, least: float = 100
    ) -> Target:
        """The median as a percentage of the other method's, over the seeds that both have."""
        budget = runs if runs == other_runs else max(other_runs, CASES[case].budget)
        ours = {run.seed: run.hypervolume for run in seeds_of(records, case, method, runs)}
        theirs = {run.seed: run.after(other_runs) for run in seeds_of(records, case, other, budget)}
        both = ours.keys() & theirs.keys()
        shares = [100 * ours[seed] / max(1, median(theirs[it] for it in both)) for seed in both]
        measure = f"{case}, {method} after {runs} as % of {other} after {other_runs}"
        return _at_least(measure, shares, seeds, least)

    for case in *UNSEEN, "layers":
        yield against(case, TWIN, 10, "auto", 200, seeds=3)
    yield against("egg-20", TWIN, 10, "auto", 100, seeds=3)
    yield against("egg-20", TWIN, 25, "auto", 200, seeds=3)
    yield against("layers", TWIN, 15, "auto", 100)
    yield against("lenses", TWIN, 15, "auto", 100)
    yield against(PEERS_CASE, TWIN, 15, PEER_WITH_TWIN, 15)
    yield against("egg-20", MIRRORED, 50, "auto", 50)
    for wrong in WRONG_TWINS:
        yield against("lenses", wrong, 50, "auto", 50, least=98.9 if wrong == OPPOSITE else 100)
    alone = [run.hypervolume for run in seeds_of(records, "reek", "auto")]
    shares = [100 * run.hypervolume / median(alone) for run in seeds_of(records, "reek", TWIN, 10) if alone]
    # It must beat it, and a tie does not.
    yield _at_least(f"reek, {TWIN} after 10 as % of auto after 50", shares, 2, 100.01)
    reek = [_run_seconds(it) * it.twin_runs / it.twin_seconds for it in seeds_of(records, "reek", TWIN, 10)]
    yield _at_least("reek, twin runs for the cost of a model run", reek, 1, 20)
    yield against("egg-full", TWIN, 5, "auto", 5)
    yield _twin_work(seeds_of(records, "reek", TWIN, 10), "reek", 5)
    yield _twin_work(seeds_of(records, "egg-full", TWIN, 5), "egg-full", 2)


def _twin_work(runs: Sequence[Record], case: str, most: float) -> Target:
    """Its building, its tuning, its runs and the search."""
    work = [
        (run.twin_seconds + run.twin_build_seconds + run.optimiser_seconds) / _run_seconds(run)
        for run in runs
    ]
    verdict = NOT_RUN if not work else "met" if max(work) < most else "MISSED"
    reached = f"{max(work):.2f}" if work else NOT_RUN
    return Target(f"{case}, all twin work in model runs", reached, f"under {most}", verdict)


def _run_seconds(record: Record) -> float:
    return record.model_seconds / len(record.hypervolumes)


def _at_least(measure: str, values: Sequence[float], seeds: int, least: float) -> Target:
    target = f"{least:,}" + (f" over {seeds} seeds" if seeds > 1 else "")
    if not values:
        return Target(measure, NOT_RUN, target, NOT_RUN)
    middle = median(values)
    reached = f"{middle:,.1f}" if least < 1000 else f"{middle:,.0f}"
    if len(values) > 1 or seeds > 1:
        reached += f" (median of {len(values)})"
    verdict = "MISSED" if middle < least else "met" if len(values) >= seeds else TOO_FEW
    return Target(measure, reached, target, verdict)
