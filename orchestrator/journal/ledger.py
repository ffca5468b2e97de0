"""What a journal's records add up to. Series stay on disk; only their scores are held."""

from collections import deque
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.case.models import Realisation
from orchestrator.case.schema import Case
from orchestrator.errors import InputError
from orchestrator.journal.entries import HISTORY_RUNS, SAVE_HISTORY, Kind, Placement, read_case
from orchestrator.journal.file import Journal, Record
from orchestrator.journal.records import Design, FailedAttempt, Point, TwinNote
from orchestrator.journal.shapes import DAMAGE, check_shape, stored_series
from orchestrator.wag.controls import Controls
from orchestrator.wag.scoring import Score, combine, score_run
from surrogate.pareto import area_under, sorted_front
from surrogate.problem import Array, Observation

HYPERVOLUME_UNIT = 1e6 * 1e6  # million USD x thousand tonnes
RECENT_RUNS = 20
FAILED_DESIGNS_AT_START = 6


@dataclass(eq=False)
class Run:
    """One unfinished design on one realisation, or one of the runs that prepare its restart."""

    design: int
    realisation: int
    attempts: int = 0
    unrecorded: dict[int, Placement] = field(default_factory=dict)  # attempts that never answered
    own_failures: int = 0  # those blamed on the design
    score: Score | None = None

    @property
    def is_history(self) -> bool:
        return self.design <= SAVE_HISTORY


@dataclass
class Unfinished:
    design: Design  # as it would be if it failed
    runs: list[Run]
    seconds: float = 0.0


def stored_case(folder: Path) -> tuple[Case, list[Realisation]] | None:
    """The case as it was last run, or None if nothing was."""
    journal = Journal(folder)
    records = [record for _, record in journal.records("case")]
    try:
        if not records:
            return None
        check_shape(records[-1])
        return read_case(records[-1])
    except DAMAGE:
        raise InputError(
            f"{journal.path}: its record of the case is damaged. Restore it from a copy."
        ) from None


