"""The pivots of the network simplex, with block search (Grigoriadis), in exact integer arithmetic.

The tree is kept strongly feasible (every node can push some flow up to the root), which rules out
cycling: W. H. Cunningham, "A Network Simplex Method".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.budget import Budget
from solvers.core.values import Indices
from solvers.kernels.jit import hot_kernel, inline

Nodes = NDArray[np.uint32]  # unsigned, so that indexing needs no test for negative indices
UNLIMITED = 2**62  # the capacity of an arc that has none
SLICE_WORK = 2_000_000  # arcs and nodes visited between looks at the budget


class Arcs(NamedTuple):
    """An arc outside the tree points the way in which it has room: a full one is stored reversed."""

    tail: Nodes
    head: Nodes
    cost: Indices  # from tail to head
    capacity: Indices


class BasisTree(NamedTuple):
    """A spanning tree whose root is the last node. A node holds the arc to its parent."""

    parent: Nodes
    arc: Nodes
    room_up: Indices  # what more can flow from the node to its parent
    room_down: Indices
    size: Nodes  # of its subtree
    after: Nodes  # the next node in a circular preorder
    before: Nodes
    last: Nodes  # of its subtree, in that order
    potential: Indices  # an arc's reduced cost is cost + potential[tail] - potential[head]
    paths: Nodes  # (2, nodes), scratch: the two sides of a pivot's cycle
    trail: Nodes  # (2 * nodes,), scratch: when each side last passed a node, on the clock of work done


class OutOfBudget(Exception):
    """A limit of the run has fired."""


def check_budget(budget: Budget) -> None:
    """Call before each slice of work."""
    if budget.exhausted():
        raise OutOfBudget


def pivot_to_optimum(arcs: Arcs, tree: BasisTree, block: int, tolerance: int, budget: Budget) -> None:
    """Raises `OutOfBudget`."""
    work = max(SLICE_WORK, 2 * len(arcs.cost))
    cursor, done = 0, False
    while not done:
        check_budget(budget)
        pivots, cursor, done = pivot(arcs, tree, cursor, block, tolerance, budget.iterations_left, work)
        budget.charge(pivots)


@hot_kernel
def pivot(
    arcs: Arcs, tree: BasisTree, cursor: int, block: int, tolerance: int, max_pivots: int, max_work: int
) -> tuple[int, int, bool]:
    """Pivot on the best arc of each block, from `cursor` on.

    Returns the number of pivots, the new cursor, and whether no arc improves by more than `tolerance`.
    """
    tail, head, cost, potential = arcs.tail, arcs.head, arcs.cost, tree.potential
    count = len(tail)
    pivots = work = fruitless = 0
    for k in range(len(tree.trail)):
        tree.trail[k] = 0
    while fruitless < count:
        if pivots >= max_pivots or work >= max_work:
            return pivots, cursor, False
        end = min(cursor + block, count)
        least, entering = -tolerance, -1
        for a in range(np.uint32(cursor), np.uint32(end)):
            reduced = cost[a] + potential[tail[a]] - potential[head[a]]
            if reduced < least:
                least, entering = reduced, np.uint32(a)  # type: ignore[assignment]
        fruitless += end - cursor
        work += end - cursor
        cursor = end if end < count else 0
        if entering >= 0:
            work += enter(arcs, tree, entering, least, work)
            pivots += 1
            fruitless = 0
    return pivots, cursor, True


@inline
def enter(arcs: Arcs, tree: BasisTree, entering: int, reduced: int, stamp: int) -> int:
    """Push flow round the arc's cycle and exchange it for the arc that blocks. Returns the nodes visited."""
    parent, size, room_up, room_down = tree.parent, tree.size, tree.room_up, tree.room_down
    down, up = tree.paths[0], tree.paths[1]
    tail, head, capacity = arcs.tail[entering], arcs.head[entering], arcs.capacity[entering]

    # Flow runs from the apex down to the tail, and from the head up. The last arc to block must leave.
    downs, ups = find_apex(tree, tail, head, stamp)
    min_down = min_up = UNLIMITED + 1
    blocks_down = blocks_up = 0
    for k in range(downs):
        if room_down[down[k]] < min_down:
            min_down, blocks_down = room_down[down[k]], k
            if min_down == 0:
                break
    for k in range(ups if min_down > 0 else 0):  # there is always room upwards
        if room_up[up[k]] <= min_up:
            min_up, blocks_up = room_up[up[k]], k
    amount = min(min_down, capacity, min_up)
    if amount > 0:
        for k in range(downs):
            room_down[down[k]] -= amount
            room_up[down[k]] += amount
        for k in range(ups):
            room_up[up[k]] -= amount
            room_down[up[k]] += amount

    if min_up == amount:
        stem, stems, cut, other, others, onto = up, ups, blocks_up, down, downs, tail
        new_up, new_down, shift = amount, capacity - amount, reduced
    elif capacity == amount:
        _point(arcs, entering, head)
        return downs + ups
    else:
        stem, stems, cut, other, others, onto = down, downs, blocks_down, up, ups, head
        new_up, new_down, shift = capacity - amount, amount, -reduced
    top = stem[cut]
    _point(arcs, tree.arc[top], top if room_up[top] > 0 else parent[top])
    moved = size[top]
    for k in range(cut + 1, stems):
        size[stem[k]] -= moved
    for k in range(others):
        size[other[k]] += moved
    _rethread(tree, stem, cut, onto)
    for k in range(cut, 0, -1):
        node, child = stem[k], stem[k - 1]
        parent[node], tree.arc[node], size[node] = child, tree.arc[child], moved - size[child]
        room_up[node], room_down[node] = room_down[child], room_up[child]
    node = stem[0]
    parent[node], tree.arc[node], size[node] = onto, entering, moved
    room_up[node], room_down[node] = new_up, new_down
    return downs + ups + _shift_potentials(tree, node, shift)


