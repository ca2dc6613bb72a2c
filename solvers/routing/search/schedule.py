"""The cheapest timing of one route, with several windows, soft windows, breaks and release times, by label setting.

A label is one choice of windows and of places for the breaks, up to a visit. With departure t, that visit starts at
max(t + busy, earliest), for any t up to last_departure. The cost of lateness is convex in t, with a kink a visit.
"""

from __future__ import annotations

import math

from solvers.kernels.jit import inline, routine
from solvers.routing.search.solution import LABELS_PER_STATE, Solution, end_of, is_reload, service_of, start_of

NO_LABEL = -1
WINDOW_BITS = 7  # hold the number of a break's window; those of all breaks fit one word
LOAD_SLACK = 1e-9  # absolute; what rounding may leave on board of an empty vehicle
COST_TIE = 1e-12  # relative; timings whose costs are this near are equally cheap


@routine
def trip_release(solution: Solution, first: int) -> float:
    """The latest release time of the trip that begins at a start or at a reload."""
    data, release = solution.data, 0.0
    node = solution.nodes.next[first]
    while data.has_releases and node < data.tasks:
        release, node = max(release, data.release[node]), solution.nodes.next[node]
    return release


@routine
def _load_after(solution: Solution, node: int) -> None:
    """Bring `labels.load` up to the leg from a node."""
    data, load = solution.data, solution.labels.load
    for d in range(data.dimensions):
        if node < data.tasks:
            load[0, d] += data.net_pickup[node, d]
            load[1, d] += data.net_pickup[node, d] * (data.partner[node] >= 0)
            continue
        load[0, d] = load[1, d] = load[1, d] if is_reload(solution, node) else 0.0
        stop = solution.nodes.next[node]
        while stop < data.tasks:
            load[0, d], stop = load[0, d] + data.delivery[stop, d], solution.nodes.next[stop]


@inline
def _may_rest(solution: Solution, k: int) -> bool:
    data = solution.data
    for d in range(data.dimensions if data.has_break_loads else 0):
        if solution.labels.load[0, d] > data.fleet.break_max_load[k, d] + LOAD_SLACK:
            return False
    return True


@routine
def schedule(solution: Solution, route: int, least_waiting: bool) -> bool:
    """Whether the route can be on time. If so, `labels` has its departure, duration and cost of lateness.

    Unless `least_waiting`, it may wait more than it has to where that costs nothing.
    """
    data, fleet, nodes, labels = solution.data, solution.data.fleet, solution.nodes, solution.labels
    vehicle, node, end = solution.routes.vehicle[route], start_of(solution, route), end_of(solution, route)
    first_break, breaks = fleet.first_break[vehicle], fleet.first_break[vehicle + 1] - fleet.first_break[vehicle]
    slack, by_departure = 4 * data.time_slack, least_waiting or data.durations_matter != 0
    labels.count = 0
    departure = max(fleet.opens[vehicle], trip_release(solution, node))
    _keep(solution, 0, NO_LABEL, node, 0, 0, departure, 0.0, math.inf, True)
    first, last, choices = 0, 1, 1
    for k in range(first_break, first_break + breaks * by_departure):
        choices = max(choices, fleet.first_break_window[k + 1] - fleet.first_break_window[k])
    while node != end:
        service, travel = service_of(solution, node, vehicle), nodes.drive[node] * solution.routes.pace[route]
        if data.has_break_loads:
            _load_after(solution, node)
        node = nodes.next[node]
        for label in range(first, last):
            # The first break on a leg may pass over open windows, for a later departure; any further one may not.
            for skipped in range(choices):
                free, busy = labels.earliest[label] + service, labels.busy[label] + service
                driven, last_departure, windows = free + travel, labels.last_departure[label], 0
                for taken in range(labels.breaks[label], breaks + 1):
                    if (node != end or taken == breaks) and (skipped == 0 or taken > labels.breaks[label]):
                        arrival, there = max(free, driven), busy + travel
                        _visit(
                            solution,
                            vehicle,
                            last,
                            label,
                            node,
                            taken,
                            windows,
                            arrival,
                            there,
                            last_departure,
                            by_departure,
                        )
                    k = first_break + taken  # one more break on this leg; it may split the drive
                    if taken == breaks or free > fleet.breaks[k, 1] + slack or not _may_rest(solution, k):
                        break
                    window = fleet.first_break_window[k]
                    while free > fleet.break_windows[window, 1] + slack:
                        window += 1
                    window += skipped * (taken == labels.breaks[label])
                    if window >= fleet.first_break_window[k + 1]:
                        break
                    windows |= (window - fleet.first_break_window[k]) << WINDOW_BITS * taken
                    last_departure = min(last_departure, fleet.break_windows[window, 1] - busy)
                    free = max(free, fleet.break_windows[window, 0]) + fleet.breaks[k, 2]
                    busy, driven = busy + fleet.breaks[k, 2], driven + fleet.breaks[k, 2]
        first, last = last, labels.count
        solution.work += 4 * (last - first)
        if first == last:
            return False
    labels.best = NO_LABEL
    for label in range(first, last):
        _choose_departure(solution, label, vehicle)
    return labels.best != NO_LABEL


