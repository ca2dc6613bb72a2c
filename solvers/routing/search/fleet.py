"""The vehicle types: entries of an instance's vehicles that nothing but their names tells apart count as one."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import chain

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.structs import Constant, Int32s, struct
from solvers.routing.model.instance import RoutingInstance

LIMIT_SLACK = 1e-9  # relative; a sum of amounts or of distances may pass its limit by this much, as rounding


@struct
class Fleet(Constant):
    types: int
    count: Int32s
    start: Int32s  # a site
    end: Int32s
    capacity: Floats  # (types, dimensions)
    opens: Floats
    closes: Floats
    max_duration: Floats
    max_distance: Floats
    max_stops: Int32s
    pace: Floats  # time for each unit of `network.drive`
    fixed_cost: Floats
    distance_cost: Floats
    duration_cost: Floats
    first_break: Int32s  # (types + 1,)
    breaks: Floats  # (k, 3): opens, closes, service; a type's are in the order of their latest ends
    break_index: Int32s  # as the instance numbers it
    break_time: Floats  # of all a type's breaks
    first_reload: Int32s  # (types + 1,)
    reload_site: Int32s
    reload_service: Floats
    # A family's types differ only in capacity and in fixed and distance costs: a route keeps its times among them.
    sibling: Int32s  # the next type of the family, in a cycle
    family_capacity: Floats  # the family's largest, in the first dimension


def vehicle_types(problem: RoutingInstance) -> Indices:
    """The type of each entry."""
    costs = problem.vehicle_capacity.tolist(), problem.vehicle_fixed_cost, problem.vehicle_distance_cost
    return _labels(
        (family, tuple(capacity), *rest) for family, capacity, *rest in zip(_families(problem), *costs, strict=True)
    )


def fleet_of(problem: RoutingInstance, type_of_entry: Indices, site_of_place: Indices) -> Fleet:
    """The last item of `site_of_place` is for NOWHERE."""
    entry = np.unique(type_of_entry, return_index=True)[1]
    tasks, family = len(problem.task_place), _families(problem)[entry]
    breaks = [
        sorted(((*rest, k) for k, rest in enumerate(problem.vehicle_breaks[each])), key=lambda rest: rest[1] + rest[2])
        for each in entry
    ]
    all_breaks = np.array(list(chain(*breaks)), np.float64).reshape(-1, 4)
    reloads = [problem.vehicle_reload_places[each] for each in entry]
    capacity = problem.vehicle_capacity[entry] * (1 + LIMIT_SLACK)
    sibling, family_capacity = np.zeros(len(entry), np.int32), np.zeros(len(entry))
    for members in np.split(np.argsort(family, kind="stable"), np.cumsum(np.bincount(family))[:-1]):
        sibling[members], family_capacity[members] = np.roll(members, -1), capacity[members, 0].max()
    return Fleet(
        types=len(entry),
        count=np.minimum(np.bincount(type_of_entry, problem.vehicle_count), tasks).astype(np.int32),
        start=site_of_place[problem.vehicle_start[entry]].astype(np.int32),
        end=site_of_place[problem.vehicle_end[entry]].astype(np.int32),
        capacity=capacity,
        opens=problem.vehicle_shift[entry, 0],
        closes=problem.vehicle_shift[entry, 1],
        max_duration=problem.vehicle_max_duration[entry],
        max_distance=problem.vehicle_max_distance[entry] * (1 + LIMIT_SLACK),
        max_stops=np.minimum(problem.vehicle_max_stops[entry], tasks).astype(np.int32),
        pace=(problem.time_per_distance if problem.durations is None else 1.0) / problem.vehicle_speed_factor[entry],
        fixed_cost=problem.vehicle_fixed_cost[entry],
        distance_cost=problem.vehicle_distance_cost[entry],
        duration_cost=problem.vehicle_duration_cost[entry],
        first_break=np.cumsum([0, *map(len, breaks)], dtype=np.int32),
        breaks=np.ascontiguousarray(all_breaks[:, :3]),
        break_index=all_breaks[:, 3].astype(np.int32),
        break_time=np.array([sum(each[2] for each in own) for own in breaks], np.float64),
        first_reload=np.cumsum([0, *map(len, reloads)], dtype=np.int32),
        reload_site=site_of_place[list(chain(*reloads))].astype(np.int32),
        reload_service=problem.vehicle_reload_service[entry],
        sibling=sibling,
        family_capacity=family_capacity,
    )


def _families(problem: RoutingInstance) -> Indices:
    entries = np.arange(len(problem.vehicle_count))
    named = np.isin(entries, problem.job_vehicle) | np.array([bool(each) for each in problem.vehicle_committed])
    numbers = np.column_stack(
        [
            np.where(named, entries, -1),
            problem.vehicle_start,
            problem.vehicle_end,
            problem.vehicle_shift,
            problem.vehicle_max_duration,
            problem.vehicle_max_distance,
            problem.vehicle_max_stops,
            problem.vehicle_skills,
            problem.vehicle_speed_factor,
            problem.vehicle_duration_cost,
            problem.vehicle_reload_service,
        ]
    )
    return _labels(map(repr, zip(numbers.tolist(), problem.vehicle_breaks, problem.vehicle_reload_places, strict=True)))


def _labels(keys: Iterable[Hashable]) -> Indices:
    """Equal numbers, from 0 up, for equal keys."""
    known: dict[Hashable, int] = {}
    return np.array([known.setdefault(key, len(known)) for key in keys], np.int64)
