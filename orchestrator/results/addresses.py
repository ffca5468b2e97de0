"""Addresses within a case's report."""

from orchestrator.results.case_results import CaseResults


def overlay_address(results: CaseResults, design: int, against: int) -> str:
    return f"{(results.folder / 'report.html').absolute().as_uri()}#design={design}&against={against}"
