"""Solving a linear program whose numbers differ too much for HiGHS's own scaling, which stops at 2**20."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.integer.exact.highs_engine import TIGHT_TOLERANCE, Highs
from solvers.integer.model.scaling import objective_scale
from solvers.integer.reporter import EngineResult
from solvers.integer.standard_form import StandardForm

WIDE_RANGE = 1e9  # between the largest and the smallest number of the rows and bounds
ROUNDS = 20


def is_wide(form: StandardForm) -> bool:
    sizes = _sizes(form.row_value, form.lower, form.upper, form.row_lower, form.row_upper, np.ones(1))
    return bool(sizes.max() > WIDE_RANGE * sizes.min())


def solve_equilibrated(form: StandardForm, run: Run[Floats]) -> EngineResult:
    """Solve in the powers of two that bring the coefficients nearest to 1 (Curtis and Reid), and the limits too."""
    row, column, size = form.row_of_entry, form.row_column, np.log2(np.abs(form.row_value))
    lengths, degrees = np.maximum(np.diff(form.row_start), 1), np.maximum(np.bincount(column, minlength=form.n), 1)
    by_row, by_column = np.zeros(form.m), np.zeros(form.n)
    for _ in range(ROUNDS):
        by_row = -np.bincount(row, size + by_column[column], form.m) / lengths
        by_column = -np.bincount(column, size + by_row[row], form.n) / degrees
    scale, unit = np.exp2(np.rint(by_row)), np.exp2(np.rint(by_column))
    limits = _sizes(form.lower / unit, form.upper / unit, form.row_lower * scale, form.row_upper * scale)
    typical = np.exp2(np.rint(np.median(np.log2(limits)))) if len(limits) else 1.0
    scale, unit = scale / typical, unit * typical
    weight = objective_scale(form.cost * unit, coarse=False)
    scaled = replace(
        form,
        cost=form.cost * unit * weight,
        lower=form.lower / unit,
        upper=form.upper / unit,
        row_lower=form.row_lower * scale,
        row_upper=form.row_upper * scale,
        row_value=form.row_value * scale[row] * unit[column],
    )
    if is_wide(replace(scaled, lower=np.zeros(form.n), upper=np.zeros(form.n))):
        return EngineResult(None)
    result = Highs(scaled, run, primal_feasibility_tolerance=TIGHT_TOLERANCE).solve()
    if result.values is None or result.duals is None:
        return EngineResult(result.status)
    return EngineResult(result.status, result.values * unit, result.bound / weight, duals=result.duals * scale / weight)


def _sizes(*arrays: Floats) -> Floats:
    sizes = np.abs(np.concatenate(arrays))
    return sizes[np.isfinite(sizes) & (sizes > 0)]
