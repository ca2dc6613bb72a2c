"""What keeps a vehicle from serving a job, even with no other work to do."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.routing.model.instance import ANY_VEHICLE, RoutingInstance
from solvers.routing.model.schedule import Route, Step, Timings, with_slack
from solvers.routing.model.timing import breaks_of
from solvers.routing.model.wording import a_few, figure, job_name, sentence, task_name, vehicle_name

Legs = Callable[[Indices, Indices, Indices | int], tuple[Floats, Floats]]  # as `RoutingInstance.legs`

PAIRS_AT_ONCE = 50_000  # of a job and a vehicle
MAX_PAIRS = 1_000_000  # past these, the jobs that are still in doubt count as fitting
MAX_SCHEDULED_PAIRS = 500  # past these, breaks count only towards the duration


class Obstacle(IntEnum):
    """In the order of testing. A job's obstacle is that of the vehicle which gets furthest."""

    NO_VEHICLE = 0
    SKILLS = 1
    CAPACITY = 2
    UNREACHABLE = 3
    FIRST_WINDOW = 4  # of the stop or the pickup
    LAST_WINDOW = 5  # of the delivery
    SHIFT = 6
    STOPS = 7
    DISTANCE = 8
    DRIVING = 9
    DURATION = 10
    BREAKS = 11
    NONE = 12


REASONS = (
    "limit",
    "skills",
    "capacity",
    "unreachable",
    "window",
    "window",
    "window",
    "limit",
    "limit",
    "limit",
    "limit",
    "window",
)


@dataclass(frozen=True)
class Findings:
    """By job: its obstacle, the vehicle that met it, what was needed, and what there was."""

    job: Indices
    obstacle: Indices
    vehicle: Indices
    needed: Floats
    limit: Floats


