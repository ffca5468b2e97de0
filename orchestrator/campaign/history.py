"""Simulates each realisation's history once, and proves that a restart from it gives the same answers.

Short trials of one schedule go to the farm like any run. The first simulates the history too, and saves
a restart. The next starts from that. Designs restart from it only if the two agree.
"""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from orchestrator.case.models import BUNDLES
from orchestrator.files.writing import write_atomically
from orchestrator.journal import entries
from orchestrator.journal.entries import CHECK_RESTART, CHECK_SECOND_RESTART, SAVE_HISTORY, SAVE_TWIN_SOURCE
from orchestrator.journal.ledger import Ledger, Run
from orchestrator.log import log
from orchestrator.plan.plans import Plan
from workers.schedule import Fluid, Schedule, Slug
from workers.series import Series
from workers.simulator import HistoryOnce, Simulator, restart_folder
from workers.task import Failure

TRIAL_SLUG_DAYS = 30
TOLERANCE = 1e-3
# A total is held against this share of the largest of its kind, if it is itself smaller.
SMALL_SHARE = 0.1
_KINDS = (
    ("oil_produced_m3", "water_produced_m3", "water_injected_m3"),
    ("gas_produced_m3", "gas_injected_m3"),
    ("co2_stored_kg", "co2_injected_kg"),
)


