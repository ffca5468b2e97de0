"""The units that a user may type, as the oil field reads them.

General libraries read them otherwise: in Pint a bbl is 31.5 gallons, an Mbbl a million of them, and a kt a
knot.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from workers.units import BAR_KPA, PSI_KPA, SCF_M3, STB_M3

ATMOSPHERE_KPA = 101.325
KGF_CM2_KPA = 98.0665


@dataclass(frozen=True)
class TypedUnit:
    measure: str  # such as "pressure" or "money/liquid"; a "volume" is of either fluid
    size: float  # in m3, kPa, kg, days and USD
    zero: float = 0.0  # where a gauge pressure starts


_SIZES = {
    "volume": {
        "m3 sm3 stm3 scm": 1.0,
        "ksm3 e3m3 e3sm3": 1e3,
        "mmm3 mmsm3 mmscm e6m3 e6sm3": 1e6,
        "bcm gsm3 e9m3": 1e9,
    },
    "liquid": {
        "stb bbl bbls barrel barrels b": STB_M3,
        "mstb mbbl kstb kbbl": 1e3 * STB_M3,
        "mmstb mmbbl": 1e6 * STB_M3,
    },
    "gas": {
        "scf cf ft3": SCF_M3,
        "mscf mcf kscf": 1e3 * SCF_M3,
        "mmscf mmcf": 1e6 * SCF_M3,
        "bscf bcf": 1e9 * SCF_M3,
    },
    "pressure": {
        "pa": 1e-3,
        "kpa kpaa": 1.0,
        "mpa mpaa": 1e3,
        "bar bars bara barsa": BAR_KPA,
        "psi psia": PSI_KPA,
        "atm": ATMOSPHERE_KPA,
        "kg/cm2 kgf/cm2": KGF_CM2_KPA,
    },
    "mass": {
        "g": 1e-3,
        "lb lbs": 0.45359237,
        "kg": 1.0,
        "t tonne tonnes te tco2": 1e3,
        "kt kilotonne kilotonnes": 1e6,
        "megatonne megatonnes": 1e9,
    },
    "time": {"h hr hour hours": 1 / 24, "d day days": 1.0, "week weeks": 7.0},
    "calendar": {"month months": 365.25 / 12, "a y yr year years annum": 365.25},
    "money": {"usd $ us$ dollar dollars": 1.0, "kusd k$": 1e3, "mmusd mm$": 1e6},
    "share": {"% percent": 0.01},
}
_UNITS = {
    name: TypedUnit(measure, size)
    for measure, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_UNITS |= {
    f"{it}g": TypedUnit("pressure", _UNITS[it].size, ATMOSPHERE_KPA) for it in ("kpa", "mpa", "bar", "psi")
}
_SCALES = {"thousand": 1e3, "1000": 1e3, "10^3": 1e3, "million": 1e6, "10^6": 1e6, "billion": 1e9}
_SHORT_RATES = {
    r"(m{0,2}s?cf|m{0,2}stb|s?m3|bbl)p?d": r"\1/d",
    r"b[owlf]?pd": "bbl/d",
    r"(t|kt|megatonne)p([day])": r"\1/\2",
}
_DOUBTFUL = {
    "ton tons": "may be short, long or metric. Write t for 1,000 kg",
    "mt mtpa": "may be a tonne or a million of them. Write t or Mt",
    "mm3 msm3 mscm mcm km3": "may be a thousand m3 or more. Write e3m3 or e6m3",
    "musd m$": 'may be a thousand or a million. Write "thousand USD" or "million USD"',
    "nm3": "is measured at 0 C, and not at the deck's surface conditions. Write sm3",
    "rb rm3 rcf": "is a reservoir volume. Give the volume at the surface",
    "eur gbp nok cad cny € £": "cannot be converted. Give money in USD",
}
_WHY_NOT = {name: why for names, why in _DOUBTFUL.items() for name in names.split()}


class UnknownUnit(ValueError):
    """As against one that is known, and cannot be used."""


@lru_cache(maxsize=1024)  # a table has the same unit in every row
def typed_unit(text: str) -> TypedUnit:
    """Letter case matters in Mt alone. M is a thousand and MM a million, before oil-field units."""
    plain = re.sub(r"\bMt(?=pa\b|\b)", "megatonne", text.replace("10³", "10^3").replace("10⁶", "10^6"))
    plain = re.sub(r"(?<=[a-z])(\^|\*\*)", "", unicodedata.normalize("NFKC", plain).lower().strip())
    plain = re.sub(r" per | a (?=day|year)", "/", " ".join(plain.split()))
    plain = re.sub(r" ?\(([ag])\)$", r"\1", plain)
    for short, full in _SHORT_RATES.items():
        if found := re.fullmatch(short, plain):
            plain = found.expand(full)
    if plain in _UNITS:
        return _UNITS[plain]
    above, *below = (_simple(part.strip(), text) for part in plain.split("/", 1))
    return TypedUnit(f"{above.measure}/{below[0].measure}", above.size / below[0].size) if below else above


def _simple(part: str, text: str) -> TypedUnit:
    scale = next((word for word in _SCALES if part.startswith(word)), "")
    name = part.removeprefix(scale).strip()
    if name in _WHY_NOT:
        raise ValueError(f'"{text}" {_WHY_NOT[name]}')
    if name not in _UNITS:
        raise UnknownUnit(f'"{text[:40]}" is not a unit that wagfarm knows')
    unit = _UNITS[name]
    return TypedUnit(unit.measure, unit.size * _SCALES.get(scale, 1), unit.zero)
