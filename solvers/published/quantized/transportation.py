"""Runs `quantized-hopfield` on a transportation problem: the paper's three networks, and our noisy form."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats, Indices
from solvers.kernels.rng import random_state
from solvers.published.quantized.continuous import MAX_STEPS, first_potentials, integrate
from solvers.published.quantized.declaration import cell_range, has_noise
from solvers.published.quantized.neurons import NO_NOISE, Noise, new_neurons
from solvers.published.quantized.restarts import RestartedNetwork, run_restarts
from solvers.published.quantized.table_network import energy, new_totals, relax, restart
from solvers.published.table import Table
from solvers.transportation.model.instance import Plan
from solvers.transportation.model.problem import TransportationProblem

NOISY_SWEEPS = 1_000
STRICTLY_ABOVE = 1 + 1e-9  # where a threshold is so large that adding 1 would not pass it


def solve(problem: TransportationProblem, run: Run[Plan]) -> Outcome:
    noisy = has_noise(run.parameters, problem.kind)
    form = _Noisy if noisy else _Continuous if run.parameters["network"] == "continuous" else _Paper
    return run_restarts(form(Table.of(problem), run), run, noisy)


def positive(costs: Floats) -> Floats:
    """Zero costs break Theorem 6, and squaring misreads negative ones. A shift keeps the optimal plans."""
    return costs if costs.min() > 0 else costs - costs.min() + 1


def theorem_5_threshold(dearest: float, cost: float) -> float:
    """A feasible plan is stable above this ratio and unstable below; `dearest` is over the cells that it uses."""
    return dearest * (cost - dearest / 2)


def theorem_6_threshold(costs: Floats, units: int) -> float:
    """Above this ratio no infeasible state is stable."""
    return float(costs.max() ** 2 * (1 + 2 * costs.size * units) / 2)


def _above(threshold: float) -> float:
    return max(threshold + 1, threshold * STRICTLY_ABOVE)


class _Paper(RestartedNetwork):
    """The quantized or binary network on the squared cost."""

    default_restarts = 1_000
    _squared = True

    def __init__(self, table: Table, run: Run[Plan]) -> None:
        self._table, self._run, self._random = table, run, random_state(run.seed)
        costs, self._units = positive(table.costs), cell_range(table.problem)
        self._dearest, self._min_cost = float(costs.max()), math.inf
        self._totals = new_totals(table.supply, table.demand, costs, self._squared)
        upper = np.full(costs.size, self._units)
        if not self._squared:
            upper = np.minimum.outer(table.supply, table.demand).ravel()
        self._neurons = new_neurons(np.zeros_like(upper), upper, run.parameters["network"] == "binary")
        self.work = len(self._neurons.order)

        # Theorem 5 is about one plan. No plan costs more than this, so above its threshold all are stable.
        max_cost = float(min(table.supply @ costs.max(axis=1), table.demand @ costs.max(axis=0)))
        fifth = theorem_5_threshold(min(self._dearest, max_cost), max_cost)
        sixth = theorem_6_threshold(costs, self._units)
        self.thresholds = {"theorem5": _above(fifth), "theorem6": _above(sixth)}
        self.first_weight = self.thresholds["theorem6"]
        run.details.update(
            theorem_5_threshold=fifth,
            theorem_5_threshold_of_answer=None,
            theorem_6_threshold=sixth,
            cost_shift=float(costs.min() - table.costs.min()),
        )

    def begin(self) -> None:
        restart(self._neurons, self._totals, self._random)

    def advance(self, weight: float, first: int, sweeps: int) -> tuple[int, bool]:
        return relax(self._neurons, self._totals, weight, NO_NOISE, self._random, first, sweeps)

    def offer(self) -> float | None:
        if self._totals.best_cost[0] == math.inf:
            return None
        flows = self._neurons.best
        cost = float(self._totals.cost @ flows)
        if cost < self._min_cost:
            self._min_cost = cost
            self._table.offer(self._run, flows)
            dearest = self._totals.cost[flows > 0].max(initial=0.0)
            self._run.details["theorem_5_threshold_of_answer"] = theorem_5_threshold(dearest, cost)
        return self._table.objective(flows)

    def series(self, weight: float) -> dict[str, float]:
        return {"energy": energy(self._totals, weight), "violation": int(self._totals.violation[0])}

    def adapted(self, weight: float, feasible: bool) -> float:
        if not feasible:
            return min(1.1 * weight, self.first_weight)
        # Just above Theorem 5's threshold for the best cost, every cheaper plan is still stable.
        keeps_better_plans = theorem_5_threshold(min(self._dearest, self._min_cost), self._min_cost)
        return min(0.8 * weight, _above(keeps_better_plans))


class _Noisy(_Paper):
    """The plain cost, a start from zero, and cooling noise. Both theorems then ask for A above the largest cost."""

    default_restarts = 10
    _squared = False

    def __init__(self, table: Table, run: Run[Plan]) -> None:
        super().__init__(table, run)
        self._safe_weight = 1.01 * self._dearest
        self.thresholds = dict.fromkeys(self.thresholds, self._safe_weight)
        self.first_weight = 0.6 * self._dearest

    def advance(self, weight: float, first: int, sweeps: int) -> tuple[int, bool]:
        noise = Noise(self._run.parameters["noisy_sweeps"] or NOISY_SWEEPS, 0.3 * weight, 0.03 * weight)
        return relax(self._neurons, self._totals, weight, noise, self._random, first, sweeps)

    def adapted(self, weight: float, feasible: bool) -> float:
        return weight if feasible else min(1.2 * weight, self._safe_weight)


class _Continuous(_Paper):
    def __init__(self, table: Table, run: Run[Plan]) -> None:
        super().__init__(table, run)
        self._generator = np.random.default_rng(run.seed)
        self.work = table.costs.size * self._units

    def begin(self) -> None:
        table = self._table
        self._potential = first_potentials(table.costs.size, self._units, int(table.supply.sum()), self._generator)

    def advance(self, weight: float, first: int, sweeps: int) -> tuple[int, bool]:
        made, settled = integrate(self._potential, self._totals, weight, min(sweeps, MAX_STEPS - first))
        ended = settled or first + made == MAX_STEPS
        self._round((self._potential > 0).sum(axis=1), ended)
        return made, ended

    def _round(self, flows: Indices, ended: bool) -> None:
        """Put the rounded outputs where the discrete networks keep their state."""
        totals, grid = self._totals, flows.reshape(self._table.costs.shape)
        totals.excess[:] = np.concatenate((grid.sum(axis=1), grid.sum(axis=0))) - totals.wanted
        totals.violation[0], totals.total_cost[0] = np.abs(totals.excess).sum(), totals.cost @ flows
        totals.best_cost[0] = totals.total_cost[0] if ended and totals.violation[0] == 0 else math.inf
        self._neurons.best[:] = flows


def warm() -> None:
    one, random = np.array([1]), random_state(0)
    neurons, totals = new_neurons(one - 1, one, False), new_totals(one, one, np.ones((1, 1)), True)
    restart(neurons, totals, random)
    relax(neurons, totals, 1.0, NO_NOISE, random, 0, 0)
    integrate(np.zeros((1, 1)), totals, 1.0, 0)
