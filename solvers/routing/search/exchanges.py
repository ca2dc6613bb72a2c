"""Changes that string removal seldom makes: 2-opt (Croes), 2-opt* (Potvin and Rousseau), and a route's vehicle.

Each may leave routes infeasible. The round then removes jobs until they are not, and inserts those again.
"""

from __future__ import annotations

from solvers.kernels.jit import inline, routine
from solvers.kernels.rng import random_below, random_unit
from solvers.routing.search.network import distance, drive
from solvers.routing.search.ruin import note_gap, remove_misfits
from solvers.routing.search.solution import (
    NO_ROUTE,
    Solution,
    activate,
    change_vehicle,
    empty_route,
    end_of,
    link,
    start_of,
    unlink,
)
from solvers.routing.search.summaries import refresh

NEIGHBOURS = 8  # that an exchange of edges looks at
OVERLOAD_SHARE = 0.05  # of the exchanges that overload a vehicle, which are made all the same


@inline
def _between(solution: Solution, vehicle: int, a: int, b: int) -> float:
    return distance(solution.data.network, vehicle, solution.nodes.site[a], solution.nodes.site[b])


@inline
def _in_time(solution: Solution, a: int, b: int) -> bool:
    """Whether the route up to a can go on with the route from b."""
    nodes, vehicle = solution.nodes, solution.routes.vehicle[solution.nodes.route[a]]
    travel = drive(solution.data.network, vehicle, nodes.site[a], nodes.site[b], _between(solution, vehicle, a, b))
    return (
        nodes.earliest[a] + solution.routes.pace[nodes.route[a]] * travel <= nodes.latest[b] + solution.data.time_slack
    )


@routine
def exchange_edges(solution: Solution, task: int, threshold: float) -> bool:
    """Make a task adjacent to one of its neighbours by exchanging two edges, if their lengths promise a gain."""
    data, nodes, neighbours = solution.data, solution.nodes, solution.neighbours
    route = nodes.route[task]
    if route == NO_ROUTE:
        return False
    reversible, vehicle = data.network.symmetric and not data.has_shipments, solution.routes.vehicle[route]
    for k in range(min(neighbours.count, NEIGHBOURS)):
        other = neighbours.for_insertion[task, k]
        if nodes.route[other] == NO_ROUTE:
            continue
        same = nodes.route[other] == route
        for form in range(4 if reversible else 2):
            # The edges after a and after b go. Forms 0 and 1 swap the tails, and 2 and 3 join a to b.
            a = nodes.previous[task] if form % 2 else task
            b = nodes.previous[other] if form == 0 or form == 3 else other
            after_a, after_b, crossed = nodes.next[a], nodes.next[b], form < 2
            if (
                (same and (crossed or after_a == b or after_b == a))
                or nodes.committed[after_a]
                or nodes.committed[after_b]
            ):
                continue
            if crossed:
                added = _between(solution, vehicle, a, after_b) + _between(solution, vehicle, b, after_a)
            else:
                added = _between(solution, vehicle, a, b) + _between(solution, vehicle, after_a, after_b)
            if solution.routes.rate[route] * (added - nodes.leg[a] - nodes.leg[b]) >= threshold:
                continue
            if data.timed and not (
                _in_time(solution, a, after_b) and _in_time(solution, b, after_a)
                if crossed
                else same and _may_reverse(solution, a, b)
            ):
                continue
            if same:
                _reverse(solution, a, b)
            elif not _exchange_parts(solution, a, b, crossed):
                continue
            return True
    return False


@inline
def _may_reverse(solution: Solution, a: int, b: int) -> bool:
    """Whether the two ends of the part between the edges can be served in the other order."""
    nodes = solution.nodes
    a, b = (a, b) if nodes.earliest[a] <= nodes.earliest[b] else (b, a)
    return (
        max(nodes.earliest[a], nodes.opens[b]) + nodes.earliest[b] - nodes.earliest[nodes.next[a]]
        <= nodes.closes[nodes.next[a]]
    )


