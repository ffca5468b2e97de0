"""A damaged line costs the run on it, and no more."""

import json
import re
import shutil
from pathlib import Path

import pytest

import wagfarm
from orchestrator.results.tables import write_tables
from tests.fakes.cases import events, write_case

STORED = Path(__file__).with_name("formats") / "2/fake/journal.jsonl"


@pytest.fixture
def campaign(tmp_path, in_process):
    case = write_case(tmp_path, optimizer={"budget": 3})
    (results,) = wagfarm.run(case, tmp_path / "out")
    return case, results


def npvs(results):
    return {design.id: design.npv_usd for design in results.designs}


def test_one_changed_digit_of_a_series_is_found_and_that_run_alone_is_simulated_again(campaign, caplog):
    case, results = campaign
    path = results.folder / "journal.jsonl"
    path.write_text(re.sub(r'("oil_produced_m3":\[)(\d)', r"\g<1>9\2", path.read_text(), count=1))
    assert len(wagfarm.load(results.folder)[0].designs) == 2
    assert re.search(r"line \d+ is damaged", caplog.text)
    assert npvs(wagfarm.run(case, results.folder.parent)[0]) == npvs(results)
    assert len(events(case, "start")) == 3 + 1


def test_whichever_line_is_damaged_one_design_at_most_is_lost_and_a_resume_makes_it_up(campaign, tmp_path):
    case, results = campaign
    lines = (results.folder / "journal.jsonl").read_bytes().splitlines(keepends=True)
    for place, line in enumerate(lines):
        out, started = tmp_path / f"damaged{place}", len(events(case, "start"))
        shutil.copytree(results.folder, out / "fake")
        (out / "fake/journal.jsonl").write_bytes(b"".join([*lines[:place], line[9:], *lines[place + 1 :]]))
        lost = json.loads(line)["type"] in ("design", "result")
        kept = npvs(wagfarm.load(out)[0])
        assert len(kept) == 3 - lost and kept.items() <= npvs(results).items()
        if lost:
            resumed = npvs(wagfarm.run(case, out)[0])
            assert len(resumed) == 3 and kept.items() <= resumed.items()
            assert len(events(case, "start")) == started + 1


def test_a_row_of_evaluate_whose_line_is_damaged_gets_its_id_back(tmp_path, in_process):
    (tmp_path / "plans.csv").write_text("water_rate,gas_rate,half_cycle\n5,9000,9\n50,9000,9\n")
    arguments = write_case(tmp_path, wag={"producer_bhp": 20000}), tmp_path / "plans.csv", tmp_path / "out"
    results = wagfarm.evaluate(*arguments)
    path = results.folder / "journal.jsonl"
    path.write_text(path.read_text().replace('"id":1', '"id":7'))
    assert npvs(wagfarm.evaluate(*arguments)) == npvs(wagfarm.load(results.folder)[0]) == npvs(results)


def test_runs_are_scored_once_for_each_set_of_prices(campaign, tmp_path, monkeypatch):
    case, results = campaign
    (tmp_path / "dear.toml").write_text("oil_price = 600")
    (dear,) = wagfarm.load(results.folder, economics=tmp_path / "dear.toml")
    wagfarm.run(case, tmp_path / "out", economics=tmp_path / "dear.toml")
    monkeypatch.setattr("orchestrator.journal.scores.score_run", None)
    assert npvs(wagfarm.load(results.folder)[0]) == npvs(dear) != npvs(results)
    assert npvs(wagfarm.run(case, tmp_path / "out")[0]) == npvs(results)


def damaged(folder, kind, damage):
    """Returns the line of the first record of this kind in a journal with no checksums, which is damaged."""
    records = [json.loads(line) for line in STORED.read_text().splitlines()]
    place = next(place for place, record in enumerate(records) if record["type"] == kind)
    damage(records[place])
    (folder / STORED.name).write_text("".join(json.dumps(it, separators=(",", ":")) + "\n" for it in records))
    return place + 1


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("base", lambda it: it.update(design=[1])),
        ("base", lambda it: it.update(type="upgrade", format="two")),
        ("design", lambda it: it["controls"].pop()),
        ("design", lambda it: it["controls"].__setitem__(0, None)),
        ("design", lambda it: it.update(notes="x")),
        ("design", lambda it: it.update(label=[1])),
        ("design", lambda it: it.update(predicted=[10**400, 1])),
        ("result", lambda it: it.update(seconds=10**400)),
        ("result", lambda it: it.update(realisation=-1)),
        ("result", lambda it: it.update(series=[])),
        ("result", lambda it: it["series"].update(oil_produced_m3=[1])),
        ("result", lambda it: it["series"]["oil_produced_m3"].__setitem__(0, None)),
        ("result", lambda it: it["series"]["days"].__setitem__(0, 10**400)),
    ],
)
def test_a_line_with_no_checksum_is_judged_by_its_shape(tmp_path, caplog, kind, damage):
    whole, line = npvs(wagfarm.load(STORED.parent)[0]), damaged(tmp_path, kind, damage)
    kept = npvs(wagfarm.load(tmp_path)[0])
    assert f"line {line} is damaged" in caplog.text
    assert kept.items() <= whole.items() and len(kept) == len(whole) - (kind != "base")


@pytest.mark.parametrize(("kind", "field"), [("header", "kind"), ("case", "realisations")])
def test_an_old_journal_whose_only_header_or_case_is_damaged_is_refused(tmp_path, kind, field):
    damaged(tmp_path, kind, lambda it: it.pop(field))
    with pytest.raises(wagfarm.InputError, match="its start is damaged"):
        wagfarm.load(tmp_path)


def test_text_in_no_encoding_reaches_the_tables(tmp_path):
    damaged(tmp_path, "design", lambda it: it.update(label="caf\udce9"))
    write_tables(wagfarm.load(tmp_path)[0])
    assert r"caf\udce9" in (tmp_path / "runs.csv").read_text()


def test_an_old_journal_that_has_lost_a_realisation_is_refused(tmp_path):
    damaged(tmp_path, "case", lambda record: record["realisations"].pop())
    with pytest.raises(wagfarm.InputError, match="its start is damaged"):
        wagfarm.load(tmp_path)
