"""Reads the keywords that define and change wells."""

import copy
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import product

from workers.errors import ModelError
from workers.simulators.gem.actions import Listing
from workers.simulators.gem.groups import Groups
from workers.simulators.gem.lexer import Lexer, Token
from workers.simulators.gem.limits import RATES, Constraint, Limit, number
from workers.simulators.gem.wells import Perforation, Role, Well

DECLARATIONS = ("INJECTOR", "PRODUCER", "CYCLPROD")
RETARGETS = ("TARGET", "ALTER", "WTMULT", "WTINCR")
STATUSES = ("OPEN", "SHUTIN", "AUTODRILL", "WLISTOPEN", "WLISTSHUT")
CYCLES = ("GCONCYCLE_START", "GCONCYCR_START")
# These make a well do what a history observed, whatever its constraints.
FORCES = ("WCURRCN", "SKIN-TUNER")
# These name no well: they go on from the last declaration.
FOLLOWERS = ("INCOMP", "OPERATE", "MONITOR", "PWELLBORE", "IWELLBORE", "OPERATE-HIST")

_QUALIFIERS = ("MOBWEIGHT", "UNWEIGHT", "IMPLICIT", "EXPLICIT")
_ACTION = re.compile(r"CONT|REPEAT|(SHUT|AUTO)LAYER1?|AUTOWELL|RECOMPLETE")
_INDEX_KINDS = ("WI", "GEO", "GEOA", "KH", "KHA")
_VALUE = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([ED][-+]?[0-9]{1,2})?")
_MOST_CELLS = 2000  # on one line; a longer range is compared as it is written
_NUMBER_OR_RANGE = re.compile(r"([0-9]{1,9})(?::([0-9]{1,9}))?")


