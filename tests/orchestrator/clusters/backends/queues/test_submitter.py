from unittest import mock

import pytest

from orchestrator.case.cluster import QueueSettings
from orchestrator.clusters.backends.queues.commands import Queue, QueueError
from orchestrator.clusters.backends.queues.pool import JobPool
from orchestrator.clusters.backends.queues.submitter import JobSubmitter


@pytest.mark.parametrize(("workers_so_far", "tries"), [(0, 2), (1, 8)])
def test_rejections_are_borne_for_longer_once_a_worker_has_connected(workers_so_far, tries, monkeypatch):
    monkeypatch.setattr("orchestrator.clusters.retries.FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setattr("orchestrator.clusters.backends.queues.submitter.TURN_SECONDS", 0)
    queue = mock.Mock(Queue, **{"jobs.return_value": set(), "submit.side_effect": QueueError("bad account")})
    pool = JobPool(QueueSettings(kind="slurm"))
    pool.joined = workers_so_far
    pool.demand(1, set(), run_seconds=0, now=0)
    submitter = JobSubmitter(queue, pool, "the script")
    submitter.run()
    assert queue.submit.call_count == tries
    assert submitter.fatal_error == "The queue rejected the job. bad account"
