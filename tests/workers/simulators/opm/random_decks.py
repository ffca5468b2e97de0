"""Schedules written in every layout that Flow accepts, each with the wells and end date that it means."""

import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from tests.workers.simulators.opm.decks import MODEL, edit

NAMES = ("P1", "INJ-2", "END", "DATES", "TSTEP", "w_3", "4A", "LONG_NAME_1", "LONG_NAME_2", "A/B", "A--B")
NOISE = ("", "   ", "-- it's a comment /", "--TSTEP", "\t-- WAGFARM is not alone", "-- caf\xe9 'open")
AFTER_SLASH = ("", "", " TSTEP 5 /", " -- don't", " words")
MONTH_SPELLINGS = {7: ("JLY",), 5: ("MAI",), 10: ("OKT",), 12: ("DES",)}


@dataclass
class RandomDeck:
    """Writes itself into `folder`, which must be empty."""

    folder: Path
    rng: random.Random
    wells: list[str] = field(default_factory=list)
    end: datetime = datetime(2030, 1, 1)

    def write(self) -> Path:
        self.files = 0
        return self._file("CASE.DATA", edit(MODEL, " 6 4 4 6 /", " 20 9 4 20 /") + self._schedule(depth=0))

    def _file(self, name, text):
        path = self.folder / name
        path.write_bytes(text.replace("\n", self.rng.choice(("\n", "\r\n"))).encode("latin-1"))
        return path

    def _schedule(self, depth):
        makers = [self._define, self._define, self._dates, self._steps, self._skipped, self._ignored]
        makers += [lambda: self._include(depth + 1)] * (depth < 3)
        return "".join(self.rng.choice(makers)() for _ in range(self.rng.randint(1, 7)))

    def _keyword(self, name, records, is_list=True):
        pick = self.rng.choice
        lines = [pick(("", " ")) + pick((name, name.lower(), name.title())) + pick(("", "  text 1 2", " --"))]
        for items in [*records, *[()] * is_list]:
            text = "".join(item + pick((" ", ", ", "\t", "   ", "\n ", " -- note\n")) for item in items)
            lines += [pick(NOISE), pick(("", " ")) + text + "/" + pick(AFTER_SLASH)]
        return "\n".join(lines) + "\n"

    def _quoted(self, name):
        must = "/" in name or "--" in name or name.isalpha()
        return f"'{name}'" if must or self.rng.random() < 0.5 else name

    def _define(self):
        names = self.rng.sample(NAMES, 2)
        self.wells += [name for name in names if name not in self.wells]
        heads = ("1 1", "2*1")
        specified = [(self._quoted(name), "G", self.rng.choice(heads), "1*", "OIL") for name in names]
        return self._keyword("WELSPECS", specified)

    def _dates(self):
        records = []
        for _ in range(self.rng.randint(1, 3)):
            seconds = self.rng.choice((0, self.rng.randrange(86_400)))
            day = self.end.replace(hour=0, minute=0, second=0)
            self.end = day + timedelta(days=self.rng.randint(1, 400), seconds=seconds)
            month = self.rng.choice((f"{self.end:%b}".upper(), *MONTH_SPELLINGS.get(self.end.month, ())))
            month = self.rng.choice((month, month.lower(), f"'{month.title()}'"))
            time = (f"{self.end:%H:%M:%S}",) if seconds else ()
            records.append((str(self.end.day), month, str(self.end.year), *time))
        return self._keyword("DATES", records)

    def _steps(self):
        count, days = self.rng.randint(1, 4), self.rng.choice((0.25, 1, 30.5))
        self.end += timedelta(days=count * days + 15)
        return self._keyword(
            "TSTEP", [(f"{count}*{days}", self.rng.choice(("15", "1.5D1", "1.5e+1")))], False
        )

    def _skipped(self):
        return "SKIP\nTSTEP\n 9 /\nWELSPECS\n GHOST G 1 1 1* OIL /\n/\nENDSKIP\n"

    def _ignored(self):
        """Keywords whose data the scanner jumps over."""
        groups = self._keyword("GRUPTREE", [("G", "FIELD")])
        tuning = self._keyword("TUNING", [("1", "30"), (), ("12",)], False)
        report = self._keyword("RPTSCHED", [("FIP", "WELLS")], False)
        tests = self._keyword("WTEST", [(self._quoted(name), "10", "P") for name in self.wells[:2]])
        return self.rng.choice((groups, tuning, report, tests))

    def _include(self, depth):
        self.files += 1
        name = f"part {self.files}.sch"
        self._file(name, self._schedule(depth))
        return self._keyword("INCLUDE", [(f"'./{name}'",)], False)