class History:
    """One case's. Cases with the same model share its restart: `claims` says which of them prepares it."""

    def __init__(self, plan: Plan, ledger: Ledger, out: Path, claims: dict[str, "History"]) -> None:
        self._plan, self._ledger, self._out, self._claims = plan, ledger, out, claims
        # A campaign that began before there was a choice keeps the forecast that it had.
        choice = plan.case.model.history or ("once" if ledger.header["format"] > 1 else "every run")
        self._ways = {
            realisation: it.model.history
            for realisation, it in enumerate(plan.models)
            if choice == "once" and isinstance(it.model.history, HistoryOnce)
        }
        self._pending = set(self._ways)
        self._under_way: set[int] = set()
        self._failed: dict[tuple[int, int], str] = {}  # why, by step and realisation
        self._passed: dict[int, int] = {}  # the check whose restart the designs use

    @property
    def holds_back_all(self) -> bool:
        return len(self._pending) == len(self._plan.models)

    @property
    def runs_wanted(self) -> int:
        return len(self._under_way)

    def holds_back(self, run: Run) -> bool:
        return run.realisation in self._pending and (not run.is_history or run.design == SAVE_TWIN_SOURCE)

    def saves_to(self, run: Run) -> Path | None:
        return self._folder(run.realisation) if run.design == SAVE_HISTORY else None

    def needs_restart(self, run: Run) -> bool:
        return run.realisation in self._ways and run.design != SAVE_HISTORY

    def simulator(self, run: Run) -> Simulator:
        if way := self._ways.get(run.realisation):
            if run.design == SAVE_HISTORY:
                return way.saving
            check = self._passed.get(run.realisation, run.design)
            return (
                way.second_choice if check == CHECK_SECOND_RESTART and way.second_choice else way.restarting
            )
        return self._plan.models[run.realisation].model.simulator

    def timeout_s(self, run: Run) -> float | None:
        """The user's timeout is for a forecast, so the history gets as long for each such length of it."""
        timeout, survey = self._plan.case.model.timeout, self._plan.models[run.realisation].model.survey
        if timeout and survey and run.design in (SAVE_HISTORY, SAVE_TWIN_SOURCE):
            return timeout * (1 + survey.history_days / self._plan.case.wag.days)
        return timeout

    def schedule(self, run: Run) -> Schedule:
        controls = self._plan.controls
        return self.trial if run.is_history else controls.schedule(self._ledger.rows[run.design - 1])

    @cached_property
    def trial(self) -> Schedule:
        """Water and then gas, at the middle of the bounds."""
        controls = self._plan.controls
        whole = controls.schedule(controls.decode(np.full(controls.variables, 0.5)))
        days = 2 * TRIAL_SLUG_DAYS

        def rate(name: str, fluid: Fluid) -> float:
            return max(
                (it.rate_m3_day for it in whole.slugs if (it.injector.name, it.fluid) == (name, fluid)),
                default=0,
            )

        turns: tuple[tuple[Fluid, int], ...] = (("water", 0), ("gas", TRIAL_SLUG_DAYS))
        slugs = tuple(
            Slug(injector, fluid, start, start + TRIAL_SLUG_DAYS, rate(injector.name, fluid))
            for fluid, start in turns
            for injector in self._plan.case.wag.wells.injectors
        )
        drawdowns = tuple(replace(it, end_day=days) for it in whole.drawdowns if it.start_day == 0)
        return replace(whole, days=days, slugs=slugs, drawdowns=drawdowns)

    def next_runs(self) -> Iterator[Run]:
        """Those that can start now. It also takes up what another case has found."""
        for realisation in sorted(self._pending - self._under_way):
            name = self._plan.models[realisation].bundle_name
            if self._claims.setdefault(name, self) is not self:
                continue
            if verdict := self._verdict(realisation):
                self._settle(realisation, *verdict)
            elif (step := self._next_step(realisation)) is not None:
                self._under_way.add(realisation)
                yield self._ledger.run(step, realisation)

    def note_result(self, run: Run) -> None:
        self._under_way.remove(run.realisation)
        if not self._folder(run.realisation).is_dir():
            self._decide(run.realisation, "the restart was removed from the output folder")

    def can_do_without(self, run: Run, failure: Failure) -> bool:
        """Whether the failure only rules out a restart, so that the designs can still run."""
        blames = ("design",) if run.design == SAVE_HISTORY else ("design", "deck")
        if run.is_history and failure.blame in blames:
            self._under_way.remove(run.realisation)
            self._failed[run.design, run.realisation] = f"its trial failed: {failure.message.rstrip('.')}"
            return True
        return False

    def close(self) -> None:
        for name in [name for name, claimant in self._claims.items() if claimant is self]:
            del self._claims[name]

    def _next_step(self, realisation: int) -> int | None:
        """None once the trials so far decide it."""
        done = {step for step, it in (*self._ledger.history_offsets, *self._failed) if it == realisation}
        if obstacle := self._failed.get((SAVE_HISTORY, realisation), ""):
            self._decide(realisation, obstacle)
            return None
        if SAVE_HISTORY not in done or not self._folder(realisation).is_dir():
            log.info("%s: simulating the history once, for runs to restart from.", self._title(realisation))
            return SAVE_HISTORY
        for check in (CHECK_RESTART, CHECK_SECOND_RESTART)[: 1 + bool(self._ways[realisation].second_choice)]:
            if check not in done:
                return check
            obstacle = self._failed.get((check, realisation)) or difference(
                self._series(SAVE_HISTORY, realisation), self._series(check, realisation)
            )
            if not obstacle:
                break
        self._decide(realisation, obstacle, check)
        return None

    def _decide(self, realisation: int, obstacle: str, check: int = CHECK_RESTART) -> None:
        write_atomically(self._verdict_file(realisation), json.dumps([obstacle, check]))
        self._settle(realisation, obstacle, check)

    def _settle(self, realisation: int, obstacle: str, check: int) -> None:
        self._passed[realisation] = check
        self._pending.remove(realisation)
        del self._claims[self._plan.models[realisation].bundle_name]
        if self._ledger.history_obstacles.get(realisation) != obstacle:
            self._ledger.add(entries.history(realisation, obstacle))
        if obstacle:
            del self._ways[realisation]
            title = self._title(realisation)
            log.warning(
                "%s: every run simulates the history, since a restart cannot be used: %s.", title, obstacle
            )

    def _verdict(self, realisation: int) -> tuple[str, int] | None:
        """What speaks against the restart, if anything, and the last check. None until that is known."""
        with contextlib.suppress(FileNotFoundError, ValueError):
            obstacle, check = json.loads(self._verdict_file(realisation).read_bytes())
            if obstacle or self._folder(realisation).is_dir():
                return obstacle, check
        return None

    def _folder(self, realisation: int) -> Path:
        return restart_folder(self._out / BUNDLES / self._plan.models[realisation].bundle_name)

    def _verdict_file(self, realisation: int) -> Path:
        return self._folder(realisation).with_suffix(".json")

    def _series(self, step: int, realisation: int) -> Series:
        return Series.from_json(
            self._ledger.journal.record_at(self._ledger.history_offsets[step, realisation])["series"]
        )

    def _title(self, realisation: int) -> str:
        return self._plan.case.name + (
            f", realisation {realisation + 1}" if len(self._plan.models) > 1 else ""
        )


def difference(unbroken: Series, restarted: Series) -> str:
    """The first total in which the two disagree, in words, or "" if there is none."""
    for kind in _KINDS:
        totals = {name: (unbroken[name][-1], restarted[name][-1]) for name in kind if name in unbroken}
        small = SMALL_SHARE * max(abs(right) for right, _ in totals.values())
        for name, (right, given) in totals.items():
            if abs(given - right) > TOLERANCE * max(abs(right), small, 1.0):
                return f"in a short trial it gave {name} = {given:.6g} in place of {right:.6g}"
    return ""
