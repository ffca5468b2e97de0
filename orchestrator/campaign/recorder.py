"""Writes what became of one case's attempts into its journal."""

from orchestrator.campaign.case_run import CaseRun
from orchestrator.campaign.retries import Retries
from orchestrator.errors import InputError
from orchestrator.journal import entries
from orchestrator.journal.ledger import Run
from orchestrator.log import log
from orchestrator.plan.program import scripts
from orchestrator.wag.scoring import require_columns
from workers.deck_files import Unchanged
from workers.errors import ModelError
from workers.task import Failure, Outcome

RUNS_BEFORE_GAS_WARNING = 3


class Recorder:
    def __init__(self, case: CaseRun) -> None:
        self._case, self.retries = case, Retries(case)
        self._runs_without_gas = 0
        self._scripts = Unchanged(scripts(case.plan.case.model).values())
        self._has_had_gas = any(design.co2_stored_kg for design in case.ledger.finished.values())

    def record(self, run: Run, host: str, outcome: Outcome) -> bool:
        """Returns whether the journal now has the outcome."""
        case, then, now = self._case, self._case.ledger.simulator_version, outcome.simulator_version
        case.queue_deferred()
        if outcome.series is None:
            assert outcome.failure
            self.retries.note_failure(run, host, outcome, outcome.failure)
            return True
        if then and now and then != now:
            message = (
                f"the simulator on {host} is version {now}, but the results so far are from version {then}"
            )
            self.retries.record(run, host, outcome, Failure("machine", message))
            case.end("failed", f"{message}. Install that one there, or choose another --out.")
            return True
        try:
            require_columns(outcome.series, case.plan.case)
        except InputError as error:
            case.end("failed", str(error))
            return False
        case.ledger.add(entries.result(run.design, run.realisation, outcome.series, now, outcome.seconds))
        self.retries.note_success(run, host, outcome.seconds)
        self._watch_scripts()
        if run.is_history:
            case.staging(run).note_result(run)
        else:
            self._watch_gas(run, outcome.series.totals())
        if design := case.ledger.finished.get(run.design):
            case.failed_in_a_row = 0
            objectives = design.npv_usd, design.co2_stored_kg
            log.debug("%s: design %d: NPV %.6g USD, %.6g kg of CO2 stored", case.name, design.id, *objectives)
        return True

    def _watch_scripts(self) -> None:
        try:
            self._scripts.check("changed while the campaign ran, so its results may be of two models.")
        except ModelError as error:
            self._case.message, self._scripts = str(error), Unchanged(())
            log.warning("%s: %s", self._case.name, error)

    def _watch_gas(self, run: Run, totals: dict[str, float]) -> None:
        case = self._case
        self._has_had_gas |= totals["gas_injected_m3"] > 0 and totals["co2_stored_kg"] > 0
        if self._has_had_gas:
            return
        schedule = case.plan.controls.schedule(case.ledger.rows[run.design - 1])
        if any(slug.fluid == "gas" and slug.rate_m3_day for slug in schedule.slugs):
            self._runs_without_gas += 1
            if self._runs_without_gas == RUNS_BEFORE_GAS_WARNING:
                verb = "stored" if totals["gas_injected_m3"] > 0 else "injected"
                case.message = (
                    f"gas was scheduled in {RUNS_BEFORE_GAS_WARNING} runs, but none was {verb}. "
                    'Check the injectors and injector_max_bhp with "wagfarm check --simulate".'
                )
                log.warning("%s: %s", case.name, case.message)
