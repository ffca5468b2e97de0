"""IBM Spectrum LSF."""

import contextlib
import math
import os
import re
from pathlib import Path
from typing import Any

import dask

from orchestrator.case.values import seconds_in
from orchestrator.clusters.backends.queues.commands import Listed, Queue, State
from orchestrator.clusters.backends.queues.jobqueue import LSFJob

STATES: dict[str, State] = {
    **dict.fromkeys(("DONE", "EXIT", "ZOMBI"), "ended"),
    **dict.fromkeys(("SSUSP", "USUSP"), "suspended"),
    **dict.fromkeys(("RUN", "UNKWN"), "running"),
}
UNITS = "KMGTPE"  # each 1024 times the last


class Lsf(Queue):
    job_type = LSFJob
    job_id_variable = "LSB_JOBID"
    list_command = "bjobs"
    submitted = r"Job <(\d+)> is submitted"
    # dask-jobqueue counts in powers of 1000, and reserves nothing.
    replaced_directives = ("#BSUB -M",)

    def header(self) -> tuple[dict[str, Any], list[str]]:
        minutes = math.ceil(seconds_in(self.settings.walltime) / 60)
        options = {"project": self.settings.account, "ncpus": self.settings.cores, "name": self.name}
        options |= {"walltime": f"{minutes // 60:02}:{minutes % 60:02}", "lsf_units": "mb"}
        return options, [f"-o {self.name}.o%J", "-rn", *self._memory()]

    def listing(self) -> dict[str, Listed]:
        argv = [self.list_command, "-a", "-noheader", "-o", "jobid stat", "-J", self.name]
        output = self._run(argv, harmless=r"is not found|No (unfinished )?job found")
        jobs = {
            job: Listed(STATES.get(state, "waiting"), "" if state == "RUN" else state)
            for job, state in re.findall(r"(?m)^(\d+) +([A-Z]+)\s*$", output)
        }
        if first := next((job for job, listed in jobs.items() if listed.state == "waiting"), None):
            # The reasons are the indented lines below the job's own.
            reasons = re.findall(r"(?m)^ +(\S.*?);?\s*$", self._ask([self.list_command, "-p", first]))
            jobs[first] = Listed("waiting", "; ".join(reasons[:3]) or jobs[first].reason)
        return jobs

    def _memory(self) -> list[str]:
        """-M is only a limit. It is rusage that keeps other jobs from the memory."""
        if (mib := self.settings.memory_mib) is None:
            return []
        unit, given = _unit_for_limits(), " ".join(self.settings.directives)
        per_task = re.search(r"RESOURCE_RESERVE_PER_(TASK|SLOT) *= *[Yy]", self._ask(["bparams", "-a"]))
        reserved = mib / self.settings.cores if per_task else mib
        limit = [f"-M {_in_unit(mib, unit or 'K')}"]
        reservation = [f'-R "rusage[mem={_in_unit(reserved, unit or "M")}]"']
        return limit + ([] if re.search(r"rusage\[[^\]]*\bmem=", given) else reservation)


def _in_unit(mib: float, unit: str) -> int:
    return math.ceil(mib * 1024.0 ** (1 - UNITS.index(unit)))


def _unit_for_limits() -> str | None:
    """Without one, limits are in KB and reservations in MB."""
    if chosen := dask.config.get("jobqueue.lsf.lsf-units", None):
        return str(chosen)[0].upper()
    with contextlib.suppress(OSError, IndexError):
        config = Path(os.environ.get("LSF_ENVDIR", "/etc"), "lsf.conf").read_text(errors="replace")
        return str(
            re.findall(rf"""(?mi)^\s*LSF_UNIT_FOR_LIMITS\s*=\s*["']?([{UNITS}])""", config)[-1]
        ).upper()
    return None
