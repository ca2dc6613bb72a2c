"""The last word on an insertion that a route's summaries allow: its new nodes are joined in, judged and taken out."""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.routing.search.break_times import stays_on_time
from solvers.routing.search.schedule import schedule
from solvers.routing.search.solution import NO_NODE, Solution, join
from solvers.routing.search.summaries import growth_of_longest
from solvers.routing.search.totals import count_leg, totals_fit

COST_TIE = 1e-9  # of a route's cost; a bound this near is exact


@inline
def found(solution: Solution, cost: float, after: int, second: int, second_after: int, vehicle: int) -> None:
    solution.found_cost, solution.found_after, solution.found_vehicle = cost, after, vehicle
    solution.found_second, solution.found_second_after = second, second_after


@inline
def _cost_change(solution: Solution, route: int, vehicle: int, detour: float, duration: float, rest: float) -> float:
    data, fleet, routes = solution.data, solution.data.fleet, solution.routes
    cost = fleet.fixed_cost[vehicle] + fleet.distance_cost[vehicle] * (routes.distance[route] + detour) + rest
    if data.network.has_forbidden and detour > data.network.forbidden / 2:  # even where distance is cheap
        cost += data.required_penalty
    if data.durations_matter:
        if duration > fleet.max_duration[vehicle] + data.time_slack:
            return math.inf
        cost += fleet.duration_cost[vehicle] * duration
        if data.longest_route_cost:
            cost += data.longest_route_cost * growth_of_longest(solution, route, duration)
    return cost - routes.cost[route]


@inline
def consider(
    solution: Solution,
    job: int,
    after: int,
    second: int,
    second_after: int,
    vehicle: int,
    detour: float,
    duration: float,
    lateness: float,
) -> None:
    """Keep an insertion if it is the cheapest so far: a job's task after a node, and then any `second` after another.

    That is a shipment's delivery, or a reload. `duration` and `lateness` are the route's, by its summaries.
    """
    route = solution.nodes.route[after]
    rest = lateness + solution.data.fleet.service_cost[vehicle] * solution.routes.service[route]
    cost = _cost_change(solution, route, vehicle, detour, duration, rest)
    if cost < solution.found_cost:
        if solution.data.needs_trial:
            _try_out(solution, job, after, second, second_after, vehicle, detour, duration, lateness)
        else:
            found(solution, cost, after, second, second_after, vehicle)


@routine
def confirm(solution: Solution, job: int, ceiling: float) -> bool:
    """Schedule the insertion that was found by a bound on its cost. False if it is dearer, so that another may win."""
    bound, after, second = solution.found_cost, solution.found_after, solution.found_second
    second_after, vehicle = solution.found_second_after, solution.found_vehicle
    solution.found_cost, solution.found_after = ceiling, NO_NODE
    _try_out(solution, job, after, second, second_after, vehicle, solution.found_detour, 0.0, 0.0)
    tie = COST_TIE * solution.routes.cost[solution.nodes.route[after]]
    return solution.found_after != NO_NODE and solution.found_cost <= bound + tie


@routine
def _try_out(
    solution: Solution,
    job: int,
    after: int,
    second: int,
    second_after: int,
    vehicle: int,
    detour: float,
    duration: float,
    lateness: float,
) -> None:
    data, nodes, routes, route = solution.data, solution.nodes, solution.routes, solution.nodes.route[after]
    before = nodes.next[after if second == NO_NODE or second_after == job else second_after]
    solution.mileage, solution.driving = routes.mileage[route], routes.driving[route]
    solution.service = routes.service[route]
    _join_in(solution, route, job, after)
    if second != NO_NODE:
        _join_in(solution, route, second, second_after)
    fits = (not data.has_totals or totals_fit(solution, vehicle)) and (
        not data.has_break_times or stays_on_time(solution, after, before)
    )
    if fits and data.needs_schedule and solution.schedules:
        fits = schedule(solution, route, False)
        duration, lateness = solution.labels.duration, solution.labels.cost_of_lateness
    for node in (second, job):
        if node != NO_NODE:
            join(solution, route, nodes.previous[node], nodes.next[node])
    if fits:
        rest = lateness + data.fleet.service_cost[vehicle] * solution.service
        cost = _cost_change(solution, route, vehicle, detour, duration, rest)
        if cost < solution.found_cost:
            found(solution, cost, after, second, second_after, vehicle)
            solution.found_detour, solution.found_duration, solution.found_lateness = detour, duration, lateness


@routine
def _join_in(solution: Solution, route: int, node: int, after: int) -> None:
    if solution.data.has_totals:
        count_leg(solution, route, after, -1)
    join(solution, route, node, solution.nodes.next[after])
    join(solution, route, after, node)
    if solution.data.has_totals:
        count_leg(solution, route, after, 1)
        count_leg(solution, route, node, 1)
