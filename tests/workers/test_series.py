import numpy as np

from workers import fast_json
from workers.series import Series


def test_a_saved_series_has_ten_digits_and_no_more():
    rng = np.random.default_rng(0)
    values = [0.0, np.inf, 1000.0, *(rng.normal(size=2000) * 10 ** rng.uniform(-8, 18, 2000))]
    assert Series.from_json({"days": values}).to_json() == {"days": [float(f"{it:.10g}") for it in values]}


def test_a_record_keeps_a_missing_value_and_a_path_that_is_not_utf8():
    for folder in ("r\u00e9servoir", "r\udce9servoir"):
        record = fast_json.loads(fast_json.dumps({"folder": folder, "series": [np.nan, 0.1]}))
        assert record["folder"] == folder
        assert np.array_equal(record["series"], [np.nan, 0.1], equal_nan=True)
