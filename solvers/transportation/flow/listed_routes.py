"""Two layers with many places and few routes, as a minimum-cost flow that cost scaling starts.

The arcs run against the goods, from sinks to sources. A sink's price is then what its last unit adds.
"""

from __future__ import annotations

import numpy as np

from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.transportation.flow.crossover import from_cost_scaling
from solvers.transportation.flow.graph import FlowGraph
from solvers.transportation.model.instance import Plan
from solvers.transportation.model.problem import TransportationProblem
from solvers.transportation.simplex.amounts import Amounts
from solvers.transportation.simplex.pivoting import OutOfBudget
from solvers.transportation.simplex.routes import Routes, taken

MIN_PLACES = 30_000  # with fewer, or with more routes for each, column generation is the quicker
MAX_ROUTES_PER_PLACE = 30


def solve(problem: TransportationProblem, run: Run[Plan]) -> Outcome | None:
    """None leaves the instance to column generation: it is of another kind, lacks supply, or the budget has ended."""
    (m, n), cost, budget = problem.shape, problem.route_cost, run.budget
    if cost is None or m + n < max(MIN_PLACES, len(cost) / MAX_ROUTES_PER_PLACE) or budget.stall_limit:
        return None
    amounts = Amounts(problem)
    if not amounts.exact or problem.demand.sum() > problem.supply.sum() * (1 + 1e-12):
        return None
    listed = Routes._make([problem.route_source, problem.route_sink, problem.sign * cost, problem.route_capacity])
    routes = taken(listed, (cost < np.inf) & (listed.capacity > 0))
    graph = FlowGraph.of(
        np.append(routes.sink + m, np.arange(m)),
        np.append(routes.source, np.full(m, m + n)),
        np.append(routes.cost, np.zeros(m)),
        np.zeros(len(routes.cost) + m, np.int8),
        np.append(amounts.capacity_in_units(routes), amounts.supply),
        np.append(np.zeros(m, np.int64), amounts.demand),
    )
    try:
        if (simplex := from_cost_scaling(graph, budget)) is None:
            return None
        run.end_setup()
        simplex.optimise(budget)
    except OutOfBudget:
        return None
    units = simplex.flow()[m + n : -m]
    used, amount = taken(routes, units > 0), amounts.from_units(units[units > 0])
    sends = np.bincount(used.source, minlength=m) > 0
    u, v = _with_idle_places(problem, routes, simplex.duals.price[:m] * sends, -simplex.duals.price[m:-1])
    plan = Plan(used.source, used.sink, amount, problem.sign * u + 0.0, problem.sign * v + 0.0)
    run.offer(plan, problem.sign * float(amount @ used.cost), replace=True)
    return Outcome(Status.OPTIMAL)


def _with_idle_places(problem: TransportationProblem, routes: Routes, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Price each place without an amount at what its first unit would be worth."""
    first = np.full(len(v), np.inf)
    into = taken(routes, (problem.demand == 0)[routes.sink] & (problem.supply > 0)[routes.source])
    np.minimum.at(first, into.sink, into.cost - u[into.source])
    v = np.where(problem.demand > 0, v, np.where(first < np.inf, first, 0.0))
    out = taken(routes, (problem.supply == 0)[routes.source])
    np.minimum.at(u, out.source, out.cost - v[out.sink])
    return u, v
