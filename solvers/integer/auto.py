"""`auto` for integer programs: local search for a QUBO, one engine for a continuous model, and else a portfolio."""

from __future__ import annotations

import threading
from collections import deque
from functools import partial

import numpy as np

from solvers.core import budget
from solvers.core.method import WarmUp
from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer import stages
from solvers.integer.exact.branch_and_cut import prove
from solvers.integer.local import local_search
from solvers.integer.local.boxed import Boxed
from solvers.integer.local.local_search import LocalSearch
from solvers.integer.methods import BRANCH_AND_CUT, LOCAL_SEARCH
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.portfolio import benders, flip_moves, learning_search
from solvers.integer.portfolio.heuristics import MIN_FLIP_SIZE
from solvers.integer.portfolio.search import Portfolio, planned_seconds
from solvers.integer.reporter import Reporter
from solvers.integer.shop import tabu_search
from solvers.integer.shop.graph import shop_of
from solvers.integer.shop.precedences import MIN_SWITCHES, precedences_of
from solvers.integer.standard_form import StandardForm

MIN_LOCAL_SIZE = 300  # variables, rows and coefficients; a smaller linear model is not worth loading kernels for
MAX_QUBO_PRODUCTS = 1_500  # for an exact engine to be tried,
QUBO_PROOF_SHARE = 0.3  # for this share of the time limit

# With no limit given, the exact search ends when the gap shrinks by less than this share in this time:
MIN_PROGRESS = 0.1
PROGRESS_SECONDS = 10.0


def warm_ups(problem: IntegerProblem | None) -> list[WarmUp]:
    needs = {
        local_search.warm: _may_search_locally,
        tabu_search.warm: _may_be_schedule,
        learning_search.warm: _may_be_schedule,
        benders.warm: _may_flip,
        flip_moves.warm: _may_flip,
    }
    return [warm for warm, is_needed in needs.items() if problem is None or is_needed(problem)]


def solve(problem: IntegerProblem, run: Run[Floats]) -> Outcome:
    run.method = BRANCH_AND_CUT.name
    is_warm = _may_search_locally(problem)
    return stages.solve(problem, run, partial(_search, is_warm=is_warm), partial(_mend, is_warm=is_warm))


def _may_search_locally(problem: IntegerProblem) -> bool:
    is_worth_it = len(problem.pair_value) > 0 or sum(problem.sizes().values()) >= MIN_LOCAL_SIZE
    return is_worth_it and bool((problem.whole | (problem.lower == problem.upper)).all())


def _may_be_schedule(problem: IntegerProblem) -> bool:
    return bool(np.count_nonzero(problem.linear) == 1 and (problem.whole | problem.semi).sum() >= MIN_SWITCHES)


def _may_flip(problem: IntegerProblem) -> bool:
    is_mixed = (problem.whole | problem.semi).any() and not problem.whole.all()
    return bool(is_mixed) and sum(problem.sizes().values()) >= MIN_FLIP_SIZE


def _suits_local_search(form: StandardForm) -> bool:
    discrete = form.whole[form.lower < form.upper].all() and not (form.has_side_rows or len(form.switched))
    return bool(discrete and (np.isfinite(form.upper - form.lower).all() or not form.quadratic))


def _mend(reporter: Reporter, x: Floats, is_warm: bool) -> None:
    if shop := (arcs := precedences_of(reporter.form)) and shop_of(arcs):
        reporter.offer(x if (dispatched := shop.dispatch(x)) is None else dispatched)
    elif is_warm and not arcs and _suits_local_search(reporter.form):
        local_search.mend(boxed := Boxed.around(reporter), boxed.form.rounded(x))


def _search(reporter: Reporter, is_warm: bool) -> Outcome:
    form, stalled = reporter.form, _GapMonitor(reporter.run).stalled
    locally = is_warm and _suits_local_search(form)
    if locally and form.quadratic and local_search.is_two_valued(form):
        return _solve_qubo(reporter)
    if locally if form.quadratic else form.m and form.whole[form.lower < form.upper].any():
        return Portfolio(reporter, locally, stalled).solve()
    return prove(reporter, stalled)


def _solve_qubo(reporter: Reporter) -> Outcome:
    run = reporter.run
    run.method = LOCAL_SEARCH.name
    search = LocalSearch(reporter, run.threads)
    if len(reporter.form.pair_value) <= MAX_QUBO_PRODUCTS and not run.budget.reproducible:
        search.advance(lambda: run.details.get("rounds", 0) >= 2)
        if not search.proven and not run.budget.exhausted():
            until = budget.clock() + QUBO_PROOF_SHARE * planned_seconds(run.budget)
            if prove(reporter, lambda: budget.clock() >= until).proven:
                run.method = BRANCH_AND_CUT.name
                return Outcome(Status.OPTIMAL)
            run.budget.note_improvement()  # the wait was no stall of local search
    search.advance(search.converged)
    return search.outcome()


class _GapMonitor:
    """Tells when an exact search with no limit has stopped getting anywhere."""

    def __init__(self, run: Run[Floats]) -> None:
        self._budget = run.budget
        self._gaps: deque[tuple[float, float]] = deque()  # (seconds, gap), about one a second
        self._lock = threading.Lock()

    def stalled(self) -> bool:
        with self._lock:
            return self._stalled()

    def _stalled(self) -> bool:
        gap, now = self._budget.gap, self._budget.elapsed
        if not self._budget.open_ended or gap is None:
            return False
        if not self._gaps or now >= self._gaps[-1][0] + 1:
            self._gaps.append((now, gap))
        while len(self._gaps) > 1 and now - self._gaps[1][0] >= PROGRESS_SECONDS:
            self._gaps.popleft()
        then, old_gap = self._gaps[0]
        return now - then >= PROGRESS_SECONDS and gap > (1 - MIN_PROGRESS) * old_gap
