import itertools
import os
from collections import Counter

import pytest
from distributed import Client, LocalCluster

import wagfarm
from orchestrator.campaign import run as campaign_run
from orchestrator.campaign.folder import OutputFolder
from orchestrator.campaign.licences import Licences
from orchestrator.campaign.status import read_status
from orchestrator.clusters.base import Worker
from tests.fakes.cases import behave, events, home, write_case
from tests.fakes.commands import journal, rows


def most_at_once(all_events):
    steps = [1 if it["event"] == "start" else -1 for it in sorted(all_events, key=lambda it: it["time"])]
    return max(itertools.accumulate(steps))


def test_a_failed_design_is_tried_twice_spends_one_design_and_keeps_its_log(tmp_path):
    case = write_case(tmp_path, behaviour={"fail_above": ["water_rate.I1.1", 100]}, optimizer={"budget": 10})
    wagfarm.run(case, tmp_path / "out", method="rbf-de-nsga2-c")
    found = rows(tmp_path / "out/fake/runs.csv")
    failed = [row for row in found if row["status"] == "failed"]
    assert len(found) == 10
    assert failed == [row for row in found if float(row["water_rate.I1.1"]) > 100] != []
    assert all(row["npv_usd"] == "" and "did not converge" in row["failure"] for row in failed)
    assert len(events(case, "failed")) == 2 * len(failed) == len(list(tmp_path.glob("out/fake/runs/*/*.log")))
    assert all(row["status"] == "ok" for row in rows(tmp_path / "out/fake/front.csv"))


def test_a_case_in_which_every_run_fails_stops_early_while_the_other_goes_on(tmp_path):
    bad = write_case(tmp_path, "bad", {"fail": True}, optimizer={"budget": 200})
    good = write_case(tmp_path, "good")
    with pytest.raises(
        wagfarm.CampaignError, match=r"(?s)^bad: all \d designs so far failed.*did not converge"
    ):
        wagfarm.run([bad, good], tmp_path / "out")
    assert len(events(bad, "start")) <= 18
    assert {row["name"]: row["failed"] == "0" for row in rows(tmp_path / "out/cases.csv")} == {
        "bad": False,
        "good": True,
    }

    behave(bad)  # once cured, it starts afresh with its whole budget
    cured, _ = wagfarm.run([bad, good], tmp_path / "out", budget=6)
    assert [design.status for design in cured.designs] == ["ok"] * 6
    assert len(events(good, "start")) == 6


def test_a_search_fails_if_its_few_possible_schedules_all_do(tmp_path):
    fixed = {"gas_rate": 100, "half_cycle": 180, "producer_bhp": 20000, "injectors": ["I1"], "cycles": 1}
    case = write_case(tmp_path, behaviour={"fail": True}, wag=fixed | {"steps": {"water_rate": 100}})
    with pytest.raises(wagfarm.CampaignError, match=r"all 3 designs so far failed.*did not converge"):
        wagfarm.run(case, tmp_path / "out")


def test_status_tells_from_the_journal_alone_that_every_design_failed(tmp_path):
    case = write_case(tmp_path, behaviour={"fail": True}, optimizer={"budget": 1})
    with pytest.raises(wagfarm.CampaignError):
        wagfarm.run(case, tmp_path / "out")
    OutputFolder(tmp_path / "out").status_file.unlink()
    assert [it.state for it in read_status(tmp_path / "out").cases] == ["failed"]


def test_a_design_that_is_killed_each_time_while_others_work_is_blamed_in_the_end(tmp_path):
    (tmp_path / "plans.csv").write_text("water_rate,gas_rate,half_cycle\n" + "200,1,9\n" + "5,1,9\n" * 5)
    behaviour = {"fail_above": ["water_rate.I1.1", 100], "signal": 9}
    case = write_case(tmp_path, behaviour=behaviour, wag={"producer_bhp": 20000})
    results = wagfarm.evaluate(case, tmp_path / "plans.csv", tmp_path / "out", workers=1)
    assert [design.status for design in results.designs] == ["failed"] + ["ok"] * 5
    assert [it.blame for it in results.failed_attempts] == ["machine"] * 5


def test_a_machine_that_kills_every_run_stops_the_case_and_spends_nothing(tmp_path):
    case = write_case(tmp_path, behaviour={"fail": True, "signal": 9}, optimizer={"budget": 200})
    with pytest.raises(wagfarm.CampaignError, match=r"no machine can run it.*SIGKILL"):
        wagfarm.run(case, tmp_path / "out")
    assert not rows(tmp_path / "out/fake/runs.csv")
    assert len(journal(tmp_path / "out/fake", "design")) <= 5


