"""The two unit systems of a deck that wagfarm can drive."""

from workers.units import BAR_KPA, MSCF_M3, PSI_KPA, STB_M3, DeckUnits

METRIC = DeckUnits(1.0, 1.0, BAR_KPA, "metric")
FIELD = DeckUnits(STB_M3, MSCF_M3, PSI_KPA, "field", 16.018463374)
