"""An instance's costs as the search reads them, whichever form they were given in."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Floats, Indices
from solvers.kernels.distances import diameter, fill_pairs, fill_rows, geometry_of
from solvers.transportation.simplex import pricing
from solvers.transportation.simplex.pivoting import check_budget
from solvers.transportation.simplex.routes import Routes, taken

SLICE_CELLS = 2_000_000  # matrix cells priced between looks at the budget
SLICE_ROUTES = 200_000  # and listed routes
BLOCK_CELLS = 65_536  # distances computed at once: they stay in the processor's cache
_NO_TABLE = np.empty((0, 0))


class EnteringRoutes(NamedTuple):
    source: Indices
    sink: Indices
    reduced: Floats
    least: Floats  # for each source, its least reduced cost or the threshold


class Costs(ABC):
    """Costs to be minimised: those of a maximisation are read with the opposite sign.

    A method that reads every route raises `OutOfBudget` when a limit fires.
    """

    def __init__(self, shape: tuple[int, int], sign: float, capacities: Floats | None, budget: Budget) -> None:
        self.m, self.n = shape
        self.sign, self.capacities, self.budget = sign, capacities, budget

    @abstractmethod
    def routes(self, source: Indices, sink: Indices) -> Routes:
        """Look up the given pairs."""

    @abstractmethod
    def reduce(self, u: Floats, v: Floats | None) -> tuple[Floats, Floats]:
        """Lower `u` to what `v` allows, if `v` is given. Returns that, and the highest `v` that it allows."""

    @abstractmethod
    def floors(self) -> Floats:
        """For each sink, a cost that none of its routes is below. Quick, and heedless of the budget."""

    @abstractmethod
    def _scan(self, scan: pricing.Scan) -> None: ...

    def price(self, u: Floats, v: Floats, threshold: float, counts: tuple[int, int], listed: Routes) -> EnteringRoutes:
        """The best `counts` routes of each source and each sink, among those below `threshold` and not `listed`."""
        m, n = self.m, self.n
        start, sinks = np.zeros(m + 2, np.int64), np.empty_like(listed.sink)
        pricing.group_by_source(listed.source, listed.sink, start, sinks)
        best = (
            pricing.empty_heaps(m, min(counts[0], n), threshold),
            pricing.empty_heaps(n, min(counts[1], m), threshold),
        )
        capacities = _NO_TABLE if self.capacities is None else self.capacities
        self._scan(pricing.Scan(u, v, self.sign, start, sinks, v.copy(), capacities, *best))
        room = best[0].partner.size + best[1].partner.size
        entering = EnteringRoutes(
            np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), np.full(m, threshold)
        )
        count = pricing.gather(*best, entering.source, entering.sink, entering.reduced, entering.least)
        return EnteringRoutes(entering.source[:count], entering.sink[:count], entering.reduced[:count], entering.least)


class TableCosts(Costs):
    """Every pair has a cost, which is read in blocks of rows."""

    @abstractmethod
    def blocks(self) -> Iterator[tuple[int, Floats]]:
        """The first row's index and the rows, as given. A block is valid until the next is asked for."""

    @abstractmethod
    def _given(self, source: Indices, sink: Indices) -> Floats: ...

    def routes(self, source: Indices, sink: Indices) -> Routes:
        capacity = np.full(len(source), np.inf) if self.capacities is None else self.capacities[source, sink]
        return Routes(source, sink, _signed(self._given(source, sink), self.sign), capacity)

    def reduce(self, u: Floats, v: Floats | None) -> tuple[Floats, Floats]:
        u, least = u.copy(), np.full(self.n, np.inf)
        for first, rows in self.blocks():
            pricing.reduce_rows(rows, self.sign, least if v is None else v, u[first:], v is not None, least)
        return u, least

    def _scan(self, scan: pricing.Scan) -> None:
        for first, rows in self.blocks():
            pricing.scan_rows(scan, rows, first)


