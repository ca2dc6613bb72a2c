"""The earliest and the latest time at each node, by the number of breaks taken before it.

With these, whether an insertion keeps a route on time is exact for any breaks, windows and setups, and takes no longer
than the walk from its first new node to its last.
"""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.routing.search.fleet import Fleet
from solvers.routing.search.solution import Solution, end_of, service_of, start_of


@inline
def _first_start(solution: Solution, node: int, arrival: float, slack: float) -> float:
    data, nodes = solution.data, solution.nodes
    if arrival > nodes.closes[node] + slack:
        return math.inf
    if not (data.several_windows and node < data.tasks):
        return max(arrival, nodes.opens[node])
    window = data.first_window[node]
    while window < data.last_window[node] and arrival > data.windows[window, 1] + slack:
        window += 1
    return max(arrival, data.windows[window, 0])


@inline
def _last_start(solution: Solution, node: int, limit: float) -> float:
    data, nodes = solution.data, solution.nodes
    if limit < nodes.opens[node] - data.time_slack:
        return -math.inf
    if data.several_windows and node < data.tasks:
        window = data.last_window[node]
        while limit < data.windows[window, 0] - data.time_slack:
            window -= 1
            limit = min(limit, data.windows[window, 1])
    return min(limit, nodes.closes[node])


@inline
def _first_break_start(fleet: Fleet, k: int, free: float, slack: float) -> float:
    for window in range(fleet.first_break_window[k], fleet.first_break_window[k + 1]):
        if free <= fleet.break_windows[window, 1] + slack:
            return max(free, fleet.break_windows[window, 0])
    return math.inf


@inline
def _last_break_start(fleet: Fleet, k: int, limit: float, slack: float) -> float:
    for window in range(fleet.first_break_window[k + 1] - 1, fleet.first_break_window[k] - 1, -1):
        if limit >= fleet.break_windows[window, 0] - slack:
            return min(limit, fleet.break_windows[window, 1])
    return -math.inf


@inline
def _drive_on(solution: Solution, vehicle: int, row: int, travel: float, slack: float) -> None:
    """From a row of `earliest_by`, put the arrivals at the next node in `times`."""
    fleet, times = solution.data.fleet, solution.times
    first = fleet.first_break[vehicle]
    breaks = fleet.first_break[vehicle + 1] - first
    for taken in range(breaks, -1, -1):
        free = times[taken] if row < 0 else solution.nodes.earliest_by[row, taken]
        times[taken] = driven = free + travel
        for k in range(taken, breaks if free < math.inf else 0):
            free = _first_break_start(fleet, first + k, free, slack) + fleet.breaks[first + k, 2]
            driven += fleet.breaks[first + k, 2]
            times[k + 1] = min(times[k + 1], max(free, driven))


@inline
def _serve(solution: Solution, vehicle: int, node: int, service: float, slack: float) -> None:
    """Turn the arrivals in `times` into ends of the service. One that misses the next break becomes infinite."""
    fleet, times = solution.data.fleet, solution.times
    first, last = fleet.first_break[vehicle], fleet.first_break[vehicle + 1]
    for k in range(first, last + 1):
        end = _first_start(solution, node, times[k - first], slack) + service
        times[k - first] = math.inf if k < last and end > fleet.breaks[k, 1] + slack else end


@routine
def stays_on_time(solution: Solution, after: int, before: int) -> bool:
    """Whether a route is on time with the new nodes that are joined in between two of its own."""
    data, nodes, route = solution.data, solution.nodes, solution.nodes.route[after]
    vehicle, pace, slack = solution.routes.vehicle[route], solution.routes.pace[route], data.time_slack
    if data.stays_vary and before < data.tasks:
        before = nodes.next[before]  # its setup may have changed
    row, node = after, after
    while True:
        _drive_on(solution, vehicle, row, pace * nodes.drive[node], slack)
        row, node = -1, nodes.next[node]
        solution.work += 2
        if node == before:
            break
        _serve(solution, vehicle, node, service_of(solution, node, vehicle), slack)
    for taken in range(data.fleet.first_break[vehicle + 1] - data.fleet.first_break[vehicle] + 1):
        if solution.times[taken] < math.inf and solution.times[taken] <= nodes.latest_by[before, taken] + slack:
            return True
    return False


@inline
def tabulate_times(solution: Solution, route: int) -> bool:
    """Fill in a whole route, and say whether it can be on time."""
    nodes, start, end = solution.nodes, start_of(solution, route), end_of(solution, route)
    fleet, vehicle = solution.data.fleet, solution.routes.vehicle[route]
    breaks = fleet.first_break[vehicle + 1] - fleet.first_break[vehicle]
    for taken in range(breaks + 1):
        nodes.earliest_by[start, taken] = nodes.opens[start] if taken == 0 else math.inf
        nodes.latest_by[end, taken] = nodes.closes[end] if taken == breaks else -math.inf
    nodes.earliest[start], nodes.latest[end] = nodes.opens[start], nodes.closes[end]
    update_earliest(solution, route, start, end)
    update_latest(solution, route, end, start)
    return nodes.earliest_by[end, breaks] < math.inf


@routine
def update_earliest(solution: Solution, route: int, node: int, through: int) -> None:
    """Go on from a node whose times hold: at least `through` another, and then for as long as they change."""
    data, nodes, vehicle, pace = (
        solution.data,
        solution.nodes,
        solution.routes.vehicle[route],
        solution.routes.pace[route],
    )
    states, end = data.fleet.first_break[vehicle + 1] - data.fleet.first_break[vehicle] + 1, end_of(solution, route)
    changed, passed = True, False
    while node != end and (changed or not passed):
        _drive_on(solution, vehicle, node, pace * nodes.drive[node], 2 * data.time_slack)
        node, passed = nodes.next[node], passed or node == through
        _serve(solution, vehicle, node, nodes.service[node], 2 * data.time_slack)
        changed, earliest = False, math.inf
        for taken in range(states):
            time = solution.times[taken]
            changed |= time != nodes.earliest_by[node, taken]
            nodes.earliest_by[node, taken], earliest = time, min(earliest, time)
        nodes.earliest[node] = earliest
        solution.work += states


@routine
def update_latest(solution: Solution, route: int, node: int, through: int) -> None:
    """Like `update_earliest`, backwards."""
    data, fleet, nodes, times = solution.data, solution.data.fleet, solution.nodes, solution.times
    vehicle, pace, start = solution.routes.vehicle[route], solution.routes.pace[route], start_of(solution, route)
    first = fleet.first_break[vehicle]
    states, changed, passed = fleet.first_break[vehicle + 1] - first + 1, True, False
    while node != start and (changed or not passed):
        travel = pace * nodes.drive[nodes.previous[node]]
        for taken in range(states):
            limit = nodes.latest_by[node, taken]
            times[taken] = leaving = limit - travel
            for k in range(taken - 1 if limit > -math.inf else -1, -1, -1):
                limit = _last_break_start(fleet, first + k, limit - fleet.breaks[first + k, 2], data.time_slack)
                leaving -= fleet.breaks[first + k, 2]
                times[k] = max(times[k], min(limit, leaving))
        node, passed = nodes.previous[node], passed or node == through
        changed, latest = False, -math.inf
        for taken in range(states):
            time = -math.inf
            if times[taken] > -math.inf:
                time = _last_start(solution, node, times[taken] - nodes.service[node])
            changed |= time != nodes.latest_by[node, taken]
            nodes.latest_by[node, taken], latest = time, max(latest, time)
        nodes.latest[node] = latest
        solution.work += states
