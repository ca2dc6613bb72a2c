"""SCIP on a standard form. It alone takes side rows, and any quadratic objective."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE
from pyscipopt.scip import Expr, ExprCons, Term

from solvers.core.result import Status
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.integer.convexity import as_squares
from solvers.integer.exact import highs_engine
from solvers.integer.model.scaling import INFINITE_BOUND
from solvers.integer.reporter import Callbacks, EngineResult, Reporter
from solvers.integer.standard_form import ALWAYS, StandardForm

TIGHT_TOLERANCE = 1.1e-7  # in trouble SCIP divides it by 1,000, and below 1e-10 its LP solver complains on stderr
TANGENT_SPREAD = 0.01  # relative; the first tangents stand this far to each side, and 1 more
NEARLY_INFINITE = INFINITE_BOUND / 10  # SCIP cuts the objective off near its infinity, and may call that optimal

_VERDICTS = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "inforunbd": Status.UNBOUNDED,
}
_POLLS = SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPSOLVED | SCIP_EVENTTYPE.PRESOLVEROUND

# SCIP prints its errors even when hidden, and pyscipopt has no call to stop that. We report them as failures.
ctypes.CDLL(pyscipopt.scip.__file__).SCIPmessageSetErrorPrinting(None, None)


class _Listener(pyscipopt.Eventhdlr):
    def __init__(self, events: int, callback: Callable[[], None]) -> None:
        self._events, self._callback = events, callback

    def eventinit(self) -> None:
        self.model.catchEvent(self._events, self)

    def eventexec(self, event: Any) -> None:
        self._callback()


class Scip:
    """One loaded model. SCIP takes only linear objectives, so extra variables stand above the products."""

    def __init__(self, form: StandardForm, run: Run[Floats]) -> None:
        self._form, self._run = form, run
        self.native = model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("misc/catchctrlc", False)
        # Without these two, SCIP asks its LP solver for tolerances that it refuses on stderr. We check each point.
        model.setParam("lp/checkprimfeas", False)
        model.setParam("propagating/obbt/dualfeastol", TIGHT_TOLERANCE)
        model.setParam("randomization/randomseedshift", run.seed % 2**30)
        columns = zip(form.whole.tolist(), form.lower.tolist(), form.upper.tolist(), form.cost.tolist(), strict=True)
        self._variables = x = [
            model.addVar(vtype=_type(whole, lower, upper), lb=_finite(lower), ub=_finite(upper), obj=cost)
            for whole, lower, upper, cost in columns
        ]
        self._terms = terms = [Term(each) for each in x]
        for i in np.flatnonzero(np.isfinite(form.row_lower) | np.isfinite(form.row_upper)).tolist():
            model.addCons(ExprCons(Expr(self._row(i)), _finite(form.row_lower[i]), _finite(form.row_upper[i])))
        for side_row in zip(*(each.tolist() for each in form.side), strict=True):
            self._add_side_row(*side_row)
        if form.has_side_rows:  # SCIP's own tolerance is the check's, which leaves no room for rounding
            model.setParam("numerics/feastol", TIGHT_TOLERANCE)
        self._squares = as_squares(form) if form.quadratic else None
        self.has_squares = self._squares is not None
        self._extra: list[Any] = []  # the variables beyond the form's own
        if self._squares is not None:
            used, factor = self._squares
            for line in factor.tolist():
                self._extra.append(root := model.addVar(lb=None))
                parts = {terms[j]: value for j, value in zip(used, line, strict=True) if value}
                model.addCons(ExprCons(Expr(parts | {Term(root): -1.0}), 0.0, 0.0))
                self._minimise({Term(root) * Term(root): 1.0}, 0.0)
        elif form.quadratic:
            self._minimise(self._products(form.pair_first, form.pair_second, form.pair_value), None)
        self._listeners = 0

    def _row(self, i: int) -> dict[Any, float]:
        form, entries = self._form, slice(self._form.row_start[i], self._form.row_start[i + 1])
        row = zip(form.row_column[entries].tolist(), form.row_value[entries].tolist(), strict=True)
        return {self._terms[j]: value for j, value in row}

    def _add_side_row(self, i: int, lower: float, upper: float, switch: int, equals: int) -> None:
        model, (row, first, second, value) = self.native, self._form.products
        own = slice(*np.searchsorted(row, [i, i + 1]))
        total = Expr(self._row(i) | self._products(first[own], second[own], value[own]))
        for limited, limit in ((-total, -lower), (total, upper)):
            if limit == math.inf:
                continue
            if switch == ALWAYS:
                model.addCons(limited <= limit)
                continue
            if own.start < own.stop:  # an indicator constraint is linear
                model.addCons(limited - (ceiling := model.addVar(lb=None)) <= 0)
                limited = ceiling
            model.addConsIndicator(limited <= limit, self._variables[switch], activeone=bool(equals))

    def _minimise(self, products: dict[Any, float], lower: float | None) -> None:
        self._extra.append(ceiling := self.native.addVar(lb=lower, obj=1.0))
        self.native.addCons(ExprCons(Expr(products | {Term(ceiling): -1.0}), None, 0.0))

    def forbid_above_zero(self, first: Indices, second: Indices, value: Floats) -> None:
        """Add the row sum(value * x[first] * x[second]) <= 0."""
        self.native.addCons(ExprCons(Expr(self._products(first, second, value)), None, 0.0))

    def _products(self, first: Indices, second: Indices, value: Floats) -> dict[Any, float]:
        pairs = zip(first.tolist(), second.tolist(), value.tolist(), strict=True)
        return {self._terms[i] * self._terms[j]: each for i, j, each in pairs}

    def listen(self, events: int, callback: Callable[[], None]) -> None:
        self._listeners += 1
        self.native.includeEventhdlr(_Listener(events, callback), f"listener {self._listeners}", "")

    def start_from(self, values: Floats) -> None:
        """Only before `solve`: SCIP can crash when it is given a solution from inside an event."""
        if self._squares is None:
            extra = [self._form.value(values) - float(self._form.cost @ values)] if self._extra else []
        else:
            roots = self._squares[1] @ values[self._squares[0]]
            extra = np.column_stack((roots, roots**2)).ravel().tolist()
        # Indicator constraints have variables of their own, which SCIP must fill in.
        solution = (
            self.native.createPartialSol() if (self._form.side.switch != ALWAYS).any() else self.native.createSol()
        )
        for variable, value in zip(self._variables + self._extra, values.tolist() + extra, strict=True):
            self.native.setSolVal(solution, variable, value)
        self.native.addSol(solution)

    def support_at(self, values: Floats) -> None:
        """Put tangents under each square around a point. SCIP gets nowhere from an unbounded first LP."""
        if self._squares is not None:
            roots = self._squares[1] @ values[self._squares[0]]
            for at, root, ceiling in zip(roots.tolist(), self._extra[::2], self._extra[1::2], strict=True):
                for touch in (at - 1 - TANGENT_SPREAD * abs(at), at + 1 + TANGENT_SPREAD * abs(at)):
                    self.native.addCons(ceiling - 2 * touch * root >= -touch * touch)

    def values(self) -> Floats:
        solution = self.native.getBestSol()
        return np.array([self.native.getSolVal(solution, variable) for variable in self._variables])

    def bound(self) -> float:
        bound = self.native.getDualbound()
        return bound if abs(bound) < NEARLY_INFINITE else -math.inf

    def solve(self, seconds: float = math.inf) -> EngineResult:
        budget = self._run.budget
        self.listen(_POLLS, lambda: self.native.interruptSolve() if budget.exhausted() else None)
        self.native.setParam("limits/time", min(seconds, budget.seconds_left, INFINITE_BOUND))
        try:
            self.native.optimizeNogil()
        except Exception as error:  # pyscipopt raises nothing more specific
            return EngineResult(None, failure=f"SCIP ended with: {error}")
        status = _VERDICTS.get(self.native.getStatus())
        if status is Status.OPTIMAL and self.bound() == -math.inf:
            status = Status.UNBOUNDED
        slack = len(self._extra) // 2 * self.native.getParam("numerics/feastol")  # one tolerance for each square
        return EngineResult(status, self.values() if self.native.getNSols() else None, self.bound(), slack=slack)


def search(form: StandardForm, reporter: Reporter, callbacks: Callbacks, *, tight: bool) -> EngineResult:
    """Run spatial branch and cut on `form`, offering each incumbent and charging each node."""
    run = reporter.run
    scip = Scip(form, run)
    scip.native.setParam("limits/totalnodes", run.budget.iterations_left)
    if tight:
        scip.native.setParam("numerics/feastol", TIGHT_TOLERANCE)
    if (start := reporter.best_within(form)) is not None:
        scip.start_from(start)
    if scip.has_squares and not np.isfinite(form.upper - form.lower).all():
        centre = highs_engine.convex_minimum(form, run)
        if centre is not None:
            scip.support_at(centre)
    nodes = 0

    def on_poll() -> None:
        nonlocal nodes
        solved = max(nodes, scip.native.getNTotalNodes() - 1)  # the count includes the node in hand
        run.budget.charge(solved - nodes)
        nodes = solved
        callbacks.tighten(scip.bound())
        if callbacks.pause():
            scip.native.interruptSolve()

    scip.listen(SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPEVENT, on_poll)
    scip.listen(SCIP_EVENTTYPE.BESTSOLFOUND, lambda: callbacks.offer(scip.values()))
    run.end_setup()
    result = scip.solve()
    run.budget.charge(max(0, scip.native.getNTotalNodes() - nodes))
    return result


def _type(whole: bool, lower: float, upper: float) -> str:
    return "C" if not whole else "B" if lower >= 0 and upper <= 1 else "I"


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