@routine
def _reverse(solution: Solution, a: int, b: int) -> None:
    nodes, node = solution.nodes, a
    while node != b and node != end_of(solution, nodes.route[a]):
        node = nodes.next[node]
    a, b = (a, b) if node == b else (b, a)
    first, last = nodes.next[a], nodes.next[b]
    while nodes.next[first] != last:
        node = nodes.next[first]
        unlink(solution, node)
        link(solution, node, a)
        solution.work += 4


@routine
def _exchange_parts(solution: Solution, a: int, b: int, crossed: bool) -> bool:
    """Swap the tail after a for the tail after b or, unless `crossed`, for the head up to b reversed."""
    data, nodes, routes, buffer = solution.data, solution.nodes, solution.routes, solution.buffer
    own, other = nodes.route[a], nodes.route[b]
    given, node, shift = 0, nodes.next[a], 0.0
    while node < solution.first_depot:
        buffer[given], given, node = node, given + 1, nodes.next[node]
    count, node = given, nodes.next[b] if crossed else b
    while node < solution.first_depot:
        if nodes.committed[node]:
            return False
        buffer[count], count, node = node, count + 1, nodes.next[node] if crossed else nodes.previous[node]
    solution.work += count
    for k in range(0 if data.varying_loads else count):
        shift += data.delivery[buffer[k], 0] * (1 if k < given else -1)
    if count == 0 or (
        (shift > routes.room[other] or -shift > routes.room[own]) and random_unit(solution.random) >= OVERLOAD_SHARE
    ):
        return False
    for k in range(count):
        unlink(solution, buffer[k])
    for k in range(count - 1, given - 1, -1):
        link(solution, buffer[k], a)
    for k in range(given):
        link(solution, buffer[given - 1 - k if crossed else k], b if crossed else start_of(solution, other))
    note_gap(solution, a)
    note_gap(solution, b)
    if data.restricted | data.has_shipments | data.has_reloads:
        remove_misfits(solution, own)
        remove_misfits(solution, other)
    return True


@routine
def exchange_vehicle(solution: Solution, task: int) -> bool:
    """Give a task's route another type of vehicle: a spare one, or in exchange that of another route."""
    nodes, routes, random = solution.nodes, solution.routes, solution.random
    route = nodes.route[task]
    if route == NO_ROUTE:
        return False
    own, vehicle, other = routes.vehicle[route], random_below(random, solution.data.fleet.types), NO_ROUTE
    if solution.available[vehicle] <= 0 or vehicle == own:
        other = (
            nodes.route[solution.neighbours.in_space[task, random_below(random, solution.neighbours.width)]]
            if solution.neighbours.width
            else NO_ROUTE
        )
        if other == NO_ROUTE or routes.vehicle[other] == own or random_below(random, 2):
            other = routes.order[random_below(random, solution.active)]
        vehicle = routes.vehicle[other]
    if vehicle == own or _has_committed(solution, route) or (other != NO_ROUTE and _has_committed(solution, other)):
        return False
    for each, new in ((route, vehicle), (other, own)):
        if each != NO_ROUTE:
            change_vehicle(solution, each, new)
            remove_misfits(solution, each)
    return True


@inline
def _has_committed(solution: Solution, route: int) -> bool:
    return solution.nodes.committed[solution.nodes.next[start_of(solution, route)]] != 0


@routine
def split_route(solution: Solution, task: int) -> bool:
    """Give the tail of a route, from a task on, to a spare vehicle."""
    nodes, vehicle = solution.nodes, random_below(solution.random, solution.data.fleet.types)
    if (
        nodes.route[task] == NO_ROUTE
        or nodes.committed[task]
        or solution.available[vehicle] <= 0
        or solution.used >= solution.max_used
    ):
        return False
    route = empty_route(solution, vehicle)
    if route == NO_ROUTE:
        return False
    activate(solution, route)
    refresh(solution, route)
    solution.routes.room[route] = solution.data.fleet.family_capacity[vehicle]
    if not _exchange_parts(solution, nodes.previous[task], start_of(solution, route), True):
        solution.active -= 1
        return False
    return True
