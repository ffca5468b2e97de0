"""The journal's records. Each is defined here alone, for writing and for reading."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, InstanceOf, NonNegativeInt, TypeAdapter

from orchestrator.case.models import Realisation
from orchestrator.case.schema import Case
from orchestrator.journal.jobs import NO_DESIGN, Job, Purpose
from orchestrator.journal.records import Origin
from surrogate.problem import Array, Proposal
from workers.errors import Blame
from workers.schedule import Schedule
from workers.series import Series
from workers.twin.multipliers import Multipliers

FORMAT = 3
Kind = Literal["run", "evaluate"]
Seconds = Annotated[FiniteFloat, Field(ge=0)]


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    type: str  # first, so that a reader can skip a line by its start


class Header(Entry):
    type: Literal["header"] = "header"
    format: int = FORMAT
    kind: Kind
    wagfarm: str = Field(default_factory=lambda: version("wagfarm"))
    token: str = Field(default_factory=lambda: secrets.token_hex(6))  # tells its runs from another journal's


class Settings(Entry):
    """The case with every setting in force, and what its decks and its program were."""

    type: Literal["case"] = "case"
    case: dict[str, Any]
    realisations: Sequence[Realisation] = Field(min_length=1)
    program: dict[str, str] | None = None  # the hashes of the files that the model's command names
    places: dict[str, tuple[int, int]] = {}  # each well's i and j
    warnings: tuple[str, ...] = ()
    tells_gases_apart: bool = True  # whether unlisted injectors' gas was told from bought CO2

    @classmethod
    def of(cls, case: Case, realisations: Sequence[Realisation], **more: Any) -> Self:
        # The pages chart the first deck's fluid alone, and an ensemble may have a thousand.
        others = [
            replace(deck, fluid=deck.fluid and replace(deck.fluid, charts=())) for deck in realisations[1:]
        ]
        return cls(case=case.model_dump(mode="json"), realisations=[*realisations[:1], *others], **more)

    def as_case(self) -> Case:
        case = Case.model_validate(self.case)
        if len(case.model.decks) > len(self.realisations):
            raise ValueError("each deck has a realisation")
        return case.dated([deck.forecast_start for deck in self.realisations])


class NewDesign(Entry):
    type: Literal["design"] = "design"
    id: int = Field(gt=NO_DESIGN)
    origin: Origin
    label: str = ""
    controls: list[FiniteFloat]
    predicted: tuple[float, float] | None = None
    notes: dict[str, str | int | float] = {}

    @classmethod
    def proposed(cls, number: int, row: Array, proposal: Proposal, origin: Origin) -> Self:
        predicted = None if proposal.predicted is None else proposal.predicted.tolist()
        notes = {key: np.asarray(note).item() for key, note in proposal.notes.items()}
        return cls(id=number, origin=origin, controls=row.tolist(), predicted=predicted, notes=notes)


class Base(Entry):
    """The design that `start.base` names as the base case."""

    type: Literal["base"] = "base"
    design: int | None


class BaseNote(Entry):
    """Of a base case that no design stands for."""

    type: Literal["base note"] = "base note"
    controls: tuple[float, ...] = ()  # of the user's schedule; none for the deck's own forecast
    assumed: tuple[str, ...] = ()
    absent: str = ""  # why there is none
    has_failed: bool = False


class OldPlan(Entry):
    """An earlier forecast's plan, carried on in this one. Unless it is a `design`, it has its own runs."""

    type: Literal["old plan"] = "old plan"
    name: str
    days_since: int  # from its start to this forecast's
    schedule: Schedule
    assumed: tuple[str, ...] = ()
    broken_limits: tuple[str, ...] = ()  # of those on controls
    setting_changes: int = 0
    design: int | None = None
    failure: str = ""


class Ending(Entry):
    """Why the case has ended short of its budget. With no `state`, it goes on again."""

    type: Literal["ending"] = "ending"
    state: Literal["done", "failed", "stopped"] | None = None
    message: str = ""


