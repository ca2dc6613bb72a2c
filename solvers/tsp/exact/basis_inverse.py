"""The dense inverse of a simplex basis. Its rows belong to the basis's places, its columns to the program's rows.

Two things spare a pivot from going through all of it, which would take as long as memory does. The
pivot's rank-one update is only noted, and many are applied together. And the norms of its rows, which
steepest edge needs, are estimated from the inverse times a few columns of random signs (Achlioptas,
"Database-Friendly Random Projections").
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import compiled, hot

MAX_DELAYED = 24  # a multiple of 4
PROJECTIONS = 32
SPARE_ROWS = 128  # the matrix grows by this many rows at a time
NEGLIGIBLE = 1e-13  # an entry below this is rounding error
MIN_WEIGHT = 1e-4

# Sums may be reordered, so that they run as SIMD instructions. Callees inherit this.
simd_kernel = compiled(fastmath={"reassoc", "contract"}, _nrt=False)


class Inverse(NamedTuple):
    """`matrix`, less the outer product of each delayed update's row and column."""

    matrix: Floats  # [row, place], so transposed; larger than (rows, rows) to leave room for cuts
    delayed: Indices  # (1,), their number
    delayed_rows: Floats  # [update, row]
    delayed_columns: Floats  # [update, place]
    projected: Floats  # (places, PROJECTIONS)
    weights: Floats  # (places,), about the squared norm of each place's row


def of_slacks(rows: int, rng: np.random.Generator) -> Inverse:
    """The inverse of a basis of slacks alone."""
    inverse = _empty(rows)._replace(projected=_random_signs(rows, rng), weights=np.ones(rows))
    np.fill_diagonal(inverse.matrix, -1.0)
    return inverse


def bordered(old: Inverse, block: NDArray[np.int8], places: Indices, rng: np.random.Generator) -> Inverse:
    """With new rows, given their entries at some places of the basis; their slacks become basic."""
    apply_delayed(old)
    rows, added, new = len(old.weights), len(block), old
    if rows + added >= len(old.matrix):
        new = _empty(rows + added)
        new.matrix[:rows, :rows] = old.matrix[:rows, :rows]
    projected = np.concatenate((old.projected, _random_signs(added, rng)))
    cut, at = np.nonzero(block)
    _border(new.matrix, projected, np.searchsorted(cut, np.arange(added + 1)), places[at], block[cut, at].astype(float))
    new.matrix[rows : rows + added, : rows + added] = 0.0
    np.fill_diagonal(new.matrix[rows : rows + added, rows:], -1.0)
    return new._replace(projected=projected, weights=np.concatenate((old.weights, (projected[rows:] ** 2).sum(axis=1))))


def shrunk(old: Inverse, rows: Indices, places: Indices) -> Inverse:
    """With only the given rows, in rising order, and places, each of which is where it was or comes from the end."""
    apply_delayed(old)
    vacated = np.flatnonzero(places != np.arange(len(places)))
    _shrink(old.matrix, rows, vacated, places[vacated])
    return old._replace(projected=old.projected[places], weights=old.weights[places])


@hot
def solve(inverse: Inverse, right_side: Floats, column: Floats) -> None:
    """Set `column` to the inverse times `right_side`, and clear the latter."""
    for place in range(len(column)):
        column[place] = 0.0
    for row in range(len(column)):
        factor = right_side[row]
        if abs(factor) > NEGLIGIBLE:
            for place in range(len(column)):
                column[place] += factor * inverse.matrix[row, place]
    for update in range(inverse.delayed[0]):
        factor = 0.0
        for row in range(len(column)):
            factor += inverse.delayed_rows[update, row] * right_side[row]
        if abs(factor) > NEGLIGIBLE:
            for place in range(len(column)):
                column[place] -= factor * inverse.delayed_columns[update, place]
    for row in range(len(column)):
        right_side[row] = 0.0


@hot
def read_row(inverse: Inverse, place: int, entries: Floats) -> None:
    for row in range(len(entries)):
        entries[row] = inverse.matrix[row, place]
    for update in range(inverse.delayed[0]):
        factor = inverse.delayed_columns[update, place]
        if factor != 0:
            for row in range(len(entries)):
                entries[row] -= factor * inverse.delayed_rows[update, row]
    for row in range(len(entries)):
        entries[row] = entries[row] if abs(entries[row]) > NEGLIGIBLE else 0.0


