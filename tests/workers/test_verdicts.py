import threading

import numpy as np
import pytest

from tests.services.processes import wait_for
from tests.workers.scripts import folder_of, make_task, succeeds, writes
from workers.attempt import run_attempt
from workers.simulators.command import CommandSimulator

HALFWAY = "30,100,1,1,0,30000,50000"


@pytest.fixture
def short_wait(monkeypatch):
    monkeypatch.setattr("workers.attempt.RESULTS_WAIT_SECONDS", 0.2)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (writes(HALFWAY), "stopped at day 30 of 60"),
        (writes(HALFWAY, "90,200,2,2,0,60000,90000"), "ran to day 90"),
        (writes(HALFWAY, "60,nan,2,2,0,60000,90000"), "oil_produced_m3 = nan at day 60"),
        (writes(HALFWAY, "60,200,2,inf,0,60000,90000"), "gas_produced_m3 = inf at day 60"),
        (writes(HALFWAY, "60,90,2,2,0,60000,90000"), "oil_produced_m3 goes from 100 to 90 at day 60"),
        (writes(HALFWAY, "60,200,2,2,0,60000,120000"), "implausible"),
        (writes(HALFWAY, "60,200,2"), "3 has 3 values"),
        (succeeds().replace("co2_stored_kg", "other"), "no column co2_stored_kg"),
        ("true", "wrote no series.csv"),
        (succeeds() + "; exit 3", "exit status 3"),
    ],
    ids=lambda value: "" if "printf" in value else value,
)
def test_a_result_that_cannot_be_trusted_is_failed_and_named(tmp_path, short_wait, script, words):
    outcome = run_attempt(make_task(tmp_path, script))
    assert outcome.series is None
    assert outcome.failure.blame == "design"
    assert words in outcome.failure.message


def test_one_float32_step_short_of_the_end_is_complete(tmp_path):
    day = float(np.nextafter(np.float32(60), np.float32(0)))
    assert run_attempt(make_task(tmp_path, writes(f"{day!r},200,2,2,0,60000,90000"))).series["days"] == [day]


def test_stored_co2_may_fall_as_it_is_produced_back(tmp_path):
    outcome = run_attempt(make_task(tmp_path, writes(HALFWAY, "60,200,2,9000,0,30000,40000")))
    assert outcome.series.totals()["co2_stored_kg"] == 40000


def test_results_that_appear_late_are_waited_for(tmp_path):
    looked = threading.Event()

    class Watched(CommandSimulator):
        def read(self, *arguments):
            try:
                return super().read(*arguments)
            finally:
                looked.set()

    def arrive():
        wait_for(looked.is_set)
        (folder_of(task) / "whole").replace(folder_of(task) / "series.csv")

    script = f"{succeeds().replace('series.csv', 'whole')}; head -c 130 whole > series.csv"
    task = make_task(tmp_path, "", simulator=Watched(("sh", "-c", script), {}))
    threading.Thread(target=arrive).start()
    assert run_attempt(task).series.totals()["oil_produced_m3"] == 200


@pytest.mark.parametrize(
    ("script", "blame"),
    [
        ("echo 'time step too small'; exit 1", "design"),
        ("echo 'Licence server: lic01. Checked out GEM.'; echo diverged; exit 1", "design"),
        ("echo 'All licenses in use, waiting'; echo 'Newton did not converge'; exit 1", "design"),
        ("echo 'FlexNet Licensing error:-15'; echo 'Licence checked out from lic02'; exit 1", "design"),
        ("echo 'No licenses available yet'; for n in 1 2 3; do echo Time step $n; done; exit 1", "design"),
        ("echo 'cache: Read-only file system'; echo 'time step too small'; exit 1", "design"),
        ("echo 'did not converge, step cut'; echo 'FlexNet Licensing error:-15'; exit 1", "licence"),
        ("echo 'All licenses in use'; echo 'No license was granted'; exit 1", "licence"),
        ("echo 'All licenses in use'; echo 'Convergence failures: 0'; exit 1", "licence"),
        ("kill -SEGV $$", "design"),
        ("kill -KILL $$", "machine"),
        ("sh -c 'kill -TERM $$'; exit $?", "machine"),
        ("no-such-solver", "machine"),
        ("echo 'write: No space left on device'; exit 1", "machine"),
        ("echo 'FlexNet Licensing error:-15,570'; exit 1", "licence"),
        ("echo 'Cannot connect to license server system'", "licence"),
        ("echo 'All licenses in use, waiting'; kill -KILL $$", "machine"),
        ("echo 'RLM says: come back later'; exit 127", "licence"),
        ("echo 'RLM says: come back later'; exit 1", "licence"),
    ],
)
def test_failures_are_sorted_by_whose_fault_they_are(tmp_path, short_wait, script, blame):
    assert run_attempt(make_task(tmp_path, script, licence_patterns=("RLM says",))).failure.blame == blame


def test_a_good_run_that_once_waited_for_a_licence_is_good(tmp_path):
    assert run_attempt(make_task(tmp_path, "echo 'All licenses in use'; " + succeeds())).failure is None


def test_a_program_that_cannot_start_is_the_fault_of_the_machine(tmp_path):
    (program := tmp_path / "solver").write_text("#!/no/such/interpreter\n")
    program.chmod(0o755)
    failure = run_attempt(make_task(tmp_path, "", simulator=CommandSimulator((str(program),), {}))).failure
    assert failure.blame == "machine"
    assert f"cannot start {program}" in failure.message


def test_a_folder_that_cannot_be_made_is_the_fault_of_the_machine(tmp_path):
    (tmp_path / "runs").write_text("a file")
    assert run_attempt(make_task(tmp_path, succeeds())).failure.blame == "machine"
