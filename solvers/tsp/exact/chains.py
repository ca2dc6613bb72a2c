"""Chains: short rows of nodes along which a solution flows, each a tooth that can be split at several places."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, kernel
from solvers.tsp.exact.clusters import DOMINO_PENALTY, MAX_DOMINO_WEIGHT
from solvers.tsp.exact.support import SupportGraph

MAX_CHAIN_LENGTH = 14  # nodes
MEMORY = 0.6  # as a row grows, edges to its earlier nodes count this much against those to its last
JITTER = 0.5  # added to fractional weights as a row grows, so that each round finds other chains


class Chains(NamedTuple):
    """A row of nodes grown from each edge in each direction. Every start of a row is a chain."""

    nodes: Indices  # (rows, MAX_CHAIN_LENGTH)
    weights: Floats  # [row, last place]: a layer's share of the chain's weight
    splits: Indices  # [row, last place]: the number of nodes before the split that the signature is for
    signatures: Indices  # [row, last place, word]


def grown_chains(support: SupportGraph, rng: np.random.Generator) -> Chains:
    size, (edges, words) = len(support.order), support.signatures.shape
    ends = np.concatenate((support.tails, support.heads))
    by_node = np.argsort(ends, kind="stable")
    shape = (2 * edges, min(MAX_CHAIN_LENGTH, size - 1))
    nodes, splits = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    nodes[:, 0], nodes[:, 1] = ends, np.roll(ends, edges)
    chains = Chains(nodes, np.full(shape, np.inf), splits, np.zeros((*shape, words), np.int64))
    adjacency = np.searchsorted(ends[by_node], np.arange(size + 1)), by_node % edges, nodes[by_node, 1]
    weights = support.weights[by_node % edges]
    room = np.full(size, -1), np.zeros(size), np.empty(shape[1]), np.empty((shape[1], words), np.int64)
    _grow(support, adjacency, weights + JITTER * rng.random(2 * edges) * (1 - weights), room, chains)
    return chains


@kernel
def _grow(
    support: SupportGraph,
    adjacency: tuple[Indices, ...],
    ties: Floats,
    room: tuple[Indices, Floats, Floats, Indices],
    chains: Chains,
) -> None:
    """Extend each row from its first two nodes, by the node most tied to it, and weigh each start of it."""
    starts, edges, others = adjacency
    place_of, pull, across, sums = room  # the last two hold each split's weight and signature
    for row in range(len(chains.nodes)):
        nodes, excess, length = chains.nodes[row], -2.0, 0
        while length < len(nodes) and nodes[length] >= 0:
            node = nodes[length]
            place_of[node], across[length], excess = length, 0.0, excess + 2
            for word in range(sums.shape[1]):
                sums[length, word] = word == 0
            for link in range(starts[node], starts[node + 1]):
                if place_of[others[link]] >= 0:
                    excess -= 2 * support.weights[edges[link]]
                    for split in range(place_of[others[link]] + 1, length + 1):
                        across[split] += support.weights[edges[link]]
                        for word in range(sums.shape[1]):
                            sums[split, word] ^= support.signatures[edges[link], word]
            _weigh(chains, row, length, excess, across, sums)
            length += 1
            if 1 < length < len(nodes):
                nodes[length], strongest = -1, 0.0
                for place in range(length):
                    for link in range(starts[nodes[place]], starts[nodes[place] + 1]):
                        other = others[link]
                        pull[other] += ties[link] * (1.0 if place == length - 1 else MEMORY)
                        if place_of[other] < 0 and pull[other] > strongest:
                            nodes[length], strongest = other, pull[other]
                for place in range(length):
                    for link in range(starts[nodes[place]], starts[nodes[place] + 1]):
                        pull[others[link]] = 0.0
        for place in range(length):
            place_of[nodes[place]] = -1


@hot
def _weigh(chains: Chains, row: int, last: int, excess: float, across: Floats, sums: Indices) -> None:
    """Find the lightest run of two splits or more that have one signature."""
    first, total = 1, excess
    for split in range(1, last + 1):
        for word in range(sums.shape[1]):
            if sums[split, word] != sums[first, word]:
                first, total = split, excess
        total += across[split] - 1
        # Of equal chains the longest wins, and it wins over a plain domino.
        weight = max(total, 0.0) / (split - first + 1) + DOMINO_PENALTY * (1 + 1 / last) / 2
        if split > first and weight < min(chains.weights[row, last], MAX_DOMINO_WEIGHT):
            chains.weights[row, last], chains.splits[row, last] = weight, split
            for word in range(sums.shape[1]):
                chains.signatures[row, last, word] = sums[split, word]