@inline
def find_apex(tree: BasisTree, tail: int, head: int, stamp: int) -> tuple[int, int]:
    """Fill `paths` with the nodes from each end up to their apex, exclusive. Returns the two lengths.

    Both ends climb in step until one meets the other's trail, which leaves no branch to mispredict.
    """
    parent, down, up, trail = tree.parent, tree.paths[0], tree.paths[1], tree.trail
    x, y = np.uint32(tail), np.uint32(head)
    for k in range(len(parent)):
        down[k], up[k] = x, y
        trail[2 * np.int64(x)] = trail[2 * np.int64(y) + 1] = stamp + k
        if max(trail[2 * np.int64(x) + 1], trail[2 * np.int64(y)]) >= stamp:
            break
        x, y = parent[x], parent[y]
    apex = x if trail[2 * np.int64(x) + 1] >= stamp else y
    downs, ups = trail[2 * np.int64(apex)] - stamp, trail[2 * np.int64(apex) + 1] - stamp
    while downs > 0 and down[downs - 1] == apex:  # an end that reaches the root waits there
        downs -= 1
    while ups > 0 and up[ups - 1] == apex:
        ups -= 1
    return downs, ups


@inline
def _point(arcs: Arcs, arc: int, tail: int) -> None:
    if arcs.tail[arc] != tail:
        arcs.tail[arc], arcs.head[arc], arcs.cost[arc] = tail, arcs.tail[arc], -arcs.cost[arc]


@inline
def _rethread(tree: BasisTree, stem: Nodes, cut: int, onto: int) -> None:
    """In the preorder, re-root the subtree of `stem[cut]` at `stem[0]` and make it the first child of `onto`."""
    parent, after, before, last = tree.parent, tree.after, tree.before, tree.last
    root = len(parent) - 1
    top = stem[cut]
    old_end, left = last[top], before[top]
    right = after[old_end]
    after[left], before[right] = right, left
    node = top
    while node != root and last[parent[node]] == old_end:
        node = parent[node]
        last[node] = left

    # Each stem node brings what stood before its stem child, then what stood after that child's subtree.
    end = child_end = last[stem[0]]
    left, right = before[stem[0]], after[end]
    for k in range(1, cut + 1):
        node = stem[k]
        node_left, node_end = before[node], last[node]
        node_right = right if node_end == child_end else after[node_end]
        after[end], before[node] = node, end
        end = left
        if node_end != child_end:
            after[end], before[right] = right, end
            end = node_end
        left, right, child_end = node_left, node_right, node_end
    for k in range(cut + 1):
        last[stem[k]] = end

    right = after[onto]
    after[onto], before[stem[0]] = stem[0], onto
    after[end], before[right] = right, end
    node = onto
    while last[node] == onto:  # the root is its own parent, which ends this loop
        last[node] = end
        node = parent[node]


@inline
def _shift_potentials(tree: BasisTree, top: int, shift: int) -> int:
    """Raise a subtree's potentials, or lower all the others if they are fewer. Only differences count."""
    after, before, potential = tree.after, tree.before, tree.potential
    count, x, y = np.int64(tree.size[top]), top, tree.last[top]
    if 2 * count > len(after):
        count, x, y, shift = len(after) - count, after[y], before[x], -shift
    for _ in range(count >> 1):  # from both ends, so that two loads are in flight
        potential[x] += shift
        potential[y] += shift
        x, y = after[x], before[y]
    if count & 1:
        potential[x] += shift
    return int(count)
