"""A bounded integer program as the network needs it: minimised, with whole rows, and stored by column."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.model.problem import IntegerProblem
from solvers.kernels.sparse import compress

LIMIT_TOLERANCE = 1e-9  # times max(1, |limit|): far inside the check's
WHOLE_TOLERANCE = 1e-14  # relative; a scaled coefficient this near a whole number is one
MAX_WHOLE = 1e12  # beyond it every number would pass for whole
MAX_ROW_ENTRY = 1e6  # of a row that cannot be made whole: its largest coefficient after scaling
_MULTIPLIERS = (1.0, 1e3, 2520e3, 1e9)  # cover decimals, and fractions with denominators up to 10


class CompressedColumns(NamedTuple):
    start: Indices  # (variables + 1,)
    at: Indices  # the row of each entry
    value: Floats


class Program(NamedTuple):
    """Minimise linear @ x + x Q x / 2 with row_lower <= G x <= row_upper."""

    lower: Indices
    upper: Indices
    linear: Floats
    diagonal: Floats  # of Q
    gain: Floats  # F: the most that one step of each variable can change the objective
    quadratic: CompressedColumns  # Q, symmetric, with its diagonal
    rows: CompressedColumns  # G
    row_lower: Floats
    row_upper: Floats
    row_tolerance: Floats  # 0 for a whole row
    row_scale: Floats  # what the caller's row was multiplied by


def program_of(problem: IntegerProblem, slack_neurons: bool) -> Program:
    """With `slack_neurons`, one more variable turns each inequality into an equality."""
    lower, upper = np.ceil(problem.lower).astype(np.int64), np.floor(problem.upper).astype(np.int64)
    row = np.repeat(np.arange(len(problem.row_names)), np.diff(problem.row_start))
    scale, whole = _row_scales(problem)
    column, value = problem.row_column, problem.row_value * scale[row]
    value = np.where(whole[row], np.rint(value), value)
    limits = np.array([problem.row_lower, problem.row_upper])
    tolerance = LIMIT_TOLERANCE * np.maximum(1, np.abs(np.nan_to_num(limits, posinf=0, neginf=0))) * scale
    row_lower, row_upper = limits * scale
    margin = np.minimum(tolerance, 1e-6)
    row_lower = np.where(whole, np.ceil(row_lower - margin[0]), row_lower)
    row_upper = np.where(whole, np.floor(row_upper + margin[1]), row_upper)
    row_tolerance = np.where(whole, 0.0, np.where(np.isfinite(limits), tolerance, np.inf).min(axis=0))

    if slack_neurons:
        reach = np.array([value * lower[column], value * upper[column]])
        least = np.maximum(row_lower, np.bincount(row, reach.min(axis=0), len(scale)))
        most = np.minimum(row_upper, np.bincount(row, reach.max(axis=0), len(scale)))
        loose = np.flatnonzero((row_lower < row_upper) & (least <= most))
        row, column = np.append(row, loose), np.append(column, len(lower) + np.arange(len(loose)))
        value = np.append(value, np.full(len(loose), -1.0))
        lower = np.append(lower, np.zeros_like(loose))
        upper = np.append(upper, (most - least)[loose].astype(np.int64))
        row_lower[loose] = row_upper[loose] = least[loose]

    n, first, second = len(lower), problem.pair_first, problem.pair_second
    pair_value, square = problem.sign * problem.pair_value, first == second
    linear = np.append(problem.sign * problem.linear, np.zeros(n - problem.n))
    diagonal = np.bincount(first[square], 2 * pair_value[square], n).astype(np.float64)
    quadratic = _by_column(np.append(first, second), np.append(second, first), np.tile(pair_value, 2), n)
    ends = np.array([quadratic.value * lower[quadratic.at], quadratic.value * upper[quadratic.at]])
    slopes = [linear + column_sums(quadratic, terms) for terms in (ends.min(axis=0), ends.max(axis=0))]
    return Program(
        lower=lower,
        upper=upper,
        linear=linear,
        diagonal=diagonal,
        gain=np.abs(slopes).max(axis=0) + np.abs(diagonal) / 2,
        quadratic=quadratic,
        rows=_by_column(row, column, value, n),
        row_lower=row_lower,
        row_upper=row_upper,
        row_tolerance=row_tolerance,
        row_scale=scale,
    )


def column_sums(columns: CompressedColumns, by_entry: Floats) -> Floats:
    n = len(columns.start) - 1
    return np.bincount(np.repeat(np.arange(n), np.diff(columns.start)), by_entry, n).astype(np.float64)


def _by_column(row: Indices, column: Indices, value: Floats, n: int) -> CompressedColumns:
    start, order = compress(n, column)
    return CompressedColumns(start, row[order], value[order])


def _row_scales(problem: IntegerProblem) -> tuple[Floats, NDArray[np.bool_]]:
    """The factor that makes each row's coefficients whole and coprime, and whether there is one."""
    count, size = len(problem.row_names), np.abs(problem.row_value)
    filled = np.flatnonzero(np.diff(problem.row_start))
    starts = problem.row_start[filled]
    scale, whole = np.ones(count), np.zeros(count, dtype=np.bool_)
    smallest, largest = np.minimum.reduceat(size, starts), np.maximum.reduceat(size, starts)
    scale[filled] = 1 / np.maximum(np.maximum(smallest, largest / MAX_ROW_ENTRY), 1e-100)
    for multiplier in _MULTIPLIERS:
        if whole[filled].all():
            break
        scaled = size * multiplier
        fits = (np.abs(scaled - np.rint(scaled)) <= WHOLE_TOLERANCE * scaled) & (scaled <= MAX_WHOLE)
        found = np.logical_and.reduceat(fits, starts) & ~whole[filled]
        if found.any():
            divisor = np.gcd.reduceat(np.rint(np.where(fits, scaled, 1)).astype(np.int64), starts)
            scale[filled[found]], whole[filled[found]] = multiplier / divisor[found], True
    return scale, whole
