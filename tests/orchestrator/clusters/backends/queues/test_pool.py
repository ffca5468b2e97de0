"""Which jobs a queue should hold, on a made-up clock."""

from orchestrator.case.cluster import QueueSettings
from orchestrator.clusters.backends.queues.pool import JobPool
from orchestrator.clusters.managed import ConnectedWorker

HOUR = 3600


def running(*names, age_s=0.0, **settings):
    """A pool whose jobs joined at time 0, and the scheduler's list of them."""
    pool = JobPool(
        QueueSettings(**{"kind": "slurm", "jobs": 4, "slots_per_job": 2, "walltime": "1h"} | settings)
    )
    pool.listed(set())
    connected = {name: ConnectedWorker(f"tls://{name}", "node", 1, age_s) for name in names}
    for name in names:
        pool.submitted(name)
    pool.workers(connected, 0)
    return pool, connected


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
    pool.workers(connected, 60)
    assert pool.timed_out == 0
    pool.workers({}, HOUR + 20)
    assert pool.timed_out == 1


def test_a_short_lull_costs_no_job_and_a_long_one_takes_the_waiting_jobs_first():
    pool, _ = running("1", "2")
    pool.submitted("3")
    for now, slots in ((0, 0), (50, 6), (70, 3), (120, 3)):
        pool.demand(slots, set(), 1, now)
        assert pool.unwanted == []
    pool.demand(3, set(), 1, 131)
    assert pool.unwanted == ["3"]


def test_jobs_that_could_not_be_cancelled_still_count_against_the_limit():
    pool, _ = running("1", jobs=1)
    pool.workers({}, 5)
    pool.demand(2, set(), 1, 5)
    assert (pool.unwanted, pool.shortfall) == (["1"], 0)
    pool.forget(["1"])
    pool.listed({"1"})  # the queue lags
    assert pool.shortfall == 1


def test_a_waiting_job_is_dead_only_when_the_queue_has_twice_failed_to_list_it():
    pool, _ = running()
    pool.submitted("1")
    assert [pool.listed(names) for names in (set(), {"1"}, set(), set())] == [[], [], [], ["1"]]
