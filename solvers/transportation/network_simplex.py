"""The method `network-simplex`, whose two engines share their pivots."""

from __future__ import annotations

from typing import Any

from solvers.core.method import WarmUp
from solvers.core.run import Outcome, Run
from solvers.transportation.flow import engine as any_graph
from solvers.transportation.flow import listed_routes
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import TransportationProblem
from solvers.transportation.simplex import network_simplex as two_layers


def solve(problem: TransportationProblem | NetworkProblem, run: Run[Any]) -> Outcome:
    if isinstance(problem, NetworkProblem):
        return any_graph.solve(problem, run)
    return listed_routes.solve(problem, run) or two_layers.solve(problem, run)


def warm_ups(problem: TransportationProblem | NetworkProblem | None) -> list[WarmUp]:
    if isinstance(problem, NetworkProblem):
        return [any_graph.warm]
    if problem is not None and problem.route_cost is None:
        return [two_layers.warm]
    return [two_layers.warm, any_graph.warm]
