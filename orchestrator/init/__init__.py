"""`wagfarm init`: a first case file for a deck."""
