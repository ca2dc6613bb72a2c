"""The savings algorithm of Clarke and Wright, on near pairs of stops, with capacities and plain windows."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot_kernel, inline, routine
from solvers.kernels.structs import Int32s, struct
from solvers.routing.search.data import NO_TASK, Data, may_serve
from solvers.routing.search.neighbours import WAIT_WEIGHT, Neighbours
from solvers.routing.search.network import distance, drive
from solvers.routing.search.recreate import round_trip
from solvers.routing.search.sequences import Sequences

MAX_PAIRS_A_STOP = 40
MAX_TYPES = 64  # that are compared for a stop, once one can serve it


@struct
class _Chains:
    """Each chain's figures are at both of its ends."""

    vehicle: Int32s  # by stop: the type that it is planned for, or -1 if it takes no part
    previous: Int32s
    next: Int32s
    other_end: Int32s
    size: Int32s
    load: Floats
    length: Floats
    busy: Floats
    earliest: Floats  # end of the last service
    latest: Floats  # start of the first


def savings_routes(data: Data, neighbours: Neighbours, wanted: Indices) -> Sequences:
    """Routes for the stops among `wanted`, the longest first. They may need more vehicles than there are."""
    own = np.arange(data.tasks, dtype=np.int32)
    chains = _Chains(
        vehicle=np.full_like(own, -1),
        previous=np.full_like(own, NO_TASK),
        next=np.full_like(own, NO_TASK),
        other_end=own,
        size=np.ones_like(own),
        load=np.maximum(data.delivery, data.delivery + data.net_pickup),
        length=np.zeros(data.tasks),
        busy=data.service.copy(),
        earliest=data.opens + data.service,
        latest=data.due.copy(),
    )
    near = neighbours.for_insertion if data.timed else np.ascontiguousarray(neighbours.in_space[:, :MAX_PAIRS_A_STOP])
    savings = np.zeros(near.shape)
    _measure(data, chains, wanted[data.partner[wanted] == NO_TASK], near, savings)
    pairs = np.flatnonzero(savings > 0)
    _merge(data, chains, near, pairs[np.argsort(-savings.ravel()[pairs], kind="stable")])
    heads = np.flatnonzero((chains.vehicle >= 0) & (chains.previous == NO_TASK))
    heads = heads[np.argsort(-chains.size[heads], kind="stable")]
    visits = np.zeros(chains.size[heads].sum(), np.int64)
    _list_chains(chains, heads, visits)
    return Sequences(chains.vehicle[heads].astype(np.int64), np.append(0, np.cumsum(chains.size[heads])), visits)


@hot_kernel
def _measure(data: Data, chains: _Chains, stops: Indices, near: Int32s, savings: Floats) -> None:
    """Plan each stop for the type that brings it most cheaply when full, and find what joining it to another saves."""
    fleet, network = data.fleet, data.network
    for stop in stops:
        least = math.inf
        for vehicle in range(fleet.types):
            if vehicle >= MAX_TYPES and chains.vehicle[stop] >= 0:
                break
            capacity = fleet.capacity[vehicle, 0]
            cost = fleet.fixed_cost[vehicle] + fleet.distance_cost[vehicle] * round_trip(data, vehicle, stop)
            cost /= min(max(capacity, 1e-100), 1e100)
            if (
                cost < least
                and fleet.count[vehicle]
                and may_serve(data, vehicle, stop)
                and chains.load[stop, 0] <= capacity
            ):
                chains.vehicle[stop], least = vehicle, cost
    for a in stops:
        vehicle = chains.vehicle[a]
        for k in range(near.shape[1] if vehicle >= 0 else 0):
            b = near[a, k]
            if (
                chains.vehicle[b] >= 0
                and fleet.start[chains.vehicle[b]] == fleet.start[vehicle]
                and may_serve(data, vehicle, b)
            ):
                saved = distance(network, vehicle, data.site[a], fleet.end[vehicle]) + distance(
                    network, vehicle, fleet.start[vehicle], data.site[b]
                )
                saved -= distance(network, vehicle, data.site[a], data.site[b])
                saved -= WAIT_WEIGHT * max(0.0, data.opens[b] - data.due[a] - data.service[a]) / fleet.pace[vehicle]
                savings[a, k] = fleet.fixed_cost[vehicle] + fleet.distance_cost[vehicle] * saved + 1e-9 * saved


