"""Whether a quadratic objective is convex, and how to write a convex one as a sum of squares."""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.model.scaling import MIN_ENTRY
from solvers.integer.standard_form import StandardForm

MAX_CHOLESKY_SIZE = 2_000  # variables in products; a larger matrix is judged by its diagonal alone
MAX_SQUARED = 400  # the squares are dense, and beyond this they burden each linear program too much
FLATNESS = 1e-11  # an eigenvalue counts as 0 down to minus this, once the diagonal is scaled to 1


def is_convex(form: StandardForm) -> bool:
    """True only if convexity is shown; a large convex objective may go unrecognised."""
    used, place = np.unique(np.concatenate((form.pair_first, form.pair_second)), return_inverse=True)
    (first, second), n = np.split(place, 2), len(used)
    apart = first != second
    diagonal = np.bincount(first[~apart], form.pair_value[~apart], n)
    first, second, half = first[apart], second[apart], form.pair_value[apart] / 2
    if (diagonal >= np.bincount(first, np.abs(half), n) + np.bincount(second, np.abs(half), n)).all():
        return True
    if n > MAX_CHOLESKY_SIZE or (diagonal <= 0).any():
        return False
    matrix = np.eye(n) * (1 + FLATNESS)
    matrix[first, second] = matrix[second, first] = half / np.sqrt(diagonal[first] * diagonal[second])
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def as_squares(form: StandardForm) -> tuple[Indices, Floats] | None:
    """Variables and a matrix R such that a convex objective's products add up to |R @ x[variables]|**2.

    Tangents close in on a sum of squares far sooner than on the same function as a whole (Hijazi,
    Bonami and Ouorou, "An Outer-Inner Approximation for Separable Mixed-Integer Nonlinear Programs").
    None where it would not pay: products of 0-1 variables have exact linear forms.
    """
    used, place = np.unique(np.concatenate((form.pair_first, form.pair_second)), return_inverse=True)
    (first, second), n = np.split(place, 2), len(used)
    two_valued = form.whole[used] & (form.upper[used] - form.lower[used] <= 1)
    if n > MAX_SQUARED or two_valued.all() or not is_convex(form):
        return None
    matrix = np.zeros((n, n))
    matrix[first, second] = form.pair_value / 2
    matrix += matrix.T
    diagonal, rows = matrix.diagonal().copy(), []
    for _ in range(n):  # Cholesky's method with pivoting, which stops at the rank
        left = matrix.diagonal() / diagonal
        if left.max() <= FLATNESS:
            break
        rows.append(matrix[left.argmax()] / np.sqrt(matrix[left.argmax(), left.argmax()]))
        matrix -= np.outer(rows[-1], rows[-1])
    factor = np.array(rows)
    factor[np.abs(factor) <= FLATNESS * np.sqrt(diagonal)] = 0
    # SCIP would drop a tiny entry that is more than rounding, and so solve another model.
    return (used, factor) if np.abs(factor[factor != 0]).min() >= MIN_ENTRY else None
