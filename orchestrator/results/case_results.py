"""One case's results, read from its journal."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from orchestrator.case.load import with_economics, with_objectives
from orchestrator.case.models import Models, changed_files, kept_bundle
from orchestrator.case.schema import TWIN_FOLDER
from orchestrator.errors import InputError
from orchestrator.files.writing import Cell
from orchestrator.journal.file import NAME
from orchestrator.journal.ledger import Ledger
from orchestrator.journal.point import Point
from orchestrator.journal.records import Design
from orchestrator.journal.stored import stored_case
from orchestrator.results.figures import Figures, figures_of
from orchestrator.results.gain import Gain
from orchestrator.results.kept_plan import kept_plan
from orchestrator.results.notebook import front_html
from orchestrator.results.runs_table import runs_table
from orchestrator.results.standing import recorded_standing
from orchestrator.results.years import Years
from orchestrator.wag.controls import Controls
from orchestrator.wag.conversions import PlannedConversion
from orchestrator.wag.economics import Accounts
from orchestrator.wag.objectives import Objective, chosen
from orchestrator.wag.scoring import combine
from surrogate.pareto import non_dominated
from workers.schedule import Schedule
from workers.series import Series
from workers.simulator import Simulator

if TYPE_CHECKING:
    from pandas import DataFrame

DECK_BASE_ID = 0


class CaseResults:
    """A snapshot: it does not change while the campaign goes on."""

    def __init__(self, ledger: Ledger) -> None:
        self.folder = ledger.journal.path.parent
        self.case = ledger.case
        self.objectives = chosen(self.case)
        self.kind = ledger.kind
        self.wagfarm_version: str = ledger.header.wagfarm
        self.simulator_version = ledger.simulator_version
        self.realisations = list(ledger.settings.realisations)
        finished = (ledger.finished[number] for number in sorted(ledger.finished))
        # One whose objectives wait for the base case has no place yet.
        self.designs = [design for design in finished if not design.score or design.score.observation]
        self.failed_attempts = list(ledger.failed_attempts)
        jobs = {(failed.purpose, failed.realisation) for failed in self.failed_attempts}
        self.recovered = {job for job in jobs if ledger.has_result(*job)}  # of the jobs that are not designs
        self.history_obstacles = dict(ledger.history_obstacles)
        self.gentle = set(ledger.gentle)  # the runs that took shorter time steps, by design and realisation
        self.standing = recorded_standing(ledger)
        self.warnings = (*ledger.settings.warnings, *ledger.warnings)
        self.twin_note = ledger.twin_note
        self.hypervolume = ledger.hypervolume
        self.program_hashes = ledger.settings.program
        self.observations = dict(ledger.observations)
        self.places = ledger.settings.places  # each well's i and j
        self._points = list(ledger.points)
        self.base_note = ledger.base_note
        self.kept = kept_plan(ledger)  # the old plan, if the case plans again
        self._named_base, base = ledger.finished.get(ledger.base or 0), ledger.base_scores or []
        # Of carrying on, which pays no project capital and stops at its economic limit.
        self.base_score = combine(base, self.case, base, changes=0) if base else None
        self._base_series = [ledger.base_series(realisation) for realisation in range(len(base))]
        self._journal, self._offsets = ledger.journal, ledger.offsets

    @classmethod
    def load(
        cls, folder: str | Path, economics: str | Path | None = None, objectives: Sequence[str] | None = None
    ) -> "CaseResults":
        """The stored series may be scored by a file of other prices, and in other objectives."""
        results = cls(load_ledger(Path(folder), economics, objectives))
        waiting = [aim.name for aim in results.objectives if aim.needs_base and not results.base_score]
        if waiting and (economics or objectives):
            raise InputError(f"{folder}: {waiting[0]} needs a base case, and {results.base_note.absent}.")
        return results

    @property
    def name(self) -> str:
        return self.case.name

    @cached_property
    def controls(self) -> Controls:
        return Controls(self.case)

    @cached_property
    def twin(self) -> "CaseResults | None":
        """The twin's own designs under the same prices, as they are when first asked for."""
        folder = self.folder / TWIN_FOLDER
        if not (stored := stored_case(folder)):
            return None
        return CaseResults(Ledger(folder, self.case.on_twin(stored[0].model), len(stored[1])))

    def front(self) -> list[Design]:
        """The feasible designs that no other beats, from the best in the first objective to the second's."""
        feasible = [design for design in self.designs if design.feasible]
        points = np.reshape([self.observations[design.id].objectives for design in feasible], (-1, 2))
        places = np.flatnonzero(non_dominated(points))
        return [feasible[place] for place in places[points[places, 1].argsort()]]

    def best_design(self, objective: Objective) -> Design | None:
        """Among the feasible designs that have a value of it."""
        values = {
            design: objective.sign * design.score.values[objective.column]
            for design in self.designs
            if design.score and design.feasible and objective.column in design.score.values
        }
        return max(values, key=values.__getitem__, default=None)

    def best(self, objective: Objective) -> float | None:
        design = self.best_design(objective)
        return design.score.values[objective.column] if design and design.score else None

    def base(self) -> Design | None:
        """The design that `start.base` names, or else a base case that is no design, which has the id 0."""
        if self._named_base or not self.base_score:
            return self._named_base
        return Design(DECK_BASE_ID, np.empty(0), "ok", 0, "base", "base case", self.base_score)

    @cached_property
    def base_accounts(self) -> list[Accounts]:
        """Of each realisation's whole forecast. Empty if there is no base case."""
        return [Accounts(series, self.case, pays_capital=False) for series in self._base_series]

    @cached_property
    def years(self) -> Years:
        return Years.of(self.case, self.realisations[0].forecast_start)

    def points(self) -> list[Point]:
        return self._points

    def series(self, design_id: int, realisation: int = 0) -> Series:
        if design_id == DECK_BASE_ID and realisation in range(len(self._base_series)):
            return self._base_series[realisation]
        if (design_id, realisation) not in self._offsets:
            raise InputError(
                f"{self.folder}: design {design_id} has no result on realisation {realisation + 1}."
            )
        return self._journal.series_at(self._offsets[design_id, realisation])

    def runs(self, design: Design) -> list[Series]:
        """One series for each realisation, or none if the design failed."""
        count = len(self.realisations) if design.status == "ok" else 0
        return [self.series(design.id, realisation) for realisation in range(count)]

    def conversions(self, design: Design) -> tuple[PlannedConversion, ...]:
        """The wells that it converts, by day. The deck's own forecast converts none."""
        return self.controls.conversions(design.controls) if len(design.controls) else ()

    def gain(self, design: Design, runs: Sequence[Series]) -> Gain:
        return Gain(runs, self.base_accounts, self.case, self.conversions(design))

    def figures(self, design_id: int) -> Figures:
        """The gain, incremental oil, CO2 use, payback, break-even prices, and cash flow and CO2 by year."""
        design = next((design for design in self.designs if design.id == design_id), None)
        if design is None or design.score is None:
            raise InputError(f"{self.folder}: design {design_id} has no result.")
        return figures_of(design.score, self.gain(design, self.runs(design)), self.years)

    def table(self) -> tuple[list[str], dict[int, list[Cell]]]:
        """The header of runs.csv, and its rows by id."""
        return runs_table(self.controls, self.designs, self.front())

    def to_pandas(self) -> "DataFrame":
        """The rows and columns of runs.csv."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas() needs pandas. Install it with: pip install pandas") from error
        header, rows = self.table()
        frame = pandas.DataFrame(list(rows.values()), columns=header)
        return frame.astype({name: float for name in header if frame[name].isna().all()})

    def overlay_address(self, design_id: int, against: int) -> str:
        return f"{(self.folder / 'report.html').absolute().as_uri()}#design={design_id}&against={against}"

    def schedule(self, design: Design) -> Schedule:
        return self.controls.schedule(design.controls)

    def bundle(self, realisation: int) -> Path:
        return self._staging(realisation)[0]

    def simulator(self, realisation: int) -> Simulator:
        return self._staging(realisation)[1]

    def _staging(self, realisation: int) -> tuple[Path, Simulator]:
        """If the folder no longer has its copy of the model, the user's deck must be the one simulated."""
        out, then = self.folder.resolve().parent, self.realisations[realisation]
        settings = self.case.model_settings()[realisation]
        if kept := kept_bundle(out, then, settings):
            return kept
        with InputError.within(self.folder):
            (model,) = Models().open([settings], self.case.wag.wells)
            if changed := changed_files(then, model.realisation):
                raise InputError(f"{', '.join(changed)} changed since these results were made. Restore it.")
        return model.bundle(out), model.model.simulator

    def __repr__(self) -> str:
        return f"<CaseResults {self.name!r}: {len(self.designs)} designs, {len(self.front())} on the front>"

    def _repr_html_(self) -> str:
        return front_html(self.name, self.objectives, self.designs, self.front())


def load_ledger(
    folder: Path, economics: str | Path | None = None, objectives: Sequence[str] | None = None
) -> Ledger:
    stored = stored_case(folder)
    if stored is None:
        raise InputError(f"{folder}: holds no results. Name the folder of one case, with its {NAME}.")
    case, realisations = stored
    case = with_economics(case, economics) if economics else case
    return Ledger(folder, with_objectives(case, objectives) if objectives else case, len(realisations))


def case_folders(out: str | Path) -> list[Path]:
    """The folder of each case in an output folder, or the folder itself if it is one case's."""
    out = Path(out)
    if (out / NAME).is_file():
        return [out]
    folders = sorted(path.parent for path in out.glob(f"*/{NAME}") if path.stat().st_size)
    if not folders:
        reason = "holds no campaign" if out.is_dir() else "there is no such folder"
        raise InputError(f"{out}: {reason}. Name the folder that was given as --out.")
    return folders
