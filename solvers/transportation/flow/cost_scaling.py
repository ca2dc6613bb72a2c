"""Cost scaling (Goldberg and Tarjan), with partial augmentations and global updates: a nearly optimal flow.

In a large graph each pivot moves a large part of the tree, so the simplex starts from this flow and its prices.
A. V. Goldberg, "The Partial Augment-Relabel Algorithm for the Maximum Flow Problem".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Indices
from solvers.kernels.jit import hot, hot_kernel
from solvers.transportation.flow.graph import FlowGraph
from solvers.transportation.simplex.pivoting import SLICE_WORK, Nodes, check_budget

COST_BITS = 20  # a typical cost is scaled to this power of two,
MAX_COST = 2**36  # and none to more than this
FIRST_BITS, STEP_BITS, LAST_BITS = 18, 3, 9  # epsilon, as a power of two: at first, its fall in each phase, at last
PATH_LENGTH = 4
UPDATE_SHARE = 2.0  # of the nodes: so many relabels come between global updates
FAR = 2**62
DONE, PAUSED, STUCK = range(3)
FRONT, COUNT, RELABELS = range(3)


class Residual(NamedTuple):
    """Each real arc and its reverse, grouped by tail."""

    first: Nodes  # (nodes + 1,)
    head: Nodes
    reverse: Nodes
    cost: Indices
    room: Indices
    capacity: Indices  # the room of both ways together
    position: Nodes  # of each real arc of the graph
    price: Indices  # an arc's reduced cost is cost + price[tail] - price[head]
    excess: Indices


class _Work(NamedTuple):
    current: Nodes  # each node's arcs before this one are not admissible
    queue: Nodes  # circular, of the nodes with an excess
    queued: np.ndarray
    path: Nodes
    counters: Indices
    rank: np.ndarray  # for global updates: each node's distance, in steps of epsilon
    bucket: np.ndarray  # the latest entry of each rank, or -1
    entries: np.ndarray  # (arcs + nodes, 2): a node, and the entry before it in its bucket


def nearly_optimal(graph: FlowGraph, budget: Budget) -> Residual | None:
    """None if there is no flow without the artificial arcs, or the amounts are too fine. Raises `OutOfBudget`."""
    root, arcs = graph.root, 2 * (len(graph.tail) - graph.root)
    tail, head, excess = graph.tail[root:], graph.head[root:], np.append(graph.excess, -graph.excess.sum())
    degree = np.bincount(tail, minlength=root + 1) + np.bincount(head, minlength=root + 1)
    ample = np.abs(excess).sum(dtype=np.float64)
    if not 0 < ample * (degree.max() + 1) < FAR:
        return None
    sample = np.abs(graph.cost[root :: arcs // 2_000 | 1])
    factor = 2.0 ** (COST_BITS - math.frexp(np.median(sample[sample > 0]) if sample.any() else 1.0)[1])
    cost = np.rint(np.clip(graph.cost[root:] * factor, -MAX_COST, MAX_COST)).astype(np.int64)
    cost[graph.penalty[root:] > 0] = math.isqrt(root) << (COST_BITS + 2)  # if that is too little, pivots make up for it
    at_root = np.flatnonzero((tail == root) | (head == root))
    if graph.capacity[root + at_root].sum(dtype=np.float64) == abs(excess[root]):
        cost[at_root] = -MAX_COST  # all supply is needed, so these arcs are filled at once and the root takes no part
    first = np.append(0, np.cumsum(degree)).astype(np.uint32)
    heads, reverse = np.empty((2, arcs), np.uint32)
    costs, room, capacity = np.empty((3, arcs), np.int64)
    residual = Residual(
        first, heads, reverse, costs, room, capacity, np.empty(arcs // 2, np.uint32), 0 * excess, excess
    )
    _lay_out(tail, head, cost, np.minimum(graph.capacity[root:], int(ample)), first.copy(), residual)
    work = _Work(
        np.zeros(root + 1, np.uint32),
        np.zeros(root + 1, np.uint32),
        np.zeros(root + 1, np.bool_),
        np.zeros(PATH_LENGTH, np.uint32),
        np.zeros(3, np.int64),
        np.zeros(root + 1, np.int32),
        np.full(4 * root, -1, np.int32),
        np.empty((arcs + root + 1, 2), np.int32),
    )
    for bits in range(FIRST_BITS, LAST_BITS - 1, -STEP_BITS):
        _saturate(residual, work, 1 << bits)
        state = PAUSED
        while state == PAUSED:
            check_budget(budget)
            state = _discharge(residual, work, 1 << bits, int(UPDATE_SHARE * root), SLICE_WORK)
        if state == STUCK:
            return None
    return residual


@hot_kernel
def _lay_out(tail: Indices, head: Indices, cost: Indices, capacity: Indices, free: Nodes, graph: Residual) -> None:
    for k in range(len(tail)):
        out, back = free[tail[k]], free[head[k]]
        free[tail[k]] += 1
        free[head[k]] += 1
        graph.head[out], graph.reverse[out], graph.cost[out], graph.room[out] = head[k], back, cost[k], capacity[k]
        graph.head[back], graph.reverse[back], graph.cost[back], graph.room[back] = tail[k], out, -cost[k], 0
        graph.capacity[out] = graph.capacity[back] = capacity[k]
        graph.position[k] = out


@hot_kernel
def _saturate(graph: Residual, work: _Work, epsilon: int) -> None:
    """Fill each arc whose reduced cost is below -epsilon, and queue the nodes that then have an excess."""
    first, head, room, price, excess = graph.first, graph.head, graph.room, graph.price, graph.excess
    for node in range(len(price)):
        for arc in range(first[node], first[node + 1]):
            if (room[arc] > 0) & (graph.cost[arc] + price[node] - price[head[arc]] < -epsilon):
                excess[node] -= room[arc]
                excess[head[arc]] += room[arc]
                room[graph.reverse[arc]], room[arc] = graph.capacity[arc], 0
    count = 0
    for node in range(len(price)):
        work.queued[node] = excess[node] > 0
        work.queue[count] = node
        count += work.queued[node]
    work.counters[FRONT], work.counters[COUNT], work.counters[RELABELS] = 0, count, FAR


@hot_kernel
def _discharge(graph: Residual, work: _Work, epsilon: int, update_after: int, max_work: int) -> int:
    """Send each excess along short paths of negative reduced cost, and lower the price of a node that has none."""
    first, head, cost, room, price, excess = graph.first, graph.head, graph.cost, graph.room, graph.price, graph.excess
    current, queue, path, nodes = work.current, work.queue, work.path, len(price)
    front, count, relabels = work.counters[FRONT], work.counters[COUNT], work.counters[RELABELS]
    done = 0
    while count > 0 and done < max_work:
        start = queue[front]
        if excess[start] <= 0:
            work.queued[start], front, count = False, front + 1 if front + 1 < nodes else 0, count - 1
            continue
        if relabels >= update_after:
            if not _update_prices(graph, work, epsilon):
                return STUCK
            relabels, done = 0, done + len(head)
        tip, length = start, 0
        while length < PATH_LENGTH and excess[tip] >= 0:
            own, highest, found = price[tip], -FAR, np.int64(-1)
            for arc in range(current[tip], first[tip + 1]):
                worth = price[head[arc]] - cost[arc] if room[arc] > 0 else -FAR
                if worth > own:
                    found = np.int64(arc)
                    break
                highest = max(highest, worth)
            done += 8
            if found >= 0:
                current[tip] = path[length] = found
                tip, length = head[found], length + 1
                if tip == start:
                    break
                continue
            for arc in range(first[tip], current[tip]):
                highest = max(highest, price[head[arc]] - cost[arc] if room[arc] > 0 else -FAR)
            if length > 0:  # the way back counts as open, so that a dead end gets a finite price
                length -= 1
                before = head[path[length - 1]] if length > 0 else start
                highest = max(highest, price[before] + cost[path[length]])
            elif highest == -FAR:
                return STUCK
            else:
                before = start
            price[tip], current[tip] = highest - epsilon, first[tip]
            done += np.int64(first[tip + 1] - first[tip])  # type: ignore[assignment]
            tip, relabels = before, relabels + 1
            if relabels >= update_after + nodes:
                break
        node = start
        for k in range(length):
            arc = path[k]
            amount, end = min(room[arc], excess[node]), head[arc]
            room[arc] -= amount
            room[graph.reverse[arc]] = graph.capacity[arc] - room[arc]
            excess[node] -= amount
            excess[end] += amount
            if node != start and excess[node] > 0 and not work.queued[node]:
                work.queued[node], queue[(front + count) % nodes], count = True, node, count + 1
            node = end
        if excess[node] > 0 and not work.queued[node]:
            work.queued[node], queue[(front + count) % nodes], count = True, node, count + 1
    work.counters[FRONT], work.counters[COUNT], work.counters[RELABELS] = front, count, relabels
    return PAUSED if count > 0 else DONE


@hot
def _update_prices(graph: Residual, work: _Work, epsilon: int) -> bool:
    """Lower each price by its node's distance from a deficit (Dial's buckets). False if an excess can reach none."""
    first, head, price, excess = graph.first, graph.head, graph.price, graph.excess
    rank, bucket, entries, limit = work.rank, work.bucket, work.entries, len(work.bucket) - 1
    waiting = used = top = level = shift = 0
    while 1 << shift < epsilon:
        shift += 1
    for node in range(len(price)):
        rank[node], waiting = limit + 1, waiting + (excess[node] > 0)
        if excess[node] < 0:
            rank[node], entries[used, 0], entries[used, 1], bucket[0], used = 0, node, bucket[0], used, used + 1
    while waiting > 0 and level <= top:
        entry = bucket[level]
        if entry < 0:
            level += 1
            continue
        node, bucket[level] = entries[entry, 0], entries[entry, 1]
        if rank[node] != level:
            continue
        waiting -= excess[node] > 0
        own = price[node]
        for arc in range(first[node], first[node + 1]):
            other = head[arc]
            if (graph.room[arc] < graph.capacity[arc]) & (rank[other] > level):
                reached = min(level + 1 + ((price[other] - graph.cost[arc] - own) >> shift), limit)
                if reached < rank[other]:
                    rank[other], entries[used, 0], entries[used, 1] = reached, other, bucket[reached]
                    bucket[reached], used, top = used, used + 1, max(top, reached)
    for k in range(top + 1):
        bucket[k] = -1
    for node in range(len(price)):
        price[node] -= epsilon * min(rank[node], level)
        work.current[node] = first[node]
    return waiting == 0
