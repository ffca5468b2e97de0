"""A case as an optimiser sees it: a unit cube with structure, and no wells."""

from orchestrator.case.control_kinds import KINDS, ControlKind
from orchestrator.case.schema import Case
from orchestrator.wag.controls import Controls
from orchestrator.wag.repair import Repair
from surrogate.problem import Problem, Structure, Table


def make_problem(case: Case) -> Problem:
    controls = Controls(case)

    cycle_days = controls.calendar.cycle_days

    def table(kind: ControlKind) -> Table:
        cells, scale = controls.cells[kind.name], cycle_days if kind.whole_days else 1.0
        return Table(controls.variable[cells], controls.low[cells] / scale, controls.high[cells] / scale)

    return Problem(
        variables=controls.variables,
        budget=case.optimizer.budget,
        seed=case.optimizer.seed,
        structure=Structure(
            **{
                kind.role: table(kind)
                for kind in KINDS.values()
                if kind in controls.kinds or not kind.optional
            },
            lengths=None if controls.calendar.common_days else cycle_days / cycle_days.mean(),
        ),
        repair=Repair(controls),
        result_limits=len(case.constraints.on_results),
    )
