"""The cost of inserting a stop or a shipment at given positions. Each function keeps the cheapest in `found_*`."""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.kernels.rng import random_unit
from solvers.routing.search.data import may_serve
from solvers.routing.search.network import distance, distance_to, drive
from solvers.routing.search.solution import NO_NODE, NO_VEHICLE, Solution, end_of, spare_reload, start_of
from solvers.routing.search.trial import consider, found


@inline
def _blinks(solution: Solution) -> bool:
    """Whether to pass over a position that would be the best so far."""
    return random_unit(solution.random) < solution.blink_rate


@inline
def _within_limits(solution: Solution, route: int, task: int, added: int, detour: float) -> bool:
    data, routes, vehicle = solution.data, solution.routes, solution.routes.vehicle[route]
    return (
        routes.size[route] + added <= data.fleet.max_stops[vehicle]
        and routes.distance[route] + detour <= data.fleet.max_distance[vehicle]
        and may_serve(data, vehicle, task)
    )


@inline
def _has_room(solution: Solution, vehicle: int, task: int, after: int) -> bool:
    data, nodes = solution.data, solution.nodes
    for d in range(data.dimensions):
        load = data.delivery[task, d]
        if data.varying_loads:
            load += max(nodes.peak_before[after, d], nodes.peak_after[after, d] + data.net_pickup[task, d])
        else:
            load += solution.routes.load[nodes.route[after], d]
        if load > data.fleet.capacity[vehicle, d]:
            return False
    return True


@routine
def _vehicle_with_room(solution: Solution, task: int, after: int, detour: float) -> int:
    """The route's own vehicle if the stop fits; else the cheapest spare one of its family that holds it."""
    fleet, route = solution.data.fleet, solution.nodes.route[after]
    own = solution.routes.vehicle[route]
    if _has_room(solution, own, task, after):
        return own
    best, least, other = NO_VEHICLE, math.inf, fleet.sibling[own]
    while other != own and not solution.data.varying_loads:
        cost = fleet.fixed_cost[other] + fleet.distance_cost[other] * (solution.routes.distance[route] + detour)
        if cost < least and solution.available[other] > 0 and _has_room(solution, other, task, after):
            best, least = other, cost
        other = fleet.sibling[other]
    return best


@routine
def try_stop(solution: Solution, task: int, count: int) -> None:
    """Try a stop after each of the first `count` candidates."""
    if (
        solution.data.network.direct
    ):  # the search spends most of its time in this loop, so it is compiled for either case
        _try_positions(solution, task, count, True)
    else:
        _try_positions(solution, task, count, False)


@inline
def _try_positions(solution: Solution, task: int, count: int, direct: bool) -> None:
    data, network, nodes, routes = solution.data, solution.data.network, solution.nodes, solution.routes
    site, opens, closes, service = (
        data.site[task],
        data.opens[task],
        data.closes[task] + data.time_slack,
        data.service[task],
    )
    solution.work += count
    for k in range(count):
        after = solution.candidates[k]
        before, route = nodes.next[after], nodes.route[after]
        a, b, vehicle = nodes.site[after], nodes.site[before], routes.vehicle[route]
        if direct:
            there = network.distances[site, a] if network.symmetric else network.distances[a, site]
            onward = network.distances[site, b]
        else:
            there, onward = distance_to(network, vehicle, a, site), distance(network, vehicle, site, b)
        detour = there + onward - nodes.leg[after]
        cost = routes.rate[route] * detour
        possible = cost < solution.found_cost
        if data.timed:
            there = routes.pace[route] * (there if direct else drive(network, vehicle, a, site, there))
            onward = routes.pace[route] * (onward if direct else drive(network, vehicle, site, b, onward))
            start = max(nodes.earliest[after] + there, opens)
            possible &= (start <= closes) & (start + service + onward <= nodes.latest[before] + data.time_slack)
        if possible and not nodes.committed[before] and not _blinks(solution):
            if data.plain and routes.size[route]:
                found(solution, cost, after, NO_NODE, NO_NODE, vehicle)
            else:
                _try_in_full(solution, task, after, detour, there, onward)


@inline
def _free_after(solution: Solution, after: int, task: int) -> float:
    """When the vehicle can leave a node if a stop joins its trip, which must then wait for that stop's release."""
    data, nodes = solution.data, solution.nodes
    if not (data.timed and data.has_releases):
        return nodes.earliest[after]
    if data.release[task] > nodes.latest[nodes.trip[after]] + data.time_slack:
        return math.inf
    return max(nodes.earliest[after], data.release[task] + nodes.busy_in_trip[after])


