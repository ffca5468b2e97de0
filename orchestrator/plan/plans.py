"""Everything that can be checked before a simulation: case files, decks, limits and given schedules."""

import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from orchestrator.case.cluster import ClusterSettings, LocalSettings
from orchestrator.case.load import CaseSource, case_documents, load_cluster, path_of, validate, with_economics
from orchestrator.case.matrix import MAX_CASES
from orchestrator.case.model_section import ModelSection
from orchestrator.case.models import BUNDLES, Models, OpenModel
from orchestrator.case.schema import Case
from orchestrator.case.slips import deck_slips
from orchestrator.case.values import folded
from orchestrator.case.wag_section import WagWells
from orchestrator.errors import InputError, Problems
from orchestrator.files.privacy import as_private_as
from orchestrator.journal.entries import Kind
from orchestrator.log import each_message_once, log, noted_warnings
from orchestrator.plan.head_start import GivenDesign, HeadStart, given_designs_of, head_start, own_base
from orchestrator.plan.old_plan import OldPlanToRun
from orchestrator.plan.ranks import check_ranks
from orchestrator.plan.recorded import Recorded, take_recorded
from orchestrator.plan.twin import own_twin_models, twin_warnings
from orchestrator.plan.what_if import what_if
from orchestrator.results.simplified import Simplification
from orchestrator.wag.controls import Controls
from orchestrator.wag.deck_limits import bounds_past_deck_limits
from orchestrator.wag.objectives import chosen
from orchestrator.wag.repair import Repair
from orchestrator.wag.schedules import read_schedules
from surrogate.problem import Related
from workers.errors import RunFailure

RESERVED_NAMES = ("cases.csv", "report.html", "wagfarm.log")


@dataclass(frozen=True)
class Plan:
    case: Case
    kind: Kind
    controls: Controls
    models: list[OpenModel]
    given_designs: list[GivenDesign]
    twin_models: Sequence[OpenModel] = ()  # of a twin of the user's own
    schedule_warnings: Sequence[str] = ()  # on how the given designs were read
    accepts_program_change: bool = False
    retries_failed: bool = False
    has_base_case: bool = True  # whether the deck's own forecast is simulated too, if it has one
    own_base: tuple[float, ...] = ()  # in its place: the controls of a base case that is no given design
    is_what_if: bool = False  # its given designs are an exported schedule.csv, and any original
    simplification: Simplification | None = None  # in place of the search
    recorded: Recorded = field(default_factory=dict)  # settings that its stored campaign gave it
    old_plan: OldPlanToRun | None = None  # of an earlier forecast, which the new designs are held against
    related: Related | None = None  # an earlier campaign's runs, which guide the search
    folder: str = ""  # within the output folder, if not the case's own

    @property
    def folder_name(self) -> str:
        return self.folder or self.case.folder_name

    sources: tuple[Path, ...] = ()  # every file of the user's that it was made from

    def evaluating(self, given_designs: list[GivenDesign]) -> "Plan":
        optimizer = self.case.optimizer.model_copy(update={"budget": len(given_designs)})
        case = self.case.model_copy(update={"optimizer": optimizer, "twin": None})
        return replace(
            self, case=case, kind="evaluate", given_designs=given_designs, twin_models=(), old_plan=None
        )


@each_message_once()
def make_plans(
    sources: Sequence[CaseSource],
    overrides: Mapping[str, Any],
    *,
    economics: Path | None = None,
    schedules: Path | None = None,
    twin: bool = False,
    out: Path | None = None,
) -> list[Plan]:
    """One plan for each case. With `schedules`, they are evaluated and nothing is searched.

    A case that has results in `out` keeps the defaults that it began with.
    """
    problems, models, plans = Problems(), Models(), []
    documents: list[tuple[Path, dict[str, Any]]] = []
    for source in sources:
        path = path_of(source)
        with problems.gathered():
            documents += [(path, document) for document in case_documents(source, overrides)]
        if len(documents) > MAX_CASES:
            raise InputError(f"{path}: takes the campaign past the limit of {MAX_CASES:,} cases.")
    for path, document in documents:
        with problems.gathered():
            recorded = take_recorded(document, out) if out else {}
            case = _validated({"twin": {}} | document if twin else document, path, models)
            plan = _plan(with_economics(case, economics) if economics else case, models, schedules)
            given = [path, economics, schedules, case.start.schedules, *case.start.reuse, *case.start.fronts]
            for opened in (*plan.models, *plan.twin_models):
                given += [opened.settings.deck, *opened.model.paths]
            plans.append(replace(plan, recorded=recorded, sources=tuple(filter(None, given))))
    problems.found += _name_clashes([plan.case for plan in plans])
    problems.raise_any()
    for warning in dict.fromkeys(warning for plan in plans for warning in warnings_of(plan)):
        log.warning("%s", warning)
    return plans


