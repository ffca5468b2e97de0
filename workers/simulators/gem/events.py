"""What the deck schedules after its WAGFARM line: kept on its dates, or named as dropped."""

import copy
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta

from workers.deck_files import name_ranges
from workers.errors import ModelError
from workers.schedule import Wells
from workers.simulator import ModelSettings
from workers.simulators.gem.checks import OVERRIDES, named_wells
from workers.simulators.gem.deck import ANY_WORD, WHOLE_LINE, Deck, moment_of
from workers.simulators.gem.lexer import MARKER, Position, Token
from workers.simulators.gem.limits import Constraint, number
from workers.simulators.gem.well_reader import DECLARATIONS, FOLLOWERS, RETARGETS, WellReader
from workers.simulators.gem.wells import Well

_MOST_PLACES = 12  # in one warning
_OUTPUT = ("WSRF", "WPRN", "WRST", "REWIND", "OUTSRF", "OUTPRN", MARKER)
_LISTING = (*DECLARATIONS, *RETARGETS, "OPEN", "SHUTIN")  # can be written again for fewer wells
_UNREAD_SETTINGS = ("AUTODRILL", "DRILLQ", "WLISTOPEN", "WLISTSHUT", "INCOMPWL")
_SETTINGS = (*_LISTING, *FOLLOWERS, *_UNREAD_SETTINGS, "ALTER-HIST")
_BLOCK_ENDS = {
    "TRIGGER": "END_TRIGGER",
    "GCONCYCLE_START": "GCONCYCLE_END",
    "GCONCYCR_START": "GCONCYCR_END",
}
# Words that open a line without opening a statement.
_GOES_ON = re.compile(r"M(AX|IN|OD)|GTARGET|REC(YCLE|FRC)|VRE(P|FP)|PM[A-Z]+|[GW]MKUP|ALL|CON|IJK|ATTACHTO")


@dataclass
class Events:
    """Days count from the forecast's start."""

    kept: list[tuple[float, str]] = field(default_factory=list)
    keywords: set[str] = field(default_factory=set)  # of those kept
    limits: dict[str, dict[float, tuple[Constraint, ...]]] = field(default_factory=dict)  # by well and day
    streams: dict[str, set[tuple[str, ...]]] = field(default_factory=dict)  # the kinds of INCOMP, by well
    warnings: list[str] = field(default_factory=list)

    @property
    def exist(self) -> bool:
        return bool(self.kept or self.limits or self.warnings)


@dataclass
class _Statement:
    keyword: Token
    day: float
    wells: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)  # the controlled wells on which it cannot act
    whole: bool = True  # whether it can be kept as it is written
    rewritten: str = ""  # otherwise, what it says of other wells
    end: Position | None = None


def read_events(deck: Deck, wells: Wells, settings: ModelSettings) -> Events:
    if not deck.marked or not deck.forecast_start:
        return Events()
    lexer, reader = deck.lexer, _Reader(deck, wells, settings.deck_limits == "keep")
    if settings.deck_events == "keep":
        reader.read()
        return _keep(reader, deck)
    # What is dropped is no part of the model: its files are not fingerprinted, and its faults stop nothing.
    files, problems = dict(lexer.files), len(lexer.problems)
    try:
        reader.read()
    except ModelError as error:
        lexer.problems += error.problems
    unread = [f"After the WAGFARM line, and so dropped: {it}" for it in lexer.problems[problems:]]
    lexer.files, lexer.problems = files, lexer.problems[:problems]
    reason = 'as it follows the WAGFARM line. To keep the deck\'s events, set wag.deck_events = "keep"'
    return Events(warnings=[*_named([(it, it.wells) for it in reader.statements], reason), *unread])


def _keep(reader: "_Reader", deck: Deck) -> Events:
    events = reader.events
    overrides: dict[str, str] = {}
    for it in reader.statements:
        if it.whole:
            blocks = (
                block for span in deck.text(it.keyword.start, it.end) for block in (*span.read(), b"\n")
            )
            events.kept.append((it.day, b"".join(blocks).rstrip().decode("latin-1")))
            events.keywords.add(word := it.keyword.word)
            if word in OVERRIDES:
                overrides.setdefault(word, f"{it.keyword.where}: {word} is kept, and {OVERRIDES[word]}.")
        elif it.rewritten:
            events.kept.append((it.day, it.rewritten))
    lost = [(it, it.lost) for it in reader.statements if it.lost or not (it.whole or it.wells)]
    events.warnings = [*_named(lost, "as it would change what the case controls"), *overrides.values()]
    return events


def _named(dropped: list[tuple[_Statement, list[str]]], reason: str) -> list[str]:
    """One warning for each keyword."""
    by_word = defaultdict(list)
    for statement, wells in dropped:
        by_word[statement.keyword.word].append((statement.keyword, wells))
    found = []
    for word, ((first, _), *others) in by_word.items():
        names = name_ranges({name for _, wells in by_word[word] for name in wells})
        places = [f"{token.path.name}:{token.line}" for token, _ in others[:_MOST_PLACES]]
        places += [f"and {len(others) - _MOST_PLACES} more"] if len(others) > _MOST_PLACES else []
        also = f" (also at {', '.join(places)})" if places else ""
        found.append(f"{first.where}: {word}{f' for {names}' if names else ''}{also} is dropped, {reason}.")
    return found


