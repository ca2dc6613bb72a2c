"""Whole solutions in and out of the linked lists."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.values import Indices
from solvers.kernels.jit import hot_kernel, routine
from solvers.kernels.structs import Int32s
from solvers.routing.search.data import may_serve
from solvers.routing.search.recreate import insert, round_trip, take_cheapest_sibling
from solvers.routing.search.rounds import begin, commit, keep_if_best, roll_back, toggle_unserved
from solvers.routing.search.ruin import remove_misfits, restore_feasibility, take_up
from solvers.routing.search.solution import (
    NO_NODE,
    NO_ROUTE,
    NO_VEHICLE,
    SERVED,
    Solution,
    activate,
    empty_route,
    end_of,
    link,
    spare_reload,
    start_of,
)
from solvers.routing.search.summaries import smooth_longest


class Sequences(NamedTuple):
    """Routes without times."""

    vehicle: Indices  # (routes,), a type
    first_visit: Indices  # (routes + 1,)
    visits: Indices  # a task; or for a reload, -1 minus its site

    def select(self, routes: Indices) -> Sequences:
        sizes = np.diff(self.first_visit)[routes]
        first = np.append(0, np.cumsum(sizes))
        at = np.arange(first[-1]) + np.repeat(self.first_visit[routes] - first[:-1], sizes)
        return Sequences(self.vehicle[routes], first, self.visits[at])

    @staticmethod
    def joined(parts: list[Sequences]) -> Sequences:
        none = np.zeros(0, np.int64)
        sizes = np.concatenate([[0], *(np.diff(each.first_visit) for each in parts)])
        vehicles, visits = [none, *(each.vehicle for each in parts)], [none, *(each.visits for each in parts)]
        return Sequences(np.concatenate(vehicles), np.cumsum(sizes), np.concatenate(visits))


def load(solution: Solution, sequences: Sequences, own: Indices | None = None, fleet: Indices | None = None) -> None:
    """Start again from these routes, less whatever makes one infeasible, and forget the best solution.

    The solution covers the tasks in `own` and has the vehicles that `fleet` counts; by default all.
    """
    data, nodes, routes, best = solution.data, solution.nodes, solution.routes, solution.best
    own = np.arange(data.tasks) if own is None else own
    solution.own[: len(own)], solution.own_count = own, len(own)
    solution.available[:] = data.fleet.count if fleet is None else fleet
    solution.max_used = data.tasks
    for name in ("active", "used", "cost", "penalties", "missing", "infeasible", "longest", "unserved_count"):
        setattr(solution, name, 0)
    solution.unserved_at[:], solution.smoothing = SERVED, data.time_slack
    inflate_penalties(solution, 1.0)
    slots, depots = np.arange(solution.slots), slice(solution.first_depot, None)
    nodes.route[:], nodes.route[depots], nodes.committed[data.tasks :] = NO_ROUTE, slots.repeat(2), 0
    routes.order[:], routes.position[:] = np.roll(slots, -1), np.roll(slots, 1)
    routes.size[:], routes.cost[:], routes.infeasible[:], routes.counted_as[:] = 0, 0, 0, NO_VEHICLE
    best.next[depots], best.missing, best.cost = NO_NODE, 2**62, math.inf
    best.is_stale[:], best.stale_count = 0, 0
    _list_unserved(solution)
    add_routes(solution, sequences, False)


def inflate_penalties(solution: Solution, factor: float) -> None:
    """Make the search count each optional job's penalty so many times."""
    data, required = solution.data, solution.data.required_penalty * solution.data.priority
    solution.weight[: data.tasks] = np.where(np.isinf(data.penalty), required, factor * data.penalty)


@hot_kernel
def _list_unserved(solution: Solution) -> None:
    for k in range(solution.own_count):
        if solution.data.lead[solution.own[k]] == solution.own[k]:
            toggle_unserved(solution, solution.own[k])