@hot
def exchange(inverse: Inverse, leaving: int, entries: Floats, column: Floats) -> None:
    """Give a place to another variable, from what `read_row` gave for the one and `solve` for the other."""
    if inverse.delayed[0] == MAX_DELAYED:
        apply_delayed(inverse)
    update, projected, factors = inverse.delayed[0], inverse.projected, inverse.delayed_columns
    inverse.delayed[0] += 1
    pivot = column[leaving]
    for index in range(len(column)):
        inverse.delayed_rows[update, index] = entries[index]
        factors[update, index] = column[index] / pivot if abs(column[index]) > NEGLIGIBLE else 0.0
    factors[update, leaving] = 1 - 1 / pivot
    for step in range(len(column) + 1):
        place = step if step < len(column) else leaving  # last, as the others need its old row
        factor = factors[update, place]
        if factor != 0 and step != leaving:
            norm = 0.0
            for each in range(projected.shape[1]):
                entry = projected[place, each] - factor * projected[leaving, each]
                projected[place, each] = entry
                norm += entry * entry
            inverse.weights[place] = max(norm, MIN_WEIGHT)


@simd_kernel
def apply_delayed(inverse: Inverse) -> None:
    """Four updates to two rows at a time, so that the arithmetic and not the loads sets the pace."""
    matrix, factors, columns = inverse.matrix, inverse.delayed_rows, inverse.delayed_columns
    size, count = len(inverse.weights), inverse.delayed[0]
    inverse.delayed[0] = 0
    for update in range(count, count + -count % 4):
        for row in range(size):
            factors[update, row] = 0.0
    for row in range(0, size, 2):  # the last may be one of the spare rows
        for k in range(0, count, 4):
            a = factors[k, row], factors[k + 1, row], factors[k + 2, row], factors[k + 3, row]
            b = factors[k, row + 1], factors[k + 1, row + 1], factors[k + 2, row + 1], factors[k + 3, row + 1]
            if a == b == (0.0, 0.0, 0.0, 0.0):
                continue
            for place in range(size):
                c = columns[k, place], columns[k + 1, place], columns[k + 2, place], columns[k + 3, place]
                matrix[row, place] = matrix[row, place] - a[0] * c[0] - a[1] * c[1] - a[2] * c[2] - a[3] * c[3]
                matrix[row + 1, place] = matrix[row + 1, place] - b[0] * c[0] - b[1] * c[1] - b[2] * c[2] - b[3] * c[3]


@simd_kernel
def _border(matrix: Floats, projected: Floats, starts: Indices, places: Indices, values: Floats) -> None:
    added = len(starts) - 1
    rows = len(projected) - added
    for row in range(rows):
        for new in range(added):
            total = 0.0
            for entry in range(np.uint64(starts[new]), np.uint64(starts[new + 1])):
                total += matrix[row, np.uint64(places[entry])] * values[entry]
            matrix[row, rows + new] = total
    for new in range(added):
        for entry in range(starts[new], starts[new + 1]):
            for each in range(projected.shape[1]):
                projected[rows + new, each] += projected[places[entry], each] * values[entry]


@simd_kernel
def _shrink(matrix: Floats, rows: Indices, vacated: Indices, moved: Indices) -> None:
    for row in range(len(rows)):
        source = rows[row]
        for index in range(len(moved)):
            matrix[source, vacated[index]] = matrix[source, moved[index]]
        if source != row:
            for place in range(len(rows)):
                matrix[row, place] = matrix[source, place]


def _random_signs(rows: int, rng: np.random.Generator) -> Floats:
    """Rows of norm 1."""
    return (2 * rng.integers(2, size=(rows, PROJECTIONS)) - 1) / PROJECTIONS**0.5


def _empty(rows: int) -> Inverse:
    """Zeros whose rows each start on a cache line, which vector loads need to run at full speed."""
    side = (rows + SPARE_ROWS) // 16 * 16 + 8
    size = (side + 2 * MAX_DELAYED) * side
    memory = np.zeros(size + 8)
    skipped = -memory.ctypes.data % 64 // 8
    matrix, *delayed = np.split(memory[skipped : skipped + size].reshape(-1, side), [side, side + MAX_DELAYED])
    return Inverse(matrix, np.zeros(1, np.int64), delayed[0], delayed[1], np.zeros((0, PROJECTIONS)), np.zeros(0))
