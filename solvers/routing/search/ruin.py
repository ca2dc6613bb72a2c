"""Taking jobs off their routes: adjacent strings, and whatever keeps a changed route from being feasible."""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.kernels.rng import random_below, random_unit
from solvers.routing.search.data import NO_TASK, may_serve
from solvers.routing.search.solution import NO_ROUTE, SERVED, Solution, end_of, is_movable, is_reload, start_of, unlink
from solvers.routing.search.summaries import refresh

MEAN_REMOVED = 8.0
MAX_STRING = 10.0
LONG_STRING = 30.0
LONG_SHARE = 0.1  # of rounds, which may remove strings up to LONG_STRING
# A full vehicle takes a stop only in exchange for another, so beside it, this share of rounds cuts many short strings.
SHORT_SHARE, SHORT_STRING, MEAN_SHORT_REMOVED = 0.5, 3.5, 10.0
SPLIT_SHARE = 0.5  # of strings, whose middle stays
MEAN_KEPT = 10.0  # in the middle of a split string
MAX_RETRIED = 10  # unserved jobs that a round takes up
MAX_REMOVED_ROUTE = 100  # tasks
MAX_GAPS = 64


@inline
def note_gap(solution: Solution, node: int) -> None:
    count = solution.gap_count
    if count < min(MAX_GAPS, solution.first_depot) and (count == 0 or solution.gaps[count - 1] != node):
        solution.gaps[count] = node
        solution.gap_count += 1


@inline
def take_up(solution: Solution, job: int) -> None:
    """Add a job that is on no route to those that this round has to place."""
    if solution.pending_round[job] != solution.journal.round:
        solution.pending_round[job] = solution.journal.round
        solution.pending[solution.pending_count] = job
        solution.pending_count += 1
        if solution.unserved_at[job] != SERVED:
            solution.released_weight += solution.weight[job]


@routine
def remove(solution: Solution, node: int) -> None:
    """Remove a reload, or a task with the rest of its job."""
    data, nodes = solution.data, solution.nodes
    for each in (node, data.partner[node] if node < data.tasks else NO_TASK):
        if each != NO_TASK and nodes.route[each] != NO_ROUTE:
            note_gap(solution, nodes.previous[each])
            unlink(solution, each)
    if node < data.tasks:
        take_up(solution, data.lead[node])


@routine
def remove_strings(solution: Solution, seed: int) -> None:
    """Remove a string from each of a few routes near a task, and take up the unserved jobs among them."""
    data, nodes, routes, neighbours, random = (
        solution.data,
        solution.nodes,
        solution.routes,
        solution.neighbours,
        solution.random,
    )
    draw, is_full = random_unit(random), 0 <= routes.room[nodes.route[seed]] < data.delivery[seed, 0]
    longest, removed = LONG_STRING if draw < LONG_SHARE else MAX_STRING, MEAN_REMOVED
    if is_full and draw > 1 - SHORT_SHARE:
        longest, removed = SHORT_STRING, MEAN_SHORT_REMOVED
    longest = max(1.0, min(longest, (solution.own_count - solution.unserved_count) / max(1, solution.used)))
    strings = 1 + int(random_unit(random) * max(2.0, 4 * removed / (1 + longest) - 1))
    retried = 1 + random_below(random, MAX_RETRIED) if solution.unserved_count else 0
    solution.scan += 1
    for k in range(-1, neighbours.width):
        task = seed if k < 0 else neighbours.in_space[seed, k]
        route = nodes.route[task]
        if route == NO_ROUTE:
            if retried and solution.unserved_at[data.lead[task]] != SERVED:
                take_up(solution, data.lead[task])
                retried -= 1
        elif strings and routes.seen[route] != solution.scan and not nodes.committed[task]:
            routes.seen[route] = solution.scan
            length = 1 + int(random_unit(random) * min(longest, routes.size[route]))
            kept = 0
            if 1 < length < routes.size[route] and random_unit(random) < SPLIT_SHARE:
                kept = min(routes.size[route] - length, 1 + int(-MEAN_KEPT * math.log(1 - random_unit(random))))
            remove_string(solution, task, length, kept)
            strings -= 1
        if strings == 0 and (retried == 0 or k >= neighbours.count):
            break


