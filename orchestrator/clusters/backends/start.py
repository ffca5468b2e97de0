"""From settings to a running cluster. Each back end is imported only when it is used."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator.case.cluster import ClusterSettings, LocalSettings, QueueSettings, SshSettings
from orchestrator.clusters.state import state_folder

if TYPE_CHECKING:
    from orchestrator.clusters.base import Cluster


def start_cluster(settings: ClusterSettings, out: Path, bundles: Sequence[Path]) -> "Cluster":
    """Returns without waiting for workers. Raises InputError for settings that cannot work."""
    if isinstance(settings, LocalSettings):
        from orchestrator.clusters.backends.local import LocalCluster

        return LocalCluster(settings, out)
    if isinstance(settings, SshSettings):
        from orchestrator.clusters.backends.ssh.cluster import SshCluster

        return SshCluster(settings, out, bundles)
    if isinstance(settings, QueueSettings):
        from orchestrator.clusters.backends.queues.cluster import QueueCluster

        return QueueCluster(settings, out)
    from orchestrator.clusters.backends.existing.cluster import ExistingCluster

    return ExistingCluster(settings, out, bundles)


def job_script(settings: ClusterSettings, out: Path) -> str | None:
    """What would be submitted, or None where there is no queue. Nothing is written."""
    if not isinstance(settings, QueueSettings):
        return None
    from orchestrator.clusters.backends.queues import kinds, script

    queue = kinds.QUEUE_TYPES[settings.kind](settings, "wagfarm-XXXXXXX", state_folder(out) / "jobs")
    return script.write_script(queue, queue.folder / "config-XXXXXXXX")
