"""Separation of domino-parity inequalities (Letchford; see `cuts`), which include blossoms and combs.

The left side exceeds 3p by a weight for each domino plus x(F), so an inequality is violated when those
add up to less than 1. A handle exists exactly when the signatures (see `support`) of the dominoes and
of F cancel. So the search is for a light word of a binary code, and it is done as codes are broken: by
Gaussian elimination in a shuffled order of weight. Unlike Letchford's algorithm this may miss an
inequality, but it does not need a planar graph.
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.intrinsics import count_bits, lowest_bit
from solvers.kernels.jit import kernel
from solvers.tsp.exact.clusters import Items, clustered_items
from solvers.tsp.exact.cuts import HANDLE_BIT, MAX_DOMINOES, SECOND_HALF, Cut, halves_crossed, single_layers
from solvers.tsp.exact.support import SupportGraph

VIOLATION = 0.02  # absolute; weaker inequalities are not worth a row
MAX_ITEMS = 96  # dominoes and edges of F in one inequality
MAX_USES = 4  # of a domino in one round, on average, which spreads the inequalities over the graph
ELIMINATIONS = 12
MAX_SHUFFLE = 0.4  # added to the weights, in the last elimination


def violated_dominoes(support: SupportGraph, max_count: int, rng: np.random.Generator) -> list[Cut]:
    """Up to `max_count` cuts that the solution violates, the most violated first."""
    items = clustered_items(support, rng)
    words = light_words(items.weights, items.signatures, len(support.tails), 1 - VIOLATION, max_count, rng)
    layers = np.zeros((len(words), len(support.order)), np.int64)
    for word, layer in zip(words, layers, strict=True):
        write_layer(support, items, word, layer)
    return single_layers(layers.take(support.labels, axis=1))


def light_words(
    weights: Floats, signatures: Indices, edges: int, limit: float, max_count: int, rng: np.random.Generator
) -> list[Indices]:
    """Lists of items that weigh less than `limit`, hold an odd number of dominoes, and whose signatures cancel."""
    count = len(weights)
    lightest, members = np.full(count, limit), np.empty((count, MAX_ITEMS + 1), np.int64)
    columns = np.ascontiguousarray(signatures.T)
    room = tuple(np.empty(length, np.int64) for length in (len(columns), 64 * len(columns), count))
    shuffles = rng.random((ELIMINATIONS, count)) * np.linspace(1e-3, MAX_SHUFFLE, ELIMINATIONS)[:, None]
    for order in np.argsort(weights + shuffles, axis=1):
        _eliminate(columns.copy(), weights, order, room, lightest, members)
    found = np.argsort(lightest, kind="stable")[: np.count_nonzero(lightest < limit)]
    keys, uses, seen = rng.integers(1 << 50, size=count), np.zeros(count, np.int64), np.zeros(max_count, np.int64)
    chosen = _choose(members, found, edges, keys, uses, seen)
    return [members[item, 1 : members[item, 0] + 1] for item in found[:chosen].tolist()]


def write_layer(support: SupportGraph, items: Items, word: Indices, layer: Indices) -> None:
    """Write a word's dominoes into the lowest bits of a layer, and the handle for those and any already there."""
    inside, in_f = np.empty(2 * len(support.order), np.int64), np.zeros(len(support.tails), np.int64)
    _write_layer(support, items, word, inside, in_f, layer)


@kernel
def _eliminate(
    columns: Indices, weights: Floats, order: Indices, room: tuple[Indices, ...], lightest: Floats, members: Indices
) -> None:
    """Choose a basis of the signatures greedily in `order`; each other item then cancels with some of the basis.

    Where that word has an odd number of dominoes and is the item's `lightest` yet, its row of `members`
    becomes the word's length and its items. `columns` holds the signatures as (words, items) and is used up.
    """
    words, count = columns.shape
    taken, pivots, hit = room
    for word in range(words):
        taken[word] = word == 0
    for item in order:
        word = 0
        while word < words and not columns[word, item] & ~taken[word]:
            word += 1
        if word == words:
            continue
        bit = lowest_bit(columns[word, item] & ~taken[word])
        taken[word] |= 1 << bit
        pivots[64 * word + bit] = item
        columns[word, item] ^= 1 << bit  # the bit now stands for this item, and stays set where it is needed
        for other in range(count):
            hit[other] = -(columns[word, other] >> bit & 1)
        for each in range(words):
            change, columns[each, item] = columns[each, item], 0
            for other in range(count * (change != 0)):
                columns[each, other] ^= hit[other] & change
    for item in range(count):
        if columns[0, item] & 1:
            total, length, hit[0] = weights[item], 1, item
            for word in range(words):
                bits = columns[word, item] & ~np.int64(word == 0)
                while bits and total < lightest[item]:
                    hit[length] = pivots[64 * word + lowest_bit(bits)]
                    total += weights[hit[length]]
                    length += 1
                    bits &= bits - 1
            if total < lightest[item] and length <= MAX_ITEMS:
                lightest[item], members[item, 0] = total, length
                for place in range(length):
                    members[item, place + 1] = hit[place]


@kernel
def _choose(members: Indices, found: Indices, edges: int, keys: Indices, uses: Indices, seen: Indices) -> int:
    """Move words to the front of `found`, passing over repeats and well-used dominoes, and count them."""
    chosen = 0
    for item in found:
        word = members[item, 1 : members[item, 0] + 1]
        dominoes = used = key = 0
        for member in word:
            if member >= edges:
                dominoes, used, key = dominoes + 1, used + uses[member], key + keys[member]
        wanted = chosen < len(seen) and 1 < dominoes <= MAX_DOMINOES and used < MAX_USES * dominoes
        for earlier in range(chosen):
            wanted &= seen[earlier] != key
        if wanted:
            for member in word:
                uses[member] += 1
            seen[chosen], found[chosen] = key, item
            chosen += 1
    return chosen


@kernel
def _write_layer(
    support: SupportGraph, items: Items, word: Indices, inside: Indices, in_f: Indices, layer: Indices
) -> None:
    dominoes = 0
    for item in word:
        if item < len(in_f):
            in_f[item] = 1
            continue
        clustering, first, second = items.halves[item, 0], items.halves[item, 1], items.halves[item, 2]
        for cluster in range(len(inside) - 1, -1, -1):
            parent = items.parents[clustering, cluster]
            inside[cluster] = inside[parent] if parent else 0
            inside[cluster] |= np.int64(cluster == first) | np.int64(cluster == second) << SECOND_HALF
        for node in range(len(support.order)):
            layer[node] |= inside[node] << dominoes
        dominoes += 1
    for place in range(1, len(support.order)):
        node = support.order[place]
        edge = support.links[node]
        above = layer[support.tails[edge] + support.heads[edge] - node]
        crossings = count_bits(halves_crossed(layer[node], above)) + in_f[edge]
        layer[node] |= (((above >> HANDLE_BIT) + crossings) & 1) << HANDLE_BIT