@inline
def _is_late(solution: Solution, task: int, start: float, arrival: float, before: int) -> bool:
    """With this start of a task, and this arrival at the node after it."""
    slack = solution.data.time_slack
    on_time = start <= solution.data.closes[task] + slack and arrival <= solution.nodes.latest[before] + slack
    return solution.data.timed != 0 and not (on_time and start < math.inf)


@routine
def _try_in_full(solution: Solution, task: int, after: int, detour: float, there: float, onward: float) -> None:
    """`there` and `onward` are travel times, which the plain windows allow."""
    data, nodes, routes = solution.data, solution.nodes, solution.routes
    before, route = nodes.next[after], nodes.route[after]
    if not _within_limits(solution, route, task, 1, detour):
        return
    vehicle = _vehicle_with_room(solution, task, after, detour)
    start, onward = max(_free_after(solution, after, task) + there, data.opens[task]), onward + data.service[task]
    if vehicle == NO_VEHICLE or _is_late(solution, task, start, start + onward, before):
        return
    busy = nodes.busy_before[after] + there
    last_departure = min(nodes.last_departure[after], data.closes[task] - busy)
    duration = _duration(solution, before, start + onward, busy + onward, last_departure)
    lateness = routes.lateness[route] + data.lateness_cost[task] * max(0.0, start - data.due[task])
    consider(solution, task, after, NO_NODE, NO_NODE, vehicle, detour, duration, lateness)


@inline
def _duration(solution: Solution, node: int, arrival: float, busy: float, last_departure: float) -> float:
    """The least duration of a route that reaches a node with these summaries, and goes on as it does now."""
    nodes = solution.nodes
    if not solution.data.durations_matter:
        return 0.0
    finish = max(arrival + nodes.busy_after[node], nodes.first_finish[node])
    duration = max(busy + nodes.busy_after[node], finish - min(last_departure, nodes.latest[node] - busy))
    if not solution.data.needs_schedule:
        return duration
    breaks = solution.data.fleet.break_time[solution.routes.vehicle[nodes.route[node]]]
    return max(duration, busy + nodes.busy_after[node] + breaks, solution.routes.duration[nodes.route[node]])


