"""A route's cost, its feasibility, and the summaries at its nodes from which an insertion is priced in constant time.

The summaries of time follow Savelsbergh, "The Vehicle Routing Problem with Time Windows: Minimizing Route Duration".
They know one window a task and no break, so where the instance has more they are bounds, and a `trial` decides.
"""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.routing.search.break_times import tabulate_times, update_earliest, update_latest
from solvers.routing.search.schedule import schedule, trip_release
from solvers.routing.search.solution import NO_NODE, NO_VEHICLE, Solution, end_of, is_reload, service_of, start_of
from solvers.routing.search.totals import summarise_totals

FAR_ABOVE = 30.0  # in units of smoothing: a duration this far above the others is the longest by itself


@routine
def refresh(solution: Solution, route: int) -> None:
    """Bring everything that follows from a route's links up to date."""
    routes, feasible = solution.routes, _summarise(solution, route)
    if solution.data.needs_schedule and routes.size[route] and feasible:
        feasible = schedule(solution, route, False)
        routes.duration[route], routes.lateness[route] = solution.labels.duration, solution.labels.cost_of_lateness
    _account(solution, route, feasible)


@routine
def refresh_scheduled(solution: Solution, route: int, duration: float, lateness: float) -> None:
    """Like `refresh`, for a route whose schedule is known."""
    routes, feasible = solution.routes, _summarise(solution, route)
    if solution.data.needs_schedule and routes.size[route]:
        routes.duration[route], routes.lateness[route] = duration, lateness
    _account(solution, route, feasible)


@inline
def _summarise(solution: Solution, route: int) -> bool:
    data, routes = solution.data, solution.routes
    feasible, routes.duration[route], routes.lateness[route] = True, 0.0, 0.0
    if data.varying_loads:
        feasible = summarise_loads(solution, route)
    if data.has_totals:
        feasible = summarise_totals(solution, route) and feasible
    if data.timed:
        feasible = _summarise_times(solution, route) and feasible
        if data.durations_matter:
            feasible = _summarise_durations(solution, route) and feasible
    return feasible


@inline
def refresh_after_insertion(solution: Solution, job: int) -> None:
    """Like `refresh`, after the insertion that was found. Where it can, it finds only the times that change."""
    data, nodes, route = solution.data, solution.nodes, solution.nodes.route[job]
    if data.refreshes_in_full | solution.routes.infeasible[route]:
        refresh_scheduled(solution, route, solution.found_duration, solution.found_lateness)
        return
    last = job if solution.found_second == NO_NODE else solution.found_second
    if data.has_break_times:
        update_earliest(solution, route, nodes.previous[job], last)
        update_latest(solution, route, nodes.next[last], job)
    elif data.timed:
        _propagate(solution, job, solution.routes.pace[route])
        if last != job:
            _propagate(solution, last, solution.routes.pace[route])
    _account(solution, route, not data.varying_loads or summarise_loads(solution, route))


@routine
def _propagate(solution: Solution, inserted: int, pace: float) -> None:
    nodes = solution.nodes
    node, before = inserted, nodes.previous[inserted]
    while node < solution.first_depot:
        time = max(nodes.earliest[before] + pace * nodes.drive[before], nodes.opens[node]) + nodes.service[node]
        if time == nodes.earliest[node] and node != inserted:
            break
        nodes.earliest[node] = time
        node, before = nodes.next[node], node
    node, after = inserted, nodes.next[inserted]
    while node < solution.first_depot:
        time = min(nodes.latest[after] - pace * nodes.drive[node] - nodes.service[node], nodes.closes[node])
        if time == nodes.latest[node] and node != inserted:
            break
        nodes.latest[node] = time
        node, after = nodes.previous[node], node


