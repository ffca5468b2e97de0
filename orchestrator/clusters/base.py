"""The seam between the master loop and a cluster.

The master counts slots itself and pins each task to a worker, so that Dask never queues or reruns one.
"""

from abc import ABC, abstractmethod
from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path

from distributed import Client


@dataclass(frozen=True)
class Worker:
    """A Dask worker that has been checked, holds every bundle and can take tasks now."""

    address: str
    host: str  # the same after a reconnection or a resume
    slots: int
    ends_at: float | None = None  # its job's walltime, in seconds since the epoch on the master's clock
    # Where this host keeps what the master keeps in the output folder; None on a shared file system.
    workspace: Path | None = None


class Cluster(ABC):
    """Only `close` blocks: the other methods run in the master's loop many times a second."""

    client: Client
    dashboard_url: str | None
    capacity: int  # the most slots that it can have at once
    outlives_master = False  # whether simulations go on when the master is killed

    @abstractmethod
    def workers(self) -> list[Worker]:
        """A worker that was listed and no longer is has been lost, with all that it ran.

        Raises CampaignError once it is clear that no worker will ever come.
        """

    def demand(self, slots: int, busy: Set[str], run_seconds: float) -> None:  # noqa: B027
        """Grow or shrink towards `slots` if it can, keeping the workers at the `busy` addresses.

        An idle worker with less than `run_seconds` left gets no more tasks, and should be replaced.
        """

    def why_waiting(self) -> str:
        """Why slots that were asked for are missing, in the queue's or the network's words. Else ""."""
        return ""

    @abstractmethod
    def close(self) -> None:
        """End every simulation, worker, job and connection that it started."""
