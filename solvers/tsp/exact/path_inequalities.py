"""Separation of path inequalities (Cornuejols, Fonlupt and Naddef), as sums of domino-parity inequalities.

A domino-parity inequality needs the edges leaving a tooth only to cover the case that the tour has no
edge from A to B. Put a tooth's nodes in a row, and split the row at several places: a tour that enters
the tooth c times can avoid at most c - 1 of the splits. So inequalities that split one tooth at different
places can be added with the tooth counted once. Cities along a street need this. Compare Cornuejols,
Fonlupt and Naddef, "The Traveling Salesman Problem on a Graph and Some Related Integer Polyhedra".

The search is that of `domino_parity`, with further items: `chains`, whose tooth is
spread over their splits.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.tsp.exact.chains import MAX_CHAIN_LENGTH, Chains, grown_chains
from solvers.tsp.exact.clusters import DOMINO_PENALTY, Items, clustered_items
from solvers.tsp.exact.cuts import DOMINO_BITS, HANDLE_BIT, MAX_COEFFICIENT, SECOND_HALF, Cut, CutBatch
from solvers.tsp.exact.domino_parity import VIOLATION, light_words, write_layer
from solvers.tsp.exact.support import SupportGraph

MAX_WORD_WEIGHT = 1.3  # above 1, because a chain's weight leaves out the splits that have other signatures
SHUFFLE = 0.5  # relative; of the items with one signature, the lightest after this much noise is kept


class Tooth(NamedTuple):
    nodes: Indices
    split: int  # the number of nodes in A
    weight: float  # of the edges from A to B, less 1
    excess: float  # the weight that leaves the tooth, less 2
    extras: Floats  # for each node but the last, what a layer weighs more if A ends there


def violated_paths(support: SupportGraph, max_count: int, rng: np.random.Generator) -> list[Cut]:
    """Up to `max_count` cuts that the solution violates. The support must not be shrunk."""
    size, edges = len(support.order), len(support.tails)
    items, chains = clustered_items(support, rng), grown_chains(support, rng)
    weights = np.concatenate((items.weights, chains.weights.ravel()))
    signatures = np.concatenate((items.signatures, chains.signatures.reshape(-1, items.signatures.shape[1])))
    light = edges + np.flatnonzero(weights[edges:] < 1)
    light = light[np.argsort(weights[light] * (1 + SHUFFLE * rng.random(len(light))), kind="stable")]
    keys = signatures[light] @ rng.integers(1 << 62, size=signatures.shape[1])
    kept = np.concatenate((np.arange(edges), light[np.unique(keys, return_index=True)[1]]))
    between = np.zeros((size, size))
    between[support.tails, support.heads] = between[support.heads, support.tails] = support.weights
    words = light_words(weights[kept], signatures[kept], edges, MAX_WORD_WEIGHT, max_count, rng)
    cuts = [_layered_cut(support, items, chains, between, kept[word]) for word in words]
    return [cut for cut in cuts if cut]


def _layered_cut(support: SupportGraph, items: Items, chains: Chains, between: Floats, word: Indices) -> Cut | None:
    """The sum of layers, differing only in where they split the word's chains, that is most violated a layer."""
    size, first_chain = len(between), len(items.weights)
    plain = word[word < first_chain]
    dominoes = int(np.count_nonzero(word >= len(support.tails)))
    places = [divmod(item - first_chain, chains.nodes.shape[1]) for item in word[word >= first_chain].tolist()]
    rows = [(chains.nodes[row, : last + 1], int(chains.splits[row, last])) for row, last in places]
    bits = range(dominoes - len(rows), dominoes)
    base = np.zeros(size + 1, np.int64)
    for bit, (nodes, split) in zip(bits, rows, strict=True):
        base[nodes[:split]] |= 1 << bit
        base[nodes[split:]] |= 1 << (bit + SECOND_HALF)
    write_layer(support, items, plain, base)
    teeth = [_tooth(between, base, nodes, split) for nodes, split in rows]
    counts = range(1, min(MAX_CHAIN_LENGTH, MAX_COEFFICIENT // (dominoes + 1) + 1))
    plans = [_groupings(tooth, counts) for tooth in teeth]
    count = min(counts, key=lambda count: round(sum(plan[count][0] for plan in plans) / count, 9))
    if (
        items.weights[plain].sum()
        + sum(t.weight + plan[count][0] / count for t, plan in zip(teeth, plans, strict=True))
        > 1
    ):
        return None
    layers = np.tile(base, (count, 1))
    for bit, tooth, plan in zip(bits, teeth, plans, strict=True):
        _resplit(layers, bit, tooth, plan[count][1])
    batch = CutBatch([layers.tobytes()], size)  # the weights above ignore how teeth overlap, so measure the cut itself
    if batch.slacks(support.tails, support.heads, support.weights)[0] > -VIOLATION * count:
        return None
    return layers.take(np.append(support.labels, size), axis=1).tobytes()


def _tooth(between: Floats, base: Indices, nodes: Indices, split: int) -> Tooth:
    """Moving a node across the split, and across the handle with it, takes its outer edges into or out of F."""
    rows, one = between[nodes], base[nodes, None]
    inner = np.triu(rows[:, nodes])
    across = np.cumsum(inner.sum(axis=1) - inner.sum(axis=0))[:-1]
    other = base[:-1]
    halves = np.bitwise_count(((one & other >> SECOND_HALF) | (other & one >> SECOND_HALF)) & DOMINO_BITS)
    rows *= 1 - 2 * ((halves + ((one ^ other) >> HANDLE_BIT)) & 1)
    rows[:, nodes] = 0.0
    outer = np.cumsum(rows.sum(axis=1))[:-1]
    moved = (outer - outer[split - 1]) * np.sign(np.arange(1, len(nodes)) - split)
    return Tooth(
        nodes, split, float(across[split - 1]) - 1, float(np.abs(rows).sum()) - 2, across - across[split - 1] + moved
    )


def _groupings(tooth: Tooth, counts: range) -> dict[int, tuple[float, list[int]]]:
    """For each number of layers, the least weight that the tooth adds, and the sizes of the groups that share it."""
    group = list(itertools.accumulate(sorted(tooth.extras.tolist()), initial=tooth.excess + DOMINO_PENALTY))
    best: dict[int, tuple[float, list[int]]] = {0: (0.0, [])}
    for count in counts:
        weight, last = min((best[count - last][0] + group[last], last) for last in range(1, min(count + 1, len(group))))
        best[count] = weight, [*best[count - last][1], last]
    return best


def _resplit(layers: Indices, bit: int, tooth: Tooth, groups: list[int]) -> None:
    """Give each layer its split of the tooth, in the order that makes the handles grow."""
    cheapest = np.argsort(tooth.extras, kind="stable") + 1
    ranks = np.array([rank for group in groups for rank in range(group)])
    a_in_handle = layers[0, tooth.nodes[tooth.split - 1]] >> HANDLE_BIT & 1
    ranks = ranks[np.argsort(cheapest[ranks] if a_in_handle else -cheapest[ranks], kind="stable")]
    places = np.arange(len(tooth.nodes))
    moved = (places < cheapest[ranks, None]) != (places < tooth.split)
    layers[:, tooth.nodes] ^= moved * (1 << bit | 1 << (bit + SECOND_HALF) | 1 << HANDLE_BIT)
    layers[:, -1] |= (ranks > 0) << bit  # one layer of each group counts the tooth
