"""The linear relaxation, which guides the neighbourhoods, and a dive from its optimum to a first answer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core import budget
from solvers.core.result import Status
from solvers.core.values import Floats, Indices
from solvers.integer.exact import cleaning
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.reporter import Reporter

FRACTIONAL = 1e-6  # absolute
DIVE_SHARE = 0.2  # of the fractional variables, rounded at one step


class Optimum(NamedTuple):
    point: Floats
    duals: Floats
    reduced_costs: Floats


class Relaxation:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter.of("dive")
        self.optimum: Optimum | None = None
        self.tried = False

    def solve_and_dive(self, seconds: float, dive: bool, at: Floats | None = None) -> None:
        """With `at`, take the prices at that answer's whole values instead, which is far quicker."""
        reporter, deadline, self.tried = self._reporter, budget.clock() + seconds, True
        form = reporter.form
        highs = Highs((form if at is None else form.holding(form.whole, at)).relaxed(), reporter.run)
        result = highs.solve(seconds)
        if result.values is not None and result.duals is not None:
            self.optimum = Optimum(result.values, result.duals, highs.reduced_costs())
            if dive:
                self._dive(highs, result.values, deadline)

    def _dive(self, highs: Highs, x: Floats | None, deadline: float) -> None:
        """Round up the variables that are nearest to it, and solve again. One that cannot rise is rounded down."""
        form = self._reporter.form
        lower, upper, most = form.lower.copy(), form.upper.copy(), form.n

        def solved(columns: Indices, low: Floats) -> Floats | None:
            highs.set_bounds(columns, low, upper[columns])
            result = highs.solve(deadline - budget.clock())
            return result.values if result.status is Status.OPTIMAL else None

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
