"""What `fuzz` feeds each reader, and how far it follows an input that is accepted."""

import contextlib
import functools
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random

import wagfarm
from benchmarks.fuzz_damage import damaged_archive, damaged_records, damaged_text
from orchestrator.case.load import validate
from orchestrator.case.schema import Case
from orchestrator.results.tables import write_tables
from orchestrator.wag.schedules import read_schedules
from tests.fakes.cases import TABLES
from tests.orchestrator.files.samples import workbook
from tests.workers.simulators.gem import decks as gem
from tests.workers.simulators.gem import test_limits as gem_limits
from tests.workers.simulators.opm import decks as opm
from tests.workers.simulators.opm import running as opm_running
from tests.workers.simulators.opm import test_deck_limits as opm_limits
from workers.errors import ModelError, RunFailure
from workers.plausibility import check_series
from workers.series import TOTALS
from workers.simulator import KeepOrReplace, Model
from workers.simulators.choose import survey_deck
from workers.simulators.series_file import read_series

JOURNALS = sorted(Path(__file__).parents[1].glob("tests/orchestrator/journal/formats/*/*/journal.jsonl"))
OPM_EVENTS = """WCONHIST\n P1 OPEN ORAT 10 2 300 /\n/\nWCONINJH\n I1 WATER OPEN 50 /\n/\nWEFAC\n '*' 0.9 /\n/
DATES\n 1 MAR 2030 /\n 2 'APR' 2030 12:30:00 /\n/\nWLIST\n '*L' NEW P1 /\n/\nWELTARG\n '*L' BHP 150 /\n/
WCONPROD\n P1 OPEN ORAT 90 4* 150 20 1 /\n/\nGCONINJE\n FIELD GAS REIN 2* 0.5 /\n/
WECON\n P1 1 1* 0.9 2* WELL /\n/
ACTIONX\n A 2 /\n WWCT P1 > 0.5 /\n/\nWELOPEN\n P1 SHUT /\n/\nENDACTIO\nINCLUDE\n 'more.inc' /
-- WAGFARM\nTSTEP\n 10 /\nWELOPEN\n I1 OPEN 2* 1 /\n/\nEND
"""
OPM_DECKS = [
    opm.DECK + opm.history(),
    opm.with_solvent(opm.DECK) + opm.history("GAS") + "WSOLVENT\n I1 0.5 /\n/\n",
    opm.with_native_gas(opm_limits.NETWORKED) + opm_limits.GAS_LIFT + OPM_EVENTS,
    opm.with_options(opm.DECK, "PATHS\n 'HERE' '.' /\n/", "TRACERS\n 1* 1 1 /") + OPM_EVENTS,
    opm.restarting(opm.DECK) + "SKIPREST\n" + opm.history(),
]
GEM_EVENTS = """GROUP 'N' ATTACHTO 'FIELD'\nWELL 'W' ATTACHTO 'N'\nGCONI 'N' GTARGET STW 800\nTIME 30.5
*PERF-MD GEOA 'P'\n 2500.5 2520 1.0\nPERFV 'G'\n 1:3 1.0\nALTER 'P' 'W'\n 2*9000\nWTMULT STW 'W'\n 1.5
TARGET BHP 'P'\n 100\nSHUTIN 'G'\nOPEN '*'\nINCLUDE 'more.inc'\nDATE 2030 6 1.25\nSTOP
"""
GEM_DECKS = [
    gem.DECK + "DATE 2030 2 1\n",
    gem.DECK.replace("INUNIT SI", "INUNIT FIELD\nFILENAMES SIPDATA-IN 'more.inc'") + GEM_EVENTS,
    gem_limits.LIMITED + gem_limits.EVENTS.replace("new.inc", "more.inc"),
    "RESTART 5\n" + gem_limits.LIMITED + GEM_EVENTS,
]
SCHEDULES = [
    ["label", "water_rate", "gas_rate (m3/day)", "gas_rate.I1.2", "half_cycle", "producer_bhp", "note"],
    ["base", 120.5, 25000, "", 180, 20000.25, "été"],
    ["high", 150, 12500.75, 8000, 90, 18750, ""],
]
SERIES = [
    [*TOTALS, "field_pressure_kpa", "mode.P1"],
    [30, 100.5, 1, 1, 0, 30000, 50000, 20000, "bhp"],
    [60, 200.25, 2, 2, 0, 60000, 90000, 21000.5, 8],
]


