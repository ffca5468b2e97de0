"""BoTorch with a twin: a Gaussian process of both sources, and qLogNEHVI, choose for the model.

It is lent `auto`'s search of the twin, which finds better fronts than its own, and far sooner.
"""

import warnings

import numpy as np
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.models import ModelListGP, MultiTaskGP
from gpytorch.mlls import ExactMarginalLogLikelihood

from benchmarks.fronts.campaign import SCORE_UNITS
from benchmarks.fronts.peers import first_designs
from benchmarks.fronts.peers.log_nehvi import SCORED_AT_ONCE, expected_gain, start_torch
from surrogate.history import design_key
from surrogate.methods.two_sources.optimiser import TwoSources
from surrogate.problem import Array, Observation, Problem, Proposal

TWIN, MODEL = 0, 1  # the tasks


class MultiTask:
    """Both sources start from `auto`'s first designs: the model until it has one result."""

    def __init__(self, problem: Problem) -> None:
        self._first = first_designs(problem)
        self.cheap = TwoSources(problem).cheap
        self._designs: list[Array] = []
        self._points: dict[int, Array] = {}
        self._parameters: list[dict[str, torch.Tensor]] = [{}, {}]  # each fit starts from the last
        start_torch(problem.seed)

    def ask(self, count: int) -> list[Proposal]:
        for _ in range(count):
            with warnings.catch_warnings(action="ignore"):
                self._designs.append(self._best() if self._points else self._first[len(self._designs)])
        return [Proposal(design) for design in self._designs[len(self._designs) - count :]]

    def tell(self, number: int, observation: Observation | None) -> None:
        self._points[number] = np.zeros(2) if observation is None else observation.objectives / SCORE_UNITS

    def drop_cheap(self) -> None:
        raise NotImplementedError("it never says that the twin misleads")

    def _best(self) -> Array:
        """Of the twin's designs, that with the largest expected gain.

        A search of the whole box would spend the model's few runs on corners that neither source has tried.
        """
        twin = self.cheap.results()
        tried, twin_points = twin.designs, twin.objectives / SCORE_UNITS
        done = np.array([self._designs[number] for number in self._points])
        running = np.array([it for number, it in enumerate(self._designs) if number not in self._points])
        tasks = np.repeat([TWIN, MODEL], [len(tried), len(done)])
        inputs = torch.tensor(np.column_stack([np.vstack([tried, done]), tasks]))
        points = torch.tensor(np.vstack([twin_points, *self._points.values()]))
        models = [MultiTaskGP(inputs, values, -1, output_tasks=[MODEL]) for values in points.split(1, dim=1)]
        for model, parameters in zip(models, self._parameters, strict=True):
            for name, value in model.named_parameters():
                value.data.copy_(parameters.get(name, value).detach())
            fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
            parameters.update(model.named_parameters())
        gain = expected_gain(
            ModelListGP(*models), torch.tensor(done), torch.tensor(running) if len(running) else None
        )
        seen = set(map(design_key, self._designs))
        candidates = np.array([it for it in tried if design_key(it) not in seen])
        with torch.no_grad():
            gains = torch.cat([gain(it) for it in torch.tensor(candidates)[:, None].split(SCORED_AT_ONCE)])
        return candidates[int(gains.argmax())]
