"""The live page, in Chromium, on real schedulers."""

import contextlib
import logging
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from distributed import Client
from playwright.sync_api import expect

from orchestrator.dashboard.feed import DashboardFeed
from orchestrator.results.progress import CaseProgress, Point, Progress, RunNote
from tests.fakes.cases import behave, home, write_case
from tests.fakes.commands import started, wait_for
from tests.orchestrator.report.browser import chromium_tab, dots, table_rows, without_faults
from tests.orchestrator.report.journals import MARKUP
from tests.services.processes import end_tree, free_port

pytestmark = pytest.mark.xdist_group("dashboard")
LOOPBACK = r"http://127\.0\.0\.1:"
BAR_LABELS = """() => [...Bokeh.documents[0].all_models]
    .filter((model) => model.data?.["show-name"]).flatMap((source) => [...source.data.name])"""


@pytest.fixture(scope="module")
def shared_tab():
    with chromium_tab() as tab:
        yield tab


@pytest.fixture
def tab(shared_tab):
    yield shared_tab
    shared_tab.goto("about:blank")  # the page would go on calling its scheduler


@contextlib.contextmanager
def their_scheduler(folder, *options):
    """Started by the stock command. Gives its address."""
    port = free_port()
    listen = ["--host", "127.0.0.1", "--port", str(port), "--dashboard-address", "127.0.0.1:0"]
    argv = [sys.executable, "-m", "distributed.cli.dask_scheduler", *listen, *options]
    daemon = subprocess.Popen(argv, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True)
    try:
        yield f"tcp://127.0.0.1:{port}"
    finally:
        end_tree(daemon)


def case(name, count, **changes):
    points = tuple(Point(n, 1e6 * (200 - n), 1e6 * n, n != 2, n, 100.0 * n) for n in range(1, count + 1))
    return replace(
        CaseProgress(name, "running", 50, count, 0, 1, 0, 199e6, 1e6 * count, 100.0 * count, points=points),
        **changes,
    )


def progress(*cases):
    return Progress(cases, slots=8, slots_in_use=3, licences=4, seconds_left=93_600, dashboard_url=None)


def tiles(page):
    return page.locator(".tile strong")


def drawn(page):
    return sum(len(dots(page, ".front", layer)) for layer in ("front", "other", "broken"))


def test_a_campaign_is_watched_as_it_runs(tab, tmp_path):
    names, search = ["north-2", "south"], {"method": "rbf-nsga2", "budget": 400}
    settings = {"optimizer": search, "cluster": {"workers": 4, "licences": 4}}
    cases = [write_case(tmp_path, name, {"hold": "gate", "sleep": 0.3}, **settings) for name in names]
    for each in cases:
        (home(each) / "gate").touch()
    log = tmp_path / "out" / "wagfarm.log"
    with started("run", *cases, "--out", log.parent) as master, without_faults(tab, LOOPBACK) as page:
        url = wait_for(lambda: log.exists() and re.search(r"Dashboard: (\S+)", log.read_text()))[1]
        with contextlib.closing(tab.context.new_page()) as dask:
            dask.goto(url.replace("/wagfarm", "/individual-progress"), timeout=0)
            wait_for(
                lambda: dask.evaluate("window.Bokeh?.documents.length") and len(dask.evaluate(BAR_LABELS)) > 1
            )
            assert sorted(dask.evaluate(BAR_LABELS)) == ["north\N{NON-BREAKING HYPHEN}2", "south"]
        assert '<a href="wagfarm">' in page.request.get(url.replace("/wagfarm", "/status"), timeout=0).text()

        page.goto(url)
        expect(tiles(page)).to_have_text(["Running", "0 of 800", "4 of 4", "4 of 4", "not known yet"])
        assert [row[0] for row in table_rows(page, ".cases")] == names
        assert "running" in [row[3] for row in table_rows(page, ".active")] and drawn(page) == 0

        (home(cases[0]) / "gate").unlink()
        (home(cases[1]) / "gate").unlink()
        first = wait_for(lambda: drawn(page))
        wait_for(lambda: drawn(page) > first)
        assert dots(page, ".hypervolume", "hypervolume")
        expect(tiles(page).last).to_contain_text("about")

        behave(cases[1], fail_above=["water_rate.I1.1", 100])
        page.get_by_role("cell", name="south").click()
        expect(page.locator(".failed")).to_contain_text("the solver did not converge")
        assert page.inner_text("h2 >> nth=0") == "Front of south"

        master.terminate()
        master.communicate()
        expect(page.locator("#connection")).to_contain_text("The campaign has ended")
        assert tiles(page).first.inner_text() == "Ended" and drawn(page) > 0