@hot_kernel
def _merge(data: Data, chains: _Chains, near: Int32s, pairs: Indices) -> None:
    reversible = data.network.symmetric and not data.timed
    for pair in pairs:
        a = pair // near.shape[1]
        b = near[a, pair % near.shape[1]]
        a_is_last, b_is_first = chains.next[a] == NO_TASK, chains.previous[b] == NO_TASK
        if reversible:
            ends = (a_is_last or chains.previous[a] == NO_TASK) and (b_is_first or chains.next[b] == NO_TASK)
        else:
            ends = a_is_last and b_is_first
        if ends and chains.other_end[a] != b and _combine(data, chains, a, b):
            first, last = chains.other_end[a], chains.other_end[b]
            if not a_is_last:
                _reverse(chains, a)
            if not b_is_first:
                _reverse(chains, last)
            chains.next[a], chains.previous[b], chains.other_end[first], chains.other_end[last] = b, a, last, first


@inline
def _reverse(chains: _Chains, node: int) -> None:
    while node != NO_TASK:
        chains.next[node], chains.previous[node] = chains.previous[node], chains.next[node]
        node = chains.previous[node]


@routine
def _combine(data: Data, chains: _Chains, a: int, b: int) -> bool:
    """If one vehicle can serve the chain that ends at a and then that from b, give the outer ends their figures."""
    fleet, network, vehicle = data.fleet, data.network, chains.vehicle[a]
    first, last = chains.other_end[a], chains.other_end[b]
    for d in range(data.dimensions):
        if chains.load[a, d] + chains.load[b, d] > fleet.capacity[vehicle, d]:
            return False
    arcs = (fleet.start[vehicle], data.site[first]), (data.site[a], data.site[b]), (data.site[last], fleet.end[vehicle])
    out, leg, back = (
        distance(network, vehicle, *arcs[0]),
        distance(network, vehicle, *arcs[1]),
        distance(network, vehicle, *arcs[2]),
    )
    size, length = chains.size[a] + chains.size[b], chains.length[a] + leg + chains.length[b]
    if size > fleet.max_stops[vehicle] or out + length + back > fleet.max_distance[vehicle]:
        return False
    out, leg = (
        fleet.pace[vehicle] * drive(network, vehicle, *arcs[0], out),
        fleet.pace[vehicle] * drive(network, vehicle, *arcs[1], leg),
    )
    back = fleet.pace[vehicle] * drive(network, vehicle, *arcs[2], back) + fleet.break_time[vehicle]
    busy = chains.busy[a] + leg + chains.busy[b]
    earliest = max(chains.earliest[a] + leg + chains.busy[b], chains.earliest[b])
    latest = min(chains.latest[a], chains.latest[b] - leg - chains.busy[a])
    start = fleet.opens[vehicle] + out
    if (
        chains.earliest[a] + leg > chains.latest[b]
        or start > latest
        or max(start + busy, earliest) + back > fleet.closes[vehicle]
    ):
        return False
    if out + max(busy, earliest - latest) + back > fleet.max_duration[vehicle]:
        return False
    for d in range(data.dimensions):
        chains.load[first, d] = chains.load[last, d] = chains.load[a, d] + chains.load[b, d]
    for end in (first, last):
        chains.vehicle[end], chains.size[end], chains.length[end] = vehicle, size, length
        chains.busy[end], chains.earliest[end], chains.latest[end] = busy, earliest, latest
    return True


@hot_kernel
def _list_chains(chains: _Chains, heads: Indices, visits: Indices) -> None:
    count = 0
    for node in heads:
        while node != NO_TASK:
            visits[count], count, node = node, count + 1, chains.next[node]
