"""Chained Lin-Kernighan (Applegate, Cook and Rohe): chains of sequential k-opt moves, and double-bridge kicks.

A step of a chain exchanges up to five edges, and every Or-opt move is among those of three. Nodes that
are not active have their don't-look bit set. See Lin and Kernighan, "An Effective Heuristic Algorithm for
the Traveling-Salesman Problem"; Helsgaun, "An Effective Implementation of the Lin-Kernighan Traveling
Salesman Heuristic"; Applegate, Cook and Rohe, "Chained Lin-Kernighan for Large Traveling Salesman Problems".
"""

from __future__ import annotations

import numpy as np

from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.points import INFINITE
from solvers.kernels.rng import RandomState, random_below
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.tsp.heuristic.candidates import Candidates
from solvers.tsp.heuristic.symmetric_tsp import REWARDED, SymmetricTsp
from solvers.tsp.heuristic.tour import (
    MAX_EDGES,
    MAX_ENDS,
    MAX_TRIALS,
    Tour,
    cut_of,
    leaves_one_cycle,
    new_tour,
    settle,
    try_move,
    undo,
    weighted_cost,
)

WORK_PER_MOVE = 30  # work counts edges looked at; making a move takes about as long as this many
# Sixteenths of the closing edge's cost that count against a step. This draws a chain with a large gain,
# such as one that began with a long edge, back towards its start, where alone it can close.
CLOSING_WEIGHT = 3
MAX_KICK_HOPS = 50  # a kick's edges lie up to this many hops apart
_NOTHING, _IMPROVED, _PROMISING = range(3)


@struct
class ChainedLK:
    tour: Tour
    candidates: Candidates
    random: RandomState
    step_edges: int = 3  # the most that one step exchanges
    max_steps: int = 10  # in one chain
    work: int = 0
    queue: Int32s  # a ring of the nodes from which an improvement may start
    queued: Int32s
    head: int = 0
    active: int = 0
    chain: int = 0
    added_in: Int64s  # for each slot, the last chain that put an edge there
    cheapest: Int64s  # each node's first candidate cost
    trusted: Int32s  # (nodes, 2): links from which no chain starts
    slots: Int32s  # a stack of the exchanges still to look at, for each edge of the step being built
    gains: Int64s  # the partial gain that each would leave
    cursors: Int64s  # where each edge's list goes on, and where it stops
    stops: Int64s
    removed: Int64s  # the keys of the step's edges
    best_gain: int = 0
    best_ends: Int32s


def new_chained_lk(tsp: SymmetricTsp, candidates: Candidates, random: RandomState) -> ChainedLK:
    return ChainedLK(
        tour=new_tour(tsp, candidates.weights),
        candidates=candidates,
        random=random,
        queue=np.zeros(tsp.nodes, np.int32),
        queued=np.zeros(tsp.nodes, np.int32),
        added_in=np.zeros(2 * tsp.nodes, np.int64),
        cursors=np.zeros(MAX_EDGES, np.int64),
        stops=np.zeros(MAX_EDGES, np.int64),
        slots=np.zeros(MAX_ENDS * candidates.width, np.int32),
        gains=np.zeros(MAX_ENDS * candidates.width, np.int64),
        cheapest=candidates.costs[:, 0].copy(),
        trusted=np.full((tsp.nodes, 2), -1, np.int32),
        removed=np.zeros(MAX_EDGES, np.int64),
        best_ends=np.zeros(MAX_ENDS, np.int32),
    )


def activate(lk: ChainedLK, nodes: Int64s) -> None:
    """Make these distinct nodes the ones from which `optimise` looks for improvements."""
    lk.queued.fill(0)
    lk.queued[nodes] = 1
    lk.queue[: len(nodes)] = nodes
    lk.head, lk.active = 0, len(nodes)


@inline
def _next_active(lk: ChainedLK) -> int:
    node = lk.queue[lk.head]
    lk.head = lk.head + 1 if lk.head + 1 < lk.tour.tsp.nodes else 0
    lk.active -= 1
    lk.queued[node] = 0
    return node


