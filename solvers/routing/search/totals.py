"""A route's totals beside the distance that it pays for: its mileage, its travel time and its time at visits."""

from __future__ import annotations

from solvers.kernels.jit import inline, routine
from solvers.routing.search.network import mileage
from solvers.routing.search.solution import Solution, end_of, service_of, start_of


@routine
def count_leg(solution: Solution, route: int, node: int, sign: int) -> None:
    """Add the leg from a node and the service after it to the solution's running totals, or take them off."""
    nodes, vehicle, following = solution.nodes, solution.routes.vehicle[route], solution.nodes.next[node]
    solution.mileage += sign * mileage(solution.data.network, vehicle, nodes.site[node], nodes.site[following])
    solution.driving += sign * solution.routes.pace[route] * nodes.drive[node]
    solution.service += sign * service_of(solution, following, vehicle)


@inline
def totals_fit(solution: Solution, vehicle: int) -> bool:
    fleet = solution.data.fleet
    return solution.mileage <= fleet.max_mileage[vehicle] and solution.driving <= fleet.max_driving[vehicle]


@routine
def summarise_totals(solution: Solution, route: int) -> bool:
    routes, node = solution.routes, start_of(solution, route)
    solution.mileage, solution.driving = 0.0, 0.0
    solution.service = solution.data.fleet.break_time[routes.vehicle[route]]
    while node != end_of(solution, route):
        count_leg(solution, route, node, 1)
        node = solution.nodes.next[node]
    routes.mileage[route], routes.driving[route] = solution.mileage, solution.driving
    routes.service[route] = solution.service
    solution.work += routes.size[route]
    return totals_fit(solution, routes.vehicle[route])