def test_gas_that_is_never_injected_is_warned_of_after_three_runs(tmp_path, caplog):
    case = write_case(tmp_path, behaviour={"no_gas": True}, wag={"gas_rate": [1, 9], "half_cycle": [0, 300]})
    wagfarm.run(case, tmp_path / "out", budget=4)
    assert caplog.text.count("gas was scheduled in 3 runs, but none was injected") == 1


def test_cases_share_the_licences_fairly_and_a_refusal_spends_no_budget(tmp_path):
    cluster = {"workers": 6, "licences": 2}
    cases = [
        write_case(tmp_path, name, {"refuse_while": "down", "sleep": 0.2}, cluster=cluster) for name in "ab"
    ]
    for case in cases:
        (home(case) / "down").touch()

    def revive_the_server(_):
        if sum(len(events(case, "refused")) for case in cases) >= 3:
            for case in cases:
                (home(case) / "down").unlink(missing_ok=True)

    all_results = wagfarm.run(cases, tmp_path / "out", on_progress=revive_the_server)
    assert [design.status for results in all_results for design in results.designs] == ["ok"] * 12
    assert {it.blame for results in all_results for it in results.failed_attempts} == {"licence"}
    assert most_at_once(events(cases[0]) + events(cases[1])) == 2
    ends = sorted((event["time"], case.stem) for case in cases for event in events(case, "end"))
    assert min(Counter(name for _, name in ends[:8]).values()) >= 3


def test_starts_are_staggered_while_the_licence_server_is_down_and_recover_after():
    licences, starts = Licences(None), []
    for tick in range(30_000):
        now = tick / 10
        if licences.allow(0, now):
            licences.note_start(now)
            starts.append(now)
            if now < 1000:
                licences.note_refusal(now, now + 0.05)
    gaps = [later - earlier for earlier, later in itertools.pairwise(starts) if later < 1000]
    assert 0.8 <= gaps[0] < 1.4
    assert 8 < len(gaps) < 14
    assert 200 < max(gaps) <= 361
    assert licences.gap_s == 0


def test_no_run_starts_while_every_licence_is_in_use():
    assert [Licences(2).allow(running, 0) for running in (1, 2)] == [True, False]


def test_a_licence_that_is_handed_back_is_taken_up_at_once():
    licences = Licences(None)
    licences.note_refusal(0, 30)
    assert not licences.allow(1, 31)
    licences.note_end(None, 0, 31)
    assert licences.allow(0, 31)


class TwoHosts:
    """Real Dask workers under two host names. The simulator fails on the second."""

    dashboard_url, capacity, outlives_master = None, 2, False

    def __init__(self, *_):
        self.dask = LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        )
        self.client = Client(self.dask, set_as_default=False)
        good, bad = self.client.scheduler_info()["workers"]
        self.client.run(lambda: os.environ.update(BROKEN_HOST="1"), workers=[bad])
        self.listed = [Worker(bad, "bad", 1), Worker(good, "good", 1)]

    def workers(self):
        return self.listed

    def demand(self, *_, **__):
        pass

    def close(self):
        self.client.close()
        self.dask.close()


def test_a_host_that_fails_every_run_is_set_aside_and_condemns_no_design(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(campaign_run, "start_cluster", TwoHosts)
    case = write_case(
        tmp_path, behaviour={"fail_if_env": "BROKEN_HOST", "sleep": 0.3}, optimizer={"budget": 10}
    )
    (results,) = wagfarm.run(case, tmp_path / "out")
    assert [design.status for design in results.designs] == ["ok"] * 10
    assert Counter(it["host"] for it in journal(results.folder, "attempt")) == {"good": 10, "bad": 3}
    assert "bad keeps failing, and is set aside" in caplog.text


def test_a_case_with_fewer_schedules_than_its_budget_ends_after_them(tmp_path):
    fixed = {"injectors": ["I1"], "cycles": 1, "water_rate": 50, "gas_rate": 1000, "producer_bhp": 20000}
    one = write_case(tmp_path, "one", wag=fixed | {"half_cycle": 90})
    three = write_case(tmp_path, "three", wag=fixed | {"half_cycle": [90, 92]})
    assert [len(results.designs) for results in wagfarm.run([one, three], tmp_path / "out")] == [1, 3]
