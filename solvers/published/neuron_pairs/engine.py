"""Runs `neuron-pairs`, as printed or in our settled form."""

from __future__ import annotations

import numpy as np

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats, Indices
from solvers.kernels.rng import random_state
from solvers.kernels.slices import slice_length
from solvers.published.idle_parameters import warn_if_set
from solvers.published.neuron_pairs.declaration import NEURON_PAIRS, driven_iterations
from solvers.published.neuron_pairs.network import (
    NEVER,
    WHEN_FEASIBLE,
    WHEN_STILL,
    Rule,
    drives,
    iterate,
    new_network,
    repair,
    violation,
)
from solvers.published.table import Table
from solvers.transportation.model.instance import Plan
from solvers.transportation.model.problem import TransportationProblem

COST_SPAN = 20.0  # of the instances for which the paper chose its coefficients
CONVERGING_CELLS = 25  # beyond about 5 by 5 the printed method keeps swinging
TRACE_GROWTH = 8  # a slice is at most an eighth of the iterations so far, so the trace shows the start too


def solve(problem: TransportationProblem, run: Run[Plan]) -> Outcome:
    table = Table.of(problem)
    return _as_printed(table, run) if run.parameters["mode"] == "paper" else _settled(table, run)


def _as_printed(table: Table, run: Run[Plan]) -> Outcome:
    warn_if_set(run, NEURON_PAIRS, ("driven_iterations", "settling_iterations"), "in paper mode")
    if table.costs.size > CONVERGING_CELLS:
        run.warnings.append("Paper mode will probably not converge beyond 5 by 5. Settled mode always gives a plan.")
    trial = _Trial(table, run, table.costs, np.zeros(table.costs.shape, dtype=np.int64))
    converged = trial.advance(run.parameters["max_iterations"], WHEN_STILL)
    left = violation(trial.network)
    run.details.update(converged=converged, violation=left)
    if converged:
        table.offer(run, trial.network.flow, replace=True)
    if run.best.answer is None:
        return Outcome(explanation=f"No feasible plan was found. The last state misses its totals by {left:,} units.")
    return Outcome()


def _settled(table: Table, run: Run[Plan]) -> Outcome:
    warn_if_set(run, NEURON_PAIRS, ("max_iterations",), "in settled mode")
    above_least = table.costs - table.costs.min()
    start = north_west_corner(table.supply, table.demand)
    table.offer(run, start)
    driven = driven_iterations(table.problem, run.parameters)
    run.details.update(driven_iterations=driven, converged=False, repaired=False, answer_from="start")
    trial = _Trial(table, run, COST_SPAN * above_least / (above_least.max() or 1.0), start)
    network = trial.network
    trial.advance(driven, NEVER)
    network.drive[:] = 0.0
    converged = trial.advance(run.parameters["settling_iterations"], WHEN_FEASIBLE)
    run.details.update(converged=converged, violation=violation(network))
    if violation(network):
        repair(network, np.argsort(network.cost, kind="stable"))
        run.details["repaired"] = True
        if table.offer(run, network.flow):
            run.details["answer_from"] = "repair"
    return Outcome()


def north_west_corner(supply: Indices, demand: Indices) -> Indices:
    """Lay supplies and demands along one line; each cell gets the length that its two stretches share."""
    supplied, demanded = supply.cumsum(), demand.cumsum()
    shared = np.minimum.outer(supplied, demanded) - np.maximum.outer(supplied - supply, demanded - demand)
    return np.maximum(shared, 0)


class _Trial:
    def __init__(self, table: Table, run: Run[Plan], driving_costs: Floats, flows: Indices) -> None:
        self._table, self._run, self._random = table, run, random_state(run.seed)
        given = run.parameters
        potential = -given["u0"] * np.random.default_rng(run.seed).random((flows.size, 2))
        drive = drives(driving_costs, given["B"], given["C"])
        self.network = new_network(table.supply, table.demand, table.costs, flows, drive, potential)
        run.end_setup()

    def advance(self, iterations: int, stop: int) -> bool:
        """Iterate, offering each cheaper plan. True if `stop` ended it, and not the count or the budget."""
        run, budget, network, given = self._run, self._run.budget, self.network, self._run.parameters
        rule = Rule(given["A"], given["D"], given["mode"] == "settled", given["order"] == "shuffled", stop)
        stopped = False
        while iterations and not stopped and not budget.exhausted():
            length = min(iterations, slice_length(budget, len(network.flow)), 1 + budget.iterations // TRACE_GROWTH)
            best_before = network.best_cost[0]
            made, stopped = iterate(network, rule, self._random, length)
            budget.charge(made)
            iterations -= made
            if network.best_cost[0] < best_before and self._table.offer(run, network.best_flow):
                run.details["answer_from"] = "network"
            run.record(violation=violation(network), cost=self._table.objective(network.flow))
        return stopped


def warm() -> None:
    one, pair = np.ones(1, dtype=np.int64), np.zeros((1, 2))
    network = new_network(one, one, np.ones((1, 1)), one.reshape(1, 1), pair, pair)
    iterate(network, Rule(1.0, 1.0, False, False, NEVER), random_state(0), 0)
    repair(network, network.order)
