"""`status`, the log, the dashboard and the report say the same of a case, however it stands or ends."""

import contextlib
import os
import re
import signal
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import wagfarm
from orchestrator.campaign import source
from orchestrator.campaign.search_process import choose_optimiser
from orchestrator.dashboard.feed import DashboardFeed
from tests.fakes.cases import write_case
from tests.fakes.commands import call
from tests.fakes.executor import InProcess
from tests.orchestrator.campaign.test_base_case import GAIN, flood, with_a_base_that_fails
from tests.orchestrator.campaign.test_jobs import SLURM, Jobs
from tests.orchestrator.campaign.test_twin import is_twins, with_own_twin
from tests.orchestrator.report.browser import table_rows
from tests.workers.simulators.opm.running import needs_wheel
from workers.attempt import run_attempt
from workers.process import KILLED
from workers.task import Failure, Outcome

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("dashboard")]
ONE_SCHEDULE = {"water_rate": 50, "gas_rate": 9000, "half_cycle": 180, "producer_bhp": 20000}
RESUMES = "Its results are provisional, and the same command resumes it."
ENDINGS = {
    "finished": "finished after 3 of its 3 designs.",
    "exhausted": "finished after 2 of its 3 designs: there is no other schedule to try.",
    "hopeless": "failed after 1 of its 1 design: its one design failed. The last, on localhost: no.",
    "streak": "failed after 3 of its 3 designs: 2 designs in a row failed. The last, on localhost: no way.",
    "deck": "failed after 0 of its 3 designs: unknown keyword WIBBLE. Log: /runs/flow.log",
    "machine": "failed after 0 of its 3 designs: no machine can run it. The last, on localhost: disk full.",
    "worker": "failed after 0 of its 3 designs: run 1 keeps losing its worker: the run was killed",
    "version": "failed after 1 of its 3 designs: the simulator on localhost is version 2, but",
    "column": "failed after 0 of its 3 designs: constraints.max_cell_pressure: the simulator gave no",
}
FAILURES = {
    "hopeless": Failure("design", "no"),
    "streak": Failure("design", "no way"),
    "deck": Failure("deck", "unknown keyword WIBBLE", "/runs/flow.log"),
    "machine": Failure("machine", "disk full"),
    "worker": Failure("machine", KILLED),
}


def as_the_case_is_named(task):
    name, is_first = task.runs_folder.parent.name, task.run_name == "0001"
    if name in FAILURES and not (name == "streak" and is_first):
        return Outcome(task.attempt, "", 0, 1, failure=FAILURES[name])
    return replace(run_attempt(task), simulator_version="2" if name == "version" and not is_first else "1")


class Surfaces:
    def __init__(self, tab, feed, out, capsys):
        self.tab, self.feed, self.out, self._capsys = tab, feed, out, capsys
        self.other_tab = tab.context.new_page()
        tab.goto(feed.page_url(None))

    def command(self, name):
        status, printed, errors = call(self._capsys, name, self.out)
        assert status == 0, errors
        return printed

    def all_say(self, name, words):
        """The report of a case that has finished has no need to say so."""
        account = f"This case {words}"
        assert re.search(rf"^{name}: .*\n  {re.escape(account)}", self.command("status"), re.M)
        assert f" {name}: {account}" in (self.out / "wagfarm.log").read_text()
        self.tab.get_by_role("cell", name=name, exact=True).first.click()
        expect(self.tab.locator(".message")).to_contain_text(f"{name}: {account}")
        self.other_tab.goto((self.out / name / "report.html").as_uri())
        notice = self.other_tab.inner_text("#notice")
        assert notice.startswith(account) if not words.startswith("finished") else not notice

    def headline(self):
        return expect(self.tab.locator(".tile strong").first)


@pytest.fixture
def surfaces(tab, client, tmp_path, capsys):
    with contextlib.closing(DashboardFeed(client, 0)) as feed:
        surfaces = Surfaces(tab, feed, tmp_path / "out", capsys)
        with contextlib.closing(surfaces.other_tab):
            yield surfaces


def test_each_way_in_which_a_case_ends_by_itself(surfaces, tmp_path, in_process, monkeypatch):
    monkeypatch.setattr(source, "FAILED_DESIGNS_IN_A_ROW", 2)
    monkeypatch.setattr("orchestrator.campaign.hosts.Hosts.note_failure", lambda *_: None)  # no host rests
    in_process["attempt"] = as_the_case_is_named
    two_schedules = {"injectors": ["I1"], "cycles": 1, "water_rate": [0, 50], "steps": {"water_rate": 50}}
    special = {
        "exhausted": {"wag": ONE_SCHEDULE | two_schedules},
        "hopeless": {"optimizer": {"budget": 1}},
        "column": {"constraints": {"max_cell_pressure": "400 bar"}},
    }
    common = {"optimizer": {"budget": 3}, "cluster": {"workers": 1}}
    cases = [write_case(tmp_path, name, **common | special.get(name, {})) for name in ENDINGS]
    with pytest.raises(wagfarm.CampaignError, match=r"Report: .*out/report\.html$"):
        wagfarm.run(cases, surfaces.out, on_progress=surfaces.feed.publish)

    surfaces.headline().to_have_text("Failed")
    assert [row[1] for row in table_rows(surfaces.tab, ".cases")] == ["failed"] * 7 + ["finished"] * 2
    (surfaces.out / ".wagfarm/status.json").unlink()  # the journals are enough
    for name, words in ENDINGS.items():
        surfaces.all_say(name, words)
    surfaces.other_tab.goto((surfaces.out / "report.html").as_uri())
    notices = surfaces.other_tab.locator("#endings .notice").all_inner_texts()
    assert [notice.split(":")[0] for notice in notices] == list(ENDINGS)[2:]
    assert f"deck: This case {ENDINGS['deck']}" in notices


