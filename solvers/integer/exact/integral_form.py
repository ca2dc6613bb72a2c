"""A linear standard form in whole numbers only, as CP-SAT needs it, and whether that loses anything."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import StandardForm

MAX_DECIMALS = 6  # of a coefficient; further ones are rounded off
DECIMAL_NOISE = 1e-13  # relative; a number this near a whole one stands for it
LIMIT_TOLERANCE = 1e-9  # relative, for rounding a row's limit
GRID = 1e-3  # the step of a continuous variable that may need fractions
MAX_VALUE = 1e9  # steps; stands in for a bound that is missing, or larger
MAX_TOTAL = 2.0**53  # for a row's absolute terms; beyond it, floats do not hold every whole number


@dataclass(frozen=True)
class IntegralForm:
    form: StandardForm  # a variable counts steps of its unit, and the objective is `cost_scale` times the original's
    unit: Floats
    cost_scale: float
    whole_steps: bool  # no variable needs fractions
    inexact: str | None  # why bounds and verdicts on it do not hold for the original


def integral_form(form: StandardForm) -> IntegralForm | None:
    """None if the numbers are too large for it."""
    whole_steps = has_whole_vertices(form)
    unit = np.where(form.whole | whole_steps, 1.0, GRID)
    least, most = form.implied_bounds()
    lower, upper = _rounded_inwards(least / unit, most / unit)
    bounded = max(np.abs(lower).max(), np.abs(upper).max()) <= MAX_VALUE
    lower, upper = np.minimum(np.maximum(lower, -MAX_VALUE), upper), np.maximum(np.minimum(upper, MAX_VALUE), lower)
    value, scale, rows_exact = _whole_multiples(form.row_value * unit[form.row_column], form.row_of_entry, form.m)
    cost, cost_scale, cost_exact = _whole_multiples(form.cost * unit, np.zeros(form.n, np.int64), 1)
    reach = np.maximum(np.abs(lower), np.abs(upper))
    totals = np.bincount(form.row_of_entry, np.abs(value) * reach[form.row_column], form.m)
    if max(totals.max(initial=0), np.abs(cost) @ reach, reach.max()) > MAX_TOTAL:
        return None
    row_lower, row_upper = _rounded_inwards(form.row_lower * scale, form.row_upper * scale)
    side_lower, side_upper = _rounded_inwards(*(each * scale[form.side.row] for each in form.side[1:3]))
    faults = (
        (not whole_steps, f"continuous variables move in steps of {GRID}"),
        (not bounded, "some variables lack moderate bounds"),
        (not (rows_exact and cost_exact), f"coefficients were rounded to {MAX_DECIMALS} decimals"),
    )
    whole_form = replace(
        form,
        cost=cost,
        lower=lower,
        upper=upper,
        whole=np.ones(form.n, bool),
        row_lower=row_lower,
        row_upper=row_upper,
        row_value=value,
        side=form.side._replace(lower=side_lower, upper=side_upper),
    )
    inexact = next((words for found, words in faults if found), None)
    return IntegralForm(whole_form, unit, float(cost_scale[0]), whole_steps, inexact)


def _is_whole(numbers: Floats) -> NDArray[np.bool_]:
    finite = np.where(np.isfinite(numbers), numbers, 0)
    return np.asarray(np.abs(finite - np.rint(finite)) <= DECIMAL_NOISE * np.abs(finite))


def _rounded_inwards(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    slack = (np.minimum(LIMIT_TOLERANCE * np.maximum(1, np.abs(each)), 0.1) for each in (lower, upper))
    return np.ceil(lower - next(slack)), np.floor(upper + next(slack))


def _whole_multiples(values: Floats, group: Indices, count: int) -> tuple[Floats, Floats, bool]:
    """The values times the least power of ten that makes their group whole, those powers, and whether none was cut."""
    scale = np.ones(count)
    for _ in range(MAX_DECIMALS):
        scale[group[~_is_whole(values * scale[group])]] *= 10
    return np.rint(values * scale[group]), scale, bool(_is_whole(values * scale[group]).all())


def has_whole_vertices(form: StandardForm) -> bool:
    """True if, whatever the whole variables are, the continuous ones are whole at every vertex.

    That is so when their rows have whole data and their matrix is totally unimodular. Two such kinds are recognised:
    flows in a network, and differences such as those of start times (Heller and Tompkins's condition, either way up).
    """
    loose = ~form.whole[form.row_column]
    counts = np.bincount(form.row_of_entry, loose, form.m)
    touched = counts > 0
    data = (
        *(bounds[~form.whole] for bounds in (form.lower, form.upper)),
        *(limits[touched] for limits in (form.row_lower, form.row_upper)),
        *(limits[touched[form.side.row]] for limits in (form.side.lower, form.side.upper)),
        form.row_value[touched[form.row_of_entry]],
    )
    if not _is_whole(np.concatenate(data)).all() or (np.abs(form.row_value[loose]) != 1).any():
        return False
    return are_differences(form) or _is_balanced(form, form.row_column, form.row_of_entry, form.m)


def are_differences(form: StandardForm) -> bool:
    """True if no row has over two continuous variables, and some choice of their signs makes each pair opposite."""
    return _is_balanced(form, form.row_of_entry, form.row_column, form.n)


def _is_balanced(form: StandardForm, edge: Indices, node: Indices, nodes: int) -> bool:
    """Whether the continuous entries are those of a directed graph, once some nodes change their sign."""
    loose = ~form.whole[form.row_column]
    loose &= (np.bincount(form.row_of_entry, loose, form.m) > 1)[form.row_of_entry]  # a lone one is a bound
    ends = np.bincount(edge, loose)[edge] if len(edge) else edge
    if (ends[loose] > 2).any():
        return False
    paired = np.flatnonzero(loose & (ends == 2))
    one, other = paired[np.argsort(edge[paired], kind="stable")].reshape(-1, 2).T
    alike = form.row_value[one] * form.row_value[other] > 0
    # Each node has a copy for either sign. The choice exists unless some node's two copies are connected.
    tails = np.append(2 * node[one], 2 * node[one] + 1)
    heads = np.append(2 * node[other] + alike, 2 * node[other] + ~alike)
    root = np.arange(2 * nodes)
    while (root[tails] != root[heads]).any():
        np.minimum.at(root, np.maximum(root[tails], root[heads]), np.minimum(root[tails], root[heads]))
        while (root != root[root]).any():
            root = root[root]
    return bool((root[::2] != root[1::2]).all())
