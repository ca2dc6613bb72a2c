"""Greedy insertion, with blinks, of the jobs that a round has taken up."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot_kernel, inline, routine
from solvers.kernels.rng import random_below, random_unit
from solvers.kernels.sorted_arrays import insert_sorted
from solvers.routing.search.data import NO_TASK, Data, may_serve
from solvers.routing.search.insertion import try_shipment, try_stop, try_stop_with_reload
from solvers.routing.search.network import distance
from solvers.routing.search.positions import near_positions, near_routes, other_positions
from solvers.routing.search.ruin import note_gap, remove
from solvers.routing.search.solution import (
    NO_NODE,
    NO_ROUTE,
    Solution,
    activate,
    change_vehicle,
    empty_route,
    is_reload,
    link,
    start_of,
)
from solvers.routing.search.summaries import holds, refresh, refresh_after_insertion, smooth_longest
from solvers.routing.search.trial import confirm

RANDOM_ORDER_SHARE = 0.36
URGENT = 1e200  # beyond any key of an order
SAMPLED_TYPES = 12  # of vehicle, that are tried for a new route while the job has another place


def insertion_orders(data: Data) -> Floats:
    """A row of sort keys for each order, repeated as often as it should be drawn."""
    largest, remoteness = -load_shares(data), round_trips(data)
    orders: list[np.ndarray] = [largest] * (4 if np.ptp(largest) else 0) + [-remoteness, -remoteness, remoteness]
    orders += [-1.0 * data.priority] * (2 if data.priority.max() > 2 * data.priority.min() else 0)
    if data.timed:
        orders += [data.due - data.opens, data.opens, -data.due]
    return np.array(orders)


def load_shares(data: Data) -> Floats:
    """How much of the largest vehicle each task fills."""
    capacity = data.fleet.capacity.max(axis=0)
    amounts = np.maximum(data.delivery, data.delivery + data.net_pickup)
    shares: Floats = (amounts / np.where(capacity > 0, capacity, 1)).max(axis=1)
    return shares


def round_trips(data: Data) -> Floats:
    remoteness = np.zeros(data.tasks)
    _measure_remoteness(data, remoteness)
    return remoteness


@hot_kernel
def _measure_remoteness(data: Data, remoteness: Floats) -> None:
    for task in range(data.tasks):
        remoteness[task] = math.inf
        for vehicle in range(min(data.fleet.types, SAMPLED_TYPES)):
            remoteness[task] = min(remoteness[task], round_trip(data, vehicle, task))


@inline
def round_trip(data: Data, vehicle: int, task: int) -> float:
    """The distance of a route that serves only this task's job."""
    network, first, last = data.network, task, task
    if data.has_shipments and data.partner[task] != NO_TASK:
        first, last = data.lead[task], data.partner[data.lead[task]]
    there = distance(network, vehicle, data.fleet.start[vehicle], data.site[first])
    if last != first:
        there += distance(network, vehicle, data.site[first], data.site[last])
    return there + distance(network, vehicle, data.site[last], data.fleet.end[vehicle])


@inline
def objective_change(solution: Solution) -> float:
    """Since the round began, but for the penalties."""
    longest = solution.data.longest_route_cost * (solution.longest - solution.journal.longest)
    return solution.cost - solution.journal.cost + longest


@routine
def recreate(solution: Solution, threshold: float, optimistic: bool) -> bool:
    """Place the pending jobs. True if the objective has then grown by less than `threshold`.

    It gives up as soon as that is out of reach. An `optimistic` round first serves even the jobs that are not worth
    their detour alone, as they may be together.
    """
    data, left_out = solution.data, 0.0
    _sort_pending(solution)
    solution.defers = data.deferred_share > 0 and random_unit(solution.random) < data.deferred_share
    for k in range(solution.pending_count):
        job = solution.pending[k]
        allowed = math.inf
        if not (optimistic or solution.infeasible):
            allowed = threshold - objective_change(solution) + (solution.released_weight - left_out)
            if allowed < 0:
                return False
        worth = solution.weight[job] if data.penalty[job] < math.inf and not optimistic else math.inf
        thorough = allowed > 0.5 * data.required_penalty
        if thorough and solution.far_rate < 1:
            thorough = random_unit(solution.random) < solution.far_rate
        if not insert(solution, job, min(worth, allowed), thorough, optimistic):
            left_out += solution.weight[job]
    if solution.defers:
        is_rejected = objective_change(solution) + (left_out - solution.released_weight) >= threshold
        if is_rejected and not (optimistic or solution.journal.infeasible or data.has_siblings):
            return False
        for k in range(solution.journal.routes):
            refresh(solution, solution.journal.route[k])
        if data.longest_route_cost:
            smooth_longest(solution)
    if optimistic and data.has_optional:
        left_out += _drop_unprofitable(solution)
    if data.has_siblings:
        for k in range(solution.journal.routes):
            take_cheapest_sibling(solution, solution.journal.route[k])
    if solution.infeasible > solution.journal.infeasible:
        return False
    mended = solution.infeasible < solution.journal.infeasible
    return mended or objective_change(solution) + (left_out - solution.released_weight) < threshold


@routine
def _sort_pending(solution: Solution) -> None:
    """Jobs go in a random order or by one of the keys; but required work that has been left out goes first."""
    random, data = solution.random, solution.data
    order = -1 if random_unit(random) < RANDOM_ORDER_SHARE else random_below(random, solution.orders)
    urgent = solution.missing > 0 and random_below(random, 2) == 0
    for k in range(solution.pending_count):
        job = solution.pending[k]
        key = random_unit(random) if order < 0 else solution.order_keys[order, job]
        if urgent and solution.unserved_at[job] >= 0 and data.penalty[job] == math.inf:
            key = -URGENT * data.priority[job]
        insert_sorted(solution.pending_key, solution.pending, 0, k, key, job)