def test_a_fault_in_the_search(surfaces, tmp_path, in_process):
    def faulty(*arguments):
        optimiser = choose_optimiser(*arguments)
        optimiser.ask = lambda count: 1 / 0
        return optimiser

    in_process["choose"] = faulty
    with pytest.raises(wagfarm.CampaignError):
        wagfarm.run(write_case(tmp_path), surfaces.out, on_progress=surfaces.feed.publish)
    surfaces.headline().to_have_text("Failed")
    fault = "the search failed, which is a fault in wagfarm: ZeroDivisionError"
    surfaces.all_say("fake", f"failed after 0 of its 6 designs: {fault}")


@needs_wheel
def test_a_failed_base_case_that_the_objectives_need(surfaces, tmp_path, in_process):
    in_process.update(attempt=with_a_base_that_fails, slots=1)
    with pytest.raises(wagfarm.CampaignError):
        case = flood(tmp_path, optimizer=GAIN | {"budget": 5})
        wagfarm.run(case, surfaces.out, on_progress=surfaces.feed.publish)
    surfaces.headline().to_have_text("Failed")
    reason = "its objectives need the base case, and it failed: it crashed. Once that is cured"
    surfaces.all_say("case", f"failed after 0 of its 5 designs: {reason}")


class Unusable(InProcess):
    def workers(self):
        if self.spans:
            raise wagfarm.CampaignError("sbatch: invalid partition")
        return self.listed


def test_a_cluster_that_cannot_be_used_fails_every_case(surfaces, tmp_path, in_process):
    in_process["kind"] = Unusable
    cases = [write_case(tmp_path, name) for name in ("north", "south")]
    with pytest.raises(wagfarm.CampaignError, match="invalid partition"):
        wagfarm.run(cases, surfaces.out, on_progress=surfaces.feed.publish)
    surfaces.headline().to_have_text("Failed")
    surfaces.all_say("south", "failed after 1 of its 6 designs: sbatch: invalid partition.")
    surfaces.other_tab.goto((surfaces.out / "report.html").as_uri())
    assert surfaces.other_tab.inner_text("#endings").count("invalid partition") == 2


@pytest.mark.parametrize(
    ("number", "reason"), [(signal.SIGINT, ""), (signal.SIGTERM, ": its master was sent SIGTERM")]
)
def test_a_case_that_is_stopped(surfaces, tmp_path, in_process, number, reason):
    in_process["duration"] = lambda task: 1 if task.run_name == "0001" else 1000

    def stop_after_one(progress):
        surfaces.feed.publish(progress)
        if progress.cases[0].done and progress.cases[0].state == "running":
            os.kill(os.getpid(), number)

    with pytest.raises(KeyboardInterrupt):
        wagfarm.run(write_case(tmp_path), surfaces.out, on_progress=stop_after_one)
    surfaces.headline().to_have_text("Stopped")
    surfaces.all_say("fake", f"was stopped after 1 of its 6 designs{reason}. {RESUMES}")


def test_a_case_that_waits_and_then_runs_with_its_twin(surfaces, tmp_path, in_process, monkeypatch):
    in_process.update(kind=Jobs, slots=0, duration=lambda task: 5 if is_twins(task) else 90)
    monkeypatch.setattr(Jobs, "workers", lambda jobs: [replace(jobs.listed[0], slots=3)] * bool(jobs.slots))
    case, _ = with_own_twin(tmp_path, cluster=SLURM | {"licences": 1})
    looked = []

    def look(progress):
        surfaces.feed.publish(progress)
        (now,) = progress.cases
        if in_process["executor"].now() > 15 and not in_process["executor"].slots:
            surfaces.command("report")
            surfaces.headline().to_have_text("Waiting")
            surfaces.all_say(
                "fake", "is waiting, after 0 of its 6 designs: Job 7 waits in the queue: Priority."
            )
            in_process["executor"].slots = 3
        elif now.running and now.twin_running == 2 and not looked:
            surfaces.command("report")
            runs = "1 run of the model and 2 runs of the twin under way, on 1 licence."
            surfaces.all_say("fake", "is running, after 0 of its 6 designs, with ")
            assert runs in surfaces.other_tab.inner_text("#notice")
            expect(surfaces.tab.locator(".message")).to_contain_text(runs)
            expect(surfaces.tab.locator(".tile strong").nth(3)).to_have_text("1 of 1")
            status = surfaces.command("status")
            assert runs in status and "3 of 3 slots in use, and 1 of 1 licences" in status
            looked.append(now)
        if looked and now.twin_words and now.state == "running":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wagfarm.run(case, surfaces.out, on_progress=look)
    twins_work = "The twin has tried 2 designs."
    assert (
        twins_work in surfaces.command("status") and twins_work in (surfaces.out / "wagfarm.log").read_text()
    )
    expect(surfaces.tab.locator(".twin")).to_have_text(twins_work)
