from unittest import mock

import pytest

from orchestrator.case.cluster import QueueSettings
from orchestrator.clusters.backends.queues.commands import Listed, Queue, QueueError
from orchestrator.clusters.backends.queues.pool import JobPool
from orchestrator.clusters.backends.queues.submitter import JobSubmitter
from orchestrator.clusters.links import ConnectedWorker


@pytest.fixture
def submitter(monkeypatch, tmp_path):
    monkeypatch.setattr("orchestrator.clusters.retries.FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setattr("orchestrator.clusters.backends.queues.submitter.TURN_SECONDS", 0)
    monkeypatch.setattr("orchestrator.clusters.backends.queues.submitter.LIST_SECONDS", (0, 0))

    def make(answers, workers_so_far=0, **table):
        settings = QueueSettings(kind="slurm", **table)
        queue = mock.Mock(
            Queue, folder=tmp_path, settings=settings, job_type=mock.Mock(submit_command="sbatch")
        )
        queue.configure_mock(name="ours", last_answer="over quota", **{"listing.return_value": {}})
        queue.submit.side_effect = answers
        pool = JobPool(settings)
        pool.joined = workers_so_far
        pool.demand(1, set(), run_seconds=0, now=0)
        return JobSubmitter(queue, pool, "the script"), queue

    return make


def test_a_second_rejection_ends_a_campaign_whose_jobs_have_never_worked(submitter):
    thread, queue = submitter(QueueError("bad account"))
    thread.run()
    assert queue.submit.call_count == 2
    assert thread.fatal_error == "The queue rejected the job. bad account"


def test_once_such_a_job_has_worked_any_refusal_is_waited_out_even_after_a_resume(submitter):
    for workers_so_far in (1, 0):
        thread, _ = submitter([*[QueueError("closed for the audit")] * 20, StopIteration], workers_so_far)
        with pytest.raises(StopIteration):
            thread.run()
        assert thread.why_waiting().startswith("closed for the audit")
    thread, _ = submitter(QueueError("bad account"), account="another")
    thread.run()
    assert thread.fatal_error


def test_a_job_that_only_finishes_its_runs_is_named_as_the_reason_to_wait():
    pool = JobPool(QueueSettings(kind="slurm"), "new")
    pool.expect("7", "tls://7", "node")
    pool.listed({"7": Listed("running")})
    pool.workers({"7": ConnectedWorker("tls://7", "node", 1, 50, "old")}, 0)
    assert JobSubmitter(mock.MagicMock(), pool, "").why_waiting().startswith("Job 7 takes no new run")


def test_a_wrapper_that_swallows_the_job_is_quoted(submitter, monkeypatch):
    monkeypatch.setattr("orchestrator.clusters.backends.queues.pool.LISTING_GRACE_SECONDS", 0)
    thread, _ = submitter(lambda _: None)
    thread.run()
    assert thread.fatal_error.endswith("the queue lists no job named ours. It printed:\n    over quota")
