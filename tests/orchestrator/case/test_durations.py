import pytest
from pydantic import TypeAdapter, ValidationError

from orchestrator.case.cluster import Duration
from orchestrator.case.values import Seconds, seconds_in

TIMEOUT, WALLTIME = TypeAdapter(Seconds), TypeAdapter(Duration)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90s", 90),
        (" 1H 30MIN ", 5400),
        ("1.5 days", 129_600),
        ("1 hour 2 minutes 3 seconds", 3723),
        ("0:90:00", 5400),
        ("2-01:02:03", 176_523),
    ],
)
def test_a_timeout_and_a_walltime_are_read_alike(text, seconds):
    assert TIMEOUT.validate_python(text) == seconds_in(WALLTIME.validate_python(text)) == seconds


@pytest.mark.parametrize("text", ["30", "12:00", "0s", "5ms", ""])
@pytest.mark.parametrize("key", [TIMEOUT, WALLTIME])
def test_an_unclear_or_empty_length_of_time_is_refused(key, text):
    with pytest.raises(ValidationError):
        key.validate_python(text)


def test_a_bare_number_is_seconds_in_a_timeout_but_unclear_in_a_walltime():
    assert TIMEOUT.validate_python(30) == 30
    with pytest.raises(ValidationError, match="not a clear length of time"):
        WALLTIME.validate_python(30)
