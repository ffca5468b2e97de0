"""A small compositional simulator, to judge black-oil tables on floods for which GEM's answer is not known.

It is implicit in pressure and explicit in moles, with Peng-Robinson flashes of its own and the
Lohrenz-Bray-Clark viscosity. Water has no capillary pressure. All is in SI units.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_banded

from benchmarks.co2.floods import DAY_S, GAS_TABLE, PSI_PA, Flood
from benchmarks.co2.running import end_totals
from workers.fluids.equation import (
    GAS_CONSTANT,
    STANDARD_GAS_M3_MOL,
    STANDARD_K,
    STANDARD_PA,
    Equation,
    Floats,
)
from workers.series import CO2_INJECTED, FIELD_PRESSURE, Series
from workers.units import CO2_DENSITY_KG_M3

GRAVITY = 9.80665
WATER_KG_M3, WATER_PA_S, WATER_PER_PA, ROCK_PER_PA = 999.6, 0.8e-3, 4.786e-10, 7.252e-10
_PRESSURE_STEP_PA = 5e3  # for the total compressibility
_GAS_BELOW_KG_MOL = 0.06  # a single phase that is lighter counts as gas


@dataclass(frozen=True)
class Split:
    """Each array has oil, then gas, along its first axis."""

    moles: Floats  # in a mole of the whole
    fractions: Floats
    molar_volume: Floats


class PengRobinson:
    """Flashes many mixtures at once. Each starts from the equilibrium ratios that it had the last time."""

    def __init__(self, equation: Equation, critical_m3_mol: Floats, kelvin: float) -> None:
        self.equation, self._critical_volume, self._kelvin = equation, critical_m3_mol, kelvin
        acentric, reduced = equation.acentric, kelvin / equation.critical_k
        slope = np.where(
            acentric > 0.491,
            np.polyval([0.016666, -0.164423, 1.48503, 0.379642], acentric),
            np.polyval([-0.26992, 1.54226, 0.37464], acentric),
        )
        root = np.sqrt(0.45723553 / equation.critical_pa) / reduced * (1 + slope * (1 - np.sqrt(reduced)))
        self._a = np.outer(root, root) * (1 - equation.interaction)
        self._b = 0.07779607 / reduced / equation.critical_pa
        self._wilson = np.log(equation.critical_pa) + 5.373 * (1 + acentric) * (1 - 1 / reduced)
        self.log_ratios = np.zeros((1, len(acentric)))

    def phase(self, fractions: Floats, pascal: Floats) -> tuple[Floats, Floats]:
        """The logarithms of the fugacity coefficients, and the molar volume."""
        pull = fractions @ self._a
        a, b = (pull * fractions).sum(1) * pascal, fractions @ self._b * pascal
        roots = _outer_roots(b - 1, a - 3 * b**2 - 2 * b, b**3 + b**2 - a * b)
        roots = np.where(roots > b, roots, roots[1])
        logs = np.log((roots + (1 + 2**0.5) * b) / (roots + (1 - 2**0.5) * b)) * a / (8**0.5 * b)
        energy = roots - np.log(roots - b) - logs
        z, log = (np.where(energy[0] < energy[1], pair[0], pair[1]) for pair in (roots, logs))
        size = self._b * (pascal / b)[:, None]
        coefficients = size * (z - 1 + log)[:, None] - np.log(z - b)[:, None]
        coefficients -= 2 * pull * (pascal * log / a)[:, None]
        shifted = z / pascal - fractions @ (self._b * self.equation.shift)
        return coefficients, shifted * GAS_CONSTANT * self._kelvin

    def flash(self, mixtures: Floats, pascal: Floats, rounds: int = 60) -> Split:
        wilson = self._wilson - np.log(pascal)[:, None]
        logs = np.where(np.abs(self.log_ratios).max(1, keepdims=True) < 0.1, wilson, self.log_ratios)
        share, unsettled = np.full(len(pascal), 0.5), np.arange(len(pascal))
        for _ in range(rounds):
            share[unsettled], fractions = _balance(mixtures[unsettled], logs[unsettled], share[unsettled])
            both = self.phase(np.concatenate(fractions), np.tile(pascal[unsettled], 2))[0]
            new = np.subtract(*np.split(both, 2))
            change = np.abs(new - logs[unsettled]).max(1)
            logs[unsettled] = new
            unsettled = unsettled[change > np.where(share[unsettled] % 1 > 0, 2e-5, 1e-2)]
            if not len(unsettled):
                break
        self.log_ratios = logs
        share, fractions = _balance(mixtures, logs, share)
        is_single = (share % 1 == 0) | (np.abs(logs).max(1) < 0.1)
        share = np.where(is_single, mixtures @ self.equation.kg_mol < _GAS_BELOW_KG_MOL, share)
        fractions = np.where(is_single[:, None], mixtures, fractions)
        volumes = self.phase(np.concatenate(fractions), np.tile(pascal, 2))[1]
        return Split(np.array([1 - share, share]), fractions, volumes.reshape(2, -1))

    def viscosity(self, fractions: Floats, molar_volume: Floats) -> Floats:
        equation = self.equation
        grams, atmospheres = 1e3 * equation.kg_mol, equation.critical_pa / STANDARD_PA
        reduced = self._kelvin / equation.critical_k
        dilute = np.where(
            reduced <= 1.5, 34e-5 * reduced**0.94, 17.78e-5 * np.abs(4.58 * reduced - 1.67) ** 0.625
        )
        dilute *= grams**0.5 * atmospheres ** (2 / 3) / equation.critical_k ** (1 / 6)
        dilute = fractions @ (dilute * grams**0.5) / (fractions @ grams**0.5)
        scale = (fractions @ grams) ** 0.5 * (fractions @ atmospheres) ** (2 / 3)
        scale /= (fractions @ equation.critical_k) ** (1 / 6)
        density = fractions @ self._critical_volume / molar_volume
        dense = np.polyval([0.0093324, -0.040758, 0.058533, 0.023364, 0.1023], density) ** 4 - 1e-4
        return 1e-3 * (dilute + dense * scale)


def _outer_roots(second: Floats, first: Floats, constant: Floats) -> Floats:
    """The least and the greatest real root of each monic cubic."""
    p, q = first - second**2 / 3, 2 * second**3 / 27 - second * first / 3 + constant
    gap = q**2 / 4 + p**3 / 27
    only = np.cbrt(-q / 2 + np.sqrt(gap.clip(0))) + np.cbrt(-q / 2 - np.sqrt(gap.clip(0)))
    radius = np.sqrt((-p / 3).clip(1e-30))
    angle = np.arccos((-q / (2 * radius**3)).clip(-1, 1)) / 3
    return np.where(gap > 0, only, 2 * radius * np.cos([angle + 2 * np.pi / 3, angle])) - second / 3


def _balance(mixtures: Floats, logs: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Rachford and Rice's share of gas, held from 0 to 1, and the two phases' mole fractions."""
    excess = np.exp(logs) - 1
    is_oil, is_gas = (mixtures * excess).sum(1) <= 0, (mixtures * excess / (1 + excess)).sum(1) >= 0
    low, high = is_gas * 1.0, 1.0 - (is_oil & ~is_gas)
    share = share.clip(low, high)
    for _ in range(60):
        terms = excess / (1 + share[:, None] * excess)
        miss = (mixtures * terms).sum(1)
        low, high = np.where(miss > 0, share, low), np.where(miss > 0, high, share)
        newton = share + miss / ((mixtures * terms**2).sum(1) + 1e-30)
        before, share = share, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        if np.abs(share - before).max() < 1e-8:
            break
    oil = mixtures / (1 + share[:, None] * excess)
    fractions = np.array([oil, oil * (1 + excess)])
    return share, fractions / fractions.sum(2, keepdims=True)