@routine
def remove_string(solution: Solution, within: int, length: int, kept: int) -> None:
    """Remove `length` nodes from a string around a node, which has `kept` more in its middle."""
    nodes, span, node = solution.nodes, length + kept, within
    for _ in range(random_below(solution.random, span)):
        if is_movable(solution, nodes.next[node]):
            node = nodes.next[node]
    for _ in range(span - 1):
        if is_movable(solution, nodes.previous[node]):
            node = nodes.previous[node]
    first_kept, count = 1 + random_below(solution.random, max(1, length - 1)), 0
    for k in range(span):
        if not is_movable(solution, node):
            break
        if not first_kept <= k < first_kept + kept and not (
            is_reload(solution, node) and random_below(solution.random, 4)
        ):
            solution.buffer[count] = node
            count += 1
        node = nodes.next[node]
    for k in range(count):
        remove(solution, solution.buffer[k])


@routine
def remove_route(solution: Solution, task: int) -> None:
    """Remove all of the smaller of a task's route and a random one."""
    route, other = solution.nodes.route[task], solution.routes.order[random_below(solution.random, solution.active)]
    if route == NO_ROUTE or solution.routes.size[other] < solution.routes.size[route]:
        route = other
    while solution.routes.size[route] <= MAX_REMOVED_ROUTE and solution.active:
        last = solution.nodes.previous[end_of(solution, route)]
        if not is_movable(solution, last):
            return
        remove(solution, last)


@routine
def remove_misfits(solution: Solution, route: int) -> None:
    """Remove what the route's vehicle may not visit, and each shipment that it does not carry from end to end."""
    data, nodes, vehicle, count = solution.data, solution.nodes, solution.routes.vehicle[route], 0
    solution.scan += 1
    node = nodes.next[start_of(solution, route)]
    while node != end_of(solution, route):
        if node < data.tasks:
            nodes.seen[node], partner = solution.scan, data.partner[node]
            whole = partner == NO_TASK or (
                nodes.route[partner] == route and nodes.seen[data.lead[node]] == solution.scan
            )
            fits = whole and may_serve(data, vehicle, node)
        else:
            fits = False
            for k in range(data.fleet.first_reload[vehicle], data.fleet.first_reload[vehicle + 1]):
                fits |= data.fleet.reload_site[k] == nodes.site[node]
        solution.buffer[count] = node
        count += not fits and not nodes.committed[node]
        node = nodes.next[node]
    for k in range(count):
        remove(solution, solution.buffer[k])


@routine
def remove_idle_reloads(solution: Solution, route: int) -> None:
    """Remove each reload that begins or ends a trip with no task."""
    nodes, tasks = solution.nodes, solution.data.tasks
    node = nodes.next[start_of(solution, route)]
    while node != end_of(solution, route):
        following = nodes.next[node]
        if node >= tasks and max(nodes.previous[node], following) >= tasks:
            remove(solution, node)
        node = following


@routine
def restore_feasibility(solution: Solution, route: int, near: int) -> None:
    """Refresh a route, and remove ever longer strings until it is feasible: near a node, if that is on it."""
    nodes, routes, length = solution.nodes, solution.routes, 1.0
    while True:
        if solution.data.has_reloads:
            remove_idle_reloads(solution, route)
        refresh(solution, route)
        last = nodes.previous[end_of(solution, route)]
        if not routes.infeasible[route] or not is_movable(solution, last):
            return
        if nodes.route[near] != route or not is_movable(solution, near):
            near = last
            for _ in range(random_below(solution.random, routes.size[route])):
                if is_movable(solution, nodes.previous[near]):
                    near = nodes.previous[near]
        beside = nodes.previous[near] if random_below(solution.random, 2) else nodes.next[near]
        remove_string(solution, near, int(length), 0)
        near, length = beside, 1.3 * length
