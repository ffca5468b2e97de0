import contextlib
import marshal
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from tests.services.processes import descendants, time_out_when, wait_for, working_in
from tests.workers.scripts import (
    HANGS,
    STUBBORN,
    WAITS,
    await_no_process,
    await_start,
    folder_of,
    let_finish,
    make_task,
    starts,
    succeeds,
)
from workers import supervisors
from workers.attempt import cancel_attempts, end_attempts, run_attempt
from workers.simulators.command import CommandSimulator


@pytest.fixture
def pool():
    with ThreadPoolExecutor(8) as pool:
        yield pool
        end_attempts(None, 30)


@pytest.mark.slow  # it waits out the grace that a simulator is given
def test_a_run_that_logs_without_advancing_times_out_with_its_whole_tree(tmp_path, monkeypatch):
    task = make_task(tmp_path, STUBBORN + "while :; do echo chopping; sleep 0.05; done", timeout_s=1.5)
    log = folder_of(task) / "simulator.log"
    time_out_when(monkeypatch, lambda: log.exists() and log.stat().st_size)
    failure = run_attempt(task).failure
    assert (failure.blame, failure.message) == ("design", "the simulator command timed out after 1.5 s")
    assert failure.log_tail.startswith("chopping")
    assert not working_in(tmp_path)


def test_the_clock_starts_with_the_simulator_and_not_with_the_task(tmp_path, monkeypatch):
    clock = [0]
    monkeypatch.setattr("workers.supervisors.awake_seconds", lambda: clock[0])
    monkeypatch.setattr("workers.supervisors.POLL_MS", 1)

    class SlowToStage(CommandSimulator):
        def stage(self, *arguments):
            clock[0] += 100

    simulator = SlowToStage(("sh", "-c", succeeds()), {})
    assert run_attempt(make_task(tmp_path, "", simulator=simulator, timeout_s=2)).failure is None


@pytest.mark.slow  # it waits out the grace that a simulator is given
def test_cancelling_ends_the_whole_tree_and_no_other_run(tmp_path, pool):
    task, other = make_task(tmp_path, STUBBORN + "wait"), make_task(tmp_path, HANGS, run="0002")
    running, going_on = pool.submit(run_attempt, task), pool.submit(run_attempt, other)
    await_start(task)
    await_start(other)
    cancel_attempts([task.key])
    assert running.result().failure.blame == "machine"
    assert not working_in(folder_of(task))
    assert not folder_of(task).exists()
    assert not going_on.done()


def test_a_cancellation_that_overtakes_its_task_still_counts(tmp_path):
    task = make_task(tmp_path, HANGS)
    cancel_attempts([task.key])
    assert run_attempt(task).failure.message == "the run was cancelled"


@pytest.mark.slow  # it waits out the grace that a simulator is given
@pytest.mark.parametrize("is_suspended", [False, True])
def test_the_whole_tree_ends_when_its_worker_is_killed(tmp_path, is_suspended):
    task = make_task(tmp_path, STUBBORN + "wait")
    code = "import pickle, sys, workers.attempt as a; a.run_attempt(pickle.load(sys.stdin.buffer))"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as worker:
        worker.stdin.write(pickle.dumps(task))
        worker.stdin.flush()
        await_start(task)
        for process in descendants(worker.pid) if is_suspended else ():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.suspend()
        worker.kill()
    await_no_process(task)


def test_a_suspension_counts_neither_towards_the_timeout_nor_as_run_time(tmp_path, pool, monkeypatch):
    monkeypatch.setattr("workers.supervisors.POLL_MS", 1)
    task = make_task(tmp_path, WAITS, timeout_s=500)
    running = pool.submit(run_attempt, task)
    await_start(task)
    woken = SimpleNamespace(monotonic=lambda: time.monotonic() + 1000, sleep=time.sleep)
    monkeypatch.setattr("workers.clock.time", woken)
    let_finish(task)
    assert running.result().failure is None
    assert running.result().seconds < 500


@pytest.mark.parametrize("is_resumed_early", [True, False])
def test_a_run_outlasts_the_renaming_of_its_output_folder(tmp_path, pool, is_resumed_early):
    old, new = tmp_path / "old", tmp_path / "new"
    simulator = CommandSimulator(("sh", "-c", f"{WAITS}; cat deck"), {}, "deck")
    before = make_task(old, "", simulator=simulator, key="the same")
    (before.bundle / "deck").touch()
    first = pool.submit(run_attempt, before)
    await_start(before)
    between = make_task(old.rename(tmp_path / "between"), "", simulator=simulator, key="the same")
    outdated = pool.submit(run_attempt, between)  # from a master that was lost in its turn
    wait_for(outdated.running)
    after = make_task((tmp_path / "between").rename(new), "", simulator=simulator, key="the same")
    folder_of(before).mkdir(parents=True)  # another campaign takes the name
    subprocess.run(succeeds(oil=999), shell=True, cwd=folder_of(before), check=True)
    early = pool.submit(run_attempt, after) if is_resumed_early else None
    let_finish(after)
    assert first.result().series is None
    outcome = early.result() if early else run_attempt(after)
    assert outcome.series.totals()["oil_produced_m3"] == 200
    assert starts(after) == 1
    outdated.result()
    assert not (tmp_path / "between").exists()
    assert (folder_of(before) / "series.csv").exists()


