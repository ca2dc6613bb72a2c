"""The independent check of an integer program's values and duals, in plain numpy."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from solvers.core.problem import MAX_VIOLATIONS, Verdict
from solvers.core.values import Floats, plain
from solvers.integer.model.instance import IntegerInstance

FEASIBILITY_TOLERANCE = 1e-6  # times max(1, |limit|), for rows and bounds
DUAL_TOLERANCE = 1e-6  # relative to the absolute terms of a reduced cost, or of the two objectives
DUAL_NOISE = 1e-11  # likewise; a smaller reduced cost is 0


def _within(value: Floats, lower: Floats, upper: Floats) -> NDArray[np.bool_]:
    above = value >= lower - FEASIBILITY_TOLERANCE * np.maximum(1, np.abs(lower))
    return np.asarray(above & (value <= upper + FEASIBILITY_TOLERANCE * np.maximum(1, np.abs(upper))))


def _outside(name: str, value: float, lower: float, upper: float) -> str:
    side = f"below its lower bound {plain(lower)}" if value < lower else f"above its upper bound {plain(upper)}"
    return f"{name} is {plain(value)}, {side}."


def activities(problem: IntegerInstance, x: Floats) -> Floats:
    rows = len(problem.row_names)
    with np.errstate(over="ignore", invalid="ignore"):
        linear = np.bincount(problem.row_of_entry, problem.row_value * x[problem.row_column], rows)
        products = problem.product_value * x[problem.product_first] * x[problem.product_second]
        return (linear + np.bincount(problem.product_row, products, rows)).astype(np.float64)


def in_force(problem: IntegerInstance, x: Floats) -> NDArray[np.bool_]:
    """Which rows must hold at these values."""
    rows = np.ones(len(problem.row_names), bool)
    rows[problem.when_row] = x[problem.when_column] == problem.when_value
    return rows


def _broken_sets(problem: IntegerInstance, x: Floats) -> list[str]:
    used = np.flatnonzero(x[problem.sos_column])
    sets, firsts, counts = np.unique(problem.sos_set[used], return_index=True, return_counts=True)
    first, last = used[firsts], used[firsts + counts - 1]
    return [
        f"{problem.names[problem.sos_column[first[k]]]} and {problem.names[problem.sos_column[last[k]]]} are both "
        f"non-zero, which special ordered set {sets[k]}, of type {problem.sos_type[sets[k]]}, forbids."
        for k in np.flatnonzero(last - first >= problem.sos_type[sets])[:MAX_VIOLATIONS]
    ]


def checked_reduced_costs(problem: IntegerInstance, x: Floats, duals: Floats) -> Floats | None:
    """The reduced costs of a linear program, or None unless the duals are feasible and their objective is that of x."""
    charges = problem.row_value * duals[problem.row_of_entry]
    reduced = problem.linear - np.bincount(problem.row_column, charges, problem.n)
    terms = np.abs(problem.linear) + np.bincount(problem.row_column, np.abs(charges), problem.n)
    reduced[np.abs(reduced) <= DUAL_NOISE * terms] = 0
    bound = np.where(problem.sign * reduced > 0, problem.lower, problem.upper)
    reduced[np.isinf(bound) & (np.abs(reduced) <= DUAL_TOLERANCE * terms)] = 0
    limit = np.where(problem.sign * duals > 0, problem.row_lower, problem.row_upper)
    prices, ends = np.concatenate((duals, reduced)), np.concatenate((limit, bound))
    if not np.isfinite(ends[prices != 0]).all():
        return None
    both = np.concatenate((prices[prices != 0] * ends[prices != 0], -problem.linear * x))
    return reduced + 0.0 if abs(both.sum()) <= DUAL_TOLERANCE * np.abs(both).sum() else None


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
    activity = activities(problem, x)
    broken = in_force(problem, x) & ~_within(activity, problem.row_lower, problem.row_upper)
    violations += [
        _outside(problem.row_names[i], activity[i], problem.row_lower[i], problem.row_upper[i])
        for i in np.flatnonzero(broken)[:MAX_VIOLATIONS]
    ]
    violations += _broken_sets(problem, x)
    with np.errstate(over="ignore", invalid="ignore"):
        products = problem.pair_value * x[problem.pair_first] * x[problem.pair_second]
        terms = np.concatenate(([problem.constant], problem.linear * x, products))
        magnitude = float(np.abs(terms).sum())
    objective = math.fsum(terms[terms != 0].tolist()) if math.isfinite(magnitude) else None
    return Verdict(objective, violations[:MAX_VIOLATIONS], magnitude)
