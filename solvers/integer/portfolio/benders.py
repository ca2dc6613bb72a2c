"""Benders cuts: linear lower bounds on the objective in the whole variables alone, each from prices on the rows.

Any prices give a valid cut, so those of a linear program are improved row by row, as in Fischetti, Ljubić and Sinnl,
"Benders Decomposition without Separability: A Computational Study for Capacitated Facility Location Problems".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.portfolio.variable_bounds import LinearBounds, VariableBounds
from solvers.integer.standard_form import NO_INDICES, StandardForm
from solvers.kernels.jit import inline, kernel

MAX_CUTS, MAX_ENTRIES = 500, 2_000_000  # beyond either, the oldest cut goes
MAX_KINKS = 200  # of the bound, that one change of a price passes; each takes a scan of the row
ENDLESS = 1e9  # stands for an infinite bound
ZERO = 1e-9  # a smaller price is rounding


class _Program(NamedTuple):
    cost: Floats
    row_lower: Floats
    row_upper: Floats
    row_start: Indices
    row_column: Indices
    row_value: Floats


class CutTable(NamedTuple):
    values: Floats  # at the centre
    slopes: Floats
    order: Indices  # in which they are tried; a new one comes first


class Cuts:
    """For a program without its variable bounds. A point gives values to the whole variables in `movable`."""

    def __init__(self, program: StandardForm, bounds: VariableBounds, movable: Indices) -> None:
        low, high = np.clip([program.row_lower, program.row_upper], -ENDLESS, ENDLESS)
        self._program = _Program(program.cost, low, high, program.row_start, program.row_column, program.row_value)
        base, slope, switch = bounds.linear(movable)
        self._bounds = LinearBounds(base.clip(-ENDLESS, ENDLESS), slope, switch)
        switches = np.bincount(program.row_of_entry, np.isin(program.row_column, movable), program.m)
        self._free_rows, self._switched_rows = np.flatnonzero(switches == 0), np.flatnonzero(switches == 1)
        self._on = program.lower[movable] + 1
        slopes = np.zeros((max(1, min(MAX_CUTS, MAX_ENTRIES // len(movable))), len(movable)))
        self.table = CutTable(np.zeros(len(slopes)), slopes, NO_INDICES)
        self._centre, self._count = np.zeros(len(movable)), 0

    def add(self, duals: Floats, point: Floats) -> None:
        """A cut that is strong at this point, and at those with more switches on."""
        program, bounds, duals = self._program, self._bounds, duals.copy()
        reduced = _reduced_costs(program, duals)
        _ascend(program, bounds, self._free_rows, point, duals, reduced)
        _ascend(program, bounds, self._switched_rows, np.maximum(point, self._on), duals, reduced)
        values, slopes, order = self.table
        k, self._count = self._count % len(values), self._count + 1
        values[k] = _cut(program, bounds, duals, reduced, slopes[k]) + slopes[k] @ self._centre
        self.table = CutTable(values, slopes, np.append(k, order[order != k]))

    def centre_on(self, point: Floats) -> None:
        moved = np.flatnonzero(point != self._centre)
        self.table.values[:] += self.table.slopes[:, moved] @ (point - self._centre)[moved]
        self._centre = point

    def tighten(self, bounds: Floats, places: Indices, steps: Floats, limit: float, first: int = MAX_CUTS) -> None:
        """Raise each move's bound by the first cuts, or until `limit`. It takes `steps` at `places` of the centre."""
        _tighten(self.table, first, bounds, places, steps, limit)


def warm() -> None:
    none, at = np.zeros(0), np.zeros(0, np.int64)
    program = _Program(none, none, none, np.zeros(1, np.int64), at, none)
    bounds = LinearBounds(table := np.zeros((2, 0)), table, places := np.zeros((2, 0), np.int64))
    _ascend(program, bounds, at, none, none, _reduced_costs(program, none))
    _cut(program, bounds, none, none, none)
    _tighten(CutTable(none, table, at), 0, none, places, table, 0.0)


