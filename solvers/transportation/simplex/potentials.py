"""Node potentials and reduced costs in double-double arithmetic (Dekker), and their rounding for the pivots.

A price is a sum of costs along a path. Carrying each sum's rounding error keeps a cost of 0.3 alive
beside one of 1e15: T. J. Dekker, "A Floating-Point Technique for Extending the Available Precision".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot_kernel, inline
from solvers.transportation.simplex.pivoting import Arcs, BasisTree

SHORTAGE_ARC = 0  # carries all unmet demand
PATH_BITS = 59  # in the pivots' integer costs, no path of other arcs costs this power of two
SHORTAGE_COST = 2**61


class Prices(NamedTuple):
    """Potentials as `high + low`, leaving out the cost of the shortage arc."""

    high: Floats
    low: Floats
    short: NDArray[np.bool_]  # the node hangs below the shortage arc


@inline
def sum_and_error(a: float, b: float) -> tuple[float, float]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@hot_kernel
def price_tree(arcs: Arcs, tree: BasisTree, cost: Floats, prices: Prices, reduced: Floats) -> tuple[float, float, bool]:
    """Fill `prices` and `reduced`, given each arc's `cost` from its lower node to its higher.

    Returns the most that an arc improves, the largest reduced cost in size, and whether an arc
    can lessen the shortage.
    """
    high, low, short = prices
    root = len(high) - 1
    high[root], low[root], short[root] = 0.0, 0.0, False
    node = tree.after[root]
    while node != root:
        parent, arc = tree.parent[node], tree.arc[node]
        total, error = sum_and_error(high[parent], cost[arc] if parent < node else -cost[arc])
        high[node], low[node] = sum_and_error(total, error + low[parent])
        short[node] = short[parent] or arc == SHORTAGE_ARC
        node = tree.after[node]
    gain = largest = 0.0
    relieves = False
    reduced[SHORTAGE_ARC] = 0.0
    for arc in range(1, len(cost)):
        tail, head = arcs.tail[arc], arcs.head[arc]
        step, error = sum_and_error(high[tail], -high[head])
        value = (step + (cost[arc] if tail < head else -cost[arc])) + (error + (low[tail] - low[head]))
        reduced[arc] = value
        largest = max(largest, abs(value))
        gain = max(gain, -value if short[tail] == short[head] else 0.0)
        relieves |= short[head] > short[tail]
    for node in range(root):
        reduced[tree.arc[node]] = 0.0
    return gain, largest, relieves


def round_costs(arcs: Arcs, tree: BasisTree, prices: Prices, reduced: Floats, reach: float) -> int:
    """Give the pivots the reduced costs, cut off at `reach` and scaled by the power of two that is returned."""
    exponent = scale_costs(reduced, reach, PATH_BITS - len(tree.parent).bit_length(), arcs.cost)
    arcs.cost[SHORTAGE_ARC] = SHORTAGE_COST
    np.multiply(prices.short, SHORTAGE_COST, out=tree.potential)
    return exponent


def scale_costs(reduced: Floats, reach: float, bits: int, rounded: Indices) -> int:
    """Fill `rounded` with the costs, cut off at `reach` and scaled to so many bits. Returns the power of two."""
    exponent = bits - math.frexp(reach)[1]
    _scale(reduced, reach, 2.0 ** (exponent // 2), 2.0 ** (exponent - exponent // 2), rounded)
    return exponent


@hot_kernel
def _scale(reduced: Floats, reach: float, factor: float, further: float, rounded: Indices) -> None:
    for arc in range(len(reduced)):  # two factors, as their product may pass the largest float
        rounded[arc] = np.rint(min(reach, max(-reach, reduced[arc])) * factor * further)
