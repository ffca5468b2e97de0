"""PBS, LSF and SGE are not installed. Their scripts are checked, and their commands are stand-ins."""

import subprocess
import sys

import pytest
from pydantic import ValidationError

from orchestrator.clusters.backends.queues.commands import QueueError
from orchestrator.clusters.backends.queues.kinds import QUEUE_TYPES
from orchestrator.clusters.backends.start import job_script
from orchestrator.errors import InputError
from tests.orchestrator.clusters.driving import settings_of

NAME = "wagfarm-XXXXXXX"
JOB = {"slots_per_job": 4, "threads": 2, "queue": "long", "account": "ccs", "walltime": "1-06:00:30"}
HEADERS = {
    "slurm": f"-J {NAME}|-p long|-A ccs|-n 1|--cpus-per-task=8|--mem=16384M|-t 30:00:30",
    "pbs": f"-N {NAME}|-q long|-A ccs|-l select=1:ncpus=8:mem=16384MB|-l walltime=30:00:30",
    "lsf": f'-J {NAME}|-q long|-P "ccs"|-n 8|-R "span[hosts=1]"|-M 17180|-W 30:01',
    "sge": f"-N {NAME}|-q long|-P ccs|-l h_vmem=2048M|-l h_rt=30:00:30|-pe smp 8",
}
JOB_IDS = {
    "slurm": "SLURM_JOB_ID=41",
    "pbs": "PBS_JOBID=41.head.x",
    "lsf": "LSB_JOBID=41",
    "sge": "JOB_ID=41",
}
GRID_ENGINE_JOB = (
    "<job_list><JB_job_number>{}</JB_job_number><JB_name>{}</JB_name><state>{}</state></job_list>"
)
GRID_ENGINE_JOBS = [
    (41, NAME, "r"),
    (42, NAME, "qw"),
    (43, NAME, "Eqw"),
    (44, "other", "r"),
    (45, NAME, "dr"),
]
ANSWERS = {
    "pbs": {"qsub": "41.head.x", "qselect": "41.head.x\n42.head.x", "qdel": ""},
    "lsf": {
        "bsub": "Project has 300 hours left\nJob <41> is submitted to queue <long>.",
        "bjobs": "41 RUN\n42 PEND\n43 EXIT\n44 DONE",
        "bkill": "",
    },
    "sge": {
        "qsub": f'Your job 41 ("{NAME}") has been submitted',
        "qstat": f"<job_info>{''.join(GRID_ENGINE_JOB.format(*job) for job in GRID_ENGINE_JOBS)}</job_info>",
        "qdel": "",
    },
}


def directives(out, **table):
    lines = job_script(settings_of(table), out).splitlines()[1:]
    return [line.split(" ", 1)[1] for line in lines[: lines.index("")]]


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")

    def write(name, answer, status=0):
        (tmp_path / f"{name}.answer").write_text(answer + "\n")
        (tmp_path / name).write_text(
            f'#!/bin/sh\n{{ echo "$@"; cat; }} > "$0.got"; cat "$0.answer"; exit {status}\n'
        )
        (tmp_path / name).chmod(0o755)

    return write


@pytest.mark.parametrize("kind", HEADERS)
def test_the_header_asks_for_what_the_settings_say(kind, tmp_path, monkeypatch):
    monkeypatch.setenv("LSF_ENVDIR", str(tmp_path))
    (tmp_path / "lsf.conf").write_text("LSF_UNIT_FOR_LIMITS=MB\n")
    header = directives(tmp_path / "out", kind=kind, memory="16GB", directives=["-x extra"], **JOB)
    assert set(header) >= {*HEADERS[kind].split("|"), "-x extra"}
    assert not [
        line for line in directives(tmp_path / "out", kind=kind, **JOB) if "mem" in line or "-M" in line
    ]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("kind", HEADERS)
def test_the_script_hands_awkward_paths_to_python_unchanged(kind, tmp_path):
    (folder := tmp_path / "a b'c $(touch hurt) `x`;\"").mkdir()
    (folder / "python").write_text('#!/bin/sh\nprintf "%s\\n" "$GREETING" "$@"\n')
    (folder / "python").chmod(0o755)
    table = {"kind": kind, "python": str(folder / "python"), "setup": "export GREETING=hello"}
    script = job_script(settings_of(table), folder)
    run = subprocess.run(["env", JOB_IDS[kind], "bash"], input=script, capture_output=True, text=True)
    config = str(folder / ".wagfarm/cluster/jobs/config-XXXXXXXX")
    assert run.stdout.splitlines()[:-1] == ["hello", "-P", "-m", "workers.node", config, "41"]


def test_directives_can_be_pasted_with_their_prefix_and_skipped(tmp_path):
    header = directives(
        tmp_path, kind="slurm", directives="#SBATCH --qos=high", skip_directives=["-n 1", "requeue"]
    )
    assert "--qos=high" in header
    assert not {"-n 1", "--no-requeue"} & set(header)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"kind": "slurm", "directives": ["--job-name=mine"]}, "finds its jobs by their name"),
        ({"kind": "slurm", "directives": ["--time=2:00:00"]}, "Write it as walltime"),
        ({"kind": "pbs", "directives": ["-l nodes=1,walltime=2:00:00"]}, "Write it as walltime"),
        ({"kind": "sge", "directives": ["-l a\nrm x"]}, "must be one line"),
        ({"kind": "lsf", "queue": "a; rm x"}, "must be one word"),
        ({"kind": "slurm", "walltime": "12:00"}, "not a clear length of time"),
        ({"kind": "slurm", "memory": "16"}, "must be a size"),
    ],
)
def test_settings_that_would_spoil_the_script_are_refused(table, words):
    with pytest.raises(ValidationError, match=words):
        settings_of(table)


@pytest.mark.parametrize("kind", ANSWERS)
def test_jobs_are_submitted_listed_and_cancelled(kind, stand_in, tmp_path):
    for name, answer in ANSWERS[kind].items():
        stand_in(name, answer)
    submit, _, cancel = ANSWERS[kind]
    queue = QUEUE_TYPES[kind](settings_of({"kind": kind}), NAME, tmp_path)
    assert queue.submit("the script") == "41"
    assert (tmp_path / f"{submit}.got").read_text() == "\nthe script"
    assert queue.jobs() == {"41", "42"}
    queue.cancel({"42", "41"})
    assert (tmp_path / f"{cancel}.got").read_text() == "41 42\n"


def test_an_empty_lsf_queue_is_told_from_one_that_is_down(stand_in, tmp_path):
    for name in ANSWERS["lsf"]:
        stand_in(name, f"Job <{NAME}> is not found", status=255)
    queue = QUEUE_TYPES["lsf"](settings_of({"kind": "lsf"}), NAME, tmp_path)
    assert queue.jobs() == set()
    stand_in("bjobs", "LSF is down. Please wait ...", status=255)
    with pytest.raises(QueueError, match="LSF is down") as caught:
        queue.jobs()
    assert caught.value.is_temporary


def test_a_machine_without_the_queue_or_the_interface_says_so(start, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match='"lsf" needs the command bsub'):
        start({"kind": "lsf", "interface": "lo"})
    with pytest.raises(InputError, match=r'no interface "ib99".*: lo'):
        start({"kind": "lsf", "interface": "ib99"})


def test_the_queues_can_be_loaded_from_any_thread():
    code = """
from concurrent.futures import ThreadPoolExecutor
ThreadPoolExecutor().submit(__import__, "orchestrator.clusters.backends.queues.kinds").result()
"""
    subprocess.run([sys.executable, "-c", code], check=True)
