"""Pricing: kernels that keep, for each source and each sink, the few routes of least reduced cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.intrinsics import lowest_bit
from solvers.kernels.jit import compiled, hot_kernel, inline
from solvers.kernels.sorted_arrays import last_at_most
from solvers.transportation.simplex.pricing_simd import SIMD_WIDTH, mask_below


class RouteHeaps(NamedTuple):
    """For each place, a heap of its best routes so far, with the worst of them first."""

    reduced: Floats  # (places, k); the threshold where there is no route yet
    partner: Indices  # (places, k), the route's other end; -1 for none
    limit: Floats  # (places,), what a route has to beat: a contiguous copy of `reduced[:, 0]`


class Scan(NamedTuple):
    u: Floats  # the sources' prices; -inf leaves a source out
    v: Floats  # the sinks', likewise
    sign: float
    listed_start: Indices  # the sinks to pass over for source i are listed[listed_start[i] : listed_start[i + 1]]
    listed: Indices
    open_v: Floats  # scratch: `v`, with -inf for the present source's listed sinks
    capacities: Floats  # (m, n), or empty
    of_source: RouteHeaps
    of_sink: RouteHeaps


def empty_heaps(places: int, count: int, threshold: float) -> RouteHeaps:
    return RouteHeaps(np.full((places, count), threshold), np.full((places, count), -1), np.full(places, threshold))


@inline
def _replace_worst(best: RouteHeaps, place: int, partner: int, reduced: float) -> None:
    heap, partners = best.reduced[np.uint32(place)], best.partner[np.uint32(place)]
    hole, child = 0, 1
    while child < len(heap):
        child += heap[np.uint32(min(child + 1, len(heap) - 1))] > heap[np.uint32(child)]
        if heap[np.uint32(child)] <= reduced:
            break
        heap[np.uint32(hole)], partners[np.uint32(hole)] = heap[np.uint32(child)], partners[np.uint32(child)]
        hole, child = child, 2 * child + 1
    heap[np.uint32(hole)], partners[np.uint32(hole)] = reduced, partner
    best.limit[np.uint32(place)] = heap[0]


@inline
def consider(scan: Scan, i: int, j: int, cost: float) -> None:
    if cost == np.inf or (len(scan.capacities) > 0 and scan.capacities[i, j] == 0):
        return
    reduced = scan.sign * cost - scan.open_v[j] - scan.u[i]
    if reduced < scan.of_source.limit[i]:
        _replace_worst(scan.of_source, i, j, reduced)
    if reduced < scan.of_sink.limit[j]:
        _replace_worst(scan.of_sink, j, i, reduced)


@inline
def shift_listed(scan: Scan, i: int, shift: float) -> None:
    """A shift of -inf hides the source's listed sinks, and one of 0 shows them again."""
    for k in range(scan.listed_start[i], scan.listed_start[i + 1]):
        scan.open_v[scan.listed[k]] = scan.v[scan.listed[k]] + shift


@hot_kernel
def scan_rows(scan: Scan, rows: Floats, first: int) -> None:
    """Scan the costs of the sources from `first` on, one row each."""
    n = rows.shape[1]
    chunks = n // SIMD_WIDTH
    for i in range(first, first + len(rows)):
        row, u = rows[i - first], scan.u[i]
        if u == -np.inf:
            continue
        shift_listed(scan, i, -np.inf)
        # Each row starts elsewhere, or among equal costs all sources would pick the same sinks.
        start = i * chunks // len(scan.u) * SIMD_WIDTH
        for chunk in range(chunks + 1):
            if chunk < chunks:
                hits = mask_below(row, scan.sign, u, scan.open_v, scan.of_source.limit[i], scan.of_sink.limit, start)
            else:
                start, hits = chunks * SIMD_WIDTH, (1 << (n % SIMD_WIDTH)) - 1
            while hits:
                j = start + lowest_bit(hits)
                hits &= hits - 1
                consider(scan, i, j, row[j])
            start = start + SIMD_WIDTH if start + 2 * SIMD_WIDTH <= n else 0
        shift_listed(scan, i, 0.0)


@hot_kernel
def scan_routes(scan: Scan, start: Indices, sink: Indices, cost: Floats, first: int, end: int) -> None:
    """Scan the given routes of the sources from `first` to `end`."""
    for i in range(first, end):
        shift_listed(scan, i, -np.inf)
        for k in range(start[i], start[i + 1]):
            consider(scan, i, sink[k], cost[k])
        shift_listed(scan, i, 0.0)


@hot_kernel
def group_by_source(source: Indices, sink: Indices, start: Indices, grouped: Indices) -> None:
    """A counting sort. `start` comes as m + 2 zeros, and leaves as `Scan.listed_start`."""
    for k in range(len(source)):
        start[source[k] + 2] += 1
    for i in range(2, len(start)):
        start[i] += start[i - 1]
    for k in range(len(source)):
        grouped[start[source[k] + 1]] = sink[k]
        start[source[k] + 1] += 1


@hot_kernel
def gather(
    of_source: RouteHeaps, of_sink: RouteHeaps, source: Indices, sink: Indices, reduced: Floats, least: Floats
) -> int:
    """Write each kept route once, and lower `least` to each source's least reduced cost. Returns their number."""
    count = 0
    for i in range(len(of_source.limit)):
        for k in range(of_source.partner.shape[1]):
            source[count], sink[count], reduced[count] = i, of_source.partner[i, k], of_source.reduced[i, k]
            least[i] = min(least[i], reduced[count])
            count += sink[count] >= 0
    for j in range(len(of_sink.limit)):
        for k in range(of_sink.partner.shape[1]):
            i, value = of_sink.partner[j, k], of_sink.reduced[j, k]
            repeated = i < 0 or value < of_source.limit[i]
            if not repeated and value == of_source.limit[i]:
                for other in range(of_source.partner.shape[1]):
                    repeated |= of_source.partner[i, other] == j
            source[count], sink[count], reduced[count] = i, j, value
            count += not repeated
    return count


@compiled(_nrt=False, fastmath={"nnan", "nsz", "reassoc"})
def reduce_rows(rows: Floats, sign: float, v: Floats, u: Floats, lower_u: bool, least: Floats) -> None:
    """Lower each source's `u` to what `v` allows, if asked. Then lower each sink's `least` to what `u` allows."""
    for i in range(len(rows)):
        row, price = rows[i], u[i]
        if lower_u:
            for j in range(len(row)):
                price = np.fmin(price, sign * row[j] - v[j] if row[j] < np.inf else np.inf)
            u[i] = price
        if price < np.inf:
            for j in range(len(row)):
                least[j] = np.fmin(least[j], sign * row[j] - price if row[j] < np.inf else np.inf)


@hot_kernel
def locate(start: Indices, sinks: Indices, source: Indices, sink: Indices, position: Indices) -> None:
    """Find each pair among routes that are in order of source and sink; -1 if it is absent."""
    for k in range(len(source)):
        low, count = start[source[k]], start[source[k] + 1] - start[source[k]]
        low = last_at_most(sinks, low, count, sink[k])
        position[k] = low if count > 0 and sinks[low] == sink[k] else -1
