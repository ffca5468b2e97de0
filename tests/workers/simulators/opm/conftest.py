import pytest

from tests.workers.simulators.opm import decks
from tests.workers.simulators.opm.running import open_deck, simulate


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The series of the plain deck, which every other spelling of it must give."""
    folder = tmp_path_factory.mktemp("clean")
    return simulate(open_deck(decks.write(folder)), folder)
