"""Nearest nodes under node weights: from a k-d tree for points, by a scan for a matrix.

Cities are numbered in the tree's order, so a cell is a range of them and neighbours share cache
lines. Cell 1 is the root, and cell c has the halves 2c and 2c + 1.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot, inline, kernel
from solvers.tsp.heuristic.packed import Int32s, Int64s, packed
from solvers.tsp.heuristic.space import MATRIX, NEVER, Space, cost, entry_cost, offset, offset_cost

LEAF_CITIES = 10  # at most
MAX_FOUND = 32
ANYWHERE = -1  # in place of an orthant


@packed
class Finder:
    space: Space
    depth: int
    box: Floats  # (cells, 6): the lowest x, y, z, then the highest
    weight: Int64s  # added to the cost of reaching a node; NEVER hides the node
    group: Int32s  # a search skips the group of the node that it starts from
    least_weight: Int64s  # of each cell
    sole_group: Int32s  # of each cell, or -1 if it has several
    stack: Int32s
    found: Int32s  # nearest first
    found_cost: Int64s


@packed
class _Sorting:
    points: Floats  # (n, 3), moved along with `order`
    order: Int64s


def spatial_order(points: Floats) -> Int64s:
    """The order of the k-d tree. Each cell starts near the end of the last, so it is also a fair tour."""
    sorting = _Sorting(points=points.copy(), order=np.arange(len(points)))
    _sort_cells(sorting, len(points))
    return sorting.order


@kernel
def _sort_cells(sorting: _Sorting, n: int) -> None:
    at = sorting.points
    depth, index = 0, 0
    while True:
        low, high = (index * n) >> depth, ((index + 1) * n) >> depth
        if high - low > 2:
            axis, widest, centre = 0, -1.0, 0.0
            for each in range(3):
                least, most = math.inf, -math.inf
                for i in range(low, high):
                    least, most = min(least, at[3 * i + each]), max(most, at[3 * i + each])
                if most - least > widest:
                    axis, widest, centre = each, most - least, 0.5 * (least + most)
            sign = -1.0 if low > 0 and at[3 * low - 3 + axis] > centre else 1.0
            _select(sorting, low, high - 1, ((2 * index + 1) * n) >> (depth + 1), axis, sign)
            depth, index = depth + 1, 2 * index
            continue
        while index & 1:
            depth, index = depth - 1, index >> 1
        if depth == 0:
            return
        index += 1


@hot
def _select(sorting: _Sorting, low: int, high: int, middle: int, axis: int, sign: float) -> None:
    """Hoare's selection: afterwards no point before `middle` lies beyond one after it."""
    at, order = sorting.points, sorting.order
    while low < high:
        pivot = sign * at[3 * (low + (high * 40503 + low * 9973) % (high - low + 1)) + axis]
        i, j = low, high
        while i <= j:
            while sign * at[3 * i + axis] < pivot:
                i += 1
            while sign * at[3 * j + axis] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                for each in range(3):
                    at[3 * i + each], at[3 * j + each] = at[3 * j + each], at[3 * i + each]
                i, j = i + 1, j - 1
        if j < middle:
            low = i
        if middle < i:
            high = j


