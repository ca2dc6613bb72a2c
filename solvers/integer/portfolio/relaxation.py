"""The linear relaxation, which guides the neighbourhoods, and the ways from it to a first answer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core import budget
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.integer.exact import cleaning
from solvers.integer.exact.highs_engine import DEVEX, Highs
from solvers.integer.exact.subproblem import restricted
from solvers.integer.portfolio.path_cuts import PathCuts
from solvers.integer.portfolio.slope_scaling import SlopeScaling
from solvers.integer.portfolio.subsolvers import BRIEF_HIGHS, QUICK_BRANCHING
from solvers.integer.portfolio.variable_bounds import are_variable_bounds
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import WALK_STEPS, StandardForm

FRACTIONAL = 1e-6  # absolute
VIOLATION = 1e-7  # absolute
MIN_DEFERRED_SHARE = 0.8  # of the rows
DIVE_SHARE = 0.2  # of the fractional variables, rounded at one step
CUT_TIME = 2.0  # cuts may take this multiple of the relaxation's time,
MIN_CUT_SOLVES = 15  # if that would solve it so many times
MIN_ROUND_GAIN = 1e-3  # of the bound; after a round of cuts with less, they end
MIN_CUT_GAIN = 0.1  # of the bound; cuts that make this much of it are strong
BOUND_MARGIN = 1e-4  # relative; proofs are left to the exact engine, which guards them against rounding
ROUNDING_TIME = 2.5  # RENS then takes this multiple of their time,
ROUNDING_SHARE = 0.9  # up to this share of the time left,
EARLY_ROUNDING_SHARE = 0.4  # or this one if their time ran out
FAR = 0.4  # After a start it frees the whole variables that lie so far from the optimum,
NEAR_SHARE = 0.08  # and this share of them that is nearest to the change,
RESTART_ROUNDING_TIME = 5.0  # for this multiple of the cuts' time.
MAX_TIGHT_GAP = 0.15  # to the answer after it; with more, the cuts are not worth their rows to LNS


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
        self.form, self.deadline, self._deferred = form, deadline, deferred_rows(form)
        self._rows = np.flatnonzero(~self._deferred)  # in HiGHS's order
        self.highs = Highs(form.only_rows(~self._deferred).relaxed(), run)
        self.duals = np.zeros(form.m)

    def solve(self) -> Floats | None:
        form = self.form
        while True:
            result = self.highs.solve(self.deadline - budget.clock())
            if result.values is None or result.duals is None:
                return None
            activity = form.activity(result.values)
            violated = self._deferred & (np.maximum(form.row_lower - activity, activity - form.row_upper) > VIOLATION)
            if not violated.any():
                self.duals[self._rows] = result.duals
                return result.values
            self.highs.add_rows(form.only_rows(violated))
            self._rows, self._deferred = np.append(self._rows, np.flatnonzero(violated)), self._deferred & ~violated

    def optimum(self, x: Floats, rows: int) -> Optimum:
        return Optimum(x, self.duals[:rows].copy(), self.highs.reduced_costs())

    def cut(self, x: Floats) -> Floats:
        """From the optimum x, solve with rounds of path inequalities, and return the last optimum."""
        paths = PathCuts(self.form)
        while added := (form := paths.added_to(self.form, x)).m - self.form.m:
            self.form, self._deferred = form, np.append(self._deferred, np.ones(added, bool))
            self.duals = np.append(self.duals, np.zeros(added))
            self.highs.set(simplex_dual_edge_weight_strategy=DEVEX)
            if (raised := self.solve()) is None:
                break
            gain, x = form.value(raised) - form.value(x), raised
            if gain <= MIN_ROUND_GAIN * abs(form.value(x)) or budget.clock() >= self.deadline:
                break
        return x


class Relaxation:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter.of("dive")
        self.optimum: Optimum | None = None
        self.tried = False
        self.tight = reporter.form  # with the cuts that bind at the optimum, if they are kept

    def solve_and_dive(self, seconds: float, dive: bool, at: Floats | None = None) -> None:
        """With `at`, take the prices at that answer's whole values instead, which is far quicker."""
        reporter, form, began, self.tried = self._reporter, self._reporter.form, budget.clock(), True
        program = _RowGeneration(form if at is None else form.holding(form.whole, at), reporter.run, began + seconds)
        if (x := program.solve()) is None:
            return
        self.optimum = program.optimum(x, form.m)
        has_time_to_cut = at is None and CUT_TIME * seconds > MIN_CUT_SOLVES * (budget.clock() - began)
        if dive and (slopes := SlopeScaling(reporter)).applies:
            slopes.solve(program.deadline)
        if dive and (not slopes.applies or reporter.best() is None):
            self._dive(program, x)
            program.highs.set_bounds(np.arange(form.n), form.lower, form.upper)
        if has_time_to_cut:
            self._cut(program, x, CUT_TIME * seconds)

    def _cut(self, program: _RowGeneration, uncut: Floats, seconds: float) -> None:
        """If the cuts are strong, report their bound and round their optimum. If that comes near it, keep them."""
        reporter, form, began = self._reporter, self._reporter.form, budget.clock()
        program.deadline = began + seconds
        x = program.cut(uncut)
        if (bound := form.value(x)) - form.value(uncut) <= MIN_CUT_GAIN * abs(bound):
            return
        reporter.tighten(bound - BOUND_MARGIN * abs(bound))
        is_kept = (np.arange(program.form.m) < form.m) | (program.form.activity(x) > -FRACTIONAL)
        tight, took = program.form.only_rows(is_kept), budget.clock() - began
        share = ROUNDING_SHARE if took < seconds else EARLY_ROUNDING_SHARE
        self._round(tight, x, took, share * reporter.run.budget.seconds_left)
        if (best := reporter.best()) is not None and form.value(best) - bound < MAX_TIGHT_GAP * abs(bound):
            self.optimum, self.tight = program.optimum(x, form.m), tight

    def _round(self, form: StandardForm, x: Floats, cut_seconds: float, most_seconds: float) -> None:
        """RENS (Berthold): solve for the whole variables that are fractional, or that a start has otherwise."""
        reporter = self._reporter
        start = None if reporter.run.start is None else reporter.best()
        point, far, multiple = form.rounded(x), FRACTIONAL, ROUNDING_TIME
        if start is not None:
            point, far, multiple = start.copy(), FAR, RESTART_ROUNDING_TIME
        nearness = form.diffused(reporter.changed_from_start().astype(np.float64), WALK_STEPS)
        free = ~form.whole | (np.abs(x - point) > far) | (nearness > np.quantile(nearness[form.whole], 1 - NEAR_SHARE))
        highs = Highs(restricted(form, free, point), reporter.run, **BRIEF_HIGHS)
        if start is not None:
            highs.set(**QUICK_BRANCHING)
            highs.start_from(start[free])
        if (values := highs.solve(min(multiple * cut_seconds, most_seconds)).values) is not None:
            point[free] = values
            cleaning.offer(reporter, point)

    def _dive(self, program: _RowGeneration, x: Floats | None) -> None:
        """Round up the variables that are nearest to it, and solve again. One that cannot rise is rounded down."""
        form, highs = self._reporter.form, program.highs
        lower, upper, most = form.lower.copy(), form.upper.copy(), form.n

        def solved(columns: Indices, low: Floats) -> Floats | None:
            highs.set_bounds(columns, low, upper[columns])
            return program.solve()

        while x is not None and budget.clock() < program.deadline:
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