@hot_kernel
def add_routes(solution: Solution, sequences: Sequences, tentative: bool) -> None:
    """Add routes of unserved tasks. A `tentative` one may get another vehicle, and is left out unless it pays."""
    data, nodes = solution.data, solution.nodes
    for k in range(len(sequences.vehicle)):
        first, last, vehicle = sequences.first_visit[k], sequences.first_visit[k + 1], sequences.vehicle[k]
        if tentative and solution.available[vehicle] <= 0:
            vehicle = _spare_vehicle(solution, sequences.visits[first])
        if vehicle == NO_VEHICLE or solution.available[vehicle] <= 0:
            continue
        begin(solution)
        route, worth = empty_route(solution, vehicle), 0.0
        activate(solution, route)
        for visit in sequences.visits[first:last]:
            node = visit if visit >= 0 else spare_reload(solution, -1 - visit)
            if node == NO_NODE or nodes.route[node] != NO_ROUTE:
                continue
            after = nodes.previous[end_of(solution, route)]
            link(solution, node, after)
            if visit >= 0:
                take_up(solution, data.lead[node])
                if nodes.committed[node] and data.tasks <= after < solution.first_depot:
                    nodes.committed[after] = 1
        remove_misfits(solution, route)
        restore_feasibility(solution, route, start_of(solution, route))
        if tentative:
            take_cheapest_sibling(solution, route)
        for i in range(solution.pending_count):
            worth += solution.weight[solution.pending[i]] if nodes.route[solution.pending[i]] == route else 0.0
        if tentative and worth < solution.routes.cost[route]:
            roll_back(solution)
        else:
            commit(solution)
    keep_if_best(solution)


@routine
def _spare_vehicle(solution: Solution, task: int) -> int:
    """The largest that may serve a task, and of those the nearest."""
    data, best, least = solution.data, NO_VEHICLE, (math.inf, math.inf)
    for vehicle in range(data.fleet.types):
        if solution.available[vehicle] > 0 and may_serve(data, vehicle, task):
            key = -data.fleet.capacity[vehicle, 0], round_trip(data, vehicle, task)
            if key < least:
                best, least = vehicle, key
    return best


@hot_kernel
def insert_jobs(solution: Solution, jobs: Indices) -> None:
    """Insert each of these unserved jobs where it costs least, if it fits and is worth it."""
    solution.blink_rate, solution.defers = 0.0, 0
    if solution.data.longest_route_cost:
        smooth_longest(solution)
    for job in jobs:
        begin(solution)
        take_up(solution, job)
        insert(solution, job, solution.weight[job] if solution.data.penalty[job] < math.inf else math.inf, True, False)
        if solution.infeasible > solution.journal.infeasible:
            roll_back(solution)
        else:
            commit(solution)
    keep_if_best(solution)


def current_routes(solution: Solution) -> Sequences:
    routes = solution.routes.order[: solution.active].astype(np.int64)
    return _listed(solution, solution.nodes.next, solution.nodes.site, routes, solution.routes.vehicle[routes])


def best_routes(solution: Solution) -> Sequences:
    best, starts = solution.best, slice(solution.first_depot, None, 2)
    routes = np.flatnonzero((best.next[starts] >= 0) & (best.next[starts] < solution.first_depot))
    return _listed(solution, best.next, best.site, routes, best.vehicle[starts][routes])


def _listed(solution: Solution, following: Int32s, site: Int32s, routes: Indices, vehicle: Int32s) -> Sequences:
    first_visit, nodes = np.zeros(len(routes) + 1, np.int64), np.zeros(solution.first_depot, np.int64)
    _walk(solution, following, routes, first_visit, nodes)
    nodes = nodes[: first_visit[-1]]
    return Sequences(
        vehicle.astype(np.int64), first_visit, np.where(nodes < solution.data.tasks, nodes, -1 - site[nodes])
    )


@hot_kernel
def _walk(solution: Solution, following: Int32s, routes: Indices, first_visit: Indices, nodes: Indices) -> None:
    count = 0
    for k in range(len(routes)):
        node = following[start_of(solution, routes[k])]
        while node < solution.first_depot:
            nodes[count], count, node = node, count + 1, following[node]
        first_visit[k + 1] = count