@inline
def _visit(
    solution: Solution,
    vehicle: int,
    level: int,
    parent: int,
    node: int,
    taken: int,
    windows: int,
    arrival: float,
    busy: float,
    last_departure: float,
    by_departure: bool,
) -> None:
    """Extend a label to each window of a node that is still open on arrival."""
    data, fleet = solution.data, solution.data.fleet
    slack, is_task, next_break = 4 * data.time_slack, node < data.tasks, fleet.first_break[vehicle] + taken
    must_end = fleet.breaks[next_break, 1] if next_break < fleet.first_break[vehicle + 1] else math.inf
    first, last = (data.first_window[node], data.last_window[node]) if is_task else (0, 0)
    for window in range(first, last + 1):
        closes = solution.nodes.closes[node] if window == last else data.windows[window, 1]
        if arrival <= closes + slack:
            if is_task:
                start = max(arrival, data.windows[window, 0])
            else:
                start = max(arrival, trip_release(solution, node)) if is_reload(solution, node) else arrival
            if start + service_of(solution, node, vehicle) <= must_end + slack:
                latest = min(last_departure, closes - busy)
                _keep(solution, level, parent, node, taken, windows, start, busy, latest, by_departure)
            if not by_departure:
                return


@routine
def _keep(
    solution: Solution,
    level: int,
    parent: int,
    node: int,
    taken: int,
    windows: int,
    start: float,
    busy: float,
    last_departure: float,
    by_departure: bool,
) -> None:
    """Add a label to those from `level` on, unless one of them dominates it. The earliest is never crowded out."""
    data, labels = solution.data, solution.labels
    lateness, kink = (0.0, math.inf) if parent == NO_LABEL else (labels.lateness[parent], labels.first_kink[parent])
    if node < data.tasks and data.lateness_cost[node] > 0:
        lateness += data.lateness_cost[node] * max(0.0, start - data.due[node])
        kink = min(kink, max(start, data.due[node]) - busy)
    place, peers, slowest = labels.count, 0, NO_LABEL
    for other in range(level, labels.count):
        if labels.breaks[other] != taken:
            continue
        own_latest, own_kink = labels.last_departure[other], labels.first_kink[other]
        no_later = labels.earliest[other] <= start and labels.lateness[other] <= lateness
        no_sooner = labels.earliest[other] >= start and labels.lateness[other] >= lateness
        if no_later and (not by_departure or (own_latest >= last_departure and own_kink >= kink)):
            return
        if no_sooner and (not by_departure or (own_latest <= last_departure and own_kink <= kink)):
            place = other
        peers += 1
        if slowest == NO_LABEL or labels.earliest[other] > labels.earliest[slowest]:
            slowest = other
    if place == labels.count:
        if peers < LABELS_PER_STATE:
            labels.count += 1
        elif start < labels.earliest[slowest]:
            place = slowest
        else:
            return
    labels.parent[place], labels.node[place], labels.breaks[place] = parent, node, taken
    labels.earliest[place], labels.busy[place], labels.last_departure[place] = start, busy, last_departure
    labels.lateness[place], labels.first_kink[place], labels.break_windows[place] = lateness, kink, windows


@routine
def _choose_departure(solution: Solution, label: int, vehicle: int) -> None:
    """Keep a whole route's label if it is the cheapest so far; then if it waits least; then if it leaves first."""
    fleet, labels = solution.data.fleet, solution.labels
    finish, busy, rate = labels.earliest[label], labels.busy[label], fleet.duration_cost[vehicle]
    no_waiting = max(labels.earliest[0], min(labels.last_departure[label], finish - busy))
    if max(busy, finish - no_waiting) > fleet.max_duration[vehicle] + 4 * solution.data.time_slack:
        return
    departure, lateness = no_waiting, labels.lateness[label]
    if labels.first_kink[label] < no_waiting:
        departure = min(no_waiting, max(labels.earliest[0], finish - fleet.max_duration[vehicle]))
        while True:
            lateness, slope, kink = _lateness_at(solution, label, departure)
            if slope > rate or departure >= no_waiting:
                break
            departure = min(kink, no_waiting)
    duration = max(busy, finish - departure)
    if labels.best != NO_LABEL:
        cost, known = rate * duration + lateness, rate * labels.duration + labels.cost_of_lateness
        shorter = labels.duration - duration
        if abs(cost - known) > COST_TIE * known:
            better = cost < known
        else:
            better = shorter > 0 if abs(shorter) > solution.data.time_slack else departure < labels.departure
        if not better:
            return
    labels.best, labels.departure, labels.duration, labels.cost_of_lateness = label, departure, duration, lateness


@routine
def _lateness_at(solution: Solution, label: int, departure: float) -> tuple[float, float, float]:
    """The cost of lateness at a departure, its slope from there on, and its next kink."""
    data, labels = solution.data, solution.labels
    lateness, slope, next_kink = labels.lateness[label], 0.0, math.inf
    while label != NO_LABEL:
        node = labels.node[label]
        if node < data.tasks and data.lateness_cost[node] > 0:
            kink = max(labels.earliest[label], data.due[node]) - labels.busy[label]
            if kink <= departure:
                slope += data.lateness_cost[node]
                lateness += data.lateness_cost[node] * (departure - kink)
            else:
                next_kink = min(next_kink, kink)
        label = labels.parent[label]
    return lateness, slope, next_kink
