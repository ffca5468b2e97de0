"""One case within a campaign: the runs that wait, and whether it goes on."""

import itertools
from collections import deque

from orchestrator.campaign.history import History
from orchestrator.campaign.hosts import Hosts
from orchestrator.campaign.proposer import Proposer
from orchestrator.campaign.twin_decks import TwinDecks
from orchestrator.case.schema import TwinCase
from orchestrator.journal.entries import SAVE_TWIN_SOURCE
from orchestrator.journal.ledger import Ledger, Run
from orchestrator.plan.plans import Plan
from orchestrator.results.progress import CaseProgress, CaseState
from workers.logs import indented_tail

FAILED_DESIGNS_IN_A_ROW = 25
_HISTORY_NAMES = ("0000-history", "0000-restart", "0000-restart2", "0000-twin")


class CaseRun:
    def __init__(self, plan: Plan, ledger: Ledger, proposer: Proposer, history: History) -> None:
        self.plan, self.ledger, self.proposer, self.history = plan, ledger, proposer, history
        self.name, self.hosts = plan.case.name, Hosts()
        self.is_twin = isinstance(plan.case, TwinCase)
        self.twin: CaseRun | None = None
        self.twin_decks: TwinDecks | None = None
        self.queue = deque(run for it in ledger.unfinished.values() for run in it.runs if run.score is None)
        self.deferred: Run | None = None  # until another run shows whether the machines work
        self.refused: deque[Run] = deque()  # until another run succeeds, and so got a licence and time enough
        self.cut_short: set[Run] = set()  # by a walltime, so that each waits for a new job
        self.machine_failed: set[Run] = set()
        self.running = self.failed_in_a_row = 0
        self.served_at = 0.0
        self.state: CaseState = "running"
        self.message = ""
        self.review()

    @property
    def runs_left(self) -> int:
        waiting = len(self.queue) + bool(self.deferred) + len(self.refused)
        return self.running + waiting + self.proposer.designs_left * len(self.plan.models)

    @property
    def has_unfinished(self) -> bool:
        return bool(self.ledger.unfinished)

    def shown(self, progress: CaseProgress) -> CaseProgress:
        return progress

    def run_name(self, design: int, realisation: int) -> str:
        name = f"{design:04}" if design > 0 else _HISTORY_NAMES[-design]
        return name + (f"r{realisation + 1}" if len(self.plan.models) > 1 else "")

    def staging(self, run: Run) -> History | TwinDecks:
        """What knows the run's simulator and schedule, and what the run is to save."""
        return self.twin_decks if self.twin_decks and run.design == SAVE_TWIN_SOURCE else self.history

    def fresh_runs(self, most: int) -> int:
        """How many queued runs have never been tried, up to `most`. Retries queue at the front."""
        return sum(not run.attempts for run in itertools.islice(reversed(self.queue), most))

    def wants(self, run: Run) -> bool:
        return self.state == "running" and (run.is_history or run.design in self.ledger.unfinished)

    def queue_deferred(self) -> None:
        if self.deferred and self.wants(self.deferred):
            self.queue.appendleft(self.deferred)
        self.deferred = None

    def queue_refused(self) -> None:
        self.queue.extendleft(filter(self.wants, reversed(self.refused)))
        self.refused.clear()

    def review(self) -> None:
        """Ends the case if nothing is left to do, or nothing works."""
        if self.state != "running":
            return
        self.queue.extendleft(self.history.next_runs() if self.runs_left else ())
        if not (self.queue or self.proposer.has_more):
            self.queue_refused()
        if not (self.running or self.queue or self.proposer.has_more):
            self.queue_deferred()
        is_over = not self.has_unfinished and self.proposer.is_finished
        all_failed = bool(self.ledger.finished) and not self.ledger.points
        # A failed design's other realisations may still be running, but they cannot bring a result.
        may_succeed = self.running and self.has_unfinished
        if (is_over and all_failed) or (self.ledger.has_only_failures and not may_succeed):
            self.end(
                "failed", f"all {len(self.ledger.finished)} designs so far failed. {self.last_failure()}"
            )
        elif self.failed_in_a_row >= FAILED_DESIGNS_IN_A_ROW and self.plan.kind == "run":
            self.end("failed", f"{self.failed_in_a_row} designs in a row failed. {self.last_failure()}")
        elif is_over:
            self.end("done", "there is no other schedule to try" if self.proposer.exhausted else "")

    def end(self, state: CaseState, message: str) -> None:
        self.state, self.message = state, message
        self.queue.clear()
        self.proposer.close()
        self.history.close()

    def last_failure(self) -> str:
        last = self.ledger.failed_attempts[-1]
        place = f" Log: {last.log}" if last.log else ""
        return (
            f"The last, on {last.host}: {last.message.rstrip('.')}.{place}{indented_tail(last.log_tail, 8)}"
        )