class Caveat(Entry):
    """A warning that came up as the case ran, and that bears on its results for good."""

    type: Literal["warning"] = "warning"
    message: str


class Simplified(Entry):
    """`design` is the simplest that has been proven to stand in for `original`."""

    type: Literal["simplified"] = "simplified"
    original: int
    design: int


class Retry(Entry):
    """These failed designs are unfinished again."""

    type: Literal["retry"] = "retry"
    designs: list[int]


class Restart(Entry):
    """A realisation's jobs restart from the history, unless there is an `obstacle` to that."""

    type: Literal["history"] = "history"
    realisation: NonNegativeInt
    obstacle: str


ModelJob = tuple[NonNegativeInt, NonNegativeInt]  # a design (none for the base case) and a realisation


class TwinTuning(BaseModel):
    """One try at bringing a twin closer to its model."""

    model_config = Entry.model_config

    model_runs: int  # that there were when it began
    fitted_to: tuple[ModelJob, ...]
    judged_on: ModelJob
    is_over: bool = False
    # The misfits on `judged_on`. None where the twin failed.
    before: float | None = None
    after: float | None = None
    cells: int | None = None  # if the twin was built anew with more
    multipliers: Multipliers = Multipliers()
    is_kept: bool = False


class TwinNote(Entry):
    """What the case's own journal says of its twin, whose runs are in another."""

    type: Literal["twin"] = "twin"
    size: str = ""  # in words
    not_carried: tuple[str, ...] = ()
    dropped: str = ""  # why
    built: str = ""  # the hash of its decks before any tuning, which what follows belongs to
    tested: str = ""  # in words
    tunings: tuple[TwinTuning, ...] = ()  # each goes on from those that were kept before it
    lacks_slots: bool = False  # for a tuning that is due

    @property
    def is_tuned(self) -> bool:
        return any(tuning.is_kept for tuning in self.tunings)


class JobEntry(Entry):
    purpose: Purpose = Purpose.DESIGN
    design: NonNegativeInt = NO_DESIGN
    realisation: NonNegativeInt = 0
    trial: str = ""
    gentle: bool = False  # with shorter time steps

    @classmethod
    def of(cls, job: Job, **fields: Any) -> Self:
        return cls(
            purpose=job.purpose,
            design=job.design,
            realisation=job.realisation,
            trial=job.trial,
            gentle=job.is_gentle,
            **fields,
        )


class Attempt(JobEntry):
    type: Literal["attempt"] = "attempt"
    attempt: int
    host: str
    worker: str
    shared: bool


class FailedAttempt(JobEntry):
    type: Literal["failure"] = "failure"
    attempt: int
    host: str
    blame: Blame
    message: str
    log: str = ""
    log_tail: str = ""
    seconds: Seconds = 0.0
    did_not_converge: bool = False
    is_out_of_range: bool = False
    final: bool = False  # it fails the design
    lost: bool = False  # it never answered, and may have left a result behind


class Result(JobEntry):
    type: Literal["result"] = "result"
    seconds: Seconds = 0.0
    simulator_version: str | None = None
    score: dict[str, Any] | None = None
    scoring: str = ""  # the key of the prices and limits that `score` belongs to
    # It is written last, and is read only by `Journal.series_at`, since it is nearly all of the journal.
    series: InstanceOf[Series] | None = Field(None, exclude=True)


class Scores(Entry):
    """Of earlier runs, by design and realisation, under other prices or limits than their results have."""

    type: Literal["scores"] = "scores"
    scoring: str
    runs: list[tuple[int, int, dict[str, Any]]]


Record = (
    Header
    | Settings
    | NewDesign
    | Base
    | BaseNote
    | OldPlan
    | Ending
    | Caveat
    | Simplified
    | Retry
    | Restart
    | TwinNote
    | Attempt
    | FailedAttempt
    | Result
    | Scores
)
RECORD: TypeAdapter[Record] = TypeAdapter(Annotated[Record, Field(discriminator="type")])
