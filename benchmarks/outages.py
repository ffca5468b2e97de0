"""Runs outlive each loss of a master, and a link that is down for 120 s: `python -m benchmarks.outages`."""

import functools
import time
from pathlib import Path

from benchmarks.measuring import at_least, at_most, run_parts
from benchmarks.witness import LICENCES, Campaign
from tests.fakes.cases import events
from tests.fakes.commands import journal
from tests.services.processes import wait_for
from tests.services.stages import MASTER_FAULTS, STAGES, Stage

CUT_SECONDS = 120


class Outages(Campaign):
    """One run finishes in each outage, and the others go on."""

    def __init__(self, folder: Path, stage: Stage, outages: int) -> None:
        super().__init__(folder, "auto")
        self.stage, self.budget, self._finished = stage, LICENCES + outages, 0
        if "jobs" in stage.table:  # after a rename, jobs only finish their runs, and each may hold one
            stage.table["jobs"] += 1
        self.hold(True)

    def resume(self) -> None:
        self.start_master(self.stage)
        self.await_full_use()

    def await_full_use(self) -> None:
        wait_for(lambda: self.is_up() and len(self.noted("starts")) >= LICENCES + self._finished, 120)

    def lose_master_and_finish_one(self, fault: str) -> None:
        self.lose_master(fault, self._newest())
        self.finish_one()

    def finish_one(self) -> None:
        self.let_finish(self._newest())
        self._finished += 1
        wait_for(lambda: len(events(self.case, "end")) >= self._finished)

    def cut_links_and_finish_one(self, seconds: float) -> None:
        with self.stage.links_down(silently=seconds >= CUT_SECONDS):
            until = time.monotonic() + seconds
            self.finish_one()
            time.sleep(max(0, until - time.monotonic()))
        self.await_full_use()

    def _newest(self) -> str:
        """So the first runs go on through every outage."""
        return self.noted("starts")[-1].split()[0]


def nothing_is_lost(kind: str, scratch: Path) -> bool:
    (folder := scratch / kind).mkdir()
    with STAGES[kind](folder) as stage:
        campaign = Outages(folder, stage, len(MASTER_FAULTS) + 1)
        try:
            campaign.resume()
            for fault in MASTER_FAULTS:
                campaign.lose_master_and_finish_one(fault)
                campaign.resume()
            campaign.cut_links_and_finish_one(CUT_SECONDS)
            campaign.finish(stage)
        finally:
            campaign.kill_master()
    print(campaign.log())
    met = [
        at_least(f"{kind}: runs scored", campaign.recorded(), campaign.budget),
        at_most("simulations started", len(campaign.noted("starts")), campaign.budget),
        at_most("attempts given up", len(journal(campaign.out / "chaos", "failure")), 0),
    ]
    return all([*met, *[at_most(name, count, 0) for name, count in campaign.faults().items()]])


if __name__ == "__main__":
    run_parts({kind: functools.partial(nothing_is_lost, kind) for kind in ("ssh", "slurm")})
