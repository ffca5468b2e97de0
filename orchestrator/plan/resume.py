"""Starts a case's journal, or takes it up again if the case is still the same."""

import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.case.models import Realisation, as_format_1, changes, with_command
from orchestrator.case.schema import Case, ControlLimits
from orchestrator.case.wag_section import WagSection
from orchestrator.errors import InputError
from orchestrator.journal import entries
from orchestrator.journal.file import FORMAT, NAME, Record
from orchestrator.journal.ledger import FAILED_DESIGNS_AT_START, Ledger, stored_case
from orchestrator.log import log
from orchestrator.plan.head_start import GivenDesign
from orchestrator.plan.plans import Plan
from orchestrator.plan.program import program_changes, program_hashes
from orchestrator.results.case_results import load_ledger
from surrogate.problem import Array

OUTPUTS = ("runs.csv", "front.csv", "report.html")


def continued(plan: Plan, out: Path) -> Plan:
    """A campaign of format 1 goes on counting CO2 as it began, so that its front holds one measure."""
    stored = any(it.model.counts_unlike_format_1 for it in plan.models) and stored_case(
        out / plan.case.folder_name
    )
    if not stored or len(stored[1]) != len(plan.models):
        return plan
    if all(then.digest == now.realisation.digest for then, now in zip(stored[1], plan.models, strict=True)):
        return plan
    earlier = replace(plan, models=[as_format_1(model, plan.case.wag.wells) for model in plan.models])
    if _changed_models(*stored, earlier):
        return plan
    log.warning(
        "%s: this campaign began when the gas of unlisted wells was counted otherwise, and goes on that way, "
        "so its CO2 stored is not right. For right figures, run it with another --out, with this one under "
        "start.fronts.",
        plan.case.name,
    )
    return earlier


def read_ledger(plan: Plan, out: Path, runs_here: bool) -> Ledger | None:
    """The case's ledger if it can go on, or None for a fresh start. Nothing is written."""
    folder = out / plan.case.folder_name
    stored = stored_case(folder)
    if stored is None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file, and the case's results go there. Choose another --out.")
        if foreign := [name for name in OUTPUTS if (folder / name).exists()]:
            raise InputError(
                f"{folder}: holds a {foreign[0]} with no journal. Choose another --out, or move it."
            )
        return None
    changed, program = _changed_settings(stored[0], plan) or _changed_models(*stored, plan), []
    if not changed:
        ledger = Ledger(folder, plan.case, len(plan.models))
        changed = _changed_work(ledger, plan) + (_changed_version(ledger, plan) if runs_here else [])
        program = program_changes(stored[0].model, ledger.case_record.get("program"), plan.case.model)
        enough = min(FAILED_DESIGNS_AT_START, plan.case.optimizer.budget)
        never_worked = not ledger.points and len(ledger.finished) >= enough
        if not (changed or never_worked or (program and not plan.accepts_program_change)):
            if program:
                log.warning(
                    "%s: goes on as you asked, although %s. The %d designs so far keep their results.",
                    plan.case.name,
                    "; ".join(program),
                    len(ledger.finished),
                )
            return ledger
    # Failures alone are not worth keeping, and their cure is often such a change.
    earlier = load_ledger(folder)
    if not earlier.points and (earlier.finished or not earlier.offsets):
        return None
    accept = "" if changed else " If it leaves the results as they were, add --accept-program-change."
    raise InputError(
        f"{folder}: holds results that this case cannot continue: {'; '.join(changed + program)}. "
        f"Undo the change, or choose another --out.{accept}"
    )


def open_ledger(plan: Plan, out: Path, ledger: Ledger | None) -> Ledger:
    """Records the case as it now is, and those of its given designs that are new."""
    folder = out / plan.case.folder_name
    record = entries.case(plan.case, [it.realisation for it in plan.models], program_hashes(plan.case.model))
    record |= entries.places(plan.models[0].model.survey)
    if ledger is None:
        _set_aside(folder)
        ledger = Ledger(folder, plan.case, len(plan.models))
        ledger.add(entries.header(plan.kind), record)
    if ledger.format < FORMAT:
        ledger.add(entries.upgrade())
    if again := _to_try_again(plan, ledger):
        log.info("%s: %d of the failed designs will be tried again.", plan.case.name, len(again))
        ledger.add(entries.retry(again))
    if record != ledger.case_record:
        ledger.add(record)
    if plan.kind == "evaluate":
        new = list(enumerate(plan.given_designs, 1))[len(ledger.rows) :]
        records = [
            [entries.design(number, it.row, it.origin, it.label), *_earlier_results(number, it)]
            for number, it in new
        ]
        ledger.add(*itertools.chain(*records))
        base = next((number for number, it in enumerate(plan.given_designs, 1) if it.origin == "base"), None)
    else:
        base = _add_given_designs(plan, ledger)
    if base != ledger.base:
        ledger.add(entries.base(base))
    return ledger


