"""The batch queues by their kind. A new one also needs a row in case/cluster.QUEUE_SYNTAX."""

from orchestrator.clusters.backends.queues.commands import Queue
from orchestrator.clusters.backends.queues.lsf import Lsf
from orchestrator.clusters.backends.queues.pbs import Pbs
from orchestrator.clusters.backends.queues.sge import GridEngine
from orchestrator.clusters.backends.queues.slurm import Slurm

QUEUE_TYPES: dict[str, type[Queue]] = {"slurm": Slurm, "pbs": Pbs, "lsf": Lsf, "sge": GridEngine}
