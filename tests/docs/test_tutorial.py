"""The tutorial's commands and edits, taken from its page, on the embedded OPM Flow."""

import csv
import re
import shlex
from pathlib import Path

import pytest

import wagfarm
from tests.docs.pages import blocks, page
from tests.fakes.commands import call, rows

TEXT = page("tutorial.md").split("## 2. ")[1]  # the tests run in an installation


def edit_the_case():
    changed, added = blocks(TEXT, "toml")
    case = Path("field.toml").read_text()
    for line in changed.splitlines():
        case, found = re.subn(rf"^(# )?{line.split()[0]} = .*", line, case, flags=re.M)
        assert found == 1, line
    Path("field.toml").write_text(case + added)
    Path(re.search(r"Save this waterflood as `(.+?)`", TEXT)[1]).write_text(blocks(TEXT, "csv")[0])


def edit_the_schedule():
    words = r"Open `(\S+)` in a spreadsheet, and set\s`(\w+)` to `(\d+)` .* `mode` is `(\w+)`.* as `(\S+)`"
    source, column, value, mode, name = re.search(words, TEXT).groups()
    table = [row | {column: value} if row["mode"] == mode else row for row in rows(source)]
    with Path(source).with_name(name).open("w", newline="") as file:
        writer = csv.DictWriter(file, table[0])
        writer.writeheader()
        writer.writerows(table)


@pytest.mark.slow
def test_a_reader_gets_from_a_deck_to_an_exported_schedule_and_the_decision(
    tmp_path, monkeypatch, capsys, in_process
):
    monkeypatch.chdir(tmp_path)
    printed = {}
    for line in "".join(blocks(TEXT, "sh")).splitlines():
        command, _, file = line.partition(" > ")
        program, name, *arguments = shlex.split(command)
        if name == "check":
            edit_the_case()
        elif name == "simplify":  # the page says to choose the most CO2 that still gains
            gaining = [row for row in rows("out/field/front.csv") if float(row["incremental_npv_usd"]) > 0]
            arguments[arguments.index("--id") + 1] = gaining[-1]["id"]
        elif name in ("export", "sensitivity"):  # and then to use the id that `simplify` printed
            chosen = arguments[arguments.index("--id") + 1] = printed["simplify"].split()[-1]
        elif name == "evaluate":
            edit_the_schedule()
        status, printed[name], errors = call(capsys, name, *arguments)
        assert (program, status) == ("wagfarm", 0), errors
        if file:
            Path(file).write_text(printed[name])

    assert list(printed) == [
        "example",
        "init",
        "check",
        "run",
        "simplify",
        "export",
        "evaluate",
        "sensitivity",
    ]
    assert "as asked" in printed["check"]
    assert "of 24 designs" in printed["run"] and "The base case is your design 1" in printed["run"]
    decision = " ".join(printed["sensitivity"].split())
    assert re.search(
        r"bought recycled vented stored .* (gains|loses) [\d.,]+ .*USD .* gain is .* to ", decision
    )
    for path in re.findall(r"`((?:out|chosen|model)/\S+)`", TEXT):
        assert Path(path).exists(), path

    runs = {row["id"]: row for row in rows("out/field/runs.csv")}
    simple = runs[chosen]
    original = runs[simple["label"].removeprefix("simplified ")]
    assert int(simple["setting_changes"]) <= int(original["setting_changes"])
    assert all(float(simple[it]) >= 0.99 * float(original[it]) for it in ("npv_usd", "co2_stored_kg"))
    changes = [row for row in rows("chosen/instructions.csv") if row["day"] != "0"]
    assert len(changes) == int(simple["setting_changes"])

    edit, original = wagfarm.load("what-if")[0].designs
    assert (edit.label, original.label) == ("what if: less-gas.csv", simple["label"])
    assert edit.co2_stored_kg < original.co2_stored_kg
    assert original.incremental_npv_usd == pytest.approx(float(simple["incremental_npv_usd"]))
