import io
import os

import numpy as np
import pytest

from workers.errors import ResultsNotReady, RunFailure
from workers.plausibility import check_series
from workers.series import TOTALS
from workers.simulators.series_file import MAX_SERIES_BYTES, read_series

HEADER = ",".join(TOTALS)
ROWS = [[40, 400.5, 10, 0, 500, 90_000, 160_000], [100, 900.25, 60, 2000, 500, 180_000, 300_000]]
BODY = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
CLEAN = f"{HEADER}\n{BODY}"


def read(folder, text):
    (folder / "series.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_series(folder / "series.csv")


def by_numpy():
    text = io.StringIO()
    np.savetxt(text, ROWS, delimiter=",", header=HEADER)
    return text.getvalue()


SPELLINGS = {
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "capitals and padding": CLEAN.upper().replace(",", " ,  "),
    "quoted": '"' + CLEAN.strip().replace(",", '", "').replace("\n", '"\n"') + '"\n',
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "no last line ending": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("160000", "160.000"),
    "semicolons and three decimals": CLEAN.replace(",", ";").replace("400.5", "400.500"),
    "Fortran": CLEAN.replace("900.25", "9.0025D+02"),
    "numpy": by_numpy(),
    "a row for day 0": f"{HEADER}\n0,0,0,0,0,0,0\n{BODY}",
    "an index and a note": f",{HEADER},note\n" + "".join(f"7,{row},fine\n" for row in BODY.split()),
    "a comma after each value": CLEAN.replace("\n", ",\n"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_series_as_programs_write_it_gives_the_clean_result(tmp_path, spelling):
    series = read(tmp_path, SPELLINGS[spelling])
    assert list(series.columns) == list(TOTALS)
    assert np.array([series[name] for name in TOTALS]).T.tolist() == ROWS


def test_optional_columns_are_kept_with_each_well_as_it_is_spelled(tmp_path):
    text = f"{HEADER},Field_Pressure_kPa,BHP_kPa.p.1\n" + "".join(f"{row},2,3\n" for row in BODY.split())
    series = read(tmp_path, text)
    assert (series["field_pressure_kpa"][-1], series["bhp_kpa.p.1"][-1]) == (2, 3)


@pytest.mark.parametrize("text", [CLEAN, by_numpy()], ids=["plain", "exponents"])
def test_a_series_cut_at_any_byte_is_never_scored(tmp_path, text):
    for length in range(len(text) - 1):
        with pytest.raises(RunFailure):
            check_series(read(tmp_path, text[:length]), 100, 1.868, "")


@pytest.mark.parametrize("lost", range(2, len(CLEAN), 7))
def test_a_series_that_is_half_written_is_waited_for(tmp_path, lost):
    with pytest.raises(ResultsNotReady):
        check_series(read(tmp_path, CLEAN[:-lost]), 100, 1.868, "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("days", "days,Days").replace("\n40", "\n4,40"), "more than one column days"),
        (CLEAN.replace("400.5", "400,5"), "line 2 has 8 values, and its header 7"),
        (CLEAN.replace(",", "\t").replace("400.5", "1,400"), 'line 2: oil_produced_m3 is "1,400"'),
        (f"{HEADER}\n0,5,0,0,0,0,0\n{BODY}", "oil_produced_m3 is not 0 on day 0"),
        (CLEAN.replace(",", ";").replace("400.5", "1,400"), "which may be 1.4 or 1400"),
        ("Results\n" + CLEAN, "in its first line"),
    ],
    ids=range(6),
)
def test_an_ambiguous_series_is_refused(tmp_path, text, words):
    with pytest.raises(RunFailure, match=words):
        read(tmp_path, text)


def test_a_series_past_the_limit_is_refused_unread(tmp_path):
    (tmp_path / "series.csv").touch()
    os.truncate(tmp_path / "series.csv", MAX_SERIES_BYTES + 1)
    with pytest.raises(RunFailure, match="over the limit of 64 MB"):
        read_series(tmp_path / "series.csv")
