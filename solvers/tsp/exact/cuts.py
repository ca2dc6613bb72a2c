"""Inequalities that every tour satisfies, each held as one word of bits per node.

A domino is two disjoint, non-empty sets of nodes A and B that leave some node out. With an odd
number p of dominoes and any set H, the handle, every tour x satisfies

    sum over dominoes of (x(edges leaving A + B) + x(edges from A to B)) + x(F) >= 3p + 1,

where F holds the edges that lie in an odd number of the sets "from A to B" and "leaving H".
Blossoms and combs are special cases. Letchford, "Separating a Superclass of Comb Inequalities in
Planar Graphs". One set A alone gives the left side of a subtour inequality, x(edges leaving A) >= 2.

In a node's word, bit j says that it is in the j-th A, bit 32 + j the j-th B, and bit 31 the handle.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.jit import inline, kernel
from solvers.tsp.exact.bits import count_bits
from solvers.tsp.exact.simplex import vector_kernel
from solvers.values import Floats, Indices

Cut = bytes  # its words, in a form that can be hashed and shared

MOST_DOMINOES = 31
HANDLE_BIT = 31
SECOND_HALF = 32
DOMINO_BITS = (1 << MOST_DOMINOES) - 1


def as_cuts(sets: Indices) -> list[Cut]:
    """The subtour cuts of rows of 0 and 1. A set and its complement have the same cut: the smaller is used."""
    return [row.tobytes() for row in sets ^ (2 * sets.sum(axis=1, keepdims=True) > sets.shape[1])]


def right_sides(cuts: Indices) -> Floats:
    dominoes = np.bitwise_count(np.bitwise_or.reduce(cuts, axis=1) >> SECOND_HALF)
    return np.where(dominoes == 0, 2.0, 3.0 * dominoes + 1.0)


def coefficients(cuts: Indices, tails: Indices, heads: Indices) -> NDArray[np.int8]:
    """A row for each cut and a column for each edge."""
    block = np.empty((len(cuts), len(tails)), np.int8)
    _fill_coefficients(cuts, tails, heads, block)
    return block


@inline
def _coefficient(one: int, other: int) -> int:
    across = ((one & other >> SECOND_HALF) | (other & one >> SECOND_HALF)) & DOMINO_BITS
    leaving = ((one | one >> SECOND_HALF) ^ (other | other >> SECOND_HALF)) & DOMINO_BITS
    halves = count_bits(across)
    return count_bits(leaving) + halves + ((halves + ((one ^ other) >> HANDLE_BIT)) & 1)


@kernel
def _fill_coefficients(cuts: Indices, tails: Indices, heads: Indices, block: NDArray[np.int8]) -> None:
    for row in range(len(cuts)):
        for edge in range(len(tails)):
            block[row, edge] = _coefficient(cuts[row, np.uint64(tails[edge])], cuts[row, np.uint64(heads[edge])])


@vector_kernel
def charge_edges(by_node: Indices, prices: Floats, tails: Indices, heads: Indices, charges: Floats) -> None:
    """Set each edge's charge to the sum of its coefficients times the cuts' prices. `by_node` has a row a node."""
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        total = 0.0
        for cut in range(len(prices)):
            total += prices[cut] * _coefficient(by_node[tail, cut], by_node[head, cut])
        charges[edge] = total
