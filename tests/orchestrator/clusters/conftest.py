import contextlib
import logging

import pytest

from tests.orchestrator.clusters.driving import Driver
from tests.services.processes import Unavailable
from tests.services.relay import Relay
from tests.services.scheduler import private_scheduler
from tests.services.sge import private_sge
from tests.services.site import private_site
from tests.services.slurm import private_slurm
from tests.services.sshd import private_sshd


def _serve(service):
    with contextlib.ExitStack() as stack:
        try:
            running = stack.enter_context(service)
        except Unavailable as reason:
            pytest.skip(str(reason))
        yield running


@pytest.fixture(scope="session")
def sshd():
    yield from _serve(private_sshd())


@pytest.fixture(scope="session")
def slurm_service():
    yield from _serve(private_slurm())


@pytest.fixture
def slurm(slurm_service, monkeypatch):
    monkeypatch.setenv("SLURM_CONF", str(slurm_service.config))
    yield slurm_service
    slurm_service.cancel_all()


@pytest.fixture
def site():
    yield from _serve(private_site())


@pytest.fixture(scope="session")
def sge_service():
    yield from _serve(private_sge())


@pytest.fixture
def sge(sge_service, monkeypatch):
    monkeypatch.setenv("PATH", sge_service.environment["PATH"])
    yield sge_service
    sge_service.cancel_all()


@pytest.fixture(scope="session")
def scheduler():
    yield from _serve(private_scheduler())


@pytest.fixture
def relay(sshd):
    with contextlib.closing(Relay(sshd.port)) as relay:
        yield relay


@pytest.fixture
def start(tmp_path):
    """Starts a cluster from a [cluster] table, and closes it after the test."""
    with contextlib.ExitStack() as stack:
        yield lambda table, out=tmp_path / "out", **more: stack.enter_context(Driver(table, out, **more))


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr("orchestrator.clusters.retries.FIRST_PAUSE_SECONDS", 0.1)
    monkeypatch.setattr("orchestrator.clusters.backends.queues.submitter.LIST_SECONDS", (0.2, 0.5))


@pytest.fixture
def said():
    """All that has been logged for the user so far."""
    lines = []
    handler = logging.Handler()
    handler.emit = lambda record: lines.append(record.getMessage())
    logger = logging.getLogger("wagfarm")
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    yield lambda: "\n".join(lines)
    logger.removeHandler(handler)
    logger.setLevel(level)
