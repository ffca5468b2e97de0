"""runs.csv, front.csv, twin-runs.csv and cases.csv."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from orchestrator.case.units import in_case_units
from orchestrator.files.writing import Cell, write_csv
from orchestrator.journal.records import Design
from orchestrator.results.case_results import CaseResults
from orchestrator.results.figures import in_units, volumes_of
from orchestrator.wag.changes import changed
from workers.series import TOTALS

if TYPE_CHECKING:
    from pandas import DataFrame

FIGURES = ("incremental_oil_m3", "net_co2_per_oil_kg_m3", "wag_ratio")


def write_tables(results: CaseResults) -> None:
    header = [*_summary(results, None, False), *results.controls.columns]
    rows = _rows(results, header)
    write_csv(results.folder / "runs.csv", header, rows.values(), exactly)
    write_csv(results.folder / "front.csv", header, (rows[design.id] for design in results.front()), exactly)
    if results.twin:
        write_csv(results.folder / "twin-runs.csv", header, _rows(results.twin, header).values(), exactly)


def data_frame(results: CaseResults) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas() needs pandas. Install it with: pip install pandas") from error
    header = [*_summary(results, None, False), *results.controls.columns]
    frame = pandas.DataFrame(list(_rows(results, header).values()), columns=header)
    return frame.astype({name: float for name in header if frame[name].isna().all()})


def _rows(results: CaseResults, header: list[str]) -> dict[int, list[Cell]]:
    on_front, keys = {design.id for design in results.front()}, header[: -len(results.controls.columns)]
    rows = np.reshape([design.controls for design in results.designs], (-1, len(results.controls.columns)))
    counts = changed(results.controls, rows).sum(axis=1)
    return {
        design.id: [
            *map(_summary(results, design, design.id in on_front, changes).get, keys),
            *design.controls.tolist(),
        ]
        for design, changes in zip(results.designs, counts.tolist(), strict=True)
    }


def write_cases_table(all_results: Sequence[CaseResults], out: Path) -> None:
    rows = [case_summary(results) for results in all_results]
    write_csv(out / "cases.csv", list(rows[0]), (list(row.values()) for row in rows), exactly)


def case_summary(results: CaseResults) -> dict[str, Cell]:
    front, searched = results.front(), results.kind == "run"
    return {
        "name": results.name,
        "method": results.case.optimizer.method if searched else None,
        "seed": results.case.optimizer.seed if searched else None,
        "designs": len(results.designs),
        "failed": sum(design.status == "failed" for design in results.designs),
        "on_front": len(front),
        "best_npv_usd": front[0].npv_usd if front else None,
        "best_co2_stored_kg": front[-1].co2_stored_kg if front else None,
        "hypervolume": results.hypervolume,
    }


def _summary(
    results: CaseResults, design: Design | None, on_front: bool, changes: int = 0
) -> dict[str, Cell]:
    """A row up to its controls. With no design, just the keys are of use."""
    design = design or Design(0, results.controls.low, "failed", 0)
    predicted = design.predicted or (None, None)
    row: dict[str, Cell] = {
        "id": design.id,
        "status": design.status,
        "npv_usd": design.npv_usd,
        "co2_stored_kg": design.co2_stored_kg,
        "on_front": int(on_front),
        "feasible": int(design.feasible),
        "broken_limits": " ".join(design.broken_limits),
        "label": design.label,
        "origin": design.origin,
        "predicted_npv_usd": predicted[0],
        "predicted_co2_stored_kg": predicted[1],
    }
    volumes = {name: design.totals.get(name) for name in TOTALS if name.endswith("_m3")}
    row |= in_case_units(volumes, results.case.unit_system)
    count = len(results.realisations)
    for index in range(count if count > 1 else 0):
        npv, co2 = design.by_realisation[index] if design.by_realisation else (None, None)
        row |= {f"npv_usd.{index + 1}": npv, f"co2_stored_kg.{index + 1}": co2}
    row |= {"seconds": round(design.seconds, 1), "failure": " ".join(design.failure.split())}
    row["setting_changes"] = changes
    figures = volumes_of(design, results.base()) if design.status == "ok" else None
    return row | in_units({name: getattr(figures, name, None) for name in FIGURES}, results.case)


def exactly(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