@routine
def insert(solution: Solution, job: int, max_cost: float, thorough: bool, optimistic: bool) -> bool:
    """Insert a job where it costs least, if that is under `max_cost`. If `thorough`, look far when nothing is near."""
    data, nodes = solution.data, solution.nodes
    solution.found_cost, solution.found_after = max_cost, NO_NODE
    if not optimistic and data.network.has_forbidden:
        solution.found_cost = min(max_cost, data.required_penalty)
    is_stop, ceiling = data.partner[job] == NO_TASK, solution.found_cost
    for far in (False, True):
        if is_stop:
            count = other_positions(solution, job) if far else near_positions(solution, job)
        else:
            count = near_routes(solution, job, far)
        # Schedules are dear, and the best by its bound often is the best. So the others get one only if it is not.
        solution.schedules = 0
        _try_candidates(solution, job, count)
        solution.schedules = 1
        is_bound = data.needs_schedule and not solution.defers and solution.found_after != NO_NODE
        if is_bound and not confirm(solution, job, ceiling):
            _try_candidates(solution, job, count)
        if solution.found_after != NO_NODE or not thorough or data.penalty[job] < math.inf:
            break
    if solution.used < solution.max_used:
        _try_new_routes(solution, job)
    after = solution.found_after
    if after == NO_NODE:
        return False
    route = nodes.route[after]
    if solution.routes.size[route] == 0:
        activate(solution, empty_route(solution, solution.found_vehicle))
        refresh(solution, route)
    elif solution.found_vehicle != solution.routes.vehicle[route]:
        change_vehicle(solution, route, solution.found_vehicle)
    link(solution, job, after)
    note_gap(solution, job)
    if solution.found_second != NO_NODE:
        link(solution, solution.found_second, solution.found_second_after)
        if is_reload(solution, solution.found_second):
            note_gap(solution, solution.found_second)
    refresh_after_insertion(solution, job)
    if data.longest_route_cost:
        smooth_longest(solution)
    return True


@inline
def _try_candidates(solution: Solution, job: int, count: int) -> None:
    if solution.data.partner[job] != NO_TASK:
        for k in range(count):
            try_shipment(solution, job, solution.candidates[k])
        return
    try_stop(solution, job, count)
    data = solution.data
    if data.has_reloads and (
        solution.found_cost > data.reload_cost[job] or random_unit(solution.random) < data.reload_share
    ):
        try_stop_with_reload(solution, job, count)


@routine
def _try_new_routes(solution: Solution, job: int) -> None:
    data, fleet = solution.data, solution.data.fleet
    first = random_below(solution.random, fleet.types) if fleet.types > 1 else 0
    for k in range(fleet.types):
        if k >= SAMPLED_TYPES and solution.found_after != NO_NODE:
            return
        vehicle = first + k - fleet.types * (first + k >= fleet.types)
        if solution.available[vehicle] <= 0 or (data.restricted and not may_serve(data, vehicle, job)):
            continue
        least = fleet.fixed_cost[vehicle] + fleet.distance_cost[vehicle] * round_trip(data, vehicle, job)
        if least < solution.found_cost:
            route = empty_route(solution, vehicle)
            if route == NO_ROUTE:
                return
            refresh(solution, route)
            blink_rate, solution.blink_rate = solution.blink_rate, solution.blink_rate * (fleet.types > 1)
            if data.partner[job] == NO_TASK:
                solution.candidates[0] = start_of(solution, route)
                try_stop(solution, job, 1)
            else:
                try_shipment(solution, job, route)
            solution.blink_rate = blink_rate


@routine
def _drop_unprofitable(solution: Solution) -> float:
    """Remove the pending stops whose detour costs more than their penalty. Returns the sum of those penalties."""
    data, nodes, routes, dropped = solution.data, solution.nodes, solution.routes, 0.0
    for k in range(solution.pending_count):
        job = solution.pending[k]
        route, after = nodes.route[job], nodes.previous[job]
        if route != NO_ROUTE and data.partner[job] == NO_TASK and not data.has_reloads:
            shortcut = distance(data.network, routes.vehicle[route], nodes.site[after], nodes.site[nodes.next[job]])
            saving = routes.rate[route] * (nodes.leg[after] + nodes.leg[job] - shortcut)
            if (saving if routes.size[route] > 1 else routes.cost[route]) > solution.weight[job]:
                remove(solution, job)
                refresh(solution, route)
                dropped += solution.weight[job]
    if dropped and data.longest_route_cost:
        smooth_longest(solution)
    return dropped


@routine
def take_cheapest_sibling(solution: Solution, route: int) -> None:
    """Move a route to the cheapest spare vehicle of its family that holds it."""
    data, fleet, routes, nodes = solution.data, solution.data.fleet, solution.routes, solution.nodes
    own, length = routes.vehicle[route], routes.distance[route]
    best, other, least = own, fleet.sibling[own], fleet.fixed_cost[own] + routes.rate[route] * length
    if not (data.varying_loads or holds(solution, route, own)):
        least = math.inf
    while other != own and routes.size[route]:
        cost = fleet.fixed_cost[other] + fleet.distance_cost[other] * length
        if cost < least and solution.available[other] > 0:
            fits, node = data.varying_loads != 0 or holds(solution, route, other), start_of(solution, route)
            while data.varying_loads and node != start_of(solution, route) + 1:
                for d in range(data.dimensions):
                    fits &= nodes.load[node, d] <= fleet.capacity[other, d]
                node = nodes.next[node]
            if fits:
                best, least = other, cost
        other = fleet.sibling[other]
    if best != own:
        change_vehicle(solution, route, best)
        refresh(solution, route)
