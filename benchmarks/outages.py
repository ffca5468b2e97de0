"""Runs outlive a killed master and then a link that is down for 120 s: `python -m benchmarks.outages`."""

import functools
import time
from pathlib import Path

from benchmarks.measuring import at_least, at_most, run_parts
from benchmarks.witness import LICENCES, Campaign
from tests.fakes.cases import events
from tests.fakes.commands import journal
from tests.services.processes import wait_for
from tests.services.stages import STAGES, Stage

CUT_SECONDS = 120
BUDGET = LICENCES + 3


def go_through_outages(folder: Path, stage: Stage, cut_s: float) -> tuple[Campaign, list[str]]:
    """One run finishes in each outage, and the others go on. Gives what `status` said in each, too."""
    campaign, said = Campaign(folder, "auto"), []
    campaign.budget = BUDGET

    def finish_one(number: int) -> None:
        campaign.let_finish(campaign.noted("starts")[number].split()[0])
        wait_for(lambda: len(events(campaign.case, "end")) > number)

    def await_starts(count: int) -> None:
        wait_for(lambda: campaign.is_up() and len(campaign.noted("starts")) >= count, 200)

    campaign.hold(True)
    campaign.start_master(stage)
    try:
        await_starts(LICENCES)
        campaign.kill_master()
        finish_one(0)
        said.append(campaign.ask(stage, "status"))
        campaign.start_master(stage)
        await_starts(LICENCES + 1)
        with stage.links_down(silently=cut_s >= CUT_SECONDS):
            until = time.monotonic() + cut_s
            finish_one(1)
            time.sleep(max(0, until - time.monotonic()))
            said.append(campaign.ask(stage, "status"))
        await_starts(LICENCES + 2)
        campaign.finish(stage)
    finally:
        campaign.kill_master()
    return campaign, said


def nothing_is_lost(kind: str, scratch: Path) -> bool:
    (folder := scratch / kind).mkdir()
    with STAGES[kind](folder) as stage:
        campaign, said = go_through_outages(folder, stage, CUT_SECONDS)
    print(*said, campaign.log(), sep="\n")
    met = [
        at_least(f"{kind}: runs scored", campaign.recorded(), BUDGET),
        at_most("simulations started", len(campaign.noted("starts")), BUDGET),
        at_most("attempts given up", len(journal(campaign.out / "chaos", "failure")), 0),
    ]
    return all([*met, *[at_most(name, count, 0) for name, count in campaign.faults().items()]])


if __name__ == "__main__":
    run_parts({kind: functools.partial(nothing_is_lost, kind) for kind in ("ssh", "slurm")})
