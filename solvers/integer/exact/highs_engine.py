"""HiGHS on a standard form: the search itself, and the small side solves that others need."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from solvers.core.result import Status
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.integer.reporter import Callbacks, EngineResult, Reporter
from solvers.integer.standard_form import StandardForm

MAX_INT = 2**31 - 1
TIGHT_TOLERANCE = 1e-9  # for integrality and rows, when HiGHS's own 1e-6 lets a big M leak
ACTIVE_SET_STEPS = 20  # for each row and variable; beyond that the method is cycling
REGULARISATION = 1e-10  # HiGHS's own 1e-7 leaves slopes that a proof of optimality cannot ignore
DEVEX = 1  # the cheaper pricing rule; steepest edge would set its weights up again after each change of the model
CUTLESS_NODES = 10_000  # cuts below the root cost a small tree more than they save it

_MODEL = highspy.HighsModelStatus
_VERDICTS = {
    _MODEL.kOptimal: Status.OPTIMAL,
    _MODEL.kInfeasible: Status.INFEASIBLE,
    _MODEL.kUnbounded: Status.UNBOUNDED,
    _MODEL.kUnboundedOrInfeasible: Status.UNBOUNDED,
}
_LIMITS = (_MODEL.kTimeLimit, _MODEL.kInterrupt, _MODEL.kSolutionLimit, _MODEL.kIterationLimit, _MODEL.kObjectiveBound)


class Highs:
    """One loaded model. It stops when the run's budget does."""

    def __init__(self, form: StandardForm, run: Run[Floats], **options: Any) -> None:
        self.form, self._run = form, run
        self.native = highspy.Highs()
        self.set(output_flag=False, threads=run.threads, random_seed=run.seed % MAX_INT)
        self.set(mip_rel_gap=0.0, mip_abs_gap=0.0, **options)
        columns = (form.cost, form.lower, form.upper)
        rows = (form.row_lower, form.row_upper, form.row_start, form.row_column, form.row_value)
        layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        status = self.native.passModel(form.n, form.m, len(form.row_value), *layout, *columns, *rows, form.whole)
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused the model.")
        if form.quadratic:
            # HiGHS minimises x'Hx / 2 and takes the lower triangle by columns.
            start = np.searchsorted(form.pair_first, np.arange(form.n + 1))
            value = form.pair_value * np.where(form.pair_first == form.pair_second, 2, 1)
            triangular = int(highspy.HessianFormat.kTriangular)
            self.native.passHessian(form.n, len(value), triangular, start, form.pair_second, value)
        self._mixed = bool(form.whole.any())
        polls = (self.native.cbSimplexInterrupt, self.native.cbIpmInterrupt)
        for poll in (self.native.cbMipInterrupt,) if self._mixed else polls:
            poll.subscribe(lambda event: event.interrupt(run.budget.exhausted()))

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.native.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refused the option {name} = {value}.")

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self.native.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def add_rows(self, rows: StandardForm) -> None:
        entries = len(rows.row_value), rows.row_start[:-1], rows.row_column, rows.row_value
        self.native.addRows(rows.m, rows.row_lower, rows.row_upper, *entries)

    def start_from(self, values: Floats) -> None:
        self.native.setSolution(self.form.n, np.arange(self.form.n), values)

    def reduced_costs(self) -> Floats:
        return np.array(self.native.getSolution().col_dual)

    def dual_ray(self) -> Floats | None:
        """After a linear program was found infeasible: the weights of its rows that prove it, if HiGHS has them."""
        _, exists, ray = self.native.getDualRay()
        return np.array(ray) if exists else None

    def search_neighbourhoods(self, wanted: bool) -> None:
        """Switch the heuristics that solve smaller models. They run for seconds without calling back."""
        self.set(**{f"mip_heuristic_run_{name}": wanted for name in ("rins", "rens", "root_reduced_cost")})

    def solve(self, seconds: float = math.inf) -> EngineResult:
        # An LP's time limit counts from the first solve of the model, a MIP's from this one.
        used = 0.0 if self._mixed else self.native.getRunTime()
        self.set(time_limit=used + max(0.0, min(seconds, self._run.budget.seconds_left)))
        self.native.run()
        model_status, info = self.native.getModelStatus(), self.native.getInfo()
        status = _VERDICTS.get(model_status)
        found = info.primal_solution_status == int(highspy.kSolutionStatusFeasible) or status is Status.OPTIMAL
        values = np.array(self.native.getSolution().col_value) if found else None
        if status is None and model_status not in _LIMITS:
            return EngineResult(
                None, values, failure=f"HiGHS ended with: {self.native.modelStatusToString(model_status)}."
            )
        if status is Status.OPTIMAL:
            duals = None if self._mixed else np.array(self.native.getSolution().row_dual)
            return EngineResult(status, values, info.objective_function_value, duals=duals)
        searched = self._mixed and status is None and info.valid and info.mip_node_count > 0
        return EngineResult(status, values, info.mip_dual_bound if searched else -math.inf)


