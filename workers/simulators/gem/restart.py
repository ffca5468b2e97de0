"""The history simulated once: a run that writes a restart record, and runs that start from it."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from workers.errors import RunFailure
from workers.schedule import Schedule
from workers.simulator import HistoryOnce, restart_folder
from workers.simulators.gem.bundle import MODEL, RESTART_FAMILY, STEM, Bundle
from workers.simulators.gem.deck import RESTARTS, Deck
from workers.simulators.gem.simulator import GemSimulator

SAVED = f"{STEM}-history"  # the saving run's own stem, so that its files are never renamed
KEYWORDS = "restart.dat"

_RECORD = re.compile(rb"Restart Record Written at Time Step *: *(\d+) +Time *: *(\d+\.?\d*(?:E[+-]?\d+)?) ")


@dataclass(frozen=True)
class SavingGem(GemSimulator):
    history_days: float
    last_date_bytes: int
    rewinds: bool

    stem: ClassVar[str] = SAVED

    def stage(self, bundle: Path, folder: Path, schedule: Schedule, controls: Mapping[str, float]) -> Path:
        deck = super().stage(bundle, folder, schedule, controls)
        # The request goes just before the history's last date, so this one run has a model of its own.
        (folder / MODEL).unlink()
        with shutil.copyfile(bundle / MODEL, folder / MODEL).open("r+b") as file:
            place = file.seek(-self.last_date_bytes, 2)
            rest = file.read()
            file.seek(place)
            file.write(b"WRST TNEXT\n" + (b"REWIND 0\n" if self.rewinds else b"") + rest)
        return deck

    def save_restart(self, folder: Path, destination: Path) -> None:
        step = self._time_step(folder / f"{SAVED}.out")
        if missing := [name for name in (f"{SAVED}.sr3", f"{SAVED}.rst") if not (folder / name).is_file()]:
            raise RunFailure(f"GEM left no {' or '.join(missing)} to restart from")
        for suffix in RESTART_FAMILY:
            if (file := folder / f"{SAVED}{suffix}").is_file():
                shutil.copyfile(file, destination / file.name)
        (destination / KEYWORDS).write_text(f"FILENAMES SR3-IN '{SAVED}.sr3'\nRESTART {step}\n")

    def _time_step(self, out: Path) -> int:
        gaps = {}
        if out.is_file():
            with out.open("rb") as file:
                records = filter(None, map(_RECORD.search, file))
                gaps = {int(record[1]): abs(float(record[2]) - self.history_days) for record in records}
        # The time is printed rounded.
        if not gaps or min(gaps.values()) > 0.5:
            raise RunFailure(f"{out.name} shows no restart record at day {self.history_days:g}")
        return min(gaps, key=gaps.__getitem__)


@dataclass(frozen=True)
class RestartingGem(GemSimulator):
    """Its deck still holds the history: GEM reads the wells from it, and simulates from the record on."""

    def stage(self, bundle: Path, folder: Path, schedule: Schedule, controls: Mapping[str, float]) -> Path:
        for file in restart_folder(bundle.absolute()).glob(f"{SAVED}.*"):
            (folder / file.name).symlink_to(file)
        return super().stage(bundle, folder, schedule, controls)

    def _head(self, bundle: Path) -> bytes:
        names, restart = (restart_folder(bundle) / KEYWORDS).read_bytes().splitlines(keepends=True)
        # FILENAMES has to come first in a deck.
        return names + super()._head(bundle) + restart


def history_once(deck: Deck, bundle: Bundle, whole: GemSimulator) -> HistoryOnce | str | None:
    if not deck.last_date:
        return None
    if token := deck.first_of(*RESTARTS):
        return f"the deck is itself a restart ({token.where})"
    # A short trial cannot show that these would act alike years later.
    if token := deck.first_of("TRIGGER", "GCONCYCLE_START", "OUTBOARD"):
        return f"GEM's restart is not known to hold the state of {token.word} ({token.where})"
    shared = whole.program, whole.forecast, whole.binaries
    saving = SavingGem(*shared, deck.history_days, bundle.last_date_bytes(), "REWIND" in deck.seen)
    return HistoryOnce(saving, RestartingGem(*shared))
