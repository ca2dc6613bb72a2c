"""The data of a routing instance, and of a plan for it.

A *job* is a stop or a shipment: the stops come first. A *task* is a visit that a job needs: stop k is task k, and
shipment k has its pickup at task `stop_count + 2k` and its delivery at the next. A missing limit is infinite.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from solvers.core.metrics import GREAT_CIRCLE, distances
from solvers.core.problem import Problem
from solvers.core.values import Floats, Indices

NOWHERE = -1  # in place of a vehicle's start or end: the route begins at its first visit, or ends at its last
ANY_VEHICLE = -1
NO_PROFILE = -1
LEFT_OUT: Any = None  # the default of a field that the first stored format lacks: `__post_init__` fills it


class VisitKind(IntEnum):
    STOP = 0
    PICKUP = 1
    DELIVERY = 2
    BREAK = 3
    RELOAD = 4


Visit = tuple[int, int]  # a VisitKind and an index, as a plan holds them


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Timed routes. A job that none of them visits is unserved."""

    vehicle: Indices  # (routes,), an entry of the instance's vehicles
    departure: Floats
    finish: Floats
    first_visit: Indices  # (routes + 1,): route r makes the visits from first_visit[r] up to first_visit[r + 1]
    kind: Indices  # (visits,), each a VisitKind
    index: Indices  # of the stop, of the shipment or of the vehicle's break; for a reload, its place
    start: Floats  # of the service

    @property
    def route(self) -> Indices:
        """The route of each visit."""
        return np.arange(len(self.vehicle)).repeat(np.diff(self.first_visit))

    @classmethod
    def untimed(cls, routes: Sequence[tuple[int, Sequence[Visit]]]) -> Plan:
        """From each route's vehicle and visits. Every time is NaN."""
        kind, index = np.array([visit for _, visits in routes for visit in visits], np.int64).reshape(-1, 2).T.copy()
        return cls(
            vehicle=np.array([vehicle for vehicle, _ in routes], np.int64),
            departure=np.full(len(routes), np.nan),
            finish=np.full(len(routes), np.nan),
            first_visit=np.cumsum([0, *(len(visits) for _, visits in routes)]),
            kind=kind,
            index=index,
            start=np.full(len(kind), np.nan),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class RoutingInstance(Problem[Plan]):
    kind: ClassVar[str] = "routing"

    # Places. With a matrix, any points are only for drawing.
    points: Floats | None  # (places, 2 or 3); latitude and longitude in degrees under GREAT_CIRCLE
    metric: str | None
    matrix: Floats | None  # (places, places); +inf forbids an arc; the diagonal is 0
    durations: Floats | None  # (places, places); the diagonal is 0, and it is finite wherever an arc is allowed
    speed: float | None
    names: list[str] | None
    # A profile has its own `matrix`, `durations` or `costs`, each an index into `profile_tables`.
    profiles: dict[str, dict[str, int]] = field(default_factory=dict)
    profile_tables: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))

    stop_count: int
    task_place: Indices  # (tasks,)
    task_service: Floats
    task_setup: Floats = LEFT_OUT  # comes before the service, unless the vehicle is at that place already
    service_by_type: list[list[Any]] = field(default_factory=list)  # a task, a type of vehicle, and the time it takes
    setup_by_type: list[list[Any]] = field(default_factory=list)
    task_release: Floats  # 0 for a shipment's
    task_lateness_cost: Floats  # +inf where the last window is hard
    task_delivery: Floats  # (tasks, dimensions): what leaves the vehicle; a shipment's amount at its delivery
    task_pickup: Floats  # what boards it; a shipment's amount at its pickup
    first_window: Indices  # (tasks + 1,); each task has a window, and its windows are in order and apart
    windows: Floats  # (k, 2); a task that was given none has (-inf, +inf)

    job_names: list[str | None]
    job_penalty: Floats  # (jobs,); +inf for required work
    job_priority: Floats = LEFT_OUT  # whole numbers from 1 up
    job_vehicle: Indices  # an entry of the vehicles, or ANY_VEHICLE
    job_skills: Indices  # into `skill_sets`
    skill_sets: list[list[str]]  # each distinct set of skills that a job or a vehicle has

    vehicle_names: list[str | None]
    vehicle_count: Floats  # (vehicles,); +inf for as many as needed
    vehicle_type_names: list[str | None] = LEFT_OUT
    vehicle_profile: Indices = LEFT_OUT  # in the order of `profiles`, or NO_PROFILE
    vehicle_start: Indices  # a place, or NOWHERE
    vehicle_end: Indices
    vehicle_capacity: Floats  # (vehicles, dimensions); there is at least one dimension
    vehicle_shift: Floats  # (vehicles, 2); (0, +inf) by default
    vehicle_max_duration: Floats
    vehicle_max_distance: Floats
    vehicle_max_driving: Floats = LEFT_OUT
    vehicle_max_stops: Floats
    vehicle_skills: Indices  # into `skill_sets`
    vehicle_speed_factor: Floats
    vehicle_fixed_cost: Floats
    vehicle_distance_cost: Floats
    vehicle_duration_cost: Floats
    vehicle_driving_cost: Floats = LEFT_OUT
    vehicle_service_cost: Floats = LEFT_OUT
    vehicle_breaks: list[list[list[float]]]  # each break as its first and last start and its service, as given
    vehicle_break_windows: list[list[list[list[float]]]] = LEFT_OUT  # each break's, in order and apart
    vehicle_break_max_loads: list[list[list[float]]] = LEFT_OUT  # each break's, by dimension; empty for no limit
    vehicle_reload_places: list[list[int]]  # empty for a vehicle that cannot reload
    vehicle_reload_service: Floats
    vehicle_committed: list[list[int]]  # stops; the fields of those jobs stay as they were given

    longest_route_cost: float
    allow_unserved: bool
    roads: bool = False  # whether both matrices are a road server's, or are yet to come from one
    suggested: list[Any] = field(default_factory=list)  # a start that came in the file: as for `Plan.untimed`

    def __post_init__(self) -> None:
        vehicles, breaks = len(self.vehicle_count), self.vehicle_breaks
        defaults = {
            "task_setup": lambda: np.zeros(len(self.task_place)),
            "job_priority": lambda: np.ones(len(self.job_penalty)),
            "vehicle_type_names": lambda: [None] * vehicles,
            "vehicle_profile": lambda: np.full(vehicles, NO_PROFILE),
            "vehicle_max_driving": lambda: np.full(vehicles, np.inf),
            "vehicle_driving_cost": lambda: np.zeros(vehicles),
            "vehicle_service_cost": lambda: np.zeros(vehicles),
            "vehicle_break_windows": lambda: [[[each[:2]] for each in own] for own in breaks],
            "vehicle_break_max_loads": lambda: [[[] for _ in own] for own in breaks],
        }
        for name, default in defaults.items():
            if getattr(self, name) is LEFT_OUT:
                object.__setattr__(self, name, default())

    @property
    def shipment_count(self) -> int:
        return len(self.job_penalty) - self.stop_count

    @property
    def place_count(self) -> int:
        return len(self.points if self.matrix is None else self.matrix)  # type: ignore[arg-type]

    @cached_property
    def task_job(self) -> Indices:
        shipments = np.arange(self.stop_count, len(self.job_penalty))
        return np.concatenate([np.arange(self.stop_count), shipments.repeat(2)])

    @cached_property
    def job_tasks(self) -> tuple[Indices, Indices]:
        """Each job's first and last task."""
        jobs = np.arange(len(self.job_penalty))
        first = jobs + np.maximum(0, jobs - self.stop_count)
        return first, first + (jobs >= self.stop_count)

    @cached_property
    def job_required(self) -> NDArray[np.bool_]:
        """Whether each job has no penalty, or is committed."""
        required = np.isinf(self.job_penalty)
        required[[stop for stops in self.vehicle_committed for stop in stops]] = True
        return required

    @property
    def time_per_distance(self) -> float:
        """What turns a distance into a travel time, where there are no `durations`."""
        minutes = self.matrix is None and self.metric == GREAT_CIRCLE
        return (60.0 if minutes else 1.0) / (self.speed or 1.0)

    def equipped(self) -> NDArray[np.bool_]:
        """By set of skills and by vehicle: whether the vehicle has all of them."""
        sets = [frozenset(each) for each in self.skill_sets]
        owned, vehicle_set = np.unique(self.vehicle_skills, return_inverse=True)
        return np.array([[needed <= sets[k] for k in owned] for needed in sets], np.bool_)[:, vehicle_set]

    def tables(self, profile: int) -> tuple[Floats | None, Floats | None, Floats | None]:
        """A profile's distances, durations and costs, where it or the instance has a table of them."""
        own = {} if profile == NO_PROFILE else list(self.profiles.values())[profile]
        tables = {name: self.profile_tables[k] for name, k in own.items()}
        return tables.get("matrix", self.matrix), tables.get("durations", self.durations), tables.get("costs")

    def legs(self, tails: Indices, heads: Indices, vehicles: Indices | int) -> tuple[Floats, Floats]:
        """The distances of vehicles between places, which all broadcast, and the travel times at a speed factor of 1.

        Both are infinite on a forbidden arc.
        """
        length, time, _ = self.priced_legs(tails, heads, vehicles)
        return length, time

    def priced_legs(self, tails: Indices, heads: Indices, vehicles: Indices | int) -> tuple[Floats, Floats, Floats]:
        """Like `legs`, and what the `costs` of their profiles charge."""
        if not self.profiles:
            return self.profile_legs(tails, heads, NO_PROFILE)
        tails, heads, profiles = np.broadcast_arrays(tails, heads, self.vehicle_profile[vehicles])
        figures = np.zeros((3, *tails.shape))
        for profile in np.unique(profiles).tolist():
            own = profiles == profile
            figures[:, own] = self.profile_legs(tails[own], heads[own], profile)
        return figures[0], figures[1], figures[2]

    def profile_legs(self, tails: Indices, heads: Indices, profile: int) -> tuple[Floats, Floats, Floats]:
        matrix, durations, costs = self.tables(profile)
        if matrix is not None:
            length = matrix[tails, heads]
        else:
            assert self.points is not None and self.metric is not None
            length = distances(self.points[tails], self.points[heads], self.metric)
        time = length * self.time_per_distance if durations is None else durations[tails, heads]
        free, forbidden = (tails == heads) | (tails == NOWHERE) | (heads == NOWHERE), np.isinf(length)
        cost = np.zeros(length.shape) if costs is None else np.where(free | forbidden, 0.0, costs[tails, heads])
        return np.where(free, 0.0, length), np.where(free, 0.0, np.where(forbidden, np.inf, time)), cost

    def leg_costs(self, tails: Indices, heads: Indices, vehicle: int) -> Floats:
        """All that a vehicle pays for each leg but for its `duration_cost`. Infinite on a forbidden arc."""
        length, time, cost = self.priced_legs(tails, heads, vehicle)
        allowed, per_time = np.isfinite(length), self.vehicle_driving_cost[vehicle] / self.vehicle_speed_factor[vehicle]
        cost[allowed] += self.vehicle_distance_cost[vehicle] * length[allowed] + per_time * time[allowed]
        return np.where(allowed, cost, np.inf)

    @property
    def stays_vary(self) -> bool:
        """Whether the time at some task depends on the vehicle, or on where that comes from."""
        return bool(self.service_by_type or self.setup_by_type or self.task_setup.any())

    @cached_property
    def typed_times(self) -> tuple[Indices, Floats, Floats]:
        """Each vehicle's row in the tables that follow, then the setup and the service by row and task."""
        named = {name for _, name, _ in (*self.setup_by_type, *self.service_by_type)}
        rows = {name: k for k, name in enumerate(sorted(named.intersection(self.vehicle_type_names)), 1)}
        setup, service = (np.tile(each, (1 + len(rows), 1)) for each in (self.task_setup, self.task_service))
        for table, given in ((setup, self.setup_by_type), (service, self.service_by_type)):
            for task, name, time in given:
                if name in rows:
                    table[rows[name], task] = time
        return np.array([rows.get(name, 0) for name in self.vehicle_type_names]), setup, service

    def stays(self, tasks: Indices, vehicles: Indices | int, came_from: Indices) -> tuple[Floats, Floats]:
        """The setup and the service of tasks, for vehicles that come from these places."""
        row, setup, service = self.typed_times
        return setup[row[vehicles], tasks] * (came_from != self.task_place[tasks]), service[row[vehicles], tasks]

    def tasks_of(self, kind: Indices, index: Indices) -> Indices:
        """The task of each visit; -1 for one that serves no job."""
        shipped = self.stop_count + 2 * index + kind - VisitKind.PICKUP
        return np.where(kind == VisitKind.STOP, index, np.where(kind <= VisitKind.DELIVERY, shipped, -1))

    def visit_of(self, task: int) -> Visit:
        shipment, end = divmod(task - self.stop_count, 2)
        return (VisitKind.STOP, task) if shipment < 0 else (VisitKind.PICKUP + end, shipment)

    def unserved(self, plan: Plan) -> Indices:
        """The jobs that no route visits."""
        tasks, left = self.tasks_of(plan.kind, plan.index), np.ones(len(self.job_penalty), np.bool_)
        left[self.task_job[tasks[tasks >= 0]]] = False
        return np.flatnonzero(left)
