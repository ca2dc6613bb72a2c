"""Between the search's sequences and the instance's timed plans."""

from __future__ import annotations

from collections import Counter

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot_kernel
from solvers.kernels.structs import Int64s, struct
from solvers.routing.model.instance import Plan, RoutingInstance, VisitKind
from solvers.routing.search.data import Numbering
from solvers.routing.search.schedule import NO_LABEL, WINDOW_BITS, schedule
from solvers.routing.search.sequences import Sequences
from solvers.routing.search.solution import Solution, service_of


@struct
class _Timetable:
    cost: float  # of the routes
    longest: float
    departure: Floats
    finish: Floats
    first_visit: Int64s
    node: Int64s  # or for a break, -1 minus its index
    start: Floats


def sequences_of(problem: RoutingInstance, numbering: Numbering, plan: Plan) -> Sequences:
    """A plan's routes, without its breaks and its reloads at places that the search does not know."""
    site_of_place = np.full(max(numbering.place.max(), plan.index.max(initial=0)) + 1, -1)
    site_of_place[numbering.place] = np.arange(len(numbering.place))
    is_task, site = plan.kind <= VisitKind.DELIVERY, site_of_place[plan.index]
    kept = is_task | ((plan.kind == VisitKind.RELOAD) & (site >= 0))
    task = np.where(
        plan.kind == VisitKind.STOP, plan.index, problem.stop_count + 2 * plan.index + plan.kind - VisitKind.PICKUP
    )
    visits = np.where(is_task, np.argsort(numbering.task)[task * is_task], -1 - site)[kept]
    return Sequences(numbering.type_of_entry[plan.vehicle], np.append(0, np.cumsum(kept))[plan.first_visit], visits)


def plan_of(
    problem: RoutingInstance, numbering: Numbering, solution: Solution, earlier: Plan | None
) -> tuple[Plan, float]:
    """The timed plan of a feasible solution, and its objective. Routes keep the vehicles of an `earlier` plan."""
    data, routes = solution.data, solution.routes.order[: solution.active].astype(np.int64)
    types = solution.routes.vehicle[routes].astype(np.int64)
    routes, types = routes[np.argsort(types, kind="stable")], np.sort(types)
    size = solution.first_depot + np.diff(data.fleet.first_break)[types].sum()
    table = _Timetable(
        cost=0.0,
        longest=0.0,
        departure=np.zeros(len(routes)),
        finish=np.zeros(len(routes)),
        first_visit=np.zeros(len(routes) + 1, np.int64),
        node=np.zeros(size, np.int64),
        start=np.zeros(size),
    )
    _fill_timetable(solution, routes, table)
    node = table.node[: table.first_visit[-1]]
    is_task, is_break = (node >= 0) & (node < data.tasks), node < 0
    task = numbering.task[node * is_task]
    shipment, end = np.divmod(task - problem.stop_count, 2)
    cases = [is_break, ~is_task, shipment < 0]
    kind = np.select(cases, [VisitKind.BREAK, VisitKind.RELOAD, VisitKind.STOP], VisitKind.PICKUP + end)
    index = np.select(cases, [-1 - node, numbering.place[solution.nodes.site[node * ~is_break]], task], shipment)
    plan = Plan(
        vehicle=_entries(
            problem, numbering, types, np.split(4 * index + np.minimum(kind, 3), table.first_visit[1:-1]), earlier
        ),
        departure=table.departure,
        finish=table.finish,
        first_visit=table.first_visit,
        kind=kind,
        index=index,
        start=table.start[: len(node)],
    )
    unserved = np.ones(len(problem.job_penalty), np.bool_)
    unserved[problem.task_job[task[is_task]]] = False
    penalties = problem.job_penalty[unserved & np.isfinite(problem.job_penalty)].sum()
    return plan, float(table.cost + penalties + problem.longest_route_cost * table.longest)


def _entries(
    problem: RoutingInstance, numbering: Numbering, types: Indices, visits: list[Indices], earlier: Plan | None
) -> Indices:
    """An entry of the vehicles for each route. Among like ones, the one that made most of its visits before."""
    members = np.argsort(numbering.type_of_entry, kind="stable")
    first_member = np.searchsorted(numbering.type_of_entry[members], np.arange(numbering.type_of_entry.max() + 1))
    if len(members) == len(first_member):
        return members[types]
    entries, spare = np.full(len(types), -1), problem.vehicle_count.copy()
    if earlier is not None:
        owners = earlier.vehicle.repeat(np.diff(earlier.first_visit))[earlier.kind <= VisitKind.DELIVERY]
        before = dict(
            zip(
                (4 * earlier.index + earlier.kind)[earlier.kind <= VisitKind.DELIVERY].tolist(),
                owners.tolist(),
                strict=True,
            )
        )
        shared = Counter(
            (route, before[visit]) for route, own in enumerate(visits) for visit in own.tolist() if visit in before
        )
        for (route, entry), _ in shared.most_common():
            if entries[route] < 0 and spare[entry] > 0 and numbering.type_of_entry[entry] == types[route]:
                entries[route], spare[entry] = entry, spare[entry] - 1
    for route in np.flatnonzero(entries < 0).tolist():
        while spare[entry := members[first_member[types[route]]]] <= 0:
            first_member[types[route]] += 1
        entries[route], spare[entry] = entry, spare[entry] - 1
    return entries


@hot_kernel
def _fill_timetable(solution: Solution, routes: Indices, table: _Timetable) -> None:
    fleet, labels, path, count = solution.data.fleet, solution.labels, solution.buffer, 0
    for k in range(len(routes)):
        route = routes[k]
        vehicle, steps, length = solution.routes.vehicle[route], 0, 0.0
        if not schedule(solution, route, True):
            raise AssertionError("A route of a feasible solution has no schedule.")
        label = labels.best
        while label != NO_LABEL:
            path[steps], steps, label = label, steps + 1, labels.parent[label]
        free = labels.departure
        for step in range(steps - 2, -1, -1):
            label, parent = path[step], path[step + 1]
            for taken in range(labels.breaks[parent], labels.breaks[label]):
                i = fleet.first_break[vehicle] + taken
                window = (
                    fleet.first_break_window[i] + (labels.break_windows[label] >> WINDOW_BITS * taken) % 2**WINDOW_BITS
                )
                table.node[count], table.start[count] = (
                    -1 - fleet.break_index[i],
                    max(free, fleet.break_windows[window, 0]),
                )
                free, count = table.start[count] + fleet.breaks[i, 2], count + 1
            length += solution.nodes.leg[labels.node[parent]]
            free = max(labels.departure + labels.busy[label], labels.earliest[label])
            if step:
                table.node[count], table.start[count] = labels.node[label], free
                free, count = free + service_of(solution, labels.node[label], vehicle), count + 1
        table.departure[k], table.finish[k], table.first_visit[k + 1] = labels.departure, free, count
        table.cost += fleet.fixed_cost[vehicle] + fleet.distance_cost[vehicle] * length + labels.cost_of_lateness
        table.cost += fleet.duration_cost[vehicle] * (free - labels.departure)
        table.cost += fleet.service_cost[vehicle] * solution.routes.service[route]
        table.longest = max(table.longest, free - labels.departure)
