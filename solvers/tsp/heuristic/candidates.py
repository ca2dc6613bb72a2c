"""Candidate sets by alpha-nearness (Helsgaun): the few edges at each node that moves may add.

An edge's alpha is how much longer the minimum 1-tree gets if it must hold that edge. See Helsgaun,
"An Effective Implementation of the Lin-Kernighan Traveling Salesman Heuristic".
"""

from __future__ import annotations

import numpy as np

from solvers.kernels.jit import kernel
from solvers.kernels.points import INFINITE
from solvers.kernels.sorted_arrays import insert_sorted
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.tsp.heuristic.ascent import Ascent
from solvers.tsp.heuristic.symmetric_tsp import REWARDED


@struct
class Candidates:
    weights: Int64s
    width: int
    nodes: Int32s  # (nodes, width), cheapest first; each row ends in one -1 or more
    costs: Int64s  # with both weights; INFINITE beside a -1


@struct
class _MergeHistory:
    """Kruskal's union-find without shortcuts, so that it remembers when any two nodes were joined."""

    above: Int32s
    size: Int32s
    joined_at: Int64s


def weighted_costs(ascent: Ascent) -> Int64s:
    return ascent.costs + ascent.weights[ascent.edges[:, 0]] + ascent.weights[ascent.edges[:, 1]]


def alphas(ascent: Ascent) -> Int64s:
    """Of each edge of the ascent's graph, against its present 1-tree."""
    costs, nodes = weighted_costs(ascent), ascent.nodes
    tree = ascent.tree[:-2]
    history = _MergeHistory(
        above=np.arange(nodes, dtype=np.int32), size=np.ones(nodes, np.int32), joined_at=np.full(nodes, INFINITE)
    )
    replaced = np.full(ascent.size, costs[ascent.tree[-1]])
    _dearest_on_paths(ascent, history, tree[np.argsort(costs[tree], kind="stable")], costs, replaced)
    return np.maximum(costs - replaced, 0)


@kernel
def _dearest_on_paths(ascent: Ascent, history: _MergeHistory, tree: Int32s, costs: Int64s, dearest: Int64s) -> None:
    above, joined_at = history.above, history.joined_at
    for i in range(len(tree)):
        a, b = ascent.edges[2 * tree[i]], ascent.edges[2 * tree[i] + 1]
        while above[a] != a:
            a = above[a]
        while above[b] != b:
            b = above[b]
        if history.size[a] > history.size[b]:
            a, b = b, a
        above[a], joined_at[a] = b, i
        history.size[b] += history.size[a]
    for i in range(ascent.inner):
        a, b, latest = ascent.edges[2 * i], ascent.edges[2 * i + 1], 0
        while a != b:
            if joined_at[a] > joined_at[b]:
                a, b = b, a
            latest, a = joined_at[a], above[a]
        dearest[i] = costs[tree[latest]]


def best_candidates(ascent: Ascent, ranks: Int64s, count: int) -> Candidates:
    """For each node, the `count` edges of least rank. Avoided edges and twins are left out."""
    shape = (ascent.nodes, count + 1)
    candidates = Candidates(
        weights=ascent.weights.copy(),
        width=count + 1,
        nodes=np.full(shape, -1, np.int32),
        costs=np.full(shape, INFINITE),
    )
    _choose(ascent, ranks, candidates)
    return candidates


@kernel
def _choose(ascent: Ascent, ranks: Int64s, candidates: Candidates) -> None:
    nodes, values, width, weights = candidates.nodes, candidates.costs, candidates.width, ascent.weights
    for end in range(2 * ascent.size):  # rows hold the ends of edges, in order of rank
        row, rank = ascent.edges[end] * width, ranks[end >> 1]
        at = row + width - 2
        if rank < values[at] and 2 * REWARDED <= ascent.costs[end >> 1] < ascent.avoided:
            insert_sorted(values, nodes, row, at, rank, end)
    for node in range(ascent.nodes):  # then the nodes at their other ends, in order of cost
        row = node * width
        for filled in range(row, row + width - 1):
            end = nodes[filled]
            if end < 0:
                break
            other = ascent.edges[end ^ 1]
            value = ascent.costs[end >> 1] + weights[node] + weights[other]
            insert_sorted(values, nodes, row, filled, value, other)
