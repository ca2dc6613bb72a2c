"""The check's own passes over every route of a table. They share no code with the search."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solvers.core.metrics import ROUNDED, distances
from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot_kernel
from solvers.transportation.model.instance import TransportationInstance

BLOCK_CELLS = 65_536
_NORMS = {"man": 1, "che": 0, "max": 0}  # by a metric's first letters; 0 is the largest step, and the rest have 2


def cost_blocks(problem: TransportationInstance) -> Iterator[tuple[int, Floats]]:
    """The costs of a matrix or of points, as the first row's index and a block of rows."""
    if problem.costs is not None:
        yield 0, problem.costs
        return
    sources, sinks, metric = problem.source_points, problem.sink_points, problem.metric
    assert sources is not None and sinks is not None and metric is not None
    height, norm = max(1, BLOCK_CELLS // len(sinks)), _NORMS.get(metric[:3], 2)
    scale = 1.0
    if metric == "euclidean":  # lifts tiny coordinates, whose squares would vanish
        scale = float(np.ldexp(1.0, min(1000, 480 - np.frexp(np.abs(np.vstack([sources, sinks])).max())[1])))
    scaled, columns = np.ascontiguousarray(sources * scale), np.ascontiguousarray(sinks.T * scale)
    block = np.empty((min(height, len(sources)), len(sinks)))
    for top in range(0, len(sources), height):
        if metric == "geo":
            yield top, distances(sources[top : top + height, None], sinks, metric)
            continue
        rows = block[: len(sources) - top]
        _add_up_steps(scaled[top:], columns, norm, rows)
        if metric == "att":
            rows /= 10.0
        if norm == 2 and metric != "sqeuclidean":
            np.sqrt(rows, out=rows)
        if metric == "euclidean":
            rows *= 1 / scale
        elif metric in ("ceil_2d", "att"):
            np.ceil(rows, out=rows)
        elif metric in ROUNDED:
            np.floor(np.add(rows, 0.5, out=rows), out=rows)
        yield top, rows


@hot_kernel
def _add_up_steps(points: Floats, columns: Floats, norm: int, rows: Floats) -> None:
    for k in range(len(columns)):
        column = columns[k]
        for i in range(len(rows)):
            row, at = rows[i], points[i, k]
            for j in range(len(row)):
                step, total = abs(column[j] - at), row[j] if k > 0 else 0.0
                row[j] = total + step * step if norm == 2 else total + step if norm == 1 else max(total, step)


@hot_kernel
def first_favoured(
    costs: Floats, capacities: Floats, sign: float, u: Floats, v: Floats, full: Indices, top: int
) -> tuple[int, int]:
    """The first route with room whose signed cost is below its two prices, or (-1, -1).

    `costs` are the rows from `top` on. `full` holds, sorted, source * n + sink for the routes without room.
    """
    n = len(v)
    for i in range(top, top + len(costs)):
        row, price = costs[i - top], u[i]
        suspects = 0
        for j in range(n):
            suspects += (sign * row[j] - v[j] < price) & (row[j] < np.inf)
        if suspects == 0:
            continue
        low, high = 0, len(full)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if full[middle] < i * n else (low, middle)
        for j in range(n):
            if low < len(full) and full[low] == i * n + j:
                low += 1
            elif sign * row[j] - v[j] < price and row[j] < np.inf and (len(capacities) == 0 or capacities[i, j] > 0):
                return i, j
    return -1, -1
