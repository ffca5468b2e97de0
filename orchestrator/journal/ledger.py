"""What a journal's records add up to. Series stay on disk; only their scores are held."""

from collections import ChainMap, deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.case.schema import Case
from orchestrator.journal import entries
from orchestrator.journal.entries import (
    BaseNote,
    FailedAttempt,
    Header,
    JobEntry,
    NewDesign,
    Record,
    Result,
    Settings,
    TwinNote,
)
from orchestrator.journal.file import Journal
from orchestrator.journal.jobs import Job, Placement, Purpose
from orchestrator.journal.lines import DAMAGE
from orchestrator.journal.point import Point
from orchestrator.journal.records import Design
from orchestrator.journal.scores import RunScores
from orchestrator.log import log
from orchestrator.wag.controls import Controls
from orchestrator.wag.front import Front
from orchestrator.wag.objectives import still_predicted
from orchestrator.wag.scoring import RunScore, score_base, score_design
from surrogate.problem import Array, Observation
from workers.series import Series

RECENT_RUNS = 20
FAILED_DESIGNS_AT_START = 6
FREE_ORIGINS = ("reused", "simplify")  # of designs that spend no budget
NOT_YET = 'it has not been simulated yet, and "wagfarm run" adds it'


@dataclass
class Unfinished:
    design: Design  # as it would be if it failed
    jobs: list[Job]  # one for each realisation
    scores: dict[int, RunScore] = field(default_factory=dict)  # by realisation
    seconds: float = 0.0

    @property
    def jobs_left(self) -> list[Job]:
        return [job for job in self.jobs if job.realisation not in self.scores]


