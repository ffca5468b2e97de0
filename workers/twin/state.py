"""The blocks' rock and state, from those of their cells, and the fluids that either holds."""

from dataclasses import dataclass

import numpy as np

from workers.twin import keywords
from workers.twin.fluids import Factors, Fluids
from workers.twin.reservoir import Arrays, Floats, Indices, Reservoir

# The restart file's name -> the deck's, and the saturation of the phase that holds it.
_CARRIED = {
    "RV": ("RV", "SGAS"),
    "RVW": ("RVW", "SGAS"),
    "RSW": ("RSW", "SWAT"),
    "SALT": ("SALT", "SWAT"),
    "POLYMER": ("SPOLY", "SWAT"),
    "FOAM": ("SFOAM", "SGAS"),
    "SALTP": ("SALTP", ""),
    "SSOLVENT": ("SSOL", ""),
}


def is_of_state(name: str) -> bool:
    """Whether a twin may start from this array of a restart file. A tracer's names end in F or S."""
    return name in ("PRESSURE", "SWAT", *_CARRIED) or name.endswith(("F", "S"))


class Averages:
    def __init__(self, model: Reservoir, block: Indices) -> None:
        self.model, self.block = model, block
        self.volume = model.rock["PORV"].astype(float)

    def total(self, values: Floats) -> Floats:
        return np.bincount(self.block, values).astype(float)

    def mean(self, values: Floats, share: Floats | float = 1.0) -> Floats:
        """Weighted by `share` of the pore volume."""
        weight = self.volume * (share + 1e-12)
        return self.total(weight * values) / self.total(weight)

    def commonest(self, regions: Indices) -> Indices:
        numbers = np.unique(regions)
        return numbers[np.argmax([self.total(self.volume * (regions == it)) for it in numbers], axis=0)]

    def regions(self) -> Arrays:
        return {it: self.commonest(self.model.rock[it]) for it in keywords.REGIONS if it in self.model.rock}

    def end_points(self) -> Arrays:
        """SWATINIT leaves a few capillary pressures far above the rest, so theirs is a geometric mean."""
        rock = self.model.rock
        return {
            name: np.exp(self.mean(np.log(rock[name].clip(1e-9))))
            if "PC" in name[:3] and (rock[name] >= 0).all()
            else self.mean(rock[name])
            for name in sorted(keywords.END_POINTS.intersection(rock))
        }


@dataclass(frozen=True)
class InPlace:
    """Surface volumes in each cell or block, at the rock's reference pressure. Solvent is not among them."""

    oil: Floats
    water: Floats
    free_gas: Floats
    dissolved_gas: Floats


def in_place(volume: Floats, state: Arrays, factors: Factors) -> InPlace:
    water, gas, solvent = (state.get(name, 0.0) for name in ("SWAT", "SGAS", "SSOLVENT"))
    oil = volume * np.clip(1 - water - gas - state.get("SSOL", solvent), 0, 1) * factors.oil
    free = volume * gas * factors.gas
    return InPlace(
        oil + free * state.get("RV", 0), volume * water * factors.water, free, oil * state.get("RS", 0)
    )


def factors_of(fluids: Fluids, region: Indices, state: Arrays) -> Factors:
    pressure = state["PRESSURE"].astype(float)
    return fluids.factors(region, pressure, state.get("RS", np.zeros_like(pressure)))


def block_state(blocks: Averages, fluids: Fluids, dissolves_at_once: bool) -> Arrays:
    """By the deck's names for them."""
    model = blocks.model
    state = {"PRESSURE": blocks.mean(model.state["PRESSURE"])}
    state |= {name: blocks.mean(model.saturation(name)) for name in ("SWAT", "SGAS")}
    for name, (in_deck, phase) in _CARRIED.items():
        if name in model.state:
            state[in_deck] = blocks.mean(model.state[name], model.saturation(phase) if phase else 1.0)
    if "RS" in model.state:
        oil = model.saturation("SOIL") * factors_of(fluids, model.rock["PVTNUM"], model.state).oil
        state["RS"] = blocks.mean(model.state["RS"], oil)
        if dissolves_at_once:
            state |= _in_equilibrium(blocks, fluids, state)
    return state


def _in_equilibrium(blocks: Averages, fluids: Fluids, state: Arrays) -> Arrays:
    """Flow saturates the oil of a block that has any free gas, which would make gas out of nothing.

    So the block's gas is shared out anew, at the ratio of gas to oil that its cells have together.
    """
    model, region = blocks.model, blocks.commonest(blocks.model.rock["PVTNUM"])
    cells = in_place(blocks.volume, model.state, factors_of(fluids, model.rock["PVTNUM"], model.state))
    oil = blocks.total(cells.oil - cells.free_gas * model.state.get("RV", 0))
    ratio = blocks.total(cells.free_gas + cells.dissolved_gas) / oil.clip(1e-9)
    dissolved = np.minimum(ratio, factors_of(fluids, region, state).saturated_ratio)
    factors = factors_of(fluids, region, state | {"RS": dissolved})
    gas_for_oil = (ratio - dissolved) * factors.oil / factors.gas
    room = state["SGAS"] + blocks.mean(model.saturation("SOIL"))
    has_gas = state["SGAS"] > 1e-9
    return {
        "RS": np.where(has_gas, dissolved, state["RS"]),
        "SGAS": np.where(has_gas, room * gas_for_oil / (1 + gas_for_oil), 0),
    }


def tracer_state(blocks: Averages, fluids: Fluids, state: Arrays, name: str, phase: str) -> Arrays:
    """Gas that `block_state` has moved into the oil, or out of it, takes its share of a tracer along."""
    model = blocks.model
    free, dissolved = (model.state.get(name + part, np.zeros(len(model))) for part in "FS")
    if phase != "GAS":
        arrays = {f"TBLKF{name}": blocks.mean(free, model.saturation("SOIL" if phase == "OIL" else "SWAT"))}
        if phase == "OIL" and "RV" in state:
            arrays[f"TBLKS{name}"] = blocks.mean(dissolved, model.saturation("SGAS"))
        return arrays
    cells = in_place(blocks.volume, model.state, factors_of(fluids, model.rock["PVTNUM"], model.state))
    gas = np.array([blocks.total(cells.free_gas), blocks.total(cells.dissolved_gas)])
    traced = np.array([blocks.total(free * cells.free_gas), blocks.total(dissolved * cells.dissolved_gas)])
    new = in_place(blocks.total(blocks.volume), state, factors_of(fluids, blocks.regions()["PVTNUM"], state))
    wanted = np.array([new.free_gas, new.dissolved_gas])
    wanted *= gas.sum(0) / wanted.sum(0).clip(1e-9)
    leaving = (gas - wanted).clip(0) * traced / gas.clip(1e-9)
    shares = (traced - leaving + leaving[::-1]) / wanted.clip(1e-9)
    return {f"TBLK{part}{name}": it for part, it in zip("FS" if "RS" in state else "F", shares, strict=False)}
