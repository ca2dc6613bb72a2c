"""Completing and repairing a start: the variables around its faults are solved again, in ever larger sets."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solvers.core import budget
from solvers.core.result import Status
from solvers.core.values import Floats
from solvers.integer.exact import cleaning
from solvers.integer.exact.highs_engine import MAX_INT
from solvers.integer.exact.subproblem import restricted, solve_briefly
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

TIME_SHARE = 0.3  # of the time left,
MAX_SECONDS = 10.0  # and at most this
QUICK_SHARE = 0.2  # of that, for one set
MAX_NODES = 50  # for each set
FIRST_GROWTH = 20  # variables; a set that allows no repair grows by this, or by its own size if that is more
MAX_FREE_SHARE = 0.6  # of the whole variables; a larger repair keeps too little to be worth a solve of its own
VIOLATION = 1e-7  # relative to a row's limit

Mend = Callable[
    [Reporter, Floats], None
]  # a method's own, quicker way from a complete but infeasible start to an answer


def repair(reporter: Reporter, start: Floats, mend: Mend | None = None) -> None:
    """Offer a feasible answer near `start`, which has NaN for each missing value, or else warn."""
    reporter, form, run = reporter.of("start"), reporter.form, reporter.run
    x = form.rounded(form.extended(np.nan_to_num(start)))
    missing = np.append(np.isnan(start), np.full(form.n - len(start), np.isnan(start).any()))
    reporter.offer(x)
    if mend and run.best.answer is None and not missing.any():
        mend(reporter, x)
    first = run.best.answer
    if form.m and (missing.any() or first is None):
        first = _search(reporter, x, missing)
    if first is None:
        run.warnings.append("The initial solution is not feasible, could not be repaired, and was ignored.")
    elif changed := np.count_nonzero(~np.isnan(start) & (first != start)):
        run.warnings.append(f"The initial solution was repaired by changing {changed:,} of its values.")


def _search(reporter: Reporter, x: Floats, missing: NDArray[np.bool_]) -> Floats | None:
    """The first feasible answer. The least repair is seldom a good one, so larger sets follow while they are quick.

    With few switches any repair will do, as the search that follows improves it sooner.
    """
    form, run = reporter.form.with_cost(reporter.form.gradient(x)), reporter.run
    seconds = np.inf if run.budget.reproducible else min(MAX_SECONDS, TIME_SHARE * run.budget.seconds_left)
    deadline, random = budget.clock() + seconds, np.random.default_rng(run.seed)
    order, faulty = _by_distance_from_faults(form, x, missing, random)
    order = order[form.whole[order] & ~missing[order]]
    free, count, first = missing | ~form.whole, 0, None
    is_hurried = form.has_few_switches and not (missing.any() or run.budget.reproducible)
    most = min(len(order) - 1, max(FIRST_GROWTH, MAX_FREE_SHARE * len(order)))
    while budget.clock() < deadline and not run.budget.exhausted():
        free[order[:count]], began = True, budget.clock()
        if free.any():
            _solve(reporter, form, free, x, (deadline - began) / 2, 1 if is_hurried else MAX_INT)
        # Where the clock must not steer, one set follows the first answer.
        is_enough = first is not None if run.budget.reproducible else budget.clock() - began > QUICK_SHARE * seconds
        first = run.best.answer if first is None else first
        if count > most or (first is not None and (is_enough or is_hurried)):
            break
        count = max(int(faulty[order].sum()), count + max(FIRST_GROWTH if count or first is not None else 1, count))
    return run.best.answer if first is None else first


def _solve(
    reporter: Reporter, form: StandardForm, free: NDArray[np.bool_], x: Floats, seconds: float, answers: int
) -> None:
    columns = np.ones(form.n, bool) if form.has_side_rows else free
    part = form.holding(~free, x) if form.has_side_rows else restricted(form, free, x)
    result = solve_briefly(part, reporter.run, seconds, MAX_NODES, mip_max_improving_sols=answers)
    if result.status is Status.UNBOUNDED:
        result = solve_briefly(part.with_cost(np.zeros(part.n)), reporter.run, seconds, MAX_NODES)
    if result.values is not None:
        point = x.copy()
        point[columns] = result.values
        cleaning.offer(reporter, point)


def _by_distance_from_faults(
    form: StandardForm, x: Floats, missing: NDArray[np.bool_], random: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The variables, nearest first to the rows that x violates, and which of them lie in such a row."""
    linear, activity = form.linear_at(x), form.activity(x)
    slack = VIOLATION * np.maximum(1, np.abs(activity))
    rows = (activity < linear.row_lower - slack) | (activity > linear.row_upper + slack)
    faulty = np.bincount(form.row_column, rows[form.row_of_entry], form.n) > 0
    faulty[form.products.first] = faulty[form.products.second] = faulty[form.side.switch] = True
    nearness = form.diffused((faulty | missing).astype(np.float64)) * random.uniform(0.5, 1, form.n)
    return np.lexsort((-nearness, ~faulty)), faulty
