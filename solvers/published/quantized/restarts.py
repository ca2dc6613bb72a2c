"""Restarts of a network under a weight that may adapt, and their statistics."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

from solvers.core.run import Outcome, Run
from solvers.kernels.slices import slice_length
from solvers.published.idle_parameters import warn_if_set
from solvers.published.quantized.declaration import QUANTIZED_HOPFIELD

DEFAULT_WORK = 10**9  # visits, about ten seconds; with no limit and no count, no restart begins after them
SAME_OBJECTIVE = 1e-12  # relative


class RestartedNetwork(ABC):
    """A network on one instance."""

    work: int  # of one sweep
    default_restarts: int
    thresholds: dict[str, float]  # by rule: a weight just above that theorem's threshold
    first_weight: float  # of the adaptive rule

    @abstractmethod
    def begin(self) -> None:
        """Draw a new starting state."""

    @abstractmethod
    def advance(self, weight: float, first: int, sweeps: int) -> tuple[int, bool]:
        """Sweep on from sweep `first`. Returns the sweeps made, and whether the restart has ended."""

    @abstractmethod
    def offer(self) -> float | None:
        """Offer this restart's feasible state, if it has one, and return its objective."""

    @abstractmethod
    def series(self, weight: float) -> dict[str, float]:
        """The present state's `energy` and `violation`."""

    @abstractmethod
    def adapted(self, weight: float, feasible: bool) -> float:
        """The weight for the next restart."""


def run_restarts(network: RestartedNetwork, run: Run[Any], noisy: bool) -> Outcome:
    given, budget = run.parameters, run.budget
    if not noisy:
        warn_if_set(run, QUANTIZED_HOPFIELD, ("noisy_sweeps",), "without noise")
    fixed = given["weight"] or network.thresholds.get(given["rule"])
    weight = fixed or network.first_weight
    max_work = DEFAULT_WORK if given["restarts"] is None and budget.open_ended else math.inf
    statistics = _RestartStatistics(run)
    run.details["noise"] = noisy
    run.end_setup()
    for restart in range(given["restarts"] or network.default_restarts):
        if restart and (budget.iterations * network.work > max_work or budget.exhausted()):
            break
        run.details["weight"] = weight
        ended = _relax(network, run, weight)
        objective = network.offer()
        series = network.series(weight)
        run.record(weight=weight, **series)
        statistics.add(ended, objective, series["violation"])
        weight = fixed or network.adapted(weight, objective is not None)
    if run.best.answer is None:
        least = run.details["least_violation"]
        return Outcome(explanation=f"No feasible point was found. The nearest state misses its limits by {least:g}.")
    return Outcome()


def _relax(network: RestartedNetwork, run: Run[Any], weight: float) -> bool:
    """One restart; False if the budget ends first."""
    network.begin()
    sweep = 0
    while True:
        made, ended = network.advance(weight, sweep, slice_length(run.budget, network.work))
        run.budget.charge(made)
        sweep += made
        if ended or run.budget.exhausted():
            return ended
        network.offer()
        run.record(weight=weight, **network.series(weight))


class _RestartStatistics:
    """Keeps the details up to date. A restart that the budget cut short is left out of the shares."""

    def __init__(self, run: Run[Any]) -> None:
        self._run = run
        self._restarts = self._feasible = self._at_best = 0
        self._sum, self._best, self._min_violation = 0.0, math.nan, math.inf

    def add(self, ended: bool, objective: float | None, violation: float) -> None:
        best = self._run.best.objective
        if best is not None and not math.isclose(best, self._best, rel_tol=SAME_OBJECTIVE):
            self._best, self._at_best = best, 0
        self._min_violation = min(self._min_violation, violation if objective is None else 0)
        self._restarts += ended
        if ended and objective is not None:
            self._feasible += 1
            self._sum += objective
            self._at_best += math.isclose(objective, self._best, rel_tol=SAME_OBJECTIVE)
        self._run.details.update(
            restarts=self._restarts,
            feasible_restarts=self._feasible,
            restarts_at_best=self._at_best,
            share_of_feasible_runs=self._feasible / self._restarts if self._restarts else None,
            mean_feasible_objective=self._sum / self._feasible if self._feasible else None,
            least_violation=self._min_violation,
        )
