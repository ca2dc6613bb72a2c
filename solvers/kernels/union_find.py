"""Disjoint sets (Galler and Fischer), and the connected components of a graph."""

from __future__ import annotations

import numpy as np

from solvers.core.values import Indices
from solvers.kernels.jit import inline, kernel
from solvers.kernels.structs import Int32s


@inline
def find_root(leader: Int32s, node: int) -> int:
    """The representative of a node's set. It halves the path on its way."""
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


def components(size: int, tails: Indices, heads: Indices) -> Indices:
    """A label for each node, from 0 up, that is equal exactly where edges connect."""
    labels = np.arange(size)
    _label_components(tails, heads, labels)
    return labels


@kernel
def _label_components(tails: Indices, heads: Indices, labels: Indices) -> None:
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        while labels[a] != labels[b]:  # Rem's union-find: a node points to a lower one of its component
            if labels[a] < labels[b]:
                a, b = b, a
            above = labels[a]
            labels[a] = labels[b]
            a = above
    count = 0
    for node in range(len(labels)):
        if labels[node] == node:
            labels[node] = count
            count += 1
        else:
            labels[node] = labels[labels[node]]
