"""Routes as doubly linked lists, with a journal that takes a round's changes back.

The nodes are the tasks, then spare nodes for reloads, then a start and an end for each slot that can hold a route.
"""

from __future__ import annotations

import math
from typing import Any, get_args, get_type_hints

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import inline, routine
from solvers.kernels.rng import RandomState
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.routing.search.data import Data
from solvers.routing.search.neighbours import Neighbours
from solvers.routing.search.network import distance, drive

NO_ROUTE = 0  # the slot of the nodes that are on no route; nothing fits into it
NO_VEHICLE = -1
NO_NODE = -1
SERVED = -1  # in place of a position among the unserved jobs
LABELS_PER_STATE = 6  # that a schedule keeps for each visit and number of breaks taken
SPARE_SLOTS = 8  # beyond the fleet: a route that a round empties keeps its slot until the round ends


@struct
class Nodes:
    previous: Int32s
    next: Int32s
    route: Int32s
    site: Int32s
    leg: Floats  # the distance to the next node
    drive: Floats  # `network.drive` of that leg; the same array as `leg` unless there are durations
    service: Floats
    opens: Floats
    closes: Floats
    committed: Int32s  # 1 for a node that stays, with nothing inserted before it
    seen: Int64s  # the last scan that met the node
    # Summaries of the route up to the node, and from it on.
    earliest: Floats  # end of its service
    latest: Floats  # start of its service that keeps the rest on time
    earliest_by: Floats  # (nodes, breaks + 1): by the breaks taken before it; see `break_times`
    latest_by: Floats
    busy_before: Floats  # travel and service, its own included
    busy_after: Floats  # likewise
    last_departure: Floats  # from the route's start, that keeps it and all before it on time
    first_finish: Floats  # of the route, as its own and the later windows allow
    trip: Int32s  # the start or the reload with which its trip begins
    busy_in_trip: Floats  # like `busy_before`, since its trip began
    load: Floats  # (nodes, dimensions), on leaving it
    peak_before: Floats  # the highest load of its trip so far
    peak_after: Floats  # and from it on
    to_deliver: Floats  # of `load`, if there are reloads: what later stops of its trip get
    collected: Floats  # and what its trip's stops have given


@struct
class Routes:
    """By slot."""

    vehicle: Int32s  # a type
    counted_as: Int32s  # the type in whose `available` it counts, or NO_VEHICLE
    size: Int32s  # tasks
    distance: Floats
    load: Floats  # (slots, dimensions): its stops' deliveries
    room: Floats  # no delivery that is larger in the first dimension fits
    rate: Floats  # its vehicle's cost for a unit of distance
    pace: Floats
    duration: Floats
    lateness: Floats  # as a cost
    mileage: Floats  # see `totals`
    driving: Floats
    service: Floats
    cost: Floats
    infeasible: Int32s
    seen: Int64s
    order: Int32s  # the slots in use come first
    position: Int32s  # in `order`


@struct
class Journal:
    """The nodes and routes that this round has changed, as they were."""

    round: int
    nodes: int
    routes: int
    cost: float
    longest: float
    infeasible: int
    node_round: Int64s  # by node, the last round that changed it
    node: Int32s
    previous: Int32s
    next: Int32s
    route_of_node: Int32s
    leg: Floats
    drive: Floats
    route_round: Int64s
    route: Int32s
    vehicle: Int32s
    size: Int32s
    distance: Floats
    load: Floats
    duration: Floats  # negative if the route had no schedule
    lateness: Floats


@struct
class Labels:
    """The partial schedules of `schedule`, and its result."""

    count: int
    best: int
    departure: float
    duration: float
    cost_of_lateness: float
    parent: Int32s
    node: Int32s
    breaks: Int32s  # taken so far
    earliest: Floats  # start of the service
    busy: Floats  # travel, service and breaks before that
    last_departure: Floats
    lateness: Floats  # as a cost, at the earliest departure
    first_kink: Floats  # the departure from which that cost grows
    break_windows: Int64s  # those of the breaks on the leg before it, in WINDOW_BITS each
    load: Floats  # (2, dimensions): on the leg at hand, and the shipments' part of that


