"""The model as Flow saw it where the forecast starts: cells, links, state and wells, in the deck's units."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import scipy  # its parts load when they are first used, and most campaigns never do
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Arrays = dict[str, Any]


@dataclass(frozen=True)
class Connection:
    cell: int
    factor: float
    is_open: bool
    completion: int = 0


@dataclass(frozen=True)
class Well:
    name: str
    group: str
    depth: float  # of its bottom-hole pressure
    connections: list[Connection]


@dataclass(frozen=True)
class Aquifer:
    """An analytic one. Flow makes cells of a numerical one."""

    number: int
    pressure: float
    cells: list[int]
    areas: list[float]


@dataclass(frozen=True)
class Reservoir:
    """Cells are the active ones, numbered from 0."""

    ijk: Indices  # cells x 3, from 0
    rock: Arrays  # by the INIT file's names
    state: Arrays  # by the restart file's names
    pairs: Indices  # links x 2
    transmissibility: Floats
    wells: list[Well]
    aquifers: list[Aquifer]
    thresholds: list[float]  # of pressure, between each two equilibration regions

    def __len__(self) -> int:
        return len(self.ijk)

    def cells_by_place(self) -> dict[tuple[int, ...], int]:
        """By I, J and K as a deck gives them."""
        return {tuple(place): cell for cell, place in enumerate((self.ijk + 1).tolist())}

    def saturation(self, name: str) -> Floats:
        if name == "SOIL":
            return (1 - self.saturation("SWAT") - self.saturation("SGAS") - self.saturation("SSOLVENT")).clip(
                0
            )
        return np.asarray(self.state.get(name, np.zeros(len(self))), dtype=float).clip(0, 1)

    def permeability(self, axis: str) -> Floats:
        return np.asarray(self.rock[f"PERM{axis}" if f"PERM{axis}" in self.rock else "PERMX"], dtype=float)

    def mirrored(self) -> "Reservoir":
        """Each cell has the permeability of the active cell nearest its mirror image along I."""
        images = self.ijk * [-1, 1, 1] + [self.ijk[:, 0].min() + self.ijk[:, 0].max(), 0, 0]
        image = scipy.spatial.KDTree(self.ijk).query(images)[1]
        old = self.permeability("X").clip(1e-6)
        before, after = ((1 / it[self.pairs]).sum(1) for it in (old, old[image]))
        wells = [
            replace(
                well,
                connections=[
                    replace(it, factor=it.factor * old[image[it.cell]] / old[it.cell])
                    for it in well.connections
                ],
            )
            for well in self.wells
        ]
        rock = self.rock | {f"PERM{axis}": self.permeability(axis)[image] for axis in "XYZ"}
        return replace(self, rock=rock, transmissibility=self.transmissibility * before / after, wells=wells)

    def as_arrays(self) -> Arrays:
        rest = [list(map(asdict, self.wells)), list(map(asdict, self.aquifers)), self.thresholds]
        arrays = {f"{part}.{name}": it for part in ("rock", "state") for name, it in vars(self)[part].items()}
        arrays |= {"ijk": self.ijk.astype(np.int32), "pairs": self.pairs.astype(np.int32)}
        return arrays | {"transmissibility": self.transmissibility, "rest": json.dumps(rest).encode()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Reservoir":
        wells, aquifers, thresholds = json.loads(arrays["rest"].item())
        rock, state = (
            {name.removeprefix(part): arrays[name] for name in arrays if name.startswith(part)}
            for part in ("rock.", "state.")
        )
        return cls(
            arrays["ijk"].astype(np.intp),
            rock,
            state,
            arrays["pairs"].astype(np.intp),
            arrays["transmissibility"],
            [Well(**it | {"connections": [Connection(**c) for c in it["connections"]]}) for it in wells],
            [Aquifer(**it) for it in aquifers],
            thresholds,
        )
