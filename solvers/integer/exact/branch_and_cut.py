"""The exact method: HiGHS where it can take the model and SCIP elsewhere, or the one named, held to our check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.core.result import Status
from solvers.core.run import Outcome
from solvers.integer.convexity import is_convex
from solvers.integer.exact import cleaning, highs_engine, lasting_threads, scip_engine
from solvers.integer.exact.conflict import infeasible, plain_contradiction
from solvers.integer.exact.equilibration import is_wide, solve_equilibrated
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.exact.rescaling import MAX_VALUE, Rescaled, likely_sizes
from solvers.integer.exact.subproblem import solve_briefly
from solvers.integer.exact.unboundedness import explain_ray, unbounded_ray
from solvers.integer.methods import HIGHS, SCIP
from solvers.integer.reporter import Callbacks, EngineResult, Reporter
from solvers.integer.standard_form import StandardForm

STATIONARY = 1e-9  # a slope within this share of its terms' absolute sum is 0
MAX_RESCALINGS = 6

_TOO_WIDE = "The model's numbers differ too much in size."


def prove(reporter: Reporter, pause: Callable[[], bool] = lambda: False) -> Outcome:
    """Search to a verdict or to the end of the budget, starting from the run's best answer.

    The engine calls `pause` now and then. It may work and offer answers, and ends the search by returning true.
    """
    if contradiction := plain_contradiction(reporter):
        return contradiction
    if _is_for_scip(reporter):
        return lasting_threads.call(lambda: _prove(reporter, pause))
    return _prove(reporter, pause)


def _is_for_scip(reporter: Reporter) -> bool:
    return reporter.form.quadratic or reporter.form.has_side_rows or reporter.run.method == SCIP.name


def _prove(reporter: Reporter, pause: Callable[[], bool]) -> Outcome:
    run, start = reporter.run, reporter.run.best.answer
    try:
        form = reporter.form
        way = _prove_with_side_rows if form.has_side_rows else _prove_quadratic if form.quadratic else _prove_linear
        outcome = way(reporter, pause)
        if run.best.answer is not start:
            cleaning.polish(reporter)
        return outcome
    finally:
        highs_engine.release_threads()


def _prove_linear(reporter: Reporter, pause: Callable[[], bool]) -> Outcome:
    result = _settle(reporter, pause)
    if result.status is Status.INFEASIBLE:
        return infeasible(reporter)
    if result.status is Status.UNBOUNDED and (outcome := _infeasible_or_unbounded(reporter)).proven:
        return outcome
    return _optimal_or_unproven(reporter, result)


def _prove_with_side_rows(reporter: Reporter, pause: Callable[[], bool]) -> Outcome:
    """An unbounded objective is looked for first, since SCIP may overlook one that a switch allows."""
    form = reporter.form
    if np.isinf(form.upper - form.lower).any() and (outcome := _infeasible_or_unbounded(reporter)).proven:
        return outcome
    return _prove_linear(reporter, pause)


def _prove_quadratic(reporter: Reporter, pause: Callable[[], bool]) -> Outcome:
    """Search in units that suit the best point. Only HiGHS, on the rows alone, may say that there is no point."""
    form, run = reporter.form, reporter.run
    # SCIP can chase an unbounded objective for ever, so that case is looked for first. It also gives a first point.
    wide = max(np.abs(form.lower).max(), np.abs(form.upper).max()) > MAX_VALUE
    if wide and (outcome := _infeasible_or_unbounded(reporter)).proven:
        return outcome
    best = reporter.best()
    sizes = np.maximum(likely_sizes(form), 0 if best is None else np.abs(best))
    for _ in range(MAX_RESCALINGS):
        scaled = Rescaled(reporter, sizes)
        result = _settle(scaled, lambda: pause() or (wide and scaled.outgrown()))  # noqa: B023
        best = reporter.best()
        if not scaled.suits():
            result = EngineResult(None, failure=None if run.budget.exhausted() else _TOO_WIDE)
        if best is None or not result.failure or not (scaled.changed or scaled.outgrown()):
            break
        if (sizes == np.abs(best)).all():
            break
        sizes = np.abs(best)
    in_doubt = result.status in (Status.INFEASIBLE, Status.UNBOUNDED) or result.failure
    if in_doubt and (outcome := _infeasible_or_unbounded(reporter)).proven:
        return outcome
    if result.status is Status.INFEASIBLE:
        result = EngineResult(None, failure="SCIP found no point, though the constraints can hold.")
    return _optimal_or_unproven(reporter, result)


def _optimal_or_unproven(reporter: Reporter, result: EngineResult) -> Outcome:
    run = reporter.run
    if result.failure:
        run.warnings.append(f"Nothing was proven, for numerical reasons. {result.failure}")
    if result.status is Status.UNBOUNDED and not run.budget.exhausted():
        run.warnings.append("The objective seems to have no bound, but that could not be proven.")
    return Outcome(Status.OPTIMAL, certificate=result.duals) if result.status is Status.OPTIMAL else Outcome()


def _settle(reporter: Reporter, pause: Callable[[], bool]) -> EngineResult:
    """The engine's verdict. It is OPTIMAL only if a checked answer meets the bound."""
    form = reporter.form
    method, smooth = reporter.run.method, form.quadratic and not form.whole.any() and not form.has_side_rows
    if smooth and method != SCIP.name and is_convex(form) and _solve_convex(reporter.of("HiGHS")):
        return EngineResult(Status.OPTIMAL)
    if smooth and method == HIGHS.name:
        return EngineResult(None, failure=None if reporter.run.budget.exhausted() else "HiGHS's optimum is not exact.")
    if not (form.whole.any() or _is_for_scip(reporter)) and is_wide(form):
        reporter.run.details["engine"] = "HiGHS"
        result = solve_equilibrated(form, reporter.run)
        if result.values is not None:
            cleaning.offer(reporter.of("HiGHS"), result.values)
        if result.status is Status.OPTIMAL and reporter.closes(result.bound):
            return result
    result = _search(form, reporter, pause, tight=False)
    if result.failure or (result.status is Status.OPTIMAL and not reporter.closes(result.bound, result.slack)):
        reporter.run.details["tightened"] = True
        return _search_with_strict_integrality(reporter, pause)
    return result


