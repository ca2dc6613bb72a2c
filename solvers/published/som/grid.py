"""The exact nearest node, from a grid of cells. A grid of one cell is a linear scan.

Where clusters or a far outlier would put many cities in one square cell, the walls lie at the cities'
quantiles instead. Finding a cell then takes a binary search, which doubles the time of an ordinary map.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats
from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.sorted_arrays import last_at_most

Links = NDArray[np.int32]

NONE = -1
CROWDED = 100  # cities in the cell of an average city; about here the two kinds of wall are equally quick
WALL_MARGIN = 1e-15  # absolute; rounding may put a node on the wrong side of an even wall


class Grid(NamedTuple):
    """Each cell holds a doubly linked list of nodes. A cell includes its lower walls; the outermost are infinite."""

    even: bool  # the cells are equal squares over the unit square
    x_walls: Floats  # (columns + 1,)
    y_walls: Floats  # (rows + 1,)
    first: Links  # by cell, row after row
    cell: Links  # by node, as are the next two
    after: Links
    before: Links


def new_grid(cities: Floats, side: int, capacity: int) -> Grid:
    """For cities in the unit square."""
    counts = np.bincount(np.minimum(cities * side, side - 1).astype(np.int64) @ [1, side])
    even = bool(side == 1 or counts @ counts <= CROWDED * len(cities))
    steps = np.arange(1, side)
    inner = (steps / side, steps / side) if even else np.sort(cities, axis=0)[steps * len(cities) // side].T
    x_walls, y_walls = (np.concatenate(([-np.inf], np.unique(axis), [np.inf])) for axis in inner)
    first = np.empty((len(y_walls) - 1) * (len(x_walls) - 1), dtype=np.int32)
    return Grid(even, x_walls, y_walls, first, *np.empty((3, capacity), dtype=np.int32))


@inline
def _line(walls: Floats, even: bool, coordinate: float) -> int:
    count = len(walls) - 1
    if even:
        return min(int(coordinate * count), count - 1)
    return last_at_most(walls, 0, count, coordinate)


@inline
def cell_at(grid: Grid, x: float, y: float) -> int:
    return _line(grid.y_walls, grid.even, y) * (len(grid.x_walls) - 1) + _line(grid.x_walls, grid.even, x)


@inline
def link(grid: Grid, node: int, cell: int) -> None:
    head = grid.first[cell]
    grid.cell[node], grid.after[node], grid.before[node] = cell, head, NONE
    grid.first[cell] = node
    if head != NONE:
        grid.before[head] = node


@inline
def unlink(grid: Grid, node: int) -> None:
    before, after = grid.before[node], grid.after[node]
    if before == NONE:
        grid.first[grid.cell[node]] = after
    else:
        grid.after[before] = after
    if after != NONE:
        grid.before[after] = before


@kernel
def refill(grid: Grid, place: Floats, count: int) -> None:
    grid.first.fill(NONE)
    for node in range(count):
        link(grid, node, cell_at(grid, place[node, 0], place[node, 1]))


@hot
def nearest(grid: Grid, place: Floats, last_won: Links, survey: int, x: float, y: float) -> tuple[int, int]:
    """The nearest node and the work spent. A tie goes to a node that has not won in this survey, then the lowest.

    A box of cells grows through its nearest wall, until every wall is farther than the best node.
    """
    left, low = _line(grid.x_walls, grid.even, x), _line(grid.y_walls, grid.even, y)
    right, high = left + 1, low + 1
    strip = left, right, low, high
    best, least, best_rank, work = NONE, np.inf, 0, 0
    while True:
        for row in range(strip[2], strip[3]):
            for column in range(strip[0], strip[1]):
                node = grid.first[row * (len(grid.x_walls) - 1) + column]
                work += 1
                while node != NONE:
                    dx, dy = place[node, 0] - x, place[node, 1] - y
                    squared = dx * dx + dy * dy
                    if squared <= least:
                        rank = node + (len(last_won) if last_won[node] == survey else 0)
                        if squared < least or rank < best_rank:
                            best, least, best_rank = node, squared, rank
                    node = grid.after[node]
                    work += 1
        gaps = x - grid.x_walls[left], grid.x_walls[right] - x, y - grid.y_walls[low], grid.y_walls[high] - y
        gap = min(gaps)
        if max(0.0, gap - WALL_MARGIN) ** 2 > least:
            return best, work
        if gap == gaps[0]:
            strip, left = (left - 1, left, low, high), left - 1
        elif gap == gaps[1]:
            strip, right = (right, right + 1, low, high), right + 1
        elif gap == gaps[2]:
            strip, low = (left, right, low - 1, low), low - 1
        else:
            strip, high = (left, right, high, high + 1), high + 1