def test_the_simulator_ends_when_its_supervisor_is_killed(tmp_path, pool):
    task = make_task(tmp_path, "echo $PPID > supervisor; sleep 280 & " + HANGS)
    running = pool.submit(run_attempt, task)
    await_start(task)
    os.kill(int((folder_of(task) / "supervisor").read_text()), signal.SIGKILL)
    assert running.result().failure.blame == "machine"
    await_no_process(task)


def test_a_supervisor_serves_run_after_run_until_it_is_signalled_or_a_run_times_out(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisors.reuse, "is_set", lambda: True)

    def supervisor_of(name, script, blame=None, **options):
        (folder := tmp_path / name).mkdir()
        failure = run_attempt(make_task(folder, f"echo $PPID > {folder}/pid; {script}", **options)).failure
        assert (failure and failure.blame) == blame and not working_in(tmp_path)
        return psutil.Process(pid) if psutil.pid_exists(pid := int((folder / "pid").read_text())) else None

    first = supervisor_of("first", "(setsid sleep 280 &); " + succeeds())
    assert supervisor_of("failing", "exit 1", "design") == first == supervisor_of("third", succeeds())
    first.terminate()
    wait_for(lambda: first.status() == psutil.STATUS_ZOMBIE)
    assert supervisor_of("fourth", succeeds()) not in (first, None)
    with monkeypatch.context() as patch:
        time_out_when(patch, (tmp_path / "slow/runs/0001-1/started").exists)
        assert supervisor_of("slow", HANGS, "design", timeout_s=9) is None
    last = supervisor_of("last", succeeds())
    supervisors.end_idle()
    assert not last.is_running()


def test_what_a_good_run_leaves_in_the_background_is_ended(tmp_path):
    assert run_attempt(make_task(tmp_path, "(setsid sleep 280 &); " + succeeds())).failure is None
    assert not working_in(tmp_path)


def test_a_simulator_gets_time_to_hand_back_its_licence(tmp_path, pool):
    task = make_task(tmp_path, "trap 'echo > ../returned; exit' TERM; sleep 280 & touch started; wait")
    pool.submit(run_attempt, task)
    await_start(task)
    end_attempts([task.key], 30)
    assert (tmp_path / "runs/returned").exists()


def test_twenty_megabytes_on_each_stream_neither_hang_nor_fill_memory(tmp_path):
    flood = "head -c 20000000 /dev/zero | tr '\\0' x"
    tracemalloc.start()
    try:
        failure = run_attempt(
            make_task(tmp_path, f"{flood}; {flood} >&2; echo; echo the end; exit 1")
        ).failure
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert Path(failure.log).stat().st_size > 40_000_000
    assert failure.log_tail.endswith("the end")
    assert len(failure.log_tail) < 1000
    assert peak < 2_000_000


def test_a_simulator_that_asks_for_input_gets_none(tmp_path):
    assert run_attempt(make_task(tmp_path, f"read answer || {succeeds()}")).failure is None


def test_runs_that_start_together_have_their_own_short_temporary_folders_and_no_pinning(
    tmp_path, pool, monkeypatch
):
    (deep := tmp_path / ("long" * 20)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(deep))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setenv("GOMP_CPU_AFFINITY", "0")
    script = 'env > part; mv part env; touch "$TMPDIR/socket"; until [ -e ../go ]; do sleep 0.05; done; '
    tasks = [make_task(tmp_path, script + succeeds(), run=str(n), threads=3, keep="all") for n in range(6)]
    outcomes = pool.map(run_attempt, tasks)
    wait_for(lambda: len(list(tmp_path.glob("runs/*/env"))) == 6)
    (tmp_path / "runs/go").touch()
    assert [outcome.failure for outcome in outcomes] == [None] * 6
    seen = [
        dict(line.partition("=")[::2] for line in path.read_text().splitlines())
        for path in tmp_path.glob("runs/*/env")
    ]
    assert len({environment["TMPDIR"] for environment in seen}) == 6
    for environment in seen:
        assert len(environment["TMPDIR"]) < 30
        assert not Path(environment["TMPDIR"]).exists()
        assert environment["OMP_NUM_THREADS"] == "3"
        assert environment["OMPI_MCA_hwloc_base_binding_policy"] == "none"
        assert "GOMP_CPU_AFFINITY" not in environment


def test_a_stop_that_comes_before_the_simulator_has_begun_still_ends_it(tmp_path):
    os.mkfifo(log := tmp_path / "log")  # opening it holds the child back, between its fork and the simulator
    request = str(tmp_path), ["touch", "ran"], dict(os.environ), "log", "none", ("note", b"")
    command = [sys.executable, "-I", "-S", supervisors.SCRIPT]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as supervisor:
        supervisor.stdin.write(marshal.dumps(request))
        os.kill(int(supervisor.stdout.readline().split()[1]), signal.SIGTERM)
        with os.fdopen(os.open(log, os.O_RDONLY | os.O_NONBLOCK)):
            assert supervisor.stdout.readline() == b"exit -15\n"
    assert not (tmp_path / "ran").exists()


def test_a_folder_that_vanishes_before_the_start_is_the_machines_fault(tmp_path):
    class LosesItsFolder(CommandSimulator):
        def launch(self, folder, threads):
            shutil.rmtree(folder)
            return super().launch(folder, threads)

    failure = run_attempt(make_task(tmp_path, "", simulator=LosesItsFolder(("true",), {}))).failure
    assert failure.blame == "machine"
    assert "its folder cannot be entered (No such file or directory)" in failure.message
