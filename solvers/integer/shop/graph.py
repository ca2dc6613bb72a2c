"""Recognising a job shop in precedences (Manne, "On the Job-Shop Scheduling Problem"), as a disjunctive graph."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.shop.precedences import MIN_SWITCHES, Precedences
from solvers.integer.standard_form import ALWAYS

NONE = -1
NOISE = 1e-13  # of the horizon: durations this close are the same, and one this short is none


class Arcs(NamedTuple):
    """The fixed arcs at one end of each node."""

    first: Indices  # (nodes + 1,)
    node: Indices  # at the other end
    length: Floats

    @classmethod
    def of(cls, count: int, own: Indices, other: Indices, length: Floats) -> Arcs:
        order = np.argsort(own, kind="stable")
        return cls(np.searchsorted(own[order], np.arange(count + 1)), other[order], length[order])

    def longest_paths(self, initial: Floats) -> Floats:
        """To each node from the other ends of its arcs, which must hold no cycle."""
        own, paths = np.repeat(np.arange(len(initial)), np.diff(self.first)), initial.copy()
        while (paths[own] < (longer := paths[self.node] + self.length)).any():
            np.maximum.at(paths, own, longer)
        return paths


class Graph(NamedTuple):
    """A node for each time variable. Those of one machine are operations, which may not overlap."""

    release: Floats
    duration: Floats
    machine: Indices  # a node alone has one of its own
    before: Arcs
    after: Arcs
    makespan: int

    def bound(self) -> float:
        """Some of a machine's operations: their least head, their durations, and the least time left after one."""
        heads = self.before.longest_paths(self.release)
        tails = self.after.longest_paths(np.where(np.arange(len(heads)) == self.makespan, 0, -np.inf)) - self.duration
        bounds, by_machine = [], np.argsort(self.machine)
        for own in np.split(by_machine, 1 + np.flatnonzero(np.diff(self.machine[by_machine]))):
            for near, far in ((heads, tails), (tails, heads)):
                nodes = own[np.argsort(-near[own])]
                bounds.append((near[nodes] + np.cumsum(self.duration[nodes]) + np.minimum.accumulate(far[nodes])).max())
        return float(max(bounds))


class Shop(NamedTuple):
    """The graph leaves out deadlines and the slack side of each big M, so its schedules still have to be checked."""

    graph: Graph
    times: Indices  # the column of each node
    switches: Indices  # the columns that are 1 if
    earlier: Indices  # this node comes before
    later: Indices  # this one
    is_plain: bool  # if not, the graph lacks set-up times, maximum lags or further rules too, and serves only to bound

    def bound(self, x: Floats) -> float:
        """On the makespan, given any point; -inf where the fixed arcs hold a cycle."""
        return -np.inf if self.dispatch(x) is None else self.graph.bound()

    def point(self, starts: Floats, x: Floats) -> Floats:
        """The point x, changed to this schedule."""
        x = x.copy()
        x[self.times], x[self.switches] = starts, starts[self.earlier] < starts[self.later]
        return x

    def dispatch(self, x: Floats) -> Floats | None:
        """Start the nodes in the order of their times in x, where the fixed arcs allow. None if those are cyclic."""
        graph, wanted = self.graph, x[self.times].tolist()
        waiting, starts, free = np.diff(graph.before.first), graph.release.copy(), np.full(len(wanted), -np.inf)
        ready = sorted((wanted[node], node) for node in np.flatnonzero(waiting == 0))
        while ready:
            node = heapq.heappop(ready)[1]
            starts[node] = max(starts[node], free[graph.machine[node]])
            free[graph.machine[node]] = starts[node] + graph.duration[node]
            for arc in range(graph.after.first[node], graph.after.first[node + 1]):
                other = graph.after.node[arc]
                starts[other] = max(starts[other], starts[node] + graph.after.length[arc])
                waiting[other] -= 1
                if not waiting[other]:
                    heapq.heappush(ready, (wanted[other], other))
        return None if waiting.any() else self.point(starts, x)


def shop_of(arcs: Precedences) -> Shop | None:
    """The shop, if each switch orders two operations, and those of a machine are all ordered so."""
    is_bound = (arcs.tail == arcs.origin) | (arcs.head == arcs.origin)
    times, node, kept = np.flatnonzero(~arcs.is_switch), np.cumsum(~arcs.is_switch) - 1, ~is_bound & (arcs.length >= 0)
    tail, head, length = node[arcs.tail[kept]], node[arcs.head[kept]], arcs.length[kept]
    switch, value, lower, upper = arcs.switch[kept], arcs.value[kept], arcs.lower, arcs.upper
    release, count = lower[times], len(times)
    on, off = (np.flatnonzero((switch != ALWAYS) & (value == each)) for each in (1, 0))
    on, off = on[np.argsort(switch[on])], off[np.argsort(switch[off])]
    paired = np.array_equal([switch[on], tail[on], head[on]], [switch[off], head[off], tail[off]])
    if not (paired and len(on) >= MIN_SWITCHES and np.diff(switch[on]).all()):
        return None
    both, machine, duration = np.append(on, off), np.arange(count), np.full(count, np.inf)
    np.minimum.at(machine, tail[both], head[both])
    np.minimum.at(duration, tail[both], length[both])
    duration[np.isinf(duration)] = 0
    partners = np.bincount(np.unique(tail[both] * count + head[both]) // count, minlength=count)
    others = np.bincount(machine)[machine] - 1
    are_cliques = (machine[tail[on]] == machine[head[on]]).all() and (partners == others).all()
    slack = NOISE * (length.sum() + np.abs(release).max())
    if not (are_cliques and (length[both] > slack).all()):
        return None
    is_whole_model = not len(arcs.excluded) and (kept | (is_bound & (arcs.switch == ALWAYS))).all()
    is_plain = bool(is_whole_model and (length[both] < duration[tail[both]] + slack).all())
    fixed = (switch == ALWAYS) | ((lower[switch] == value) & (upper[switch] == value))
    before, after = (Arcs.of(count, a[fixed], b[fixed], length[fixed]) for a, b in ((head, tail), (tail, head)))
    graph = Graph(release, duration, machine, before, after, int(node[arcs.makespan]))
    return Shop(graph, times, switch[on], tail[on], head[on], is_plain)
