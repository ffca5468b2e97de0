"""Walks a deck and its includes as Flow does, one keyword at a time.

Only the keywords in `keywords.py` are split into records. The data of the rest is jumped over.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from workers.deck_files import MAX_INCLUDES, include_problem
from workers.errors import ModelError
from workers.simulators.opm.keywords import (
    ANYWHERE,
    SECTIONS,
    BadRecord,
    Keyword,
    Record,
    Shape,
    Source,
    shape_of,
)
from workers.simulators.opm.lines import MARKER, Lines, UnreadableText, readable

MAX_PROBLEMS = 30
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_+-]*(?![^\s,/])")
_ALIAS = re.compile(r"\$([A-Za-z0-9_-]+)")


class Scanner:
    def __init__(self, deck: Path) -> None:
        self.sources = [Source(deck, deck.name)]
        self.includes: list[tuple[Keyword, Source]] = []
        self.problems: list[str] = []
        self.is_whole = True  # False once a file could not be read, so that what seems absent may not be
        self.marker: str | None = None  # where the WAGFARM comment stands
        self.is_past_marker = False
        # What follows the marker need not be sound, unless the user asks to keep it.
        self.later_sources: list[Source] = []
        self.later_problems: list[str] = []
        self.section = ""
        self._cut_list = ""  # the keyword between whose records the marker stands
        self._folders = (deck.resolve().parent, deck.parent)
        self._aliases: dict[str, str] = {}
        self._has_ended = False

    def keywords(self) -> Iterator[Keyword]:
        """Every keyword up to END, other than those that steer the reading itself."""
        yield from self._file(self.sources[0], (self.sources[0].path,))
        self.is_past_marker = False

    def report(self, problem: str, *, is_gap: bool = False) -> None:
        """A gap is a part of the deck that could not be read."""
        if self.is_past_marker:
            self.later_problems.append(problem)
            self._has_ended |= len(self.later_problems) >= MAX_PROBLEMS
            return
        self.is_whole &= not is_gap
        self.problems.append(problem)
        if len(self.problems) >= MAX_PROBLEMS or len(self.includes) >= MAX_INCLUDES:
            raise ModelError(*self.problems, f"{self.sources[0].name}: stopped reading here.")

    def locate(self, name: str) -> Path:
        """The file that the deck calls `name`. Flow starts from the main deck's folder, even in includes."""

        def expand(alias: re.Match[str]) -> str:
            if alias[1] not in self._aliases:
                raise BadRecord(
                    f"no PATHS keyword above defines {alias[0]}. Define it, or write the path out"
                )
            return self._aliases[alias[1]]

        name = _ALIAS.sub(expand, name).replace("\\", "/")
        spellings = (os.fsdecode(name.encode("latin-1")), readable(name))
        paths = [folder / text for folder in self._folders for text in spellings]
        return next(filter(os.path.lexists, paths), paths[1])

    def _file(self, source: Source, parents: tuple[Path, ...]) -> Iterator[Keyword]:
        lines = Lines(source.path)
        lines.heeds_marker = not self.marker
        try:
            while not self._has_ended and (line := lines.take()) is not None:
                if line == MARKER:
                    self._pass_marker(source, lines)
                    line = self._cut_list
                keyword = self._read(line, lines, source)
                if keyword.name in ("END", "ENDINC"):
                    source.dropped_from = source.dropped_from or keyword.line
                    self._has_ended = keyword.name == "END"
                    return
                if keyword.name in ("INCLUDE", "PATHS"):
                    yield from self._follow(keyword, parents)
                    if self._has_ended or self.marker:
                        source.dropped_from = source.dropped_from or keyword.last_line + 1
                        lines.heeds_marker = False
                elif keyword.name:
                    yield keyword
        except (UnreadableText, OSError) as error:
            reason = f"cannot be read ({error.strerror})" if isinstance(error, OSError) else error
            self.report(f"{source.name} {reason}.", is_gap=True)

    def _pass_marker(self, source: Source, lines: Lines) -> None:
        self.marker, source.dropped_from = f"{source.name} line {lines.number}", lines.number
        self._has_ended = self.section != "SCHEDULE"
        self.is_past_marker, lines.heeds_marker = True, False

    def _follow(self, keyword: Keyword, parents: tuple[Path, ...]) -> Iterator[Keyword]:
        try:
            if keyword.name == "PATHS":
                for alias, folder in (record.first(2) for record in keyword.records):
                    self._aliases.setdefault(alias or "", folder or "")
                return
            name = file_name(keyword)
            path = self.locate(name)
            if problem := include_problem(path, parents, len(self.includes) + len(self.later_sources)):
                raise BadRecord(f'"{readable(name)}" {problem}{path_cure(path)}')
        except BadRecord as error:
            self.report(f"{keyword.where()}: {keyword.name}: {error}.", is_gap=True)
            return
        source = Source(path, readable(name))
        if self.marker:
            self.later_sources.append(source)
        else:
            self.sources.append(source)
            self.includes.append((keyword, source))
        yield from self._file(source, (*parents, path))

    def _read(self, line: str, lines: Lines, source: Source) -> Keyword:
        """The keyword that starts on `line`. Like Flow, it ignores the rest of that line."""
        name = _name(line)
        if name in SECTIONS and not self.marker:
            self.section = name
        keyword = Keyword(name, self.section, source, lines.number, lines.number)
        if name == "TITLE":
            lines.raw()
            lines.last_content = lines.number
        elif name == "PYINPUT":
            lines.pass_over("PYEND")
        elif shape := shape_of(name, self.section):
            self._read_records(keyword, shape, lines)
        else:
            self._skip_data(keyword, lines)
        keyword.last_line = lines.last_content
        return keyword

    def _read_records(self, keyword: Keyword, shape: Shape, lines: Lines) -> None:
        wanted = {"flag": 0, "record": 1, "two records": 2}.get(shape)
        pending: list[str] = []
        first_line = 0
        while len(keyword.records) != wanted:
            line = lines.peek()
            is_over = line is None or line == MARKER
            if shape == "tables" and not pending and (is_over or _name(line or "")):
                return
            if shape == "list" and not pending and line == MARKER:
                keyword.source.inserted[lines.number], self._cut_list = "/\n", keyword.name
                return
            if line is None or is_over or (line[-1] != "/" and self._interrupts(keyword, line)):
                self._report_unclosed(keyword, lines)
                return
            lines.take()
            first_line = first_line if pending else lines.number
            pending.append(line.removesuffix("/"))
            if line[-1] == "/":
                text, pending = " ".join(pending), []
                if shape == "list" and not text:
                    return
                keyword.records.append(Record(first_line, text))

    def _skip_data(self, keyword: Keyword, lines: Lines) -> None:
        # Records of wells, groups and connections start with a name, which may be spelled like a keyword.
        takes_names = self.section == "SCHEDULE" and keyword.name[:1] in ("W", "G", "C")
        last = ""
        while True:
            last = lines.skip_data() or last
            line = lines.peek()
            is_open = last[-1:] not in ("", "/")
            if line is None or line == MARKER or (is_open and self._interrupts(keyword, line)):
                break
            if not is_open and (name := _name(line)):
                is_known = shape_of(name, self.section) and not (takes_names and last != "/")
                if line[-1] != "/" or is_known:
                    return
            last = lines.take() or ""
        if is_open and keyword.name:
            self._report_unclosed(keyword, lines)

    def _interrupts(self, keyword: Keyword, line: str) -> bool:
        """Whether `line`, met inside a keyword's data, is plainly the next keyword."""
        name = line.upper()
        if keyword.name.startswith("RPT"):
            return name in ("DATES", "TSTEP", "INCLUDE", "SCHEDULE", "END")
        return name in ANYWHERE or (self.section == "SCHEDULE" and shape_of(name, self.section) is not None)

    def _report_unclosed(self, keyword: Keyword, lines: Lines) -> None:
        line = lines.peek()
        if line == MARKER:
            cure = f"holds the WAGFARM marker (line {lines.number}). Move the marker between two keywords"
        else:
            before = f"{line} at line {lines.number}" if line else "the end of the file"
            cure = f'has no closing slash before {before}. Add "/" after line {lines.last_content}'
        self.report(f"{keyword.where()}: {keyword.name} {cure}.")


def _name(line: str) -> str:
    match = _NAME.match(line)
    return match[0][:8].upper() if match else ""


def file_name(keyword: Keyword, record: int = 0) -> str:
    name = keyword.records[record].first(1)[0] if len(keyword.records) > record else None
    if not name:
        raise BadRecord("it names no file. Put the file's path, in single quotes, on the next line")
    return name


def path_cure(path: Path) -> str:
    if os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it bears a name that is too long
        return ""
    return f" (looked for {path}). Give the path in single quotes, from the main deck's folder"