@routine
def try_stop_with_reload(solution: Solution, task: int, count: int) -> None:
    """Try a stop after each candidate together with a new reload, which comes just before it or just after it."""
    data, fleet, network, nodes = solution.data, solution.data.fleet, solution.data.network, solution.nodes
    for k in range(count):
        after = solution.candidates[k]
        before, route = nodes.next[after], nodes.route[after]
        vehicle, pace = solution.routes.vehicle[route], solution.routes.pace[route]
        if nodes.committed[before] or (data.timed and nodes.earliest[after] > data.closes[task] + data.time_slack):
            continue
        if data.timed and data.opens[task] + data.service[task] > nodes.latest[before] + data.time_slack:
            continue
        for choice in range(2 * fleet.first_reload[vehicle], 2 * fleet.first_reload[vehicle + 1]):
            site, reload_first = fleet.reload_site[choice // 2], choice % 2
            if (after if reload_first else before) >= data.tasks:
                continue  # it would make a trip with no task
            a, d = nodes.site[after], nodes.site[before]
            b, c = (site, data.site[task]) if reload_first else (data.site[task], site)
            first, second = distance(network, vehicle, a, b), distance(network, vehicle, b, c)
            third = distance(network, vehicle, c, d)
            detour = first + second + third - nodes.leg[after]
            if solution.routes.rate[route] * detour >= solution.found_cost:
                continue
            there, onward = pace * drive(network, vehicle, a, b, first), pace * drive(network, vehicle, c, d, third)
            between = fleet.reload_service[vehicle] + pace * drive(network, vehicle, b, c, second)
            if reload_first:
                arrival, there = max(nodes.earliest[after] + there, data.release[task]) + between, there + between
            else:
                arrival, onward = _free_after(solution, after, task) + there, between + onward
            start, onward = max(arrival, data.opens[task]), data.service[task] + onward
            if (
                _is_late(solution, task, start, start + onward, before)
                or not _within_limits(solution, route, task, 1, detour)
                or not _has_room_with_reload(solution, vehicle, task, after, reload_first)
                or _blinks(solution)
            ):
                continue
            reload, busy = spare_reload(solution, site), nodes.busy_before[after] + there
            if reload != NO_NODE:
                last_departure = min(nodes.last_departure[after], data.closes[task] - busy)
                duration = _duration(solution, before, start + onward, busy + onward, last_departure)
                previous, lateness = after if reload_first else task, solution.routes.lateness[route]
                consider(solution, task, after, reload, previous, vehicle, detour, duration, lateness)


@inline
def _has_room_with_reload(solution: Solution, vehicle: int, task: int, after: int, reload_first: int) -> bool:
    """A reload after a node cuts its trip in two. The stop begins the second part, or else ends the first."""
    data, nodes = solution.data, solution.nodes
    for d in range(data.dimensions):
        delivery, pickup = data.delivery[task, d], data.delivery[task, d] + data.net_pickup[task, d]
        if reload_first:
            load = max(nodes.load[after, d] + delivery, nodes.peak_after[after, d] + pickup) - nodes.collected[after, d]
        else:
            load = (
                max(nodes.peak_before[after, d] + delivery, nodes.load[after, d] + pickup) - nodes.to_deliver[after, d]
            )
        if load > data.fleet.capacity[vehicle, d]:
            return False
    return True


@inline
def _carries(solution: Solution, vehicle: int, pickup: int, node: int) -> bool:
    """Whether a shipment fits on board as the vehicle leaves a node."""
    data = solution.data
    for d in range(data.dimensions):
        if solution.nodes.load[node, d] + data.net_pickup[pickup, d] > data.fleet.capacity[vehicle, d]:
            return False
    return True


@routine
def try_shipment(solution: Solution, pickup: int, route: int) -> None:
    """Try a shipment at every pair of positions on a route."""
    data, network, nodes, routes = solution.data, solution.data.network, solution.nodes, solution.routes
    site, pace, slack, vehicle = data.site[pickup], routes.pace[route], data.time_slack, routes.vehicle[route]
    if not _within_limits(solution, route, pickup, 2, -math.inf):
        return
    solution.work += routes.size[route]
    before = start_of(solution, route)
    while before != end_of(solution, route):
        after, before = before, nodes.next[before]
        if data.timed and nodes.earliest[after] > data.closes[pickup] + slack:
            return
        if data.timed and data.opens[pickup] > nodes.latest[before] + slack:
            continue
        there = distance_to(network, vehicle, nodes.site[after], site)
        detour = there + distance(network, vehicle, site, nodes.site[before]) - nodes.leg[after]
        if routes.rate[route] * detour >= solution.found_cost or nodes.committed[before]:
            continue
        travel = pace * drive(network, vehicle, nodes.site[after], site, there)
        start = max(nodes.earliest[after] + travel, data.opens[pickup])
        if start <= data.closes[pickup] + slack and _carries(solution, vehicle, pickup, after):
            _try_deliveries(solution, pickup, after, there, start, nodes.busy_before[after] + travel)


@routine
def _try_deliveries(solution: Solution, pickup: int, after: int, there: float, start: float, busy: float) -> None:
    """With the pickup after a node, at distance `there`, walk on and try the delivery before each later node."""
    data, network, nodes, routes = solution.data, solution.data.network, solution.nodes, solution.routes
    delivery, route, slack = data.partner[pickup], nodes.route[after], data.time_slack
    site, pace, vehicle = data.site[delivery], routes.pace[route], routes.vehicle[route]
    last_departure = min(nodes.last_departure[after], data.closes[pickup] - busy)
    last, before, service = pickup, nodes.next[after], data.service[pickup]
    leg = distance(network, vehicle, data.site[pickup], nodes.site[before])
    travel = pace * drive(network, vehicle, data.site[pickup], nodes.site[before], leg)
    first_detour = there + leg - nodes.leg[after]
    while True:
        free, busy = start + service, busy + service
        solution.work += 2
        if free > data.closes[delivery] + slack:
            return
        there = distance_to(network, vehicle, nodes.site[last], site)
        onward = distance(network, vehicle, site, nodes.site[before])
        detour = first_detour + there + onward - leg
        if routes.rate[route] * detour < solution.found_cost:
            there = pace * drive(network, vehicle, nodes.site[last], site, there)
            onward = data.service[delivery] + pace * drive(network, vehicle, site, nodes.site[before], onward)
            start = max(free + there, data.opens[delivery])
            on_time = not _is_late(solution, delivery, start, start + onward, before)
            if on_time and _within_limits(solution, route, pickup, 2, detour) and not _blinks(solution):
                latest = min(last_departure, data.closes[delivery] - busy - there)
                duration = _duration(solution, before, start + onward, busy + there + onward, latest)
                consider(solution, pickup, after, delivery, last, vehicle, detour, duration, routes.lateness[route])
        if before >= solution.first_depot or not _carries(solution, vehicle, pickup, before):
            return
        start, busy = max(free + travel, nodes.opens[before]), busy + travel
        if data.timed and start > nodes.latest[before] + slack:
            return
        last_departure, service = min(last_departure, nodes.closes[before] - busy), nodes.service[before]
        last, before, leg, travel = before, nodes.next[before], nodes.leg[before], pace * nodes.drive[before]
