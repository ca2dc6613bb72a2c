"""Variable bounds: rows such as x <= 20 y, which are plain bounds on x while the whole variable y is held."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import StandardForm

NO_SWITCH = -1


class LinearBounds(NamedTuple):
    """Each variable's lower and upper bound, in two rows, as base + slope * point[switch]."""

    base: Floats
    slope: Floats
    switch: Indices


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

    def switches(self) -> Indices:
        """For each variable, a whole one that is never negative, and at 0 keeps it from being positive."""
        switch, closes = np.full(self._form.n, NO_SWITCH), (self._most <= 0) & (self._form.lower[self._switch] >= 0)
        switch[self._column[closes]] = self._switch[closes]
        return switch

    def linear(self, movable: Indices) -> LinearBounds:
        """Valid bounds for any point of these whole variables: on each side, one variable bound or else the own."""
        form, place = self._form, np.full(self._form.n, -1)
        place[movable] = np.arange(len(movable))
        base, slope, switch = np.array([form.lower, form.upper]), np.zeros((2, form.n)), np.zeros((2, form.n), np.int64)
        base[:, movable], slope[:, movable], switch[:, movable] = 0, 1, place[movable]
        for side, limits in enumerate((self._least, self._most)):
            rows = np.flatnonzero(np.isfinite(limits) & (place[self._switch] >= 0))
            columns, first = np.unique(self._column[rows], return_index=True)
            rows, at = rows[first], (side, columns)
            base[at], slope[at], switch[at] = limits[rows], self._slope[rows], place[self._switch[rows]]
        return LinearBounds(base, slope, switch)
