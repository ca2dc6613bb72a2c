"""OR-Tools' CP-SAT on a form in whole numbers, through its protocol buffers."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper as native

from solvers.core.result import Status, StopReason
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer.exact import cleaning
from solvers.integer.exact.conflict import infeasible
from solvers.integer.exact.integral_form import MAX_TOTAL, IntegralForm, integral_form
from solvers.integer.reporter import EngineResult, Reporter
from solvers.integer.standard_form import StandardForm

NAME = "CP-SAT"
POLL_SECONDS = 0.01

_VERDICTS = {native.OPTIMAL: Status.OPTIMAL, native.INFEASIBLE: Status.INFEASIBLE}


class _Listener(native.SolutionCallback):
    def __init__(self, found: Callable[[Floats], None]) -> None:
        super().__init__()
        self._found = found

    def OnSolutionCallback(self) -> None:
        self._found(np.array(list(self.Response().solution), np.float64))


class CpSat:
    """One loaded model. Each solve starts afresh, as CP-SAT cannot be paused."""

    def __init__(self, form: StandardForm, run: Run[Floats]) -> None:
        self._run, self._n = run, form.n
        self._model = model = native.CpModelProto()
        self.conflicts = 0  # of the last solve
        add_variable, add_row = model.variables.add, model.constraints.add
        for domain in _whole(np.column_stack((form.lower, form.upper))):
            add_variable().domain.extend(domain)
        start, columns, values = form.row_start.tolist(), form.row_column.tolist(), _whole(form.row_value)
        side, plain = form.side, np.flatnonzero(np.isfinite(form.row_lower) | np.isfinite(form.row_upper))
        lower, upper = np.append(form.row_lower[plain], side.lower), np.append(form.row_upper[plain], side.upper)
        domains = _whole(np.clip(np.column_stack((lower, upper)), -2 * MAX_TOTAL, 2 * MAX_TOTAL))
        literals = [None] * len(plain) + np.where(side.equals, side.switch, -1 - side.switch).tolist()
        for i, domain, literal in zip([*plain.tolist(), *side.row.tolist()], domains, literals, strict=True):
            constraint = add_row()
            if literal is not None:
                constraint.enforcement_literal.append(literal)
            row = constraint.linear
            row.vars.extend(columns[start[i] : start[i + 1]])
            row.coeffs.extend(values[start[i] : start[i + 1]])
            row.domain.extend(domain if domain[0] <= domain[1] else ())
        priced = np.flatnonzero(form.cost)
        if len(priced):
            model.objective.vars.extend(priced.tolist())
            model.objective.coeffs.extend(_whole(form.cost[priced]))

    def solve(
        self,
        hint: Floats | None,
        seconds: float = math.inf,
        *,
        found: Callable[[Floats], None] | None = None,
        bounded: Callable[[float], None] | None = None,
        stop: Callable[[], bool] = lambda: False,
        **parameters: Any,
    ) -> EngineResult:
        budget, solver, settings = self._run.budget, native.SolveWrapper(), native.SatParameters()
        self._model.clear_solution_hint()
        if hint is not None:
            self._model.solution_hint.vars.extend(list(range(self._n)))
            self._model.solution_hint.values.extend(_whole(np.rint(hint)))
        defaults = {"num_workers": 1, "random_seed": self._run.seed % 2**31, "catch_sigint_signal": False}
        limits = {"max_time_in_seconds": min(seconds, budget.seconds_left), "absolute_gap_limit": 0.0}
        for name, value in (defaults | limits | parameters).items():
            setattr(settings, name, value)
        solver.set_parameters(settings)
        if listener := found and _Listener(found):
            solver.add_solution_callback(listener)
        if bounded:
            solver.add_best_bound_callback(bounded)
        done = threading.Event()

        def watch() -> None:
            while not done.wait(POLL_SECONDS):
                if budget.exhausted() or stop():
                    solver.stop_search()

        (watcher := threading.Thread(target=watch, daemon=True)).start()
        try:
            response = solver.solve(self._model)
        finally:
            done.set()
            watcher.join()
        self.conflicts = response.num_conflicts
        if response.status == native.MODEL_INVALID:
            return EngineResult(None, failure=f"CP-SAT refused the model: {response.solution_info}")
        values = np.array(list(response.solution), np.float64)
        bound = response.best_objective_bound if len(values) else -math.inf
        return EngineResult(_VERDICTS.get(response.status), values if len(values) else None, bound)


def _whole(numbers: Floats) -> list[Any]:
    return list(numbers.astype(np.int64).tolist())


class CpSatSearch:
    """CP-SAT on the whole model. Its answers are checked; its bounds and verdicts count only if its form is exact."""

    def __init__(self, reporter: Reporter, integral: IntegralForm, from_start: bool = True) -> None:
        self._reporter, self._integral = reporter.of(NAME), integral
        self.model = CpSat(integral.form, reporter.run)
        self._start = reporter.run.start if from_start else None  # for the first search
        self.finished = False  # another search would find nothing more

    def search(self, stop: Callable[[], bool] = lambda: False, **parameters: Any) -> EngineResult:
        """Search from the best answer. The result's status is a verdict on the model itself, or None."""
        reporter, integral = self._reporter, self._integral

        def found(steps: Floats) -> None:
            point = steps * integral.unit
            cleaning.offer(reporter, point) if integral.whole_steps else cleaning.offer_completed(reporter, point)

        def bounded(bound: float) -> None:
            if not integral.inexact:
                reporter.tighten(bound / integral.cost_scale)

        best, start, self._start = reporter.best(), self._start, None
        if start is not None and not np.isnan(start).any():  # even if infeasible, it guides better than its repair
            best = reporter.form.extended(start)
        hint = None if best is None else np.clip(best / integral.unit, integral.form.lower, integral.form.upper)
        result = self.model.solve(hint, found=found, bounded=bounded, stop=stop, **parameters)
        if result.values is not None:
            found(result.values)
            bounded(result.bound)
        self.finished = result.status is not None or result.failure is not None
        stands = result.status is Status.INFEASIBLE or reporter.closes(result.bound / integral.cost_scale)
        return EngineResult(result.status if stands and not integral.inexact else None, failure=result.failure)


def prove(reporter: Reporter) -> Outcome:
    """The method `cp-sat`."""
    run, integral = reporter.run, integral_form(reporter.form)
    run.details["engine"] = NAME
    if integral is None:
        run.warnings.append("The model's numbers are too large for CP-SAT.")
        return Outcome()
    if integral.inexact:
        run.warnings.append(f"CP-SAT gives no bound and no proof, as {integral.inexact}.")
    search = CpSatSearch(reporter, integral)
    run.end_setup()
    result = search.search(
        num_workers=run.threads,
        max_number_of_conflicts=run.budget.iterations_left,
        interleave_search=run.threads > 1 and run.budget.reproducible,
    )
    run.budget.charge(min(search.model.conflicts, run.budget.iterations_left))
    if result.failure:
        run.warnings.append(result.failure)
    if result.status is Status.INFEASIBLE:
        return infeasible(reporter)
    if not search.finished and not run.budget.exhausted():  # it stops a little short of its limits
        run.budget.reason = StopReason.ITERATION_LIMIT if run.budget.reproducible else StopReason.TIME_LIMIT
    return Outcome(result.status)
