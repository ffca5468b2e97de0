"""What is printed when a campaign ends: the front, and where its files are."""

from collections.abc import Sequence

import numpy as np

from orchestrator.cli.terminal import column_of_millions, figure, millions, print_table
from orchestrator.journal.records import Design
from orchestrator.results.case_results import CaseResults
from orchestrator.results.tables import case_summary
from orchestrator.results.twin import pairs, twin_words
from surrogate.pareto import knee

MOST_ROWS = 15


def print_results(all_results: Sequence[CaseResults]) -> None:
    print()
    if len(all_results) > 1:
        _print_cases(all_results)
        return
    (results,) = all_results
    front = results.front()
    if results.kind == "evaluate" and len(results.designs) <= MOST_ROWS:
        _print_designs(results.designs, {design.id: _remark(design) for design in results.designs})
    elif front:
        _print_front(front, len(results.designs))
    else:
        print("There is no front: no design has finished within the limits.")
    base = results.base()
    if base and base.npv_usd is not None and front:
        gain = (front[0].npv_usd or 0) - base.npv_usd
        gap = f"{millions(abs(gain))} million USD {'above' if gain > 0 else 'below'}" if gain else "that of"
        breach = f", which breaks {' and '.join(base.broken_limits)}" if base.broken_limits else ""
        print(f"The best NPV is {gap} the base case (id {base.id}){breach}.")
    if results.twin:
        twin = results.twin.designs
        print(twin_words(len(twin), pairs(results.designs, twin), results.twin_note))
    print()
    for title, name in (("Front:", "front.csv"), ("All runs:", "runs.csv"), ("Report:", "report.html")):
        print(f"{title:<10}{results.folder / name}")


def _print_front(front: list[Design], designs: int) -> None:
    middle = knee([(design.npv_usd or 0.0, design.co2_stored_kg or 0.0) for design in front])
    remarks = {front[middle].id: "knee", front[-1].id: "most CO2", front[0].id: "best NPV"}
    places = sorted({middle, *np.linspace(0, len(front) - 1, MOST_ROWS - 1).round().astype(int).tolist()})
    shown = f" ({len(places)} shown)" if len(places) < len(front) else ""
    print(f"The Pareto front has {len(front)} of {designs} designs{shown}:")
    _print_designs([front[place] for place in places], remarks)


def _print_designs(designs: list[Design], remarks: dict[int, str]) -> None:
    npv = column_of_millions([it.npv_usd for it in designs])
    co2 = column_of_millions([it.co2_stored_kg for it in designs])
    rows = [(str(it.id), npv[row], co2[row], remarks.get(it.id, "")) for row, it in enumerate(designs)]
    print_table(("id", "NPV (million USD)", "CO2 stored (thousand t)", ""), rows)


def _remark(design: Design) -> str:
    faults = ["failed"] if design.status == "failed" else [f"breaks {key}" for key in design.broken_limits]
    return ", ".join(filter(None, [design.label, *faults]))


def _print_cases(all_results: Sequence[CaseResults]) -> None:
    rows = []
    for results in all_results:
        summary, front = case_summary(results), results.front()
        best = (millions(front[0].npv_usd), millions(front[-1].co2_stored_kg)) if front else ("-", "-")
        counts = (str(summary[key]) for key in ("name", "designs", "failed", "on_front"))
        rows.append((*counts, *best, figure(results.hypervolume)))
    units = ("best NPV (million USD)", "best CO2 (thousand t)")
    print_table(("case", "designs", "failed", "on front", *units, "hypervolume"), rows)
    out = all_results[0].folder.parent
    print(f"\nCases:    {out / 'cases.csv'}\nReport:   {out / 'report.html'}")