@struct
class Best:
    """The best solution met, and the nodes whose links have changed since."""

    missing: int
    cost: float
    stale_count: int
    next: Int32s
    site: Int32s
    vehicle: Int32s  # by a route's start node
    stale: Int32s
    is_stale: Int32s


@struct
class Solution:
    data: Data
    neighbours: Neighbours
    nodes: Nodes
    routes: Routes
    journal: Journal
    labels: Labels
    best: Best
    random: RandomState
    first_depot: int  # the start node of slot 0
    slots: int
    active: int  # slots in use
    used: int  # routes with a task
    max_used: int
    available: Int32s  # vehicles of each type that are not in use
    cost: float  # of the routes
    penalties: float  # of the optional jobs that are unserved
    missing: int  # the priorities of the required jobs that are unserved
    infeasible: int  # routes
    longest: float  # the longest duration, smoothed
    smoothing: float  # the difference in duration that `longest` blurs
    blink_rate: float  # the chance that an insertion passes over a position
    far_rate: float  # the chance that a job with no position near it is tried everywhere
    scan: int
    work: int
    next_reload: int
    own_count: int
    own: Int32s  # the tasks that this solution covers: with several threads, a part of them
    unserved_count: int
    unserved: Int32s  # jobs
    unserved_at: Int32s  # by job: its position in `unserved`, or SERVED
    weight: Floats  # by job: what leaving it out costs the search
    pending_count: int
    pending: Int32s  # the jobs that this round has to place
    pending_key: Floats
    pending_round: Int64s  # by job
    released_weight: float  # of the pending jobs that were unserved
    gap_count: int
    gaps: Int32s  # the nodes after which this round has removed or inserted
    buffer: Int32s
    candidates: Int32s
    orders: int
    order_keys: Floats  # (orders, tasks): the orders in which jobs may be inserted
    # The best insertion found for a job.
    found_cost: float
    found_after: int
    found_second: int  # a shipment's delivery, a reload, or NO_NODE
    found_second_after: int
    found_vehicle: int
    found_detour: float  # this and the next two: only after a trial
    found_duration: float
    found_lateness: float
    defers: int  # whether this round schedules its routes only at its end
    schedules: int  # whether a trial goes as far as `schedule`
    times: Floats  # by the number of breaks taken
    # The running totals of `totals`.
    mileage: float
    driving: float
    service: float


def _zeros(cls: Any, length: int, **given: Any) -> Any:
    """A struct whose other numbers are 0, and whose other arrays hold `length` zeros."""
    for name, hint in get_type_hints(cls).items():
        if name not in given:
            given[name] = 0 if hint in (int, float) else np.zeros(length, get_args(get_args(hint)[-1])[0])
    return cls(**given)


def empty_solution(data: Data, neighbours: Neighbours, order_keys: Floats, random: RandomState) -> Solution:
    """Room for any solution. `sequences.load` fills it."""
    tasks, fleet = data.tasks, data.fleet
    first_depot = tasks + (3 * tasks + 4 if data.has_reloads else 0)
    slots = 1 + min(int(fleet.count.sum()), tasks) + SPARE_SLOTS
    count = first_depot + 2 * slots

    def by_dimension(rows: int, *names: str) -> dict[str, Floats]:
        return {name: np.zeros((rows, data.dimensions)) for name in names}

    break_states = 1 + int(np.diff(fleet.first_break).max())
    nodes = _zeros(
        Nodes,
        count,
        **by_dimension(count, "load", "peak_before", "peak_after", "to_deliver", "collected"),
        **{name: np.zeros((count, break_states)) for name in ("earliest_by", "latest_by")},
    )
    nodes.closes[:] = math.inf
    for name in ("site", "service", "opens", "closes"):
        getattr(nodes, name)[:tasks] = getattr(data, name)
    if not data.network.has_durations:
        nodes.drive = nodes.leg
    routes = _zeros(Routes, slots, **by_dimension(slots, "load"))
    routes.room[NO_ROUTE] = -math.inf
    states = LABELS_PER_STATE * break_states if data.needs_schedule or data.several_windows or break_states > 1 else 1
    return _zeros(
        Solution,
        count + 1,
        data=data,
        neighbours=neighbours,
        nodes=nodes,
        routes=routes,
        journal=_zeros(Journal, count, **by_dimension(slots, "load")),
        labels=_zeros(Labels, states * (first_depot + 3), **by_dimension(2, "load")),
        times=np.zeros(break_states),
        best=_zeros(Best, count),
        random=random,
        first_depot=first_depot,
        slots=slots,
        far_rate=1.0,
        available=fleet.count.copy(),
        order_keys=order_keys,
        orders=len(order_keys),
    )


