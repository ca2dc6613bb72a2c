"""The independent check of a plan, in plain numpy."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from solvers.core.problem import MAX_VIOLATIONS, Verdict
from solvers.core.values import Floats
from solvers.routing.model.instance import ANY_VEHICLE, Plan, RoutingInstance, VisitKind
from solvers.routing.model.timeline import DEPARTURE, FINISH, Timeline
from solvers.routing.model.wording import figure, job_name, place_name, sentence, task_name, vehicle_name

TOLERANCE = 1e-6  # of max(1, |limit|)
# A moment's size says nothing of its precision: it may count from 1970. So it has at most this, and its rounding.
MAX_TIME_TOLERANCE, TIME_ROUNDING = 0.01, 1e-12


def check_plan(problem: RoutingInstance, plan: Plan) -> Verdict:
    line = Timeline(problem, plan)
    rules = (_coverage, _shipments, _fleet, _permissions, _times, _windows, _loads, _route_limits)
    violations = islice(chain.from_iterable(rule(problem, line) for rule in rules), MAX_VIOLATIONS)
    priced = np.isfinite(line.leg).all() and np.isfinite(line.objective)
    return Verdict(line.objective if priced else None, list(map(sentence, violations)), abs(line.objective))


def _over(values: Floats, limits: Floats) -> NDArray[np.bool_]:
    return ~(values <= limits + TOLERANCE * np.maximum(1.0, np.abs(limits)))


def _after(times: Floats, limits: Floats) -> NDArray[np.bool_]:
    return _over(times, limits) | ~(times <= limits + (MAX_TIME_TOLERANCE + TIME_ROUNDING * np.abs(limits)))


def _before(times: Floats, limits: Floats) -> NDArray[np.bool_]:
    return _after(-times, -limits)


def _where(wrong: NDArray[np.bool_]) -> list[int]:
    return np.flatnonzero(wrong)[:MAX_VIOLATIONS].tolist()


def _route(line: Timeline, route: int) -> str:
    return f"route {route} ({vehicle_name(line.problem, line.plan.vehicle[route])})"


def _event(line: Timeline, event: int) -> str:
    kind, index, route = line.kind[event], line.index[event], _route(line, line.route[event])
    if kind in (DEPARTURE, FINISH):
        return f"the {'departure' if kind == DEPARTURE else 'finish'} of {route}"
    if kind == VisitKind.RELOAD:
        return f"the reload at {place_name(line.problem, index)} on {route}"
    return f"{f'break {index}' if kind == VisitKind.BREAK else task_name(line.problem, line.task[event])} on {route}"


def _coverage(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    visits = np.bincount(line.task[line.work], minlength=len(problem.task_place))
    for task in _where(visits > 1):
        yield f"{task_name(problem, task)} is visited {visits[task]} times"
    if not problem.allow_unserved:
        for k in _where(problem.job_required[line.unserved]):
            yield f"{job_name(problem, line.unserved[k])} is required, and no route serves it"


def _shipments(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    event = np.full(len(problem.task_place), -1)
    event[line.task[line.work]] = line.work
    pickup, delivery = event[problem.stop_count :].reshape(-1, 2).T
    route = np.append(line.route, -1)
    for k in _where((route[pickup] != route[delivery]) | (pickup > delivery)):
        yield f"{job_name(problem, problem.stop_count + k)} is not picked up and then delivered on one route"


def _fleet(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    vehicle = line.plan.vehicle
    used = np.bincount(vehicle, minlength=len(problem.vehicle_count))
    for k in _where(used > problem.vehicle_count):
        yield f"{vehicle_name(problem, k)} has {used[k]} routes, and its count is {figure(problem.vehicle_count[k])}"
    first_work = np.searchsorted(line.route[line.work], np.arange(len(vehicle) + 1))
    for route in _where(np.diff(first_work) == 0):
        yield f"{_route(line, route)} serves no stop or shipment"
    route_of = dict(zip(vehicle.tolist(), range(len(vehicle)), strict=True))
    for k, stops in enumerate(problem.vehicle_committed):
        if stops:
            own = line.work[first_work[route_of[k]] : first_work[route_of[k] + 1]] if k in route_of else line.work[:0]
            if line.task[own[: len(stops)]].tolist() != stops:
                yield f"{vehicle_name(problem, k)} does not begin with its committed stops"
    due = np.array([len(each) for each in problem.vehicle_breaks])[vehicle]
    taken = np.bincount(line.route[line.breaks], minlength=len(vehicle))
    distinct = np.unique(np.column_stack([line.route, line.index])[line.breaks], axis=0)[:, 0]
    for route in _where((taken != due) | (np.bincount(distinct, minlength=len(vehicle)) != due)):
        yield f"{_route(line, route)} does not take each of its breaks once"


def _permissions(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    job, vehicle = problem.task_job[line.task[line.work]], line.vehicle[line.work]
    pinned = problem.job_vehicle[job]
    for k in _where((pinned != ANY_VEHICLE) & (pinned != vehicle)):
        yield f"{_event(line, line.work[k])} is pinned to {vehicle_name(problem, pinned[k])}"
    for k in _where(~problem.equipped()[problem.job_skills[job], vehicle]):
        yield f"{_event(line, line.work[k])} needs a skill that the vehicle lacks"
    for event in np.flatnonzero(line.kind == VisitKind.RELOAD).tolist():
        if line.index[event] not in problem.vehicle_reload_places[line.vehicle[event]]:
            yield f"{_event(line, event)} is at none of the vehicle's places for reloads"
    for event in _where(np.isinf(line.leg)):
        arc = " to ".join(place_name(problem, places[event]) for places in (line.came_from, line.place))
        yield f"{_route(line, line.route[event])} goes from {arc}, which is forbidden"


def _times(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    for event in _where(_before(line.start, line.arrival)):
        start, arrival = figure(line.start[event]), figure(line.arrival[event])
        yield f"{_event(line, event)} is at {start}, and the vehicle is not ready for it before {arrival}"
    plan, (opens, closes) = line.plan, problem.vehicle_shift[line.plan.vehicle].T
    for k in _where(_before(plan.departure, opens)):
        yield f"{_route(line, k)} departs at {figure(plan.departure[k])}, before its shift begins at {figure(opens[k])}"
    for k in _where(_after(plan.finish, closes)):
        yield f"{_route(line, k)} finishes at {figure(plan.finish[k])}, after its shift ends at {figure(closes[k])}"
    begins, release = line.start[line.trip_begins[line.trip[line.work]]], problem.task_release[line.task[line.work]]
    for k in _where(_before(begins, release) & (release > 0)):
        visit = _event(line, line.work[k])
        yield f"{visit} is released at {figure(release[k])}, and its trip begins at {figure(begins[k])}"


def _windows(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    tasks = line.task[line.work]
    first, counts = problem.first_window[tasks], np.diff(problem.first_window)[tasks]
    own = np.arange(counts.sum()) + (first - np.cumsum(counts) + counts).repeat(counts)
    of_breaks = [problem.vehicle_break_windows[vehicle][k] for vehicle, k in line.rests]
    events = np.concatenate([line.work.repeat(counts), line.breaks.repeat(list(map(len, of_breaks)))])
    opens, closes = np.concatenate([problem.windows[own], *of_breaks]).T
    outside = (line.kind <= VisitKind.BREAK) & (line.lateness == 0)
    outside[events[~(_before(line.start[events], opens) | _after(line.start[events], closes))]] = False
    for event in _where(outside):
        start, last = line.start[event], closes[events == event].max()
        fault = f"after its window closes at {figure(last)}" if start > last else "when it has no window open"
        yield f"{_event(line, event)} starts at {figure(start)}, {fault}"


def _loads(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    capacity = problem.vehicle_capacity[line.vehicle]
    over = _over(line.load, capacity)
    for event in _where(over.any(axis=1) & (~np.roll(over.any(axis=1), 1) | (line.kind == DEPARTURE))):
        k = over[event].argmax()
        held = figure(line.load[event, k]) + (f" in dimension {k}" if over.shape[1] > 1 else "")
        yield f"the load after {_event(line, event)} is {held}, and the capacity is {figure(capacity[event, k])}"
    for event, (vehicle, index) in zip(line.breaks.tolist(), line.rests, strict=True):
        if (most := problem.vehicle_break_max_loads[vehicle][index]) and _over(line.load[event], np.array(most)).any():
            yield f"{_event(line, event)} is taken with more on board than its max_load"


def _route_limits(problem: RoutingInstance, line: Timeline) -> Iterator[str]:
    vehicle = line.plan.vehicle
    stops = np.bincount(line.route[line.work], minlength=len(vehicle)).astype(np.float64)
    for name, found, limits in (
        ("max_duration", line.route_duration, problem.vehicle_max_duration[vehicle]),
        ("max_distance", line.route_distance, problem.vehicle_max_distance[vehicle]),
        ("max_driving", line.route_driving, problem.vehicle_max_driving[vehicle]),
        ("max_stops", stops, problem.vehicle_max_stops[vehicle]),
    ):
        for route in _where(_over(found, limits)):
            yield f"{_route(line, route)} comes to {figure(found[route])}, past its {name} of {figure(limits[route])}"