def new_finder(space: Space) -> Finder:
    depth = 0 if space.shape == MATRIX else ((space.cities - 1) // LEAF_CITIES).bit_length()
    box = np.zeros((2 << depth, 6))
    if space.shape != MATRIX:
        for level in range(depth, -1, -1):
            count = 1 << level
            below = box[2 * count : 4 * count] if level < depth else np.tile(space.points, 2)
            starts = np.arange(count) * len(below) >> level
            box[count : 2 * count, :3] = np.minimum.reduceat(below[:, :3], starts)
            box[count : 2 * count, 3:] = np.maximum.reduceat(below[:, 3:], starts)
    return Finder(
        space=space,
        depth=depth,
        box=box,
        weight=np.zeros(space.nodes, np.int64),
        group=np.arange(space.nodes, dtype=np.int32),
        least_weight=np.zeros(len(box), np.int64),
        sole_group=np.full(len(box), -1, np.int32),
        stack=np.zeros(2 * depth + 4, np.int32),
        found=np.zeros(MAX_FOUND, np.int32),
        found_cost=np.zeros(MAX_FOUND, np.int64),
    )


@kernel
def summarise_cells(finder: Finder) -> None:
    """Call this after changing `weight` or `group`."""
    leaves, n = 1 << finder.depth, finder.space.cities
    for leaf in range(leaves):
        low = (leaf * n) >> finder.depth
        least, group = NEVER, finder.group[low]
        for city in range(low, ((leaf + 1) * n) >> finder.depth):
            least = min(least, finder.weight[city])
            group = group if finder.group[city] == group else -1
        finder.least_weight[leaves + leaf], finder.sole_group[leaves + leaf] = least, group
    for cell in range(leaves - 1, 0, -1):
        finder.least_weight[cell] = min(finder.least_weight[2 * cell], finder.least_weight[2 * cell + 1])
        group = finder.sole_group[2 * cell]
        finder.sole_group[cell] = group if group == finder.sole_group[2 * cell + 1] else -1


@inline
def _keep(finder: Finder, wanted: int, node: int, value: int) -> int:
    """Insert a node among those found, and return the cost that the next one has to beat."""
    i = wanted - 1
    while i > 0 and finder.found_cost[i - 1] > value:
        finder.found[i], finder.found_cost[i] = finder.found[i - 1], finder.found_cost[i - 1]
        i -= 1
    finder.found[i], finder.found_cost[i] = node, value
    return finder.found_cost[wanted - 1]


@inline
def _orthant(x: float, y: float, z: float) -> int:
    return 8 if x == 0 and y == 0 and z == 0 else (x > 0) + 2 * (y > 0) + 4 * (z > 0)


@hot
def _search_tree(finder: Finder, a: int, wanted: int, limit: int, orthant: int) -> None:
    space, box, stack, at = finder.space, finder.box, finder.stack, finder.space.points
    x, y, z, group = at[3 * a], at[3 * a + 1], at[3 * a + 2], finder.group[a]
    depth, leaves = finder.depth, 1 << finder.depth
    own = leaves + (((a + 1) << depth) - 1) // space.cities
    for level in range(depth):
        stack[level] = (own >> (depth - 1 - level)) ^ 1
    stack[depth], size = own, depth + 1
    while size:
        size -= 1
        cell = stack[size]
        i = 6 * cell
        x0, y0, z0 = box[i] - x, box[i + 1] - y, box[i + 2] - z
        x1, y1, z1 = box[i + 3] - x, box[i + 4] - y, box[i + 5] - z
        if orthant != ANYWHERE:
            above, below = _orthant(x1, y1, z1), _orthant(x0, y0, z0)
            if (orthant & ~above) | (below & 7 & ~orthant) | (above & below & 8):
                continue
        closest = offset_cost(space, max(x0, -x1, 0.0), max(y0, -y1, 0.0), max(z0, -z1, 0.0))
        if closest + finder.least_weight[cell] >= limit or finder.sole_group[cell] == group:
            continue
        if cell < leaves:
            i = 12 * cell
            first = abs(box[i] + box[i + 3] - 2 * x) + abs(box[i + 1] + box[i + 4] - 2 * y)
            second = abs(box[i + 6] + box[i + 9] - 2 * x) + abs(box[i + 7] + box[i + 10] - 2 * y)
            first += abs(box[i + 2] + box[i + 5] - 2 * z)
            second += abs(box[i + 8] + box[i + 11] - 2 * z)
            nearer = 2 * cell + (second < first)
            stack[size], stack[size + 1] = nearer ^ 1, nearer
            size += 2
            continue
        for b in range(((cell - leaves) * space.cities) >> depth, ((cell - leaves + 1) * space.cities) >> depth):
            dx, dy, dz = at[3 * b] - x, at[3 * b + 1] - y, at[3 * b + 2] - z
            value = offset_cost(space, dx, dy, dz) + finder.weight[b]
            if value < limit and finder.group[b] != group and (orthant == ANYWHERE or _orthant(dx, dy, dz) == orthant):
                limit = _keep(finder, wanted, b, value)


@hot
def _scan_matrix(finder: Finder, a: int, wanted: int, limit: int) -> None:
    space, group = finder.space, finder.group[a]
    doubled, cities = space.doubled, space.cities
    city, arriving = a >> doubled, doubled & ~a
    for step in range(1, cities):  # starting from each city's own place spreads ties evenly
        other = city + step if city + step < cities else city + step - cities
        b = (other << doubled) + arriving
        if finder.group[b] != group and finder.weight[b] < limit:
            value = entry_cost(space, other, city) if arriving else entry_cost(space, city, other)
            if value + finder.weight[b] < limit:
                limit = _keep(finder, wanted, b, value + finder.weight[b])


@hot
def find(finder: Finder, a: int, wanted: int, limit: int, orthant: int) -> None:
    """Put the nodes nearest to `a` that cost less than `limit` into `found`, padded with -1.

    Rewards may be left out of the costs: callers deal with fixed and twin edges first.
    """
    space = finder.space
    for i in range(wanted):
        finder.found[i], finder.found_cost[i] = -1, limit
    hub = space.cities << space.doubled
    if a < hub and space.shape == MATRIX:
        _scan_matrix(finder, a, wanted, limit)
    elif a < hub:
        _search_tree(finder, a, wanted, limit, orthant)
    if orthant == ANYWHERE:
        for b in range(hub if a < hub else 0, space.nodes):
            if finder.group[b] != finder.group[a] and finder.weight[b] != NEVER:
                value = cost(space, a, b) + finder.weight[b]
                if value < finder.found_cost[wanted - 1]:
                    _keep(finder, wanted, b, value)


@kernel
def list_neighbours(finder: Finder, low: int, high: int, wanted: int, orthants: int, lists: Int32s) -> None:
    """Fill rows of `lists` with the `wanted` nearest nodes, then the nearest in each orthant that those miss."""
    for a in range(low, high):
        if finder.weight[a] == NEVER:
            continue
        find(finder, a, wanted, NEVER // 2, ANYWHERE)
        for i in range(wanted):
            lists[a, i] = finder.found[i]
        if orthants == 0 or a >= finder.space.cities:
            continue
        seen = 0
        for i in range(wanted):
            b = finder.found[i]
            if 0 <= b < finder.space.cities:
                x, y, z = offset(finder.space, a, b)
                seen |= 1 << _orthant(x, y, z)
        for orthant in range(orthants):
            if not seen >> orthant & 1:
                find(finder, a, 1, NEVER // 2, orthant)
                lists[a, wanted + orthant] = finder.found[0]
