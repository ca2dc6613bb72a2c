"""The graph of the edges that a solution of the relaxation uses, prepared for finding cuts.

An edge's signature is the set of fundamental cycles through it. A set of edges is the boundary of a
set of nodes exactly when their signatures cancel modulo 2.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.jit import kernel
from solvers.tsp.exact.subtours import FULL, components
from solvers.values import Floats, Indices


class Support(NamedTuple):
    tails: Indices
    heads: Indices
    weights: Floats
    signatures: Indices  # (edges, words); bit 0 is left free to count dominoes modulo 2
    order: Indices  # the nodes of a spanning tree, each after its parent
    links: Indices  # each node's edge to its parent
    labels: Indices  # for each node of the whole graph, the node here that holds it


def shrunk_support(size: int, tails: Indices, heads: Indices, weights: Floats) -> Support | None:
    """The solution's graph with each path of full edges shrunk to one edge; None if it is a tour or falls apart."""
    full = weights >= FULL
    if full.all() or components(size, tails, heads).any():
        return None
    labels = _shrink_paths(size, tails[full], heads[full])
    nodes, between = int(labels.max()) + 1, labels[tails] != labels[heads]
    tails, heads = labels[tails[between]], labels[heads[between]]
    words = (len(tails) - nodes + 1) // 64 + 1
    signatures, order, links = np.zeros((len(tails), words), np.int64), np.zeros(nodes, np.int64), np.full(nodes, -1)
    support = Support(tails, heads, weights[between], signatures, order, links, labels)
    _sign_edges(support, np.zeros((nodes, words), np.int64))
    return support


def _shrink_paths(size: int, tails: Indices, heads: Indices) -> Indices:
    degrees = np.bincount(np.concatenate((tails, heads)), minlength=size)
    at_end = np.flatnonzero((degrees[tails] == 1) | (degrees[heads] == 1))
    shrunk = np.ones(len(tails), bool)
    shrunk[at_end[np.unique(components(size, tails, heads)[tails[at_end]], return_index=True)[1]]] = False
    return components(size, tails[shrunk], heads[shrunk])


@kernel
def _sign_edges(support: Support, sums: Indices) -> None:
    """Fill in the tree and the signatures. `sums` starts as zeros, a row for each node."""
    tails, heads, _, signatures, order, links, _ = support
    links[0], reached = len(tails), 1
    for _sweep in range(len(order)):
        for edge in range(len(tails) * (reached < len(order))):
            if (links[tails[edge]] < 0) != (links[heads[edge]] < 0):
                order[reached] = tails[edge] if links[tails[edge]] < 0 else heads[edge]
                links[order[reached]] = edge
                reached += 1
    cycles = 0
    for edge in range(len(tails)):
        if links[tails[edge]] != edge and links[heads[edge]] != edge:
            cycles += 1
            word, bit = cycles >> 6, 1 << (cycles & 63)
            signatures[edge, word] = bit
            sums[tails[edge], word] ^= bit
            sums[heads[edge], word] ^= bit
    for place in range(len(order) - 1, 0, -1):
        node = order[place]
        edge = links[node]
        for word in range(sums.shape[1]):
            signatures[edge, word] = sums[node, word]
            sums[tails[edge] + heads[edge] - node, word] ^= sums[node, word]
