"""Which jobs a queue should hold, on a made-up clock."""

from dataclasses import replace

import pytest

from orchestrator.case.cluster import QueueSettings
from orchestrator.clusters.backends.queues.commands import Listed
from orchestrator.clusters.backends.queues.pool import LISTING_GRACE_SECONDS, JobPool
from orchestrator.clusters.links import ConnectedWorker

HOUR = 3600


def waiting(*names):
    return dict.fromkeys(names, Listed("waiting"))


def running(*names, age_s=0.0, **settings):
    """A pool whose jobs joined at time 0, and the scheduler's list of them."""
    pool = JobPool(
        QueueSettings(**{"kind": "slurm", "jobs": 4, "slots_per_job": 2, "walltime": "1h"} | settings)
    )
    pool.listed({})
    connected = {name: ConnectedWorker(f"tls://{name}", "node", 1, age_s) for name in names}
    for name in names:
        pool.submitted(name)
    pool.workers(connected, 0)
    return pool, connected


def end(pool, *others):
    """The queue drops every job but the `others`."""
    for _ in range(2):
        pool.listed(dict.fromkeys(others, Listed("running")))


def test_the_walltime_counts_from_the_start_of_the_job():
    pool, connected = running("1", age_s=100)
    assert pool.workers(connected, 50)[0].ends_at == HOUR - 100


def test_a_job_that_cannot_fit_another_run_is_replaced_while_it_finishes_its_last():
    pool, connected = running("1")
    pool.demand(2, {"tls://1"}, run_seconds=600, now=HOUR - 700)
    assert (pool.shortfall, pool.unwanted) == (0, [])
    pool.demand(2, {"tls://1"}, run_seconds=600, now=HOUR - 500)
    assert (pool.shortfall, pool.unwanted) == (1, [])
    pool.demand(2, set(), run_seconds=600, now=HOUR - 400)
    assert pool.unwanted == ["1"]
    assert pool.workers(connected, HOUR - 400) == []


def test_a_new_job_gets_one_round_even_if_runs_seem_longer_than_its_walltime():
    pool, connected = running("1")
    pool.demand(2, set(), run_seconds=2 * HOUR, now=1)
    assert pool.workers(connected, 1)[0].ends_at is None
    pool.demand(2, {"tls://1"}, run_seconds=2 * HOUR, now=2)
    assert pool.workers(connected, 2)[0].ends_at == HOUR


def test_jobs_that_reach_their_walltime_before_any_run_has_finished_are_counted():
    pool, connected = running("1", "2", "3")
    pool.demand(6, {"tls://1", "tls://2"}, run_seconds=0, now=1)
    del connected["1"]
    end(pool, "2", "3")
    pool.workers(connected, 60)
    assert pool.timed_out == 0
    end(pool)
    pool.workers({}, HOUR + 20)
    assert pool.timed_out == 1


def test_a_short_lull_costs_no_job_and_a_long_one_takes_the_waiting_jobs_first():
    pool, _ = running("1", "2")
    pool.submitted("3")
    pool.listed(waiting("1", "2", "3"))
    for now, slots in ((0, 0), (50, 6), (70, 3), (120, 3)):
        pool.demand(slots, set(), 1, now)
        assert pool.unwanted == []
    pool.demand(3, set(), 1, 131)
    assert pool.unwanted == ["3"]


def test_jobs_that_could_not_be_cancelled_still_count_against_the_limit():
    pool, _ = running("1", jobs=1)
    end(pool)
    pool.workers({}, 5)
    pool.demand(2, set(), 1, 5)
    assert (pool.unwanted, pool.shortfall) == (["1"], 0)
    pool.forget(["1"])
    pool.listed(waiting("1"))  # the queue lags
    assert pool.shortfall == 1


