"""The way in: a run of the model that leaves a twin's source, a twin from that, and how to run one."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path

from workers.errors import ModelError, RunFailure
from workers.schedule import Schedule
from workers.series import Series
from workers.simulator import HistoryOnce, Launch, Model, ModelSettings
from workers.simulators.opm.forecast import Forecast
from workers.simulators.opm.history import SavingFlow
from workers.simulators.opm.keywords import BadRecord
from workers.simulators.opm.lines import MARKER
from workers.simulators.opm.simulator import FlowSimulator
from workers.twin.blocks import MAX_CELLS, default_cells, group_cells
from workers.twin.deck import Size, TwinDeck
from workers.twin.network import fit_network
from workers.twin.request import request_output
from workers.twin.source import SOURCE_FILE, load_source, save_source

TWIN_DECK, FACTS = "TWIN.DATA", "twin.json"
_OWN_DECK = 'Name a coarse deck of your own under [twin], as deck = "COARSE.DATA".'
# A twin is off by a percent or more, so its equations need not be solved as closely as a model's. On so few
# cells the default solver's set-up takes longer than all of ILU's iterations. Flow 2022.10 takes these too.
# Time steps are left alone: starting each report step whole took the error on Reek from 4% to 10%.
QUICK_ARGUMENTS = {
    "--linear-solver": "ilu0",
    "--newton-min-iterations": "1",
    "--tolerance-cnv": "0.1",
    "--tolerance-mb": "1e-5",
}


@dataclass(frozen=True)
class Facts:
    model: Size
    twin: Size
    not_carried: tuple[str, ...]


def read_facts(folder: Path) -> Facts:
    """Of the twin that `build_twin` wrote there."""
    facts = json.loads((folder / FACTS).read_text())
    return Facts(Size(**facts["model"]), Size(**facts["twin"]), tuple(facts["not_carried"]))


def has_source(folder: Path) -> bool:
    return (folder / SOURCE_FILE).is_file()


def build_twin(source: Path, destination: Path, cells: int | None = None, *, mirrored: bool = False) -> Facts:
    """Writes a twin of about `cells` cells, from what a `TwinSaver` left in `source`. Nothing is simulated.

    A `mirrored` twin is wrong on purpose, to test a search: its permeability is flipped along I.
    """
    _check_cells(cells)
    saved = load_source(source)
    if mirrored:
        saved = replace(saved, reservoir=saved.reservoir.mirrored())
    model = saved.reservoir
    if not len(model.pairs):
        raise ModelError(f"no two cells of the model are linked, so there is nothing to coarsen. {_OWN_DECK}")
    network = fit_network(model, group_cells(model, cells or default_cells(model)))
    try:
        with tempfile.TemporaryDirectory() as scratch:
            deck = TwinDeck(saved, network, Path(scratch))
    except (BadRecord, LookupError, ValueError) as error:
        raise ModelError(
            f"the deck's tables or wells cannot be put in a twin ({error!r}). {_OWN_DECK}"
        ) from None
    facts = Facts(*deck.sizes(), tuple(deck.not_carried))
    destination.mkdir(parents=True, exist_ok=True)
    (destination / TWIN_DECK).write_text(deck.text, encoding="latin-1")
    (destination / FACTS).write_text(json.dumps(asdict(facts), indent=1))
    return facts


def twin_settings(settings: ModelSettings, deck: Path) -> ModelSettings:
    """How to run the built twin `deck` of the model that has these settings."""
    own = [it for it in settings.arguments if it.partition("=")[0] not in QUICK_ARGUMENTS]
    quick = [f"{name}={value}" for name, value in QUICK_ARGUMENTS.items()]
    return replace(settings, deck=deck, arguments=(*own, *quick))


def add_forecast(deck: Path, twin: Model, schedule: Schedule) -> None:
    """Ends a twin's `deck`, which was opened as `twin`, with a forecast that Flow runs alone."""
    flow = twin.simulator
    assert isinstance(flow, FlowSimulator)
    forecast = Forecast(flow.units, flow.reading.counting, flow.names, flow.from_deck).text(schedule)
    start = deck.read_text(encoding="latin-1").removesuffix("END\n").partition(f"\n{MARKER}\n")[0]
    deck.write_text(f"{start}\n{MARKER}\n{forecast}END\n", encoding="latin-1")


@dataclass(frozen=True)
class TwinSaver:
    """A SavingSimulator: it runs the model as `flow` does, and what it saves includes a twin's source."""

    flow: FlowSimulator
    start: datetime

    @property
    def title(self) -> str:
        return self.flow.title

    def version(self) -> str | None:
        return self.flow.version()

    def stage(self, bundle: Path, folder: Path, schedule: Schedule, controls: Mapping[str, float]) -> Path:
        deck = self.flow.stage(bundle, folder, schedule, controls)
        request_output(deck)
        return deck

    def launch(self, folder: Path, threads: int) -> Launch:
        return self.flow.launch(folder, threads)

    def read(self, folder: Path, schedule: Schedule, exit_code: int) -> tuple[Series, str]:
        return self.flow.read(folder, schedule, exit_code)

    def save_restart(self, folder: Path, destination: Path) -> None:
        if isinstance(self.flow, SavingFlow):
            self.flow.save_restart(folder, destination)
        try:
            save_source(folder, self.flow, self.start, destination)
        except (BadRecord, LookupError, ValueError) as error:  # any machine would meet the same
            raise RunFailure(
                f"OPM Flow's output cannot be read for a twin ({error!r}). {_OWN_DECK}", "deck"
            ) from None


def twin_saver(model: Model, cells: int | None = None, with_restart: bool = False) -> TwinSaver:
    """What it saves does for a twin of any size, so `cells` is only checked, before a run is spent."""
    _check_cells(cells)
    flow = model.simulator
    if with_restart and isinstance(model.history, HistoryOnce):
        flow = model.history.saving
    if not isinstance(flow, FlowSimulator) or model.forecast_start is None:
        raise ModelError(
            f"a twin is built only from a deck of OPM Flow, and this model runs on {flow.title}. {_OWN_DECK}"
        )
    return TwinSaver(flow, model.forecast_start)


def _check_cells(cells: int | None) -> None:
    if cells is not None and not 1 <= cells <= MAX_CELLS:
        raise ModelError(
            f"a twin has from 1 to {MAX_CELLS:,} cells, not {cells:,}. Ask for a number between."
        )
