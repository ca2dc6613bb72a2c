"""The independent check of an integer program's values, in plain numpy."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from solvers.core.problem import MAX_VIOLATIONS, Verdict
from solvers.core.values import Floats, plain
from solvers.integer.model.instance import IntegerInstance

FEASIBILITY_TOLERANCE = 1e-6  # times max(1, |limit|), for rows and bounds


def _within(value: Floats, lower: Floats, upper: Floats) -> NDArray[np.bool_]:
    above = value >= lower - FEASIBILITY_TOLERANCE * np.maximum(1, np.abs(lower))
    return np.asarray(above & (value <= upper + FEASIBILITY_TOLERANCE * np.maximum(1, np.abs(upper))))


def _outside(name: str, value: float, lower: float, upper: float) -> str:
    side = f"below its lower bound {plain(lower)}" if value < lower else f"above its upper bound {plain(upper)}"
    return f"{name} is {plain(value)}, {side}."


def check_values(problem: IntegerInstance, x: Floats) -> Verdict:
    if x.shape != (problem.n,) or not np.isfinite(x).all():
        return Verdict(None, ["Each variable needs one finite value."])
    fractional = np.flatnonzero(problem.whole & (x != np.rint(x)))[:MAX_VIOLATIONS]
    violations = [f"{problem.names[j]} is {x[j]}, which is not whole." for j in fractional]
    bounded = _within(x, problem.lower, problem.upper) | (problem.semi & (x == 0))
    violations += [
        _outside(problem.names[j], x[j], problem.lower[j], problem.upper[j])
        for j in np.flatnonzero(~bounded)[:MAX_VIOLATIONS]
    ]
    rows = len(problem.row_names)
    row_of_entry = np.repeat(np.arange(rows), np.diff(problem.row_start))
    activity = np.bincount(row_of_entry, problem.row_value * x[problem.row_column], rows).astype(np.float64)
    violations += [
        _outside(problem.row_names[i], activity[i], problem.row_lower[i], problem.row_upper[i])
        for i in np.flatnonzero(~_within(activity, problem.row_lower, problem.row_upper))[:MAX_VIOLATIONS]
    ]
    with np.errstate(over="ignore", invalid="ignore"):
        products = problem.pair_value * x[problem.pair_first] * x[problem.pair_second]
        terms = np.concatenate(([problem.constant], problem.linear * x, products))
        magnitude = float(np.abs(terms).sum())
    objective = math.fsum(terms[terms != 0].tolist()) if math.isfinite(magnitude) else None
    return Verdict(objective, violations[:MAX_VIOLATIONS], magnitude)
