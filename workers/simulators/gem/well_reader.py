"""Reads the keywords that define and change wells."""

import math
import re
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import product

from workers.simulators.gem.lexer import Lexer, Token
from workers.simulators.gem.limits import Constraint, Limit
from workers.simulators.gem.wells import Role, Well

DECLARATIONS = ("INJECTOR", "PRODUCER", "CYCLPROD")
RETARGETS = ("TARGET", "ALTER", "WTMULT", "WTINCR")
# These name no well: they go on from the last declaration.
FOLLOWERS = ("INCOMP", "OPERATE", "MONITOR", "PWELLBORE", "IWELLBORE", "OPERATE-HIST")

_QUALIFIERS = ("MOBWEIGHT", "UNWEIGHT", "IMPLICIT", "EXPLICIT")
_ACTION = re.compile(r"CONT|REPEAT|(SHUT|AUTO)LAYER1?|AUTOWELL|RECOMPLETE")
_MOST_CELLS = 2000  # on one line; a longer range is compared as it is written
_NUMBER_OR_RANGE = re.compile(r"([0-9]{1,9})(?::([0-9]{1,9}))?")


class WellReader:
    """Each handler takes the arguments of its keyword from the lexer."""

    def __init__(self, lexer: Lexer, wells: dict[str, Well]) -> None:
        self.wells = wells
        self.day = 0.0  # since the first date
        # Of the last statement: its wells, its words before them, and any value for each.
        self.named: list[Well] = []
        self.opening = ""
        self.values: dict[str, float] = {}
        self._lexer = lexer
        self._current: list[Well] = []  # those that FOLLOWERS apply to
        self._without_action: list[Limit] = []
        self.handlers = {
            "WELL": self._define,
            **dict.fromkeys(DECLARATIONS, self._declare),
            "INCOMP": self._stream,
            **dict.fromkeys(("PWELLBORE", "IWELLBORE"), self._tubing),
            **dict.fromkeys(("OPERATE", "MONITOR"), self._constrain),
            **dict.fromkeys(("OPERATE-HIST", "ALTER-HIST"), self._observe),
            **dict.fromkeys(RETARGETS, self._retarget),
            **dict.fromkeys(("OPEN", "SHUTIN"), self._status),
            **dict.fromkeys(("PERF", "PERFV", "PERFRG", "PERF-MD"), self._perforate),
        }

    def read(self, keyword: Token) -> None:
        self.named = self._current if keyword.word in FOLLOWERS else []
        self.opening, self.values = keyword.word, {}
        self.handlers[keyword.word](keyword)
        if keyword.word not in ("OPERATE", "MONITOR"):
            self._without_action = []

    def take_wells(self) -> list[Well]:
        return self._select(self._lexer.take(_names_wells))

    def _define(self, keyword: Token) -> None:
        given = self._lexer.take(_names_wells)
        if not (name := next((token for token in given if token.quoted), None)):
            return
        if name.text not in self.wells and not re.search(r"[*?]", name.text):
            numbered = _NUMBER_OR_RANGE.fullmatch(given[0].word)
            number = int(numbered[1]) if numbered else len(self.wells) + 1
            self.wells[name.text] = Well(name.text, name.raw, number, keyword.where)
        self.named = self._select([name])
        if self._lexer.option("VERT") and name.text in self.wells:
            self.wells[name.text].column = tuple(f"{index:g}" for index in self._lexer.numbers())

    def _declare(self, keyword: Token) -> None:
        qualifiers = self._lexer.take(lambda token: token.word in _QUALIFIERS)
        self.opening = " ".join(token.word for token in (keyword, *qualifiers))
        self.named = self._current = self.take_wells()
        role: Role = "injector" if keyword.word == "INJECTOR" else "producer"
        for well in self._current:
            well.tubing, well.earlier = (well.tubing, well.limits) if well.role == role else ("", [])
            well.role, well.declaration, well.limits, well.observed = role, self.opening, [], False

    def _stream(self, keyword: Token) -> None:
        if kind := self._lexer.next():
            stream = (kind.word, *(repr(value) for value in self._lexer.numbers()))
            for well in self._current:
                well.stream = stream
                if well.injects_water:
                    well.water_stream = stream

    def _tubing(self, keyword: Token) -> None:
        given = self._lexer.take(lambda it: it.numbers or it.word in ("MODEL", "TABLE") or self._goes_on(it))
        for well in self._current:
            well.tubing = f"{keyword.word} {_written(given)}"

    def _goes_on(self, token: Token) -> bool:
        """Whether it belongs to the statement on its line."""
        return not token.starts_line and token.word not in (*self.handlers, "DATE", "TIME", "GEOMETRY")

    def _constrain(self, keyword: Token) -> None:
        lexer = self._lexer
        bound, quantity = lexer.option("MIN", "MAX"), lexer.next()
        given = lexer.take(lambda token: token.numbers)
        rest = lexer.take(
            lambda it: (
                self._goes_on(it)
                or _ACTION.fullmatch(it.word)
                or (it.word == "SHUTIN" and not it.starts_line)
            )
        )
        action = _written([*given[1:], *rest])
        # A monitor's action may be on the next line, where a STOP would be taken for the deck's end.
        if keyword.word == "MONITOR" and not action:
            action = lexer.option("STOP") or ""
        if not quantity:
            return
        value = given[0].numbers[0] if given else None
        self._without_action = []
        for well in self._current:
            usual = _usual_bound(well, quantity.word) if keyword.word == "OPERATE" and given else ""
            constraint = Constraint(keyword.word, bound or usual, quantity.word, value, action)
            limit = Limit(constraint, keyword.where, keyword.word, self.day)
            if keyword.word == "OPERATE":
                well.operate(limit)
            else:
                well.limits.append(limit)
            self._without_action += [] if action else [limit]

    def _observe(self, keyword: Token) -> None:
        options = ("OFF", "RSV", "STG", "STI", "STL", "STO", "STW")
        option = self._lexer.option(*options)
        self.named = self._select(self._well_list()) or self._current
        option = option or self._lexer.option(*options)
        for well in self.named:
            well.observed = option != "OFF"
            for limit in well.limits:
                limit.declared_observed |= well.observed and limit.constraint.caps_rate

    def _retarget(self, keyword: Token) -> None:
        quantity = None if keyword.word == "ALTER" else self._lexer.next()
        self.opening += f" {quantity.word}" if quantity else ""
        self.named = wells = self._select(self._well_list())
        values = self._lexer.numbers()
        for well, value in zip(wells, values * len(wells) if len(values) == 1 else values, strict=False):
            self.values[well.name] = value
            known = [it.constraint for it in well.operating]
            old = next((it for it in known if not quantity or it.quantity == quantity.word), None)
            if old and keyword.word in ("WTMULT", "WTINCR"):
                value = (old.value or 0) * value if keyword.word == "WTMULT" else (old.value or 0) + value
            elif not old and quantity and keyword.word == "TARGET":
                old = Constraint("OPERATE", _usual_bound(well, quantity.word), quantity.word, None, "CONT")
            if old:
                well.operate(Limit(replace(old, value=value), keyword.where, keyword.word, self.day))

    def _status(self, keyword: Token) -> None:
        given = self._lexer.take(_names_wells)
        if not given and keyword.word == "SHUTIN":  # the action of the line above
            for limit in self._without_action:
                limit.constraint = replace(limit.constraint, action="SHUTIN")
        self.named = self._select(given) if given else self._current
        for well in self.named if given else []:
            well.shut_where = keyword.where if keyword.word == "SHUTIN" else ""

    def _perforate(self, keyword: Token) -> None:
        self._lexer.take(lambda token: token.word[:1].isalpha() and not token.starts_line)  # GEO and such
        self.named = self._select(self._well_list())
        while (token := self._lexer.peek()) and token.word[:1].isdecimal():
            row = re.sub(" ?: ?", ":", " ".join(it.word for it in self._lexer.rest_of_line())).split()
            for well in self.named:
                if keyword.word == "PERF-MD":  # a depth along this well's own path
                    cells: list[tuple[str, ...]] = [(well.name, row[0])]
                else:
                    cells = _cells([*well.column, row[0]] if keyword.word == "PERFV" else row[:3])
                well.cells |= dict.fromkeys(cells, token.where if "CLOSED" in row else "")

    def _well_list(self) -> list[Token]:
        """Wells that numbers follow: names over any number of lines, or well numbers on one."""
        if names := self._lexer.take(lambda token: token.quoted):
            return names
        first = self._lexer.peek()
        return self._lexer.take(lambda token: first and token.where == first.where and _names_wells(token))

    def _select(self, tokens: list[Token]) -> list[Well]:
        chosen = []
        for token in tokens:
            if numbers := _NUMBER_OR_RANGE.fullmatch(token.word):
                low, high = int(numbers[1]), int(numbers[2] or numbers[1])
                inside = (well for well in self.wells.values() if low <= well.number <= high)
                chosen += sorted(inside, key=lambda well: well.number)
            elif well := self.wells.get(token.text):
                chosen.append(well)
            else:
                pattern = token.text.replace("[", "[[]")  # only * and ? are wild
                chosen += [well for well in self.wells.values() if fnmatchcase(well.name, pattern)]
        return chosen


def _names_wells(token: Token) -> bool:
    return token.quoted or bool(_NUMBER_OR_RANGE.fullmatch(token.word))


def _cells(address: list[str]) -> list[tuple[str, ...]]:
    """Each cell of an address such as 2 2 1:3."""
    matches = [match for word in address if (match := _NUMBER_OR_RANGE.fullmatch(word))]
    ends = [sorted((int(match[1]), int(match[2] or match[1]))) for match in matches]
    if len(ends) < len(address) or math.prod(high - low + 1 for low, high in ends) > _MOST_CELLS:
        return [tuple(address)]
    return list(product(*(map(str, range(low, high + 1)) for low, high in ends)))


def _usual_bound(well: Well, quantity: str) -> str:
    return well.pressure_bound() if quantity in ("BHP", "WHP") else "MAX"


def _written(tokens: list[Token]) -> str:
    return " ".join(token.word or token.raw.decode("latin-1") for token in tokens)
