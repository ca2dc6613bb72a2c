"""The vehicle types: entries of an instance's vehicles that nothing but their names tells apart count as one."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import chain
from typing import NamedTuple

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
    max_mileage: Floats  # takes the place of `max_distance` where the distance is a blend
    max_driving: Floats
    max_stops: Int32s
    pace: Floats  # time for each unit of `network.drive`
    fixed_cost: Floats
    distance_cost: Floats
    duration_cost: Floats
    service_cost: Floats
    times_row: Int32s  # in the tables of setups and services
    first_break: Int32s  # (types + 1,)
    breaks: Floats  # (k, 3): opens, closes, service; a type's are in the order of their latest ends
    first_break_window: Int32s  # (k + 1,)
    break_windows: Floats
    break_max_load: Floats  # (k, dimensions)
    break_index: Int32s  # as the instance numbers it
    break_time: Floats  # of all a type's breaks
    first_reload: Int32s  # (types + 1,)
    reload_site: Int32s
    reload_service: Floats
    # A family's types differ only in capacity and in fixed and distance costs: a route keeps its times among them.
    sibling: Int32s  # the next type of the family, in a cycle
    family_capacity: Floats  # the family's largest, in the first dimension


class Tariffs(NamedTuple):
    """By vehicle: an arc costs its `rate` times a blend of the arc's mileage, duration and cost in its `profile`."""

    profile: Indices
    rate: Floats
    shares: Floats  # (vehicles, 3)
    blended: bool  # false if all pay by the mileage of the instance's own places

    def select(self, vehicles: Indices) -> Tariffs:
        return Tariffs(self.profile[vehicles], self.rate[vehicles], self.shares[vehicles], self.blended)


def tariffs_of(problem: RoutingInstance) -> Tariffs:
    by_distance, by_time = problem.vehicle_distance_cost, problem.vehicle_driving_cost / problem.vehicle_speed_factor
    if problem.durations is None and not problem.profiles:
        by_distance, by_time = by_distance + by_time * problem.time_per_distance, 0 * by_time
    has_costs = np.array([*("costs" in each for each in problem.profiles.values()), False])[problem.vehicle_profile]
    weights = np.column_stack([by_distance, by_time, has_costs])
    rate = weights.sum(axis=1)
    weights[rate == 0] = weights[rate.argmax()] * (1, 1, 0) if weights[rate.argmax(), :2].any() else (1, 0, 0)
    shares = weights / weights.sum(axis=1, keepdims=True)
    shares[np.isclose(shares, shares[0], rtol=1e-12, atol=0).all(axis=1)] = shares[0]
    return Tariffs(problem.vehicle_profile, rate, shares, bool(problem.profiles or shares[:, 1].any()))


def vehicle_types(problem: RoutingInstance) -> Indices:
    """The type of each entry."""
    costs = problem.vehicle_capacity.tolist(), problem.vehicle_fixed_cost, tariffs_of(problem).rate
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
    rests = [(each, int(rest[3])) for each, own in zip(entry.tolist(), breaks, strict=True) for rest in own]
    windows = [problem.vehicle_break_windows[each][k] for each, k in rests]
    unlimited = [np.inf] * problem.vehicle_capacity.shape[1]
    max_loads = [problem.vehicle_break_max_loads[each][k] or unlimited for each, k in rests]
    tariffs, max_distance = tariffs_of(problem), problem.vehicle_max_distance[entry] * (1 + LIMIT_SLACK)
    by_distance, no_limit = problem.durations is None and not tariffs.blended, np.full(len(entry), np.inf)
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
        max_distance=no_limit if tariffs.blended else max_distance,
        max_mileage=max_distance if tariffs.blended else no_limit,
        max_driving=problem.vehicle_max_driving[entry] * (1 + LIMIT_SLACK),
        max_stops=np.minimum(problem.vehicle_max_stops[entry], tasks).astype(np.int32),
        pace=(problem.time_per_distance if by_distance else 1.0) / problem.vehicle_speed_factor[entry],
        fixed_cost=problem.vehicle_fixed_cost[entry],
        distance_cost=tariffs.rate[entry],
        duration_cost=problem.vehicle_duration_cost[entry],
        service_cost=problem.vehicle_service_cost[entry],
        times_row=problem.typed_times[0][entry].astype(np.int32),
        first_break=np.cumsum([0, *map(len, breaks)], dtype=np.int32),
        breaks=np.ascontiguousarray(all_breaks[:, :3]),
        first_break_window=np.cumsum([0, *map(len, windows)], dtype=np.int32),
        break_windows=np.array(list(chain(*windows)), np.float64).reshape(-1, 2),
        break_max_load=np.array(max_loads, np.float64).reshape(-1, len(unlimited)) * (1 + LIMIT_SLACK),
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
            problem.vehicle_max_driving,
            problem.vehicle_service_cost,
            problem.vehicle_profile,
            problem.typed_times[0],
            tariffs_of(problem).shares,
        ]
    )
    breaks = problem.vehicle_breaks, problem.vehicle_break_windows, problem.vehicle_break_max_loads
    return _labels(map(repr, zip(numbers.tolist(), *breaks, problem.vehicle_reload_places, strict=True)))


def _labels(keys: Iterable[Hashable]) -> Indices:
    """Equal numbers, from 0 up, for equal keys."""
    known: dict[Hashable, int] = {}
    return np.array([known.setdefault(key, len(known)) for key in keys], np.int64)
