"""Path inequalities (Van Roy and Wolsey, "Solving Mixed Integer Programming Problems Using Automatic Reformulation").

In a chain of balance rows, such as a product's periods, a switched inflow is at most the demand from its row on, plus
what leaves the chain. A big M says far less. In lot sizing, these are the (l, S) inequalities.
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats
from solvers.integer.model.problem import merged
from solvers.integer.portfolio.variable_bounds import NO_SWITCH, VariableBounds
from solvers.integer.standard_form import StandardForm

MAX_ROWS = 10  # of a path
MIN_VIOLATION = 0.01  # of its demand
MAX_SIZE = 1e7  # of a coefficient and of its inverse; a cut beyond that would not survive rounding
ZERO = 1e-9


class PathCuts:
    def __init__(self, form: StandardForm) -> None:
        self._form, self._switch = form, VariableBounds(form).switches()
        row, column = form.row_of_entry, form.row_column
        is_balance = (form.row_lower == form.row_upper) & (np.bincount(row, form.lower[column] < 0, form.m) == 0)
        switched = np.flatnonzero(is_balance[row] & (self._switch[column] != NO_SWITCH))
        sign = np.zeros(form.m)  # makes a switched variable an inflow; 0 for a row that is on no path
        sign[row[switched]] = np.sign(form.row_value[switched])
        self._rows, self._value = np.flatnonzero(sign), sign[row] * form.row_value
        self._demand = np.maximum(0, sign * np.where(is_balance, form.row_lower, 0))
        self._source = np.full(form.n, -1)  # an entry in which the variable flows out of a row
        self._source[column[self._value < 0]] = np.flatnonzero(self._value < 0)

    def added_to(self, target: StandardForm, x: Floats) -> StandardForm:
        """With a further row for each path that x violates. A path ends at each balance row.

        All paths grow together, each backwards along its largest inflow that has no switch.
        """
        form, count = self._form, len(self._rows)
        paths, rows, weight, link = np.arange(count), self._rows, np.ones(count), np.full(count, -1)
        demand, violation, most = np.zeros(count), np.zeros(count), np.full(count, MIN_VIOLATION)
        length, terms = np.zeros(count, np.int64), []
        for step in range(MAX_ROWS):
            owner, entries = form.entries_of(rows)
            path, column = paths[owner], form.row_column[entries]
            demand[paths] += weight[paths] * self._demand[rows]
            value, switch = weight[path] * self._value[entries], self._switch[column]
            flow, allowed = value * x[column], demand[path] * x[switch]
            excessive = (value > 0) & (switch != NO_SWITCH) & (flow > allowed + ZERO)
            kept = excessive | ((value < 0) & (entries != link[path]))
            violation += np.bincount(path, kept * flow - excessive * allowed, count)
            terms.append((step, path[kept], column[kept], value[kept]))
            terms.append((step, path[excessive], switch[excessive], -demand[path[excessive]]))
            is_best = (demand > 0) & (violation > (most + ZERO) * demand)
            most[is_best], length[is_best] = violation[is_best] / demand[is_best], step + 1

            inflows = np.flatnonzero((flow > ZERO) & (switch == NO_SWITCH) & (self._source[column] >= 0))
            inflows = inflows[np.argsort(-flow[inflows], kind="stable")]
            paths, largest = np.unique(path[inflows], return_index=True)
            link[paths] = self._source[column[inflows[largest]]]
            weight[paths], rows = -value[inflows[largest]] / self._value[link[paths]], form.row_of_entry[link[paths]]
        used = [[each[step < length[path]] for each in (path, column, value)] for step, path, column, value in terms]
        row, column, value = map(np.concatenate, zip(*used, strict=True))
        row, column, sums = merged(row, column, value, form.n)
        kept = ~np.isin(row, row[(np.abs(sums) < 1 / MAX_SIZE) | (np.abs(sums) > MAX_SIZE)])
        lengths = np.unique(row[kept], return_counts=True)[1]
        limits = np.full(len(lengths), -np.inf), np.zeros(len(lengths))
        return target.with_rows(lengths, column[kept], sums[kept], *limits)
