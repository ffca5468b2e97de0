"""Keywords and their records, and the shapes of those that wagfarm needs to understand."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from workers.simulators.opm.lines import blocks, readable

SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
MAX_RECORD_ITEMS = 1_000_000

# "tables" are records of numbers up to the next keyword; a "list" ends with an empty record.
Shape = Literal["flag", "record", "two records", "list", "tables"]


def _shaped(shape: Shape, names: str) -> dict[str, Shape]:
    return dict.fromkeys(names.split(), shape)


ANYWHERE = (
    _shaped("flag", " ".join(SECTIONS) + " END ENDINC")
    | _shaped("record", "INCLUDE")
    | _shaped("list", "PATHS")
)
_ARRAY_EDITS = _shaped("list", "EQUALS COPY ADD MULTIPLY MINVALUE MAXVALUE OPERATE") | _shaped(
    "record", "IMPORT"
)
_SHAPES = {
    "RUNSPEC": _shaped("record", "START DIMENS TRACERS ROCKCOMP"),
    "GRID": _ARRAY_EDITS | _shaped("record", "GDFILE GRIDUNIT"),
    "PROPS": _ARRAY_EDITS | _shaped("tables", "DENSITY SDENSITY SGOF SGFN") | _shaped("list", "TRACER"),
    "SOLUTION": _ARRAY_EDITS | _shaped("tables", "EQUIL RSVD") | _shaped("record", "RESTART"),
    "SUMMARY": _shaped("record", "SUMTHIN"),
    "SCHEDULE": _shaped("flag", "SKIPREST ENDACTIO")
    | _shaped("record", "TSTEP SUMTHIN")
    | _shaped("two records", "PYACTION")
    | _shaped(
        "list",
        "DATES WELSPECS COMPDAT COMPTRAJ WELOPEN WLIST WCONPROD WCONHIST WCONINJE WCONINJH "
        "ACTIONX UDQ GCONPROD GCONINJE GCONSALE GECON GEFAC GSATPROD GSATINJE GRUPTREE BRANPROP GRUPNET "
        "WECON WECONINJ CECON WEFAC WELDRAW WCYCLE WELTARG WTMULT WTEST WSOLVENT WLIFTOPT WGRUPCON",
    ),
}
_REPORT_FLAGS = ("RPTONLY", "RPTONLYO", "RPTRUNSP")
_TOKEN = re.compile(r"(?:[0-9]+\*)?'[^']*'|[^ \t\f\v,]+")
_REPEAT = re.compile(r"([0-9]+)\*(.*)")


def shape_of(name: str, section: str) -> Shape | None:
    if name.startswith("RPT"):  # their mnemonics look like keywords
        return "flag" if name in _REPORT_FLAGS else "record"
    return ANYWHERE.get(name) or _SHAPES.get(section, _ARRAY_EDITS).get(name)


class BadRecord(Exception):
    """What is wrong with one record, with the cure."""


@dataclass
class Source:
    """One inclusion of one text file, and how its copy in the bundle differs."""

    path: Path
    name: str  # as the deck gives it
    # Line number -> text that replaces the line, or that goes before it.
    replaced: dict[int, str] = field(default_factory=dict)
    inserted: dict[int, str] = field(default_factory=dict)
    dropped_from: int | None = None
    unpadded: set[int] = field(default_factory=set)  # lines whose quoted names lose their padding


@dataclass(slots=True)
class Record:
    line: int
    text: str

    def items(self) -> list[str | None]:
        """Without quotes and padding, with repeat counts spelled out, and None for each default."""
        items: list[str | None] = []
        for token in _TOKEN.findall(self.text):
            if "*" in token and (repeat := _REPEAT.fullmatch(token)):
                if len(repeat[1]) > 9 or len(items) + int(repeat[1]) > MAX_RECORD_ITEMS:
                    raise BadRecord(f"{token[:40]} is past the limit of {MAX_RECORD_ITEMS} items in a record")
                items += [repeat[2].strip("'").strip() if repeat[2] else None] * int(repeat[1])
            else:
                items.append(token.strip("'").strip())
        return items

    def first(self, count: int) -> list[str | None]:
        return (self.items() + [None] * count)[:count]


@dataclass(slots=True)
class Keyword:
    name: str
    section: str
    source: Source
    line: int
    last_line: int
    records: list[Record] = field(default_factory=list)  # only where its shape is known

    def where(self, record: Record | None = None) -> str:
        return f"{self.source.name} line {record.line if record else self.line}"

    def rewrite(self, text: str) -> None:
        """Puts `text` in this keyword's place in the bundle's copy, on the same lines if it fits."""
        numbers = range(self.line, self.last_line + 1)
        lines = text.split("\n", len(numbers) - 1)
        self.source.replaced |= dict.fromkeys(numbers, "") | dict(zip(numbers, lines, strict=False))

    def insert(self, text: str, *, after: bool = False) -> None:
        line = self.last_line + 1 if after else self.line
        self.source.inserted[line] = self.source.inserted.get(line, "") + text

    def text(self) -> str:
        """As the deck has it, with its comments."""
        return "".join(f"{lines}\n" for lines in self._lines(self.line - 1))

    def values(self) -> Iterator[NDArray[np.float64]]:
        """The numbers of a grid array, read from the file a block at a time. Repeats come once."""
        for text in self._lines(self.line):
            for mark, pattern in (("--", "--.*"), ("/", "/.*"), ("*", r"[0-9]+\*")):
                text = re.sub(pattern, "", text) if mark in text else text
            try:
                yield np.array(text.replace(",", " ").upper().replace("D", "E").split(), dtype=float)
            except ValueError:
                raise BadRecord("it holds something other than numbers") from None

    def _lines(self, after: int) -> Iterator[str]:
        """Its lines after line `after` of the file, a block at a time."""
        passed = 0
        for block in blocks(self.source.path):
            first, passed = passed, passed + block.count("\n")
            if passed > after:
                yield "\n".join(block[:-1].split("\n")[max(0, after - first) : self.last_line - first])
            if passed >= self.last_line:
                return


def number(item: str | None, default: float | None = None) -> float:
    if item is None and default is not None:
        return default
    try:
        value = float((item or "").upper().replace("D", "E"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise BadRecord(f'"{readable(item)[:40]}" is not a number' if item else "a number is missing")
    return value
