import re
import subprocess
from pathlib import Path

import pytest

from orchestrator.case import cluster as settings
from orchestrator.case.load import load_cluster
from orchestrator.clusters.backends.start import job_script

ROOT = Path(__file__).parents[3]
KINDS = ("local", "ssh", *settings.QUEUES, "scheduler")


@pytest.mark.parametrize("kind", KINDS)
def test_each_file_loads_as_it_is_and_with_every_commented_key_switched_on(kind, tmp_path):
    original, switched_on = ROOT / f"deploy/{kind}.toml", tmp_path / "all.toml"
    switched_on.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", original.read_text()))
    plain, full = load_cluster(original), load_cluster(switched_on)
    assert plain.kind == full.kind == kind
    assert full.model_fields_set > plain.model_fields_set
    if kind in settings.QUEUES:
        subprocess.run(["bash", "-n"], input=job_script(full, tmp_path), text=True, check=True)


def test_the_docs_describe_every_key():
    tables = (
        settings.LocalSettings,
        settings.SshSettings,
        settings.QueueSettings,
        settings.SchedulerSettings,
    )
    keys = {key for table in (*tables, settings.Host) for key in table.model_fields}
    pages = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("clusters", "ssh", "queues", "mpi"))
    assert not keys - set(re.findall(r"`(\w+)`", pages))