def _search(form: StandardForm, reporter: Reporter, pause: Callable[[], bool], *, tight: bool) -> EngineResult:
    engine, name = (scip_engine, "SCIP") if _is_for_scip(reporter) else (highs_engine, "HiGHS")
    reporter = reporter.of(name)
    reporter.run.details["engine"] = name
    # The bound of a part of the model says nothing about the whole.
    tighten = reporter.tighten if form is reporter.form else lambda bound: None
    result = EngineResult(None)
    if not reporter.run.budget.exhausted():
        result = engine.search(
            form, reporter, Callbacks(partial(cleaning.offer, reporter), tighten, pause), tight=tight
        )
    if result.values is not None:
        cleaning.offer(reporter, result.values)
        result = replace(result, slack=result.slack + cleaning.leaning(reporter, result.values))
    if result.status in (None, Status.OPTIMAL):
        tighten(result.bound)
    if result.status is None:
        reporter.run.budget.exhausted()  # notes which limit the engine ran into
    return result


def _search_with_strict_integrality(reporter: Reporter, pause: Callable[[], bool]) -> EngineResult:
    """Search at a tight tolerance, and branch here on any variable that is still only nearly whole."""
    parts = [reporter.form]
    while parts:
        part = parts.pop()
        result = _search(part, reporter, pause, tight=True)
        if result.status in (None, Status.UNBOUNDED):
            return result
        if result.values is None or result.status is Status.INFEASIBLE or reporter.closes(result.bound, result.slack):
            continue
        reach = np.abs(part.gradient(result.values)) + np.bincount(part.row_column, np.abs(part.row_value), part.n)
        violation = np.abs(result.values - np.rint(result.values)) * reach * (part.whole & (part.lower < part.upper))
        if not violation.any():
            return EngineResult(None, failure="The engine's optimum does not survive the check.")
        parts += _split(part, int(violation.argmax()), float(np.rint(result.values[violation.argmax()])))
    return EngineResult(Status.INFEASIBLE if reporter.best() is None else Status.OPTIMAL)


def _split(form: StandardForm, j: int, value: float) -> list[StandardForm]:
    """The parts in which variable j is below, above and exactly at a value."""
    parts = []
    for low, high in ((form.lower[j], value - 1), (value + 1, form.upper[j]), (value, value)):
        if low <= high:
            parts.append(replace(form, lower=form.lower.copy(), upper=form.upper.copy()))
            parts[-1].lower[j], parts[-1].upper[j] = low, high
    return parts


def _infeasible_or_unbounded(reporter: Reporter) -> Outcome:
    """One of those two verdicts if it can be proven, and else none."""
    form, point = reporter.form, reporter.best()
    if point is None:
        result = solve_briefly(form.with_cost(np.zeros(form.n)), reporter.run)
        if result.status is Status.INFEASIBLE:
            return infeasible(reporter)
        point = result.values
    if point is not None and (direction := unbounded_ray(reporter, point)) is not None:
        return Outcome(Status.UNBOUNDED, explain_ray(reporter, direction))
    if point is not None:
        cleaning.offer(reporter.of("SCIP" if form.has_side_rows else "HiGHS"), point)
    return Outcome()


def _solve_convex(reporter: Reporter) -> bool:
    """Try HiGHS's active-set method, which is far quicker on a convex continuous model than cuts are.

    Its answer is proven here: a convex objective lies above its tangent, whose minimum is a linear program.
    """
    form, run = reporter.form, reporter.run
    run.details["engine"] = "HiGHS"
    run.end_setup()
    x = highs_engine.convex_minimum(form, run)
    if x is None or not reporter.offer(x):
        return False
    slope = form.gradient(x)
    terms = form.absolute().gradient(np.abs(x))
    slope[np.abs(slope) <= STATIONARY * terms] = 0
    tangent = Highs(form.with_cost(slope), run).solve()
    bound = form.value(x) + tangent.bound - float(slope @ x)
    reporter.tighten(bound)
    return reporter.closes(bound)
