"""The cost of inserting a stop or a shipment at given positions. Each function keeps the cheapest in `found_*`."""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.kernels.rng import random_unit
from solvers.routing.search.data import may_serve
from solvers.routing.search.network import distance, distance_to, drive
from solvers.routing.search.schedule import schedule
from solvers.routing.search.solution import NO_NODE, NO_VEHICLE, Solution, end_of, join, spare_reload, start_of
from solvers.routing.search.summaries import growth_of_longest, summarise_loads

NO_RELOAD = -1


@inline
def _blinks(solution: Solution) -> bool:
    """Whether to pass over a position that would be the best so far."""
    return random_unit(solution.random) < solution.blink_rate


@inline
def _found(solution: Solution, cost: float, after: int, second: int, vehicle: int) -> None:
    solution.found_cost, solution.found_after, solution.found_second = cost, after, second
    solution.found_vehicle, solution.found_reload = vehicle, NO_RELOAD


@inline
def _cost_change(
    solution: Solution, route: int, vehicle: int, detour: float, duration: float, lateness: float
) -> float:
    data, fleet, routes = solution.data, solution.data.fleet, solution.routes
    cost = fleet.fixed_cost[vehicle] + fleet.distance_cost[vehicle] * (routes.distance[route] + detour) + lateness
    if data.durations_matter:
        if duration > fleet.max_duration[vehicle] + data.time_slack:
            return math.inf
        cost += fleet.duration_cost[vehicle] * duration
        if data.longest_route_cost:
            cost += data.longest_route_cost * growth_of_longest(solution, route, duration)
    return cost - routes.cost[route]


@routine
def _scheduled_change(solution: Solution, route: int, vehicle: int, detour: float) -> float:
    """The exact change of cost, once the new nodes are joined in for a trial."""
    if not solution.data.timed:
        return _cost_change(solution, route, vehicle, detour, 0.0, 0.0)
    if not schedule(solution, route, False):
        return math.inf
    return _cost_change(solution, route, vehicle, detour, solution.labels.duration, solution.labels.cost_of_lateness)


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
    data, network, nodes, routes = solution.data, solution.data.network, solution.nodes, solution.routes
    site, opens, closes, service = (
        data.site[task],
        data.opens[task],
        data.closes[task] + data.time_slack,
        data.service[task],
    )
    plain = not (data.limited | data.varying_loads | data.durations_matter | data.needs_schedule | data.has_releases)
    solution.work += count
    for k in range(count):
        after = solution.candidates[k]
        before, route = nodes.next[after], nodes.route[after]
        there, onward = distance_to(network, nodes.site[after], site), distance(network, site, nodes.site[before])
        detour = there + onward - nodes.leg[after]
        cost = routes.rate[route] * detour
        possible = cost < solution.found_cost
        if data.timed:
            there = routes.pace[route] * drive(network, nodes.site[after], site, there)
            onward = routes.pace[route] * drive(network, site, nodes.site[before], onward)
            start = max(nodes.earliest[after] + there, opens)
            possible &= (start <= closes) & (start + service + onward <= nodes.latest[before] + data.time_slack)
        if possible and not nodes.committed[before] and not _blinks(solution):
            if plain and routes.size[route]:
                _found(solution, cost, after, NO_NODE, routes.vehicle[route])
            else:
                _try_in_full(solution, task, after, detour, there, onward)


@routine
def _try_in_full(solution: Solution, task: int, after: int, detour: float, there: float, onward: float) -> None:
    """`there` and `onward` are travel times, which the plain windows allow."""
    data, nodes, routes = solution.data, solution.nodes, solution.routes
    before, route = nodes.next[after], nodes.route[after]
    if not _within_limits(solution, route, task, 1, detour):
        return
    vehicle = _vehicle_with_room(solution, task, after, detour)
    if vehicle == NO_VEHICLE:
        return
    start, duration = max(nodes.earliest[after] + there, data.opens[task]), 0.0
    if data.durations_matter:
        busy = nodes.busy_before[after] + there
        last_departure = min(nodes.last_departure[after], data.closes[task] - busy)
        onward += data.service[task]
        duration = _duration(solution, before, start + onward, busy + onward, last_departure)
    lateness = routes.lateness[route] + data.lateness_cost[task] * max(0.0, start - data.due[task])
    cost = _cost_change(solution, route, vehicle, detour, duration, lateness)
    delays_trip = data.timed and data.has_releases and data.release[task] > nodes.opens[nodes.trip[after]]
    if cost < solution.found_cost and (data.needs_schedule or delays_trip):
        if delays_trip and data.release[task] > nodes.latest[nodes.trip[after]] + data.time_slack:
            return
        join(solution, after, task)
        join(solution, task, before)
        cost = _scheduled_change(solution, route, vehicle, detour)
        join(solution, after, before)
    if cost < solution.found_cost:
        _found(solution, cost, after, NO_NODE, vehicle)