class WellReader:
    """Each handler takes the arguments of its keyword from the lexer."""

    def __init__(self, lexer: Lexer, wells: dict[str, Well], groups: Groups, day: float = 0.0) -> None:
        self.day = day  # since the first date
        self.named: list[Well] = []  # by the last statement
        self._lexer, self._wells, self.groups = lexer, wells, groups
        self._current: list[Well] = []  # those that FOLLOWERS apply to
        self._geometry = Perforation("", 1.0)
        # Of the last statement: its words before and after its wells, and any value for each.
        self._opening = self._closing = ""
        self._values: dict[str, float] = {}
        self.handlers = {
            "WELL": self._define,
            "WELLIST": self._define_list,
            **dict.fromkeys(CYCLES, self._cycle),
            "GROUP": lambda keyword: groups.attach_groups(lexer),
            **dict.fromkeys(("GCONI", "GCONP"), lambda keyword: groups.read_control(keyword.word, lexer)),
            **dict.fromkeys(DECLARATIONS, self._declare),
            "INCOMP": self._stream,
            "GEOMETRY": self._set_geometry,
            **dict.fromkeys(("BHPDEPTH", "ON-TIME"), self._set_numbers),
            **dict.fromkeys(("PWELLBORE", "IWELLBORE"), self._tubing),
            **dict.fromkeys(("OPERATE", "MONITOR", "WMONITOR"), self._constrain),
            **dict.fromkeys(("OPERATE-HIST", "ALTER-HIST"), self._observe),
            **dict.fromkeys(RETARGETS, self._retarget),
            **dict.fromkeys(STATUSES, self._status),
            **dict.fromkeys(FORCES, self._force),
            **dict.fromkeys(("PERF", "PERFV", "PERFRG", "PERF-MD"), self._perforate),
        }

    def read(self, keyword: Token) -> None:
        self.named = self._current if keyword.word in FOLLOWERS else []
        self._opening, self._closing, self._values = keyword.word, "", {}
        self.handlers[keyword.word](keyword)

    def copy(self) -> "WellReader":
        return WellReader(self._lexer, copy.deepcopy(self._wells), copy.deepcopy(self.groups), self.day)

    def listing(self) -> Listing:
        """The last statement, so that it can be written for only some of its wells."""
        values = {name: number(value) for name, value in self._values.items()}
        wells = {
            well.name: (well.written.decode("latin-1"), values.get(well.name, "")) for well in self.named
        }
        return Listing(self._opening, wells, self._closing)

    def in_groups(self, groups: list[str]) -> list[Well]:
        return [well for well in self._wells.values() if {*groups} & {*self.groups.above(well.name)}]

    def take_wells(self) -> list[Well]:
        return self._select(self._lexer.take(_names_wells))

    def _define(self, keyword: Token) -> None:
        given = self._lexer.take(_names_wells)
        name = next((token for token in given if token.quoted), None)
        if not name:
            return
        if name.text not in self._wells and not re.search(r"[*?]", name.text):
            numbered = _NUMBER_OR_RANGE.fullmatch(given[0].word)
            index = int(numbered[1]) if numbered else len(self._wells) + 1
            self._wells[name.text] = Well(name.text, name.raw, index, keyword.where)
        self.named = self._select([name])
        if self._lexer.option("VERT") and name.text in self._wells:
            self._wells[name.text].column = tuple(f"{index:g}" for index in self._lexer.numbers())
        self.groups.attach_wells([well.name for well in self.named], self._lexer)

    def _cycle(self, keyword: Token) -> None:
        block = self._lexer.take(lambda token: token.word != keyword.word.replace("START", "END"))
        self._lexer.next()
        names = [token.text for token in block if token.quoted]
        self.groups.driven.update(names)
        self.named = self.in_groups(names)

    def _define_list(self, keyword: Token) -> None:
        given = self._lexer.take(_names_wells)
        if given:
            self.groups.lists[given[0].text] = [well.name for well in self._select(given[1:])]

    def _declare(self, keyword: Token) -> None:
        qualifiers = self._lexer.take(lambda token: token.word in _QUALIFIERS)
        self._opening = " ".join(token.word for token in (keyword, *qualifiers))
        self.named = self._current = self.take_wells()
        role: Role = "injector" if keyword.word == "INJECTOR" else "producer"
        for well in self._current:
            well.tubing, well.earlier = (well.tubing, well.limits) if well.role == role else ("", [])
            well.role, well.declaration, well.limits, well.observed = role, self._opening, [], False

    def _stream(self, keyword: Token) -> None:
        if kind := self._lexer.next():
            fractions = self._lexer.numbers()
            if min(fractions, default=0) < 0:
                raise ModelError(f"{keyword.where}: INCOMP has a mole fraction below zero. Correct it.")
            stream = (kind.word, *map(repr, fractions))
            for well in self._current:
                well.stream = stream
                if well.fluid == "water":
                    well.water_stream = stream
                else:
                    well.gas_stream = stream

    def _tubing(self, keyword: Token) -> None:
        given = self._lexer.take(lambda it: it.numbers or it.word in ("MODEL", "TABLE") or self._goes_on(it))
        for well in self._current:
            well.tubing = f"{keyword.word} {_written(given)}"

    def _goes_on(self, token: Token) -> bool:
        """Whether it belongs to the statement on its line."""
        return not token.starts_line and token.word not in (*self.handlers, "DATE", "TIME")

    def _constrain(self, keyword: Token) -> None:
        lexer = self._lexer
        if keyword.word == "WMONITOR":
            self.named = self.take_wells()
        bound, quantity = lexer.option("MIN", "MAX"), lexer.next()
        if not quantity:
            return
        before = lexer.take(lambda token: self._goes_on(token) and not token.numbers)
        given = lexer.take(lambda token: token.numbers)
        after = lexer.take(lambda token: self._goes_on(token) or _ACTION.fullmatch(token.word))
        qualifier, action = (before, [*given[1:], *after]) if given else ([], before + after)
        action += self._closing_action(keyword, is_first=not action)
        kind, value = keyword.word.removeprefix("W"), given[0].numbers[0] if given else None
        written = Constraint(kind, bound or "", quantity.word, value, _written(action), _written(qualifier))
        self._closing = str(written).removeprefix(kind).lstrip()
        for well in self.named:
            if kind == "OPERATE":
                constraint = replace(written, bound=bound or _usual_bound(well, quantity.word))
                well.operate(Limit(constraint, keyword.where, kind, self.day))
            elif quantity.word != "OFF":
                well.limits.append(Limit(written, keyword.where, kind, self.day))
            else:
                well.limits = well.operating

    def _closing_action(self, keyword: Token, is_first: bool) -> list[Token]:
        """SHUTIN and STOP are keywords too, and a constraint's action may stand on the next line."""
        lexer = self._lexer
        action = lexer.peek()
        if is_first and keyword.word != "OPERATE" and action and lexer.option("STOP"):
            return [action]
        if not action or not lexer.option("SHUTIN"):
            return []
        following = lexer.peek()
        if following and _names_wells(following):
            lexer.put_back(action)
            return []
        return [action, *lexer.take(lambda token: token.word == "REPEAT")]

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
        self._opening += f" {quantity.word}" if quantity else ""
        self.named = self._select(self._well_list())
        for well, value in self._with_values(self.named):
            self._values[well.name] = value
            known = [it.constraint for it in well.operating]
            old = next((it for it in known if not quantity or it.quantity == quantity.word), None)
            if old and keyword.word in ("WTMULT", "WTINCR"):
                value = (old.value or 0) * value if keyword.word == "WTMULT" else (old.value or 0) + value
            elif not old and quantity and keyword.word == "TARGET":
                old = Constraint("OPERATE", _usual_bound(well, quantity.word), quantity.word, None, "CONT")
            if old:
                well.operate(Limit(replace(old, value=value), keyword.where, keyword.word, self.day))

    def _status(self, keyword: Token) -> None:
        self.named = self.take_wells()
        for well in self.named:
            if keyword.word.startswith("WLIST"):
                well.paused_where = keyword.where if keyword.word == "WLISTSHUT" else ""
            else:
                well.shut_where = "" if keyword.word == "OPEN" else keyword.where
                well.opened_day = self.day if keyword.word == "OPEN" else well.opened_day

    def _force(self, keyword: Token) -> None:
        option = self._lexer.option("ON", "OFF")
        self.named = self._select(self._well_list())
        option = option or self._lexer.option("ON", "OFF")
        for well in self.named:
            well.forced[keyword.word] = "" if option == "OFF" else keyword.where

    def _perforate(self, keyword: Token) -> None:
        options = self._lexer.take(lambda token: token.word[:1].isalpha() and not token.starts_line)
        kind = next((token.word for token in options if token.word in _INDEX_KINDS), "WI")
        self.named = self._select(self._well_list())
        while (token := self._lexer.peek()) and token.word[:1].isdecimal():
            row = re.sub(" ?: ?", ":", " ".join(it.word for it in self._lexer.rest_of_line())).split()
            given = row[1:] if keyword.word == "PERFV" else row[3:]
            value = float(given[0].replace("D", "E")) if given and _VALUE.fullmatch(given[0]) else 1.0
            for well in self.named:
                if keyword.word == "PERF-MD":  # a depth along this well's own path
                    cells: list[tuple[str, ...]] = [(well.name, row[0])]
                else:
                    cells = _cells([*well.column, row[0]] if keyword.word == "PERFV" else row[:3])
                well.cells |= dict.fromkeys(cells, token.where if "CLOSED" in row else "")
                well.perforations |= dict.fromkeys(cells, replace(self._geometry, kind=kind, value=value))

    def _set_geometry(self, keyword: Token) -> None:
        direction = self._lexer.option("I", "J", "K") or "K"
        self._geometry = Perforation("", 1.0, direction, tuple(self._lexer.numbers()[:4]))

    def _set_numbers(self, keyword: Token) -> None:
        self.named = self._select(self._well_list())
        for well, value in self._with_values(self.named):
            well.numbers[keyword.word] = value

    def _with_values(self, wells: list[Well]) -> Iterator[tuple[Well, float]]:
        """One value may stand for all the wells."""
        values = self._lexer.numbers()
        return zip(wells, values * len(wells) if len(values) == 1 else values, strict=False)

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
                inside = (well for well in self._wells.values() if low <= well.number <= high)
                chosen += sorted(inside, key=lambda well: well.number)
            else:
                chosen += self.matching(token.text)
        return chosen

    def matching(self, name: str) -> list[Well]:
        """By a well's name, a list's, a group's or a pattern."""
        if name in self._wells:
            return [self._wells[name]]
        if name.startswith("@") or name in self.groups.lists:
            listed = [self._wells[member] for member in self.groups.lists.get(name.removeprefix("@"), ())]
            return listed or self.in_groups([name.removeprefix("@")])
        pattern = name.replace("[", "[[]")  # only * and ? are wild
        return [well for well in self._wells.values() if fnmatchcase(well.name, pattern)]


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
    if quantity in ("BHP", "WHP"):
        return well.pressure_bound()
    return "MAX" if quantity in RATES or quantity.startswith("DW") else ""


def _written(tokens: list[Token]) -> str:
    return " ".join(token.word or token.raw.decode("latin-1") for token in tokens)