@kernel
def _reduced_costs(program: _Program, duals: Floats) -> Floats:
    reduced = program.cost.copy()
    for row in range(len(duals)):
        for k in range(program.row_start[row], program.row_start[row + 1] if duals[row] else 0):
            reduced[program.row_column[k]] -= duals[row] * program.row_value[k]
    return reduced


@inline
def _bound(bounds: LinearBounds, side: int, column: int, point: Floats) -> float:
    return bounds.base[side, column] + bounds.slope[side, column] * point[bounds.switch[side, column]]


@kernel
def _ascend(
    program: _Program, bounds: LinearBounds, rows: Indices, point: Floats, duals: Floats, reduced: Floats
) -> None:
    """Give each row in turn the price at which the Lagrangian bound of the point is highest."""
    kinks, drops = np.empty(len(reduced) + 1), np.empty(len(reduced) + 1)
    for row in rows:
        first, last = program.row_start[row], program.row_start[row + 1]
        low, high = program.row_lower[row], program.row_upper[row]
        for sign in (1.0, -1.0):
            rise, count = sign * (low if duals[row] + sign * ZERO > 0 else high), 0
            if sign * duals[row] < 0:
                kinks[0], drops[0], count = abs(duals[row]), high - low, 1
            for k in range(first, last):
                column, value = program.row_column[k], sign * program.row_value[k]
                lower, upper = _bound(bounds, 0, column, point), _bound(bounds, 1, column, point)
                rise -= value * (upper if reduced[column] < ZERO * value else lower)
                if lower < upper and reduced[column] * value > ZERO * value * value:
                    kinks[count], drops[count], count = reduced[column] / value, abs(value) * (upper - lower), count + 1
            step, fewest = 0.0, max(0, count - MAX_KINKS)
            while rise > ZERO and count > fewest:
                k, count = int(np.argmin(kinks[:count])), count - 1
                step, rise, kinks[k], drops[k] = sign * kinks[k], rise - drops[k], kinks[count], drops[count]
            if step:
                duals[row] += step
                for k in range(first, last):
                    reduced[program.row_column[k]] -= step * program.row_value[k]
                break


@kernel
def _cut(program: _Program, bounds: LinearBounds, duals: Floats, reduced: Floats, slopes: Floats) -> float:
    """Fill in the slopes of the Lagrangian bound, and return its constant."""
    constant, slopes[:] = 0.0, 0.0
    for row in range(len(duals)):
        if abs(duals[row]) > ZERO:
            constant += duals[row] * (program.row_lower[row] if duals[row] > 0 else program.row_upper[row])
    for column in range(len(reduced)):
        if abs(reduced[column]) > ZERO:
            side = int(reduced[column] < 0)
            constant += reduced[column] * bounds.base[side, column]
            slopes[bounds.switch[side, column]] += reduced[column] * bounds.slope[side, column]
    return constant


@kernel
def _tighten(cuts: CutTable, count: int, bounds: Floats, places: Indices, steps: Floats, limit: float) -> None:
    for move in range(len(bounds)):
        if bounds[move] < limit:
            bounds[move] = raised_bound(cuts, count, bounds[move], places[move], steps[move], limit)


@inline
def raised_bound(cuts: CutTable, count: int, bound: float, places: Indices, steps: Floats, limit: float) -> float:
    """A move's bound by the first cuts, or until `limit`. One that reaches it goes first, as it is likely to again."""
    order = cuts.order
    for rank in range(min(count, len(order))):
        cut = order[rank]
        value = cuts.values[cut]
        for k in range(len(places)):
            value += cuts.slopes[cut, places[k]] * steps[k]
        if value >= limit:
            for k in range(rank, 0, -1):
                order[k] = order[k - 1]
            order[0] = cut
            return float(value)
        bound = max(bound, value)
    return bound
