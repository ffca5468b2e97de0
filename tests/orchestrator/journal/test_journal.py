import errno
import os

import pytest

from orchestrator.errors import CampaignError, InputError
from orchestrator.journal import entries
from orchestrator.journal.file import FORMAT, Journal


@pytest.fixture
def path(tmp_path):
    journal = Journal(tmp_path)
    journal.append(entries.header("run"), entries.base(1), entries.base(2))
    return journal.path


def bases(folder):
    return [record["design"] for _, record in Journal(folder).records("base")]


def reopened(folder):
    journal = Journal(folder)
    list(journal.records())
    return journal


def test_a_cut_at_any_byte_keeps_every_whole_record_and_can_be_appended_to(path):
    whole = path.read_bytes()
    for size in range(whole.index(b"\n") + 1, len(whole)):
        path.write_bytes(whole[:size])
        reopened(path.parent).append(entries.base(9))
        assert bases(path.parent) == [*range(1, whole[:size].count(b"\n")), 9]


def test_a_last_line_of_zeros_as_a_power_cut_leaves_is_dropped(path):
    path.write_bytes(path.read_bytes() + b"\0" * 50 + b"\n")
    reopened(path.parent).append(entries.base(3))
    assert bases(path.parent) == [1, 2, 3]


def test_damage_in_the_middle_is_named_and_nothing_is_cut(path):
    damaged = path.read_bytes().replace(b'"design":1}', b'"des')
    path.write_bytes(damaged)
    with pytest.raises(InputError, match="line 2 is damaged"):
        reopened(path.parent)
    assert path.read_bytes() == damaged


def test_a_full_disk_gives_a_clear_message_and_loses_nothing(path, monkeypatch):
    journal, before = reopened(path.parent), path.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(CampaignError, match="No space left on device"):
        patch.setattr(os, "fsync", full)
        journal.append(entries.base(3))
    assert path.read_bytes() == before
    journal.append(entries.base(4))
    assert bases(path.parent) == [1, 2, 4]


def test_a_second_writer_is_noticed_and_its_records_are_kept(path):
    first, second = reopened(path.parent), reopened(path.parent)
    first.append(entries.base(3))
    with pytest.raises(CampaignError, match="another master"):
        second.append(entries.base(4))
    assert bases(path.parent) == [1, 2, 3]


def test_a_later_format_is_refused_with_the_cure(tmp_path):
    Journal(tmp_path).append(entries.header("run") | {"format": FORMAT + 1})
    with pytest.raises(InputError, match="Upgrade wagfarm"):
        reopened(tmp_path)


def test_numbers_and_paths_that_are_not_utf_8_come_back_exactly(path):
    record = {"type": "failure", "log": os.fsdecode(b"/caf\xe9"), "seconds": 0.1 + 0.2}
    journal = reopened(path.parent)
    assert [journal.record_at(it) for it in journal.append(record, record | {"log": ""})] == [
        record,
        record | {"log": ""},
    ]
