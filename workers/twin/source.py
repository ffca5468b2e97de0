"""What a run of the model leaves for twins to be built from, whatever their size.

It is one file, so that it appears whole or not at all beside a restart that is already there.
"""

import json
import zipfile
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from workers.errors import ModelError
from workers.simulators.opm.bundle import FOLDER, RESTART_ROOT
from workers.simulators.opm.restart import wells_of
from workers.simulators.opm.simulator import DECK, RESTART_LINK, FlowSimulator
from workers.twin import keywords
from workers.twin.flow_output import read_reservoir, restarts_around
from workers.twin.outline import Outline
from workers.twin.reservoir import Reservoir
from workers.twin.state import is_of_state

SOURCE_FILE = "twin-source.npz"


@dataclass(frozen=True)
class Source:
    reservoir: Reservoir
    outline: str
    has_history: bool
    not_carried: list[str]


def save_source(run: Path, simulator: FlowSimulator, start: datetime, destination: Path) -> None:
    """`run` is the folder of a finished run that was staged with `request_output`."""
    deck, day = run / DECK, simulator.reading.start_day
    # A run that restarts right where the forecast starts does not write that step again.
    started_from = [run / FOLDER / f"{RESTART_ROOT}.UNRST", *(run / RESTART_LINK).glob("*.UNRST")]
    files = [*started_from, deck.with_suffix(".UNRST")]
    at_start, after = restarts_around(files, day)
    reservoir, outline = read_reservoir(deck, at_start, after), Outline(deck)
    wells = wells_of(at_start) if day else ()
    lost = [*keywords.not_carried(outline.names, outline.in_history, day > 0)]
    lost += keywords.grid_changes(outline.in_schedule(simulator))
    if outline.wells_only_in_restart(wells):
        lost.append("RESTART: group controls, observed rates and well options that only its file holds")
    arrays = outline.arrays()
    if "PPCW" in reservoir.state:  # the largest capillary pressure, as SWATINIT has scaled it
        reservoir.rock["PCW"] = reservoir.state.pop("PPCW")
        arrays.add("PCW")
    for name in keywords.END_POINTS - arrays:
        reservoir.rock.pop(name, None)
    reservoir = replace(
        reservoir, state={name: it for name, it in reservoir.state.items() if is_of_state(name)}
    )
    text = outline.text(simulator, start, reservoir.wells, wells)
    notes = json.dumps({"outline": text, "has_history": day > 0, "not_carried": lost})
    np.savez_compressed(destination / SOURCE_FILE, notes=notes.encode(), **reservoir.as_arrays())


def load_source(folder: Path) -> Source:
    path = folder / SOURCE_FILE
    try:
        with np.load(path) as file:
            return Source(Reservoir.from_arrays(file), **json.loads(file["notes"].item()))
    except (OSError, ValueError, LookupError, EOFError, zipfile.BadZipFile):
        raise ModelError(
            f"{path}, which the twin is built from, is missing or damaged. Remove its folder and start again."
        ) from None