def choose_cluster(plans: Sequence[Plan], cluster_file: Path | None, workers: int | None) -> ClusterSettings:
    """The campaign's one cluster, checked as far as this machine can."""
    stated = [plan.case for plan in plans if "cluster" in plan.case.model_fields_set] or [plans[0].case]
    settings = load_cluster(cluster_file) if cluster_file else stated[0].cluster
    if not cluster_file and (other := next((case for case in stated if case.cluster != settings), None)):
        raise InputError(
            f"{other.file}: cluster: differs from that of {stated[0].file}, and the cases of a campaign "
            "share one. Make them agree, or give --cluster FILE."
        )
    if workers is not None:
        if cluster_file and settings.kind != "local":
            raise InputError(
                f'--workers is for this machine, but {cluster_file} has kind = "{settings.kind}".'
            )
        kept = {key: getattr(settings, key, None) for key in LocalSettings.model_fields if key != "kind"}
        settings = validate(LocalSettings, kept | {"workers": workers}, Path("--workers"))
    for plan in plans:
        check_ranks(plan.case, plan.models[0], settings)
    if settings.kind == "local":
        _check_installed(plans)
    return settings


def kept_private(plans: Sequence[Plan], out: Path) -> AbstractContextManager[None]:
    """While it lasts, the campaign's files are no easier to read than those that the user gave."""
    sources = {path for plan in plans for path in plan.sources}
    names = [*RESERVED_NAMES, BUNDLES, *(plan.case.folder_name for plan in plans)]
    return as_private_as(sources, out, [out / name for name in names])


def warnings_of(plan: Plan) -> Iterator[str]:
    economics = plan.case.economics
    years = math.ceil(plan.case.wag.days / economics.year_days)
    if any((economics.capital_cost or ())[years:]):
        yield f"{plan.case.file}: economics.capital_cost: sums after year {years}, the last, are not counted."
    yield from plan.schedule_warnings
    yield from twin_warnings(plan.case)
    for it in plan.models:
        yield from it.model.warnings
        if it.model.survey:
            yield from bounds_past_deck_limits(plan.controls, it.model.survey)
        if isinstance(it.model.history, str) and plan.case.model.history != "every run":
            yield f"{it.model.history}, so every run simulates the history."


def _validated(document: dict[str, Any], path: Path, models: Models) -> Case:
    """Where the case is wrong but its deck and wells can be told, the deck is checked all the same."""
    try:
        return validate(Case, document, path)
    except InputError as error:
        problems = Problems()
        problems.found += error.problems
        try:
            model = validate(ModelSection, document["model"], path)
            wells = validate(
                WagWells,
                {key: document["wag"][key] for key in WagWells.model_fields if key in document["wag"]},
                path,
            ).wells
        except (InputError, LookupError, TypeError):
            raise error from None
        with problems.gathered(), InputError.within(path):
            models.open(model.settings(), wells)
        raise InputError(*problems.found) from None


def _plan(case: Case, models: Models, schedules: Path | None) -> Plan:
    problems = Problems()
    opened: list[OpenModel] = []
    start = HeadStart([])
    edit: list[GivenDesign] = []
    base: tuple[float, ...] = ()
    with problems.gathered(), InputError.within(case.file):
        opened = models.open(case.model_settings(), case.wag.wells)
        case = case.dated([it.realisation.forecast_start for it in opened])
    with problems.gathered(), InputError.within(case.file):
        twin_models = [] if schedules else own_twin_models(case, models)
    if case.wag.cycle_months:  # its controls cannot be laid out without the date
        problems.raise_any()
    if opened:
        problems.found += [f"{case.file}: {slip}" for slip in deck_slips(case, opened[0].model.survey)]
    with problems.gathered(), noted_warnings() as warnings:
        controls = Controls(case)
        if schedules:
            edit = what_if(schedules, controls, opened)
            start = HeadStart(edit or given_designs_of(read_schedules(schedules, case), None))
            if case.start.schedules and not any(design.origin == "base" for design in start.designs):
                base = own_base(Repair(controls), opened)
        else:
            start = head_start(case, Repair(controls), opened)
    problems.raise_any()
    if not base:
        _check_base(case, opened, start.designs)
    plan = Plan(case, "run", controls, opened, start.designs, twin_models, warnings, is_what_if=bool(edit))
    if schedules:
        return replace(plan.evaluating(start.designs), own_base=base)
    return replace(plan, old_plan=start.old_plan, related=start.related)


def _check_base(case: Case, models: list[OpenModel], given_designs: list[GivenDesign]) -> None:
    gains = [objective.name for objective in chosen(case) if objective.needs_base]
    reasons = [opened.model.why_no_base_case for opened in models if not opened.model.base_case]
    if gains and reasons and not any(design.origin == "base" for design in given_designs):
        raise InputError(
            f"{case.file}: optimizer.objectives: {gains[0]} is a gain over the base case, and there is none: "
            f'{reasons[0]}. Give a schedule labelled "base" under [start], or choose another objective.'
        )


def _name_clashes(cases: list[Case]) -> list[str]:
    first: dict[str, Case] = {}
    problems = []
    for case in cases:
        folder = folded(case.folder_name)
        if folder in RESERVED_NAMES:
            problems.append(
                f'{case.file}: name: wagfarm uses "{case.name}" for a file of its own. Change it.'
            )
        elif first.setdefault(folder, case) is not case:
            problems.append(
                f'{case.file}: name: "{case.name}" would share a folder with the case in '
                f'{first[folder].file}. Give it another, as name = "..."'
            )
    return problems


def _check_installed(plans: Sequence[Plan]) -> None:
    problems = Problems()
    with tempfile.TemporaryDirectory() as folder:
        for plan in plans:
            try:
                for opened in (plan.models[0], *plan.twin_models[:1]):
                    opened.model.simulator.launch(Path(folder), 1)
            except RunFailure as error:
                problems.found.append(f"{plan.case.file}: {error}")
    problems.raise_any()
