"""Simulations without a master: the real command on real clusters."""

import contextlib

import pytest

from benchmarks.outages import BUDGET, go_through_outages
from tests.fakes.cases import events, write_case
from tests.fakes.commands import call, journal, started
from tests.services.processes import Unavailable, wait_for, working_in
from tests.services.stages import STAGES


@pytest.mark.parametrize("kind", ["ssh", "slurm"])
def test_every_run_is_scored_and_none_starts_twice_after_a_killed_master_and_a_cut_link(kind, tmp_path):
    with contextlib.ExitStack() as stack:
        try:
            stage = stack.enter_context(STAGES[kind](tmp_path))
        except Unavailable as reason:
            pytest.skip(str(reason))
        campaign, (without_master, _) = go_through_outages(tmp_path, stage, cut_s=0)
    assert "There is no master, but simulations may still run on" in without_master
    assert len(campaign.noted("starts")) == campaign.recorded() == BUDGET
    assert not journal(campaign.out / "chaos", "failure")
    assert not {name: count for name, count in campaign.faults().items() if count}


@pytest.mark.parametrize(
    ("service", "ended_by"),
    [
        pytest.param(service, ended_by, marks=pytest.mark.xdist_group(service.removesuffix("d")))
        for service, ended_by in (("sshd", "stop"), ("slurm", "stop"), ("scheduler", "another kind"))
    ],
)
def test_orphans_are_ended_at_once_by_stop_or_by_a_master_that_cannot_adopt_them(
    service, ended_by, request, tmp_path, capsys, start
):
    server, out = request.getfixturevalue(service), tmp_path / "out"
    case = write_case(tmp_path, behaviour={"sleep": 280}, cluster=server.cluster())
    with started("run", case, "--out", out):
        wait_for(lambda: len(events(case, "start")) == 2)
    assert len(working_in(out / "fake")) == 4  # two supervisors and their simulators
    if ended_by == "stop":
        assert call(capsys, "stop", out)[:2] == (0, f"{out}: stopped. The same command resumes it.\n")
    else:
        start({"workers": 1}, out).close()
    wait_for(lambda: not working_in(out / "fake"), 10)
    assert service != "slurm" or not server.jobs()
    assert call(capsys, "stop", out)[:2] == (0, f"{out}: nothing is running.\n")
