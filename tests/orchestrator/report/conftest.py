import pytest

from tests.orchestrator.report.browser import chromium_tab, without_faults


@pytest.fixture(scope="module")
def tab():
    with chromium_tab() as tab:
        yield tab


@pytest.fixture
def page(tab):
    with without_faults(tab, r"file://.*/report\.html") as page:
        yield page