class Ledger:
    """Replays the folder's journal, scoring every series by `case`, and follows each record added."""

    def __init__(self, folder: Path, case: Case, realisations: int) -> None:
        self.journal = Journal(folder)
        self.case = case
        self.header: Record = {}
        self.case_record: Record = {}
        self.simulator_version: str | None = None
        self.base: int | None = None
        self.rows: list[Array] = []  # the controls of every design, by id - 1
        self.reused = 0  # designs that spend no budget, as the trials of `simplify` do not either
        self.simplified: dict[int, int] = {}  # by original
        self.unfinished: dict[int, Unfinished] = {}
        self.finished: dict[int, Design] = {}
        self.observations: dict[int, Observation] = {}
        self.failed_attempts: list[FailedAttempt] = []
        self.points: list[Point] = []
        self.front: Array = np.empty((0, 2))
        self.recent_seconds: deque[float] = deque(maxlen=RECENT_RUNS)
        self.seconds = 0.0  # that all the recorded attempts took
        self.offsets: dict[tuple[int, int], int] = {}  # of each run's result
        self.format = 0
        self.history_obstacles: dict[int, str] = {}  # by realisation; "" where its runs restart
        self.history_offsets: dict[tuple[int, int], int] = {}
        self.twin_note = TwinNote()
        self._history_runs = {(step, r): Run(step, r) for step in HISTORY_RUNS for r in range(realisations)}
        self._realisations = realisations
        self._failed: dict[int, Unfinished] = {}
        self._budget_at_first_round = 0
        for number, (offset, record) in enumerate(self.journal.records(), 1):
            try:
                check_shape(record)
                self._apply(record, offset)
            except DAMAGE:
                raise InputError(
                    f"{self.journal.path}: line {number} is damaged. Restore it from a copy."
                ) from None

    @cached_property
    def _width(self) -> int:
        return len(Controls(self.case).columns)

    @property
    def kind(self) -> Kind:
        return self.header["kind"]

    @property
    def spent(self) -> int:
        """Designs that count against the budget, finished or not."""
        return len(self.rows) - self.reused

    @property
    def hypervolume(self) -> float:
        return self.points[-1].hypervolume if self.points else 0.0

    @property
    def method_budget(self) -> int:
        """What the optimiser plans for. A published method's hypercube is settled once its rounds begin."""
        return self._budget_at_first_round or self.case.optimizer.budget + self.reused

    @property
    def has_only_failures(self) -> bool:
        """Whether enough designs have failed, with no success, to show that the case cannot work."""
        budget = self.case.optimizer.budget
        enough = budget if self.kind == "evaluate" else min(FAILED_DESIGNS_AT_START, budget)
        return not self.points and len(self.finished) >= enough

    def run(self, design: int, realisation: int) -> Run:
        if design <= SAVE_HISTORY:
            return self._history_runs[design, realisation]
        return self.unfinished[design].runs[realisation]

    def unanswered(self) -> list[Placement]:
        """Where the last attempt at a run went, for each one that may still be running."""
        runs = (run for it in self.unfinished.values() for run in it.runs if run.score is None)
        return [
            placement
            for run in (*runs, *self._history_runs.values())
            if (placement := run.unrecorded.get(run.attempts))
        ]

    def add(self, *records: Record) -> None:
        if records:
            for record, offset in zip(records, self.journal.append(*records), strict=True):
                self._apply(record, offset)

    def _apply(self, record: Record, offset: int) -> None:
        self.seconds += record.get("seconds", 0)
        match record["type"]:
            case "header":
                self.header, self.format = record, record["format"]
            case "upgrade":
                self.format = record["format"]
            case "history":
                self.history_obstacles[record["realisation"]] = record["obstacle"]
            case "twin":
                self.twin_note = TwinNote(record["size"], tuple(record["not_carried"]), record["dropped"])
            case "case":
                self.case_record = record
            case "base":
                self.base = record["design"]
            case "design":
                self._propose(record)
            case "simplified":
                self._label_simplified(record["original"], record["design"])
            case "retry":
                self._reopen(record["designs"])
            case "attempt":
                run = self.run(record["design"], record["realisation"])
                run.attempts = record["attempt"]
                run.unrecorded[run.attempts] = Placement(record["host"], record["worker"], record["shared"])
            case "failure":
                self._fail(record)
            case "result":
                self._succeed(record, offset)

    def _propose(self, record: Record) -> None:
        number = record["id"]
        if number != len(self.rows) + 1:
            raise ValueError("designs are numbered in order")
        if len(record["controls"]) != self._width:
            raise ValueError("a design sets every control")
        self.rows.append(np.array(record["controls"], dtype=float))
        self.reused += record["origin"] in ("reused", "simplify")
        design = Design(
            id=number,
            controls=self.rows[-1],
            status="failed",
            finished=0,
            origin=record["origin"],
            label=record["label"],
            predicted=self._still_valid(record.get("predicted")),
            notes=record.get("notes", {}),
        )
        self.unfinished[number] = Unfinished(design, [Run(number, r) for r in range(self._realisations)])
        optimizer = self.case_record["case"]["optimizer"]
        if design.notes.get("stage") == "search" and optimizer["method"] != "auto":
            self._budget_at_first_round = self._budget_at_first_round or optimizer["budget"] + self.reused

    def _label_simplified(self, original: int, number: int) -> None:
        """The label moves on from an earlier answer. A design keeps any other that it has."""
        label = f"simplified {original}"
        for place in {self.simplified.get(original, number), number}:
            design = self.finished[place]
            labels = [it for it in design.label.split("; ") if it and it != label] + [label] * (
                place == number
            )
            self.finished[place] = replace(design, label="; ".join(labels))
        self.simplified[original] = number

    def _reopen(self, numbers: list[int]) -> None:
        """The realisations on which a design succeeded keep their results."""
        for number in numbers:
            self.unfinished[number] = self._failed.pop(number)
            del self.finished[number]
            for run in self.unfinished[number].runs:
                run.own_failures = 0
                run.unrecorded.clear()
        self.finished = {
            it.id: replace(it, finished=place) for place, it in enumerate(self.finished.values(), 1)
        }
        self.points = [replace(it, finished=self.finished[it.id].finished) for it in self.points]

    def _still_valid(self, predicted: list[float] | None) -> tuple[float | None, float] | None:
        then = self.case_record["case"]
        if predicted is None or then["ensemble"] != self.case.ensemble.model_dump(mode="json"):
            return None
        prices = {key: it for key, it in then["economics"].items() if it is not None}
        same_prices = prices == self.case.economics.model_dump(mode="json", exclude_none=True)
        return (predicted[0] if same_prices else None, predicted[1])

    def _fail(self, record: Record) -> None:
        failed = FailedAttempt(**{key.name: record[key.name] for key in fields(FailedAttempt)})
        self.failed_attempts.append(failed)
        run = self.run(failed.design, failed.realisation)
        if not run.is_history:
            self.unfinished[failed.design].seconds += record["seconds"]
        run.own_failures += failed.blame == "design"
        if not record["lost"]:
            run.unrecorded.pop(failed.attempt, None)
        if record["final"]:
            self._failed[failed.design] = self.unfinished[failed.design]
            self._finish(failed.design, failure=failed.message)

    def _succeed(self, record: Record, offset: int) -> None:
        number, realisation = record["design"], record["realisation"]
        self.simulator_version = self.simulator_version or record["simulator_version"]
        if (run := self.run(number, realisation)).is_history:
            self.history_offsets[number, realisation] = offset
            run.unrecorded.clear()
            return
        unfinished = self.unfinished[number]
        unfinished.runs[realisation].score = score_run(stored_series(record), self.case)
        unfinished.seconds += record["seconds"]
        self.offsets[number, realisation] = offset
        if record["seconds"]:
            self.recent_seconds.append(record["seconds"])
        scores = [run.score for run in unfinished.runs if run.score]
        if len(scores) == self._realisations:
            self._score(number, combine(scores, self.case))

    def _score(self, number: int, score: Score) -> None:
        npv, co2, feasible = score.npv_usd, score.co2_stored_kg, not score.broken_limits
        self.observations[number] = score.observation
        self._finish(
            number,
            status="ok",
            npv_usd=npv,
            co2_stored_kg=co2,
            broken_limits=score.broken_limits,
            by_realisation=score.by_realisation,
            totals=score.totals,
            co2_injected_kg=score.co2_injected_kg,
            co2_bought_kg=score.co2_bought_kg,
        )
        volume = self.hypervolume
        if feasible and not (self.front >= (npv, co2)).all(axis=1).any():
            self.front = sorted_front(np.vstack([self.front, (npv, co2)]))
            volume = area_under(self.front) / HYPERVOLUME_UNIT
        self.points.append(Point(number, npv, co2, feasible, len(self.finished), volume))

    def _finish(self, number: int, **outcome: Any) -> None:
        unfinished = self.unfinished.pop(number)
        place = len(self.finished) + 1
        self.finished[number] = replace(
            unfinished.design, finished=place, seconds=unfinished.seconds, **outcome
        )
