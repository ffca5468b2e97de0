"""A case's decks, opened and checked, and the bundles that runs are staged from."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from pydantic import TypeAdapter

from orchestrator.errors import InputError
from workers.errors import ModelError
from workers.fluid_model import FluidAccount
from workers.folders import whole_folder
from workers.schedule import Wells
from workers.simulator import HistoryOnce, Model, ModelSettings, Simulator
from workers.simulators.choose import adapter, open_model

BUNDLES = ".models"
# Raised when bundles are written differently, so that a resumed campaign writes its own anew.
BUNDLE_LAYOUT = 3


@dataclass(frozen=True)
class Realisation:
    """One deck of the case, as it was when the campaign started."""

    deck: str | None
    files: Mapping[str, str]  # file name -> SHA-256
    digest: str  # of the files and all else that shapes a result
    forecast_start: datetime | None
    bundle: str  # its folder's name
    fluid: FluidAccount | None = None


@dataclass(frozen=True)
class OpenModel:
    model: Model
    realisation: Realisation
    settings: ModelSettings

    @property
    def bundle_name(self) -> str:
        return self.realisation.bundle

    @property
    def history_name(self) -> str:
        """Equal for models that can share a restart from their history."""
        way, settings = self.model.history, self.settings
        if not (isinstance(way, HistoryOnce) and way.shared_as):
            return self.bundle_name
        program = settings.simulator, settings.executable, settings.arguments, version("wagfarm")
        return _hash(sorted(self.model.files.values()), *program, BUNDLE_LAYOUT, way.shared_as)[:16]

    def bundle(self, out: Path) -> Path:
        """The bundle's folder, written if it is not there. An `out` that was renamed is not made again."""
        folder = out.absolute() / BUNDLES / self.bundle_name
        if not folder.is_dir() and out.is_dir():
            with InputError.within(), whole_folder(folder) as draft:
                self.model.write_bundle(draft)
                simulator = self.model.simulator
                fields = json.loads(
                    TypeAdapter(type(simulator)).dump_json(simulator),
                    object_hook=lambda part: part | {"environment": {}} if "environment" in part else part,
                )  # it only stages exports, and the environment may hold secrets
                folder.with_suffix(".json").write_text(json.dumps(fields))
        return folder


class Models:
    """Opens each deck once, however many cases of a campaign use it."""

    def __init__(self) -> None:
        self._opened: dict[str, OpenModel | ModelError] = {}

    def open(self, realisations: list[ModelSettings], wells: Wells) -> list[OpenModel]:
        """Raises InputError with the problems of every realisation."""
        opened = [self._open(settings, wells) for settings in realisations]
        if problems := [problem for it in opened if isinstance(it, ModelError) for problem in it.problems]:
            raise InputError(*dict.fromkeys(problems))
        models = [it for it in opened if isinstance(it, OpenModel)]
        fluids = {each.model.fluid.model: each.settings.deck for each in models if each.model.fluid}
        if "solvent" in fluids and len(fluids) > 1:
            raise InputError(
                f"co2.fluid: {fluids['solvent']} needs the solvent model, and an ensemble's decks must have "
                'the same one. Write fluid = "solvent" under [co2].'
            )
        return models

    def _open(self, settings: ModelSettings, wells: Wells) -> OpenModel | ModelError:
        key = repr((settings, wells))
        if key not in self._opened:
            try:
                self._opened[key] = _describe(open_model(settings, wells), settings, wells)
            except ModelError as error:
                self._opened[key] = error
        return self._opened[key]


def _describe(model: Model, settings: ModelSettings, wells: Wells) -> OpenModel:
    # Journals hold this digest, so what goes into it is part of their format. It has no paths,
    # which lets a campaign move with its case.
    digest = _hash(
        settings.simulator,
        sorted(model.files.values()),
        [re.sub(r"^python[\d.]*$", "python", Path(word).name) for word in settings.command],
        settings.arguments,
        f"{settings.co2_density_kg_m3:.9g}",
        [(injector.water, injector.gas) for injector in wells.injectors],
        wells.producers,
        *_optional_parts(model, settings),
        *wells.candidates,
    )
    deck = str(settings.deck) if settings.deck else None
    bundle = _hash(digest, deck, settings.executable, version("wagfarm"), BUNDLE_LAYOUT)[:16]
    return OpenModel(
        model,
        Realisation(deck, dict(model.files), digest, model.forecast_start, bundle, model.fluid),
        settings,
    )


def _optional_parts(model: Model, settings: ModelSettings) -> list[object]:
    """Each counts only where it is set, so that a new one leaves the digests of other models alone."""
    parts = {
        "deck_limits": settings.deck_limits == "keep",
        "deck_events": settings.deck_events == "keep",
        "injected_gas": sorted(settings.injected_gas.items()),
        "gas_streams": sorted(model.gas_streams.items()),
        "counting": bool(model.other_gas_wells),
        "fluid": model.fluid and model.fluid.digest,
    }
    return [part for part in parts.items() if part[1]]


def kept_bundle(
    out: Path, realisation: Realisation, settings: ModelSettings
) -> tuple[Path, Simulator] | None:
    """What the campaign ran the realisation from, which stages a run without the user's deck."""
    folder = out.absolute() / BUNDLES / Path(realisation.bundle).name
    try:
        simulator = TypeAdapter(adapter(settings.simulator).SIMULATOR).validate_json(
            folder.with_suffix(".json").read_bytes()
        )
    except (OSError, ValueError):
        return None
    return (folder, simulator) if folder.is_dir() else None


def _hash(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def changed_files(then: Realisation, now: Realisation) -> list[str]:
    """A file that was only renamed has not changed."""
    if sorted(then.files.values()) == sorted(now.files.values()):
        return []
    names = dict.fromkeys([*now.files, *then.files])
    return [name for name in names if then.files.get(name) != now.files.get(name)]
