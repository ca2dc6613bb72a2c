"""Choosing how an instance's costs are read."""

from __future__ import annotations

from solvers.core.budget import Budget
from solvers.transportation.model.problem import TransportationProblem
from solvers.transportation.simplex.costs import Costs, ListedCosts, MatrixCosts, PointCosts
from solvers.transportation.simplex.point_index import IndexedPoints, worth_indexing
from solvers.transportation.simplex.routes import Routes

# With many coordinates a distance costs more to compute than to keep, if the table is this small.
MANY_COORDINATES, KEPT_CELLS = 16, 25_000_000


def costs_of(problem: TransportationProblem, budget: Budget) -> Costs:
    sign = float(problem.sign)
    if problem.costs is not None:
        return MatrixCosts(problem.costs, sign, problem.capacities, budget)
    if problem.source_points is not None:
        assert problem.sink_points is not None and problem.metric is not None
        points = problem.source_points, problem.sink_points
        return PointCosts(points, problem.metric, sign, problem.capacities, budget)
    assert problem.route_source is not None and problem.route_sink is not None
    assert problem.route_cost is not None and problem.route_capacity is not None
    given = Routes(problem.route_source, problem.route_sink, problem.route_cost, problem.route_capacity)
    return ListedCosts(problem.shape, given, sign, budget)


def fastest_form(costs: Costs) -> Costs:
    """The same costs in the form that is quickest to price, which may take a while to build."""
    if not isinstance(costs, PointCosts):
        return costs
    if worth_indexing(costs):
        return IndexedPoints(costs)
    dear = costs.points[0].shape[1] >= MANY_COORDINATES or costs.metric == "geo"
    return costs.as_matrix() if dear and costs.m * costs.n <= KEPT_CELLS else costs
