"""A tour on which trying a move, and taking it back, costs the same at any size.

No segment of the tour is ever reversed in memory. Each node keeps its two neighbours, whichever
of them now comes first, so a move rewrites only the ends of its edges. The order of the nodes is needed
only to tell whether a move leaves one cycle. It comes from a node's stored position, passed through
two maps that each shift or mirror a few ranges: one for the moves settled since the positions were
stored, and one for the moves on trial. Each trial move has its own copy of the latter, so undoing it
is a step back. When the settled map has grown to about the square root of n ranges, the positions
are stored afresh.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.kernels.jit import hot, inline
from solvers.kernels.sorted_arrays import last_at_most
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.tsp.heuristic.forest import links_of
from solvers.tsp.heuristic.symmetric_tsp import SymmetricTsp, cost, edge_costs

MAX_EDGES = 5  # that one move exchanges
MAX_ENDS = 2 * MAX_EDGES
MAX_TRIALS = 100  # moves on trial at once
_SETTLED = MAX_TRIALS + 1  # this map and the next take turns as the settled one


@struct
class Tour:
    tsp: SymmetricTsp
    weights: Int64s  # of nodes; added to both ends of every edge, they change all tours alike
    links: Int32s  # (nodes, 2); entry 2a + side is called a slot
    lengths: Int64s  # of the edge in each slot
    stored: Int32s  # positions; negative where side 0 leads forwards, and not side 1
    renumbered: Int32s
    change: int = 0  # in cost, since the tour was loaded
    fingerprint: int = 0  # of the edges changed since then
    # Map m has the ranges from first[m] on. A range takes x, from its start on, to abs(x + shift).
    first: Int32s
    ranges: Int32s
    starts: Int32s
    shifts: Int32s
    settled: int = _SETTLED
    max_settled: int
    trials: int = 0
    # The move being considered removes the edges ends[0]-ends[1], ends[2]-ends[3] and so on.
    ends: Int32s
    placed: int = 0  # how many of those edges have their `cuts` worked out
    cuts: Int32s  # twice the position of the later end, plus 1 if the edge is given backwards
    ordered: Int32s  # the cuts' positions, rising
    corners: Int32s  # each end's number in tour order
    mates: Int32s  # by that number: the end to which the move joins it
    # For each move on trial: its own map of positions, and what it overwrote.
    sizes: Int32s
    move_starts: Int32s
    move_shifts: Int32s
    old_slots: Int32s
    old_links: Int32s
    old_lengths: Int64s
    old_totals: Int64s


def new_tour(tsp: SymmetricTsp, weights: Int64s) -> Tour:
    nodes = tsp.nodes
    max_settled = 2 * math.isqrt(nodes)
    room = [*(MAX_EDGES * trial + 2 for trial in range(_SETTLED)), *[max_settled + MAX_EDGES * _SETTLED] * 2]
    first = np.cumsum([0, *room], dtype=np.int32)
    return Tour(
        tsp=tsp,
        weights=weights,
        links=np.zeros((nodes, 2), np.int32),
        lengths=np.zeros((nodes, 2), np.int64),
        stored=np.zeros(nodes, np.int32),
        renumbered=np.zeros(nodes, np.int32),
        first=first,
        ranges=np.ones(len(room), np.int32),
        starts=np.zeros(first[-1], np.int32),
        shifts=np.zeros(first[-1], np.int32),
        max_settled=max_settled,
        ends=np.zeros(MAX_ENDS, np.int32),
        cuts=np.zeros(MAX_EDGES, np.int32),
        ordered=np.zeros(MAX_EDGES, np.int32),
        corners=np.zeros(MAX_ENDS, np.int32),
        mates=np.zeros(MAX_ENDS, np.int32),
        sizes=np.zeros(MAX_TRIALS, np.int32),
        move_starts=np.zeros(MAX_TRIALS * MAX_ENDS, np.int32),
        move_shifts=np.zeros(MAX_TRIALS * MAX_ENDS, np.int32),
        old_slots=np.zeros(MAX_TRIALS * MAX_ENDS, np.int32),
        old_links=np.zeros(MAX_TRIALS * MAX_ENDS, np.int32),
        old_lengths=np.zeros(MAX_TRIALS * MAX_ENDS, np.int64),
        old_totals=np.zeros(2 * MAX_TRIALS, np.int64),
    )


def load(tour: Tour, order: Int64s) -> None:
    following = np.roll(order, -1)
    lengths = edge_costs(tour.tsp, order, following) + tour.weights[order] + tour.weights[following]
    tour.links = links_of(order)
    tour.lengths[order, 0], tour.lengths[order, 1] = np.roll(lengths, 1), lengths
    tour.stored[order] = np.arange(len(order))
    tour.ranges[tour.settled], tour.shifts[tour.first[tour.settled]] = 1, 0
    tour.change = tour.fingerprint = tour.trials = 0


@inline
def weighted_cost(tour: Tour, a: int, b: int) -> int:
    return cost(tour.tsp, a, b) + tour.weights[a] + tour.weights[b]


@inline
def _mapped(tour: Tour, which: int, x: int) -> int:
    """Where a map takes position x; negative if it mirrors it."""
    return x + tour.shifts[last_at_most(tour.starts, tour.first[which], tour.ranges[which], x)]


@inline
def cut_of(tour: Tour, a: int, b: int) -> int:
    """Where the tour's edge from a to b lies, as `Tour.cuts` has it."""
    stored = tour.stored[a]
    settled = _mapped(tour, tour.settled, abs(stored))
    now = _mapped(tour, tour.trials, abs(settled))
    backwards = ((stored ^ settled ^ now) < 0) != (tour.links[2 * a] == b)
    cut = abs(now) + 1 - backwards
    return 2 * (cut if cut else tour.tsp.nodes) + backwards


