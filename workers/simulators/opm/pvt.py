"""A deck's fluid tables and temperature, read into Pa, cP, K and surface m3, and written back."""

from collections.abc import Iterable, Sequence

import numpy as np

from workers.fluids.black_oil import BlackOil, Branch, Floats
from workers.simulators.opm.deck import Deck
from workers.simulators.opm.keywords import BadRecord, Keyword, Record, number
from workers.simulators.opm.lines import content
from workers.units import DeckUnits

OIL_TABLES, GAS_TABLES, DENSITY_TABLES = ("PVTO", "PVDO", "PVCDO"), ("PVDG", "PVTG"), ("DENSITY", "GRAVITY")
_AIR_KG_M3, _WATER_KG_M3 = 1.22, 1000.0  # by which Flow turns gravities into densities
_DEFAULT_DENSITIES_KG_M3 = (600.0, 999.014, 1.0)

Row = list[float]


def rows_in(text: str) -> list[Row]:
    """The numbers before each slash, with NaN for a default."""
    records = (Record(0, " ".join(part.split())) for part in text.split("/")[:-1])
    return [[number(item, np.nan) for item in record.items()] for record in records]


def records_in(keyword: Keyword) -> list[Row]:
    try:
        return rows_in("\n".join(map(content, keyword.text().split("\n")[1:])))
    except BadRecord as error:
        raise BadRecord(f"{keyword.name} at {keyword.where()}: {error}") from None


def tables_in(keyword: Keyword, count: int) -> list[list[Row]]:
    """The records of each of `count` regions. An empty table repeats the one before."""
    tables: list[list[Row]] = []
    records: list[Row] = []
    for record in records_in(keyword):
        records += [record] if record else []
        if not record or keyword.name not in ("PVTO", "PVTG"):
            tables.append(records or (tables[-1] if tables else [[]]))
            records = []
    if len(tables) < count:
        raise BadRecord(f"{keyword.name} at {keyword.where()} has {len(tables)} tables, and needs {count}")
    return tables[:count]


def columns_of(row: Row, width: int) -> Floats:
    """A default stands for the straight line between its neighbours."""
    columns = np.reshape(row, (-1, width)).T.copy()
    for column in columns[1:]:
        is_given = np.isfinite(column)
        column[:] = np.interp(columns[0], columns[0][is_given], column[is_given])
    return columns


def table_count(deck: Deck, item: int) -> int:
    """Item 1 of TABDIMS counts the saturation tables, and item 2 the PVT regions."""
    sizes = deck.last("TABDIMS", "RUNSPEC")
    given = records_in(sizes)[0][item - 1 : item] if sizes and records_in(sizes) else []
    return int(given[0]) if given and given[0] >= 1 else 1


def last_of(deck: Deck, names: Iterable[str]) -> Keyword | None:
    return next(filter(None, (deck.last(name, "PROPS") for name in names)), None)


def densities(deck: Deck) -> list[Floats]:
    """Of each region's oil, water and gas, in kg/m3."""
    keyword = last_of(deck, DENSITY_TABLES)
    if keyword is None:
        raise BadRecord("it has no DENSITY, which tells what its gas is. Add it")
    regions = []
    for (record,) in tables_in(keyword, table_count(deck, 2)):
        oil, water, gas = [*record, np.nan, np.nan, np.nan][:3]
        given = np.array([oil, water, gas]) * deck.units.density_kg_m3
        if keyword.name == "GRAVITY":
            given = np.array([141.5 / (oil + 131.5) * _WATER_KG_M3, water * _WATER_KG_M3, gas * _AIR_KG_M3])
        regions.append(np.where(np.isfinite(given), given, _DEFAULT_DENSITIES_KG_M3))
    return regions


def read_oils(deck: Deck) -> list[BlackOil]:
    """One for each PVT region."""
    oil, gas, count = last_of(deck, OIL_TABLES), last_of(deck, GAS_TABLES), table_count(deck, 2)
    if oil is None or gas is None:
        raise BadRecord(f"it has none of {', '.join(GAS_TABLES if oil else OIL_TABLES)}. Add one")
    try:
        regions = zip(densities(deck), tables_in(oil, count), tables_in(gas, count), strict=True)
        return [
            BlackOil(
                weights[0],
                weights[2],
                oil_branches(oil.name, of_oil, deck.units),
                _gas(gas.name, of_gas, deck.units),
            )
            for weights, of_oil, of_gas in regions
        ]
    except (ValueError, IndexError):
        raise BadRecord(
            f"{oil.name} at {oil.where()} or {gas.name} at {gas.where()} is not a whole table of positive "
            "numbers, by rising pressure. Mend it"
        ) from None


def oil_branches(name: str, records: list[Row], units: DeckUnits) -> tuple[Branch, ...]:
    pascal = 1e3 * units.pressure_kpa
    if name == "PVCDO":
        reference, factor, squeeze, centipoise, thickening = np.nan_to_num([*records[0], 0][:5])
        above = np.linspace(-reference, 1000e5 / pascal, 30)
        factors, viscosities = factor * np.exp(-squeeze * above), centipoise * np.exp(thickening * above)
        return (_checked(0, (reference + above) * pascal, factors, viscosities),)
    if name == "PVDO":
        pressures, factors, viscosities = columns_of(records[0], 3)
        return (_checked(0, pressures * pascal, factors, viscosities),)
    branches: list[Branch] = []
    for ratio, *rows in reversed(records):
        pressures, factors, viscosities = columns_of(rows, 3)
        pascals = pressures * pascal
        if len(pascals) == 1:  # Flow gives it the shape of the next branch
            after = branches[-1]
            pascals = pascals + after.pascals - after.pascals[0]
            factors = factors * after.factors / after.factors[0]
            viscosities = viscosities * after.centipoise / after.centipoise[0]
        branches.append(_checked(ratio * units.gas_m3 / units.liquid_m3, pascals, factors, viscosities))
    if any(np.diff([[branch.ratio, branch.pascals[0]] for branch in branches], axis=0).ravel() >= 0):
        raise ValueError(name)
    return tuple(reversed(branches))


