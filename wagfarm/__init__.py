"""The public API. Whatever is not named here may change between releases."""

from importlib.metadata import version

from wagfarm import _shadowing  # noqa: F401

# isort: split
from orchestrator.campaign.api import evaluate, load, run
from orchestrator.campaign.simplify import Simplified, simplify
from orchestrator.errors import CampaignError, InputError
from orchestrator.journal.records import Design
from orchestrator.results.case_results import CaseResults
from orchestrator.results.figures import Figures
from orchestrator.results.progress import CaseProgress, Progress

__all__ = [
    "CampaignError",
    "CaseProgress",
    "CaseResults",
    "Design",
    "Figures",
    "InputError",
    "Progress",
    "Simplified",
    "evaluate",
    "load",
    "run",
    "simplify",
]
__version__ = version("wagfarm")
