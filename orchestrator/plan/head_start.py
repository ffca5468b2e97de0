"""Designs that a search begins with: the user's own, an earlier campaign's, and another model's front."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from orchestrator.case.control_kinds import KINDS
from orchestrator.case.messages import suggestion
from orchestrator.case.models import OpenModel, changed_files
from orchestrator.case.schema import Case
from orchestrator.case.values import folded
from orchestrator.case.wag_section import WagSection, WagWells
from orchestrator.errors import InputError, Problems
from orchestrator.journal.records import Origin
from orchestrator.journal.stored import stored_case
from orchestrator.log import log
from orchestrator.plan.earlier_plans import CAMPAIGN_TABLES, Today, earlier_plans, plan_of
from orchestrator.plan.earlier_runs import related_runs
from orchestrator.plan.old_plan import OldPlanToRun, old_plan_to_run
from orchestrator.plan.program import program_changes
from orchestrator.results.case_results import CaseResults, case_folders
from orchestrator.wag.by_well.columns import read_columns
from orchestrator.wag.by_well.reading import read_by_well
from orchestrator.wag.controls import Controls
from orchestrator.wag.earlier.nearest import nearest_row
from orchestrator.wag.limits import breaks_a_limit, off_steps, outside_bounds
from orchestrator.wag.repair import Repair
from orchestrator.wag.schedules import Given, read_schedules
from surrogate.pareto import knee
from surrogate.problem import Array, Related

FRONT_DESIGNS = 12
DESIGNS_WITH_RELATED = 5  # the search then knows the earlier runs, and chooses better than a front can
# With the same model and the same controls, these make the same row the same simulation.
# Every key counts, unless it is known only to bound the search or to be in the model's digest.
SHAPE_KEYS = tuple(
    key
    for key in WagSection.model_fields
    if key not in (*KINDS, *WagWells.model_fields, "bounds", "ties", "steps")
)
# The simulator holds these, so they shape the results as the limits on controls do.
FACILITY_LIMITS = (
    "max_co2_purchase_rate",
    "max_co2_recycle_rate",
    "max_oil_production_rate",
    "max_liquid_production_rate",
)


@dataclass(frozen=True)
class Earlier:
    results: CaseResults
    design: int
    realisations: list[int]  # its number there for each of ours


@dataclass(frozen=True)
class GivenDesign:
    row: Array
    origin: Origin
    label: str = ""
    earlier: Earlier | None = None


@dataclass(frozen=True)
class HeadStart:
    designs: list[GivenDesign]
    old_plan: OldPlanToRun | None = None
    related: Related | None = None


def given_designs_of(schedules: list[Given], base: str | int | None) -> list[GivenDesign]:
    """Without `base`, a row labelled "base" is the base case."""
    labels = [folded(schedule.label) for schedule in schedules]
    wanted = folded(str(base or "base"))
    number = base if isinstance(base, int) else labels.index(wanted) + 1 if wanted in labels else None
    if base is not None and not (number and number <= len(schedules)):
        hint = suggestion(str(base), (schedule.label for schedule in schedules))
        raise InputError(f'start.base: none of the {len(schedules)} schedules is "{base}".{hint}')
    return [
        GivenDesign(schedule.row, "base" if place == number else "given", schedule.label)
        for place, schedule in enumerate(schedules, 1)
    ]


def head_start(case: Case, repair: Repair, models: list[OpenModel]) -> HeadStart:
    """Reused designs come first, so that no other given design is simulated if its result is known."""
    start, controls, problems = case.start, repair.controls, Problems()
    today = Today(controls, models[0].realisation.forecast_start if models else None)
    parts = []
    for path in start.reuse:
        with problems.gathered(), InputError.within(f"{case.file}: start.reuse"):
            parts.append(HeadStart(reused(path, controls, models)))
    if start.schedules:
        with problems.gathered():
            parts.append(_from_schedules(start.schedules, repair, today))
    for path in start.fronts:
        with problems.gathered(), InputError.within(f"{case.file}: start.fronts"):
            parts.append(_from_front(path, repair, today))
    problems.raise_any()
    if not controls.variables:  # nothing to search: its one schedule is the answer
        parts.append(HeadStart([GivenDesign(controls.decode(np.empty(0)), "given")]))
    designs = [design for part in parts for design in part.designs]
    old_plan = next((part.old_plan for part in parts if part.old_plan), None)
    if old_plan:
        name, days = old_plan.record.name, old_plan.record.days_since
        log.info(f"{case.name}: the old plan is {name}. It began {days:,} days before this forecast.")
    return HeadStart(designs, old_plan, next((part.related for part in parts if part.related), None))


def own_base(repair: Repair, models: list[OpenModel]) -> tuple[float, ...]:
    """The controls of the schedule under [start] that is the base case. Empty if none is."""
    controls, path = repair.controls, repair.controls.case.start.schedules
    today = Today(controls, models[0].realisation.forecast_start if models else None)
    designs = _from_schedules(path, repair, today).designs if path else []
    return next((tuple(design.row.tolist()) for design in designs if design.origin == "base"), ())


def _from_schedules(path: Path, repair: Repair, today: Today) -> HeadStart:
    """If they are of an earlier forecast, the first is the old plan."""
    controls, case = repair.controls, repair.controls.case
    plans = earlier_plans(path, today)
    if plans:
        rows = _allowed([nearest_row(plan, controls) for plan in plans], repair)
        schedules = [Given(row, plan.name, 0) for row, plan in zip(rows, plans, strict=True)]
    elif columns := read_columns(path):
        schedules = [Given(read_by_well(path, columns, controls, today.start, None), path.name, 0)]
    else:
        schedules = read_schedules(path, case)
    with InputError.within(case.file):
        if len(schedules) > case.optimizer.budget:
            raise InputError(
                f"optimizer.budget: is {case.optimizer.budget}, but start.schedules "
                f"has {len(schedules)} schedules, and each spends one. Raise it."
            )
        designs = given_designs_of(schedules, case.start.base)
    # Today's operation is what it is, so it is not rounded. It can still reach the front.
    off = np.argwhere(off_steps(controls, np.array([schedule.row for schedule in schedules])))
    for number, place in off[:1]:
        line = f" line {schedules[number].line}:" if schedules[number].line else ""
        log.warning(
            f"{path}:{line} {controls.columns[place]} is "
            f"{schedules[number].row[place]:.10g}, which is off wag.steps. "
            "Your own schedules are simulated as typed, and only the search keeps to them."
        )
    if not plans:
        return HeadStart(designs)
    old = (
        replace(plans[0], name=f"{plans[0].name} of {path.name}")
        if path.name in CAMPAIGN_TABLES
        else plans[0]
    )
    return HeadStart(designs, old_plan_to_run(old, designs[0].row, controls))


def _from_front(path: Path, repair: Repair, today: Today) -> HeadStart:
    """Designs spread along a front, moved inside this case's bounds and limits."""
    controls, count = repair.controls, repair.controls.case.start.front_designs
    files = [folder / "front.csv" for folder in case_folders(path)] if path.is_dir() else [path]
    if len(files) > 1:
        raise InputError(
            f"{path} holds {len(files)} cases. Name the folder of one, such as {files[0].parent}."
        )
    plans = earlier_plans(files[0], today, is_front=True)
    if not plans:
        schedules = read_schedules(files[0], controls.case, must_fit=False)
        rows = [schedules[place].row for place in _spread(len(schedules), count or FRONT_DESIGNS)]
        return HeadStart([GivenDesign(row, "seeded") for row in _allowed(rows, repair)])

    if files[0].name in CAMPAIGN_TABLES and stored_case(files[0].parent):
        return _from_campaign(CaseResults.load(files[0].parent), plans[0].days_since, repair, today)
    seeds = [plans[place] for place in _spread(len(plans), count or FRONT_DESIGNS)]
    rows = _allowed([nearest_row(plan, controls) for plan in seeds], repair)
    return HeadStart([GivenDesign(row, "seeded") for row in rows])