@inline
def start_of(solution: Solution, route: int) -> int:
    return solution.first_depot + 2 * route


@inline
def end_of(solution: Solution, route: int) -> int:
    return solution.first_depot + 2 * route + 1


@inline
def is_reload(solution: Solution, node: int) -> bool:
    return solution.data.tasks <= node < solution.first_depot


@inline
def service_of(solution: Solution, node: int, vehicle: int) -> float:
    """The time at a node that is joined into a route, with any setup."""
    data, nodes = solution.data, solution.nodes
    if node >= data.tasks:
        return data.fleet.reload_service[vehicle] if node < solution.first_depot else 0.0
    if not data.stays_vary:
        return data.service[node]
    row, moved = data.fleet.times_row[vehicle], nodes.site[nodes.previous[node]] != nodes.site[node]
    return data.services[row, node] + moved * data.setups[row, node]


@inline
def is_movable(solution: Solution, node: int) -> bool:
    return node < solution.first_depot and not solution.nodes.committed[node]


@inline
def touch(solution: Solution, route: int) -> None:
    """Call this before changing a route."""
    journal, routes = solution.journal, solution.routes
    if journal.route_round[route] != journal.round:
        journal.route_round[route] = journal.round
        k = journal.routes
        journal.routes += 1
        journal.route[k], journal.vehicle[k], journal.size[k] = route, routes.vehicle[route], routes.size[route]
        journal.distance[k] = routes.distance[route]
        if solution.data.needs_schedule:
            journal.duration[k] = -1.0 if routes.infeasible[route] else routes.duration[route]
            journal.lateness[k] = routes.lateness[route]
        for d in range(solution.data.dimensions):
            journal.load[k, d] = routes.load[route, d]


@inline
def _remember(solution: Solution, node: int) -> None:
    journal, nodes = solution.journal, solution.nodes
    if journal.node_round[node] != journal.round:
        journal.node_round[node] = journal.round
        k = journal.nodes
        journal.nodes += 1
        journal.node[k], journal.previous[k], journal.next[k] = node, nodes.previous[node], nodes.next[node]
        journal.route_of_node[k], journal.leg[k], journal.drive[k] = (
            nodes.route[node],
            nodes.leg[node],
            nodes.drive[node],
        )


@inline
def _remember_around(solution: Solution, after: int, node: int, before: int) -> None:
    touch(solution, solution.nodes.route[after])
    _remember(solution, after)
    _remember(solution, node)
    _remember(solution, before)


@inline
def join(solution: Solution, route: int, a: int, b: int) -> None:
    """Make b follow a, with no entry in the journal and no change to the route's totals."""
    nodes, network = solution.nodes, solution.data.network
    if network.direct:
        nodes.next[a], nodes.previous[b], nodes.leg[a] = b, a, network.distances[nodes.site[a], nodes.site[b]]
        return
    vehicle = solution.routes.vehicle[route]
    length = distance(network, vehicle, nodes.site[a], nodes.site[b])
    nodes.next[a], nodes.previous[b], nodes.leg[a] = b, a, length
    nodes.drive[a] = drive(network, vehicle, nodes.site[a], nodes.site[b], length)