def test_a_waiting_job_is_dead_only_when_the_queue_has_twice_failed_to_list_it():
    pool, _ = running()
    pool.submitted("1")
    listings = ({}, waiting("1"), {}, {})
    assert [list(pool.listed(listing)) for listing in listings] == [[], [], [], ["1"]]


@pytest.mark.parametrize("printed", ["7", "300", None])
def test_a_job_that_is_listed_late_is_neither_lost_nor_doubled_whatever_id_was_printed(printed):
    pool, _ = running(jobs=1)
    pool.demand(2, set(), 0, 0)
    pool.submitted(printed, now=0)
    for now in range(1, 100):
        assert (pool.listed({}, now), pool.shortfall) == ({}, 0)
    pool.listed(waiting("7"), 100)
    assert (list(pool.jobs), pool.shortfall, pool.unwanted) == (["7"], 0, [])


def test_a_job_is_not_cancelled_by_an_id_that_the_queue_has_not_confirmed():
    pool, _ = running()
    pool.submitted("300")
    for now in (0, 61):
        pool.demand(0, set(), 0, now)
    assert pool.unwanted == []
    pool.listed(waiting("7"), 62)
    assert pool.unwanted == ["7"]


def test_a_job_that_comes_after_it_was_given_up_does_not_pass_the_limit():
    pool, _ = running(jobs=1)
    pool.submitted("1", now=0)
    assert list(pool.listed({}, LISTING_GRACE_SECONDS)) == ["1"]
    pool.submitted("2", now=LISTING_GRACE_SECONDS)
    pool.listed(waiting("1", "2"), LISTING_GRACE_SECONDS + 1)
    assert pool.unwanted == ["1"]


def test_a_job_that_is_out_of_reach_keeps_its_runs_while_the_queue_lists_it():
    pool, connected = running("1")
    for now in (10, 100 * HOUR):  # a suspension has no limit
        pool.listed({"1": Listed("suspended")})
        (away,) = pool.workers({}, now, lambda _: "Connection timed out")
        assert away.slots == 0
        assert "Job 1 on node is out of reach: Connection timed out" in away.away
        pool.demand(2, ["tls://1"] * 2, 600, now)
        assert (pool.unwanted, pool.shortfall) == ([], 0)
    back = {"1": replace(connected["1"], age_s=20)}
    assert pool.workers(back, 100 * HOUR)[0].ends_at == 101 * HOUR - 20


def test_an_earlier_masters_job_with_other_settings_only_finishes_its_runs():
    pool = JobPool(QueueSettings(kind="slurm", jobs=3, slots_per_job=2), "new")
    pool.expect("1", "tls://1", "node")
    pool.listed({"1": Listed("running"), "2": Listed("waiting")})
    assert pool.unwanted == ["2"]
    (worker,) = pool.workers({"1": ConnectedWorker("tls://1", "node", 1, 50, "old")}, 0)
    assert (worker.slots, worker.away) == (0, "")
    pool.demand(3, ["tls://1"], 1, 0)
    assert (pool.unwanted, pool.shortfall) == (["2"], 1)
    pool.demand(2, [], 1, 1)
    assert pool.unwanted == ["1", "2"]


def test_at_the_end_idle_jobs_go_at_once_and_an_ending_job_is_not_replaced():
    pool, _ = running("1", "2")
    pool.submitted("3")
    pool.listed(waiting("1", "2", "3"))
    pool.demand(2, ["tls://1"] * 2, 600, HOUR - 500, to_start=0)
    assert (pool.unwanted, pool.shortfall) == (["2", "3"], 0)


def test_a_run_that_was_cut_short_gets_a_new_job_though_an_old_one_has_room():
    pool, connected = running("1")
    assert pool.workers(connected, 60)[0].is_new_job
    assert not pool.workers(connected, HOUR / 2)[0].is_new_job
    for needs_new_job in (False, True):
        pool.demand(2, ["tls://1"], 60, HOUR / 2, 1, needs_new_job)
        assert pool.shortfall == needs_new_job
