"""The dual simplex method (Lemke) on a dense inverse of the basis, for programs of some hundred rows.

The program is: minimise costs . v subject to A x - s = 0, where v = (x, s) and every variable has two
finite bounds. So any basis becomes dual feasible once each other variable sits at the right bound,
and rows, columns, bounds and costs may all change between solves. The first rows of A are a graph's
nodes, with a 1 for each edge that meets them; the rest are cuts.

Rows are chosen by steepest edge (Forrest and Goldfarb, "Steepest-Edge Simplex Algorithms for Linear
Programming"), and columns by a ratio test that flips bounds (Koberstein, "The Dual Simplex Method,
Techniques for a Fast and Stable Implementation").
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, inline
from solvers.tsp.exact.basis_inverse import Inverse, apply_delayed, exchange, read_row, simd_kernel, solve

OPTIMAL, INFEASIBLE, OVER_LIMIT, UNFINISHED, INACCURATE = range(5)

# All absolute: the matrix holds small whole numbers, and costs are scaled to about 1.
FEASIBILITY = 1e-8  # a basic variable may pass its bound by this much
MIN_PIVOT = 1e-7
DRIFT = 1e-8  # an error this large in the inverse calls for a new one


class Tableau(NamedTuple):
    tails: Indices  # (columns,)
    heads: Indices
    cut_rows: NDArray[np.int8]  # (cuts, columns)
    starts: NDArray[np.uint64]  # (cuts + 1,): where each cut's non-zeros begin in the next two
    positions: NDArray[np.uint64]  # in the flattened `cut_rows`
    entries: NDArray[np.int8]
    costs: Floats  # (variables,): the columns, then a slack for each row
    lower: Floats
    upper: Floats
    values: Floats
    reduced: Floats  # reduced costs; a slack's is the price of its row
    basic: Indices  # (rows,), the variable at each place of the basis
    inverse: Inverse
    sides: Floats  # (variables,): 1 at the lower bound, -1 at the upper, 0 if basic or fixed
    # The rest is room to work in.
    pivot_row: Floats  # (variables,)
    candidates: Indices  # (variables,)
    multipliers: Floats  # (rows,), the row of the inverse that makes `pivot_row`
    pivot_column: Floats  # (rows,)
    right_side: Floats  # (rows,), zero between uses
    products: Floats  # (rows,)


@hot
def _add_column(lp: Tableau, variable: int, factor: float) -> None:
    """Add a multiple of a variable's column to `right_side`."""
    columns, right_side = len(lp.tails), lp.right_side
    if variable >= columns:
        right_side[variable - columns] -= factor
        return
    right_side[lp.tails[variable]] += factor
    right_side[lp.heads[variable]] += factor
    nodes = len(right_side) - len(lp.cut_rows)
    for cut in range(len(lp.cut_rows)):
        right_side[nodes + cut] += factor * lp.cut_rows[cut, variable]


@hot
def _sum_rows(lp: Tableau) -> None:
    """Set `right_side` to what the values come to in each row."""
    values, right_side, cut_rows = lp.values, lp.right_side, lp.cut_rows
    columns, nodes = len(lp.tails), len(right_side) - len(cut_rows)
    for row in range(len(right_side)):
        right_side[row] = -values[columns + row]
    for column in range(columns):
        right_side[lp.tails[column]] += values[column]
        right_side[lp.heads[column]] += values[column]
    for cut in range(len(cut_rows)):
        for entry in range(lp.starts[cut], lp.starts[cut + 1]):
            right_side[nodes + cut] += values[lp.positions[entry] - np.uint64(cut * columns)] * lp.entries[entry]


