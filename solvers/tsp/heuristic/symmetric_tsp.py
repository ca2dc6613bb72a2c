"""The one kind of instance that the search knows: a closed, symmetric tour with whole-number costs.

Whole numbers make every gain exact, whatever the scale of the input. `transformation` maps each variant here.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.points import MAX_COST, PointSet, offset, offset_cost, rounded_cost
from solvers.kernels.structs import Int32s, Int64s, struct

PENALTY = 2**46  # the cost of a forbidden edge, and the reward for a fixed one
MATRIX = -1  # as a `norm`
TWIN_REWARD = 4 * PENALTY  # holds the two nodes of a city together, whatever else that breaks
REWARDED = -PENALTY // 2  # only fixed and twin edges cost less than this, node weights included


@struct
class SymmetricTsp(PointSet):
    """Its costs come from its points or, if `norm` is MATRIX, from `matrix`."""

    nodes: int
    cities: int  # one more, the dummy, closes an open path; it is free to reach from anywhere
    doubled: int  # 1 if asymmetric: node 2i is the arrival at city i, and node 2i + 1 the departure
    plain: int  # 1 for straight lines with no dummy and no fixed edge: the fast path
    matrix: Floats
    transposed: Floats  # if asymmetric, so that the arcs into a city lie together in memory too
    lowest: float  # subtracted from the matrix
    avoided: int  # edges that cost this much are no candidates: forbidden ones, and those at a big M
    any_fixed: int
    fixed: Int32s  # (nodes, 2): the other ends of a node's fixed edges, or -1


@inline
def scaled(tsp: SymmetricTsp, entry: float) -> int:
    return PENALTY if entry == math.inf else int(min((entry - tsp.lowest) * tsp.scale, float(MAX_COST)))


@inline
def entry_cost(tsp: SymmetricTsp, row: int, column: int) -> int:
    return scaled(tsp, tsp.matrix[row, column])


@hot
def _general_cost(tsp: SymmetricTsp, a: int, b: int) -> int:
    """Quickest when calls in a row share `a`."""
    reward, arriving = 0, 0
    if tsp.any_fixed and (tsp.fixed[2 * a] == b or tsp.fixed[2 * a + 1] == b):
        reward = PENALTY
    if tsp.doubled:
        if (a ^ b) == 1:
            return -TWIN_REWARD
        if (a ^ b) & 1 == 0:
            return TWIN_REWARD
        a, b, arriving = a >> 1, b >> 1, b & 1
    if a == tsp.cities or b == tsp.cities:
        return -reward
    if tsp.norm == MATRIX:
        return scaled(tsp, tsp.transposed[a, b] if arriving else tsp.matrix[a, b]) - reward
    x, y, z = offset(tsp, a, b)
    return offset_cost(tsp, x, y, z) - reward


@inline
def cost(tsp: SymmetricTsp, a: int, b: int) -> int:
    if tsp.plain:
        x, y, z = offset(tsp, a, b)
        return rounded_cost(tsp, math.sqrt(x * x + y * y + z * z))
    return _general_cost(tsp, a, b)


@kernel
def _fill_costs(tsp: SymmetricTsp, tails: Int64s, heads: Int64s, costs: Int64s) -> None:
    for i in range(len(costs)):
        costs[i] = cost(tsp, tails[i], heads[i])


def edge_costs(tsp: SymmetricTsp, tails: Int64s, heads: Int64s) -> Int64s:
    costs = np.empty(len(tails), np.int64)
    _fill_costs(tsp, np.ascontiguousarray(tails, np.int64), np.ascontiguousarray(heads, np.int64), costs)
    return costs


def exact_sum(costs: Int64s) -> int:
    """A sum that may pass 64 bits, as many rewards do."""
    return (int((costs >> 32).sum()) << 32) + int((costs & (2**32 - 1)).sum())


def tour_cost(tsp: SymmetricTsp, order: Int64s) -> int:
    return exact_sum(edge_costs(tsp, order, np.roll(order, -1)))
