"""One case within a campaign: its queue of runs, and what each outcome means for it."""

import itertools
import logging
import time
from collections import defaultdict, deque
from dataclasses import replace

from orchestrator.campaign import failures
from orchestrator.campaign.failures import Hosts, Setbacks
from orchestrator.campaign.history import History
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.progress import CaseState
from orchestrator.campaign.proposer import Proposer
from orchestrator.campaign.search import Answer, Searcher
from orchestrator.errors import InputError
from orchestrator.journal import entries
from orchestrator.journal.ledger import Ledger, Run
from orchestrator.results.records import FailedAttempt
from orchestrator.wag.scoring import require_columns
from workers.logs import indented_tail
from workers.task import Failure, Outcome

log = logging.getLogger("wagfarm")

RUNS_BEFORE_GAS_WARNING = 3


class CaseRun:
    def __init__(self, plan: Plan, ledger: Ledger, searcher: Searcher, history: History) -> None:
        self.history = history
        self.plan, self.ledger, self.name = plan, ledger, plan.case.name
        self.proposer = Proposer(plan, ledger, searcher)
        self.hosts = Hosts()
        self.queue = deque(run for it in ledger.unfinished.values() for run in it.runs if run.score is None)
        self.running = 0
        self.served_at = 0.0
        self.state: CaseState = "running"
        self.message = ""
        self._setbacks: defaultdict[Run, Setbacks] = defaultdict(Setbacks)
        self._suspect: Run | None = None  # held back until another run shows whether the machines work
        self._successes = self._failed_in_a_row = self._runs_without_gas = 0
        self._has_had_gas = any(design.co2_stored_kg for design in ledger.finished.values())
        self.review()

    @property
    def runs_left(self) -> int:
        waiting = len(self.queue) + bool(self._suspect)
        return self.running + waiting + self.proposer.designs_left * len(self.plan.models)

    def run_name(self, design: int, realisation: int) -> str:
        name = dict(
            zip(entries.HISTORY_RUNS, ("0000-history", "0000-restart", "0000-restart2"), strict=True)
        ).get(design)
        return (name or f"{design:04}") + (f"r{realisation + 1}" if len(self.plan.models) > 1 else "")

    def fresh_runs(self, most: int) -> int:
        """How many queued runs have never been tried, up to `most`. Retries queue at the front."""
        return sum(not run.attempts for run in itertools.islice(reversed(self.queue), most))

    def has_failed(self, run: Run) -> bool:
        return bool(run.own_failures or (run in self._setbacks and self._setbacks[run].machine))

    def wants(self, run: Run) -> bool:
        return self.state == "running" and (run.is_history or run.design in self.ledger.unfinished)

    def note_answer(self, answer: Answer) -> None:
        if answer.error:
            log.debug("%s", answer.error)
            self.give_up(f"the search failed, which is a fault in wagfarm: {answer.error.splitlines()[-1]}")
        else:
            self.queue += self.proposer.accept(answer)

    def note_outcome(self, run: Run, host: str, outcome: Outcome) -> bool:
        """Returns whether the journal now has it."""
        self._release_suspect()
        then, now = self.ledger.simulator_version, outcome.simulator_version
        if outcome.failure and self.history.gives_up_restart(run, outcome.failure):
            self._record(run, host, outcome.attempt, outcome.failure, outcome.seconds)
        elif outcome.series is None:
            assert outcome.failure
            self._note_failure(run, host, outcome.attempt, outcome.failure, outcome.seconds)
        elif then and now and then != now:
            message = (
                f"the simulator on {host} is version {now}, but the results so far are from version {then}"
            )
            self._record(run, host, outcome.attempt, Failure("machine", message), outcome.seconds)
            self.give_up(f"{message}. Install that one there, or choose another --out.")
        else:
            try:
                require_columns(outcome.series, self.plan.case)
                self.ledger.add(
                    entries.result(run.design, run.realisation, outcome.series, now, outcome.seconds)
                )
            except InputError as error:
                self.give_up(str(error))
                return False
            self._note_success(run, host, outcome)
        return True

    def note_loss(self, run: Run, host: str, attempt: int, reason: str, outlasted_job: bool = False) -> None:
        """The attempt's worker is gone. Nothing is known of the design."""
        self._record(run, host, attempt, Failure("machine", reason), 0, lost=True)
        log.warning("%s was lost on %s: %s. It will be tried again.", self._title(run), host, reason)
        self._setbacks[run].losses += failures.LOSSES // 2 if outlasted_job else 1
        self.queue.appendleft(run)
        if self._setbacks[run].losses >= failures.LOSSES:
            cure = "Raise cluster.walltime." if outlasted_job else "The machines may lack memory for it."
            self.give_up(
                f"{self._title(run).removeprefix(f'{self.name}: ')} keeps losing its worker: {reason}. {cure}"
            )

    def give_up(self, message: str) -> None:
        self._end("failed", message)

    def review(self) -> None:
        """Ends the case if nothing is left to do, or nothing works."""
        if self.state != "running":
            return
        self.queue.extendleft(self.history.next_runs() if self.runs_left else ())
        if not (self.running or self.queue or self.proposer.has_more):
            self._release_suspect()
        if failures.only_failures(self.ledger) and not self.running:
            self.give_up(f"all {len(self.ledger.finished)} designs so far failed. {self._last_failure()}")
        elif self._failed_in_a_row >= failures.FAILED_DESIGNS_IN_A_ROW and self.plan.kind == "run":
            self.give_up(f"{self._failed_in_a_row} designs in a row failed. {self._last_failure()}")
        elif not self.ledger.unfinished and not self.proposer.designs_left:
            self._end("done", "there is no other schedule to try" if self.proposer.exhausted else "")

    def _end(self, state: CaseState, message: str) -> None:
        self.state, self.message = state, message
        self.queue.clear()
        self.proposer.close()
        self.history.close()

    def _release_suspect(self) -> None:
        if self._suspect and self.wants(self._suspect):
            self.queue.appendleft(self._suspect)
        self._suspect = None

    def _note_success(self, run: Run, host: str, outcome: Outcome) -> None:
        assert outcome.series
        self._successes += 1
        self._setbacks.pop(run, None)
        self.hosts.note_success(host)
        if run.is_history:
            self.history.note_result(run)
            return
        self._watch_gas(run, outcome.series.totals())
        if design := self.ledger.finished.get(run.design):
            self._failed_in_a_row = 0
            self.proposer.tell(design.id)
            log.debug(
                "%s: design %d: NPV %.6g USD, %.6g kg of CO2 stored",
                *(self.name, design.id, design.npv_usd, design.co2_stored_kg),
            )

    def _note_failure(self, run: Run, host: str, attempt: int, failure: Failure, seconds: float) -> None:
        if failure.blame == "deck" and not any(it == run.realisation for _, it in self.ledger.offsets):
            self._record(run, host, attempt, failure, seconds)
            hint = ' If it runs alone, set model.history = "every run".' * (
                run.is_history and "history" in failure.message
            )
            self.give_up(f"{failure.message.rstrip('.')}.{hint} Log: {_on(host, failure.log)}")
            return
        if failure.blame == "deck":  # it has run before, so this host is the likelier cause
            failure = replace(failure, blame="machine")
        setbacks, tries = self._setbacks[run], self.plan.case.model.attempts
        final, count = False, f"the {failure.blame}'s fault"
        if failure.blame == "design":
            final, count = run.own_failures + 1 >= tries, f"attempt {run.own_failures + 1} of {tries}"
        elif failure.blame == "machine":
            if not setbacks.machine:
                setbacks.successes_before = self._successes
            setbacks.machine += 1
            # Where other designs succeed meanwhile, it is this one that brings machines down.
            final = (
                setbacks.machine >= failures.MACHINE_FAILURES and self._successes > setbacks.successes_before
            )
            final = final and self.hosts.streak[host] == 0 and not run.is_history
        if failure.blame != "licence":
            self._note_host_failure(host, setbacks.machine if failure.blame == "machine" else 0)
        self._record(run, host, attempt, failure, seconds, final=final)
        place = f" Log: {_on(host, failure.log)}" if failure.log else ""
        log.warning("%s failed (%s): %s.%s", self._title(run), count, failure.message.rstrip("."), place)

        patience = (
            failures.MACHINE_FAILURES_AFTER_SUCCESS if self.ledger.offsets else failures.MACHINE_FAILURES
        )
        if final:
            self._setbacks.pop(run)
            self._failed_in_a_row += 1
            self.queue = deque(other for other in self.queue if other.design != run.design)
            self.proposer.tell(run.design)
        elif setbacks.machine >= patience:
            self.give_up(f"no machine can run it. {self._last_failure()}")
        elif failure.blame == "machine" and setbacks.machine > 1 and self.hosts.streak[host] <= 2:
            self._suspect = run
        else:
            self.queue.appendleft(run)

    def _note_host_failure(self, host: str, machine_failures: int) -> None:
        self.hosts.note_failure(host, time.monotonic(), machine_failures)
        if self.hosts.streak[host] == failures.HOST_FAILURES_IN_A_ROW and host != "localhost":
            log.warning("%s: %s keeps failing, and is set aside while other hosts work.", self.name, host)

    def _record(
        self,
        run: Run,
        host: str,
        attempt: int,
        failure: Failure,
        seconds: float,
        final: bool = False,
        lost: bool = False,
    ) -> None:
        failed = FailedAttempt(run.design, run.realisation, attempt, host, **vars(failure))
        self.ledger.add(entries.failure(failed, seconds, final, lost))

    def _watch_gas(self, run: Run, totals: dict[str, float]) -> None:
        self._has_had_gas |= totals["gas_injected_m3"] > 0 and totals["co2_stored_kg"] > 0
        if self._has_had_gas:
            return
        schedule = self.plan.controls.schedule(self.ledger.rows[run.design - 1])
        if any(slug.fluid == "gas" and slug.rate_m3_day for slug in schedule.slugs):
            self._runs_without_gas += 1
            if self._runs_without_gas == RUNS_BEFORE_GAS_WARNING:
                verb = "stored" if totals["gas_injected_m3"] > 0 else "injected"
                self.message = (
                    f"gas was scheduled in {RUNS_BEFORE_GAS_WARNING} runs, but none was {verb}. "
                    'Check the injectors and injector_max_bhp with "wagfarm check --simulate".'
                )
                log.warning("%s: %s", self.name, self.message)

    def _title(self, run: Run) -> str:
        realisation = f" on realisation {run.realisation + 1}" if len(self.plan.models) > 1 else ""
        return f"{self.name}: {'the history' if run.is_history else f'run {run.design}'}{realisation}"

    def _last_failure(self) -> str:
        last = self.ledger.failed_attempts[-1]
        place = f" Log: {last.log}" if last.log else ""
        return (
            f"The last, on {last.host}: {last.message.rstrip('.')}.{place}{indented_tail(last.log_tail, 8)}"
        )


def _on(host: str, path: str) -> str:
    return path if host == "localhost" else f"{host}:{path}"