@inline
def _count(solution: Solution, route: int, node: int, sign: int) -> None:
    if node < solution.data.tasks:
        solution.routes.size[route] += sign
        for d in range(solution.data.dimensions):
            solution.routes.load[route, d] += sign * solution.data.delivery[node, d]


@routine
def link(solution: Solution, node: int, after: int) -> None:
    """Insert a node. Like `unlink`, it keeps the route's size, distance and load, but not its summaries or cost."""
    nodes = solution.nodes
    route, before, old = nodes.route[after], nodes.next[after], nodes.leg[after]
    _remember_around(solution, after, node, before)
    join(solution, route, after, node)
    join(solution, route, node, before)
    nodes.route[node] = route
    solution.routes.distance[route] += nodes.leg[after] + nodes.leg[node] - old
    _count(solution, route, node, 1)


@routine
def unlink(solution: Solution, node: int) -> None:
    nodes = solution.nodes
    route, after, before = nodes.route[node], nodes.previous[node], nodes.next[node]
    old = nodes.leg[after] + nodes.leg[node]
    _remember_around(solution, after, node, before)
    join(solution, route, after, before)
    nodes.route[node] = NO_ROUTE
    solution.routes.distance[route] += nodes.leg[after] - old
    _count(solution, route, node, -1)


@routine
def equip(solution: Solution, route: int, vehicle: int) -> None:
    """Give a route's slot and its two ends the figures of a vehicle type."""
    fleet, nodes, routes = solution.data.fleet, solution.nodes, solution.routes
    start, end = start_of(solution, route), end_of(solution, route)
    routes.vehicle[route], routes.rate[route], routes.pace[route] = (
        vehicle,
        fleet.distance_cost[vehicle],
        fleet.pace[vehicle],
    )
    nodes.site[start], nodes.opens[start] = fleet.start[vehicle], fleet.opens[vehicle]
    nodes.site[end], nodes.closes[end] = fleet.end[vehicle], fleet.closes[vehicle]


@routine
def change_vehicle(solution: Solution, route: int, vehicle: int) -> None:
    nodes = solution.nodes
    touch(solution, route)
    equip(solution, route, vehicle)
    node, last = start_of(solution, route), nodes.previous[end_of(solution, route)]
    while node != end_of(solution, route):
        old = nodes.leg[node]
        _remember(solution, node)
        join(solution, route, node, nodes.next[node])
        solution.routes.distance[route] += nodes.leg[node] - old
        node = nodes.next[node] if solution.data.network.varied or node == last else last


@routine
def empty_route(solution: Solution, vehicle: int) -> int:
    """The first spare slot, as a route with no visit; NO_ROUTE if there is none. `activate` keeps it."""
    if solution.active == solution.slots - 1:
        return NO_ROUTE
    routes = solution.routes
    route = routes.order[solution.active]
    start, end = start_of(solution, route), end_of(solution, route)
    equip(solution, route, vehicle)
    join(solution, route, start, end)
    routes.distance[route] = solution.nodes.leg[start]
    for d in range(solution.data.dimensions):
        routes.load[route, d] = 0.0
    return route


@inline
def activate(solution: Solution, route: int) -> None:
    if solution.routes.position[route] == solution.active:
        solution.active += 1


@routine
def spare_reload(solution: Solution, site: int) -> int:
    """A node for a reload at a site. It is none that the journal may have to put back, nor the one that was found."""
    tasks, count = solution.data.tasks, solution.first_depot - solution.data.tasks
    for _ in range(count):
        solution.next_reload = (solution.next_reload + 1) % count
        node = tasks + solution.next_reload
        is_free = solution.nodes.route[node] == NO_ROUTE and node != solution.found_second
        if is_free and solution.journal.node_round[node] != solution.journal.round:
            solution.nodes.site[node], solution.nodes.opens[node] = site, 0.0
            return node
    return NO_NODE
