"""Submits, lists and cancels one campaign's jobs, which all have the same name.

dask-jobqueue never asks the queue, so on its own it cannot tell a dead job from a waiting one.
"""

import os
import re
import shutil
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from orchestrator.case.cluster import QueueSettings
from orchestrator.errors import InputError
from workers.logs import indented_tail

COMMAND_SECONDS = 90
TEMPORARY = re.compile(
    r"timed? ?out|temporar|try(ing)? again|not responding|unable to (contact|send)|connect|communicat"
    r"|is down|MaxSubmit|would exceed|threshold reached|jobs are allowed",
    re.IGNORECASE,
)
# What a master that is itself a job must not hand down, and what would hide or rename our jobs.
NOT_INHERITED = re.compile(r"SLURM_(?!CONF|CLUSTERS|JWT)|SQUEUE_|SCANCEL_|SBATCH_JOB_NAME")


class QueueError(Exception):
    @property
    def is_temporary(self) -> bool:
        """Whether the queue was unreachable or full, as against rejecting the job itself."""
        return bool(TEMPORARY.search(str(self)))


class Queue(ABC):
    """Each kind of queue is a subclass. Its methods block, and raise QueueError in the queue's own words."""

    job_type: Any  # dask-jobqueue's, which writes the header and names the commands that submit and cancel
    job_id_variable: str
    list_command: str
    submitted: str  # finds the job's id among the notes that sites' submission filters print
    # Dropped if no memory is given: dask-jobqueue insists on a size, but a queue's default is often the best.
    memory_directives: tuple[str, ...] = ()

    def __init__(self, settings: QueueSettings, name: str, folder: Path) -> None:
        self.settings, self.name, self.folder = settings, name, folder

    def require_commands(self) -> None:
        for command in (self.job_type.submit_command, self.list_command, self.job_type.cancel_command):
            if not shutil.which(command):
                raise InputError(
                    f'cluster.kind: "{self.settings.kind}" needs the command {command}, '
                    "which is not on PATH. Run wagfarm on a machine that can submit jobs."
                )

    @abstractmethod
    def header(self) -> tuple[dict[str, Any], list[str]]:
        """Options for `job_type`, and further directives. The job must write its log to NAME.oID."""

    @abstractmethod
    def jobs(self) -> set[str]:
        """The ids of those that wait or run."""

    def submit(self, script: str, *options: str) -> str:
        output = self._run([self.job_type.submit_command, *options], script)
        if not (found := re.search(self.submitted, output)):
            raise QueueError(f"{self.job_type.submit_command} gave no job id:{indented_tail(output)}")
        return found[1]

    def cancel(self, jobs: Iterable[str]) -> None:
        self._run([self.job_type.cancel_command, *sorted(jobs)])

    def log_of(self, job: str) -> str:
        """Worded to follow a sentence."""
        path = self.folder / f"{self.name}.o{job}"
        if tail := indented_tail(path):
            return f"The end of {path}:{tail}"
        return f"It wrote nothing to {path}. Can the compute nodes write to that folder?"

    def _run(self, argv: list[str], text: str = "", harmless: str | None = None) -> str:
        try:
            done = subprocess.run(
                argv,
                input=os.fsencode(text),
                capture_output=True,
                cwd=self.folder,
                env={name: value for name, value in os.environ.items() if not NOT_INHERITED.match(name)}
                | {"PWD": str(self.folder)},
                timeout=COMMAND_SECONDS,
                start_new_session=True,  # Ctrl-C must not lose the id of a job that was just accepted
            )
        except subprocess.TimeoutExpired:
            raise QueueError(f"{argv[0]} timed out after {COMMAND_SECONDS} s") from None
        except OSError as error:
            raise QueueError(f"{argv[0]} could not be run: {error}") from None
        words = (done.stdout + done.stderr).decode(errors="replace")
        if done.returncode and not (harmless and re.search(harmless, words)):
            raise QueueError(f"{argv[0]} failed:{indented_tail(words)}")
        return done.stdout.decode(errors="replace")
