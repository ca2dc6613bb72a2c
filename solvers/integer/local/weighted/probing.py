"""Objective probing: the variables with a cost are held at better values, and only feasibility is left to search for.

It suits a model that counts what is used, such as bins, colours or vans, where a move seldom changes the objective.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats
from solvers.integer.local.weighted.core_problem import ROW_TOLERANCE
from solvers.integer.standard_form import StandardForm

MAX_PRICED_SHARE = 0.2  # of the variables


def suits_probing(form: StandardForm) -> bool:
    return not form.quadratic and 0 < len(np.flatnonzero(form.cost)) <= MAX_PRICED_SHARE * form.n


def one_step_better(form: StandardForm, x: Floats, random: np.random.Generator) -> Floats | None:
    """The point x with one variable a step cheaper, where those without a cost could make up for it in each row."""
    row, column, step = form.row_of_entry, form.row_column, -np.sign(form.cost)
    held, change = form.holding(step != 0, x), form.row_value * step[column]
    least, most = form.activity_range(held.lower, held.upper)
    lack = np.maximum((least - form.row_upper)[row] + change, (form.row_lower - most)[row] - change)
    is_barred = np.bincount(column, lack > ROW_TOLERANCE, form.n) > 0
    choices = np.flatnonzero((form.rounded(x + step) != x) & ~is_barred)
    return x + step * (np.arange(form.n) == random.choice(choices)) if len(choices) else None


def held_at(form: StandardForm, x: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Which variables can still move when those with a cost are as in x, and x within the bounds that this implies."""
    lower, upper = form.holding(form.cost != 0, x).implied_bounds()
    return lower < upper, np.clip(x, lower, upper)