class Obstacles:
    """Given `shortest` legs, which no detour undercuts, an obstacle proves that no plan serves the job.

    Setups then count for nothing, as an earlier visit to the place may spare them.
    """

    def __init__(self, problem: RoutingInstance, shortest: Legs | None = None) -> None:
        self._problem, self._legs, self._equipped = problem, shortest or problem.legs, problem.equipped()
        self._counts_setups = shortest is None
        self._reloads = np.array([bool(each) for each in problem.vehicle_reload_places])
        self._rest = np.array([sum(each[2] for each in own) for own in problem.vehicle_breaks], np.float64)
        self._has_breaks = np.array([bool(each) for each in problem.vehicle_breaks])
        self._scheduled = 0

    def find(self, jobs: Indices) -> Findings:
        problem = self._problem
        pinned = problem.job_vehicle[jobs]
        found = Findings(jobs, np.zeros(len(jobs), np.int64), pinned.copy(), np.zeros(len(jobs)), np.zeros(len(jobs)))
        own = np.flatnonzero((pinned != ANY_VEHICLE) & (problem.vehicle_count[pinned] > 0))
        self._try(found, own, pinned[own, None])
        vehicles, doubtful, pairs = np.flatnonzero(problem.vehicle_count), np.flatnonzero(pinned == ANY_VEHICLE), 0
        while len(vehicles) and len(doubtful):
            if pairs > MAX_PAIRS:
                found.obstacle[doubtful] = Obstacle.NONE
                break
            batch, vehicles = np.split(vehicles, [max(1, min(pairs, PAIRS_AT_ONCE) // len(doubtful))])
            self._try(found, doubtful, np.tile(batch, (len(doubtful), 1)))
            pairs += len(doubtful) * len(batch)
            doubtful = doubtful[found.obstacle[doubtful] != Obstacle.NONE]
        return found

    def _try(self, found: Findings, rows: Indices, vehicles: Indices) -> None:
        """Test some jobs, each on a row of vehicles, and keep the nearest misses."""
        if len(rows) == 0:
            return
        obstacle, needed, limit = self._test(found.job[rows].repeat(vehicles.shape[1]), vehicles.ravel())
        miss = needed - limit
        best = np.lexsort([miss.reshape(vehicles.shape), -obstacle.reshape(vehicles.shape)])[:, 0]
        best += np.arange(len(rows)) * vehicles.shape[1]
        level, nearer = obstacle[best] == found.obstacle[rows], miss[best] < (found.needed - found.limit)[rows]
        better = (obstacle[best] > found.obstacle[rows]) | (level & nearer)
        rows, best = rows[better], best[better]
        found.obstacle[rows], found.vehicle[rows] = obstacle[best], vehicles.ravel()[best]
        found.needed[rows], found.limit[rows] = needed[best], limit[best]

    def _test(self, job: Indices, vehicle: Indices) -> tuple[Indices, Floats, Floats]:
        problem, pairs = self._problem, np.arange(len(job))
        first, last = (tasks[job] for tasks in problem.job_tasks)
        here, there = problem.task_place[first], problem.task_place[last]
        ends = (problem.vehicle_start[vehicle], here), (here, there), (there, problem.vehicle_end[vehicle])
        lengths, drives = (np.array(each) for each in zip(*(self._legs(*arc, vehicle) for arc in ends), strict=True))
        drives /= problem.vehicle_speed_factor[vehicle]
        stays = problem.stays(first, vehicle, ends[0][0]), problem.stays(last, vehicle, here)
        services = np.array([setup * self._counts_setups + service for setup, service in stays])
        services[0] *= last > first  # a stop's is the second
        services[1] += stays[0][0] * self._counts_setups * (last == first)
        amount, capacity = _amount(problem, first), problem.vehicle_capacity[vehicle]
        fullest = (amount - capacity).argmax(axis=1)

        opens, closes = problem.vehicle_shift[vehicle].T
        release = problem.task_release[first]
        departure = np.where(self._reloads[vehicle], opens, np.maximum(opens, release))
        from_boarding, choices = drives[0].copy(), np.flatnonzero(self._reloads[vehicle] & (release > 0))
        from_boarding[choices] = np.minimum(from_boarding[choices], self._from_reload(vehicle[choices], here[choices]))
        first_start, first_due = self._start(first, np.maximum(departure + drives[0], release + from_boarding))
        last_start, last_due = self._start(last, first_start + services[0] + drives[1])
        tests = {
            Obstacle.SKILLS: (~self._equipped[problem.job_skills[job], vehicle], 0.0),
            Obstacle.CAPACITY: (amount[pairs, fullest], capacity[pairs, fullest]),
            Obstacle.UNREACHABLE: (np.isinf(lengths).any(axis=0), 0.0),
            Obstacle.FIRST_WINDOW: (first_start, first_due),
            Obstacle.LAST_WINDOW: (last_start, last_due),
            Obstacle.SHIFT: (last_start + services[1] + drives[2], closes),
            Obstacle.STOPS: (1 + last - first, problem.vehicle_max_stops[vehicle]),
            Obstacle.DISTANCE: (lengths.sum(axis=0), problem.vehicle_max_distance[vehicle]),
            Obstacle.DRIVING: (drives.sum(axis=0), problem.vehicle_max_driving[vehicle]),
            Obstacle.DURATION: (
                drives.sum(axis=0) + services.sum(axis=0) + self._rest[vehicle],
                problem.vehicle_max_duration[vehicle],
            ),
        }
        obstacle, needed, limit = np.full(len(job), Obstacle.NONE), np.zeros(len(job)), np.zeros(len(job))
        for name, (need, have) in reversed(tests.items()):
            met = need > with_slack(have)
            obstacle[met], needed, limit = name, np.where(met, need, needed), np.where(met, have, limit)
        may_wait = self._has_breaks[vehicle] | ((last > first) & np.isfinite(problem.vehicle_max_duration[vehicle]))
        for k in np.flatnonzero(may_wait & (obstacle == Obstacle.NONE))[
            : MAX_SCHEDULED_PAIRS - self._scheduled
        ].tolist():
            self._scheduled += 1
            tasks, own = ([first[k], last[k]], [0, 1, 2]) if last[k] > first[k] else ([first[k]], [0, 2])
            times = services[-len(tasks) :, k].tolist(), drives[own, k].tolist()
            timings = Timings(relaxed_route(problem, vehicle[k], tasks, *times, departure[k]))
            if timings.exact and timings.best() is None:
                obstacle[k] = Obstacle.DURATION if timings.durations() else Obstacle.BREAKS
                if timings.durations():
                    needed[k], limit[k] = min(timings.durations()), problem.vehicle_max_duration[vehicle[k]]
        return obstacle, needed, limit

    def _from_reload(self, vehicle: Indices, place: Indices) -> Floats:
        """The least time from the start of one of each vehicle's reloads to each place."""
        problem, least = self._problem, np.full(len(vehicle), np.inf)
        for each in np.unique(vehicle).tolist():
            own = np.flatnonzero(vehicle == each)
            for reload in problem.vehicle_reload_places[each]:
                least[own] = np.minimum(least[own], self._legs(np.full(len(own), reload), place[own], each)[1])
        return problem.vehicle_reload_service[vehicle] + least / problem.vehicle_speed_factor[vehicle]

    def _start(self, task: Indices, arrival: Floats) -> tuple[Floats, Floats]:
        """The earliest start of each task, and the latest that its windows allow."""
        problem = self._problem
        window, last = problem.first_window[task], problem.first_window[task + 1] - 1
        while (missed := (window < last) & (arrival > with_slack(problem.windows[window, 1]))).any():
            window += missed
        due = np.where(np.isinf(problem.task_lateness_cost[task]), problem.windows[last, 1], np.inf)
        return np.maximum(arrival, problem.windows[window, 0]), due


def _amount(problem: RoutingInstance, task: Indices | int) -> Floats:
    return np.maximum(problem.task_delivery[task], problem.task_pickup[task])


def relaxed_route(
    problem: RoutingInstance,
    vehicle: int,
    tasks: list[int],
    services: list[float],
    drives: list[float],
    departure: float,
) -> Route:
    """A route through the tasks, on which only being on time counts."""
    steps = []
    for task, service, drive in zip(tasks, services, drives, strict=False):
        windows = problem.windows[problem.first_window[task] : problem.first_window[task + 1]].tolist()
        if problem.task_lateness_cost[task] < math.inf:
            windows[-1][1] = math.inf
        steps.append(Step(drive, service, windows))
    steps.append(Step(drives[-1], 0.0, [(-math.inf, problem.vehicle_shift[vehicle, 1])]))
    breaks = breaks_of(problem, vehicle, np.zeros((0, 1)))
    return Route(departure, math.inf, steps, breaks, problem.vehicle_max_duration[vehicle], 0.0)


def describe(problem: RoutingInstance, found: Findings, k: int) -> str:
    """The obstacle of the k-th job, as a sentence."""
    job, obstacle, needed, limit = found.job[k], found.obstacle[k], figure(found.needed[k]), figure(found.limit[k])
    name, van, pinned = job_name(problem, job), vehicle_name(problem, found.vehicle[k]), problem.job_vehicle[job] >= 0
    first, last = (tasks[job] for tasks in problem.job_tasks)
    match obstacle:
        case Obstacle.NO_VEHICLE:
            text = (
                f"{name} is pinned to {van}, whose count is 0" if pinned else f"{name} has no vehicle: every count is 0"
            )
        case Obstacle.SKILLS:
            skills = problem.skill_sets[problem.job_skills[job]]
            lack = f"{van}, to which it is pinned, is not" if pinned else "no vehicle is"
            text = f"{name} needs {a_few(skills, len(skills), 10)}, and {lack} so equipped"
        case Obstacle.CAPACITY:
            dimension = (_amount(problem, first) - problem.vehicle_capacity[found.vehicle[k]]).argmax()
            verb = (
                "carry"
                if last > first
                else "deliver"
                if problem.task_delivery[first, dimension] == found.needed[k]
                else "collect"
            )
            where = f" in dimension {dimension}" if problem.vehicle_capacity.shape[1] > 1 else ""
            text = f"{name} has {needed} to {verb}{where}; {van} holds {limit}"
        case Obstacle.UNREACHABLE:
            text = f"{name} is cut off by forbidden arcs: {van} cannot get there, or cannot go on to its end"
        case Obstacle.FIRST_WINDOW | Obstacle.LAST_WINDOW:
            task = task_name(problem, first if obstacle == Obstacle.FIRST_WINDOW else last)
            text = f"{task} must start by {limit}; {van} cannot be there before {needed}"
        case Obstacle.SHIFT:
            text = f"{name} would keep {van} out until {needed}, and its shift ends at {limit}"
        case Obstacle.BREAKS:
            text = f"{name} cannot be served on time by {van} around its breaks"
        case _:
            field = f"max_{Obstacle(obstacle).name.lower()}"
            text = f"{name} alone takes {needed}, past the {field} of {van}, which is {limit}"
    return sentence(text)


def reasons(problem: RoutingInstance, jobs: Indices) -> list[tuple[str, str]]:
    """Why each of these jobs is unserved: a word, and a sentence."""
    found, required, explained = Obstacles(problem).find(jobs), problem.job_required[jobs].tolist(), []
    for k, (job, obstacle) in enumerate(zip(jobs.tolist(), found.obstacle.tolist(), strict=True)):
        if obstacle != Obstacle.NONE:
            explained.append((REASONS[obstacle], describe(problem, found, k)))
        elif required[k]:
            explained.append(
                ("fleet", sentence(f"{job_name(problem, job)} would fit alone, but not beside the other work"))
            )
        else:
            penalty = figure(problem.job_penalty[job])
            text = f"{job_name(problem, job)} found no place in the plan for less than its penalty of {penalty}"
            explained.append(("penalty", sentence(text)))
    return explained
