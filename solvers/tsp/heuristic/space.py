"""The one kind of instance that the search knows: a closed, symmetric tour with whole-number costs.

Whole numbers make every gain exact, whatever the scale of the input. `encoding` maps each variant here.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.metrics import EARTH_RADIUS_KM, GEO_RADIUS_KM
from solvers.core.values import Floats
from solvers.kernels.jit import hot, inline, kernel
from solvers.tsp.heuristic.packed import Int32s, Int64s, packed

SPAN = 2**38  # the largest ordinary cost
PENALTY = 2**46  # the cost of a forbidden edge, and the reward for a fixed one
TWIN_REWARD = 4 * PENALTY  # holds the two nodes of a city together, whatever else that breaks
REWARDED = -PENALTY // 2  # only fixed and twin edges cost less than this, node weights included
NEVER = 2**60  # above any cost or gain

STRAIGHT, MANHATTAN, CHEBYSHEV, ATT, SPHERE, GEO, MATRIX = range(7)
GEO_SLACK_KM = 1e-7  # keeps our rounding of a geo distance from ever passing TSPLIB's


@packed
class Space:
    nodes: int
    cities: int  # one more, the hub, closes an open path; it is free to reach from anywhere
    doubled: int  # 1 if asymmetric: node 2i is the arrival at city i, and node 2i + 1 the departure
    shape: int
    plain: int  # 1 for straight lines with no hub and no fixed edge: the fast path
    points: Floats  # (cities, 3)
    matrix: Floats
    half: float  # added to a distance before it is rounded down; -1 rounds it up instead
    lowest: float  # subtracted from the matrix
    scale: float
    any_fixed: int
    fixed: Int32s  # (nodes, 2): the other ends of a node's fixed edges, or -1


@inline
def offset(space: Space, a: int, b: int) -> tuple[float, float, float]:
    at, i, j = space.points, 3 * a, 3 * b
    return at[j] - at[i], at[j + 1] - at[i + 1], at[j + 2] - at[i + 2]


@inline
def _rounded(space: Space, distance: float) -> int:
    return int((np.ceil(distance) if space.half < 0 else np.floor(distance + space.half)) * space.scale)


@hot
def _other_offset_cost(space: Space, x: float, y: float, z: float) -> int:
    if space.shape == MANHATTAN:
        return _rounded(space, abs(x) + abs(y) + abs(z))
    if space.shape == CHEBYSHEV:
        return _rounded(space, max(abs(x), abs(y), abs(z)))
    square = x * x + y * y + z * z
    if space.shape == ATT:
        return _rounded(space, math.sqrt(square / 10.0))
    angle = 2.0 * math.asin(min(1.0, 0.5 * math.sqrt(square)))
    if space.shape == SPHERE:
        return int(EARTH_RADIUS_KM * angle * space.scale)
    return _rounded(space, max(0.0, GEO_RADIUS_KM * angle - GEO_SLACK_KM))


@inline
def offset_cost(space: Space, x: float, y: float, z: float) -> int:
    """The cost between two points that lie so far apart. It never falls as an offset grows."""
    if space.shape == STRAIGHT:
        return _rounded(space, math.sqrt(x * x + y * y + z * z))
    return _other_offset_cost(space, x, y, z)


@inline
def entry_cost(space: Space, row: int, column: int) -> int:
    entry = space.matrix[row, column]
    return PENALTY if entry == math.inf else int(min((entry - space.lowest) * space.scale, float(SPAN)))


@hot
def _general_cost(space: Space, a: int, b: int) -> int:
    reward = 0
    if space.any_fixed and (space.fixed[2 * a] == b or space.fixed[2 * a + 1] == b):
        reward = PENALTY
    if space.doubled:
        if (a ^ b) == 1:
            return -TWIN_REWARD
        if (a ^ b) & 1 == 0:
            return TWIN_REWARD
        a, b = (a >> 1, b >> 1) if a & 1 else (b >> 1, a >> 1)
    if a == space.cities or b == space.cities:
        return -reward
    if space.shape == MATRIX:
        return entry_cost(space, a, b) - reward
    x, y, z = offset(space, a, b)
    return offset_cost(space, x, y, z) - reward


@inline
def cost(space: Space, a: int, b: int) -> int:
    if space.plain:
        x, y, z = offset(space, a, b)
        return _rounded(space, math.sqrt(x * x + y * y + z * z))
    return _general_cost(space, a, b)


@kernel
def _fill_costs(space: Space, tails: Int64s, heads: Int64s, costs: Int64s) -> None:
    for i in range(len(costs)):
        costs[i] = cost(space, tails[i], heads[i])


def edge_costs(space: Space, tails: Int64s, heads: Int64s) -> Int64s:
    costs = np.empty(len(tails), np.int64)
    _fill_costs(space, np.ascontiguousarray(tails, np.int64), np.ascontiguousarray(heads, np.int64), costs)
    return costs


def exact_sum(costs: Int64s) -> int:
    """A sum that may pass 64 bits, as many rewards do."""
    return (int((costs >> 32).sum()) << 32) + int((costs & (2**32 - 1)).sum())


def tour_cost(space: Space, order: Int64s) -> int:
    return exact_sum(edge_costs(space, order, np.roll(order, -1)))
