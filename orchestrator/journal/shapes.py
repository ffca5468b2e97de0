"""What each type of record must hold, so that damage is found at its line and never becomes a result."""

import functools
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, conlist, create_model

from orchestrator.journal.file import Record
from workers.errors import Blame
from workers.series import TOTALS, Series

# What reading a damaged record can raise.
DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError)

_Place = Annotated[int, Field(ge=0)]
_Seconds = Annotated[FiniteFloat, Field(ge=0)]
# A pair is a type and a default, for a field that may be absent.
_REALISATION = create_model(
    "realisation", deck=(str | None, ...), files=(dict[str, str], ...), digest=(str, ...), bundle=(str, "")
)
_RUN = {"design": int, "realisation": _Place}
_FIELDS: dict[str, dict[str, Any]] = {
    "header": {"kind": Literal["run", "evaluate"], "wagfarm": str, "token": str},
    "upgrade": {"format": int},
    "history": {"realisation": _Place, "obstacle": str},
    "case": {
        "case": dict,
        "realisations": conlist(_REALISATION, min_length=1),
        "program": (dict[str, str], {}),
        "places": (dict[str, Annotated[list[int], Field(min_length=2, max_length=2)]], {}),
    },
    "base": {"design": int | None},
    "design": {
        "id": int,
        "origin": str,
        "label": str,
        "controls": list[FiniteFloat],
        "predicted": (Annotated[list[float], Field(min_length=2, max_length=2)] | None, None),
        "notes": (dict, {}),
    },
    "twin": {"size": str, "not_carried": list[str], "dropped": str},
    "simplified": {"original": int, "design": int},
    "retry": {"designs": list[int]},
    "attempt": _RUN | {"attempt": int, "host": str, "worker": str, "shared": bool},
    "failure": _RUN
    | {"attempt": int, "blame": Blame, "seconds": _Seconds, "final": bool, "lost": bool}
    | dict.fromkeys(("host", "message", "log", "log_tail"), str),
    "result": _RUN | {"seconds": _Seconds, "simulator_version": str | None, "series": dict},
}


@functools.cache
def _shape(kind: str) -> type[BaseModel]:
    fields: dict[str, Any] = {
        name: it if isinstance(it, tuple) else (it, ...) for name, it in _FIELDS[kind].items()
    }
    return create_model(kind, **fields)


def check_shape(record: Record) -> None:
    """Raises one of DAMAGE. Types and fields that are not known here may be there."""
    if record["type"] in _FIELDS:
        _shape(record["type"]).model_validate(record, strict=True)


def stored_series(record: Record) -> Series:
    """Raises one of DAMAGE unless a result's columns are whole."""
    series = Series.from_json(record["series"])
    table = np.array(list(series.columns.values()))
    if table.ndim != 2 or not table.size or not np.isfinite(table).all() or set(TOTALS) - set(series.columns):
        raise ValueError("a column is missing, or has a gap")
    return series