@dataclass(frozen=True)
class Reader:
    share: int  # of the inputs, in percent
    write: Callable[[Path, Random], Path]
    read: Callable[[Path], object]
    refusal: type[Exception]


def _written(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path


def _deck(decks: list[str], included: str, folder: Path, rng: Random) -> Path:
    deck, include = rng.choice(decks).encode(), included.encode()
    # The keywords that wagfarm acts on are mostly at the end.
    start = rng.choice((0, max(deck.find(b"SCHEDULE\n"), deck.find(b"RUN\n"))))
    _written(folder / "more.inc", damaged_text(include, rng) if rng.random() < 0.1 else include)
    name = rng.choice(("keep.dat", "replace.dat"))
    return _written(folder / name, deck[:start] + damaged_text(deck[start:], rng))


def _read_deck(opened: Callable[..., Model], staged: Callable[[Model, Path], object], deck: Path) -> None:
    """As `init` reads it, then as `run` does, up to a run's own deck."""
    with contextlib.suppress(ModelError):
        survey_deck(deck)
    limits: KeepOrReplace = "keep" if deck.stem == "keep" else "replace"
    staged(opened(deck, deck_limits=limits, deck_events="keep" if limits == "keep" else "drop"), deck.parent)


def _read_gem(deck: Path) -> None:
    """With no PATH to search for GEM, which would take most of the time."""
    before, os.environ["PATH"] = os.environ["PATH"], str(deck.parent)
    try:
        _read_deck(gem.opened, functools.partial(_stage, gem.plain_schedule()), deck)
    finally:
        os.environ["PATH"] = before


def _stage(schedule: object, model: Model, folder: Path) -> None:
    opm_running.stage(model, folder, schedule)


def _table(rows: list, folder: Path, rng: Random) -> Path:
    delimiter = rng.choice(",,;\t")
    cells = [
        [str(it) if delimiter != ";" or isinstance(it, str) else str(it).replace(".", ",") for it in row]
        for row in rows
    ]
    data = "".join(delimiter.join(row) + "\n" for row in cells).encode()
    data = damaged_text(data, rng)
    if rng.random() < 0.1:
        data = data.decode("latin-1").encode("utf-16")[: rng.choice((None, -1))]
    return _written(folder / "table.csv", data)


@functools.cache
def _workbook() -> bytes:
    return workbook(SCHEDULES, [["notes"]])


@functools.cache
def _case() -> Case:
    return validate(
        Case, TABLES | {"name": "fuzz", "model": {"simulator": "command", "command": ["true"]}}, Path()
    )


def _read_journal(path: Path) -> None:
    for results in wagfarm.load(path.parent):
        write_tables(results)
        for design in results.front():
            results.series(design.id).totals()
            results.schedule(design)


READERS = {
    "opm": Reader(
        12,
        functools.partial(_deck, OPM_DECKS, "WELTARG\n I1 WRAT 60 /\n/\nTSTEP\n 3*5 /\n"),
        functools.partial(_read_deck, opm_running.open_deck, functools.partial(_stage, opm_running.wag())),
        ModelError,
    ),
    "gem": Reader(
        12,
        functools.partial(_deck, GEM_DECKS, "PERF GEOA 'P'\n 2 2 1:1 1.0 OPEN\n"),
        _read_gem,
        ModelError,
    ),
    "csv": Reader(
        8,
        functools.partial(_table, SCHEDULES),
        lambda path: read_schedules(path, _case()),
        wagfarm.InputError,
    ),
    "xlsx": Reader(
        4,
        lambda folder, rng: _written(folder / "table.xlsx", damaged_archive(_workbook(), rng)),
        lambda path: read_schedules(path, _case()),
        wagfarm.InputError,
    ),
    "series": Reader(
        44,
        functools.partial(_table, SERIES),
        lambda path: check_series(read_series(path), 60, 1.868, "it"),
        RunFailure,
    ),
    "journal": Reader(
        20,
        lambda folder, rng: _written(
            folder / "journal.jsonl", damaged_records(rng.choice(JOURNALS).read_bytes(), rng)
        ),
        _read_journal,
        wagfarm.InputError,
    ),
}
