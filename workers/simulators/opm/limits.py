"""The limits that a deck has in force on a well, in the deck's own words and units."""

from dataclasses import dataclass

from workers.simulators.opm.keywords import BadRecord, number

# Keyword -> the place of each limit among the items that follow the well's name.
_ITEMS = {
    "WCONPROD": {
        **{"ORAT": 2, "WRAT": 3, "GRAT": 4, "LRAT": 5, "RESV": 6},
        **{"BHP": 7, "THP": 8, "VFP": 9, "LIFT": 10},
    },
    "WCONINJE": {"RESV": 4, "BHP": 5, "THP": 6, "VFP": 7, "RV": 8},
    # Their rates and pressures were only observed.
    "WCONHIST": {"VFP": 5, "LIFT": 6},
    "WCONINJH": {"VFP": 5},
}
RATES = ("ORAT", "WRAT", "GRAT", "LRAT", "RESV")
WORDS = {
    "ORAT": "oil rate limit",
    "WRAT": "water rate limit",
    "GRAT": "gas rate limit",
    "LRAT": "liquid rate limit",
    "RESV": "reservoir rate limit",
    "THP": "tubing-head pressure limit",
    "VFP": "lift table",
    "LIFT": "artificial lift",
    "RV": "oil in the injected gas",
}


@dataclass(frozen=True, slots=True)
class Limit:
    item: str  # a number, or the name of a user-defined quantity
    where: str

    @property
    def value(self) -> float | None:
        return setting(self.item)


def setting(item: str | None) -> float | None:
    """None for a default, or for the name of a user-defined quantity."""
    try:
        return number(item) if item else None
    except BadRecord:
        return None


def given_limits(keyword: str, items: list[str | None], where: str) -> dict[str, Limit]:
    """Those of one record. A rate of 0 stops the well, but any other 0 means that there is none."""
    return {
        name: Limit(item, where)
        for name, place in _ITEMS[keyword].items()
        if (item := items[place]) and (name in RATES or setting(item) != 0)
    }
