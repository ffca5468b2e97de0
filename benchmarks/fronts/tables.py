"""The tables of docs/comparison.md, made from the kept results."""

import re
from collections.abc import Iterable, Sequence
from statistics import median

from benchmarks.fronts.cases import CASES
from benchmarks.fronts.peers import PEERS
from benchmarks.fronts.records import Record, by_method, seeds_of
from benchmarks.fronts.wanted import UNSEEN_PEERS_BUDGET, UNSEEN_PEERS_CASE
from surrogate.methods.choose import METHODS

# Each case, and the runs that every method has there.
WITH_PEERS = {UNSEEN_PEERS_CASE: UNSEEN_PEERS_BUDGET} | {
    case: CASES[case].budget for case in ("layers", "egg-coarse", "cap", "channels")
}
WITH_TWINS = "dome", "faulted", "layers", "lenses", "egg-20", "egg-full", "reek"


def with_tables(page: str, records: Sequence[Record]) -> str:
    """The page with each `<!-- table NAME -->` block filled afresh."""
    tables = {"methods": _methods_table(records), "twins": _twins_table(records)}
    block = re.compile(r"(<!-- table (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
    return block.sub(lambda found: f"{found[1]}{tables[found[2]]}\n{found[3]}", page)


def _methods_table(records: Sequence[Record]) -> str:
    """Each method without a twin."""
    cases = {case: budget for case, budget in WITH_PEERS.items() if seeds_of(records, case, "auto", budget)}
    rows = []
    for method in *METHODS, *PEERS:
        by_case = [seeds_of(records, case, method, budget) for case, budget in cases.items()]
        if any(by_case):
            cells = [f"{_score(runs)} ({len(runs)})" if runs else "" for runs in by_case]
            rows.append([f"`{method}`", *cells])
    return _markdown(["method", *(f"`{case}`, {budget} runs" for case, budget in cases.items())], rows)


def _twins_table(records: Sequence[Record]) -> str:
    """Each campaign with a twin, and `auto` without one."""
    rows = []
    for case in WITH_TWINS:
        for (method, budget), runs in by_method(records, case).items():
            if method != "auto" and not runs[0].twin_runs:
                continue
            finals = [run.hypervolume for run in runs]
            spread = f"{min(finals):,}–{max(finals):,} ({len(runs)})" if len(runs) > 1 else "(1)"  # noqa: RUF001
            seconds = [
                (run.model_seconds, run.twin_seconds + run.twin_build_seconds, run.optimiser_seconds)
                for run in runs
            ]
            cpu = "/".join(f"{median(part):,.0f}" for part in zip(*seconds, strict=True))
            rows.append([f"`{case}`", f"`{method}`", str(budget), _score(runs), spread, cpu])
    return _markdown(["case", "method", "runs", "score", "range (seeds)", "CPU s: model/twin/search"], rows)


def _score(runs: Sequence[Record]) -> str:
    return f"{median(run.hypervolume for run in runs):,.0f}"


def _markdown(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