@inline
def _joined_to(end: int, period: int) -> int:
    """A move joins each odd end to the next, going round in cycles of `period` ends."""
    return end + 1 - period if end + 1 == period or end + 1 == 2 * period else end + 1


@hot
def leaves_one_cycle(tour: Tour, edges: int, period: int) -> bool:
    """Whether the move on the first `edges` edges of `ends` gives a tour."""
    cuts, corners, mates = tour.cuts, tour.corners, tour.mates
    for i in range(tour.placed, edges):
        cuts[i] = cut_of(tour, tour.ends[2 * i], tour.ends[2 * i + 1])
    tour.placed = edges
    for i in range(edges):
        rank = 0
        for j in range(MAX_EDGES):
            rank += (j < edges) & (cuts[j] < cuts[i])
        tour.ordered[rank] = cuts[i] >> 1
        corners[2 * i] = 2 * rank + (cuts[i] & 1)
        corners[2 * i + 1] = corners[2 * i] ^ 1
    for i in range(edges):
        a, b = corners[2 * i + 1], corners[_joined_to(2 * i + 1, period)]
        mates[a], mates[b] = b, a
    corner, segments = mates[0], 1
    while corner != 2 * edges - 1:
        corner = mates[((corner - 1) ^ 1) + 1]
        segments += 1
    return segments == edges


@hot
def _compose(tour: Tour, source: int, target: int, move: int) -> None:
    """Make map `target` do what map `source` does, and then what a move on trial does."""
    starts, shifts, bounds = tour.starts, tour.shifts, tour.move_starts
    base, out = move * MAX_ENDS, tour.first[target]
    last = tour.first[source] + tour.ranges[source] - 1
    for at in range(tour.first[source], last + 1):
        x, stop, shift = starts[at], starts[at + 1] if at < last else tour.tsp.nodes, shifts[at]
        mirrored = x + shift < 0
        while x < stop:
            y, part = abs(x + shift), base
            for j in range(1, MAX_EDGES + 1):
                part += bounds[base + j] <= y
            starts[out] = x
            shifts[out] = shift - tour.move_shifts[part] if mirrored else shift + tour.move_shifts[part]
            out += 1
            x += y - bounds[part] + 1 if mirrored else bounds[part + 1] - y
    tour.ranges[target] = out - tour.first[target]


