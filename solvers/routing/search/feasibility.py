"""Fitting all required work into the fleet, and into ever fewer vehicles, by weights on the jobs that are left out."""

from __future__ import annotations

import math

import numpy as np

from solvers.routing.search.annealing import anneal
from solvers.routing.search.search_state import SLICE_WORK, SearchState
from solvers.routing.search.sequences import current_routes, load

TEMPERATURE = 0.5  # in typical costs
FIXED_SHARE = 0.5  # of the routes' cost; from here on, one vehicle less is worth much longer routes


def serve_all(state: SearchState, until: float) -> bool:
    """Go on from the present solution until it serves all required work. False if the time ends first."""
    solution, temperature = state.solution, TEMPERATURE * state.typical_cost()
    while solution.missing and state.goes_on(until):
        state.budget.charge(anneal(solution, temperature, state.budget.iterations_left, SLICE_WORK, True))
        state.collect(solution, at_once=False)
    state.collect(solution)
    return solution.missing == 0


def reduce_fleet(state: SearchState, until: float) -> None:
    """Where fixed costs outweigh the rest, keep giving up the smallest route and serving its jobs with the others."""
    solution, data = state.solution, state.data
    vehicles = solution.routes.vehicle[solution.routes.order[: solution.active]]
    if data.fleet.fixed_cost[vehicles].sum() <= FIXED_SHARE * solution.cost or data.has_siblings:
        return
    required = state.tasks[np.isinf(data.penalty[state.tasks])]
    loads = data.delivery[required].sum(axis=0) / np.maximum(data.fleet.capacity.max(axis=0), 1e-300)
    fewest = 1 if data.has_reloads else max(1, math.ceil(loads.max()))
    while solution.used > fewest and solution.missing == 0 and state.goes_on(until):
        routes = current_routes(solution)
        sizes = np.diff(routes.first_visit)
        sizes[
            np.isin(routes.vehicle, state.numbering.type_of_entry[list(map(bool, state.problem.vehicle_committed))])
        ] += data.tasks
        if sizes.min() > data.tasks:
            return
        load(solution, routes.select(np.argsort(sizes, kind="stable")[1:]), state.tasks)
        solution.max_used = solution.used
        serve_all(state, until)
