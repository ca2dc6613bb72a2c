"""Where a job is tried: beside its neighbours, in the gaps of this round and at the ends of routes; or everywhere."""

from __future__ import annotations

from solvers.kernels.jit import inline, routine
from solvers.kernels.rng import random_below
from solvers.routing.search.solution import NO_ROUTE, Solution, end_of, start_of

SAMPLED_ROUTES = 8  # whose ends are tried, beside those of the routes that this round has changed
MAX_POSITIONS = 3_000  # in a scan of whole routes


@inline
def _add(solution: Solution, count: int, node: int) -> int:
    solution.candidates[count] = node
    count += solution.nodes.seen[node] != solution.scan
    solution.nodes.seen[node] = solution.scan
    return count


@inline
def near_positions(solution: Solution, task: int) -> int:
    """List in `candidates` the nodes after which a stop may go, on routes with room for it. Returns their number."""
    nodes, routes, neighbours, buffer = solution.nodes, solution.routes, solution.neighbours, solution.buffer
    amount, found, count = solution.data.delivery[task, 0], 0, 0
    solution.scan += 1
    for k in range(neighbours.count):
        other = neighbours.for_insertion[task, k]
        buffer[found] = other
        found += routes.room[nodes.route[other]] >= amount
    for k in range(found):
        count = _add(solution, _add(solution, count, buffer[k]), nodes.previous[buffer[k]])
    for k in range(solution.gap_count):
        if routes.room[nodes.route[solution.gaps[k]]] >= amount:
            count = _add(solution, count, solution.gaps[k])
    found = 0
    for k in range(solution.journal.routes):
        buffer[found] = solution.journal.route[k]
        found += routes.room[buffer[found]] >= amount
    sampled = min(SAMPLED_ROUTES, solution.active)
    first = random_below(solution.random, solution.active - sampled + 1)
    for k in range(first, first + sampled):
        buffer[found] = routes.order[k]
        found += routes.room[buffer[found]] >= amount
    for k in range(found):
        count = _add(solution, count, start_of(solution, buffer[k]))
        count = _add(solution, count, nodes.previous[end_of(solution, buffer[k])])
    return count


@routine
def other_positions(solution: Solution, task: int) -> int:
    """List the positions that `near_positions` has just left out, on as many routes as a bounded scan covers."""
    routes, count = solution.routes, 0
    first = random_below(solution.random, solution.active)
    for k in range(min(solution.active, MAX_POSITIONS)):
        route = routes.order[(first + k) % solution.active]
        if routes.room[route] >= solution.data.delivery[task, 0] and count < MAX_POSITIONS:
            node = start_of(solution, route)
            while node != end_of(solution, route):
                count, node = _add(solution, count, node), solution.nodes.next[node]
    return count


@routine
def near_routes(solution: Solution, pickup: int, everywhere: bool) -> int:
    """List in `candidates` the routes that this round has changed, and those near either task of a shipment."""
    neighbours, count = solution.neighbours, 0
    solution.scan += 1
    solution.routes.seen[NO_ROUTE] = solution.scan
    for k in range(solution.journal.routes):
        count = _add_route(solution, count, solution.journal.route[k])
    for task in (pickup, solution.data.partner[pickup]):
        for k in range(neighbours.count // 2):
            count = _add_route(solution, count, solution.nodes.route[neighbours.for_insertion[task, k]])
    first, positions = random_below(solution.random, solution.active), 0
    for k in range(solution.active if everywhere else min(1, solution.active)):
        route = solution.routes.order[(first + k) % solution.active]
        count, positions = _add_route(solution, count, route), positions + solution.routes.size[route]
        if positions > MAX_POSITIONS:
            break
    return count


@inline
def _add_route(solution: Solution, count: int, route: int) -> int:
    solution.candidates[count] = route
    count += solution.routes.seen[route] != solution.scan and solution.routes.size[route] > 0
    solution.routes.seen[route] = solution.scan
    return count
