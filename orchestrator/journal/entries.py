"""The journal's records, as they are written. "type" comes first, so that a reader can skip by it."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from importlib.metadata import version
from typing import Literal

import numpy as np

from orchestrator.case.models import Realisation
from orchestrator.case.schema import Case
from orchestrator.journal.file import FORMAT, Record
from orchestrator.journal.records import FailedAttempt, Origin, TwinNote
from surrogate.problem import Array, Proposal
from workers.series import Series
from workers.simulator import Survey
from workers.task import Failure

Kind = Literal["run", "evaluate"]
# In place of a design's id: the run that saves the history's restart, those that check it, and the one
# that saves what a twin is built from.
HISTORY_RUNS = SAVE_HISTORY, CHECK_RESTART, CHECK_SECOND_RESTART, SAVE_TWIN_SOURCE = 0, -1, -2, -3


@dataclass(frozen=True)
class Placement:
    """Where an attempt was sent."""

    host: str
    worker: str
    shared: bool  # whether its folder can be seen from the other hosts


def header(kind: Kind) -> Record:
    token = secrets.token_hex(6)
    return {"type": "header", "format": FORMAT, "kind": kind, "wagfarm": version("wagfarm"), "token": token}


def upgrade() -> Record:
    """From here on a journal of an earlier format has this one's records."""
    return {"type": "upgrade", "format": FORMAT, "wagfarm": version("wagfarm")}


def history(realisation: int, obstacle: str) -> Record:
    """Runs restart from the history, unless there is an `obstacle` to that."""
    return {"type": "history", "realisation": realisation, "obstacle": obstacle}


def twin(note: TwinNote) -> Record:
    return {"type": "twin", **asdict(note)}


def case(
    settings: Case, realisations: Sequence[Realisation], program: Mapping[str, str] | None = None
) -> Record:
    """`program` has the hashes of the files that the model's command names."""
    described = [
        {**asdict(it), "forecast_start": it.forecast_start and it.forecast_start.isoformat()}
        for it in realisations
    ]
    record = {"type": "case", "case": settings.model_dump(mode="json"), "realisations": described}
    return record if program is None else record | {"program": dict(program)}


def places(survey: Survey | None) -> Record:
    """An optional part of the case's record, which only the report's map reads."""
    wells = [it for it in survey.wells if it.place] if survey else []
    return {"places": {it.name: list(it.place or ()) for it in wells}} if wells else {}


def read_case(record: Record) -> tuple[Case, list[Realisation]]:
    realisations = [
        Realisation(
            **{**it, "forecast_start": (start := it["forecast_start"]) and datetime.fromisoformat(start)}
        )
        for it in record["realisations"]
    ]
    return Case.model_validate(record["case"]).dated([it.forecast_start for it in realisations]), realisations


def design(number: int, row: Array, origin: Origin, label: str = "") -> Record:
    return {"type": "design", "id": number, "origin": origin, "label": label, "controls": row.tolist()}


def proposed(number: int, row: Array, proposal: Proposal, origin: Origin = "search") -> Record:
    predicted = None if proposal.predicted is None else proposal.predicted.tolist()
    notes = {key: np.asarray(note).item() for key, note in proposal.notes.items()}
    return design(number, row, origin) | {"predicted": predicted, "notes": notes}


def base(number: int | None) -> Record:
    return {"type": "base", "design": number}


def simplified(original: int, number: int) -> Record:
    """Design `number` is the simplest that has been proven to stand in for the original."""
    return {"type": "simplified", "original": original, "design": number}


def retry(numbers: list[int]) -> Record:
    """These failed designs are unfinished again."""
    return {"type": "retry", "designs": numbers}


def attempt(number: int, realisation: int, count: int, placement: Placement) -> Record:
    return {
        "type": "attempt",
        "design": number,
        "realisation": realisation,
        "attempt": count,
        **vars(placement),
    }


def failure(
    number: int,
    realisation: int,
    count: int,
    host: str,
    why: Failure,
    seconds: float = 0,
    final: bool = False,
    lost: bool = False,
) -> Record:
    """`final` fails the design. A `lost` attempt never answered, and may have left a result behind."""
    failed = FailedAttempt(number, realisation, count, host, **vars(why))
    return {"type": "failure", **vars(failed), "seconds": round(seconds, 3), "final": final, "lost": lost}


def result(
    number: int, realisation: int, series: Series, simulator_version: str | None, seconds: float
) -> Record:
    return {
        "type": "result",
        "design": number,
        "realisation": realisation,
        "seconds": round(seconds, 3),
        "simulator_version": simulator_version,
        "series": series.to_json(),
    }
