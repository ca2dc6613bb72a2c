"""The first solution: committed stops, then a given plan or savings routes, then greedy insertion of the rest."""

from __future__ import annotations

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Indices
from solvers.routing.model.instance import RoutingInstance
from solvers.routing.search.data import Numbering
from solvers.routing.search.savings import savings_routes
from solvers.routing.search.sequences import Sequences, add_routes, insert_jobs, load
from solvers.routing.search.solution import Solution

JOBS_A_SLICE = 500


def committed_routes(problem: RoutingInstance, numbering: Numbering, solution: Solution, given: Sequences) -> Sequences:
    """The given routes, changed so that each vehicle with committed stops begins with them."""
    renumbered, kept = np.argsort(numbering.task), np.ones(len(given.vehicle), np.bool_)
    routes = []
    for entry, stops in enumerate(problem.vehicle_committed):
        if not stops:
            continue
        vehicle, tasks = numbering.type_of_entry[entry], renumbered[stops]
        own = given.select(np.flatnonzero(given.vehicle == vehicle)[:1]).visits
        kept &= given.vehicle != vehicle
        if not np.array_equal(own[own >= 0][: len(tasks)], tasks):
            own = np.concatenate([_with_reloads(solution, vehicle, tasks), own[~np.isin(own, tasks)]])
        routes.append(Sequences(np.array([vehicle]), np.array([0, len(own)]), own))
    return Sequences.joined([*routes, given.select(np.flatnonzero(kept))])


def _with_reloads(solution: Solution, vehicle: int, tasks: Indices) -> Indices:
    """The tasks, with a reload wherever the next one would not fit."""
    data, fleet = solution.data, solution.data.fleet
    sites = fleet.reload_site[fleet.first_reload[vehicle] : fleet.first_reload[vehicle + 1]]
    visits: list[int] = []
    peak = collected = np.zeros(data.dimensions)
    for task in tasks:
        delivery, pickup = data.delivery[task], data.delivery[task] + data.net_pickup[task]
        peak, collected = np.maximum(peak + delivery, collected + pickup), collected + pickup
        if len(sites) and visits and (peak > fleet.capacity[vehicle]).any():
            visits.append(-1 - sites[0])
            peak, collected = np.maximum(delivery, pickup), pickup
        visits.append(task)
    return np.array(visits, np.int64)


def construct(solution: Solution, own: Indices, start: Sequences, with_savings: bool, budget: Budget) -> None:
    """Serve as many of the tasks in `own` as the budget allows."""
    load(solution, start, own)
    if with_savings:
        add_routes(solution, savings_routes(solution.data, solution.neighbours, _unserved(solution)), True)
    insert_unserved(solution, budget)


def insert_unserved(solution: Solution, budget: Budget) -> None:
    data, jobs = solution.data, _unserved(solution)
    jobs = jobs[np.lexsort([solution.order_keys[0, jobs], -data.priority[jobs], np.isfinite(data.penalty[jobs])])]
    for first in range(0, len(jobs), JOBS_A_SLICE):
        if first and budget.exhausted():
            break
        insert_jobs(solution, jobs[first : first + JOBS_A_SLICE])


def _unserved(solution: Solution) -> Indices:
    return solution.unserved[: solution.unserved_count].astype(np.int64)