class Ledger:
    """Replays the folder's journal, scoring every run by `case`, and follows each record added.

    A damaged line is left out. If it held a result, that run is unfinished again. If it held a design,
    that design was never there.
    """

    header: Header  # the first
    settings: Settings  # the last

    def __init__(self, folder: Path, case: Case, realisations: int) -> None:
        self.journal, self.case = Journal(folder), case
        self.format = 0
        self.simulator_version: str | None = None
        self.base: int | None = None  # the design that stands for the base case, if one does
        self.base_scores: list[RunScore] | None = None  # by realisation
        self.rows: dict[int, Array] = {}  # the controls of every design, by id
        self.last_id = 0  # which no new design may have, even if its own line is damaged
        self.reused = 0  # designs that spend no budget, as the trials of `simplify` do not either
        self.simplified: dict[int, int] = {}  # by original
        self.unfinished: dict[int, Unfinished] = {}
        self.finished: dict[int, Design] = {}
        self.observations: dict[int, Observation] = {}
        self.failed_attempts: list[FailedAttempt] = []
        self.points: list[Point] = []
        self.front = Front(case)
        self.recent_seconds: deque[float] = deque(maxlen=RECENT_RUNS)
        self.seconds = 0.0  # that all the recorded attempts took
        self.offsets: dict[tuple[int, int], int] = {}  # of each result, by design and realisation
        self.history_obstacles: dict[int, str] = {}  # by realisation; "" where its runs restart
        self.twin_note = TwinNote()
        self.old_plan: entries.OldPlan | None = None
        self.ending: entries.Ending | None = None
        self.warnings: list[str] = []  # beyond those of `settings`
        self.gentle: set[tuple[int, int]] = set()  # the results that took shorter time steps
        self._base_note = BaseNote(absent=NOT_YET)
        self._run_scores: dict[int, list[RunScore]] = {}  # of each design that succeeded
        self._realisations = realisations
        self._other_jobs: dict[tuple[Purpose, int, str], Job] = {}  # those that are not designs
        self._other_offsets: dict[tuple[Purpose, int, str], int] = {}
        self._failed: dict[int, Unfinished] = {}
        self._case_then: Case | None = None  # that of `settings`, once it is needed
        self._budget_at_first_round = 0
        lines = list(self.journal.records())
        self._scores = RunScores(self.journal, (record for _, record in lines), case)
        self._replay(lines)

    @cached_property
    def controls(self) -> Controls:
        return Controls(self.case)

    @property
    def kind(self) -> entries.Kind:
        return self.header.kind

    @property
    def spent(self) -> int:
        """Designs that count against the budget, finished or not."""
        return len(self.rows) - self.reused

    @property
    def done(self) -> int:
        """Those of them that have finished."""
        under_way = (each.design.origin not in FREE_ORIGINS for each in self.unfinished.values())
        return self.spent - sum(under_way)

    @property
    def successes(self) -> int:
        return len(self._run_scores)

    @property
    def awaits_base(self) -> bool:
        """Whether designs have results whose objectives cannot be worked out without the base case."""
        return len(self.observations) < self.successes

    @property
    def base_note(self) -> BaseNote:
        if self.base and self.base in self.finished and not self.base_scores:
            return BaseNote(absent=f"it failed: {self.finished[self.base].failure}", has_failed=True)
        return BaseNote() if self.base else self._base_note

    @property
    def hypervolume(self) -> float:
        return self.front.hypervolume

    @property
    def method_budget(self) -> int:
        """What the optimiser plans for. A published method's hypercube is settled once its rounds begin."""
        return self._budget_at_first_round or self.case.optimizer.budget + self.reused

    @property
    def has_only_failures(self) -> bool:
        """Whether enough designs have failed, with no success, to show that the case cannot work."""
        budget = self.case.optimizer.budget
        enough = budget if self.kind == "evaluate" else min(FAILED_DESIGNS_AT_START, budget)
        return not self.successes and len(self.finished) >= enough

    def design(self, number: int) -> Design:
        """Finished or not."""
        return self.finished.get(number) or self.unfinished[number].design

    def job(self, purpose: Purpose, realisation: int, trial: str = "") -> Job:
        """For any purpose but a design's."""
        return self._other_jobs.setdefault(
            (purpose, realisation, trial), Job(purpose, realisation, trial=trial)
        )

    def has_result(self, purpose: Purpose, realisation: int, trial: str = "") -> bool:
        return (purpose, realisation, trial) in self._other_offsets

    def base_series(self, realisation: int) -> Series:
        if self.base:
            return self.journal.series_at(self.offsets[self.base, realisation])
        return self.journal.series_at(self._other_offsets[Purpose.BASE, realisation, ""])

    def job_series(self, purpose: Purpose, realisation: int, trial: str = "") -> Series | None:
        """That job's latest result, if it has one."""
        offset = self._other_offsets.get((purpose, realisation, trial))
        return None if offset is None else self.journal.series_at(offset)

    def unanswered(self) -> list[Placement]:
        """Where the last attempt at a job went, for each one that may still be running."""
        jobs = [job for design in self.unfinished.values() for job in design.jobs_left]
        return [job.unanswered for job in (*jobs, *self._other_jobs.values()) if job.unanswered]

    def add(self, *records: Record) -> None:
        new = {record.id: np.array(record.controls) for record in records if isinstance(record, NewDesign)}
        scored = [self._with_score(record, ChainMap(new, self.rows)) for record in records]
        for record, offset in zip(scored, self.journal.append(*scored) if scored else [], strict=True):
            self._apply(record, offset)

    def note_warning(self, message: str) -> None:
        if message not in self.warnings:
            self.add(entries.Caveat(message=message))

    def store_scores(self) -> None:
        """So that the next start need not score the earlier runs again."""
        scores = self._scores.take_unstored()
        if scores:
            self.add(scores)

    def _with_score(self, record: Record, rows: Mapping[int, Array]) -> Record:
        if not (isinstance(record, Result) and record.design and record.series):
            return record
        return self._scores.with_score(record, record.series, self.controls, rows[record.design])

    def _replay(self, lines: list[tuple[int, Record | None]]) -> None:
        damaged = []
        for number, (offset, record) in enumerate(lines, 1):
            try:
                self._apply(record, offset)
            except DAMAGE:
                damaged.append(number)
        if damaged:
            numbers = ", ".join(map(str, damaged[:10]))
            words = (
                f"line {numbers} is damaged, and is left out. A resume makes up for any run that was on it."
            )
            log.warning("%s: %s", self.journal.path, words)
            self.warnings.append(f"{self.journal.path.name}: {words}")

    def _apply(self, record: Record | None, offset: int) -> None:
        match record:
            case None:
                raise ValueError("the line is damaged")
            case JobEntry():
                self._apply_to_job(record, offset)
            case NewDesign():
                self._propose(record)
            case Header():
                self.header = self.header if self.format else record
                self.format = record.format
            case Settings():
                self.settings, self._case_then = record, None
            case entries.Restart():
                self.history_obstacles[record.realisation] = record.obstacle
            case TwinNote():
                self.twin_note = record
            case entries.Base():
                self.base = record.design
                self._review_base()
            case BaseNote():
                self._note_base(record)
            case entries.OldPlan():
                self._note_old_plan(record)
            case entries.Ending():
                self.ending = record if record.state else None
            case entries.Caveat():
                self.warnings.append(record.message)
            case entries.Simplified():
                self._label_simplified(record.original, record.design)
            case entries.Retry():
                self._reopen(record.designs)

    def _apply_to_job(self, record: JobEntry, offset: int) -> None:
        self.last_id = max(self.last_id, record.design)
        if record.design in self._failed:  # the line that reopened it is damaged
            self._reopen([record.design])
        if record.purpose is not Purpose.DESIGN:
            job = self.job(record.purpose, record.realisation, record.trial)
        elif record.design in self.unfinished:
            job = self.unfinished[record.design].jobs[record.realisation]
        else:  # its design's line is damaged
            return
        match record:
            case entries.Attempt():
                job.attempts = record.attempt
                job.unrecorded[job.attempts] = Placement(record.host, record.worker, record.shared)
            case FailedAttempt():
                self._fail(job, record)
            case Result():
                self._succeed(job, record, offset)

    def _propose(self, record: NewDesign) -> None:
        if record.id in self.rows or len(record.controls) != len(self.controls.columns):
            raise ValueError("a design is new, and sets every control")
        predicted = None
        if record.predicted:
            self._case_then = self._case_then or self.settings.as_case()
            predicted = still_predicted(record.predicted, self._case_then, self.case)
        row = self.rows[record.id] = np.array(record.controls)
        self.last_id = max(self.last_id, record.id)
        self.reused += record.origin in FREE_ORIGINS
        design = Design(
            record.id, row, "failed", 0, record.origin, record.label, None, predicted, record.notes
        )
        jobs = [Job(Purpose.DESIGN, realisation, record.id) for realisation in range(self._realisations)]
        self.unfinished[record.id] = Unfinished(design, jobs)
        optimizer = self.settings.case["optimizer"]
        if design.notes.get("stage") == "search" and optimizer["method"] != "auto":
            self._budget_at_first_round = self._budget_at_first_round or optimizer["budget"] + self.reused

    def _note_base(self, note: BaseNote) -> None:
        is_another, self._base_note = note.controls != self._base_note.controls, note
        if is_another:
            self._start_again(Purpose.BASE, keeps_results=False)
            self._review_base()

    def _note_old_plan(self, record: entries.OldPlan) -> None:
        if self.old_plan and (self.old_plan.failure or self.old_plan.schedule != record.schedule):
            self._start_again(Purpose.OLD_PLAN, keeps_results=self.old_plan.schedule == record.schedule)
        self.old_plan = record

    def _start_again(self, purpose: Purpose, keeps_results: bool) -> None:
        """The runs of another schedule are not this one's."""
        for realisation in range(self._realisations):
            job = self.job(purpose, realisation)
            job.own_failures = 0
            job.unrecorded.clear()
            if not keeps_results:
                self._other_offsets.pop((purpose, realisation, ""), None)

    def _label_simplified(self, original: int, number: int) -> None:
        """The label moves on from an earlier answer. A design keeps any other that it has."""
        label = f"simplified {original}"
        for place in {self.simplified.get(original, number), number} & self.finished.keys():
            labels = [other for other in self.finished[place].label.split("; ") if other not in ("", label)]
            if place == number:
                labels.append(label)
                self.simplified[original] = number
            self.finished[place] = replace(self.finished[place], label="; ".join(labels))

    def _reopen(self, numbers: list[int]) -> None:
        """The realisations on which a design succeeded keep their results."""
        for number in filter(self._failed.__contains__, numbers):
            self.unfinished[number] = self._failed.pop(number)
            del self.finished[number]
            for job in self.unfinished[number].jobs:
                job.own_failures = 0
                job.unrecorded.clear()
        self.finished = {
            design.id: replace(design, finished=place)
            for place, design in enumerate(self.finished.values(), 1)
        }
        self.points = [replace(point, finished=self.finished[point.id].finished) for point in self.points]

    def _fail(self, job: Job, failed: FailedAttempt) -> None:
        self.seconds += failed.seconds
        self.failed_attempts.append(failed)
        job.own_failures += failed.blame == "design"
        job.is_gentle |= failed.did_not_converge
        if not failed.lost:
            job.unrecorded.pop(failed.attempt, None)
        if job.is_design:
            self.unfinished[job.design].seconds += failed.seconds
            if failed.final:
                self._failed[job.design] = self.unfinished[job.design]
                self._finish(job.design, failure=failed.message)

    def _succeed(self, job: Job, result: Result, offset: int) -> None:
        self.seconds += result.seconds
        self.simulator_version = self.simulator_version or result.simulator_version
        if not job.is_design:
            self._other_offsets[job.purpose, job.realisation, job.trial] = offset
            job.unrecorded.clear()
            if job.purpose is Purpose.BASE:
                self._review_base()
            return
        unfinished = self.unfinished[job.design]
        run = job.design, job.realisation
        score = self._scores.of(result, offset, self.controls, self.rows[job.design])
        unfinished.scores[job.realisation] = score
        unfinished.seconds += result.seconds
        self.offsets[run] = offset
        if result.gentle:
            self.gentle.add(run)
        if result.seconds:
            self.recent_seconds.append(result.seconds)
        if not unfinished.jobs_left:
            self._run_scores[job.design] = [score for _, score in sorted(unfinished.scores.items())]
            self._finish(job.design, status="ok")
            if job.design == self.base:
                self._review_base()
            else:
                self._score(job.design)

    def _review_base(self) -> None:
        """Every design is scored against the base case, so all are scored anew when that changes."""
        realisations = range(self._realisations)
        if self.base:
            is_whole = self.base in self._run_scores
        else:
            is_whole = all(self.has_result(Purpose.BASE, realisation) for realisation in realisations)
        series = [self.base_series(realisation) for realisation in realisations] if is_whole else []
        self.base_scores = [score_base(each, self.case) for each in series] or None
        self.observations, self.points, self.front = {}, [], Front(self.case)
        for number in self._run_scores:
            self._score(number)

    def _score(self, number: int) -> None:
        score = score_design(self._run_scores[number], self.base_scores, self.rows[number], self.controls)
        design = self.finished[number] = replace(self.finished[number], score=score)
        if score.observation is None:
            return
        self.observations[number] = score.observation
        if design.feasible:
            self.front.add(score.objectives)
        self.points.append(
            Point(number, score.objectives, design.feasible, design.finished, self.hypervolume)
        )

    def _finish(self, number: int, **outcome: Any) -> None:
        unfinished = self.unfinished.pop(number)
        place = len(self.finished) + 1
        self.finished[number] = replace(
            unfinished.design, finished=place, seconds=unfinished.seconds, **outcome
        )
