"""Filling in the times that a plan leaves out."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solvers.core.values import Floats
from solvers.routing.model.instance import Plan, RoutingInstance, Visit, VisitKind
from solvers.routing.model.schedule import MAX_WORK, Break, Route, Step, Timing, Timings, best_together, with_slack
from solvers.routing.model.timeline import FINISH, Timeline

_ALWAYS = ((-math.inf, math.inf),)


def timed(problem: RoutingInstance, plan: Plan) -> Plan:
    """The plan with the cheapest times in place of those that are NaN. The others stay.

    A route with times to find and no break listed has its breaks placed. One that cannot be on time is made as little
    late as it can be, so that the check names the visit.
    """
    line = Timeline(problem, plan)
    untimed = np.unique(line.route[np.isnan(line.start)]).tolist()
    if not untimed:
        return plan
    routes = _routes(problem, line, untimed)
    timings = best_together(routes, problem.longest_route_cost)
    visits: list[Visit] = list(zip(plan.kind.tolist(), plan.index.tolist(), strict=True))
    ends = list(pairwise(plan.first_visit.tolist()))
    orders, starts = [visits[a:b] for a, b in ends], [plan.start[a:b].tolist() for a, b in ends]
    departure, finish = plan.departure.copy(), plan.finish.copy()
    for r, route, timing in zip(untimed, routes, timings, strict=True):
        timing = timing or _least_late(route, MAX_WORK / len(routes))
        given = list(zip(orders[r], starts[r], strict=True))
        stays = [each for each in given if each[0][0] != VisitKind.BREAK]
        breaks = [each for each in given if each[0][0] == VisitKind.BREAK]
        breaks = breaks or [((VisitKind.BREAK, k), math.nan) for k in range(len(route.breaks))]
        *found, (_, end) = timing.starts()
        placed = [stays[item] if item >= 0 else breaks[-1 - item] for item, _ in found]
        orders[r] = [visit for visit, _ in placed]
        starts[r] = [_given_or(given, start) for (_, given), (_, start) in zip(placed, found, strict=True)]
        departure[r], finish[r] = _given_or(departure[r], timing.departure), _given_or(finish[r], end)
    plan = Plan.untimed(list(zip(plan.vehicle.tolist(), orders, strict=True)))
    return replace(plan, departure=departure, finish=finish, start=np.array([time for own in starts for time in own]))


def _given_or(given: float, found: float) -> float:
    return found if math.isnan(given) else given


def _routes(problem: RoutingInstance, line: Timeline, wanted: list[int]) -> list[Route]:
    """A time that is given becomes a window of that one moment."""
    windows, first_window, rates = (
        problem.windows.tolist(),
        problem.first_window.tolist(),
        problem.task_lateness_cost.tolist(),
    )
    trip_release = np.zeros(len(line.trip_begins))
    np.maximum.at(trip_release, line.trip[line.work], problem.task_release[line.task[line.work]])
    columns = line.kind, line.index, line.task, line.start, line.drive, line.service, trip_release[line.trip]
    events = list(zip(*(column.tolist() for column in columns), strict=True))
    routes = []
    for r in wanted:
        vehicle, breaks = line.plan.vehicle[r], []
        steps: list[Step] = []
        (opens, closes), break_windows = problem.vehicle_shift[vehicle].tolist(), problem.vehicle_break_windows[vehicle]
        for kind, index, task, start, drive, service, release in events[line.departures[r] + 1 : line.finishes[r] + 1]:
            if kind == VisitKind.BREAK:
                breaks.append(
                    Break(break_windows[index] if math.isnan(start) else [(start, start)], service, len(steps))
                )
            elif not math.isnan(start):
                steps.append(Step(drive, service, [(start, start)]))
            elif task >= 0:
                steps.append(Step(drive, service, windows[first_window[task] : first_window[task + 1]], rates[task]))
            else:
                steps.append(Step(drive, service, [(-math.inf, closes) if kind == FINISH else (release, math.inf)]))
        *_, departure, _, _, release = events[line.departures[r]]
        routes.append(
            Route(
                earliest_departure=_given_or(departure, max(opens, release)),
                latest_departure=_given_or(departure, math.inf),
                steps=steps,
                breaks=breaks or breaks_of(problem, vehicle, line.load[line.departures[r] : line.finishes[r]]),
                max_duration=float(problem.vehicle_max_duration[vehicle]),
                duration_cost=float(problem.vehicle_duration_cost[vehicle]),
            )
        )
    return routes


def breaks_of(problem: RoutingInstance, vehicle: int, loads: Floats) -> list[Break]:
    """A vehicle's breaks, on a route with these loads on its legs."""
    terms = (each[vehicle] for each in (problem.vehicle_breaks, problem.vehicle_break_windows))
    return [
        Break(windows, service, None, set(np.flatnonzero((loads > with_slack(np.array(most or math.inf))).any(axis=1))))
        for (_, _, service), windows, most in zip(*terms, problem.vehicle_break_max_loads[vehicle], strict=True)
    ]


def _least_late(route: Route, work: float) -> Timing:
    """Lift one limit after another, until the route has a timing."""
    *visits, finish = route.steps
    finish = finish._replace(windows=_ALWAYS)
    soft = [step._replace(lateness_cost=float(step.lateness_cost == math.inf)) for step in visits]
    route = replace(route, max_duration=math.inf)
    relaxed = replace(route, steps=[*soft, finish], duration_cost=0.0)
    unbounded = [each._replace(windows=[(each.windows[0][0], math.inf)], barred=()) for each in route.breaks]
    any_time = replace(relaxed, breaks=unbounded)
    attempts = route, replace(route, steps=[*visits, finish]), relaxed, any_time
    return next(filter(None, (Timings(each, work).best() for each in attempts)))
