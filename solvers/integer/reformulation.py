"""From an integer program to its standard form: scaling, and linear rows in the place of discrete conditions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solvers.integer.model.problem import IntegerProblem, merged
from solvers.integer.model.scaling import objective_scale, row_scales
from solvers.integer.standard_form import (
    ALWAYS,
    NO_FLOATS,
    ROUNDING_TOLERANCE,
    Products,
    SideRows,
    StandardForm,
    Windows,
)

MAX_SWITCH_RATIO = 1e4  # a semi variable whose bounds differ by a larger factor gets no big-M switch
MAX_BIG_M = 1e5  # times the row's typical coefficient; beyond it the engines' tolerances would open the switch
MIN_BIG_M = 1e-3  # likewise; a smaller M is raised to this, so that no engine drops it


def standard_form(problem: IntegerProblem) -> StandardForm:
    whole = problem.whole
    lower = np.where(whole, np.ceil(problem.lower - ROUNDING_TOLERANCE), problem.lower) + 0.0
    upper = np.where(whole, np.floor(problem.upper + ROUNDING_TOLERANCE), problem.upper)
    semi = problem.semi
    only_zero = semi & (lower > upper)
    lower[only_zero] = upper[only_zero] = 0

    # The square of a 0-1 variable is the variable, and folding it in may leave a linear model.
    first, second = problem.pair_first, problem.pair_second
    folded = (first == second) & (whole & (lower >= 0) & (upper <= 1))[first]
    cost = problem.linear + np.bincount(first[folded], problem.pair_value[folded], problem.n)
    scales = np.nan_to_num(
        row_scales(problem.row_start, problem.row_value, problem.row_lower, problem.row_upper), nan=1
    )
    scales[problem.product_row] = 1
    form = StandardForm(
        cost=cost,
        lower=lower,
        upper=upper,
        whole=whole,
        row_lower=problem.row_lower * scales,
        row_upper=problem.row_upper * scales,
        row_start=problem.row_start,
        row_column=problem.row_column,
        row_value=problem.row_value * np.repeat(scales, np.diff(problem.row_start)),
        pair_first=first[~folded],
        pair_second=second[~folded],
        pair_value=problem.pair_value[~folded],
        switched=np.flatnonzero(semi & ((lower > 0) | (upper < 0))),
        switch_step=NO_FLOATS,
        side=SideRows(),
        products=Products(),
        windows=Windows(),
        row_scale=scales,
        factor=1.0,
        offset=problem.constant,
    )
    coarse = form.whole_valued if form.quadratic else bool((cost == np.rint(cost)).all())
    scale = problem.sign * objective_scale(np.concatenate((form.cost, form.pair_value)), coarse)
    form = replace(form, cost=form.cost * scale, pair_value=form.pair_value * scale, factor=1 / scale)
    form = _with_switches(form) if len(form.switched) else form
    form = _with_side_rows(form, problem) if len(problem.when_row) or len(problem.product_row) else form
    form = _with_windows(form, problem) if len(problem.sos_column) else form
    return _with_big_m(form) if form.has_side_rows else form


def _with_switches(form: StandardForm) -> StandardForm:
    """Write "x is 0, or from near to far" as near * k <= x <= step * k for a whole k.

    Where far is moderate, k is 0 or 1 and step is far. Otherwise step is 2 * near and k has no
    upper bound: the intervals for k = 1, 2, ... then cover everything from near on, with no big M.
    """
    at, count = form.switched, len(form.switched)
    positive = form.lower[at] > 0
    near = np.where(positive, form.lower[at], form.upper[at])
    far = np.where(positive, form.upper[at], form.lower[at])
    binary = far / near <= MAX_SWITCH_RATIO
    step = np.where(binary, far, 2 * near)
    lower, upper = form.lower.copy(), form.upper.copy()
    lower[at], upper[at] = np.minimum(lower[at], 0), np.maximum(upper[at], 0)
    form = replace(form, lower=lower, upper=upper, switch_step=step).with_whole_columns(np.where(binary, 1, np.inf))
    switch = np.arange(form.n - count, form.n)
    unit = np.sign(near) / np.clip(1, np.abs(near) / MAX_SWITCH_RATIO**2, np.abs(near))  # keeps both entries in range
    return form.with_rows(
        np.full(2 * count, 2),
        np.column_stack((at, switch, at, switch)).ravel(),
        np.column_stack((unit, -unit * near, -unit, unit * step)).ravel(),
        np.zeros(2 * count),
        np.full(2 * count, np.inf),
    )


def _with_side_rows(form: StandardForm, problem: IntegerProblem) -> StandardForm:
    rows = np.union1d(problem.when_row, problem.product_row)
    switch, equals = np.full(len(rows), ALWAYS), np.zeros(len(rows), np.int64)
    at = np.searchsorted(rows, problem.when_row)
    switch[at], equals[at] = problem.when_column, problem.when_value
    side = SideRows(rows, form.row_lower[rows], form.row_upper[rows], switch, equals)
    products = Products(problem.product_row, problem.product_first, problem.product_second, problem.product_value)
    lower, upper = form.row_lower.copy(), form.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(form, row_lower=lower, row_upper=upper, side=side, products=products)


def _with_windows(form: StandardForm, problem: IntegerProblem) -> StandardForm:
    """Write each special ordered set as the choice of one window of neighbours that may be non-zero.

    Each member has a binary column for "the window starts here", and one for "it is in the window".
    """
    owner, member, count = problem.sos_set, problem.sos_column, len(problem.sos_column)
    starts, inside = form.n + np.arange(count), form.n + count + np.arange(count)
    follows = (np.diff(owner, prepend=-1) == 0) & (problem.sos_type[owner] == 2)  # the last member's window covers it
    _, sizes = np.unique(owner, return_counts=True)
    is_last = np.diff(owner, append=-1) != 0
    form = form.with_whole_columns(np.append(~(follows & is_last), np.ones(count)))
    form = form.with_rows(sizes, starts, np.ones(count), np.ones(len(sizes)), np.ones(len(sizes)))
    used = np.column_stack((np.ones((count, 2), bool), follows))
    columns, values = np.column_stack((inside, starts, starts - 1)), np.tile([1.0, -1.0, -1.0], (count, 1))
    zeros, free = np.zeros(count), np.full(count, np.inf)
    form = form.with_rows(used.sum(axis=1), columns[used], values[used], zeros, zeros)
    side = SideRows(form.m + np.arange(count), zeros, zeros, inside, np.zeros(count, np.int64))
    form = form.with_rows(np.ones(count, np.int64), member, np.ones(count), -free, free)
    return replace(form, side=form.side.joined(side), windows=Windows(member, owner, follows, follows & is_last))


def _with_big_m(form: StandardForm) -> StandardForm:
    """Write a linear indicator constraint as plain rows, where the implied bounds justify a moderate M."""
    side = form.side
    least, most = form.activity_range(*form.implied_bounds())
    with np.errstate(invalid="ignore"):
        excess = np.stack((side.lower - least[side.row], most[side.row] - side.upper))
    excess[np.isinf(np.stack((side.lower, side.upper)))] = 0
    linear = ~np.isin(side.row, form.products.row)
    moderate = linear & (excess <= MAX_BIG_M * form.typical_entries()[side.row]).all(axis=0)
    for sign, limit, big in ((-1, side.lower, excess[0]), (1, side.upper, excess[1])):
        # sign * row + M * switch <= sign * limit + M, or the same in 1 - switch.
        at = np.flatnonzero(moderate & (big > 0))
        big, on = np.maximum(big[at], MIN_BIG_M * form.typical_entries()[side.row[at]]), side.equals[at]
        owner, entries = form.entries_of(side.row[at])
        row, column, value = merged(
            np.append(owner, np.arange(len(at))),
            np.append(form.row_column[entries], side.switch[at]),
            np.append(sign * form.row_value[entries], big * (2 * on - 1)),
            form.n,
        )
        lengths = np.bincount(row, minlength=len(at))
        form = form.with_rows(lengths, column, value, np.full(len(at), -np.inf), sign * limit[at] + big * on)
    return replace(form, side=SideRows._make(each[~moderate] for each in side))
