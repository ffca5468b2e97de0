"""The scheduler's end of the live page: keeps each campaign's state and passes changes on to browsers."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import distributed.http
from distributed import Scheduler, SchedulerPlugin
from tornado.web import Application, RedirectHandler, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from orchestrator.report.pages import environment

PAGE = "wagfarm"
ENDED_CAMPAIGNS_KEPT = 5
UNSENT_MESSAGES_LIMIT = 100

Campaign = dict[str, Any]


class LivePage(SchedulerPlugin):
    """One for each scheduler, shared by all the campaigns that use it."""

    name = "wagfarm-page"
    idempotent = True

    def __init__(self, adds_dask_pages: bool = False) -> None:
        self._adds_dask_pages = adds_dask_pages

    async def start(self, scheduler: Scheduler) -> None:
        self.campaigns: dict[str, Campaign] = {}
        self.browsers: set[_Socket] = set()
        if self._adds_dask_pages:
            scheduler.http_application.add_application(late := _LateDaskPages(scheduler))
            prefix, navigation = "", late.navigation
        else:
            prefix, links = _join_navigation(scheduler)
            navigation = links.copy
        routes: list[Any] = [
            (f"{prefix}/{PAGE}", _Page, {"navigation": navigation}),
            (f"{prefix}/{PAGE}/updates", _Socket, {"page": self}),
        ]
        if prefix:  # which the address that Dask gives its clients leaves out
            routes.append((f"/{PAGE}", RedirectHandler, {"url": f"{prefix}/{PAGE}", "permanent": False}))
        scheduler.http_application.add_handlers(".*", routes)
        scheduler.handlers["wagfarm_update"] = self.update

    def update(self, text: str, whole: bool) -> bool:
        """Takes one message from a master. False asks it to send everything again."""
        update = json.loads(text)
        if not whole and update["id"] not in self.campaigns:
            return False
        campaign = self.campaigns.setdefault(update["id"], {"cases": {}})
        cases = campaign["cases"]
        for change in update["cases"]:
            points = cases[change["name"]]["points"] if change["name"] in cases else []
            points[change["first"] :] = change["points"]
            cases[change["name"]] = {**change, "first": 0, "points": points}
        campaign.update(update, cases=cases)
        self._announce(update)
        return True

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        for campaign in list(self.campaigns.values()):
            if campaign["client"] == client and campaign["state"] == "live":
                campaign["state"] = "lost"
                self._announce({**campaign, "cases": []})

    def snapshot(self) -> str:
        return self._message(
            [{**each, "cases": list(each["cases"].values())} for each in self.campaigns.values()]
        )

    def _announce(self, update: Campaign) -> None:
        self._forget_old_campaigns()
        if self.browsers:
            message = self._message([update])
            for browser in list(self.browsers):
                browser.send(message)

    def _forget_old_campaigns(self) -> None:
        """A resumed campaign takes the place of its earlier self."""
        live = [each["cases"].keys() for each in self.campaigns.values() if each["state"] == "live"]
        ended = [each for each in self.campaigns.values() if each["state"] != "live"]
        for age, campaign in enumerate(reversed(ended)):
            if age >= ENDED_CAMPAIGNS_KEPT or campaign["cases"].keys() in live:
                del self.campaigns[campaign["id"]]

    def _message(self, updates: list[Campaign]) -> str:
        return json.dumps({"campaigns": list(self.campaigns), "updates": updates})


class _Page(RequestHandler):
    def initialize(self, navigation: Callable[[], dict[str, Any]]) -> None:
        self.navigation = navigation

    def get(self) -> None:
        self.write(_render(self.navigation()))


class _LateDaskPages(Application):
    """Adds Dask's pages when one is first asked for. Bokeh takes longer to import than all of Dask."""

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__()
        self._scheduler = scheduler
        self._links: dict[str, Any] = {}

    def navigation(self) -> dict[str, Any]:
        if not self._links:
            from distributed.dashboard.scheduler import connect

            connect(self._scheduler.http_application, self._scheduler.http_server, self._scheduler)
            self._links = _join_navigation(self._scheduler)[1]
        return self._links

    def find_handler(self, *arguments: Any, **options: Any) -> Any:
        """It has no page itself, so Dask goes on to ask those that have just been added."""
        self.navigation()
        return super().find_handler(*arguments, **options)


class _Socket(WebSocketHandler):
    def initialize(self, page: LivePage) -> None:
        self.page = page
        self.unsent = 0

    def open(self, *args: str, **kwargs: str) -> None:
        self.page.browsers.add(self)
        self.send(self.page.snapshot())

    def on_message(self, message: str | bytes) -> None:
        """The page only listens."""

    def on_close(self) -> None:
        self.page.browsers.discard(self)

    def send(self, message: str) -> None:
        # A sleeping laptop must not fill the scheduler's memory. Its page reconnects when it wakes.
        if self.unsent > UNSENT_MESSAGES_LIMIT:
            self.on_close()
            self.close()
            return
        try:
            self.write_message(message).add_done_callback(self._sent)
            self.unsent += 1
        except WebSocketClosedError:
            self.on_close()

    def _sent(self, write: Any) -> None:
        self.unsent -= 1
        if write.cancelled() or write.exception():
            self.on_close()


def _join_navigation(scheduler: Scheduler) -> tuple[str, dict[str, Any]]:
    """Adds our link to Dask's pages. Returns their URL prefix and the links to show on ours."""
    dashboards = [each for each in scheduler.http_application.applications if hasattr(each, "app_paths")]
    if not dashboards:  # started without a dashboard, or without Bokeh: the HTTP server is there all the same
        return "", {"pages": [PAGE]}
    from distributed.dashboard.scheduler import template_variables

    navigation = template_variables(scheduler)  # memoised: Dask's pages share this very list
    navigation["pages"].insert(1, PAGE)
    return dashboards[0].prefix, navigation


def _render(navigation: dict[str, Any]) -> str:
    dask_templates = Path(distributed.http.__file__).parent / "templates"
    return environment(Path(__file__).parent, dask_templates).get_template("live.html").render(navigation)
