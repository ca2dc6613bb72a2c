"""An instance as the fields of a request. Those at their defaults are left out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.values import Floats, Indices, plain, plain_list
from solvers.routing.model.instance import ANY_VEHICLE, NO_PROFILE, NOWHERE, RoutingInstance


def write_instance(problem: RoutingInstance) -> dict[str, Any]:
    on_globe, stops = problem.metric == GREAT_CIRCLE, problem.stop_count
    fields: dict[str, Any] = {
        "lat_lon" if on_globe else "coordinates": problem.points,
        "metric": None if on_globe else problem.metric,
        **({"roads": True} if problem.roads else {"matrix": problem.matrix, "durations": problem.durations}),
        "speed": problem.speed,
        "names": problem.names,
        "profiles": {
            name: {field: problem.profile_tables[k] for field, k in own.items()}
            for name, own in problem.profiles.items()
        }
        or None,
        "vehicles": _vehicles(problem),
        "longest_route_cost": problem.longest_route_cost or None,
        "allow_unserved": problem.allow_unserved or None,
    }
    tasks, jobs = _tasks(problem), _jobs(problem)
    amounts = {
        "delivery": _amounts(problem.task_delivery[:stops], 0),
        "pickup": _amounts(problem.task_pickup[:stops], 0),
    }
    fields["stops"] = [job | task | own for job, task, own in zip(jobs, tasks, _objects(amounts), strict=False)]
    ends = {"pickup": tasks[stops::2], "delivery": tasks[stops + 1 :: 2]}
    shipments = _objects(ends | {"amount": _amounts(problem.task_pickup[stops::2], 0)})
    fields["shipments"] = [job | own for job, own in zip(jobs[stops:], shipments, strict=True)] or None
    return {key: value for key, value in fields.items() if value is not None}


def _objects(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    objects: list[dict[str, Any]] = [{} for _ in next(iter(columns.values()))]
    for field, column in columns.items():
        for each, value in zip(objects, column, strict=True):
            if value is not None:
                each[field] = value
    return objects


def _unless(default: float, numbers: Floats | Indices) -> list[Any]:
    cells = np.full(numbers.shape, None)
    cells[numbers != default] = plain_list(numbers[numbers != default])
    return cells.tolist()


def _amounts(amounts: Floats, default: float) -> list[Any]:
    """The first is always given, since it may be all that tells the dimensions."""
    if amounts.shape[1] == 1:
        return _unless(default, amounts[:, 0])
    given = (amounts != default).any(axis=1) | (np.arange(len(amounts)) == 0)
    return [row if kept else None for row, kept in zip(_unless(math.inf, amounts), given.tolist(), strict=True)]


def _skills(problem: RoutingInstance, sets: Indices) -> list[list[str] | None]:
    return [problem.skill_sets[k] or None for k in sets.tolist()]


def _tasks(problem: RoutingInstance) -> list[dict[str, Any]]:
    windows, first = _unless(math.inf, np.abs(problem.windows)), problem.first_window.tolist()
    tasks = _objects(
        {
            "place": problem.task_place.tolist(),
            "service": _unless(0, problem.task_service),
            "setup": _unless(0, problem.task_setup),
            "windows": [None if windows[a] == [None, None] else windows[a:b] for a, b in pairwise(first)],
            "lateness_cost": _unless(math.inf, problem.task_lateness_cost),
            "release": _unless(0, problem.task_release),
        }
    )
    for field in ("service_by_type", "setup_by_type"):
        for task, name, time in getattr(problem, field):
            tasks[task].setdefault(field, {})[name] = plain(time)
    return tasks


def _jobs(problem: RoutingInstance) -> list[dict[str, Any]]:
    return _objects(
        {
            "name": problem.job_names,
            "skills": _skills(problem, problem.job_skills),
            "vehicle": _unless(ANY_VEHICLE, problem.job_vehicle),
            "penalty": _unless(math.inf, problem.job_penalty),
            "priority": _unless(1, problem.job_priority),
        }
    )


def _breaks(problem: RoutingInstance, vehicle: int) -> list[dict[str, Any]]:
    breaks = []
    for k, (_, _, service) in enumerate(problem.vehicle_breaks[vehicle]):
        windows = [list(map(plain, each)) for each in problem.vehicle_break_windows[vehicle][k]]
        when = {"windows": windows} if len(windows) > 1 else {"window": windows[0]}
        most = list(map(plain, problem.vehicle_break_max_loads[vehicle][k]))
        breaks.append(when | {"service": plain(service)} | ({"max_load": most} if most else {}))
    return breaks


def _vehicles(problem: RoutingInstance) -> list[dict[str, Any]]:
    reloads = zip(problem.vehicle_reload_places, plain_list(problem.vehicle_reload_service), strict=True)
    profiles = list(problem.profiles)
    vehicles = _objects(
        {
            "name": problem.vehicle_names,
            "type": problem.vehicle_type_names,
            "profile": [None if k == NO_PROFILE else profiles[k] for k in problem.vehicle_profile.tolist()],
            "capacity": _amounts(problem.vehicle_capacity, math.inf),
            "shift": [None if shift == [0, None] else shift for shift in _unless(math.inf, problem.vehicle_shift)],
            "max_duration": _unless(math.inf, problem.vehicle_max_duration),
            "max_distance": _unless(math.inf, problem.vehicle_max_distance),
            "max_driving": _unless(math.inf, problem.vehicle_max_driving),
            "max_stops": _unless(math.inf, problem.vehicle_max_stops),
            "skills": _skills(problem, problem.vehicle_skills),
            "speed_factor": _unless(1, problem.vehicle_speed_factor),
            "fixed_cost": _unless(0, problem.vehicle_fixed_cost),
            "distance_cost": _unless(1, problem.vehicle_distance_cost),
            "duration_cost": _unless(0, problem.vehicle_duration_cost),
            "driving_cost": _unless(0, problem.vehicle_driving_cost),
            "service_cost": _unless(0, problem.vehicle_service_cost),
            "breaks": [_breaks(problem, k) or None for k in range(len(problem.vehicle_count))],
            "reload": [{"places": places, "service": service} if places else None for places, service in reloads],
            "committed": [stops or None for stops in problem.vehicle_committed],
        }
    )
    counts, starts = _unless(math.inf, problem.vehicle_count), _unless(NOWHERE, problem.vehicle_start)
    for vehicle, count, start, end in zip(vehicles, counts, starts, _unless(NOWHERE, problem.vehicle_end), strict=True):
        vehicle |= {"count": count, "start": start, "end": end}  # where null has a meaning of its own
    return vehicles