def _from_campaign(earlier: CaseResults, days_since: int, repair: Repair, today: Today) -> HeadStart:
    """Of an earlier forecast. Its knee is the old plan, unless `start.schedules` has one."""
    controls, start, front = repair.controls, repair.controls.case.start, earlier.front()
    related = related_runs(earlier, controls)
    if not front:
        return HeadStart([], None, related)
    points = np.array([earlier.observations[design.id].objectives for design in front])
    places = _evenly_along(
        points, start.front_designs or (DESIGNS_WITH_RELATED if related else FRONT_DESIGNS)
    )
    is_old_plan = not (start.schedules and earlier_plans(start.schedules, today))
    nearest_to_knee = int(np.abs(np.array(places) - knee(points)).argmin())
    if is_old_plan:
        places[nearest_to_knee] = knee(points)
    plans = [plan_of("", front[place].controls, earlier.controls, days_since) for place in places]
    rows = _allowed([nearest_row(plan, controls) for plan in plans], repair)
    name = f"design {front[knee(points)].id}, the knee of the earlier front"
    old = replace(plans[nearest_to_knee], name=name)
    old_plan = old_plan_to_run(old, rows[nearest_to_knee], controls) if is_old_plan else None
    return HeadStart([GivenDesign(row, "seeded") for row in rows], old_plan, related)


