"""Making room for a stop by an ejection chain: it takes the place of a string, which takes the place of another, ...

The chain is a shortest path through an improvement graph (Ahuja, Orlin and Sharma, "Multi-exchange Neighborhood
Structures for the Capacitated Minimum Spanning Tree Problem"). It meets no route twice, so its costs add up. The search
knows deliveries, skills and plain windows. A chain that breaks another limit is taken back.
"""

from __future__ import annotations

import heapq
import math

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import inline, kernel, routine
from solvers.kernels.structs import Int32s, struct
from solvers.routing.search.data import may_serve
from solvers.routing.search.network import distance, drive
from solvers.routing.search.recreate import objective_change
from solvers.routing.search.rounds import begin, commit, keep_if_best, roll_back
from solvers.routing.search.ruin import take_up
from solvers.routing.search.solution import NO_NODE, NO_ROUTE, Solution, end_of, is_movable, link, start_of, unlink
from solvers.routing.search.summaries import refresh

MAX_STRING = 3
MAX_STEP = 3.0  # in typical costs: what moving one string may add
MAX_LABELS = 100_000

Position = tuple[float, int, int]  # a string's detour, the node that it follows, and its side


@struct
class Chains:
    """A label is a chain so far: its parent's string has gone after a node, and its own string is out."""

    count: int
    parent: Int32s
    after: Int32s
    side: Int32s  # 1 if the parent's string went in backwards
    first: Int32s
    length: Int32s  # 0 where the chain ends
    cost: Floats  # without what taking out its own string saves
    least: Floats  # (tasks, MAX_STRING + 1): the lowest cost of a label, by its first task and length
    best: int  # of the chains that end
    bound: float  # its cost
    max_step: float
    # The label that is being extended.
    label: int
    size: int
    string: Int32s  # (2, MAX_STRING): forwards and backwards
    saving: float


def insert_by_chain(solution: Solution, stop: int, max_cost: float, typical_cost: float, max_work: int) -> None:
    """Insert a stop by the cheapest chain found, if that costs less than `max_cost`."""
    links = {name: np.zeros(MAX_LABELS, np.int32) for name in ("parent", "after", "side", "first", "length")}
    links["first"][0], links["length"][0] = stop, 1
    chains = Chains(
        count=1,
        **links,
        cost=np.zeros(MAX_LABELS),
        least=np.full((solution.data.tasks, MAX_STRING + 1), math.inf),
        best=0,
        bound=max_cost,
        max_step=MAX_STEP * typical_cost,
        label=0,
        size=0,
        string=np.zeros((2, MAX_STRING), np.int32),
        saving=0.0,
    )
    _search(solution, chains, max_work)


@kernel
def _search(solution: Solution, chains: Chains, max_work: int) -> None:
    """Dijkstra's algorithm. Few steps cost less than nothing, so it seldom misses the cheapest chain."""
    queue, max_cost, solution.work = [(0.0, 0)], chains.bound, 0
    while queue and queue[0][0] < chains.bound and solution.work < max_work:
        cost, label = heapq.heappop(queue)
        if cost <= chains.least[chains.first[label], chains.length[label]]:
            known = chains.count
            _extend(solution, chains, label)
            for k in range(known, chains.count):
                heapq.heappush(queue, (chains.cost[k], k))
    if chains.best:
        _apply(solution, chains, max_cost)


@routine
def _extend(solution: Solution, chains: Chains, label: int) -> None:
    """Try the label's string on the routes near it that its chain has not met."""
    nodes, routes, neighbours = solution.nodes, solution.routes, solution.neighbours
    _select(solution, chains, label)
    solution.scan += 1
    routes.seen[NO_ROUTE] = solution.scan
    while label:
        routes.seen[nodes.route[chains.first[label]]], label = solution.scan, chains.parent[label]
    for side in range(min(2, chains.size)):
        for k in range(neighbours.count):
            _try_route(solution, chains, nodes.route[neighbours.for_insertion[chains.string[side, 0], k]])
    solution.work += solution.active
    for k in range(solution.active):  # the long legs from and to a depot pass by other routes' stops
        route = routes.order[k]
        for after in (start_of(solution, route), nodes.previous[end_of(solution, route)]):
            if _detour(solution, chains, after, nodes.next[after], 0) < chains.saving + chains.max_step:
                _try_route(solution, chains, route)


@inline
def _select(solution: Solution, chains: Chains, label: int) -> None:
    nodes, first, size = solution.nodes, chains.first[label], chains.length[label]
    chains.label, chains.size, chains.saving, node = label, size, 0.0, first
    for k in range(size):
        chains.string[0, k] = chains.string[1, size - 1 - k] = node
        node = nodes.next[node]
    if label:
        chains.saving = _detour(solution, chains, nodes.previous[first], node, 0)


