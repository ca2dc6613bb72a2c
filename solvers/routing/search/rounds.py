"""A round's beginning and its two ends: keeping its changes, or taking them back."""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.routing.search.solution import NO_ROUTE, SERVED, Solution, equip
from solvers.routing.search.summaries import longest_duration, refresh, refresh_scheduled

IMPROVEMENT = 1e-11  # relative; a smaller gain is rounding


@inline
def begin(solution: Solution) -> None:
    journal = solution.journal
    journal.round += 1
    journal.nodes, journal.routes = 0, 0
    journal.cost, journal.longest, journal.infeasible = solution.cost, solution.longest, solution.infeasible
    solution.pending_count, solution.gap_count, solution.released_weight = 0, 0, 0.0


@routine
def roll_back(solution: Solution) -> None:
    journal, nodes, routes = solution.journal, solution.nodes, solution.routes
    for k in range(journal.nodes):
        node = journal.node[k]
        nodes.previous[node], nodes.next[node], nodes.route[node] = (
            journal.previous[k],
            journal.next[k],
            journal.route_of_node[k],
        )
        nodes.leg[node], nodes.drive[node] = journal.leg[k], journal.drive[k]
    for k in range(journal.routes):
        route = journal.route[k]
        if routes.vehicle[route] != journal.vehicle[k]:
            equip(solution, route, journal.vehicle[k])
        routes.size[route], routes.distance[route] = journal.size[k], journal.distance[k]
        for d in range(solution.data.dimensions):
            routes.load[route, d] = journal.load[k, d]
        if not solution.data.needs_schedule or journal.duration[k] < 0:
            refresh(solution, route)
        else:
            refresh_scheduled(solution, route, journal.duration[k], journal.lateness[k])
        _free_if_empty(solution, route)
    solution.cost, solution.longest = journal.cost, journal.longest


@routine
def commit(solution: Solution) -> None:
    journal, best = solution.journal, solution.best
    for k in range(journal.routes):
        _free_if_empty(solution, journal.route[k])
    for k in range(solution.pending_count):
        job = solution.pending[k]
        if (solution.nodes.route[job] == NO_ROUTE) == (solution.unserved_at[job] == SERVED):
            toggle_unserved(solution, job)
    for k in range(journal.nodes):
        node = journal.node[k]
        if not best.is_stale[node]:
            best.is_stale[node], best.stale[best.stale_count] = 1, node
            best.stale_count += 1


@routine
def toggle_unserved(solution: Solution, job: int) -> None:
    at = solution.unserved_at[job]
    sign = 1 if at == SERVED else -1
    if at == SERVED:
        solution.unserved[solution.unserved_count], solution.unserved_at[job] = job, solution.unserved_count
    else:
        last = solution.unserved[solution.unserved_count - 1]
        solution.unserved[at], solution.unserved_at[last] = last, at
        solution.unserved_at[job] = SERVED
    solution.unserved_count += sign
    if solution.data.penalty[job] == math.inf:
        solution.missing += sign * solution.data.priority[job]
    else:
        solution.penalties += sign * solution.data.penalty[job]


@inline
def _free_if_empty(solution: Solution, route: int) -> None:
    routes = solution.routes
    if routes.size[route] == 0 and routes.position[route] < solution.active:
        solution.active -= 1
        at, last = routes.position[route], routes.order[solution.active]
        routes.order[at], routes.position[last] = last, at
        routes.order[solution.active], routes.position[route] = route, solution.active


@routine
def keep_if_best(solution: Solution) -> None:
    """Less required work left out comes before a lower cost."""
    best, nodes = solution.best, solution.nodes
    if solution.infeasible or solution.missing > best.missing:
        return
    cost = solution.cost + solution.penalties
    if solution.data.longest_route_cost:
        cost += solution.data.longest_route_cost * longest_duration(solution)
    if solution.missing < best.missing or cost < best.cost - IMPROVEMENT * abs(cost):
        best.missing, best.cost = solution.missing, cost
        for k in range(best.stale_count):
            node = best.stale[k]
            best.next[node], best.site[node], best.is_stale[node] = nodes.next[node], nodes.site[node], 0
            best.vehicle[node] = solution.routes.vehicle[nodes.route[node]]
        best.stale_count = 0
