"""Quick proofs that a job, or all of the required work, cannot be done."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Indices
from solvers.routing.exact.shortest_paths import ShortestPaths
from solvers.routing.model.instance import ANY_VEHICLE, Plan, RoutingInstance
from solvers.routing.model.obstacles import Legs, Obstacle, Obstacles, describe, relaxed_route
from solvers.routing.model.schedule import Step, Timings, with_slack
from solvers.routing.model.wording import a_few, figure, job_name, sentence, vehicle_name

ADVICE = " Set allow_unserved to serve as much as possible."
ARCS_A_SECOND = 10_000_000  # of the time limit, for shortest paths
MAX_ARCS = 20_000_000
MAX_GROUP_WORK = 20_000_000  # jobs and vehicles looked at, over all groups whose totals are compared
SUM_SLACK = 1e-9  # relative


def settle(problem: RoutingInstance, run: Run[Plan]) -> tuple[Outcome | None, Indices]:
    """The outcome if it is plain without a search, and the jobs that no plan serves."""
    explanation, hopeless = _screen(problem, run.budget.seconds_left)
    if explanation and run.best.answer is None:  # an initial solution may pass the check by its wider tolerance
        return Outcome(Status.INFEASIBLE, explanation), hopeless
    if not explanation and len(hopeless) == len(problem.job_penalty):
        run.offer(Plan.untimed([]), problem.job_penalty[np.isfinite(problem.job_penalty)].sum())
        return Outcome(Status.OPTIMAL), hopeless
    return None, hopeless


def _screen(problem: RoutingInstance, seconds: float) -> tuple[str | None, Indices]:
    legs = ShortestPaths(problem, min(MAX_ARCS, ARCS_A_SECOND * seconds))
    alone = Obstacles(problem).find(np.arange(len(problem.job_penalty)))
    found = Obstacles(problem, legs).find(np.flatnonzero(alone.obstacle != Obstacle.NONE))
    hopeless = found.job[found.obstacle != Obstacle.NONE]
    committed = np.isin(hopeless, [stop for stops in problem.vehicle_committed for stop in stops])
    culprits = hopeless[committed | (problem.job_required[hopeless] & (not problem.allow_unserved))].tolist()
    if culprits:
        text = describe(problem, found, int(np.searchsorted(found.job, culprits[0])))
        if others := culprits[1:]:
            text += f" Nor can {a_few((job_name(problem, job) for job in others), len(others))} be served."
        return text + ("" if committed.any() else ADVICE), hopeless
    return next(_broken_commitments(problem, legs), None) or next(_overloads(problem), None), hopeless


def _broken_commitments(problem: RoutingInstance, legs: Legs) -> Iterator[str]:
    equipped = problem.equipped()
    for vehicle, stops in enumerate(problem.vehicle_committed):
        if stops and (fault := next(_faults_of_commitment(problem, legs, equipped[:, vehicle], vehicle), None)):
            yield f"The committed stops of {vehicle_name(problem, vehicle)} cannot hold: {fault}."


def _faults_of_commitment(
    problem: RoutingInstance, legs: Legs, equipped: NDArray[np.bool_], vehicle: int
) -> Iterator[str]:
    stops, reloads = problem.vehicle_committed[vehicle], bool(problem.vehicle_reload_places[vehicle])
    names = [job_name(problem, stop) for stop in stops]
    places = np.array([problem.vehicle_start[vehicle], *problem.task_place[stops], problem.vehicle_end[vehicle]])
    onward = (legs if reloads else problem.legs)(
        places[:-2], places[1:-1], vehicle
    )  # only a reload can come between them
    lengths, drives = np.hstack([onward, legs(places[-2:-1], places[-1:], vehicle)])
    delivery, pickup = problem.task_delivery[stops], problem.task_pickup[stops]
    peak = np.maximum(delivery, pickup)
    if not reloads:  # of a route that ends with each stop
        peak = delivery.cumsum(axis=0) + np.maximum.accumulate(np.maximum(0, (pickup - delivery).cumsum(axis=0)))
    for k, (stop, name) in enumerate(zip(stops, names, strict=True)):
        if problem.job_vehicle[stop] not in (ANY_VEHICLE, vehicle):
            yield f"{name} is pinned to {vehicle_name(problem, problem.job_vehicle[stop])}"
        if not equipped[problem.job_skills[stop]]:
            yield f"{name} needs a skill that it lacks"
        for need, have in zip(peak[k], problem.vehicle_capacity[vehicle], strict=True):
            if need > have * (1 + SUM_SLACK):
                yield f"with {name} the load comes to {figure(need)}, and it holds {figure(have)}"
        if k >= problem.vehicle_max_stops[vehicle]:
            yield f"{name} is past its max_stops"
        if lengths[k] == math.inf:
            yield f"the arc to {name} is forbidden"
    if lengths[-1] == math.inf:
        yield f"forbidden arcs leave no way from {names[-1]} to its end"
    if lengths.sum() > problem.vehicle_max_distance[vehicle] * (1 + SUM_SLACK):
        yield f"going by {a_few(names, len(names))} takes at least {figure(lengths.sum())}, past its max_distance"
    if (drives := drives / problem.vehicle_speed_factor[vehicle]).sum() > with_slack(
        problem.vehicle_max_driving[vehicle]
    ):
        yield f"going by {a_few(names, len(names))} takes at least {figure(drives.sum())}, past its max_driving"
    services = problem.stays(np.array(stops), vehicle, places[1:-1])[1].tolist()
    departure = max(problem.vehicle_shift[vehicle, 0], 0.0 if reloads else problem.task_release[stops].max())
    route = relaxed_route(problem, vehicle, stops, services, drives.tolist(), departure)

    def is_late(steps: int) -> bool:
        timings = Timings(
            replace(route, steps=[*route.steps[:steps], Step(0, 0, [(0, math.inf)])], max_duration=math.inf)
        )
        return timings.exact and timings.best() is None

    if (timings := Timings(route)).exact and timings.best() is None:
        late = bisect_left(range(1, len(stops) + 2), True, key=is_late)
        limit = "shift" if late == len(stops) else "max_duration"
        yield (
            f"{names[late]} cannot be on time"
            if late < len(stops)
            else f"{a_few(names, len(names))} overrun its {limit}"
        )


def _overloads(problem: RoutingInstance) -> Iterator[str]:
    """Compare the required work with the fleet: all of it, then what needs each set of skills, then what is pinned."""
    jobs = np.flatnonzero(problem.job_required & (not problem.allow_unserved))
    first, last = (tasks[jobs] for tasks in problem.job_tasks)
    stop = (first == last)[:, None]
    needs = np.column_stack([problem.task_delivery[first] * stop, problem.task_pickup[first] * stop, 1 + last - first])
    reloads = np.array([bool(each) for each in problem.vehicle_reload_places])[:, None]
    holds = np.where(reloads, np.inf, problem.vehicle_capacity)
    each = np.column_stack([holds, holds, problem.vehicle_max_stops])
    counts = np.broadcast_to(problem.vehicle_count[:, None], each.shape)
    room = np.multiply(each, counts, out=np.zeros(each.shape), where=(each > 0) & (counts > 0))
    groups = islice(_groups(problem, jobs), max(1, MAX_GROUP_WORK // (needs.size + room.size)))
    for work, members, vehicles, owner in groups:
        need, have = needs[members].sum(axis=0), room[vehicles].sum(axis=0)
        for k in np.flatnonzero(need > have * (1 + SUM_SLACK)).tolist():
            side, dimension = divmod(k, holds.shape[1])
            what = ("to deliver", "to collect", "visits to make")[side]
            what += f" in dimension {dimension}" if side < 2 and holds.shape[1] > 1 else ""
            field = "max_stops" if side == 2 else "capacity"
            yield (
                sentence(f"{work} has {figure(need[k])} {what}, and the total {field} of {owner} is {figure(have[k])}")
                + ADVICE
            )


def _groups(problem: RoutingInstance, jobs: Indices) -> Iterator[tuple[str, Any, Any, str]]:
    """Some work in words, which of the jobs it is, the vehicles that may do it, and those in words."""
    yield "the required work", slice(None), slice(None), "the vehicles"
    skills, pinned, equipped = problem.job_skills[jobs], problem.job_vehicle[jobs], problem.equipped()
    for k in np.unique(skills).tolist():
        if needed := problem.skill_sets[k]:
            yield (
                f"the work that needs {a_few(needed, len(needed))}",
                skills == k,
                equipped[k],
                "the vehicles so equipped",
            )
    for vehicle in np.unique(pinned[pinned != ANY_VEHICLE]).tolist():
        name = vehicle_name(problem, vehicle)
        yield f"the work that is pinned to {name}", pinned == vehicle, [vehicle], name