@routine
def _try_route(solution: Solution, chains: Chains, route: int) -> None:
    """Put the string on a route: beside all that it has, which ends the chain, or instead of each of its strings."""
    nodes, routes = solution.nodes, solution.routes
    if routes.seen[route] == solution.scan:
        return
    routes.seen[route] = solution.scan
    for k in range(chains.size):
        if not may_serve(solution.data, routes.vehicle[route], chains.string[0, k]):
            return
    solution.work += routes.size[route]
    best, after = (math.inf, NO_NODE, 0), start_of(solution, route)
    while after != end_of(solution, route):
        best, after = _better(solution, chains, after, nodes.next[after], best), nodes.next[after]
    if _has_room(solution, chains, route, NO_NODE, 0):
        _add(chains, best, NO_NODE, 0)
    if chains.label and not solution.data.timed and best[0] > chains.saving + 2 * chains.max_step:
        return
    solution.work += MAX_STRING * routes.size[route]
    after = start_of(solution, route)
    while nodes.next[after] != end_of(solution, route):
        first = last = nodes.next[after]
        is_lost = best[1] == after  # the best position, with the string that goes
        for length in range(1, MAX_STRING + 1):
            if not is_movable(solution, last):
                break
            before, is_lost = nodes.next[last], is_lost or best[1] == last
            if _has_room(solution, chains, route, first, length):
                position = _better(solution, chains, after, before, (math.inf, NO_NODE, 0) if is_lost else best)
                if not chains.label or position[0] < chains.saving + chains.max_step:
                    _add(chains, position, first, length)
            last = before
        after = first


@inline
def _better(solution: Solution, chains: Chains, after: int, before: int, best: Position) -> Position:
    """`best`, unless the string costs less between these two nodes."""
    for side in range(2 if chains.size > 1 and solution.data.network.symmetric else 1):
        detour = _detour(solution, chains, after, before, side)
        is_better = detour < best[0] and not solution.nodes.committed[before]
        if is_better and (not solution.data.timed or _is_on_time(solution, chains, after, before, side)):
            best = detour, after, side
    return best


@inline
def _detour(solution: Solution, chains: Chains, after: int, before: int, side: int) -> float:
    """What the string adds between two nodes, without its own legs."""
    route, head, tail = solution.nodes.route[after], chains.string[side, 0], chains.string[side, chains.size - 1]
    legs = _leg_cost(solution, route, after, head) + _leg_cost(solution, route, tail, before)
    return legs - _leg_cost(solution, route, after, before)


@inline
def _leg_cost(solution: Solution, route: int, a: int, b: int) -> float:
    length, travel = _leg(solution, route, a, b)
    vehicle = solution.routes.vehicle[route]
    return solution.routes.rate[route] * length + solution.data.fleet.duration_cost[vehicle] * travel


@inline
def _leg(solution: Solution, route: int, a: int, b: int) -> tuple[float, float]:
    """The distance and the travel time between two nodes."""
    network, site, vehicle = solution.data.network, solution.nodes.site, solution.routes.vehicle[route]
    length = distance(network, vehicle, site[a], site[b])
    return length, solution.routes.pace[route] * drive(network, vehicle, site[a], site[b], length)


@inline
def _is_on_time(solution: Solution, chains: Chains, after: int, before: int, side: int) -> bool:
    nodes, slack = solution.nodes, solution.data.time_slack
    route, time = nodes.route[after], nodes.earliest[after]
    for k in range(chains.size):
        node = chains.string[side, k]
        time = max(time + _leg(solution, route, after, node)[1], nodes.opens[node])
        if time > nodes.closes[node] + slack:
            return False
        time, after = time + nodes.service[node], node
    return time + _leg(solution, route, after, before)[1] <= nodes.latest[before] + slack


@inline
def _has_room(solution: Solution, chains: Chains, route: int, first: int, length: int) -> bool:
    """Whether a route can take the string, once it is rid of one of its own."""
    data, vehicle = solution.data, solution.routes.vehicle[route]
    for d in range(data.dimensions):
        load, node = solution.routes.load[route, d], first
        for k in range(chains.size):
            load += data.delivery[chains.string[0, k], d]
        for _ in range(length):
            load, node = load - data.delivery[node, d], solution.nodes.next[node]
        if load > data.fleet.capacity[vehicle, d]:
            return False
    return solution.routes.size[route] + chains.size - length <= data.fleet.max_stops[vehicle]


@inline
def _add(chains: Chains, position: Position, first: int, length: int) -> None:
    """Keep the chain that goes on with this position and this string, if it is the best to that string."""
    k, cost = chains.count, chains.cost[chains.label] - chains.saving + position[0]
    if k == MAX_LABELS or cost >= chains.bound or (length and cost >= chains.least[first, length]):
        return
    chains.count, chains.parent[k], chains.cost[k] = k + 1, chains.label, cost
    chains.after[k], chains.side[k], chains.first[k], chains.length[k] = position[1], position[2], first, length
    if length:
        chains.least[first, length] = cost
    else:
        chains.best, chains.bound = k, cost


@routine
def _apply(solution: Solution, chains: Chains, max_cost: float) -> None:
    """Move the strings of the best chain, from its end to its beginning."""
    begin(solution)
    take_up(solution, chains.first[0])
    label = chains.best
    while label:
        _select(solution, chains, chains.parent[label])
        for k in range(chains.size):
            node = chains.string[1 - chains.side[label], k]
            if chains.label:
                unlink(solution, node)
            link(solution, node, chains.after[label])
        label = chains.label
    for k in range(solution.journal.routes):
        refresh(solution, solution.journal.route[k])
    if solution.infeasible <= solution.journal.infeasible and objective_change(solution) < max_cost:
        commit(solution)
        keep_if_best(solution)
    else:
        roll_back(solution)
