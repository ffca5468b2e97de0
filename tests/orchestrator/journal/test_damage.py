"""Records that are still JSON, but not what was written."""

import json
from pathlib import Path

import pytest

import wagfarm
from orchestrator.results.tables import write_tables

STORED = Path(__file__).with_name("formats") / "2/fake/journal.jsonl"


def damaged(folder, kind, damage):
    """Returns the line of the first record of this kind, which is damaged."""
    records = [json.loads(line) for line in STORED.read_text().splitlines()]
    place = next(place for place, record in enumerate(records) if record["type"] == kind)
    damage(records[place])
    (folder / STORED.name).write_text("".join(json.dumps(it, separators=(",", ":")) + "\n" for it in records))
    return place + 1


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("header", lambda it: it.pop("kind")),
        ("header", lambda it: it.pop("wagfarm")),
        ("base", lambda it: it.update(design=[1])),
        ("base", lambda it: it.update(type="upgrade", format="2")),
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
def test_damage_is_refused_by_its_line(tmp_path, kind, damage):
    line = damaged(tmp_path, kind, damage)
    with pytest.raises(wagfarm.InputError, match=f"line {line} is damaged"):
        wagfarm.load(tmp_path)


def test_text_in_no_encoding_reaches_the_tables(tmp_path):
    damaged(tmp_path, "design", lambda it: it.update(label="caf\udce9"))
    write_tables(wagfarm.load(tmp_path)[0])
    assert r"caf\udce9" in (tmp_path / "runs.csv").read_text()
