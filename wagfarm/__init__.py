"""The public API. Whatever is not named here may change between releases."""

from importlib.metadata import version

from orchestrator.campaign.api import evaluate, load, run
from orchestrator.errors import CampaignError, InputError
from orchestrator.journal.records import Design
from orchestrator.results.case_results import CaseResults

__all__ = ["CampaignError", "CaseResults", "Design", "InputError", "evaluate", "load", "run"]
__version__ = version("wagfarm")
