"""The linear relaxation, which guides the neighbourhoods, and a dive from its optimum to a first answer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core import budget
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.integer.exact import cleaning
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.portfolio.variable_bounds import are_variable_bounds
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

FRACTIONAL = 1e-6  # absolute
VIOLATION = 1e-7  # absolute
MIN_DEFERRED_SHARE = 0.8  # of the rows
DIVE_SHARE = 0.2  # of the fractional variables, rounded at one step


class Optimum(NamedTuple):
    point: Floats
    duals: Floats
    reduced_costs: Floats


def deferred_rows(form: StandardForm) -> NDArray[np.bool_]:
    """The variable bounds, where they are most of the rows: few of them bind."""
    rows = are_variable_bounds(form)
    return rows & bool(rows.sum() > MIN_DEFERRED_SHARE * form.m and np.isfinite(form.upper - form.lower).all())


class _RowGeneration:
    """The relaxation, to which each deferred row is added once an optimum violates it."""

    def __init__(self, form: StandardForm, run: Run[Floats], deadline: float) -> None:
        self._form, self._deadline, self._deferred = form, deadline, deferred_rows(form)
        self._rows = np.flatnonzero(~self._deferred)  # in HiGHS's order
        self.highs = Highs(form.only_rows(~self._deferred).relaxed(), run)
        self.duals = np.zeros(form.m)

    def solve(self) -> Floats | None:
        form = self._form
        while True:
            result = self.highs.solve(self._deadline - budget.clock())
            if result.values is None or result.duals is None:
                return None
            activity = form.activity(result.values)
            violated = self._deferred & (np.maximum(form.row_lower - activity, activity - form.row_upper) > VIOLATION)
            if not violated.any():
                self.duals[self._rows] = result.duals
                return result.values
            self.highs.add_rows(form.only_rows(violated))
            self._rows, self._deferred = np.append(self._rows, np.flatnonzero(violated)), self._deferred & ~violated


class Relaxation:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter.of("dive")
        self.optimum: Optimum | None = None
        self.tried = False

    def solve_and_dive(self, seconds: float, dive: bool, at: Floats | None = None) -> None:
        """With `at`, take the prices at that answer's whole values instead, which is far quicker."""
        reporter, deadline, self.tried = self._reporter, budget.clock() + seconds, True
        form = reporter.form
        program = _RowGeneration(form if at is None else form.holding(form.whole, at), reporter.run, deadline)
        if (x := program.solve()) is not None:
            self.optimum = Optimum(x, program.duals, program.highs.reduced_costs())
            if dive:
                self._dive(program, x, deadline)

    def _dive(self, program: _RowGeneration, x: Floats | None, deadline: float) -> None:
        """Round up the variables that are nearest to it, and solve again. One that cannot rise is rounded down."""
        form, highs = self._reporter.form, program.highs
        lower, upper, most = form.lower.copy(), form.upper.copy(), form.n

        def solved(columns: Indices, low: Floats) -> Floats | None:
            highs.set_bounds(columns, low, upper[columns])
            return program.solve()

        while x is not None and budget.clock() < deadline:
            fractional = np.flatnonzero(form.whole & (np.abs(x - np.rint(x)) > FRACTIONAL))
            if not len(fractional):
                cleaning.offer(self._reporter, x)
                return
            count = min(most, int(np.ceil(DIVE_SHARE * len(fractional))))
            at = np.sort(fractional[np.argsort((np.ceil(x) - x)[fractional], kind="stable")[:count]])
            if (raised := solved(at, np.ceil(x[at]))) is not None:
                lower[at], x, most = np.ceil(x[at]), raised, 2 * count
            elif count > 1:
                highs.set_bounds(at, lower[at], upper[at])
                most = max(1, count // 4)
            else:
                upper[at] = np.floor(x[at])
                x = solved(at, lower[at])