@inline
def _account(solution: Solution, route: int, feasible: bool) -> None:
    """Check the route's totals, price it, and carry the change over to the solution's totals."""
    data, fleet, routes = solution.data, solution.data.fleet, solution.routes
    vehicle, length, size = routes.vehicle[route], routes.distance[route], routes.size[route]
    if data.varying_loads:
        routes.room[route] = math.inf
    else:
        routes.room[route] = fleet.family_capacity[vehicle] - routes.load[route, 0]
        feasible = feasible and holds(solution, route, vehicle)
    feasible = feasible and size <= fleet.max_stops[vehicle] and length <= fleet.max_distance[vehicle]
    feasible = feasible and length < data.network.forbidden / 2
    cost = fleet.fixed_cost[vehicle] + routes.rate[route] * length
    cost += fleet.duration_cost[vehicle] * routes.duration[route] + routes.lateness[route]
    if data.has_totals:
        cost += fleet.service_cost[vehicle] * routes.service[route]
    if size == 0:
        vehicle, feasible, cost, routes.duration[route] = NO_VEHICLE, True, 0.0, 0.0
        routes.room[route] = -math.inf
    solution.cost += cost - routes.cost[route]
    solution.infeasible += (not feasible) - routes.infeasible[route]
    routes.cost[route], routes.infeasible[route] = cost, not feasible
    if vehicle != routes.counted_as[route]:
        for each, change in ((routes.counted_as[route], 1), (vehicle, -1)):
            if each != NO_VEHICLE:
                solution.available[each] += change
                solution.used -= change
        routes.counted_as[route] = vehicle


@inline
def holds(solution: Solution, route: int, vehicle: int) -> bool:
    """Whether a vehicle type has room for all the deliveries of a route."""
    for d in range(solution.data.dimensions):
        if solution.routes.load[route, d] > solution.data.fleet.capacity[vehicle, d]:
            return False
    return True


@routine
def summarise_loads(solution: Solution, route: int) -> bool:
    """Whether the load fits all along. Deliveries board where their trip begins, and pickups stay until it ends."""
    data, nodes, fits = solution.data, solution.nodes, True
    for d in range(data.dimensions):
        first, riding = start_of(solution, route), 0.0
        while first != end_of(solution, route):
            load, node = riding, nodes.next[first]
            if data.has_reloads:
                while node < data.tasks:
                    load, node = load + data.delivery[node, d], nodes.next[node]
            else:
                load += solution.routes.load[route, d]
            peak, node = load, nodes.next[first]
            nodes.load[first, d], nodes.peak_before[first, d] = load, load
            if data.has_reloads:
                _split_loads(solution, first, d, load - riding)
            while node < data.tasks:
                load += data.net_pickup[node, d]
                peak = max(peak, load)
                nodes.load[node, d], nodes.peak_before[node, d] = load, peak
                if data.partner[node] >= 0:
                    riding += data.net_pickup[node, d]
                node = nodes.next[node]
            fits = fits and peak <= data.fleet.capacity[solution.routes.vehicle[route], d]
            following, peak = node, 0.0
            while node != first:
                node = nodes.previous[node]
                peak = max(peak, nodes.load[node, d])
                nodes.peak_after[node, d] = peak
            first = following
    solution.work += solution.routes.size[route]
    return fits


@inline
def _split_loads(solution: Solution, node: int, d: int, to_deliver: float) -> None:
    """Go along the trip that begins at a node, with what its stops get."""
    data, nodes, collected = solution.data, solution.nodes, 0.0
    while True:
        nodes.to_deliver[node, d], nodes.collected[node, d], node = to_deliver, collected, nodes.next[node]
        if node >= data.tasks:
            return
        to_deliver -= data.delivery[node, d]
        if data.partner[node] < 0:
            collected += data.delivery[node, d] + data.net_pickup[node, d]


