"""The steps around any method's search: the start, further objectives, alternatives, duals and the conflict."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.core.budget import Budget
from solvers.core.options import Options
from solvers.core.result import OPTIMAL_GAP, Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer.exact import duals
from solvers.integer.exact.conflict import explain_conflict, plain_contradiction
from solvers.integer.exact.highs_engine import release_threads
from solvers.integer.exact.repair import Mend, repair
from solvers.integer.model import editing
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.reporter import Reporter

OBJECTIVE_SHARE = 0.6  # of the time left, for each objective but the last
DUALS_SHARE = 0.1  # of the time, kept back when a mixed model is to be priced,
MAX_DUALS_SECONDS = 5.0  # up to this

Search = Callable[[Reporter], Outcome]


def solve(problem: IntegerProblem, run: Run[Floats], search: Search, mend: Mend | None = None) -> Outcome:
    try:
        return _solve(Reporter(problem, run), search, mend)
    finally:
        release_threads()


def _solve(reporter: Reporter, search: Search, mend: Mend | None) -> Outcome:
    problem, run = reporter.problem, reporter.run
    whole, further = problem.whole, len(problem.then_sign) > 0
    run.identity, run.gap_proves = lambda answer: (answer[whole] + 0.0).tobytes(), not further
    if contradiction := plain_contradiction(reporter):
        return contradiction
    if run.start is not None and run.best.answer is None:
        repair(reporter, run.start, mend)
    elif run.best.answer is not None and run.best.objective is not None:
        run.engine = "start"
        run.keep(run.best.answer, run.best.objective)

    deadline = run.budget.deadline
    searches_end = deadline - (min(MAX_DUALS_SECONDS, DUALS_SHARE * run.budget.seconds_left) if run.duals else 0)
    run.budget.deadline = _part_way(run.budget, searches_end, OBJECTIVE_SHARE if further else 1)
    outcome = _searched(reporter, search)
    run.budget.deadline = searches_end
    if outcome.proven is Status.INFEASIBLE:
        return outcome if outcome.explanation else explain_conflict(reporter)
    if outcome.proven is Status.UNBOUNDED or run.best.answer is None:
        return outcome

    is_optimal = outcome.proven is Status.OPTIMAL
    if is_optimal and further:
        reporter.run.tighten(run.best.objective or 0.0)
    if further and (last := _further_objectives(problem, run, search)).proven is not Status.OPTIMAL:
        outcome = last
    if outcome.proven is Status.UNBOUNDED:
        return outcome
    if is_optimal and run.solutions > 1 and whole.any():
        _next_best(problem, run, search)
    if run.duals or (is_optimal and duals.is_linear_program(problem)):
        run.budget.deadline = deadline
        pricing = _stage(problem, run)
        pricing.budget.iteration_limit, pricing.warnings = None, run.warnings
        outcome = replace(outcome, prices=duals.prices(problem, run.best.answer, pricing, outcome.certificate))
    return outcome


def _searched(reporter: Reporter, search: Search) -> Outcome:
    outcome, gap = search(reporter), reporter.run.budget.gap
    return Outcome(Status.OPTIMAL) if outcome.proven is None and gap is not None and gap <= OPTIMAL_GAP else outcome


def _part_way(budget: Budget, deadline: float, share: float) -> float:
    if share == 1 or budget.reproducible or not np.isfinite(deadline):
        return deadline
    return deadline - (1 - share) * max(0.0, deadline - budget.started - budget.elapsed)


def _stage(problem: IntegerProblem, run: Run[Floats], share: float = 1.0) -> Run[Floats]:
    """A run of its own for a further model, within what is left of the budget."""
    budget = copy.copy(run.budget)
    budget.deadline, budget.reason, budget.gap = _part_way(budget, budget.deadline, share), None, None
    budget.note_improvement()
    return Run(problem, Options(method=run.method, seed=run.seed, threads=run.threads), budget)


def _further_objectives(problem: IntegerProblem, run: Run[Floats], search: Search) -> Outcome:
    """Optimise each of `then` in turn. The outcome is OPTIMAL only if all of them are proven."""
    held, count, proven = problem, len(problem.then_sign), True
    for k in range(count):
        x = run.best.answer
        assert x is not None
        linear = problem.further_objective(k)
        held = editing.with_objective(editing.no_worse_than(held, x), linear, problem.then_sign[k])
        stage = _stage(held, run, OBJECTIVE_SHARE if k < count - 1 else 1)
        stage.offer(x, float(linear @ x))
        outcome = _searched(Reporter(held, stage), search)
        run.budget.iterations, run.budget.reason = stage.budget.iterations, stage.budget.reason or run.budget.reason
        if outcome.proven is Status.UNBOUNDED:
            return Outcome(Status.UNBOUNDED, f"In further objective {k}: {outcome.explanation}")
        if stage.best.answer is not None and (objective := problem.check(stage.best.answer).objective) is not None:
            if run.best.bound is not None and problem.sign * (run.best.bound - objective) > 0:  # by a tolerance
                run.best = replace(run.best, bound=objective)
            run.offer(stage.best.answer, objective, replace=True)
        if outcome.proven is None:
            run.warnings.append(f"Further objective {k} was not proven to be at its best.")
            proven = False
    return Outcome(Status.OPTIMAL if proven else None)


def _next_best(problem: IntegerProblem, run: Run[Floats], search: Search) -> None:
    """Fill the pool by solving again without the answers found so far."""
    rest, answer = problem, run.best.answer
    for _ in range(run.solutions - 1):
        assert answer is not None
        rest = editing.excluding(rest, answer[: problem.n])
        stage = _stage(rest, run)
        proven = _searched(Reporter(rest, stage), search).proven
        run.budget.iterations, answer = stage.budget.iterations, stage.best.answer
        if answer is not None and stage.best.objective is not None:
            run.keep(answer[: problem.n], stage.best.objective)
        if proven is None:
            run.warnings.append("The alternatives are the best that were found, and not proven to be the next best.")
        if proven is not Status.OPTIMAL:
            return
