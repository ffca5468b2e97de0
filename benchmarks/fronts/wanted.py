"""The campaigns that the whole comparison is made of."""

from collections.abc import Iterator, Sequence

from benchmarks.fronts.campaign import IN_FLIGHT
from benchmarks.fronts.cases import CASES
from benchmarks.fronts.records import Campaign, Record
from surrogate.methods.choose import METHODS
from surrogate.methods.two_sources.pace import cheap_designs

WRONG_TWINS = MIRRORED, SWAPPED, OPPOSITE = "auto+mirrored", "auto+swapped", "auto+opposite"
TWIN, PEER_WITH_TWIN = "auto+twin", "botorch+twin"
WITH_TWIN = TWIN, *WRONG_TWINS, PEER_WITH_TWIN
PEERS_CASE = "layers"
UNSEEN = "dome", "faulted"
UNSEEN_PEERS_CASE, UNSEEN_PEERS_BUDGET = "faulted", 100
MANY_IN_FLIGHT = 32
# Rough CPU seconds, to put the campaigns in order.
TWIN_RUN_SECONDS, BOTORCH_DESIGN_SECONDS, DESIGN_SECONDS = 1.0, 5.0, 0.15


def wanted() -> Iterator[Campaign]:
    def seeds(
        count: int, case: str, method: str, budget: int | None = None, in_flight: int = IN_FLIGHT
    ) -> list[Campaign]:
        return [Campaign(case, method, it, budget or CASES[case].budget, in_flight) for it in range(count)]

    for case in *UNSEEN, "layers":
        yield from seeds(3, case, "auto", 200) + seeds(3, case, TWIN, 10)
    for method in "auto", "botorch+first", "optuna+first":
        yield from seeds(3, UNSEEN_PEERS_CASE, method, UNSEEN_PEERS_BUDGET)
    yield from seeds(3, UNSEEN_PEERS_CASE, PEER_WITH_TWIN, 10)
    for case in "layers", "lenses":
        yield from seeds(3, case, "auto") + seeds(3, case, TWIN, 15)
    for peer in "botorch", "botorch+first", "optuna", "optuna+first":
        yield from seeds(3, PEERS_CASE, peer)
    yield from seeds(3, PEERS_CASE, PEER_WITH_TWIN, 15) + seeds(1, PEERS_CASE, "rbf-de-nsga2-c")
    yield from seeds(1, "lenses", "botorch+first")
    yield from seeds(3, "egg-20", "auto") + seeds(3, "egg-20", TWIN, 10) + seeds(3, "egg-20", TWIN, 25)
    yield from seeds(1, "egg-20", MIRRORED, 50) + seeds(1, "egg-20", "auto", 50)
    yield from seeds(1, "lenses", MIRRORED, 50)
    for method in "auto", SWAPPED, OPPOSITE:
        yield from seeds(3, "lenses", method, 50)
    yield from seeds(1, "reek", "auto") + seeds(2, "reek", TWIN, 10)
    yield from seeds(1, "egg-full", "auto") + seeds(1, "egg-full", TWIN)
    yield from seeds(3, "egg-coarse", "auto", 100)
    yield from seeds(5, "egg-coarse", "auto") + seeds(5, "egg-coarse", "auto", in_flight=MANY_IN_FLIGHT)
    yield from (
        seeds(3, "egg-coarse", "rbf-de-nsga2-c") + seeds(3, "cap", "auto") + seeds(3, "channels", "auto")
    )
    for method in *METHODS[1:], "field-wide", "botorch", "optuna", "pymoo":
        yield from seeds(1, "cap", method) + seeds(1, "channels", method)
        yield Campaign("egg-coarse", method, 1, CASES["egg-coarse"].budget)


def missing(records: Sequence[Record]) -> list[Campaign]:
    """Those that have no kept result, the cheapest first."""
    kept = {record.campaign for record in records}
    return sorted((it for it in dict.fromkeys(wanted()) if it not in kept), key=rough_seconds)


def rough_seconds(campaign: Campaign) -> float:
    choosing = BOTORCH_DESIGN_SECONDS if campaign.method.startswith("botorch") else DESIGN_SECONDS
    twin_runs = cheap_designs(campaign.budget, campaign.budget) if campaign.method in WITH_TWIN else 0
    run_seconds = CASES[campaign.case].run_seconds
    return campaign.budget * (run_seconds + choosing) + twin_runs * (TWIN_RUN_SECONDS + choosing)