class MatrixCosts(TableCosts):
    def __init__(self, matrix: Floats, sign: float, capacities: Floats | None, budget: Budget) -> None:
        super().__init__((matrix.shape[0], matrix.shape[1]), sign, capacities, budget)
        self.matrix = matrix

    def blocks(self) -> Iterator[tuple[int, Floats]]:
        step = max(1, SLICE_CELLS // max(self.n, 64))
        for first in range(0, self.m, step):
            check_budget(self.budget)
            yield first, self.matrix[first : first + step]

    def floors(self) -> Floats:
        least = np.full(self.n, np.inf)
        pricing.reduce_rows(self.matrix, self.sign, least, np.zeros(self.m), False, least)
        return least

    def _given(self, source: Indices, sink: Indices) -> Floats:
        return self.matrix.ravel()[source * self.n + sink]


class PointCosts(TableCosts):
    def __init__(
        self, points: tuple[Floats, Floats], metric: str, sign: float, capacities: Floats | None, budget: Budget
    ) -> None:
        super().__init__((len(points[0]), len(points[1])), sign, capacities, budget)
        self.points, self.metric = points, metric
        self._geometry = geometry_of(*points, metric)

    def blocks(self) -> Iterator[tuple[int, Floats]]:
        block = np.empty((min(self.m, max(1, BLOCK_CELLS // self.n)), self.n))
        for first in range(0, self.m, len(block)):
            check_budget(self.budget)
            fill_rows(self._geometry, block[: self.m - first], first)
            yield first, block[: self.m - first]

    def _given(self, source: Indices, sink: Indices) -> Floats:
        lengths = np.empty(len(source))
        fill_pairs(self._geometry, lengths, source, sink)
        return lengths

    def floors(self) -> Floats:
        return np.full(self.n, 0.0 if self.sign > 0 else -diameter(*self.points, self.metric))

    def as_matrix(self) -> MatrixCosts:
        matrix = np.empty((self.m, self.n))
        for first, rows in self.blocks():
            matrix[first : first + len(rows)] = rows
        return MatrixCosts(matrix, self.sign, self.capacities, self.budget)


class ListedCosts(Costs):
    """Only the given routes exist. They are in order of source and sink."""

    def __init__(self, shape: tuple[int, int], given: Routes, sign: float, budget: Budget) -> None:
        super().__init__(shape, sign, None, budget)
        self._given = given._replace(cost=np.where(given.capacity > 0, given.cost, np.inf))
        self._start = np.searchsorted(given.source, np.arange(self.m + 1))

    def routes(self, source: Indices, sink: Indices) -> Routes:
        position = np.empty(len(source), np.int64)
        pricing.locate(self._start, self._given.sink, source, sink, position)
        found = np.flatnonzero(position >= 0)
        cost, capacity = np.full(len(source), np.inf), np.zeros(len(source))
        cost[found], capacity[found] = self._given.cost[position[found]], self._given.capacity[position[found]]
        return Routes(source, sink, _signed(cost, self.sign), capacity)

    def reduce(self, u: Floats, v: Floats | None) -> tuple[Floats, Floats]:
        u, least = u.copy(), np.full(self.n, np.inf)
        for first, end in self._slices():
            source, sink, cost, _ = taken(self._given, slice(self._start[first], self._start[end]))
            cost = _signed(cost, self.sign)
            if v is not None:
                np.minimum.at(u, source, cost - v[sink])
            np.minimum.at(least, sink, cost - np.where(np.isinf(cost), 0.0, u[source]))
        return u, least

    def floors(self) -> Floats:
        least = np.full(self.n, np.inf)
        np.minimum.at(least, self._given.sink, _signed(self._given.cost, self.sign))
        return least

    def _scan(self, scan: pricing.Scan) -> None:
        for first, end in self._slices():
            pricing.scan_routes(scan, self._start, self._given.sink, self._given.cost, first, end)

    def _slices(self) -> Iterator[tuple[int, int]]:
        step = math.ceil(self.m * SLICE_ROUTES / (len(self._given.sink) + 1))
        for first in range(0, self.m, step):
            check_budget(self.budget)
            yield first, min(first + step, self.m)


def _signed(cost: Floats, sign: float) -> Floats:
    return cost if sign > 0 else np.where(cost == np.inf, cost, -cost)