@hot
def _activate_ends(lk: ChainedLK, first_move: int) -> None:
    tour = lk.tour
    for move in range(first_move, tour.trials):
        for at in range(move * MAX_ENDS, move * MAX_ENDS + 2 * tour.sizes[move]):
            node = tour.old_links[at]
            if not lk.queued[node]:
                tail = lk.head + lk.active
                lk.queue[tail if tail < tour.tsp.nodes else tail - tour.tsp.nodes] = node
                lk.queued[node] = 1
                lk.active += 1


@inline
def _edge_key(a: int, b: int) -> int:
    return min(a, b) << 32 | max(a, b)


@inline
def _list_exchanges(lk: ChainedLK, level: int, gain: int, at: int) -> int:
    """List, from `at` on, the slots whose edge may go once the open end is joined to their node. Returns the end."""
    tour, near, near_cost = lk.tour, lk.candidates.nodes, lk.candidates.costs
    tip, width = tour.ends[2 * level - 1], lk.candidates.width
    listed, left, right = tip * width, tour.links[2 * tip], tour.links[2 * tip + 1]
    while near_cost[listed] < gain:  # candidates are in order of cost, and the last costs INFINITE
        c = near[listed]
        apart = (c != left) & (c != right)
        for slot in range(2 * c, 2 * c + 2):
            partial_gain = gain - near_cost[listed] + tour.lengths[slot]
            lk.slots[at], lk.gains[at] = slot, partial_gain
            at += apart & (partial_gain > lk.cheapest[tour.links[slot]])
        listed += 1
    return at


@inline
def _remove(lk: ChainedLK, level: int, slot: int) -> bool:
    """Put the edge in `slot` into the move. False if it is there already."""
    tour = lk.tour
    c, d = slot >> 1, tour.links[slot]
    key, fresh = _edge_key(c, d), True
    for i in range(MAX_EDGES - 1):
        fresh &= (lk.removed[i] != key) | (i >= level)
    lk.removed[level], tour.ends[2 * level], tour.ends[2 * level + 1] = key, c, d
    tour.placed = min(tour.placed, level)
    return fresh


@hot
def _step(lk: ChainedLK, gain: int) -> int:
    """Search the moves that begin by removing ends[0]-ends[1], with a partial `gain` once it is gone.

    Tries the first one that shortens the tour. Failing that, leaves the most promising full-sized one
    in `best_ends`.
    """
    tour, cursors, stops = lk.tour, lk.cursors, lk.stops
    first, deepest = tour.ends[0], lk.step_edges - 1
    lk.removed[0] = _edge_key(first, tour.ends[1])
    level, at, stop, best = 1, 0, _list_exchanges(lk, 1, gain, 0), -INFINITE
    lk.work += stop + 1
    tour.placed = 0
    while at < stop or level > 1:
        if at == stop:
            level -= 1
            at, stop = cursors[level], stops[level]
            continue
        slot, partial_gain = lk.slots[at], lk.gains[at]
        at += 1
        d = tour.links[slot]
        closing = weighted_cost(tour, first, d) if d != first else INFINITE
        score = partial_gain - (closing >> 4) * CLOSING_WEIGHT
        closes = partial_gain > closing
        if not (closes | (level < deepest) | (score > best)) or not _remove(lk, level, slot):
            continue
        if closes and leaves_one_cycle(tour, level + 1, 2 * level + 2):
            try_move(tour, level + 1, 2 * level + 2)
            return _IMPROVED
        if level < deepest:
            cursors[level], stops[level] = at, stop
            level, at, stop = level + 1, stop, _list_exchanges(lk, level + 1, partial_gain, stop)
            lk.work += stop - at + 1
            continue
        may_go_on = not closes and d != first and lk.added_in[slot] != lk.chain
        if may_go_on and leaves_one_cycle(tour, level + 1, 2 * level + 2):
            best, lk.best_gain = score, partial_gain
            for i in range(MAX_ENDS):
                lk.best_ends[i] = tour.ends[i]
    return _NOTHING if best == -INFINITE else _PROMISING


