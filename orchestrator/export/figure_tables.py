"""figures.csv and cash-flow.csv."""

from pathlib import Path

from orchestrator.export.tables import date_text
from orchestrator.files.writing import Cell, write_csv
from orchestrator.results.case_results import CaseResults
from orchestrator.results.figures import Figures, in_units


def write_figures_table(path: Path, results: CaseResults, figures: Figures) -> None:
    numbers = {name: value for name, value in vars(figures).items() if name != "cash_flow"}
    write_csv(path, ["figure", "value"], in_units(numbers, results.case).items(), "{:.10g}".format)


def write_cash_flow(path: Path, results: CaseResults, figures: Figures) -> None:
    columns: dict[str, list[Cell]] = {"year": list(figures.cash_flow["year"])}
    if start := results.realisations[0].forecast_start:
        columns["start_date"] = [date_text(start, day) for day in figures.cash_flow["start_day"]]
    columns |= {name: [round(it, 2) + 0 for it in values] for name, values in figures.cash_flow.items()}
    write_csv(path, list(columns), zip(*columns.values(), strict=True))