def _evenly_along(front: Array, count: int) -> list[int]:
    """The places of that many points, as far apart as they can be. A search leaves its points in clusters."""
    steps = np.linalg.norm(np.diff(front, axis=0) / np.ptp(front, axis=0).clip(1e-30), axis=1)
    distance, places = np.append(0, steps.cumsum()), []
    for wanted in np.linspace(0, distance[-1], min(count, len(front))):
        by_nearness = np.abs(distance - wanted).argsort().tolist()
        places.append(next(place for place in by_nearness if place not in places))
    return sorted(places)


def _spread(length: int, count: int) -> list[int]:
    return np.linspace(0, length - 1, min(count, length)).round().astype(int).tolist()


def _allowed(rows: list[Array], repair: Repair) -> list[Array]:
    return list(repair.controls.decode(repair(repair.controls.encode(np.array(rows)))))


def reused(
    path: Path, controls: Controls, models: list[OpenModel], only: Array | None = None
) -> list[GivenDesign]:
    given_designs, refusals, folders = [], [], case_folders(path)
    for folder in folders:
        results = CaseResults.load(folder)
        if reasons := _differences(results, controls.case, models):
            refusals.append(f"{folder} was run on another model: {', '.join(reasons)} differs.")
            continue
        digests = [realisation.digest for realisation in results.realisations]
        places = [digests.index(model.realisation.digest) for model in models]
        designs = [design for design in results.designs if design.status == "ok"]
        if only is not None:
            designs = [design for design in designs if np.allclose(design.controls, only, rtol=1e-12, atol=0)]
        fitting = [design for design in designs if only is not None or _fits(design.controls, controls)]
        if len(fitting) < len(designs):
            left_out = len(designs) - len(fitting)
            log.info("%s: %d designs do not fit this case, and are not reused.", folder, left_out)
        given_designs += [
            GivenDesign(it.controls, "reused", it.label, Earlier(results, it.id, places)) for it in fitting
        ]
    if len(refusals) == len(folders):
        raise InputError(f"{refusals[0]} To start from its front, list it under start.fronts.")
    return given_designs


def _differences(results: CaseResults, case: Case, models: list[OpenModel]) -> list[str]:
    digests = {realisation.digest for realisation in results.realisations}
    unseen = [model.realisation for model in models if model.realisation.digest not in digests]
    others = ["the simulator, its command or arguments, the wells, their kept limits or how CO2 is counted"]
    reasons = (changed_files(results.realisations[0], unseen[0]) or others) if unseen else []
    if not reasons and (changed := program_changes(results.case.model, results.program_hashes, case.model)):
        reasons.append(f"the program ({'; '.join(changed)})")
    then, now = results.case.wag, case.wag
    reasons += [f"wag.{key}" for key in SHAPE_KEYS if getattr(then, key) != getattr(now, key)]
    reasons += [
        f"wag.{name}" for name, kind in KINDS.items() if bool(then.wells_of(kind)) != bool(now.wells_of(kind))
    ]
    before, after = results.case.constraints, case.constraints
    reasons += [
        f"constraints.{key}" for key in FACILITY_LIMITS if getattr(before, key) != getattr(after, key)
    ]
    return reasons + ["units"] * (results.case.units != case.units)


def _fits(row: Array, controls: Controls) -> bool:
    simulated = controls.without_idle_rates(row)
    wrong = outside_bounds(controls, row) | off_steps(controls, row)
    return not (wrong.any() or breaks_a_limit(controls, simulated[None])[0])