@hot
def _chain(lk: ChainedLK, slot: int) -> bool:
    """Chain steps that begin with the edge in `slot`. True if the tour is then shorter; else it is as it was."""
    tour, edges = lk.tour, lk.step_edges
    before, gain = tour.trials, tour.lengths[slot]
    tour.ends[0], tour.ends[1] = slot >> 1, tour.links[slot]
    lk.chain += 1
    for steps_left in range(min(lk.max_steps, MAX_TRIALS - before) - 1, -1, -1):
        found = _step(lk, gain)
        if found == _IMPROVED:
            lk.work += WORK_PER_MOVE
            _activate_ends(lk, before)
            return True
        if found == _NOTHING or steps_left == 0:
            break
        for i in range(MAX_ENDS):
            tour.ends[i] = lk.best_ends[i]
        tour.placed = 0
        leaves_one_cycle(tour, edges, 2 * edges)
        try_move(tour, edges, 2 * edges)
        lk.work += WORK_PER_MOVE
        for i in range(1, 2 * edges - 1):
            lk.added_in[tour.old_slots[(tour.trials - 1) * MAX_ENDS + i]] = lk.chain
        tour.ends[1], gain = tour.ends[2 * edges - 1], lk.best_gain
    undo(tour, before)
    return False


@hot
def _double_bridge(lk: ChainedLK, start: int) -> None:
    """Try a double bridge on four edges near `start`. It reverses nothing, so it suits one-way costs too."""
    tour, candidates, picked = lk.tour, lk.candidates, lk.removed
    node, count = start, 0
    for _ in range(12):
        slot = 2 * node + random_below(lk.random, 2)
        if tour.lengths[slot] < REWARDED:
            slot ^= 1
        cut = cut_of(tour, node, tour.links[slot])
        earlier, later = (tour.links[slot], node) if cut & 1 else (node, tour.links[slot])
        fresh = tour.lengths[slot] >= REWARDED
        for i in range(count):
            fresh &= picked[i] != cut >> 1
        if fresh:
            picked[count], lk.best_ends[2 * count], lk.best_ends[2 * count + 1] = cut >> 1, earlier, later
            count += 1
            if count == 4:
                break
        node = start
        for _hop in range(1 + random_below(lk.random, MAX_KICK_HOPS)):
            choice = random_below(lk.random, candidates.width + 1)
            other = candidates.nodes[node * candidates.width + choice - 2] if choice >= 2 else -1
            node = other if other >= 0 else tour.links[2 * node + (choice & 1)]
    if count < 4:
        return
    for i in range(4):
        rank = 0
        for j in range(4):
            rank += picked[j] < picked[i]
        at = 4 * (rank & 1) + (rank & 2)
        tour.ends[at], tour.ends[at + 1] = lk.best_ends[2 * i], lk.best_ends[2 * i + 1]
    tour.placed = 0
    leaves_one_cycle(tour, 4, 4)
    try_move(tour, 4, 4)
    _activate_ends(lk, 0)


@kernel
def optimise(lk: ChainedLK, work: int, kicks: int, low: int, high: int) -> int:
    """Improve from the active nodes, then make up to `kicks` kicks near the nodes from `low` to `high`.

    A kick and its repair are kept unless the tour is longer. Returns the kicks made, after about `work`.
    """
    tour, made = lk.tour, 0
    until, change, fingerprint = lk.work + work, 0, 0
    while tour.trials or lk.work < until:
        kicked = tour.trials > 0
        if lk.active:
            node = _next_active(lk)
            if kicked and tour.fingerprint == fingerprint:
                continue  # the repair has only undone the kick
            for side in range(2):
                other = tour.links[2 * node + side]
                doubted = lk.trusted[2 * node] != other and lk.trusted[2 * node + 1] != other
                if doubted and _chain(lk, 2 * node + side):
                    break
            if not kicked and tour.trials:
                settle(tour)
        elif kicked:
            if tour.change > change or tour.fingerprint == fingerprint:
                undo(tour, 0)
            else:
                settle(tour)
        elif made < kicks:
            made += 1
            lk.work += WORK_PER_MOVE
            change, fingerprint = tour.change, tour.fingerprint
            _double_bridge(lk, low + random_below(lk.random, high - low))
        else:
            break
    return made