class _Reader:
    """Goes on from the marker with a copy of the wells, and cuts the text into statements."""

    def __init__(self, deck: Deck, wells: Wells, keep_limits: bool) -> None:
        self.statements: list[_Statement] = []
        self.events = Events()
        self._deck, self._lexer = deck, deck.lexer
        self._keys = named_wells(wells)
        self._keep_limits = keep_limits
        self._wells = WellReader(deck.lexer, copy.deepcopy(deck.wells))
        self._wells.day = deck.history_days
        self._day = 0.0

    def read(self) -> None:
        current, previous = None, ""
        while token := self._lexer.next(ANY_WORD):
            word, follows_date, previous = token.word, previous in ("DATE", "TIME"), token.word
            opens = token.starts_line or follows_date or word in (*self._wells.handlers, "DATE")
            if not opens or not (word[:1].isalpha() or word == MARKER) or _GOES_ON.fullmatch(word):
                continue
            if current:
                current.end, current = token.start, None
            if word == "STOP":
                return
            if word in ("DATE", "TIME"):
                self._advance(token)
            elif word in _OUTPUT:  # wagfarm asks for the output that it reads
                if word != MARKER:
                    self._lexer.rest_of_line()
            else:
                current = self._block(token) if word in _BLOCK_ENDS else self._statement(token)
                self.statements.append(current)

    def _advance(self, keyword: Token) -> None:
        deck = self._deck
        assert deck.forecast_start
        if not (values := self._lexer.numbers()) and keyword.word == "TIME":
            return  # an output frequency, on a line of its own
        try:
            day = (moment_of(keyword.word, values, deck.first_date) - deck.forecast_start) / timedelta(days=1)
        except (ValueError, OverflowError):
            day = -1
        if day < self._day:
            self._lexer.problems.append(f"{keyword.where}: this is not a date after the one before it.")
        else:
            self._day = round(day, 6)
            self._wells.day = deck.history_days + self._day

    def _statement(self, keyword: Token) -> _Statement:
        word, reader = keyword.word, self._wells
        named: list[Well] = []
        if word in reader.handlers:
            reader.read(keyword)
            named = reader.named
        elif word in _UNREAD_SETTINGS:
            self._lexer.take(lambda token: token.word[:1].isalpha() and not token.starts_line)
            named = reader.take_wells()
        elif WHOLE_LINE.fullmatch(word):
            self._lexer.rest_of_line()
        statement = _Statement(keyword, self._day, [well.name for well in named])
        if word not in _SETTINGS:
            return statement
        others = [well for well in named if well.name not in self._keys]
        for well in others if word == "INCOMP" else []:
            self.events.streams.setdefault(well.name, set()).add(well.stream[:1])
        statement.lost = [it.name for it in named if it.name in self._keys and not self._relimit(it, keyword)]
        # A list that names no known well may stand for controlled ones.
        statement.whole = bool(others) and (len(others) == len(named) or word in FOLLOWERS)
        if others and word in _LISTING:
            statement.rewritten = self._for_only(others)
        elif not statement.whole:
            statement.lost += [well.name for well in others]
        return statement

    def _relimit(self, well: Well, keyword: Token) -> bool:
        """Passes a change in a controlled well's kept limits to the forecast. Says if that is all it did."""
        roles = {f"wag.{it.role}s" for it in (well, self._deck.wells.get(well.name, well))}
        if not self._keep_limits or roles != {self._keys[well.name]}:
            return False
        if keyword.word not in (*DECLARATIONS, *RETARGETS, "OPERATE", "MONITOR"):
            return False
        changed = [limit for limit in well.limits if limit.where == keyword.where]
        for limit in changed:
            limit.values = 1  # nothing in a forecast was observed
        if any(well.is_control(it.constraint) or it.why_no_limit(0) for it in changed):
            return False
        self.events.limits.setdefault(well.name, {})[self._day] = well.true_limits(self._deck.history_days)
        return True

    def _for_only(self, wells: list[Well]) -> str:
        reader = self._wells
        lines = [reader.opening, *(f"  {well.written.decode('latin-1')}" for well in wells)]
        values = [f"  {number(reader.values[well.name])}" for well in wells if well.name in reader.values]
        return "\n".join([*lines, *values])

    def _block(self, keyword: Token) -> _Statement:
        """A trigger is kept or dropped whole. A cycle of groups would take over the slugs."""
        statement = _Statement(keyword, self._day, whole=keyword.word == "TRIGGER")
        reader = WellReader(self._lexer, copy.deepcopy(self._wells.wells))  # its actions may never happen
        self._lexer.rest_of_line()
        depth = 1
        while depth and (token := self._lexer.next(ANY_WORD)):
            depth += (token.word == keyword.word) - (token.word == _BLOCK_ENDS[keyword.word])
            if token.word in reader.handlers:
                reader.read(token)
                if token.word in _SETTINGS:
                    statement.lost += [well.name for well in reader.named if well.name in self._keys]
            elif token.word in ("STOP", *_UNREAD_SETTINGS) and token.starts_line:
                statement.whole = False
            elif WHOLE_LINE.fullmatch(token.word):
                self._lexer.rest_of_line()
        statement.whole = statement.whole and not statement.lost and not depth
        return statement
