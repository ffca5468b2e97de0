"""Tables and reports, written beside the master's loop."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator.journal.ledger import Ledger
from orchestrator.results.case_results import CaseResults
from orchestrator.results.tables import write_cases_table, write_tables

if TYPE_CHECKING:
    from orchestrator.report.details import Prepared


def write_case_outputs(results: CaseResults, prepared: "Prepared | None" = None) -> None:
    from orchestrator.report.build import write_report

    write_tables(results)
    write_report(results, prepared)


def write_campaign_outputs(all_results: Sequence[CaseResults], out: Path) -> None:
    from orchestrator.report.build import write_comparison

    if len(all_results) > 1:
        write_cases_table(all_results, out)
        write_comparison(all_results, out)


def _prepare_report(results: CaseResults, prepared: "Prepared") -> None:
    from orchestrator.report.build import prepare_report

    prepare_report(results, prepared)


class Outputs:
    def __init__(self) -> None:
        self._writer = ThreadPoolExecutor(1, "wagfarm-outputs")
        self._final: list[Future[None]] = []
        self._tabled: dict[Ledger, int] = {}
        self._prepared: dict[Ledger, Prepared] = {}

    def refresh_tables(self, ledger: Ledger) -> None:
        if self._tabled.get(ledger, 0) != len(ledger.finished):
            self._tabled[ledger] = len(ledger.finished)
            self._writer.submit(write_tables, CaseResults(ledger))

    def prepare(self, ledger: Ledger) -> None:
        """Starts on the report, once, so that it is ready soon after the case's last run."""
        if ledger not in self._prepared:
            self._writer.submit(_prepare_report, CaseResults(ledger), self._prepared.setdefault(ledger, {}))

    def finish(self, ledger: Ledger) -> None:
        self._tabled[ledger] = len(ledger.finished)
        prepared = self._prepared.pop(ledger, None)
        self._final.append(self._writer.submit(write_case_outputs, CaseResults(ledger), prepared))

    def close(self) -> None:
        self._writer.shutdown()

    def raise_any(self) -> None:
        for written in self._final:
            written.result()
