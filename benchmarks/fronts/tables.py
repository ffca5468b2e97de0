"""The tables of docs/comparison.md, made from the kept results."""

import re
from collections.abc import Iterable, Sequence
from statistics import median

from benchmarks.fronts.cases import CASES
from benchmarks.fronts.records import Record, by_method, seeds_of

# Best first, by Table 13 of Yang et al. (2025).
PAPER_RANKINGS = {
    "egg-coarse": ("rbf-de-nsga2-c", "pca-k-rvea", "rbf-de-nsga2", "rbf-nsga2"),
    "cap": ("rbf-de-nsga2-c", "rbf-de-nsga2", "pca-k-rvea", "rbf-nsga2"),
}


def with_tables(page: str, records: Sequence[Record]) -> str:
    """The page with each `<!-- table NAME -->` block filled afresh."""
    tables = {case: _case_table(records, case) for case in CASES}
    tables["ranking"] = _ranking_table(records)
    block = re.compile(r"(<!-- table (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
    return block.sub(lambda found: f"{found[1]}{tables[found[2]]}\n{found[3]}", page)


def _case_table(records: Sequence[Record], case: str) -> str:
    methods = by_method(records, case)
    if not methods:
        return "No campaign has been run on this case."
    budgets = {budget for _, budget in methods}
    marks = sorted(budgets | {count for count in (25, 50, 100) if count < max(budgets)})
    has_twin = any(runs[0].twin_runs for runs in methods.values())
    rows = []
    for (method, budget), runs in methods.items():
        finals = [run.hypervolume for run in runs]
        twin_seconds = median(run.twin_seconds + run.twin_build_seconds for run in runs)
        twin = (
            f"{twin_seconds:,.0f} ({median(run.twin_runs for run in runs):.0f} runs)" if twin_seconds else ""
        )
        timed = [run.model_seconds for run in runs if run.model_seconds is not None]
        rows.append(
            [
                f"`{method}`",
                str(len(runs)),
                *(f"{median(run.after(count) for run in runs):,.0f}" * (count <= budget) for count in marks),
                f"{min(finals):,} to {max(finals):,}" if len(runs) > 1 else "",
                f"{median(run.front[0][0] for run in runs):.1f}",
                f"{median(run.front[-1][1] for run in runs):.1f}",
                f"{median(timed):,.0f}" if timed else "",
                *[twin] * has_twin,
                f"{median(run.optimiser_seconds for run in runs):,.0f}",
            ]
        )
    header = ["method", "seeds", *(f"after {count}" for count in marks), "range of seeds", "best NPV"]
    return _markdown([*header, "most CO2", "model, s", *["twin, s"] * has_twin, "optimiser, s"], rows)


def _ranking_table(records: Sequence[Record]) -> str:
    """Only seeds that all four methods have are compared, since a seed fixes their common hypercube."""
    rows = []
    for case, ranking in PAPER_RANKINGS.items():
        runs = {method: seeds_of(records, case, method) for method in ranking}
        seeds = set.intersection(*({run.seed for run in runs[method]} for method in ranking))
        if not seeds:
            continue
        scores = {
            method: median(run.hypervolume for run in runs[method] if run.seed in seeds) for method in ranking
        }
        found = sorted(scores, key=lambda method: -scores[method])
        rows.append([f"{case}, in the paper", "", *(f"`{method}`" for method in ranking)])
        rows.append([f"{case}, here", str(len(seeds)), *(f"`{name}` {scores[name]:,.0f}" for name in found)])
    return _markdown(["case", "seeds", "first", "second", "third", "fourth"], rows)


def _markdown(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
