import pytest

from orchestrator.clusters.retries import pause_after


@pytest.mark.parametrize(("failures", "seconds"), [(1, 1), (2, 2), (6, 32), (7, 60), (100_000, 60)])
def test_the_pause_doubles_from_a_second_up_to_a_minute(failures, seconds):
    assert pause_after(failures) == pytest.approx(seconds, rel=0.25)
