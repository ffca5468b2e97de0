"""A twin's own plan and journal, once its decks exist."""

from dataclasses import replace
from pathlib import Path

from orchestrator.case.models import Models
from orchestrator.case.schema import TwinCase
from orchestrator.errors import InputError
from orchestrator.journal.ledger import Ledger
from orchestrator.journal.records import TwinNote
from orchestrator.log import log
from orchestrator.plan.plans import Plan
from orchestrator.plan.resume import open_ledger, read_ledger
from orchestrator.plan.twin import twin_case
from workers.twin.build import read_facts, twin_settings


def open_twin(plan: Plan, built: list[Path], out: Path) -> tuple[Plan, Ledger, TwinNote]:
    """`built` is empty for a twin of the user's own. The runs of a twin that has changed are set aside."""
    case, models, note = twin_case(plan.case), list(plan.twin_models), TwinNote()
    assert case
    if built:
        case = TwinCase.of(plan.case, case.model.model_copy(update={"deck": None, "decks": tuple(built)}))
        settings = [twin_settings(it, deck) for it, deck in zip(case.model_settings(), built, strict=True)]
        models, facts = Models().open(settings, case.wag.wells), read_facts(built[0].parent)
        note = TwinNote(f"{facts.twin.cells:,} cells for {facts.model.cells:,}", facts.not_carried)
    twin = replace(
        plan, case=case, models=models, given_designs=[], twin_models=(), accepts_program_change=False
    )
    for model in models:
        model.bundle(out)
    try:
        ledger = read_ledger(twin, out, runs_here=False)
    except InputError:
        log.info("%s: the twin has changed, so its runs start afresh. The model's are kept.", plan.case.name)
        ledger = None
    return twin, open_ledger(twin, out, ledger), note
