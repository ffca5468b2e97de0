"""The values that a journal is read into."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from workers.errors import Blame

Origin = Literal["search", "given", "base", "seeded", "reused", "simplify"]


@dataclass(frozen=True)
class Point:
    """A design that was simulated without failing."""

    id: int
    npv_usd: float
    co2_stored_kg: float
    feasible: bool
    finished: int  # how many designs had finished, this one included
    hypervolume: float  # of the case at that moment, in million USD x thousand tonnes


@dataclass(frozen=True)
class FailedAttempt:
    design: int
    realisation: int
    attempt: int
    host: str
    blame: Blame
    message: str
    log: str
    log_tail: str


@dataclass(frozen=True, eq=False)
class Design:
    """A finished design. If it failed on any realisation, it failed, and it has no objectives."""

    id: int  # from 1, in the order proposed or given
    controls: NDArray[np.float64]  # in the order of `Controls.columns`, in the case's units
    status: Literal["ok", "failed"]
    finished: int  # how many designs had finished, this one included
    origin: Origin = "search"
    label: str = ""
    npv_usd: float | None = None
    co2_stored_kg: float | None = None
    broken_limits: tuple[str, ...] = ()  # keys of [constraints]
    by_realisation: tuple[tuple[float, float], ...] = ()  # (NPV, CO2 stored) of each
    totals: Mapping[str, float] = field(default_factory=dict)  # `workers.series.TOTALS`, mean of realisations
    # (NPV, CO2 stored) as foreseen before the run; NPV is None if prices have changed since.
    predicted: tuple[float | None, float] | None = None
    notes: Mapping[str, str | int | float] = field(default_factory=dict)
    failure: str = ""
    seconds: float = 0.0
    co2_injected_kg: float = 0.0  # this and the next are means of the realisations
    co2_bought_kg: float = 0.0

    @property
    def feasible(self) -> bool:
        return self.status == "ok" and not self.broken_limits

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        names = (it.name for it in fields(self) if it.name != "controls")
        return np.array_equal(self.controls, other.controls) and all(
            getattr(self, name) == getattr(other, name) for name in names
        )

    def __hash__(self) -> int:
        return hash((self.id, self.npv_usd, self.co2_stored_kg))


@dataclass(frozen=True)
class TwinNote:
    """What the case's own journal says of its twin, whose runs are in another."""

    size: str = ""  # in words
    not_carried: Sequence[str] = ()
    dropped: str = ""  # why