@pytest.mark.parametrize(
    "options", [["--dashboard-prefix", "team"], ["--no-dashboard"]], ids=["prefix", "no dashboard"]
)
def test_on_their_scheduler_campaigns_share_the_page_and_a_lost_master_shows(tab, tmp_path, options):
    failed = RunNote("0007", "failed", 2, MARKUP, reason=MARKUP)
    with (
        their_scheduler(tmp_path, *options) as address,
        Client(address, set_as_default=False, timeout=120) as client,
        without_faults(tab, LOOPBACK) as page,
    ):
        feed = DashboardFeed(client)
        page.goto(feed.page_url(client.dashboard_link))
        expect(page.locator("#connection")).to_have_text("Waiting for a campaign.")
        for count in (3, 5):
            feed.publish(progress(case(MARKUP, count, runs=(failed,), message=MARKUP)))
            wait_for(lambda: drawn(page) == count)  # noqa: B023
        client.run_on_scheduler(
            lambda dask_scheduler: [tab.close() for tab in [*dask_scheduler.plugins["wagfarm-page"].browsers]]
        )
        twin = {"twin_words": MARKUP, "twin_front": ((2e8, 1e6), (1e8, 7e6)), "twin_values": ((3, 2e8, 1e6),)}
        feed.publish(replace(progress(case(MARKUP, 6, runs=(failed,), **twin)), waiting=MARKUP))
        wait_for(lambda: drawn(page) == 6)  # it has reconnected
        assert page.inner_text(".twin") == MARKUP
        assert page.inner_text(".waiting").strip() == f"Waiting: {MARKUP}"
        assert dots(page, ".front", "twin") == dots(page, ".front", "foretold") != []
        page.reload()
        expect(tiles(page)).to_have_text(["Running", "6 of 50", "3 of 8", "3 of 4", "about 1 d 2 h"])
        assert (len(dots(page, ".front", "front")), len(dots(page, ".front", "broken"))) == (5, 1)
        assert table_rows(page, ".failed") == [["0007", "2", MARKUP, MARKUP]]
        assert table_rows(page, ".cases")[0][0] == MARKUP and page.locator("main img").count() == 0

        hundred = progress(
            *(case(f"seed{n}", 0, best_npv_usd=None, best_co2_stored_kg=None) for n in range(100))
        )
        with Client(address, set_as_default=False, timeout=120) as other:
            DashboardFeed(other).publish(hundred)
            expect(page.locator(".cases tbody tr")).to_have_count(101)
        expect(tiles(page).first).to_have_text("Master lost")
        DashboardFeed(client).publish(hundred)  # resumed
        expect(tiles(page).first).to_have_text("Running")
        assert page.locator("article").count() == 2
        assert page.evaluate("document.querySelector('#dask-logo img').naturalWidth") > 0


def test_a_scheduler_without_wagfarm_gives_the_reason_and_the_campaign_goes_on(tmp_path, caplog):
    (tmp_path / "orchestrator.py").write_text("raise ModuleNotFoundError('No module named orchestrator')")
    with (
        their_scheduler(tmp_path, "--no-dashboard") as address,
        Client(address, set_as_default=False, timeout=120) as client,
    ):
        with caplog.at_level(logging.WARNING, "wagfarm"):
            feed = DashboardFeed(client)
        feed.publish(progress(case("egg", 1)))
        feed.close()
        assert feed.page_url(client.dashboard_link) is None
        assert "no wagfarm page" in caplog.text and "No module named orchestrator" in caplog.text
        assert client.status == "running" and client.ncores() == {}
