"""What follows from a plan: where each vehicle is, when, with what on board, and at what cost."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.routing.model.instance import NOWHERE, Plan, RoutingInstance, VisitKind

DEPARTURE, FINISH = len(VisitKind), len(VisitKind) + 1  # kinds of event, beside those of the visits


class Timeline:
    """The arrays are by event: each route's departure, its visits, and its finish. `route_...` are by route."""

    def __init__(self, problem: RoutingInstance, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        routes = np.arange(len(plan.vehicle))
        self.route = routes.repeat(np.diff(plan.first_visit) + 2)
        self.departures, self.finishes = plan.first_visit[:-1] + 2 * routes, plan.first_visit[1:] + 2 * routes + 1
        self.visits = np.arange(len(plan.kind)) + 2 * plan.route + 1
        self.vehicle = plan.vehicle[self.route]
        self.kind = self._events(DEPARTURE, plan.kind, FINISH).astype(np.int64)
        self.index = self._events(0, plan.index, 0).astype(np.int64)
        self.start = self._events(plan.departure, plan.start, plan.finish)
        self.task = problem.tasks_of(self.kind, self.index)
        self.work = np.flatnonzero(self.task >= 0)  # the events that serve a job
        self.breaks = np.flatnonzero(self.kind == VisitKind.BREAK)
        rests = zip(self.vehicle[self.breaks].tolist(), self.index[self.breaks].tolist(), strict=True)
        self.rests = list(rests)  # each break's vehicle and index
        self._locate()
        self._stay()
        self._travel()
        self._load()
        self._price()

    def _events(self, at_departure: Floats | int, at_visits: Floats | Indices, at_finish: Floats | int) -> Floats:
        events = np.zeros(len(self.route))
        events[self.departures], events[self.visits], events[self.finishes] = at_departure, at_visits, at_finish
        return events

    def _locate(self) -> None:
        """A break has no place: it lies on the leg between two other events."""
        problem = self.problem
        self.place = np.where(self.kind == VisitKind.RELOAD, self.index, NOWHERE)
        self.place[self.departures] = problem.vehicle_start[self.plan.vehicle]
        self.place[self.finishes] = problem.vehicle_end[self.plan.vehicle]
        self.place[self.work] = problem.task_place[self.task[self.work]]
        stays = np.flatnonzero(self.kind != VisitKind.BREAK)
        onward = self.kind[stays[1:]] != DEPARTURE
        self._tails, self._heads = stays[:-1][onward], stays[1:][onward]
        self.came_from = np.full(len(self.route), NOWHERE)
        self.came_from[self._heads] = self.place[self._tails]

    def _stay(self) -> None:
        """`service` is all the time that an event takes, its `setup` included."""
        problem, work, self.setup = self.problem, self.work, np.zeros(len(self.route))
        self.service = np.where(self.kind == VisitKind.RELOAD, problem.vehicle_reload_service[self.vehicle], 0.0)
        self.setup[work], self.service[work] = problem.stays(self.task[work], self.vehicle[work], self.came_from[work])
        self.service[self.breaks] = [problem.vehicle_breaks[vehicle][k][2] for vehicle, k in self.rests]
        self.service += self.setup

    def _travel(self) -> None:
        """A leg takes longer by the breaks that lie on it."""
        tails, heads = self._tails, self._heads
        self.leg, self.drive, self.arc_cost = np.zeros((3, len(self.route)))
        ends_and_vehicles = self.place[tails], self.place[heads], self.vehicle[heads]
        self.leg[heads], time, self.arc_cost[heads] = self.problem.priced_legs(*ends_and_vehicles)
        self.drive[heads] = np.where(np.isinf(time), 0.0, time) / self.problem.vehicle_speed_factor[self.vehicle[heads]]
        ends = self.start + self.service
        rest = np.bincount(np.searchsorted(heads, self.breaks), self.service[self.breaks], len(heads))
        self.arrival = np.where(self.kind == DEPARTURE, self.start, np.roll(ends, 1))
        self.arrival[heads] = np.maximum(self.arrival[heads], ends[tails] + rest + self.drive[heads])

    def _load(self) -> None:
        """The load after each event. A trip's deliveries board as it begins, and its pickups leave as it ends."""
        problem, tasks = self.problem, self.task[self.work]
        begins = (self.kind == DEPARTURE) | (self.kind == VisitKind.RELOAD)
        self.trip_begins, self.trip = np.flatnonzero(begins), np.cumsum(begins) - 1
        trip_ends = np.flatnonzero((self.kind == FINISH) | (self.kind == VisitKind.RELOAD))
        change = np.zeros((len(self.route), problem.vehicle_capacity.shape[1]), np.longdouble)
        change[self.work] = problem.task_pickup[tasks].astype(np.longdouble) - problem.task_delivery[tasks]
        if len(change):
            for amounts, events, sign in (
                (problem.task_delivery, self.trip_begins, 1),
                (problem.task_pickup, trip_ends, -1),
            ):
                own = np.zeros_like(change)
                own[self.kind == VisitKind.STOP] = amounts[self.task[self.kind == VisitKind.STOP]]
                change[events] += sign * np.add.reduceat(own, self.trip_begins)
        total = np.cumsum(change, axis=0)
        self.load = (total - (total - change)[self.departures][self.route]).astype(np.float64)

    def _price(self) -> None:
        problem, plan, tasks = self.problem, self.plan, self.task[self.work]
        vehicle, rate = plan.vehicle, problem.task_lateness_cost[tasks]
        late = np.maximum(0.0, self.start[self.work] - problem.windows[problem.first_window[tasks + 1] - 1, 1])
        self.lateness = np.zeros(len(self.route))
        self.lateness[self.work] = np.where(np.isinf(rate), 0.0, late)
        self.route_distance = np.add.reduceat(np.where(np.isinf(self.leg), 0.0, self.leg), self.departures)
        self.route_duration = plan.finish - plan.departure
        self.route_driving = np.add.reduceat(self.drive, self.departures)
        self.route_cost = (
            problem.vehicle_fixed_cost[vehicle]
            + problem.vehicle_distance_cost[vehicle] * self.route_distance
            + problem.vehicle_duration_cost[vehicle] * self.route_duration
            + problem.vehicle_driving_cost[vehicle] * self.route_driving
            + problem.vehicle_service_cost[vehicle] * np.add.reduceat(self.service, self.departures)
            + np.add.reduceat(self.arc_cost, self.departures)
            + np.bincount(self.route[self.work], np.where(np.isinf(rate), 0.0, rate) * late, len(vehicle))
        )
        self.unserved = problem.unserved(plan)
        penalties = problem.job_penalty[self.unserved]
        longest = problem.longest_route_cost * self.route_duration.max(initial=0.0)
        self.objective = math.fsum([*self.route_cost.tolist(), *penalties[np.isfinite(penalties)].tolist(), longest])
