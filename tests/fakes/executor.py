"""An executor for the campaign's real loop that works in this process, on a virtual clock.

Searches and background work take no time. An attempt is made at the moment when its time is up, so
attempts come one at a time, a cancelled one costs nothing, and one seed gives one campaign.
"""

import contextlib
import math
from collections import deque
from concurrent.futures import Future
from dataclasses import replace

from orchestrator.campaign.executor import Answer, TaskEnded
from orchestrator.campaign.search_process import Optimisers, choose_optimiser
from orchestrator.clusters.base import Cluster, Worker
from workers.attempt import run_attempt


class InProcess(Cluster):
    """It is its own cluster and searcher.

    `duration(task)` gives virtual seconds, and `attempt(task)` the outcome. `choose(method, problem,
    has_twin)` makes a case's optimiser. `spans` has each attempt's task, host, start and end.
    """

    dashboard_url = None

    def __init__(self, slots=2, duration=lambda task: 1.0, attempt=run_attempt, choose=choose_optimiser):
        self.listed, self.capacity = [Worker("here", "localhost", slots)], slots
        self.duration, self.attempt = duration, attempt
        self.spans = []
        self._clock, self._events, self._optimisers = 0.0, deque(), Optimisers(choose)
        self._running = {}  # the task, worker, start and end, by key

    def now(self):
        return self._clock

    def wait(self, seconds):
        if not self._events:
            first_end = min((end for *_, end in self._running.values()), default=math.inf)
            self._clock = min(self._clock + seconds, first_end)
        for key in [key for key, (*_, end) in self._running.items() if end <= self._clock]:
            task, worker, start = self._stop(key)
            outcome = self.simulate(task, worker)
            self._events.append(TaskEnded(task, replace(outcome, seconds=self._clock - start)))
        while self._events:
            yield self._events.popleft()

    def simulate(self, task, worker):
        return self.attempt(task)

    def searcher(self):
        return self

    def send(self, action, source, *arguments):
        if reply := self._optimisers.serve(action, source, *arguments):
            self._events.append(replace(Answer(*reply), seconds=0.0))

    def in_background(self, work, *arguments):
        future = Future()
        try:
            future.set_result(work(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future

    def open(self, bundles, earlier, should_stop):
        return self

    def workers(self):
        return self.listed

    def has(self, worker, folder):
        return True

    def start(self, task, worker, fetch):
        self._running[task.key] = task, worker, self._clock, self._clock + self.duration(task)

    def cancel(self, worker, keys):
        for key in self._running.keys() & keys:
            self._events.append(TaskEnded(self._stop(key)[0], None, "cancelled"))

    def release(self, task):
        if task.key in self._running:
            self._stop(task.key)

    def call(self, worker, action, *arguments):
        with contextlib.suppress(OSError):
            action(*arguments)

    def show(self, progress):
        pass

    def close(self, leave_runs=False):
        for key in list(self._running):
            self._stop(key)

    leave = close  # of a cluster

    def _stop(self, key):
        task, worker, start, _ = self._running.pop(key)
        self.spans.append((task, worker.host, start, self._clock))
        return task, worker, start


def most_at_once(spans):
    return int(max(sum(start <= moment < end for *_, start, end in spans) for *_, moment, _ in spans))