def search(form: StandardForm, reporter: Reporter, callbacks: Callbacks, *, tight: bool) -> EngineResult:
    """Run branch and cut on `form`, offering each incumbent and charging each node."""
    run = reporter.run
    highs = Highs(form, run, mip_max_nodes=min(run.budget.iterations_left, MAX_INT))
    highs.set(mip_allow_cut_separation_at_nodes=False, mip_find_analytic_centre=False)
    if run.threads > 1:
        highs.set(parallel="on")
    if tight:
        highs.set(mip_feasibility_tolerance=TIGHT_TOLERANCE, primal_feasibility_tolerance=TIGHT_TOLERANCE)
    handed = reporter.best_within(form)
    if handed is not None and form.whole.any():
        highs.start_from(handed)
    nodes, bound, searching = 0, -math.inf, True

    def count(total: int) -> None:
        nonlocal nodes
        run.budget.charge(max(0, total - nodes))
        nodes = max(nodes, total)

    def on_poll(event: Any) -> None:
        nonlocal bound, searching
        if nodes < CUTLESS_NODES <= event.data_out.mip_node_count:
            highs.set(mip_allow_cut_separation_at_nodes=True)
        count(event.data_out.mip_node_count)
        if reporter.searched_around.is_set() and searching:
            highs.search_neighbourhoods(searching := False)
        if event.data_out.mip_dual_bound > bound:
            bound = event.data_out.mip_dual_bound
            callbacks.tighten(bound)
        if callbacks.pause():
            event.interrupt()

    def on_request(event: Any) -> None:
        nonlocal handed
        better = reporter.best_within(form, event.data_out.mip_primal_bound)
        if better is not None and (handed is None or (better != handed).any()):
            handed = better
            event.data_in.setSolution(better)

    highs.native.cbMipUserSolution.subscribe(on_request)
    highs.native.cbMipInterrupt.subscribe(on_poll)
    highs.native.cbMipImprovingSolution.subscribe(lambda event: callbacks.offer(np.array(event.data_out.mip_solution)))
    run.end_setup()
    result = highs.solve()
    count(highs.native.getInfo().mip_node_count)
    return result


def convex_minimum(form: StandardForm, run: Run[Floats]) -> Floats | None:
    """The least point of a convex objective, integrality aside, or the best found in half of the time left."""
    relaxed = form.relaxed()
    highs = Highs(
        relaxed, run, qp_iteration_limit=ACTIVE_SET_STEPS * (form.n + form.m), qp_regularization_value=REGULARISATION
    )
    return highs.solve(run.budget.seconds_left / 2).values


def release_threads() -> None:
    """End HiGHS's worker threads: they would not survive a fork, and they fix the next solve's count."""
    highspy.Highs.resetGlobalScheduler(True)
