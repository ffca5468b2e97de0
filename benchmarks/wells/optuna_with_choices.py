"""Optuna's Parzen estimator, told all that `auto` is: choices, idle controls and what the repair changed."""

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from surrogate.methods.auto.initial_designs import initial_size
from surrogate.methods.auto.optimiser import Auto
from surrogate.problem import Array, Observation, Problem, Proposal


class ParzenWithChoices:
    """It learns from the design that was simulated, without the variables that had no effect in it."""

    def __init__(self, problem: Problem) -> None:
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._problem, self._opener = problem, Auto(problem)  # whose first designs depend on results
        self._designs: list[Array] = []
        variables = problem.variables
        self._space: dict[str, BaseDistribution] = {}
        for place, step in enumerate(variables.step):
            options = range(round(1 / step) + 1) if place in variables.choices else None
            self._space[str(place)] = CategoricalDistribution(options) if options else FloatDistribution(0, 1)
        self._scale = np.ones(len(variables))  # an option is known by its number
        self._scale[variables.choices] = variables.step[variables.choices]
        sampler = optuna.samplers.TPESampler(seed=problem.seed)
        self._study = optuna.create_study(directions=["maximize", "maximize"], sampler=sampler)
        self._rng = np.random.default_rng(problem.seed)

    def ask(self, count: int) -> list[Proposal]:
        for _ in range(count):
            is_opening = len(self._designs) < initial_size(self._problem)
            self._designs.append(self._opener.ask(1)[0].design if is_opening else self._sampled())
        return [Proposal(design) for design in self._designs[len(self._designs) - count :]]

    def tell(self, number: int, observation: Observation | None) -> None:
        if number < len(self._opener.designs):
            self._opener.tell(number, observation)
        if observation is None:
            return
        design = self._designs[number]
        params = {
            str(place): round(value) if place in self._problem.variables.choices else value
            for place, value in enumerate((design / self._scale).tolist())
        }
        for place in np.flatnonzero(self._problem.variables.idle(design[None])[0]):
            del params[str(place)]
        space = {name: self._space[name] for name in params}
        values = observation.objectives.tolist()
        self._study.add_trial(optuna.trial.create_trial(params=params, distributions=space, values=values))

    def _sampled(self) -> Array:
        trial = self._study.ask(self._space)
        self._study.tell(trial, state=optuna.trial.TrialState.FAIL)  # so that only `tell` teaches it
        design = self._scale * np.array([trial.params[name] for name in self._space], dtype=float)
        # Of too many equal starts, the repair would always keep the first wells'.
        design[self._problem.variables.choices] *= 1 - 1e-3 * self._rng.random(
            len(self._problem.variables.choices)
        )
        return self._problem.repair(design[None])[0]
