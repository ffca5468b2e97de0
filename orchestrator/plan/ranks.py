"""Whether a model's simulator can use the ranks and nodes that a cluster asks for."""

from orchestrator.case.cluster import ClusterSettings, QueueSettings
from orchestrator.case.models import OpenModel
from orchestrator.case.schema import Case
from orchestrator.errors import InputError
from workers.simulators.opm.installation import wheel


def check_ranks(case: Case, model: OpenModel, settings: ClusterSettings) -> None:
    if case.model.simulator == "gem" and isinstance(settings, QueueSettings) and settings.nodes > 1:
        raise InputError("cluster.nodes: GEM runs in threads on one node. Leave nodes out, and set threads.")
    needs_executable = model.model.survey and model.model.survey.needs_executable
    is_embedded = (
        case.model.simulator == "opm" and not (case.model.executable or needs_executable) and wheel()
    )
    if settings.ranks > 1 and is_embedded:
        # Taking flow from PATH unasked would let a cluster file change the version, and so the results.
        raise InputError(
            f"{case.file}: model.executable: the embedded OPM Flow has no MPI, and cluster.ranks is "
            f'{settings.ranks}. Name a Flow that has, as executable = "flow", or use threads instead.'
        )
