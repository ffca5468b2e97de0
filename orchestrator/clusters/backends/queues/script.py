"""The job script. dask-jobqueue writes each queue's header; the rest starts `workers.node`."""

import math
import shlex
from pathlib import Path

from orchestrator.case.cluster import QueueSettings
from orchestrator.case.values import seconds_in
from orchestrator.clusters.backends.queues.kinds import QUEUE_TYPES
from orchestrator.clusters.shell import START_WORKER, preamble


def write_script(settings: QueueSettings, name: str, config: Path) -> str:
    """The job's log is NAME.oID in the folder that it is submitted from: directives cannot quote a path."""
    job_id = f'"${{{QUEUE_TYPES[settings.kind].job_id_variable}%%.*}}"'
    lines = [
        "#!/usr/bin/env bash",
        _header(settings, name),
        "",
        "wagfarm_started=$(date +%s)",
        f"cd {shlex.quote(str(Path.cwd()))} 2>/dev/null",
        *preamble(settings.setup, settings.python),
        f'{START_WORKER} {shlex.quote(str(config))} {job_id} "$wagfarm_started"',
    ]
    return "\n".join(lines) + "\n"


def _header(settings: QueueSettings, name: str) -> str:
    queue, skipped = QUEUE_TYPES[settings.kind], settings.skip_directives
    seconds = math.ceil(seconds_in(settings.walltime))
    options, extra = queue.header(settings, name)
    options.setdefault("walltime", f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}")
    extra = [line for line in extra if not any(skip in line for skip in skipped)]
    job = queue.job_type(
        job_name=name,
        queue=settings.queue,
        cores=settings.cores,
        processes=1,
        memory=f"{settings.memory_mib or 1}MiB",
        job_extra_directives=[*extra, *settings.directives],
        job_directives_skip=[*(() if settings.memory else queue.memory_directives), *skipped],
        **options,
    )
    return str(job.job_header)
