"""Records one case's failed attempts, and decides what follows: a retry, a failed design or a stop."""

import time
from collections import defaultdict, deque
from dataclasses import dataclass, replace

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.hosts import HOST_FAILURES_IN_A_ROW
from orchestrator.campaign.licences import Refusals
from orchestrator.journal import entries
from orchestrator.journal.entries import SAVE_TWIN_SOURCE
from orchestrator.journal.ledger import Run
from orchestrator.log import log
from workers.task import Failure, Outcome

MACHINE_FAILURES = 5
# Once a case has worked, a fault is likely to pass. These tries span about five minutes.
MACHINE_FAILURES_AFTER_SUCCESS = 12
LOSSES = 12
# Each refused run that waits lets a new design be proposed, which is of no use while the server is down.
MOST_REFUSED_WAITING = 4


@dataclass
class _Counts:
    """One run's failures that were not its design's, since this master started."""

    machine: int = 0
    losses: int = 0
    successes_before: int = 0  # of the case, when the first machine failure came


class Retries:
    def __init__(self, case: CaseRun) -> None:
        self._case, self._successes = case, 0
        self._counts: defaultdict[Run, _Counts] = defaultdict(_Counts)
        self._refusals = Refusals()

    def note_success(self, run: Run, host: str, seconds: float) -> None:
        self._successes += 1
        self._refusals.note_grant(run, time.monotonic() - seconds)
        self._case.queue_refused()
        self._counts.pop(run, None)
        self._case.hosts.note_success(host)

    def note_loss(self, run: Run, host: str, attempt: int, reason: str) -> None:
        """The attempt's worker is gone. Nothing is known of the design."""
        self._lose(run, host, attempt, reason, 1, "The machines may lack memory for it.", self._case.queue)

    def note_walltime(self, run: Run, host: str, attempt: int, seconds: float, had_whole_job: bool) -> None:
        """The attempt's job ran out of time. The design is to blame only where others finish in time."""
        case, reason = self._case, f"its job reached its walltime after the run had had {seconds:,.0f} s"
        others_finish = bool(case.ledger.offsets) and not run.is_history
        if had_whole_job and others_finish:
            failure = Failure("design", f"it needs longer than a whole job: {reason}. Raise cluster.walltime")
            self.record(run, host, Outcome(attempt, "", 0, seconds, failure=failure), failure, final=True)
            log.warning("%s: %s failed: %s.", case.name, self._title(run), failure.message)
            self._go_on(run, host, failure, final=True)
            return
        case.cut_short.add(run)
        queue = case.refused if had_whole_job and not run.is_history else case.queue
        self._lose(
            run, host, attempt, reason, LOSSES // 2 if had_whole_job else 1, "Raise cluster.walltime.", queue
        )

    def _lose(
        self, run: Run, host: str, attempt: int, reason: str, weight: int, cure: str, queue: deque[Run]
    ) -> None:
        case = self._case
        case.ledger.add(
            entries.failure(run.design, run.realisation, attempt, host, Failure("machine", reason), lost=True)
        )
        log.warning(
            "%s: %s was lost on %s: %s. It will be tried again.", case.name, self._title(run), host, reason
        )
        self._counts[run].losses += weight
        queue.appendleft(run)
        if self._counts[run].losses >= LOSSES:
            case.end("failed", f"{self._title(run)} keeps losing its worker: {reason}. {cure}")

    def note_failure(self, run: Run, host: str, outcome: Outcome, failure: Failure) -> None:
        case = self._case
        words = failure.message.rstrip(".") + "."
        place = f" Log: {'' if host == 'localhost' else f'{host}:'}{failure.log}" if failure.log else ""
        if failure.blame == "deck" and any(it == run.realisation for _, it in case.ledger.offsets):
            failure = replace(
                failure, blame="machine"
            )  # it has run before, so this host is the likelier cause
        if case.staging(run).can_do_without(run, outcome.failure or failure):
            self.record(run, host, outcome, failure)
        elif failure.blame == "deck":
            self.record(run, host, outcome, failure)
            is_saving = run.is_history and "history" in words
            case.end(
                "failed", words + ' If it runs alone, set model.history = "every run".' * is_saving + place
            )
        else:
            if failure.blame == "design":
                self._refusals.note_grant(run, time.monotonic() - outcome.seconds)
            gives_way = failure.blame == "licence" and self._refusals.is_repeat(run) and not run.is_history
            final, count = self._count(run, host, failure)
            self.record(run, host, outcome, failure, final)
            log.warning("%s: %s failed (%s): %s%s", case.name, self._title(run), count, words, place)
            if gives_way and not final:
                self._give_way(run)
            else:
                self._go_on(run, host, failure, final)

    def record(self, run: Run, host: str, outcome: Outcome, failure: Failure, final: bool = False) -> None:
        where = run.design, run.realisation, outcome.attempt, host
        self._case.ledger.add(entries.failure(*where, failure, outcome.seconds, final))

    def _count(self, run: Run, host: str, failure: Failure) -> tuple[bool, str]:
        """Whether the design has now failed, and the count or blame in words."""
        hosts, counts, tries = self._case.hosts, self._counts[run], self._case.plan.case.model.attempts
        final, count = False, f"the {failure.blame}'s fault"
        if failure.blame == "design":
            final, count = run.own_failures + 1 >= tries, f"attempt {run.own_failures + 1} of {tries}"
        elif failure.blame == "machine":
            counts.successes_before = counts.successes_before if counts.machine else self._successes
            counts.machine += 1
            self._case.machine_failed.add(run)
            # Where other designs succeed meanwhile, it is this one that brings machines down.
            others_work = self._successes > counts.successes_before and hosts.streak[host] == 0
            final = counts.machine >= MACHINE_FAILURES and others_work and not run.is_history
        elif failure.blame == "licence" and self._refusals.note_refusal(
            run, time.monotonic(), self._case.running > 0
        ):
            final, count = not run.is_history, "refused again and again, while later runs got licences"
        if failure.blame != "licence":
            hosts.note_failure(host, time.monotonic(), counts.machine if failure.blame == "machine" else 0)
            if hosts.streak[host] == HOST_FAILURES_IN_A_ROW and host != "localhost":
                log.warning(
                    "%s: %s keeps failing, and is set aside while other hosts work.", self._case.name, host
                )
        return final, count

    def _give_way(self, run: Run) -> None:
        """Other runs go first, which shows whether they are refused too."""
        case = self._case
        case.refused.append(run)
        if len(case.refused) > MOST_REFUSED_WAITING:
            case.queue.append(case.refused.popleft())

    def _go_on(self, run: Run, host: str, failure: Failure, final: bool) -> None:
        case, machine = self._case, self._counts[run].machine
        if final:
            self._counts.pop(run, None)
            case.failed_in_a_row += 1
            case.queue = deque(other for other in case.queue if other.design != run.design)
        elif machine >= (MACHINE_FAILURES_AFTER_SUCCESS if case.ledger.offsets else MACHINE_FAILURES):
            case.end("failed", f"no machine can run it. {case.last_failure()}")
        elif failure.blame == "machine" and machine > 1 and case.hosts.streak[host] <= 2:
            case.deferred = run
        else:
            case.queue.appendleft(run)

    def _title(self, run: Run) -> str:
        realisation = f" on realisation {run.realisation + 1}" if len(self._case.plan.models) > 1 else ""
        return {SAVE_TWIN_SOURCE: "the twin's source"}.get(
            run.design, "the history" if run.is_history else f"run {run.design}"
        ) + realisation
