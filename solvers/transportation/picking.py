"""Kernels that scan routes and keep, for each source and each sink, the few of least reduced cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.jit import compiled, inline
from solvers.transportation.lanes import LANES, lanes_below, lowest_bit
from solvers.values import Floats, Indices


class Best(NamedTuple):
    """For each place, its best routes so far, in rising order of reduced cost."""

    reduced: Floats  # (places, k)
    partner: Indices  # (places, k), the route's other end; -1 for none
    cost: Floats  # (places, k)
    limit: Floats  # (places,), what a route has to beat: the last of `reduced`


class Scan(NamedTuple):
    u: Floats  # the sources' prices; -inf leaves a source out
    v: Floats  # the sinks', likewise
    sign: float
    listed_start: Indices  # the sinks to pass over for source i are listed[listed_start[i] : listed_start[i + 1]]
    listed: Indices
    open_v: Floats  # scratch: `v`, with -inf for the present source's listed sinks
    capacities: Floats  # (m, n), or empty
    of_source: Best
    of_sink: Best


@inline
def _insert(best: Best, place: int, partner: int, reduced: float, cost: float) -> None:
    k = best.reduced.shape[1] - 1
    while k > 0 and best.reduced[place, k - 1] > reduced:
        best.reduced[place, k] = best.reduced[place, k - 1]
        best.partner[place, k] = best.partner[place, k - 1]
        best.cost[place, k] = best.cost[place, k - 1]
        k -= 1
    best.reduced[place, k], best.partner[place, k], best.cost[place, k] = reduced, partner, cost
    best.limit[place] = best.reduced[place, best.reduced.shape[1] - 1]


@inline
def _consider(scan: Scan, i: int, j: int, given_cost: float) -> None:
    cost = scan.sign * given_cost
    reduced = cost - scan.open_v[j] - scan.u[i]
    if given_cost == np.inf or (len(scan.capacities) > 0 and scan.capacities[i, j] == 0):
        return
    if reduced < scan.of_source.limit[i]:
        _insert(scan.of_source, i, j, reduced, cost)
    if reduced < scan.of_sink.limit[j]:
        _insert(scan.of_sink, j, i, reduced, cost)


@inline
def _hide_listed(scan: Scan, i: int, hidden: bool) -> None:
    for k in range(scan.listed_start[i], scan.listed_start[i + 1]):
        j = scan.listed[k]
        scan.open_v[j] = -np.inf if hidden else scan.v[j]


@compiled(no_cfunc_wrapper=True, _nrt=False)
def scan_rows(scan: Scan, rows: Floats, first: int) -> None:
    """Scan the costs of the sources from `first` on, one row each."""
    n = rows.shape[1]
    chunks = n // LANES
    for i in range(first, first + len(rows)):
        row, u = rows[i - first], scan.u[i]
        if u == -np.inf:
            continue
        _hide_listed(scan, i, True)
        # Each row starts elsewhere, or among equal costs all sources would pick the same sinks.
        start = i * chunks // len(scan.u) * LANES
        for _ in range(chunks):
            hits = lanes_below(row, scan.sign, u, scan.open_v, scan.of_source.limit[i], scan.of_sink.limit, start)
            while hits:
                j = start + lowest_bit(hits)
                hits &= hits - 1
                _consider(scan, i, j, row[j])
            start = start + LANES if start + 2 * LANES <= n else 0
        for j in range(chunks * LANES, n):
            _consider(scan, i, j, row[j])
        _hide_listed(scan, i, False)


@compiled(no_cfunc_wrapper=True, _nrt=False)
def scan_routes(scan: Scan, start: Indices, sink: Indices, cost: Floats, first: int, end: int) -> None:
    """Scan the listed routes of the sources from `first` to `end`."""
    for i in range(first, end):
        _hide_listed(scan, i, True)
        for k in range(start[i], start[i + 1]):
            _consider(scan, i, sink[k], cost[k])
        _hide_listed(scan, i, False)
