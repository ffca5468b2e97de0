"""The coarse twin of an OPM Flow deck, built from what Flow writes in one run. `build.py` is the way in."""
