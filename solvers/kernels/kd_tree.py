"""The k-d tree (Bentley), for nearest neighbours under weights on the points.

Points are numbered in the tree's order, so a cell is a range of them and neighbours share cache
lines. Cell 1 is the root, and cell c has the halves 2c and 2c + 1.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.points import INFINITE, PointSet, offset_cost, point_set
from solvers.kernels.sorted_arrays import insert_sorted
from solvers.kernels.structs import Int32s, Int64s, struct

LEAF_SIZE = 10  # at most
MAX_FOUND = 32
ANYWHERE = -1  # in place of an orthant


@struct
class KdTree:
    places: PointSet
    depth: int
    box: Floats  # (cells, 6): the lowest x, y, z, then the highest
    weight: Int64s  # added to the cost of reaching a node; INFINITE hides the node
    group: Int32s  # a search skips the group of the node that it starts from
    min_weight: Int64s  # of each cell
    sole_group: Int32s  # of each cell, or -1 if it has several
    stack: Int32s
    found: Int32s  # nearest first
    found_cost: Int64s


@struct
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


def tree_fields(places: PointSet, nodes: int) -> dict[str, Any]:
    """The fields of a `KdTree` on points in `spatial_order`. Any further `nodes` lie outside it."""
    depth = (max(0, places.count - 1) // LEAF_SIZE).bit_length()
    box = np.zeros((2 << depth, 6))
    for level in range(depth, -1, -1):
        count = 1 << level
        below = box[2 * count : 4 * count] if level < depth else np.tile(places.points, 2)
        starts = np.arange(count) * len(below) >> level
        box[count : 2 * count, :3] = np.minimum.reduceat(below[:, :3], starts)
        box[count : 2 * count, 3:] = np.maximum.reduceat(below[:, 3:], starts)
    return {
        "places": places,
        "depth": depth,
        "box": box,
        "weight": np.zeros(nodes, np.int64),
        "group": np.arange(nodes, dtype=np.int32),
        "min_weight": np.zeros(len(box), np.int64),
        "sole_group": np.full(len(box), -1, np.int32),
        "stack": np.zeros(2 * depth + 4, np.int32),
        "found": np.zeros(MAX_FOUND, np.int32),
        "found_cost": np.zeros(MAX_FOUND, np.int64),
    }


def nearest_neighbours(points: Floats, metric: str, count: int) -> Int64s:
    """A row for each point, with the `count` nearest others (or all, if they are fewer), nearest first."""
    places, _ = point_set(points, metric)
    order, count = spatial_order(places.points), min(count, len(points) - 1)
    places.points = places.points[order]
    tree = KdTree(**tree_fields(places, len(points)))
    tree.found, tree.found_cost = np.zeros(count, np.int32), np.zeros(count, np.int64)
    lists = np.empty((len(points), count), np.int64)
    if count:
        summarise_cells(tree)
        _list_nearest(tree, lists)
    return order[lists[np.argsort(order)]]


@kernel
def _list_nearest(tree: KdTree, lists: Int64s) -> None:
    points, wanted = lists.shape
    for a in range(points):
        for i in range(wanted):
            tree.found_cost[i] = INFINITE
        search_tree(tree, a, wanted, INFINITE, ANYWHERE)
        for i in range(wanted):
            lists[a, i] = tree.found[i]


@kernel
def summarise_cells(tree: KdTree) -> None:
    """Call this after changing `weight` or `group`."""
    leaves, n = 1 << tree.depth, tree.places.count
    for leaf in range(leaves):
        low = (leaf * n) >> tree.depth
        least, group = INFINITE, tree.group[low]
        for point in range(low, ((leaf + 1) * n) >> tree.depth):
            least = min(least, tree.weight[point])
            group = group if tree.group[point] == group else -1
        tree.min_weight[leaves + leaf], tree.sole_group[leaves + leaf] = least, group
    for cell in range(leaves - 1, 0, -1):
        tree.min_weight[cell] = min(tree.min_weight[2 * cell], tree.min_weight[2 * cell + 1])
        group = tree.sole_group[2 * cell]
        tree.sole_group[cell] = group if group == tree.sole_group[2 * cell + 1] else -1


@inline
def keep_nearest(tree: KdTree, wanted: int, node: int, value: int) -> int:
    """Insert a node among those found, and return the cost that the next one has to beat."""
    insert_sorted(tree.found_cost, tree.found, 0, wanted - 1, value, node)
    return tree.found_cost[wanted - 1]


@inline
def orthant_of(x: float, y: float, z: float) -> int:
    return 8 if x == 0 and y == 0 and z == 0 else (x > 0) + 2 * (y > 0) + 4 * (z > 0)


@hot
def search_tree(tree: KdTree, a: int, wanted: int, limit: int, orthant: int) -> None:
    """Insert into `found` the points nearest to `a` that cost less than `limit`, keeping the first `wanted`."""
    places, box, stack, at = tree.places, tree.box, tree.stack, tree.places.points
    x, y, z, group = at[3 * a], at[3 * a + 1], at[3 * a + 2], tree.group[a]
    depth, leaves = tree.depth, 1 << tree.depth
    own = leaves + (((a + 1) << depth) - 1) // places.count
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
            above, below = orthant_of(x1, y1, z1), orthant_of(x0, y0, z0)
            if (orthant & ~above) | (below & 7 & ~orthant) | (above & below & 8):
                continue
        closest = offset_cost(places, max(x0, -x1, 0.0), max(y0, -y1, 0.0), max(z0, -z1, 0.0))
        if closest + tree.min_weight[cell] >= limit or tree.sole_group[cell] == group:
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
        for b in range(((cell - leaves) * places.count) >> depth, ((cell - leaves + 1) * places.count) >> depth):
            dx, dy, dz = at[3 * b] - x, at[3 * b + 1] - y, at[3 * b + 2] - z
            value = offset_cost(places, dx, dy, dz) + tree.weight[b]
            if value < limit and tree.group[b] != group and (orthant == ANYWHERE or orthant_of(dx, dy, dz) == orthant):
                limit = keep_nearest(tree, wanted, b, value)
