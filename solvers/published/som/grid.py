"""The exact nearest node, from square cells over the unit square. A grid of one cell is a linear scan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.jit import hot, inline, kernel
from solvers.values import Floats

Links = NDArray[np.int32]

NONE = -1
WALL_MARGIN = 1e-9  # in cell widths; rounding must not hide a node that ties with the best


class Grid(NamedTuple):
    """Each cell holds a doubly linked list of nodes."""

    side: int
    first: Links  # (side * side,)
    cell: Links  # (capacity,), as are the next two
    after: Links
    before: Links


def new_grid(side: int, capacity: int) -> Grid:
    cell, after, before = np.empty((3, capacity), dtype=np.int32)
    return Grid(side, np.empty(side * side, dtype=np.int32), cell, after, before)


@inline
def _line(grid: Grid, coordinate: float) -> int:
    return min(int(coordinate * grid.side), grid.side - 1)


@inline
def cell_at(grid: Grid, x: float, y: float) -> int:
    return _line(grid, y) * grid.side + _line(grid, x)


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
    for cell in range(len(grid.first)):
        grid.first[cell] = NONE
    for node in range(count):
        link(grid, node, cell_at(grid, place[node, 0], place[node, 1]))


@hot
def nearest(grid: Grid, place: Floats, last_won: Links, survey: int, x: float, y: float) -> tuple[int, int]:
    """The nearest node and the work spent. A tie goes to a node that has not won in this survey, then the lowest."""
    side = grid.side
    column, row = _line(grid, x), _line(grid, y)
    across, up = x * side - column, y * side - row
    wall = min(across, 1 - across, up, 1 - up) - WALL_MARGIN
    best, least, best_rank, work = NONE, np.inf, 0, 0
    for shell in range(side):
        for j in range(max(0, row - shell), min(side, row + shell + 1)):
            stride = 1 if abs(j - row) == shell else 2 * shell
            for i in range(column - shell, column + shell + 1, stride):
                work += 1
                node = grid.first[j * side + i] if 0 <= i < side else NONE
                while node != NONE:
                    dx, dy = place[node, 0] - x, place[node, 1] - y
                    squared = dx * dx + dy * dy
                    if squared <= least:
                        rank = node + (len(last_won) if last_won[node] == survey else 0)
                        if squared < least or rank < best_rank:
                            best, least, best_rank = node, squared, rank
                    node = grid.after[node]
                    work += 1
        clear = max(0.0, shell + wall) / side  # every node nearer than this has been seen
        if least < clear * clear:
            break
    return best, work
