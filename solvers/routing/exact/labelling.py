"""One vehicle's cheapest route through every subset of a few tasks: Held and Karp's recursion, with labels.

A label is a path from the start through a subset to its last task. It is a row of figures, each the better for being
lower, and is dropped if another label of that subset and task is nowhere worse. With departure t, up to its last
departure, its last service ends at max(t + BUSY, EARLIEST). A figure that cannot matter is held constant.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, hot_kernel, inline
from solvers.routing.model.instance import ANY_VEHICLE, RoutingInstance
from solvers.routing.model.schedule import with_slack

# PEAK begins one figure for each dimension: how far the load has been above that at the departure.
COST, DISTANCE, DRIVING, EARLIEST, BUSY, MINUS_LAST_DEPARTURE, PEAK = range(7)
MAX_LABELS = 300_000


class Terms(NamedTuple):
    """One vehicle and the tasks. In the matrices, the last row is its start and the last column its end."""

    length: Floats
    drive: Floats
    cost: Floats  # of the leg, and of the service that follows
    service: Floats  # with any setup, by the task before
    lateness_cost: Floats
    first_window: Indices
    windows: Floats  # (k, 3): opens, closes, and the latest start: with slack, or infinite if it is soft
    may_follow: Indices  # by subset: the bits of the tasks that may come next
    may_end: Indices  # by subset: 1 if a route may serve just these
    net_load: Floats  # by subset and dimension: what has boarded since the departure, less what has left
    room: Floats  # the capacity, less the subset's deliveries
    departure: Floats  # by subset: the earliest
    closes: float
    max_duration: float
    max_distance: float
    max_driving: float
    fixed_cost: float
    duration_cost: float
    by_departure: bool  # leaving late may be needed, or pay


class Labels(NamedTuple):
    figures: Floats  # (MAX_LABELS, PEAK + dimensions)
    parent: Indices
    task: Indices
    first: Indices  # of the labels of each subset; the start's label is 0
    cost: Floats  # by subset: of its cheapest route
    order: Indices  # (subsets, tasks): that route's tasks, last first


def subset_bits(tasks: int) -> Indices:
    """(subsets, tasks): 1 where a subset holds a task."""
    return np.arange(2**tasks)[:, None] >> np.arange(tasks) & 1


def terms_of(problem: RoutingInstance, vehicle: int, equipped: NDArray[np.bool_]) -> Terms:
    """`equipped` says, by set of skills, whether the vehicle has them."""
    job, stops, committed = problem.task_job, problem.stop_count, problem.vehicle_committed[vehicle]
    bits, places = subset_bits(len(job)), problem.task_place
    tails, heads = np.append(places, problem.vehicle_start[vehicle]), np.append(places, problem.vehicle_end[vehicle])
    length, drive = problem.legs(tails[:, None], heads[None], vehicle)
    service = np.add(*problem.stays(np.arange(len(job))[None], vehicle, tails[:, None]))
    cost = problem.leg_costs(tails[:, None], heads[None], vehicle)
    cost[:, :-1] += problem.vehicle_service_cost[vehicle] * service
    size, capacity = bits.sum(axis=1), with_slack(problem.vehicle_capacity[vehicle])
    room = capacity - bits[:, :stops] @ problem.task_delivery[:stops]

    allowed = np.isin(problem.job_vehicle[job], (ANY_VEHICLE, vehicle)) & equipped[problem.job_skills[job]]
    allowed[[stop for own in problem.vehicle_committed if own is not committed for stop in own]] = False
    may_follow = allowed * (1 - bits) * (size < problem.vehicle_max_stops[vehicle])[:, None]
    may_follow[:, stops + 1 :: 2] &= bits[:, stops::2]
    for k, stop in enumerate(committed):
        may_follow[size == k] *= np.arange(len(job)) == stop
    delivered = (bits[:, stops::2] == bits[:, stops + 1 :: 2]).all(axis=1)
    opens, closes = problem.vehicle_shift[vehicle]
    max_duration, duration_cost = problem.vehicle_max_duration[vehicle], problem.vehicle_duration_cost[vehicle]
    soft = np.isfinite(problem.task_lateness_cost).repeat(np.diff(problem.first_window))
    soft &= np.isin(np.arange(len(soft)) + 1, problem.first_window)
    return Terms(
        length=length,
        drive=drive / problem.vehicle_speed_factor[vehicle],
        cost=cost,
        service=service,
        lateness_cost=problem.task_lateness_cost,
        first_window=problem.first_window,
        windows=np.column_stack([problem.windows, np.where(soft, np.inf, with_slack(problem.windows[:, 1]))]),
        may_follow=may_follow @ (1 << np.arange(len(job))),
        may_end=(delivered & (size >= len(committed))).astype(np.int64),
        net_load=bits @ (problem.task_pickup - problem.task_delivery),
        room=room,
        departure=np.maximum(opens, (bits * problem.task_release).max(axis=1)),
        closes=with_slack(closes),
        max_duration=with_slack(max_duration),
        max_distance=with_slack(problem.vehicle_max_distance[vehicle]),
        max_driving=with_slack(problem.vehicle_max_driving[vehicle]),
        fixed_cost=problem.vehicle_fixed_cost[vehicle],
        duration_cost=duration_cost,
        by_departure=bool(duration_cost or max_duration < math.inf or problem.task_release.any()),
    )


def first_labels(terms: Terms) -> Labels:
    subsets, dimensions = terms.room.shape
    figures = np.empty((MAX_LABELS, PEAK + dimensions))
    figures[0, :PEAK] = 0.0, 0.0, 0.0, terms.departure[0], 0.0, -math.inf
    figures[0, PEAK:] = np.maximum(0.0, terms.room[-1])  # a lower peak is no better, whatever is served
    parent, task = np.empty((2, MAX_LABELS), np.int64)
    first, order = np.zeros(subsets + 1, np.int64), np.zeros((subsets, len(terms.lateness_cost)), np.int64)
    task[0], first[1] = len(terms.lateness_cost), 1
    return Labels(figures, parent, task, first, np.full(subsets, math.inf), order)


@hot_kernel
def label_subsets(terms: Terms, labels: Labels, begin: int, end: int) -> bool:
    """Fill in a range of subsets, all those before it being done. False if the labels ran out."""
    for subset in range(begin, end):
        count = labels.first[subset]
        for task in range(len(terms.lateness_cost)):
            before, own = subset ^ (1 << task), count
            if before > subset or not terms.may_follow[before] >> task & 1:
                continue
            for parent in range(labels.first[before], labels.first[before + 1]):
                for window in range(terms.first_window[task], terms.first_window[task + 1]):
                    if count == MAX_LABELS:
                        return False
                    if _extend(terms, labels, parent, count, subset, task, window):
                        count = _keep(labels, own, count)
                        if not terms.by_departure:
                            break
        labels.first[subset + 1] = count
        for label in range(labels.first[subset], count * terms.may_end[subset]):
            _finish(terms, labels, label, subset)
    return True


@inline
def _too_far(terms: Terms, figures: Floats, label: int, length: float, drive: float) -> bool:
    distance, driving = figures[label, DISTANCE] + length, figures[label, DRIVING] + drive
    return length == math.inf or distance > terms.max_distance or driving > terms.max_driving


@inline
def _extend(terms: Terms, labels: Labels, parent: int, new: int, subset: int, task: int, window: int) -> bool:
    figures, last = labels.figures, labels.task[parent]
    length, drive, service = terms.length[last, task], terms.drive[last, task], terms.service[last, task]
    opens, due, closes = terms.windows[window, 0], terms.windows[window, 1], terms.windows[window, 2]
    start, busy = max(figures[parent, EARLIEST] + drive, opens), figures[parent, BUSY] + drive
    if start > closes or _too_far(terms, figures, parent, length, drive):
        return False
    lateness = terms.lateness_cost[task] * (start - due) if closes == math.inf and start > due else 0.0
    figures[new, COST] = figures[parent, COST] + terms.cost[last, task] + lateness
    figures[new, DISTANCE] = figures[parent, DISTANCE] + length if terms.max_distance < math.inf else 0.0
    figures[new, DRIVING] = figures[parent, DRIVING] + drive if terms.max_driving < math.inf else 0.0
    figures[new, EARLIEST] = start + service
    figures[new, BUSY] = busy + service if terms.by_departure else 0.0
    last_departure = min(-figures[parent, MINUS_LAST_DEPARTURE], closes - busy) if terms.by_departure else math.inf
    figures[new, MINUS_LAST_DEPARTURE] = -last_departure
    for dimension in range(terms.room.shape[1]):
        figures[new, PEAK + dimension] = max(figures[parent, PEAK + dimension], terms.net_load[subset, dimension])
        if figures[new, PEAK + dimension] > terms.room[subset, dimension]:
            return False
    labels.parent[new], labels.task[new] = parent, task
    return last_departure >= terms.departure[subset] and start + service <= terms.closes


@inline
def _dominates(figures: Floats, a: int, b: int) -> bool:
    k = 0
    while k < figures.shape[1] and figures[a, k] <= figures[b, k]:
        k += 1
    return k == figures.shape[1]


@hot
def _keep(labels: Labels, first: int, new: int) -> int:
    """Add the label just past those from `first` on, unless it is dominated. Returns their new end."""
    figures, end = labels.figures, first
    for other in range(first, new):
        if _dominates(figures, other, new):
            return new
    for other in range(first, new + 1):
        if other == new or not _dominates(figures, new, other):
            if end < other:
                labels.parent[end], labels.task[end] = labels.parent[other], labels.task[other]
                for k in range(figures.shape[1]):
                    figures[end, k] = figures[other, k]
            end += 1
    return end


@inline
def _finish(terms: Terms, labels: Labels, label: int, subset: int) -> None:
    figures, last = labels.figures, labels.task[label]
    length, drive = terms.length[last, -1], terms.drive[last, -1]
    finish, busy = figures[label, EARLIEST] + drive, figures[label, BUSY] + drive
    if finish > terms.closes or _too_far(terms, figures, label, length, drive):
        return
    last_departure = min(-figures[label, MINUS_LAST_DEPARTURE], terms.closes - busy)
    duration = max(busy, finish - last_departure)
    cost = terms.fixed_cost + figures[label, COST] + terms.cost[last, -1] + terms.duration_cost * duration
    if last_departure >= terms.departure[subset] and duration <= terms.max_duration and cost < labels.cost[subset]:
        labels.cost[subset], k = cost, 0
        while label:
            labels.order[subset, k], label, k = labels.task[label], labels.parent[label], k + 1
