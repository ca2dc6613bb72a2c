"""The AB-cycles of two tours, for edge assembly crossover (Nagata and Kobayashi).

The edges that only one of two tours has fall into cycles that take an edge from each in turn. They
are traced only as far as they are wanted, from a given node on, so a few cycles cost little more on
a large instance than on a small one.
"""

from __future__ import annotations

import numpy as np

from solvers.kernels.jit import hot, inline
from solvers.kernels.rng import RandomState, random_below
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.tsp.heuristic.population import Child, Population, relink
from solvers.tsp.heuristic.symmetric_tsp import cost

MAX_CYCLE_LENGTH = 2_000  # in edges; longer ones are passed over


@struct
class ABCycles:
    population: Population
    random: RandomState
    cursor: int = 0  # the node from which cycles are sought next
    count: int = 0
    starts: Int32s  # of each cycle in `nodes`, and of the one to come
    nodes: Int32s  # each cycle starts with an edge of the first tour
    gains: Int64s  # the cost of the first tour's edges less the second's
    pairing: int = 0
    unused: Int64s  # 16 times the pairing, plus a bit for each of a node's edges that no cycle has taken yet
    path: Int32s
    on_path: Int32s  # (nodes, 2): where a node was last put on the path, at an even and at an odd place


def new_cycles(population: Population, random: RandomState) -> ABCycles:
    nodes = population.tsp.nodes
    return ABCycles(
        population=population,
        random=random,
        starts=np.zeros(nodes + 1, np.int32),
        nodes=np.zeros(2 * nodes, np.int32),
        gains=np.zeros(nodes, np.int64),
        unused=np.zeros(nodes, np.int64),
        path=np.zeros(2 * nodes + 2, np.int32),
        on_path=np.zeros(2 * nodes, np.int32),
    )


@inline
def _unused(cycles: ABCycles, node: int, first: int, second: int) -> int:
    """Bits 0 and 1 stand for the first tour's edges at the node, and bits 2 and 3 for the second's."""
    if cycles.unused[node] >> 4 == cycles.pairing:
        return cycles.unused[node] & 15
    links, slot = cycles.population.links, 2 * node
    a, b, c, d = links[first, slot], links[first, slot + 1], links[second, slot], links[second, slot + 1]
    return ((a != c) & (a != d)) + 2 * ((b != c) & (b != d)) + 4 * ((c != a) & (c != b)) + 8 * ((d != a) & (d != b))


@inline
def _extend(cycles: ABCycles, length: int, first: int, second: int) -> int:
    """Extend the path of `length` edges until its last node closes a cycle. Returns the new length."""
    links, path = cycles.population.links, cycles.path
    while True:
        node, parity = path[length], length & 1
        cycles.on_path[2 * node + parity] = length
        member, bits = second if parity else first, _unused(cycles, node, first, second)
        open_sides = bits >> (2 * parity) & 3
        side = random_below(cycles.random, 2) if open_sides == 3 else open_sides >> 1
        cycles.unused[node] = cycles.pairing << 4 | bits ^ (1 << (2 * parity + side))
        other = links[member, 2 * node + side]
        back = 2 * parity + (links[member, 2 * other] != node)
        cycles.unused[other] = cycles.pairing << 4 | _unused(cycles, other, first, second) ^ (1 << back)
        length += 1
        path[length] = other
        earlier = cycles.on_path[2 * other + (length & 1)]
        if earlier < length and path[earlier] == other and (length - earlier) & 1 == 0:
            return length


@hot
def trace(cycles: ABCycles, first: int, second: int, wanted: int) -> int:
    """Find up to `wanted` cycles of two members, from `cursor` on. Returns how far the cursor moved."""
    tsp, path = cycles.population.tsp, cycles.path
    cycles.pairing += 1
    cycles.count = 0
    passed, low, node, at = 0, 0, cycles.cursor, 0
    while cycles.count < wanted:
        if low == 0:
            while passed < tsp.nodes and _unused(cycles, node, first, second) == 0:
                passed, node = passed + 1, node + 1 if node + 1 < tsp.nodes else 0
            if passed == tsp.nodes:
                break
            path[0] = node
        high = _extend(cycles, low, first, second)
        low = cycles.on_path[2 * path[high] + (high & 1)]
        if high - low <= MAX_CYCLE_LENGTH:
            gain = 0
            for i in range(low, high):
                gain += (1 - 2 * (i & 1)) * cost(tsp, path[i], path[i + 1])
                cycles.nodes[at + i - low] = path[i + (low & 1)]
            at += high - low
            cycles.gains[cycles.count] = gain
            cycles.count += 1
            cycles.starts[cycles.count] = at
    cycles.cursor = node
    return passed


@hot
def exchange(cycles: ABCycles, cycle: int, child: Child) -> None:
    """Give the child a cycle's edges of the second tour, in place of those of the first."""
    nodes, low, high = cycles.nodes, cycles.starts[cycle], cycles.starts[cycle + 1]
    for i in range(low, high, 2):
        relink(child, nodes[i], nodes[i + 1], nodes[i - 1 if i > low else high - 1])
        relink(child, nodes[i + 1], nodes[i], nodes[i + 2 if i + 2 < high else low])
