"""VROOM's plan mode: time given routes with the least lead time and delay, then the shortest, then the earliest.

Less all the travel and service before it, a route's times only rise. So this is an isotonic regression, and some best
timing uses only the ends of windows: dynamic programming goes over those. Times are in hundredths, so sums are exact.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from solvers.core.errors import InvalidInput, TooLarge
from solvers.core.values import Floats
from solvers.routing.model.instance import Plan, RoutingInstance, VisitKind
from solvers.routing.model.timeline import DEPARTURE, FINISH, Timeline
from solvers.routing.vroom.request import Item, Steps

MAX_STATES = 20_000_000  # the steps of the routes, each times the ends of windows on its route


def windows_of(line: Timeline, event: int) -> Floats:
    problem, kind, vehicle = line.problem, line.kind[event], line.vehicle[event]
    if kind == VisitKind.BREAK:
        return np.array(problem.vehicle_break_windows[vehicle][line.index[event]])
    if kind in (DEPARTURE, FINISH):
        opens, closes = problem.vehicle_shift[vehicle]
        return np.array([[opens, math.inf] if kind == DEPARTURE else [-math.inf, closes]])
    return problem.windows[problem.first_window[line.task[event]] : problem.first_window[line.task[event] + 1]]


def timed_steps(problem: RoutingInstance, routes: list[Steps]) -> Plan:
    plan = Plan.untimed([(each.vehicle, each.visits) for each in routes])
    line, times = Timeline(problem, plan), []
    events = [np.arange(first, last + 1) for first, last in zip(line.departures, line.finishes, strict=True)]
    windows = [[_hundredths(windows_of(line, event)) for event in own] for own in events]
    if sum(len(own) * sum(2 * np.isfinite(each).any(axis=1).sum() for each in own) for own in windows) > MAX_STATES:
        raise TooLarge("These routes have too many steps with windows for plan mode.", "/vehicles")
    for route, own, own_windows in zip(routes, events, windows, strict=True):
        times.append(_route_times(line, own, own_windows, route.items) / 100)
    start = np.concatenate([[], *times])
    return replace(plan, departure=start[line.departures], finish=start[line.finishes], start=start[line.visits])


def _hundredths(seconds: Floats) -> Floats:
    return np.rint(100 * seconds)


def _forced(step: Item) -> tuple[float, float]:
    after = max(step.number("service_at"), step.number("service_after"))
    return after, min(
        step.number(field) if field in step.fields else math.inf for field in ("service_at", "service_before")
    )


def _route_times(line: Timeline, events: np.ndarray, windows: list[Floats], steps: list[Item]) -> Floats:
    service, drive = _hundredths(line.service[events]), _hundredths(line.drive[events])
    busy = np.cumsum(drive + service) - service
    # A break may come anywhere in its leg's drive: that much later than its place in the order alone would put it.
    stays = np.flatnonzero(line.kind[events] != VisitKind.BREAK)
    leeway = drive[stays[np.searchsorted(stays, np.arange(len(events)))]] - drive
    forced = _hundredths(np.array([_forced(step) for step in steps])) - busy[:, None]
    windows = [each - before for each, before in zip(windows, busy, strict=True)]
    ends = np.concatenate([np.vstack(own) - (more, 0) for *own, more in zip(windows, forced, leeway, strict=True)])
    ends = np.unique(ends[np.isfinite(ends) & (ends >= 0)])

    def choices(k: int, shifted: Floats) -> tuple[Floats, Floats]:
        """For each of these shifted times, the best start of the k-th step and its violation."""
        least, most = np.maximum(shifted, forced[k, 0]), np.minimum(shifted + leeway[k], forced[k, 1])
        opens, closes = windows[k].T[:, :, None]
        starts = np.minimum(np.maximum(opens, least), most)
        violations = np.maximum(0, np.maximum(opens - starts, starts - closes))
        best = violations.argmin(axis=0), np.arange(len(shifted))
        return starts[best], np.where(least <= most, violations[best], math.inf)

    # numpy orders complex numbers by their real part first. That is the violation, and the other is the duration.
    totals = [choices(0, ends)[1] - 1j * ends]
    for k in range(1, len(events)):
        totals.append(np.minimum.accumulate(totals[-1]) + choices(k, ends)[1])
    totals[-1] = totals[-1] + 1j * ends
    times, at = np.zeros(len(events)), len(ends) - 1
    for k in reversed(range(len(events))):
        at = int(totals[k][: at + 1].argmin())
        times[k] = choices(k, ends[at : at + 1])[0][0]
    for k in np.flatnonzero(leeway).tolist():  # two breaks may have chosen their parts of one drive in the wrong order
        times[k] = max(times[k], times[k - 1])
    if totals[-1].min().real == math.inf or (times > forced[:, 1]).any():
        detail = "No timing of these steps keeps their service_at, service_after and service_before."
        raise InvalidInput(detail, f"/vehicles/{line.vehicle[events[0]]}/steps")
    return times + busy
