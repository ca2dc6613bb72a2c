"""Variable bounds: rows such as x <= 20 y, which are plain bounds on x while the whole variable y is held."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats
from solvers.integer.standard_form import StandardForm


def are_variable_bounds(form: StandardForm) -> NDArray[np.bool_]:
    wholes = np.bincount(form.row_of_entry, form.whole[form.row_column], form.m)
    return np.asarray((np.diff(form.row_start) == 2) & (wholes == 1))


class VariableBounds:
    def __init__(self, form: StandardForm) -> None:
        self._form, self.rows = form, are_variable_bounds(form)
        first = form.row_start[:-1][self.rows]
        own, other = first + form.whole[form.row_column[first]], first + ~form.whole[form.row_column[first]]
        self._column, self._switch, value = form.row_column[own], form.row_column[other], form.row_value[own]
        limits = form.row_lower[self.rows] / value, form.row_upper[self.rows] / value
        self._least, self._most, self._slope = np.minimum(*limits), np.maximum(*limits), -form.row_value[other] / value

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """The bounds of all variables when the whole ones are held at x."""
        form, shift = self._form, self._slope * x[self._switch]
        lower, upper = np.where(form.whole, x, form.lower), np.where(form.whole, x, form.upper)
        np.maximum.at(lower, self._column, self._least + shift)
        np.minimum.at(upper, self._column, self._most + shift)
        return lower, upper