@hot
def _combine_rows(lp: Tableau) -> None:
    """Set `pivot_row` to the sum of the program's rows times `multipliers`."""
    multipliers, total, cut_rows = lp.multipliers, lp.pivot_row, lp.cut_rows
    columns, nodes = len(lp.tails), len(multipliers) - len(cut_rows)
    for column in range(columns):
        total[column] = multipliers[np.uint64(lp.tails[column])] + multipliers[np.uint64(lp.heads[column])]
    for cut in range(len(cut_rows)):
        factor = multipliers[nodes + cut]
        if factor != 0:
            for entry in range(lp.starts[cut], lp.starts[cut + 1]):
                total[lp.positions[entry] - np.uint64(cut * columns)] += factor * lp.entries[entry]
    for row in range(len(multipliers)):
        total[columns + row] = -multipliers[row]


@hot
def _exchange(lp: Tableau, leaving: int, entering: int) -> None:
    """Put a variable at a place of the basis, given `pivot_column` for the one and `multipliers` for the other."""
    exchange(lp.inverse, leaving, lp.multipliers, lp.pivot_column)
    lp.basic[leaving] = entering


@hot
def _move_basics(lp: Tableau, step: float) -> None:
    for place in range(len(lp.basic)):
        lp.values[lp.basic[place]] -= step * lp.pivot_column[place]


@inline
def _worst_place(lp: Tableau) -> int:
    worst, score = -1, 0.0
    for place in range(len(lp.basic)):
        variable = np.uint64(lp.basic[place])
        excess = max(lp.lower[variable] - lp.values[variable], lp.values[variable] - lp.upper[variable])
        if excess > FEASIBILITY and excess * excess > score * lp.inverse.weights[place]:
            worst, score = place, excess * excess / lp.inverse.weights[place]
    return worst


@hot
def _ratio_test(lp: Tableau, excess: float, tolerance: float) -> int:
    """The entering variable, or -1. Those that it overtakes change bound, and their columns go to `right_side`."""
    row, sides, candidates = lp.pivot_row, lp.sides, lp.candidates
    sign, slope, count = np.sign(excess), abs(excess), 0
    for variable in range(len(row)):
        candidates[count] = variable
        count += sign * sides[variable] * row[variable] > MIN_PIVOT
    while count:
        reach = np.inf
        for index in range(count):
            variable = candidates[index]
            reach = min(reach, (sides[variable] * lp.reduced[variable] + tolerance) / abs(row[variable]))
        entering, largest, passed = -1, 0.0, count
        for index in range(count - 1, -1, -1):  # gather those within reach at the end of the list
            variable = candidates[index]
            size = abs(row[variable])
            if sides[variable] * lp.reduced[variable] <= reach * size + tolerance / 8:
                slope -= size * (lp.upper[variable] - lp.lower[variable])
                count -= 1
                candidates[index], candidates[count] = candidates[count], variable
                if size > largest:
                    entering, largest = variable, size
        if slope <= FEASIBILITY or entering < 0:
            return entering
        for index in range(count, passed):
            variable = candidates[index]
            change = sides[variable] * (lp.upper[variable] - lp.lower[variable])
            _add_column(lp, variable, change)
            lp.values[variable] += change
            sides[variable] = -sides[variable]
    return -1


@simd_kernel
def refresh(lp: Tableau, tolerance: float, reprice: bool) -> None:
    """Make the basis dual feasible and the values consistent, after any change to the program."""
    columns, rows = len(lp.tails), len(lp.basic)
    values, reduced = lp.values, lp.reduced
    apply_delayed(lp.inverse)
    for correction in range(2 * reprice):  # the second pass corrects the prices by the first one's residual
        for place in range(rows):
            lp.products[place] = reduced[lp.basic[place]] * correction
        for row in range(rows):
            total = 0.0
            for place in range(rows * correction):
                total += lp.inverse.matrix[row, place] * lp.products[place]
            lp.multipliers[row] = reduced[columns + row] - lp.costs[columns + row] + total
        _combine_rows(lp)
        for variable in range(len(values)):
            reduced[variable] = lp.costs[variable] - lp.pivot_row[variable]
    for variable in range(len(values)):
        lp.sides[variable] = 1.0
    for place in range(rows):
        lp.sides[lp.basic[place]] = 0.0
    for variable in range(len(values)):
        lower, upper = lp.lower[variable], lp.upper[variable]
        if lp.sides[variable]:
            undecided = abs(reduced[variable]) <= 2 * tolerance
            high = 2 * values[variable] > lower + upper if undecided else reduced[variable] < 0
            values[variable] = upper if high else lower
            lp.sides[variable] = (1.0 - 2.0 * high) * (lower < upper)
    _sum_rows(lp)
    solve(lp.inverse, lp.right_side, lp.pivot_column)
    _move_basics(lp, 1.0)