@inline
def _duration(solution: Solution, node: int, arrival: float, busy: float, last_departure: float) -> float:
    """The least duration of a route that reaches a node with these summaries, and goes on as it does now."""
    nodes = solution.nodes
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
        for choice in range(2 * fleet.first_reload[vehicle], 2 * fleet.first_reload[vehicle + 1]):
            site, reload_first = fleet.reload_site[choice // 2], choice % 2
            if (after if reload_first else before) >= data.tasks or nodes.committed[before]:
                continue  # it would make a trip with no task
            a, d = nodes.site[after], nodes.site[before]
            b, c = (site, data.site[task]) if reload_first else (data.site[task], site)
            first, second, third = distance(network, a, b), distance(network, b, c), distance(network, c, d)
            detour = first + second + third - nodes.leg[after]
            if solution.routes.rate[route] * detour >= solution.found_cost:
                continue
            if data.timed:
                time = nodes.earliest[after] + pace * drive(network, a, b, first)
                between = fleet.reload_service[vehicle] + pace * drive(network, b, c, second)
                time = max(max(time, data.release[task]) + between if reload_first else time, data.opens[task])
                onward = data.service[task] + (0.0 if reload_first else between) + pace * drive(network, c, d, third)
                if max(time - data.closes[task], time + onward - nodes.latest[before]) > data.time_slack:
                    continue
            if _within_limits(solution, route, task, 1, detour) and not _blinks(solution):
                _try_reload(solution, task, after, site, reload_first, detour)


@routine
def _try_reload(solution: Solution, task: int, after: int, site: int, reload_first: int, detour: float) -> None:
    nodes, reload = solution.nodes, spare_reload(solution, site)
    if reload == NO_NODE:
        return
    before, route = nodes.next[after], nodes.route[after]
    first, second = (reload, task) if reload_first else (task, reload)
    join(solution, after, first)
    join(solution, first, second)
    join(solution, second, before)
    cost = _scheduled_change(solution, route, solution.routes.vehicle[route], detour)
    cheaper = cost < solution.found_cost
    fits = cheaper and summarise_loads(solution, route)
    join(solution, after, before)
    if cheaper:
        summarise_loads(solution, route)
    if fits:
        _found(solution, cost, after, NO_NODE, solution.routes.vehicle[route])
        solution.found_reload, solution.found_reload_first = site, reload_first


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
    site, pace, slack = data.site[pickup], routes.pace[route], data.time_slack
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
        there = distance_to(network, nodes.site[after], site)
        detour = there + distance(network, site, nodes.site[before]) - nodes.leg[after]
        if routes.rate[route] * detour >= solution.found_cost or nodes.committed[before]:
            continue
        travel = pace * drive(network, nodes.site[after], site, there)
        start = max(nodes.earliest[after] + travel, data.opens[pickup])
        if start <= data.closes[pickup] + slack and _carries(solution, routes.vehicle[route], pickup, after):
            _try_deliveries(solution, pickup, after, there, start, nodes.busy_before[after] + travel)


@routine
def _try_deliveries(solution: Solution, pickup: int, after: int, there: float, start: float, busy: float) -> None:
    """With the pickup after a node, at distance `there`, walk on and try the delivery before each later node."""
    data, network, nodes, routes = solution.data, solution.data.network, solution.nodes, solution.routes
    delivery, route, slack = data.partner[pickup], nodes.route[after], data.time_slack
    site, pace, vehicle = data.site[delivery], routes.pace[route], routes.vehicle[route]
    last_departure = min(nodes.last_departure[after], data.closes[pickup] - busy)
    last, before = pickup, nodes.next[after]
    leg = distance(network, data.site[pickup], nodes.site[before])
    travel, first_detour = (
        pace * drive(network, data.site[pickup], nodes.site[before], leg),
        there + leg - nodes.leg[after],
    )
    while True:
        free, busy = start + nodes.service[last], busy + nodes.service[last]
        solution.work += 2
        if free > data.closes[delivery] + slack:
            return
        there, onward = distance_to(network, nodes.site[last], site), distance(network, site, nodes.site[before])
        detour = first_detour + there + onward - leg
        if routes.rate[route] * detour < solution.found_cost:
            there = pace * drive(network, nodes.site[last], site, there)
            onward = data.service[delivery] + pace * drive(network, site, nodes.site[before], onward)
            start = max(free + there, data.opens[delivery])
            on_time = (
                not data.timed or max(start - data.closes[delivery], start + onward - nodes.latest[before]) <= slack
            )
            if on_time and _within_limits(solution, route, pickup, 2, detour) and not _blinks(solution):
                latest = min(last_departure, data.closes[delivery] - busy - there)
                duration = _duration(solution, before, start + onward, busy + there + onward, latest)
                cost = _cost_change(solution, route, vehicle, detour, duration, routes.lateness[route])
                if cost < solution.found_cost and data.needs_schedule:
                    cost = _scheduled_shipment(solution, pickup, after, last, detour)
                if cost < solution.found_cost:
                    _found(solution, cost, after, last, vehicle)
        if before >= solution.first_depot or not _carries(solution, vehicle, pickup, before):
            return
        start, busy = max(free + travel, nodes.opens[before]), busy + travel
        if data.timed and start > nodes.latest[before] + slack:
            return
        last_departure = min(last_departure, nodes.closes[before] - busy)
        last, before, leg, travel = before, nodes.next[before], nodes.leg[before], pace * nodes.drive[before]


@routine
def _scheduled_shipment(solution: Solution, pickup: int, after: int, last: int, detour: float) -> float:
    nodes, delivery, route = solution.nodes, solution.data.partner[pickup], solution.nodes.route[after]
    for node, previous in ((pickup, after), (delivery, last)):
        join(solution, node, nodes.next[previous])
        join(solution, previous, node)
    cost = _scheduled_change(solution, route, solution.routes.vehicle[route], detour)
    for node in (delivery, pickup):
        join(solution, nodes.previous[node], nodes.next[node])
    return cost
