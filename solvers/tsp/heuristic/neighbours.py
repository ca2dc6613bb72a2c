"""Nearest nodes under node weights: from a k-d tree for points, by a scan for a matrix."""

from __future__ import annotations

from solvers.kernels.jit import hot, kernel
from solvers.kernels.kd_tree import ANYWHERE, KdTree, keep_nearest, orthant_of, search_tree, tree_fields
from solvers.kernels.points import INFINITE, MAX_COST, offset
from solvers.kernels.structs import Int32s, struct
from solvers.tsp.heuristic.symmetric_tsp import MATRIX, SymmetricTsp, cost, scaled


@struct
class NeighbourFinder(KdTree):
    tsp: SymmetricTsp


def new_finder(tsp: SymmetricTsp) -> NeighbourFinder:
    return NeighbourFinder(tsp=tsp, **tree_fields(tsp, tsp.nodes))


@hot
def _scan_matrix(finder: NeighbourFinder, a: int, wanted: int, limit: int) -> None:
    tsp, group = finder.tsp, finder.group[a]
    doubled, cities = tsp.doubled, tsp.cities
    city, arriving = a >> doubled, doubled & ~a
    entries, row, weights = tsp.transposed if arriving else tsp.matrix, city * cities, finder.weight
    lowest, scale = tsp.lowest, tsp.scale
    for low, high in ((city + 1, cities), (0, city)):  # starting from each city's own place spreads ties evenly
        for other in range(low, high):
            b = (other << doubled) + arriving
            if int(min((entries[row + other] - lowest) * scale, float(MAX_COST))) + weights[b] < limit:
                value = scaled(tsp, entries[row + other]) + weights[b]
                if value < limit and finder.group[b] != group:
                    limit = keep_nearest(finder, wanted, b, value)


@hot
def find(finder: NeighbourFinder, a: int, wanted: int, limit: int, orthant: int) -> None:
    """Put the nodes nearest to `a` that cost less than `limit` into `found`, padded with -1.

    Rewards may be left out of the costs: callers deal with fixed and twin edges first.
    """
    tsp = finder.tsp
    for i in range(wanted):
        finder.found[i], finder.found_cost[i] = -1, limit
    dummy = tsp.cities << tsp.doubled
    if a < dummy and tsp.norm == MATRIX:
        _scan_matrix(finder, a, wanted, limit)
    elif a < dummy:
        search_tree(finder, a, wanted, limit, orthant)
    if orthant == ANYWHERE:
        for b in range(dummy if a < dummy else 0, tsp.nodes):
            if finder.group[b] != finder.group[a] and finder.weight[b] != INFINITE:
                value = cost(tsp, a, b) + finder.weight[b]
                if value < finder.found_cost[wanted - 1]:
                    keep_nearest(finder, wanted, b, value)


@kernel
def list_neighbours(finder: NeighbourFinder, low: int, high: int, wanted: int, orthants: int, lists: Int32s) -> None:
    """Fill rows of `lists` with the `wanted` nearest nodes, then the nearest in each orthant that those miss."""
    for a in range(low, high):
        if finder.weight[a] == INFINITE:
            continue
        find(finder, a, wanted, INFINITE // 2, ANYWHERE)
        for i in range(wanted):
            lists[a, i] = finder.found[i]
        if orthants == 0 or a >= finder.tsp.cities:
            continue
        seen = 0
        for i in range(wanted):
            b = finder.found[i]
            if 0 <= b < finder.tsp.cities:
                x, y, z = offset(finder.tsp, a, b)
                seen |= 1 << orthant_of(x, y, z)
        for orthant in range(orthants):
            if not seen >> orthant & 1:
                find(finder, a, 1, INFINITE // 2, orthant)
                lists[a, wanted + orthant] = finder.found[0]
