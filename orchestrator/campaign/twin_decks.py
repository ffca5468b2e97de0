"""Builds a twin's decks. One short run of each realisation, on the farm, saves what they are built from."""

import os
import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from orchestrator.campaign.history import History
from orchestrator.case.models import BUNDLES
from orchestrator.journal.entries import SAVE_TWIN_SOURCE
from orchestrator.journal.ledger import Ledger, Run
from orchestrator.plan.plans import Plan
from workers.errors import ModelError
from workers.schedule import Schedule
from workers.simulator import Simulator
from workers.task import Failure
from workers.twin.build import TWIN_DECK, build_twin, has_source, twin_saver

_builder = ThreadPoolExecutor(1, "wagfarm-twin")  # one at a time, so that cases can share a deck


class TwinDecks:
    """Cases with the same model share its source: `claims` says which of them saves it."""

    def __init__(
        self, plan: Plan, ledger: Ledger, history: History, out: Path, claims: dict[Path, Run]
    ) -> None:
        self._plan, self._history, self._out, self._claims = plan, history, out.absolute(), claims
        self._runs = [ledger.run(SAVE_TWIN_SOURCE, number) for number in range(len(plan.models))]
        self._builds: dict[Run, Future[Path]] = {}
        self._failure = ""

    def next_runs(self) -> Iterator[Run]:
        cells = self._plan.case.twin.cells if self._plan.case.twin else None
        for run in [run for run in self._runs if run not in self._builds and not self._failure]:
            source = self.saves_to(run)
            if source in self._claims:
                continue
            if has_source(source):
                self._builds[run] = _builder.submit(_build, source, cells)
            else:
                self._claims[source] = run
                yield run

    def decks(self) -> list[Path] | None:
        """None until all are built. Raises ModelError if they cannot be."""
        if self._failure:
            raise ModelError(self._failure)
        if len(self._builds) == len(self._runs) and all(it.done() for it in self._builds.values()):
            return [self._builds[run].result() for run in self._runs]
        return None

    def simulator(self, run: Run) -> Simulator:
        model = self._plan.models[run.realisation].model
        return twin_saver(replace(model, simulator=self._history.simulator(run)))

    def schedule(self, run: Run) -> Schedule:
        return self._history.trial.first_days(1)

    def saves_to(self, run: Run) -> Path:
        return self._out / BUNDLES / f"{self._plan.models[run.realisation].bundle_name}-twin-source"

    def note_result(self, run: Run) -> None:
        del self._claims[self.saves_to(run)]
        if not has_source(self.saves_to(run)):
            self._failure = "what it is built from was removed from the output folder."

    def can_do_without(self, run: Run, failure: Failure) -> bool:
        if failure.blame in ("design", "deck"):
            del self._claims[self.saves_to(run)]
            self._failure = f"the run that it is built from failed: {failure.message}"
        return failure.blame in ("design", "deck")

    def close(self) -> None:
        for source in [source for source, run in self._claims.items() if run in self._runs]:
            del self._claims[source]


def _build(source: Path, cells: int | None) -> Path:
    """The deck's folder appears whole or not at all."""
    folder = source.with_name(f"{source.name.removesuffix('source')}{cells or 'deck'}")
    if not folder.is_dir():
        draft = folder.with_name(f"{folder.name}.{os.getpid()}")
        try:
            build_twin(source, draft, cells)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return folder / TWIN_DECK