class Reservoir:
    """A flood under way. Phases are oil, gas and water, and `held` has the moles and then water's m3."""

    def __init__(self, flood: Flood) -> None:
        self.flood, oil = flood, flood.oil
        self.fluid = PengRobinson(oil.equation, oil.critical_m3_mol, oil.kelvin)
        self.pairs, self.links = flood.links()
        self.depth = flood.depths()
        mixtures = flood.mixtures()
        density = oil.equation.oil @ oil.equation.kg_mol / oil.volume_m3(flood.pascal)
        self.pascal = flood.pascal + density * GRAVITY * (self.depth - self.depth.min())
        split = self.fluid.flash(mixtures, self.pascal, rounds=500)
        connate, pores = flood.water_table[0, 0], self.pores()
        moles = pores * (1 - connate) / (split.moles * split.molar_volume).sum(0)
        self.held = np.column_stack([mixtures * moles[:, None], pores * connate / self.water_factor()])
        self.produced, self.co2_injected = np.zeros(self.held.shape[1]), 0.0
        self.stable_s = 0.02 * DAY_S
        # From here on each cell is flashed twice, a small step of pressure apart.
        self.fluid.log_ratios = np.tile(self.fluid.log_ratios, (2, 1))

    def pores(self) -> Floats:
        return self.flood.pore_volumes() * (1 + ROCK_PER_PA * (self.pascal - 6.895e6))

    def water_factor(self) -> Floats:
        return np.exp(-WATER_PER_PA * (self.pascal - STANDARD_PA))

    def step(self, longest_s: float, co2_mol_s: float, water_m3_s: float) -> float:
        """Takes the longest stable step, and returns its length."""
        flood, count = self.flood, len(self.pascal)
        moles = self.held[:, :-1].sum(1)
        mixtures = np.tile(self.held[:, :-1] / moles[:, None], (2, 1))
        twice = self.fluid.flash(mixtures, np.concatenate([self.pascal, self.pascal + _PRESSURE_STEP_PA]))
        fractions, molar_volume = twice.fractions[:, :count], twice.molar_volume[:, :count]
        now, squeezed = np.split(twice.moles * twice.molar_volume * np.tile(moles, 2), 2, axis=1)
        volumes = np.vstack([now, self.held[:, -1] * self.water_factor()])
        self.hydrocarbon_m3 = now.sum(0)
        storage = ((now - squeezed).sum(0) / _PRESSURE_STEP_PA).clip(0, 2 * now.sum(0) / self.pascal)
        storage += volumes[2] * WATER_PER_PA + self.pores() * ROCK_PER_PA

        content = np.zeros((3, *self.held.shape))  # of a cubic metre of each phase
        content[:2, :, :-1], content[2, :, -1] = fractions / molar_volume[..., None], 1 / self.water_factor()
        density = content @ np.append(flood.oil.equation.kg_mol, WATER_KG_M3)
        viscosity = np.vstack([self.fluid.viscosity(fractions, molar_volume), np.full(count, WATER_PA_S)])
        mobility = flood.permeabilities(volumes / volumes.sum(0)) / viscosity
        first, second = self.pairs
        weight = volumes / volumes.sum(0) + 1e-9
        mean = ((density * weight)[:, first] + (density * weight)[:, second]) / (
            weight[:, first] + weight[:, second]
        )
        head = mean * GRAVITY * (self.depth[first] - self.depth[second])
        suction = flood.has_capillarity * PSI_PA * np.interp(volumes[1] / volumes.sum(0), *GAS_TABLE[::3])
        head[1] -= suction[first] - suction[second]
        phases = np.arange(3)[:, None]

        def upstream(pascal: Floats) -> tuple[Floats, Floats]:
            cells = np.where(pascal[first] - pascal[second] > head, first, second)
            return cells, self.links * mobility[phases, cells]

        injector, producer = flood.injected_layer * int(np.prod(flood.cells)), count - 1
        pure = self.fluid.phase(flood.oil.equation.co2[None], self.pascal[[injector]])[1][0]
        source = np.zeros(count)
        source[injector] = co2_mol_s * pure + water_m3_s * self.water_factor()[injector]
        outlet = flood.well_index() * mobility[:, producer] * (self.pascal[producer] > flood.producer_pascal)
        seconds = min(longest_s, self.stable_s)
        cells, conductance = upstream(self.pascal)
        diagonal = storage / seconds
        right = (
            diagonal * self.pascal + source + (volumes.sum(0) - self.pores()) / max(seconds, self.stable_s)
        )
        diagonal[producer] += outlet.sum()
        right[producer] += outlet.sum() * flood.producer_pascal
        pull = (conductance * head).sum(0)
        right += np.bincount(first, pull, count) - np.bincount(second, pull, count)
        self.pascal = _solve(self.pairs, conductance.sum(0), diagonal, right)

        flow = conductance * (self.pascal[first] - self.pascal[second] - head)
        cells = np.where(flow > 0, first, second)
        flow *= mobility[phases, cells] > 0
        moved = (flow[..., None] * content[phases, cells]).sum(0) * seconds
        out = outlet * max(0, self.pascal[producer] - flood.producer_pascal)
        np.subtract.at(self.held, first, moved)
        np.add.at(self.held, second, moved)
        self.held[producer] -= out @ content[:, producer] * seconds
        self.held[injector, -2:] += co2_mol_s * seconds, water_m3_s * seconds
        self.held = self.held.clip(1e-9)
        self.produced += out @ content[:, producer] * seconds
        self.co2_injected += co2_mol_s * seconds

        leaving = np.array([np.bincount(cells[phase], np.abs(flow[phase]), count) for phase in range(3)])
        leaving[:, producer] += out
        fastest = (leaving / (volumes + 0.02 * volumes.sum(0))).max()
        self.stable_s = min(1.3 * self.stable_s, 5 * DAY_S, 0.25 / (fastest + 1e-30))
        return seconds


