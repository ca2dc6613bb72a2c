"""Inequalities that every tour satisfies, held as bits.

A domino is two disjoint, non-empty sets of nodes A and B that leave some node out; their union is its
tooth. With an odd number p of dominoes and any set H, the handle, every tour x satisfies

    sum over dominoes of (x(edges leaving the tooth) + x(edges from A to B)) + x(F) >= 3p + 1,

where F holds the edges that lie in an odd number of the sets "from A to B" and "leaving H".
Blossoms and combs are special cases. Letchford, "Separating a Superclass of Comb Inequalities in
Planar Graphs". One set A alone gives the left side of a subtour inequality, x(edges leaving A) >= 2.

A layer is one such inequality, as a word for each node: bit j says that the node is in the j-th A, bit
32 + j the j-th B, and bit 31 the handle. A last word marks the teeth whose leaving edges are left out,
each of which takes 2 off the right side. A cut is the sum of its layers; only `path_inequalities` makes several.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.intrinsics import count_bits
from solvers.kernels.jit import inline, kernel
from solvers.tsp.exact.basis_inverse import simd_kernel

Cut = bytes  # its layers, in a form that can be hashed and shared

MAX_DOMINOES = 31
HANDLE_BIT = 31
SECOND_HALF = 32
DOMINO_BITS = (1 << MAX_DOMINOES) - 1
MAX_COEFFICIENT = 127  # they are stored as int8; a layer adds at most its dominoes plus 1


def single_layers(words: Indices) -> list[Cut]:
    """A cut for each row, which has a word for each node."""
    return [row.tobytes() + bytes(8) for row in words]


def subtour_cuts(sets: Indices) -> list[Cut]:
    """A cut for each row of 0 and 1. A set and its complement have the same cut: the smaller is used."""
    return single_layers(sets ^ (2 * sets.sum(axis=1, keepdims=True) > sets.shape[1]))


class CutBatch:
    """Some cuts on a graph of `size` nodes, unpacked for arithmetic."""

    def __init__(self, cuts: list[Cut], size: int) -> None:
        self._layers = np.frombuffer(bytearray().join(cuts), np.int64).reshape(-1, size + 1)
        self._owners = np.repeat(np.arange(len(cuts)), [len(cut) // (8 * size + 8) for cut in cuts] or 0)
        self._count = len(cuts)

    def right_sides(self) -> Floats:
        dominoes = np.bitwise_count(np.bitwise_or.reduce(self._layers, axis=1) >> SECOND_HALF)
        sides = np.where(dominoes == 0, 2.0, 3.0 * dominoes + 1.0) - 2.0 * np.bitwise_count(self._layers[:, -1])
        return np.asarray(np.bincount(self._owners, sides), float)

    def coefficients(self, tails: Indices, heads: Indices) -> NDArray[np.int8]:
        """A row for each cut and a column for each edge."""
        block = np.zeros((self._count, len(tails)), np.int8)
        _add_coefficients(self._layers, self._owners, tails, heads, block)
        return block

    def slacks(self, tails: Indices, heads: Indices, weights: Floats) -> Floats:
        """How far a solution lies inside each cut; negative where it is cut off."""
        return np.einsum("ce,e->c", self.coefficients(tails, heads), weights) - self.right_sides()

    def charges(self, prices: Floats, tails: Indices, heads: Indices) -> Floats:
        """For each edge, the sum of its coefficients times the cuts' prices."""
        charges = np.empty(len(tails))
        _charge_edges(np.ascontiguousarray(self._layers.T), prices[self._owners], tails, heads, charges)
        return charges

    def highest_charges(self, prices: Floats) -> Floats:
        """A figure for each node, such that no edge's charge passes the sum of those of its ends."""
        memberships = np.bitwise_count(self._layers[:, :-1].view(np.uint64))
        return (memberships * np.maximum(prices, 0.0)[self._owners, None]).sum(axis=0)


@inline
def halves_crossed(one: int, other: int) -> int:
    """The dominoes in which an edge between nodes with these words leads from A to B, as bits."""
    return ((one & other >> SECOND_HALF) | (other & one >> SECOND_HALF)) & DOMINO_BITS


@inline
def _coefficient(one: int, other: int, left_out: int) -> int:
    leaving = ((one | one >> SECOND_HALF) ^ (other | other >> SECOND_HALF)) & DOMINO_BITS & ~left_out
    halves = count_bits(halves_crossed(one, other))
    return count_bits(leaving) + halves + ((halves + ((one ^ other) >> HANDLE_BIT)) & 1)


@kernel
def _add_coefficients(
    layers: Indices, owners: Indices, tails: Indices, heads: Indices, block: NDArray[np.int8]
) -> None:
    for layer in range(len(layers)):
        row, left_out = np.uint64(owners[layer]), layers[layer, -1]
        for edge in range(len(tails)):
            one, other = layers[layer, np.uint64(tails[edge])], layers[layer, np.uint64(heads[edge])]
            block[row, edge] += _coefficient(one, other, left_out)


@simd_kernel
def _charge_edges(by_node: Indices, prices: Floats, tails: Indices, heads: Indices, charges: Floats) -> None:
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        total = 0.0
        for layer in range(len(prices)):
            total += prices[layer] * _coefficient(by_node[tail, layer], by_node[head, layer], by_node[-1, layer])
        charges[edge] = total
