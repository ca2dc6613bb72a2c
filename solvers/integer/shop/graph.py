"""Recognising a job shop in a big-M model (Manne, "On the Job-Shop Scheduling Problem"), as a disjunctive graph."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import StandardForm

NONE = -1
MIN_SWITCHES = 50  # a smaller shop is not worth loading kernels for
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


def shop_of(form: StandardForm) -> Shop | None:
    """The shop, if the model minimises one time, and its other variables are times or order two operations."""
    is_switch, priced = form.whole & (form.lower >= 0) & (form.upper <= 1), np.flatnonzero(form.cost)
    if form.quadratic or form.has_side_rows or len(priced) != 1 or is_switch[priced[0]] or form.cost[priced[0]] < 0:
        return None
    if (arcs := _precedences(form, is_switch)) is None:
        return None
    times, node = np.flatnonzero(~is_switch), np.cumsum(~is_switch) - 1
    (tail, head, length, switch, value), count = arcs, len(times)
    lower, upper = form.implied_bounds(rounds=1)
    tail, head, release = node[tail], node[head], lower[times]
    on, off = (np.flatnonzero((switch != NONE) & (value == each)) for each in (1, 0))
    on, off = on[np.argsort(switch[on])], off[np.argsort(switch[off])]
    paired = np.array_equal([switch[on], tail[on], head[on]], [switch[off], head[off], tail[off]])
    if not (
        paired
        and len(on) >= MIN_SWITCHES
        and np.diff(switch[on]).all()
        and np.isfinite(release).all()
        and length.min() >= 0
    ):
        return None
    both, machine, duration = np.append(on, off), np.arange(count), np.zeros(count)
    np.minimum.at(machine, tail[both], head[both])
    np.maximum.at(duration, tail[both], length[both])
    partners = np.bincount(np.unique(tail[both] * count + head[both]) // count, minlength=count)
    others = np.bincount(machine)[machine] - 1
    are_cliques = (machine[tail[on]] == machine[head[on]]).all() and (partners == others).all()
    slack = NOISE * (length.sum() + np.abs(release).max())
    if not (are_cliques and (length[both] > np.maximum(slack, duration[tail[both]] - slack)).all()):
        return None
    fixed = (switch == NONE) | ((lower[switch] == value) & (upper[switch] == value))
    before, after = (Arcs.of(count, a[fixed], b[fixed], length[fixed]) for a, b in ((head, tail), (tail, head)))
    graph = Graph(release, duration, machine, before, after, int(node[priced[0]]))
    return Shop(graph, times, switch[on], tail[on], head[on])


def _precedences(form: StandardForm, is_switch: np.ndarray) -> tuple[Indices, Indices, Floats, Indices, Floats] | None:
    """Each limit of a row as `head >= tail + length` if `switch == value`. None unless the other rows are bounds."""
    row, column, entry = form.row_of_entry, form.row_column, form.row_value
    kinds = [~is_switch[column] & (entry < 0), ~is_switch[column] & (entry > 0), is_switch[column]]
    counts = np.array([np.bincount(row[kind], minlength=form.m) for kind in kinds])
    minus, plus, big = (np.bincount(row[kind], entry[kind], form.m) for kind in kinds)
    is_arc = (counts[0] == 1) & (minus == -plus) & (counts.max(axis=0) == 1)
    if not (is_arc | (counts.sum(axis=0) <= 1)).all():
        return None
    columns = np.full((3, form.m), NONE)
    for own, kind in zip(columns, kinds, strict=True):
        own[row[kind]] = column[kind]
    lower, upper = (np.flatnonzero(is_arc & np.isfinite(limit)) for limit in (form.row_lower, form.row_upper))
    rows, slope = np.append(lower, upper), np.append(-big[lower], big[upper])
    length = (np.append(form.row_lower[lower], -form.row_upper[upper]) + np.maximum(slope, 0)) / plus[rows]
    tail, head = np.append(columns[0, lower], columns[1, upper]), np.append(columns[1, lower], columns[0, upper])
    return tail, head, length, columns[2, rows], (slope > 0).astype(np.float64)
