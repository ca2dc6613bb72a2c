"""The form that every engine works on: a scaled minimisation over whole and continuous variables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.scaling import objective_scale, row_scales

ROUNDING_TOLERANCE = 1e-9  # absolute; a whole variable's bound this near a whole number is that number
MAX_SWITCH_RATIO = 1e4  # a semi variable whose bounds differ by a larger factor gets no big-M switch

NO_INDICES: Indices = np.empty(0, np.int64)
NO_FLOATS: Floats = np.empty(0)


@dataclass(frozen=True, kw_only=True, eq=False)
class StandardForm:
    """Minimise cost @ x + sum(pair_value * x[pair_first] * x[pair_second]) within bounds and rows.

    The problem's own columns and rows come first. Each variable in `switched` adds one whole
    column and two rows after them. The problem's objective is offset + factor * this one.
    """

    cost: Floats
    lower: Floats  # whole for whole variables
    upper: Floats
    whole: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    row_start: Indices
    row_column: Indices
    row_value: Floats
    pair_first: Indices
    pair_second: Indices
    pair_value: Floats
    switched: Indices  # the semi variables whose bounds exclude 0
    switch_step: Floats  # the most that each may be for one unit of its switch
    factor: float
    offset: float

    @property
    def n(self) -> int:
        return len(self.cost)

    @property
    def m(self) -> int:
        return len(self.row_lower)

    @property
    def size(self) -> int:
        return self.n + len(self.row_value) + len(self.pair_value)

    @property
    def quadratic(self) -> bool:
        return len(self.pair_value) > 0

    @cached_property
    def row_of_entry(self) -> Indices:
        return np.repeat(np.arange(self.m), np.diff(self.row_start))

    @property
    def whole_valued(self) -> bool:
        """True if the objective is a whole number at every feasible point."""
        terms = np.concatenate((self.cost, self.pair_value))
        used = np.concatenate((np.flatnonzero(self.cost), self.pair_first, self.pair_second))
        return bool(self.whole[used].all() and (terms == np.rint(terms)).all())

    def value(self, x: Floats) -> float:
        return float(self.cost @ x + self.pair_value @ (x[self.pair_first] * x[self.pair_second]))

    def gradient(self, x: Floats) -> Floats:
        by_first = np.bincount(self.pair_first, self.pair_value * x[self.pair_second], self.n)
        return self.cost + by_first + np.bincount(self.pair_second, self.pair_value * x[self.pair_first], self.n)

    def activity(self, x: Floats) -> Floats:
        return np.bincount(self.row_of_entry, self.row_value * x[self.row_column], self.m).astype(np.float64)

    def absolute(self) -> StandardForm:
        """With every coefficient's size: at |x|, its value and activities are the sums of the absolute terms."""
        return replace(
            self, cost=np.abs(self.cost), pair_value=np.abs(self.pair_value), row_value=np.abs(self.row_value)
        )

    def rounded(self, x: Floats) -> Floats:
        """The nearest point that is within the bounds, and whole where it must be."""
        return np.asarray(np.clip(np.where(self.whole, np.rint(x), x), self.lower, self.upper) + 0.0)

    def typical_entries(self) -> Floats:
        """The mean size of each row's coefficients; 1 for an empty row."""
        lengths = np.diff(self.row_start)
        return (np.bincount(self.row_of_entry, np.abs(self.row_value), self.m) + (lengths == 0)) / np.maximum(
            lengths, 1
        )

    def extended(self, answer: Floats) -> Floats:
        """An answer to the problem, with the switches that go with it."""
        return np.concatenate((answer, np.ceil(answer[self.switched] / self.switch_step - ROUNDING_TOLERANCE)))

    def with_cost(self, cost: Floats) -> StandardForm:
        """The same feasible set under a linear objective."""
        return replace(self, cost=cost, pair_first=NO_INDICES, pair_second=NO_INDICES, pair_value=NO_FLOATS)

    def with_rows(self, lengths: Indices, column: Indices, value: Floats, lower: Floats, upper: Floats) -> StandardForm:
        return replace(
            self,
            row_start=np.concatenate((self.row_start, self.row_start[-1] + np.cumsum(lengths))),
            row_column=np.concatenate((self.row_column, column)),
            row_value=np.concatenate((self.row_value, value)),
            row_lower=np.concatenate((self.row_lower, lower)),
            row_upper=np.concatenate((self.row_upper, upper)),
        )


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
    scales = row_scales(problem.row_start, problem.row_value, problem.row_lower, problem.row_upper)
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
        factor=1.0,
        offset=problem.constant,
    )
    coarse = form.whole_valued if form.quadratic else bool((cost == np.rint(cost)).all())
    scale = problem.sign * objective_scale(np.concatenate((form.cost, form.pair_value)), coarse)
    form = replace(form, cost=form.cost * scale, pair_value=form.pair_value * scale, factor=1 / scale)
    return _with_switches(form) if len(form.switched) else form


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
    form = replace(
        form,
        cost=np.concatenate((form.cost, np.zeros(count))),
        lower=np.concatenate((lower, np.zeros(count))),
        upper=np.concatenate((upper, np.where(binary, 1, np.inf))),
        whole=np.concatenate((form.whole, np.ones(count, bool))),
        switch_step=step,
    )
    switch = np.arange(form.n - count, form.n)
    unit = np.sign(near) / np.clip(1, np.abs(near) / MAX_SWITCH_RATIO**2, np.abs(near))  # keeps both entries in range
    return form.with_rows(
        np.full(2 * count, 2),
        np.column_stack((at, switch, at, switch)).ravel(),
        np.column_stack((unit, -unit * near, -unit, unit * step)).ravel(),
        np.zeros(2 * count),
        np.full(2 * count, np.inf),
    )
