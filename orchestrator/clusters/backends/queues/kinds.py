"""What differs from one batch queue to another. A new one also needs a row in case/cluster.QUEUE_SYNTAX."""

import getpass
import math
import os
import re
from typing import Any
from unittest import mock
from xml.etree import ElementTree

from orchestrator.case.values import seconds_in
from orchestrator.clusters.backends.queues.commands import Queue, QueueError
from workers.logs import indented_tail

# On import it makes Ctrl-C exit with status 0, and outside the main thread that attempt raises an error.
with mock.patch("signal.signal"):
    import dask_jobqueue


class Slurm(Queue):
    job_type = dask_jobqueue.slurm.SLURMJob
    job_id_variable = "SLURM_JOB_ID"
    list_command = "squeue"
    memory_directives = ("--mem=",)
    submitted = r"Submitted batch job (\d+)"

    def header(self) -> tuple[dict[str, Any], list[str]]:
        account, cores, memory_mib = self.settings.account, self.settings.cores, self.settings.memory_mib
        options = {"account": account, "job_mem": f"{memory_mib}M", "job_cpu": cores}
        return options, [f"-o {self.name}.o%j", "--no-requeue"]

    def jobs(self) -> set[str]:
        ours = [f"--user={os.getuid()}", f"--name={self.name}"]
        output = self._run([self.list_command, "--all", "--noheader", *ours, "--format=%i %T"])
        return set(re.findall(r"(?m)^(\d+) (?!COMPLETING)[A-Z_]+$", output))

    def submit(self, script: str, *options: str) -> str:
        if "%" in str(self.folder):  # it would take that for a pattern
            options += (f"--output={str(self.folder).replace('%', '%%')}/{self.name}.o%j",)
        return super().submit(script, *options)


class Pbs(Queue):
    job_type = dask_jobqueue.pbs.PBSJob
    job_id_variable = "PBS_JOBID"
    list_command = "qselect"
    submitted = r"(?m)^(\d+)(?:\.\S+)?\s*$"

    def header(self) -> tuple[dict[str, Any], list[str]]:
        memory = f":mem={self.settings.memory_mib}MB" if self.settings.memory else ""
        resources = f"select=1:ncpus={self.settings.cores}{memory}"
        options = {"account": self.settings.account, "resource_spec": resources}
        return options, ["-S /bin/bash", "-V", "-j oe", "-r n"]

    def jobs(self) -> set[str]:
        output = self._run([self.list_command, "-u", getpass.getuser(), "-N", self.name, "-s", "HQRTW"])
        return set(re.findall(self.submitted, output))


class Lsf(Queue):
    job_type = dask_jobqueue.lsf.LSFJob
    job_id_variable = "LSB_JOBID"
    list_command = "bjobs"
    memory_directives = ("#BSUB -M",)
    submitted = r"Job <(\d+)>"

    def header(self) -> tuple[dict[str, Any], list[str]]:
        minutes = math.ceil(seconds_in(self.settings.walltime) / 60)
        options = {"project": self.settings.account, "ncpus": self.settings.cores, "name": self.name}
        options["walltime"] = f"{minutes // 60:02}:{minutes % 60:02}"
        return options, [f"-o {self.name}.o%J", "-rn"]

    def jobs(self) -> set[str]:
        argv = [self.list_command, "-noheader", "-o", "jobid stat", "-J", self.name]
        output = self._run(argv, harmless=r"is not found|No (unfinished )?job found")
        return set(re.findall(r"(?m)^(\d+) +(?!DONE|EXIT)[A-Z]+\s*$", output))


class GridEngine(Queue):
    job_type = dask_jobqueue.sge.SGEJob
    job_id_variable = "JOB_ID"
    list_command = "qstat"
    submitted = r"Your job (\d+)"

    def header(self) -> tuple[dict[str, Any], list[str]]:
        cores, memory_mib = self.settings.cores, self.settings.memory_mib
        per_core = f"h_vmem={math.ceil(memory_mib / cores)}M" if memory_mib else None
        parallel = [f"-pe {self.settings.parallel_environment} {cores}"] if cores > 1 else []
        options = {"project": self.settings.account, "resource_spec": per_core}
        return options, ["-S /bin/bash", "-V", "-r n", *parallel]

    def jobs(self) -> set[str]:
        listing = self._run([self.list_command, "-xml", "-u", getpass.getuser()])
        try:
            jobs = ElementTree.fromstring(listing).iter("job_list")
        except ElementTree.ParseError:
            raise QueueError(f"qstat gave no list of jobs:{indented_tail(listing)}") from None
        states = {
            job.findtext("JB_job_number", ""): job.findtext("state", "")
            for job in jobs
            if job.findtext("JB_name") == self.name
        }
        if stuck := [job for job, state in states.items() if "E" in state]:  # they would wait for ever
            self.cancel(stuck)
        return {job for job, state in states.items() if not {"E", "d"} & set(state)}


QUEUE_TYPES: dict[str, type[Queue]] = {"slurm": Slurm, "pbs": Pbs, "lsf": Lsf, "sge": GridEngine}