def _gas(name: str, records: list[Row], units: DeckUnits) -> Branch:
    """A wet gas is taken with all the oil that it can hold."""
    saturated = [value for record in records for value in (record[0], *record[2:4])]
    pressures, factors, viscosities = columns_of(records[0] if name == "PVDG" else saturated, 3)
    return _checked(
        0, pressures * 1e3 * units.pressure_kpa, factors * units.liquid_m3 / units.gas_m3, viscosities
    )


def _checked(ratio: float, pascals: Floats, factors: Floats, centipoise: Floats) -> Branch:
    if len(pascals) < 2 or not (np.concatenate([np.diff(pascals), factors, centipoise]) > 0).all():
        raise ValueError(ratio)
    return Branch(ratio, pascals, factors, centipoise)


def temperature_of(deck: Deck) -> tuple[float, str] | None:
    """In K, with where the deck gives it. A table by depth is read at the datums of EQUIL."""
    for name in ("RTEMPVD", "TEMPVD", "RTEMP", "RTEMPA"):
        keyword = deck.last(name)
        tables = [record for record in records_in(keyword) if record] if keyword else []
        if keyword is None or not tables or not np.isfinite(tables[0]).all():
            continue
        degrees = [table[0] for table in tables]
        if name.endswith("VD"):
            equil = deck.last("EQUIL", "SOLUTION")
            datums = [number(record.first(1)[0], 0) for record in equil.records] if equil else []
            datums = datums or [float(np.mean(table[::2])) for table in tables]
            pairs = zip(datums, tables, strict=False)
            degrees = [np.interp(datum, table[:-1:2], table[1::2]) for datum, table in pairs]
        mean = float(np.mean(degrees))
        kelvin = (mean + 459.67) / 1.8 if deck.has("FIELD") else mean + 273.15
        return kelvin, f"{name} at {keyword.where()}"
    return None


def rows_text(*columns: Iterable[float]) -> str:
    rows = (" ".join(f"{value:.8g}" for value in row) for row in zip(*columns, strict=True))
    return " " + "\n ".join(rows) + " /\n"


def gas_text(gas: Branch, units: DeckUnits) -> str:
    """One table of PVDG or PVDS."""
    factors = gas.factors * units.gas_m3 / units.liquid_m3
    return rows_text(gas.pascals / 1e3 / units.pressure_kpa, factors, gas.centipoise)


def oil_text(regions: Sequence[BlackOil], units: DeckUnits) -> str:
    return "PVTO\n" + "".join(branches_text(oil.branches, units) for oil in regions)


def branches_text(branches: Iterable[Branch], units: DeckUnits) -> str:
    """One table of PVTO."""
    text = ""
    for branch in branches:
        text += f" {branch.ratio * units.liquid_m3 / units.gas_m3:.8g}"
        text += rows_text(branch.pascals / 1e3 / units.pressure_kpa, branch.factors, branch.centipoise)
    return text + "/\n"


def tables_text(regions: Sequence[BlackOil], water_kg_m3: Sequence[float], units: DeckUnits) -> str:
    text = "DENSITY\n"
    for oil, water in zip(regions, water_kg_m3, strict=True):
        text += rows_text(
            *([density / units.density_kg_m3] for density in (oil.oil_kg_m3, water, oil.gas_kg_m3))
        )
    text += oil_text(regions, units)
    if regions[0].wet_gas is None:
        return text + "PVDG\n" + "".join(gas_text(oil.gas, units) for oil in regions)
    text += "PVTG\n"
    for oil in regions:
        assert oil.wet_gas
        wet, dry, unit = oil.wet_gas, oil.gas, units.gas_m3 / units.liquid_m3
        for row, pascal in enumerate(dry.pascals):
            text += f" {pascal / 1e3 / units.pressure_kpa:.8g}" + rows_text(
                (wet.ratio * unit, 0),
                (wet.factors[row] * unit, dry.factors[row] * unit),
                (wet.centipoise[row], dry.centipoise[row]),
            )
        text += "/\n"
    return text


def make_room(deck: Deck, pressures: int, ratios: int = 0) -> None:
    """Raises the sizes in TABDIMS. Flow does not heed them, but other programs that read the deck do."""
    keyword = deck.last("TABDIMS", "RUNSPEC")
    given = "\n".join(map(content, keyword.text().split("\n")[1:])).partition("/")[0] if keyword else ""
    items = Record(0, " ".join(given.split())).items()
    items += [None] * (6 - len(items))
    for place, needed in ((3, pressures), (5, ratios)):
        items[place] = str(max(needed, int(number(items[place], 20))))
    text = f"TABDIMS\n {' '.join(item or '1*' for item in items)} /"
    if keyword:
        keyword.rewrite(text)
    else:
        deck.all("GRID")[0].insert(f"{text}\n")