@inline
def _edge_hash(a: int, b: int) -> int:
    return ((a * b + 40503) * (a + b + 9973)) & 0xFFFFFFFFFF


@hot
def try_move(tour: Tour, edges: int, period: int) -> None:
    """Put on trial the move that `leaves_one_cycle` has just passed."""
    move, ends, ordered = tour.trials, tour.ends, tour.ordered
    base = move * MAX_ENDS
    tour.sizes[move], tour.old_totals[2 * move], tour.old_totals[2 * move + 1] = edges, tour.change, tour.fingerprint
    for i in range(MAX_EDGES + 1):
        tour.move_starts[base + i + 1] = ordered[i] if i < edges else tour.tsp.nodes
    tour.move_shifts[base + edges] = 0
    corner, at = tour.mates[0], ordered[0]
    while corner != 2 * edges - 1:
        part = (corner + 1) >> 1
        low, high = ordered[part - 1], ordered[part]
        tour.move_shifts[base + part] = at - low if corner & 1 else 1 - at - high
        at += high - low
        corner = tour.mates[((corner - 1) ^ 1) + 1]
    _compose(tour, move, move + 1, move)
    for i in range(2 * edges):
        slot = 2 * ends[i] + (tour.links[2 * ends[i]] != ends[i ^ 1])
        tour.old_slots[base + i], tour.old_links[base + i] = slot, ends[i ^ 1]
        tour.old_lengths[base + i] = tour.lengths[slot]
    for i in range(1, 2 * edges, 2):
        j = _joined_to(i, period)
        length = weighted_cost(tour, ends[i], ends[j])
        here, there = tour.old_slots[base + i], tour.old_slots[base + j]
        tour.links[here], tour.links[there] = ends[j], ends[i]
        tour.lengths[here] = tour.lengths[there] = length
        tour.change += length - tour.old_lengths[base + i]
        tour.fingerprint ^= _edge_hash(ends[i], ends[j]) ^ _edge_hash(ends[i], ends[i - 1])
    tour.trials, tour.placed = move + 1, 0


@hot
def undo(tour: Tour, trials: int) -> None:
    """Take moves back until only `trials` are on trial."""
    for move in range(tour.trials - 1, trials - 1, -1):
        for at in range(move * MAX_ENDS, move * MAX_ENDS + 2 * tour.sizes[move]):
            tour.links[tour.old_slots[at]], tour.lengths[tour.old_slots[at]] = tour.old_links[at], tour.old_lengths[at]
        tour.change, tour.fingerprint = tour.old_totals[2 * move], tour.old_totals[2 * move + 1]
    tour.trials, tour.placed = trials, 0


@hot
def settle(tour: Tour) -> None:
    """Keep the moves on trial for good."""
    for move in range(tour.trials):
        target = 2 * _SETTLED + 1 - tour.settled
        _compose(tour, tour.settled, target, move)
        tour.settled = target
    tour.trials = 0
    first, count, nodes = tour.first[tour.settled], tour.ranges[tour.settled], tour.tsp.nodes
    if count > tour.max_settled:
        for at in range(first, first + count):
            shift = tour.shifts[at]
            for x in range(tour.starts[at], tour.starts[at + 1] if at + 1 < first + count else nodes):
                tour.renumbered[x] = x + shift
        for node in range(nodes):
            position = tour.renumbered[abs(tour.stored[node])]
            tour.stored[node] = -position if tour.stored[node] < 0 else position
        tour.ranges[tour.settled], tour.shifts[first] = 1, 0
