import pytest

import wagfarm
from tests.fakes.commands import rows


def test_evaluate_matches_every_known_answer(shared, tmp_path):
    answers = shared / "bench" / "known-answers.csv"
    wagfarm.evaluate(shared / "bench" / "egg-coarse.toml", answers, tmp_path, workers=2)
    expected, found = rows(answers), rows(tmp_path / "egg-coarse" / "runs.csv")
    assert len(found) == len(expected) == 8
    for ours, theirs in zip(found, expected, strict=True):
        assert float(ours["npv_usd"]) == pytest.approx(float(theirs["npv_usd"]), rel=0.005)
        stored = float(theirs["co2_stored_kg"])
        assert float(ours["co2_stored_kg"]) == pytest.approx(stored, abs=0.005 * stored or 1000)