@simd_kernel
def iterate(lp: Tableau, max_pivots: int, limit: float, tolerance: float) -> tuple[int, int, float]:
    """Pivot from a refreshed state. Returns the ending, the number of pivots and the objective.

    The objective only rises, and OVER_LIMIT says that it has reached `limit`. After INFEASIBLE,
    `multipliers` holds prices that prove it.
    """
    values, reduced, row = lp.values, lp.reduced, lp.pivot_row
    pivots = 0
    while True:
        objective = 0.0
        for variable in range(len(values)):
            objective += lp.costs[variable] * values[variable]
        place = _worst_place(lp)
        if place < 0 or objective >= limit or pivots == max_pivots:
            return OPTIMAL if place < 0 else OVER_LIMIT if objective >= limit else UNFINISHED, pivots, objective
        pivots += 1
        leaving = lp.basic[place]
        target = min(max(values[leaving], lp.lower[leaving]), lp.upper[leaving])
        excess = values[leaving] - target
        read_row(lp.inverse, place, lp.multipliers)
        _combine_rows(lp)
        error = -1.0
        for other in range(len(lp.basic)):
            error += abs(row[np.uint64(lp.basic[other])])
        if not abs(error) < DRIFT * len(lp.basic):
            return INACCURATE, pivots, objective
        entering = _ratio_test(lp, excess, tolerance)
        solve(lp.inverse, lp.right_side, lp.pivot_column)
        _move_basics(lp, 1.0)
        if entering < 0:
            for index in range(len(lp.basic)):
                lp.multipliers[index] *= np.sign(excess)
            return INFEASIBLE, pivots, objective
        if lp.sides[entering] * reduced[entering] < 0:  # within the tolerance: shift its cost, and take no step back
            lp.costs[entering] -= reduced[entering]
            reduced[entering] = 0.0
        dual_step = reduced[entering] / row[entering]
        for variable in range(len(values)):
            reduced[variable] -= dual_step * row[variable]
        _add_column(lp, entering, 1.0)
        solve(lp.inverse, lp.right_side, lp.pivot_column)
        step = (values[leaving] - target) / lp.pivot_column[place]
        _move_basics(lp, step)
        values[entering] += step
        values[leaving] = target
        lp.sides[entering] = 0.0
        lp.sides[leaving] = -np.sign(excess) * (lp.lower[leaving] < lp.upper[leaving])
        _exchange(lp, place, entering)


@simd_kernel
def install(lp: Tableau, entering: Indices, wanted: NDArray[np.bool_]) -> None:
    """Bring variables into the basis in place of some that are not `wanted`, as far as it stays regular."""
    for index in range(len(entering)):
        _add_column(lp, entering[index], 1.0)
        solve(lp.inverse, lp.right_side, lp.pivot_column)
        leaving, largest = -1, 100 * MIN_PIVOT
        for place in range(len(lp.basic)):
            if abs(lp.pivot_column[place]) > largest and not wanted[lp.basic[place]]:
                leaving, largest = place, abs(lp.pivot_column[place])
        if leaving >= 0:
            read_row(lp.inverse, leaving, lp.multipliers)
            _exchange(lp, leaving, entering[index])
