"""The core problem (Balas and Zemel): the part of a model that one round searches, laid out for the kernel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import StandardForm
from solvers.kernels.jit import inline
from solvers.kernels.sorted_arrays import last_at_most
from solvers.kernels.sparse import compress

ROW_TOLERANCE = 1e-8  # absolute; absorbs the rounding of activities, well inside the exact engines' tolerance
HUGE = 1e100  # stands for an infinite row bound, since the kernel is compiled for finite numbers
MAX_DENSE_ROWS = 128
DENSE_SHARE = 0.25  # with this share of non-zeros, whole columns are scored faster than their entries
SIMD_WIDTH = 16  # dense columns are padded to a multiple of this, so that no scalar loop remains


class Sparse(NamedTuple):
    """Compressed lines, each sorted by index."""

    start: NDArray[np.uint64]
    at: NDArray[np.uint32]
    value: Floats


class CoreProblem(NamedTuple):
    lower: Floats
    upper: Floats
    square: Floats  # the objective's coefficient of each variable's square
    products: Sparse  # its other products, from both ends
    row_lower: Floats  # less what the variables outside the core contribute
    row_upper: Floats
    rows: Sparse
    columns: Sparse
    dense: Floats  # (n, rows), the columns again; empty unless the rows are few and full


def core_of(form: StandardForm, free: NDArray[np.bool_], x: Floats) -> CoreProblem:
    """The model in the `free` variables, with the others held at `x`. It may have spare empty rows at its end."""
    n, place = int(free.sum()), np.cumsum(free) - 1
    kept = free[form.row_column]
    row, column, value = form.row_of_entry[kept], place[form.row_column[kept]], form.row_value[kept]
    is_dense = form.m <= MAX_DENSE_ROWS and len(value) > DENSE_SHARE * n * max(form.m, SIMD_WIDTH)
    spare = -form.m % SIMD_WIDTH if is_dense else 0
    dense = np.zeros((n if is_dense else 0, form.m + spare))
    if is_dense:
        dense[column, row] = value
    held = form.activity(np.where(free, 0, x))

    kept = free[form.pair_first] & free[form.pair_second]
    first, second, weight = place[form.pair_first[kept]], place[form.pair_second[kept]], form.pair_value[kept]
    apart = first != second
    square = np.bincount(first[~apart], weight[~apart], n).astype(np.float64)
    first, second, weight = first[apart], second[apart], weight[apart]
    return CoreProblem(
        lower=form.lower[free],
        upper=form.upper[free],
        square=square,
        products=_lines(n, np.concatenate((second, first)), np.concatenate((first, second)), np.tile(weight, 2)),
        row_lower=np.append(np.maximum(form.row_lower - held - ROW_TOLERANCE, -HUGE), np.full(spare, -HUGE)),
        row_upper=np.append(np.minimum(form.row_upper - held + ROW_TOLERANCE, HUGE), np.full(spare, HUGE)),
        rows=_lines(form.m + spare, row, column, value),
        columns=_lines(n, column, row, value),
        dense=dense,
    )


@inline
def entry(lines: Sparse, line: int, index: int) -> float:
    """One entry, by a binary search without branches; 0 if it is absent."""
    start, at, value = lines
    low, size = np.int64(start[line]), np.int64(start[line + 1] - start[line])
    if size == 0:
        return 0.0
    place = last_at_most(at, low, size, index)
    return value[place] if at[place] == index else 0.0


def _lines(count: int, line: Indices, at: Indices, value: Floats) -> Sparse:
    start, order = compress(count, line)
    return Sparse(start.astype(np.uint64), at[order].astype(np.uint32), value[order])
