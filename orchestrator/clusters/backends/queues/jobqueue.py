"""dask-jobqueue's job types, which write each queue's header."""

from unittest import mock

# On import it makes Ctrl-C exit with status 0, and outside the main thread that attempt raises an error.
with mock.patch("signal.signal"):
    from dask_jobqueue.lsf import LSFJob
    from dask_jobqueue.pbs import PBSJob
    from dask_jobqueue.sge import SGEJob
    from dask_jobqueue.slurm import SLURMJob

__all__ = ["LSFJob", "PBSJob", "SGEJob", "SLURMJob"]
