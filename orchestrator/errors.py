"""The two errors that reach users. Neither is ever shown with a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

from workers.errors import ModelError

MOST_PROBLEMS = 40


class InputError(ModelError):
    """The input is wrong (exit status 2). Each problem is one line that names the file and the cure."""

    @staticmethod
    @contextmanager
    def within(place: object = "") -> Iterator[None]:
        """Puts `place` before each problem raised inside, a deck's too."""
        try:
            yield
        except ModelError as error:
            raise InputError(*(f"{place}: {it}" if place else it for it in error.problems)) from None


class Problems:
    """Gathers the problems of several checks, so that the user hears of them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found += error.problems

    def raise_any(self) -> None:
        distinct = list(dict.fromkeys(self.found))
        if len(distinct) > MOST_PROBLEMS:
            distinct[MOST_PROBLEMS:] = [f"... and {len(distinct) - MOST_PROBLEMS:,} more."]
        if distinct:
            raise InputError(*distinct)


class CampaignError(Exception):
    """The work failed (exit status 1). What had finished is in the journal."""
