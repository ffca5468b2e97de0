"""The master's loop on a stand-in for a batch queue, whose one Dask worker runs in this process."""

import math
import time

import pytest
from distributed import Client, LocalCluster

import wagfarm
from orchestrator.campaign import run as campaign_run
from orchestrator.campaign.status import read_status
from orchestrator.clusters.base import Cluster, Worker
from tests.fakes.cases import behave, events, write_case
from tests.fakes.commands import call, journal
from workers.attempt import end_attempts

SLURM = {"kind": "slurm", "slots_per_job": 2, "threads": 3}


class Jobs(Cluster):
    """One job after another. Each reaches its walltime when `is_over` says so."""

    dashboard_url, capacity = None, 2

    def __init__(self, monkeypatch, slots):
        monkeypatch.setattr(campaign_run, "start_cluster", lambda *_: self)
        self.dask = LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        )
        self.client, self.slots = Client(self.dask, set_as_default=False), slots
        (self.address,) = self.client.nthreads()
        self.is_new, self.is_ending, self.is_over = True, False, lambda: False
        self.asked_for_new = False

    def workers(self):
        if self.is_ending:
            end_attempts(None, 30)
            self.is_new, self.is_ending = True, False
            return []
        self.is_ending = self.is_over()
        ends_at = time.time() + (0 if self.is_ending else 3600)
        return [Worker(self.address, "node", self.slots, ends_at, is_new_job=self.is_new)] * bool(self.slots)

    def demand(self, slots, busy, run_seconds, to_start=math.inf, needs_new_job=False):
        self.is_new &= not busy
        self.asked_for_new |= needs_new_job

    def why_waiting(self):
        return "Job 7 waits in the queue: Priority."

    def close(self):
        self.client.close()
        self.dask.close()


def test_a_design_that_outlasts_a_whole_job_fails_alone_with_the_walltime_as_its_reason(
    tmp_path, monkeypatch
):
    case = write_case(tmp_path, cluster=SLURM, optimizer={"budget": 3})
    jobs, ended = Jobs(monkeypatch, slots=1), set()

    def is_over():
        """The second design never ends: first in a job that is old, and then in a new one."""
        running = [it["folder"] for it in events(case, "start") if "/0002-" in it["folder"]]
        return bool(set(running) - ended) and not ended.update(running)

    jobs.is_over = is_over
    text = case.read_text()
    hang = '"sh", "-c", "case $PWD in */0002-*) \\"$@\\"; sleep 280;; esac; exec \\"$@\\"", "sh", '
    case.write_text(text.replace('"command" = [', f'"command" = [{hang}'))
    (results,) = wagfarm.run(case, tmp_path / "out")
    assert [design.status for design in sorted(results.designs, key=lambda it: it.id)] == [
        "ok",
        "failed",
        "ok",
    ]
    first, second = journal(results.folder, "failure")
    assert (first["blame"], first["lost"], second["blame"]) == ("machine", True, "design")
    assert "needs longer than a whole job" in second["message"]
    assert "cluster.walltime" in second["message"]
    assert jobs.asked_for_new


def test_idle_slots_are_explained_and_paid_for(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("orchestrator.campaign.waiting.SILENT_SECONDS", 0.2)
    monkeypatch.setattr("orchestrator.campaign.status.WRITE_SECONDS", 0)
    case = write_case(tmp_path, cluster=SLURM | {"licences": 1}, optimizer={"budget": 3})
    behave(case, sleep=0.8)
    jobs, out, seen = Jobs(monkeypatch, slots=0), tmp_path / "out", []

    def watch(progress):
        seen.append(progress)
        if "Priority" in progress.waiting and not jobs.slots:
            assert "Job 7 waits in the queue: Priority.\n" in call(capsys, "status", out)[1]
            jobs.slots = 2

    (results,) = wagfarm.run(case, out, on_progress=watch)
    log = (out / "wagfarm.log").read_text()
    assert "Waiting: Job 7 waits in the queue: Priority." in log
    assert "Waiting: Every licence is in use: licences = 1." in log
    usage = read_status(out).usage
    assert usage.licence_hours == pytest.approx(sum(it.seconds for it in results.designs) / 3600)
    assert usage.core_hours > 1.5 * 3 * usage.licence_hours  # the job's second slot counts too
    assert "core-hours and" in call(capsys, "status", out)[1]
    early = next(it.usage for it in seen if it.usage.licence_hours_expected)
    assert early.licence_hours_expected > early.licence_hours
    left = early.licence_hours_expected - early.licence_hours
    assert early.core_hours_expected - early.core_hours == pytest.approx(2 * 3 * left)