def _solve(pairs: Floats, conductance: Floats, diagonal: Floats, right: Floats) -> Floats:
    first, second = pairs
    count, width = len(right), int((second - first).max())
    bands = np.zeros((2 * width + 1, count))
    bands[width] = diagonal + np.bincount(first, conductance, count) + np.bincount(second, conductance, count)
    bands[width + first - second, second] = bands[width + second - first, first] = -conductance
    return solve_banded((width, width), bands, right)


def simulate(flood: Flood) -> dict[str, float]:
    return end_totals(series_of(flood))


def series_of(flood: Flood) -> Series:
    """By the month, with each month's production flashed at the surface."""
    reservoir, oil = Reservoir(flood), flood.oil
    streams, rows = [], []
    water_m3 = 0.0
    for start, end, co2_m3_day, water_m3_day in flood.periods():
        for first, last in pairwise([*range(start, end, 30), end]):
            before, left = reservoir.produced.copy(), (last - first) * DAY_S
            while left > 1:
                left -= reservoir.step(left, co2_m3_day / STANDARD_GAS_M3_MOL / DAY_S, water_m3_day / DAY_S)
            streams.append((reservoir.produced - before)[:-1] + 1e-9)
            water_m3 += (last - first) * water_m3_day
            pascal = np.average(reservoir.pascal, weights=reservoir.hydrocarbon_m3)
            rows.append([last, water_m3, reservoir.co2_injected, *reservoir.produced[-2:], pascal])
    moles = np.sum(streams, axis=1)
    tank = PengRobinson(oil.equation, oil.critical_m3_mol, STANDARD_K)
    split = tank.flash(streams / moles[:, None], np.full(len(moles), STANDARD_PA))
    days, water_in, co2_in, co2_out, water_out, pascals = np.array(rows).T
    kg_mol = STANDARD_GAS_M3_MOL * CO2_DENSITY_KG_M3
    return Series(
        {
            "days": days,
            "oil_produced_m3": np.cumsum(moles * split.moles[0] * split.molar_volume[0]),
            "water_produced_m3": water_out,
            "gas_produced_m3": np.cumsum(moles * split.moles[1]) * STANDARD_GAS_M3_MOL,
            "water_injected_m3": water_in,
            "gas_injected_m3": co2_in * STANDARD_GAS_M3_MOL,
            CO2_INJECTED: co2_in * kg_mol,
            "co2_stored_kg": (co2_in - co2_out) * kg_mol,
            FIELD_PRESSURE: pascals / 1e3,
        }
    )
