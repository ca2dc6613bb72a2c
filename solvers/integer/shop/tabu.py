"""Tabu search that moves an operation to an end of its critical block, or an end into the block.

The neighbourhood is N7 of Zhang, Li, Guan and Rao, "A Tabu Search Algorithm with a New Neighborhood Structure for the
Job Shop Scheduling Problem". Moves are estimated as in Balas and Vazacopoulos, "Guided Local Search with Shifting
Bottleneck for Job Shop Scheduling".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.shop.graph import NONE, Graph
from solvers.kernels.jit import hot, hot_kernel, inline
from solvers.kernels.rng import RandomState, random_below


class Walk(NamedTuple):
    sequence: Indices  # the nodes, machine by machine in their order, with NONE around each machine
    position: Indices  # of each node in that
    rank: Indices  # numbers the nodes of each machine
    tabu: Indices  # the move until which a node may not come before the one of its machine with this rank
    head: Floats  # the earliest start
    tail: Floats  # the longest path from the start to the makespan
    fixed_head: Floats  # the same two, by fixed arcs alone at the first step
    fixed_tail: Floats
    least_step: Floats  # the shortest arc that may leave a node
    order: Indices  # topological
    place: Indices  # of each node in that
    is_carried: Indices  # 1 for the nodes that move in that order with a moved one,
    carried: Indices  # and their list
    moved_head: Floats  # by position, while a move is estimated
    random: RandomState


def walk_from(graph: Graph, starts: Floats, random: RandomState) -> Walk:
    count, nodes = len(starts), np.lexsort((starts, graph.machine))
    machine, position, rank = graph.machine[nodes], np.zeros(count, np.int64), np.zeros(count, np.int64)
    position[nodes] = np.arange(count) + np.cumsum(np.diff(machine, prepend=NONE) != 0)
    rank[nodes] = np.arange(count) - np.searchsorted(machine, machine)
    sequence, least_step = np.full(position.max() + 2, NONE), np.where(graph.duration > 0, graph.duration, np.inf)
    sequence[position] = np.arange(count)
    np.minimum.at(least_step, graph.before.node, graph.before.length)
    head, tail, fixed_head, fixed_tail = np.zeros((4, count))
    tabu, (is_carried, carried) = np.zeros((count, rank.max() + 1), np.int64), np.zeros((2, count), np.int64)
    depth = graph.before._replace(length=np.ones(len(graph.before.node))).longest_paths(np.zeros(count))
    order = np.lexsort((depth, starts))  # an arc may have no length
    times, ordering = (head, tail, fixed_head, fixed_tail, least_step), (order, np.argsort(order), is_carried, carried)
    return Walk(sequence, position, rank, tabu, *times, *ordering, np.zeros(len(sequence)), random)


@hot_kernel
def advance(graph: Graph, walk: Walk, first: int, last: int, tenure: int, best: Floats) -> int:
    """Make the moves from `first` to `last`, keeping better schedules in `best`. Returns the last that gave one."""
    improved, low, high = NONE, 0, len(best) - 1
    for move in range(first, last):
        _find_paths(graph, walk, low, high)
        if walk.head[graph.makespan] < best[graph.makespan]:
            improved = move
            for node in range(len(best)):
                best[node] = walk.head[node]
        source, target = _choose(graph, walk, move, best[graph.makespan])
        node, step = walk.sequence[source], 1 if target > source else -1
        until = move + tenure + random_below(walk.random, tenure)
        for at in range(source, target, step):
            other = walk.sequence[at + step]
            earlier, later = (node, other) if step > 0 else (other, node)
            walk.tabu[earlier, walk.rank[later]] = until
            walk.sequence[at], walk.sequence[at + step] = other, node
            walk.position[other], walk.position[node] = at, at + step
        if source != target:
            begin, end = walk.place[node], walk.place[walk.sequence[target - step]]
            _reorder(graph, walk, begin, end, step)
            low, high = min(begin, end), max(begin, end)
    return improved


@hot
def _reorder(graph: Graph, walk: Walk, begin: int, end: int, step: int) -> None:
    """In the topological order, the node at `begin` passes the one at `end`, with those between that it holds up."""
    arcs, count, free = graph.before if step > 0 else graph.after, 0, begin
    for k in range(begin, end + step, step):
        node = walk.order[k]
        other = walk.sequence[walk.position[node] - step]
        is_carried = k == begin or (other != NONE and walk.is_carried[other] == 1)
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            is_carried |= walk.is_carried[arcs.node[arc]] == 1
        if is_carried:
            walk.is_carried[node], walk.carried[count], count = 1, node, count + 1
        else:
            walk.order[free], walk.place[node], free = node, free, free + step
    for k in range(count):
        node = walk.carried[k]
        walk.order[free], walk.place[node], walk.is_carried[node], free = node, free, 0, free + step


@hot
def _find_paths(graph: Graph, walk: Walk, low: int, high: int) -> None:
    """The heads from place `low` of the topological order on, and the tails up to `high`. A move changes no others."""
    sequence, before, after, order = walk.sequence, graph.before, graph.after, walk.order
    for k in range(low, len(order)):
        node = order[k]
        head = graph.release[node]
        for arc in range(before.first[node], before.first[node + 1]):
            head = max(head, walk.head[before.node[arc]] + before.length[arc])
        walk.fixed_head[node] = head
        walk.head[node] = max(head, _end(graph, walk, sequence[walk.position[node] - 1]))
    for k in range(high, -1, -1):
        node = order[k]
        tail = 0.0 if node == graph.makespan else -math.inf
        for arc in range(after.first[node], after.first[node + 1]):
            tail = max(tail, after.length[arc] + walk.tail[after.node[arc]])
        walk.fixed_tail[node] = tail
        walk.tail[node] = max(tail, graph.duration[node] + _tail(walk, sequence[walk.position[node] + 1]))


@inline
def _end(graph: Graph, walk: Walk, node: int) -> float:
    return -math.inf if node == NONE else float(walk.head[node] + graph.duration[node])


@inline
def _tail(walk: Walk, node: int) -> float:
    return -math.inf if node == NONE else float(walk.tail[node])


@hot
def _choose(graph: Graph, walk: Walk, move: int, record: float) -> tuple[int, int]:
    """The two positions of the best move on one critical path that is not tabu or sets a record; else of any move."""
    node, least, chosen, seen = graph.makespan, math.inf, (0, 0), 0
    while node != NONE:
        first = last = walk.position[node]
        node = _critical_before(graph, walk, node)
        while node != NONE and node == walk.sequence[first - 1]:
            node, first = _critical_before(graph, walk, node), first - 1
        for inner in range(first + 1, last + 1):
            for kind in range(4 if inner < last else 2):
                end = first if kind < 2 else last
                source, target = (inner, end) if kind % 2 else (end, inner)
                is_repeat = kind % 2 and abs(source - target) == 1
                if is_repeat or not _is_acyclic(graph, walk, source, target):
                    continue
                estimate, seen = _estimate(graph, walk, source, target), seen + 1
                if estimate < least and (estimate < record or not _is_tabu(walk, source, target, move)):
                    least, chosen = estimate, (source, target)
                elif least == math.inf and random_below(walk.random, seen) == 0:
                    chosen = source, target
    return chosen


@hot
def _critical_before(graph: Graph, walk: Walk, node: int) -> int:
    """One of the nodes that hold this one up, at random."""
    previous, before = walk.sequence[walk.position[node] - 1], graph.before
    chosen, seen = (previous, 1) if _end(graph, walk, previous) == walk.head[node] else (NONE, 0)
    for arc in range(before.first[node], before.first[node + 1]):
        if walk.head[before.node[arc]] + before.length[arc] == walk.head[node]:
            seen += 1
            if seen == 1 or random_below(walk.random, seen) == 0:
                chosen = before.node[arc]
    return int(chosen)


@hot
def _is_acyclic(graph: Graph, walk: Walk, source: int, target: int) -> bool:
    """True if no path can lead from the moved node's fixed arcs to the last node that it passes."""
    node, passed = walk.sequence[source], walk.sequence[target]
    arcs = graph.after if source < target else graph.before
    for arc in range(arcs.first[node], arcs.first[node + 1]):
        start, end = (arcs.node[arc], passed) if source < target else (passed, arcs.node[arc])
        step = walk.least_step[start]
        if start == end or (walk.head[start] + step <= walk.head[end] and walk.tail[end] + step <= walk.tail[start]):
            return False
    return True


@hot
def _estimate(graph: Graph, walk: Walk, source: int, target: int) -> float:
    """The longest path through the nodes that a move shifts."""
    first, last, longest = min(source, target), max(source, target), -math.inf
    step = 1 if source < target else -1
    free = _end(graph, walk, walk.sequence[first - 1])
    for at in range(first, last + 1):
        node = walk.sequence[source if at == target else at + step]
        walk.moved_head[at] = max(free, walk.fixed_head[node])
        free = walk.moved_head[at] + graph.duration[node]
    tail = _tail(walk, walk.sequence[last + 1])
    for at in range(last, first - 1, -1):
        node = walk.sequence[source if at == target else at + step]
        tail = max(walk.fixed_tail[node], graph.duration[node] + tail)
        longest = max(longest, walk.moved_head[at] + tail)
    return longest


@hot
def _is_tabu(walk: Walk, source: int, target: int, move: int) -> bool:
    node, step = walk.sequence[source], 1 if source < target else -1
    for at in range(source + step, target + step, step):
        earlier, later = (walk.sequence[at], node) if step > 0 else (node, walk.sequence[at])
        if walk.tabu[earlier, walk.rank[later]] > move:
            return True
    return False
