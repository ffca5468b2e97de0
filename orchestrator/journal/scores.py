"""The scores of a journal's runs. They are stored with it, since reading every series again is slow."""

from collections.abc import Iterable
from typing import Any, cast

from orchestrator.case.schema import Case
from orchestrator.journal.entries import Record, Result, Scores
from orchestrator.journal.file import Journal
from orchestrator.wag.controls import Controls
from orchestrator.wag.scoring import RunScore, run_score_key, score_run
from surrogate.problem import Array
from workers.series import Series


class RunScores:
    """A stored score is used only under the prices and limits that it was made with."""

    def __init__(self, journal: Journal, records: Iterable[Record | None], case: Case) -> None:
        self._journal, self._case, self._scoring = journal, case, run_score_key(case)
        self._stored = {
            (design, realisation): score
            for record in records
            if isinstance(record, Scores) and record.scoring == self._scoring
            for design, realisation, score in record.runs
        }
        self._unstored: list[tuple[int, int, Any]] = []

    def with_score(self, result: Result, series: Series, controls: Controls, row: Array) -> Result:
        """A new result, ready for the journal."""
        rounded = Series.from_json(series.to_json())  # as the journal will have it
        score = score_run(rounded, self._case, controls.conversions(row))
        return result.model_copy(update={"scoring": self._scoring, "score": score})

    def of(self, result: Result, offset: int, controls: Controls, row: Array) -> RunScore:
        """Of a result that is in the journal. It is scored anew if no stored score holds."""
        run = result.design, result.realisation
        score = result.score if result.scoring == self._scoring else self._stored.get(run)
        if score is None:
            score = dict(score_run(self._journal.series_at(offset), self._case, controls.conversions(row)))
            self._unstored.append((*run, score))
        return cast(RunScore, score)

    def take_unstored(self) -> Scores | None:
        """A record of those that had to be made anew."""
        runs, self._unstored = self._unstored, []
        return Scores(scoring=self._scoring, runs=runs) if runs else None
