"""Optimisers in a process of their own, where no search can hold up the master's loop.

It reads pickled requests from standard input, writes an answer for each "ask", and ends with its master.
"""

import os
import pickle
import queue
import sys
import threading
import time
import traceback
from dataclasses import replace
from typing import Any

from orchestrator.wag.problem import make_problem
from surrogate.methods.choose import make_optimiser
from surrogate.methods.two_sources.optimiser import TwoSources
from surrogate.problem import Optimiser


def serve(requests: "queue.SimpleQueue[tuple[Any, ...]]", answers: Any) -> None:
    optimisers: dict[str, Optimiser] = {}
    while True:
        action, name, *arguments = requests.get()
        try:
            if action == "open":
                case, budget, twin_name = arguments
                problem = replace(make_problem(case), budget=budget)
                if twin_name:
                    optimisers[name] = both = TwoSources(problem)
                    optimisers[twin_name] = both.cheap
                else:
                    optimisers[name] = make_optimiser(case.optimizer.method, problem)
            elif action == "use":
                optimisers[name], twin_name = arguments
                if twin_name:
                    optimisers[twin_name] = arguments[0].cheap
            elif action == "close":
                optimisers.pop(name, None)
            elif name not in optimisers:
                continue
            elif action == "ask":
                started = time.perf_counter()
                proposals = optimisers[name].ask(*arguments)
                pickle.dump((name, proposals, time.perf_counter() - started, ""), answers)
            else:
                getattr(optimisers[name], action)(*arguments)
        except Exception:
            optimisers.pop(name, None)
            pickle.dump((name, [], 0.0, traceback.format_exc()), answers)
        answers.flush()


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not reach the pipe
    requests: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    serve(requests, answers)


if __name__ == "__main__":
    main()