@routine
def _summarise_times(solution: Solution, route: int) -> bool:
    data, nodes, pace = solution.data, solution.nodes, solution.routes.pace[route]
    start, end, vehicle = start_of(solution, route), end_of(solution, route), solution.routes.vehicle[route]
    if data.has_releases | data.has_reloads | data.stays_vary:
        node, trip, busy = start, start, 0.0
        while node != end:
            nodes.service[node] = service_of(solution, node, vehicle)
            if node >= data.tasks:
                trip, busy = node, 0.0
                shift = 0.0 if is_reload(solution, node) else data.fleet.opens[vehicle]
                nodes.opens[node] = max(shift, trip_release(solution, node))
            nodes.trip[node], nodes.busy_in_trip[node] = trip, busy + nodes.service[node]
            node, busy = nodes.next[node], nodes.busy_in_trip[node] + pace * nodes.drive[node]
    if data.has_break_times:
        return tabulate_times(solution, route)
    # Both passes go in one loop, where the processor overlaps them.
    ahead, behind, earliest, latest, overrun = start, end, nodes.opens[start], nodes.closes[end], 0.0
    nodes.earliest[start], nodes.latest[end] = earliest, latest
    while ahead != end:
        arrival, ahead = earliest + pace * nodes.drive[ahead], nodes.next[ahead]
        overrun = max(overrun, arrival - nodes.closes[ahead])
        earliest = max(arrival, nodes.opens[ahead]) + nodes.service[ahead]
        nodes.earliest[ahead] = earliest
        behind = nodes.previous[behind]
        latest = min(latest - (pace * nodes.drive[behind] + nodes.service[behind]), nodes.closes[behind])
        nodes.latest[behind] = latest
    solution.work += solution.routes.size[route]
    return overrun <= 2 * data.time_slack


@routine
def _summarise_durations(solution: Solution, route: int) -> bool:
    nodes, pace = solution.nodes, solution.routes.pace[route]
    ahead, end = start_of(solution, route), end_of(solution, route)
    behind, before, after, last_departure, first_finish = end, 0.0, 0.0, math.inf, -math.inf
    nodes.busy_before[ahead], nodes.last_departure[ahead] = before, last_departure
    nodes.busy_after[end], nodes.first_finish[end] = after, first_finish
    while ahead != end:
        before, ahead = before + pace * nodes.drive[ahead], nodes.next[ahead]
        last_departure = min(last_departure, nodes.closes[ahead] - before)
        before += nodes.service[ahead]
        nodes.busy_before[ahead], nodes.last_departure[ahead] = before, last_departure
        behind = nodes.previous[behind]
        after += pace * nodes.drive[behind] + nodes.service[behind]
        first_finish = max(first_finish, nodes.opens[behind] + after)
        nodes.busy_after[behind], nodes.first_finish[behind] = after, first_finish
    duration = max(before, nodes.earliest[end] - last_departure)
    solution.routes.duration[route] = duration
    return duration <= solution.data.fleet.max_duration[solution.routes.vehicle[route]] + 2 * solution.data.time_slack


@routine
def longest_duration(solution: Solution) -> float:
    longest = 0.0
    for k in range(solution.active):
        longest = max(longest, solution.routes.duration[solution.routes.order[k]])
    return longest


@routine
def smooth_longest(solution: Solution) -> None:
    """Set `longest` to the log-sum-exp of the durations, which unlike their maximum rewards evening out the rest."""
    longest, total = longest_duration(solution), 0.0
    for k in range(solution.active):
        below = (solution.routes.duration[solution.routes.order[k]] - longest) / solution.smoothing
        if below > -FAR_ABOVE and solution.routes.size[solution.routes.order[k]]:
            total += math.exp(below)
    solution.longest = longest + solution.smoothing * math.log(max(total, 1.0))
    solution.work += solution.active


@routine
def growth_of_longest(solution: Solution, route: int, duration: float) -> float:
    """By how much `longest` grows if a route comes to last this long."""
    above = (duration - solution.longest) / solution.smoothing
    if abs(above) > FAR_ABOVE:
        return max(0.0, duration - solution.longest)
    own = math.exp((solution.routes.duration[route] - solution.longest) / solution.smoothing)
    return solution.smoothing * math.log1p(max(0.0, math.exp(above) - own))
