"""The ring of nodes, and the pull of the cities on it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, inline, kernel
from solvers.published.som.grid import Grid, Links, cell_at, link, nearest, refill, unlink

MAX_IDLE_SURVEYS = 3  # a node that has not won for this many surveys is removed


class Ring(NamedTuple):
    """A linked list, so that a copy costs O(1). Between surveys the nodes are stored in ring order."""

    place: Floats  # (capacity, 2)
    ahead: Links  # (capacity,), as are the next three
    behind: Links
    last_won: Links  # the survey
    city: Links  # that it last won
    size: Indices  # (1,)


def new_ring(places: Floats, grid: Grid) -> Ring:
    capacity = len(grid.after)
    ahead, behind, last_won, city = np.zeros((4, capacity), dtype=np.int32)
    ring = Ring(np.empty((capacity, 2)), ahead, behind, last_won, city, np.zeros(1, dtype=np.int64))
    ring.place[: len(places)] = places
    _link_in_order(ring, grid, len(places))
    return ring


def pull_strengths(gain: float, reach: int) -> Floats:
    """The share of its way to the city that a node moves, by its steps along the ring from the winner."""
    return np.exp(-((np.arange(reach + 1) / gain) ** 2)) / math.sqrt(2)


def prune(ring: Ring, grid: Grid, survey: int) -> Links:
    """Remove the idle nodes after a complete survey, and return its tour."""
    order = _in_ring_order(ring)
    kept = order[survey - ring.last_won[order] < MAX_IDLE_SURVEYS]
    count = len(kept)
    for column in (ring.place, ring.last_won, ring.city):
        column[:count] = column.take(kept, axis=0)
    _link_in_order(ring, grid, count)
    return ring.city[:count][ring.last_won[:count] == survey]


def _link_in_order(ring: Ring, grid: Grid, count: int) -> None:
    nodes = np.arange(count)
    ring.ahead[:count], ring.behind[:count], ring.size[0] = np.roll(nodes, -1), np.roll(nodes, 1), count
    refill(grid, ring.place, count)


@kernel
def _in_ring_order(ring: Ring) -> Indices:
    order = np.empty(ring.size[0], dtype=np.int64)
    node = 0
    for step in range(len(order)):
        order[step] = node
        node = ring.ahead[node]
    return order


@hot
def _copy_after(ring: Ring, grid: Grid, node: int) -> int:
    copy = ring.size[0]
    ring.size[0] += 1
    ring.place[copy, 0], ring.place[copy, 1] = ring.place[node, 0], ring.place[node, 1]
    ring.ahead[copy], ring.behind[copy] = ring.ahead[node], node
    ring.behind[ring.ahead[node]] = copy
    ring.ahead[node] = copy
    link(grid, copy, cell_at(grid, ring.place[copy, 0], ring.place[copy, 1]))
    return copy


@inline
def _move(ring: Ring, grid: Grid, node: int, x: float, y: float, strength: float) -> None:
    ring.place[node, 0] += strength * (x - ring.place[node, 0])
    ring.place[node, 1] += strength * (y - ring.place[node, 1])
    cell = cell_at(grid, ring.place[node, 0], ring.place[node, 1])
    if cell != grid.cell[node]:
        unlink(grid, node)
        link(grid, node, cell)


@kernel
def pull(ring: Ring, grid: Grid, cities: Floats, strengths: Floats, survey: int, first: int, work: int) -> int:
    """Let the cities from `first` on pull the ring until `work` is spent. Returns the next city."""
    for city in range(first, len(cities)):
        if work <= 0:
            return city
        x, y = cities[city, 0], cities[city, 1]
        winner, searched = nearest(grid, ring.place, ring.last_won, survey, x, y)
        if ring.last_won[winner] == survey:
            winner = _copy_after(ring, grid, winner)
        ring.last_won[winner], ring.city[winner] = survey, city
        _move(ring, grid, winner, x, y, strengths[0])
        size = ring.size[0]
        reach = min(len(strengths) - 1, size // 2)
        ahead = behind = winner
        for step in range(1, reach + 1):
            ahead, behind = ring.ahead[ahead], ring.behind[behind]
            _move(ring, grid, ahead, x, y, strengths[step])
            if behind != ahead:  # the two meet opposite the winner on a ring of even size
                _move(ring, grid, behind, x, y, strengths[step])
        work -= searched + 2 * reach
    return len(cities)
