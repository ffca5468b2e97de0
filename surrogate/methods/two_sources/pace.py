"""How many cheap designs go with the costly ones."""

FIRST_CHEAP = 200
CHEAP_FOR_EACH = 8
MOST_CHEAP = 1000  # a further one would take longer to choose than to run
MISLEADING = "misleading"  # the note that says that no more are of use


def repeated() -> int:
    """How many designs a cheap source runs again once it has changed, to go on from."""
    return FIRST_CHEAP // 3


def cheap_designs(costly: int, budget: int, has_changed: bool = False, has_spare_time: bool = False) -> int:
    """How many the cheap source should have tried, once `costly` designs of the `budget` are chosen.

    One that needed no change gives that time to further designs, if they delay no costly one.
    """
    first = FIRST_CHEAP // 2 if has_changed else FIRST_CHEAP * (2 if has_spare_time else 1)
    each = min(CHEAP_FOR_EACH, (MOST_CHEAP - max(first, FIRST_CHEAP)) / budget)
    return first + int(each * min(costly, budget - 1))