def _to_try_again(plan: Plan, ledger: Ledger) -> list[int]:
    """A search has moved on from its failures, but each row of a schedules file is wanted for itself."""
    failed = [design for design in ledger.finished.values() if design.status == "failed"]
    if plan.retries_failed:
        return sorted(design.id for design in failed)
    then, now = ledger.case_record["case"]["model"].get("timeout"), plan.case.model.timeout
    if plan.kind == "evaluate" and (now or math.inf) > (then or math.inf):
        return sorted(design.id for design in failed if "timed out after" in design.failure)
    return []


def _add_given_designs(plan: Plan, ledger: Ledger) -> int | None:
    """Returns the id of the base case."""

    def key(row: Array) -> bytes:
        return (plan.controls.without_idle_rates(row) + 0.0).tobytes()

    known = {key(row): number for number, row in enumerate(ledger.rows, 1)} if plan.given_designs else {}
    base = None
    for given in plan.given_designs:
        if key(given.row) not in known and (given.earlier or ledger.spent < plan.case.optimizer.budget):
            number = known[key(given.row)] = len(ledger.rows) + 1
            design = entries.design(number, given.row, given.origin, given.label)
            ledger.add(design, *_earlier_results(number, given))
        if given.origin == "base":
            base = known.get(key(given.row))
    return base


def _earlier_results(number: int, given: GivenDesign) -> list[Record]:
    if not (earlier := given.earlier):
        return []
    version = earlier.results.simulator_version
    return [
        entries.result(number, ours, earlier.results.series(earlier.design, theirs), version, 0)
        for ours, theirs in enumerate(earlier.realisations)
    ]


def _set_aside(folder: Path) -> None:
    if (folder / NAME).exists():
        for name in OUTPUTS:
            (folder / name).unlink(missing_ok=True)
        names = (folder / f"journal.{number}.jsonl" for number in itertools.count(1))
        (folder / NAME).rename(next(path for path in names if not path.exists()))


def _changed_settings(then: Case, plan: Plan) -> list[str]:
    now = plan.case
    keys = [("wag", key) for key in WagSection.model_fields]
    keys += [("constraints", key) for key in ControlLimits.model_fields]
    keys += [("optimizer", "method"), ("optimizer", "seed")] if plan.kind == "run" else []
    changed = [f"units was {then.units}"] * (then.units != now.units)
    for table, key in keys:
        before = getattr(then, table).model_dump(mode="json")[key]
        if before != getattr(now, table).model_dump(mode="json")[key]:
            changed.append(f"{table}.{key} was {'not set' if before is None else str(before)[:80]}")
    return changed


def _changed_models(case: Case, then: list[Realisation], plan: Plan) -> list[str]:
    """The command line is left to `program_changes`, which knows a script that was only moved."""
    if len(then) != len(plan.models):
        return [f"it had {len(then)} decks, and now has {len(plan.models)}"]
    now = [
        with_command(it, case.model.command, case.model.arguments, plan.case.wag.wells) for it in plan.models
    ]
    names = [name for old, new in zip(then, now, strict=True) for name in changes(old, new)]
    return [f"{name} changed" for name in dict.fromkeys(names)][:10]


def _changed_work(ledger: Ledger, plan: Plan) -> list[str]:
    if ledger.kind != plan.kind:
        return [f'they are from "wagfarm {ledger.kind}"']
    if plan.kind == "run":
        return []
    if len(ledger.rows) > len(plan.given_designs):
        return [f"they are of {len(ledger.rows)} schedules, and now {len(plan.given_designs)} are given"]
    pairs = enumerate(zip(ledger.rows, plan.given_designs, strict=False), 1)
    return [f"schedule {number} changed" for number, (row, it) in pairs if not np.array_equal(row, it.row)][
        :1
    ]


def _changed_version(ledger: Ledger, plan: Plan) -> list[str]:
    simulator = plan.models[0].model.simulator
    then = ledger.simulator_version
    now = simulator.version() if then else None
    return [f"{simulator.title} was version {then}, and is now {now}"] if now and now != then else []
