"""Cutting a solution into parts that threads can improve apart: each has its routes, unserved jobs and vehicles."""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.routing.search.search_state import SearchState
from solvers.routing.search.sequences import Sequences, current_routes


def split(state: SearchState, count: int) -> list[tuple[Sequences, Indices, Indices | None]]:
    """The arguments of `load` for each of up to `count` strips across a random direction, of about as many tasks."""
    data, routes = state.data, current_routes(state.solution)
    along, is_task = _positions(state), routes.visits >= 0
    route_of_task = np.arange(len(routes.vehicle)).repeat(np.diff(routes.first_visit))[is_task]
    served, sizes = routes.visits[is_task], np.bincount(route_of_task)
    centres = np.bincount(route_of_task, along[served]) / sizes
    order = np.argsort(centres)
    part_of_route = np.empty(len(order), np.int64)
    part_of_route[order] = np.unique(
        (np.cumsum(sizes[order]) - sizes[order] / 2) * count // len(served), return_inverse=True
    )[1]
    part_of_task = part_of_route[order][np.searchsorted(centres[order], along[data.lead]).clip(max=len(order) - 1)]
    part_of_task[served] = part_of_route[route_of_task]
    count = part_of_route.max() + 1
    spare = state.random.multinomial(state.solution.available, np.full(count, 1 / count))
    parts: list[tuple[Sequences, Indices, Indices | None]] = []
    for part in range(count):
        own = routes.select(np.flatnonzero(part_of_route == part))
        vehicles = spare[:, part] + np.bincount(own.vehicle, minlength=data.fleet.types)
        parts.append((own, state.tasks[part_of_task[state.tasks] == part], vehicles))
    return parts


def _positions(state: SearchState) -> Floats:
    """Each task's position along a random direction; in a matrix, how much nearer it is to one task than to another."""
    network, site = state.data.network, state.data.site
    if len(network.points):
        return network.points[site] @ state.random.normal(size=3)
    lengths = np.minimum(network.distances[state.random.choice(site, 2)][:, site], network.longest_leg)
    return lengths[0] - lengths[1]
