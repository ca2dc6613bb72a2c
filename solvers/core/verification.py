"""The verification of what a run reported, which turns it into a `Result`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from solvers.core.errors import CheckFailed
from solvers.core.problem import Problem
from solvers.core.result import OPTIMAL_GAP, Convergence, Result, Status, StopReason, relative_gap
from solvers.core.run import Best, Outcome, Run, as_json
from solvers.core.trace import thinned
from solvers.core.values import plain

# How far a method's own figures may stray from the check's before the answer is refused:
AGREEMENT_RELATIVE = 1e-6  # of the sum of the objective's absolute terms
AGREEMENT_ABSOLUTE = 1e-9


@dataclass(frozen=True)
class VerifiedRun:
    """A run whose answer has passed the check."""

    run: Run[Any]
    status: Status
    best: Best[Any]
    outcome: Outcome

    def rank(self, sign: int) -> tuple[float, ...]:
        """Orders runs from best to worst."""
        if self.status is Status.FEASIBLE:
            return 1, *self.best.rank(sign)
        return (2 if self.status is Status.NO_SOLUTION else 0), 0


def verify_run(problem: Problem[Any], run: Run[Any], outcome: Outcome, other_bound: float | None = None) -> VerifiedRun:
    """Check a run's answer, and its proof where the problem type can. Raises `CheckFailed`.

    `other_bound` is one that an earlier run or attempt proved. It need not hold for an answer with a shortfall.
    """
    reported = run.best
    if outcome.proven in (Status.INFEASIBLE, Status.UNBOUNDED):
        if outcome.proven is Status.INFEASIBLE and reported.answer is not None:
            raise CheckFailed(f"{run.method} called the instance infeasible, yet it has an answer.")
        if problem.checks_proof:
            problem.verify_proof(None, outcome.certificate)
        return VerifiedRun(run, outcome.proven, Best(), outcome)
    bounds = [bound for bound in (reported.bound, None if reported.shortfall else other_bound) if bound is not None]
    bound = max(bounds, key=lambda each: problem.sign * each, default=None)
    if reported.answer is None:
        return VerifiedRun(run, Status.NO_SOLUTION, Best(bound=bound), outcome)

    objective, slack = _checked_objective(problem, run.method, reported)
    if bound is not None and problem.sign * (bound - objective) > 0:
        if abs(bound - objective) > slack:
            raise CheckFailed(f"The bound of {run.method}, {bound}, passes its own answer, {objective}.")
        bound = objective
    if outcome.proven is Status.OPTIMAL:
        if problem.checks_proof:
            problem.verify_proof(reported.answer, outcome.certificate)
        bound = objective
    gap = relative_gap(objective, bound)
    closed = gap is not None and gap <= OPTIMAL_GAP and run.gap_proves and not problem.checks_proof
    status = Status.OPTIMAL if closed or outcome.proven is Status.OPTIMAL else Status.FEASIBLE
    return VerifiedRun(run, status, Best(reported.answer, objective, bound, reported.shortfall), outcome)


def _checked_objective(problem: Problem[Any], method: str, reported: Best[Any]) -> tuple[float, float]:
    """The objective as the check has it, and the slack that rounding allows around it."""
    verdict = problem.check(reported.answer)
    if not verdict.feasible or verdict.objective is None or reported.objective is None:
        raise CheckFailed(f"The answer of {method} is not feasible. " + " ".join(verdict.violations[:3]))
    slack = AGREEMENT_RELATIVE * verdict.magnitude + AGREEMENT_ABSOLUTE
    if not abs(verdict.objective - reported.objective) <= slack:
        raise CheckFailed(f"{method} reported {reported.objective} for an answer that scores {verdict.objective}.")
    return plain(verdict.objective), slack


def _alternatives(problem: Problem[Any], run: Run[Any], best: Best[Any]) -> list[dict[str, Any]]:
    """The best answer, and then the others of the pool, each checked."""
    if best.answer is None:
        return []
    others = [each for key, each in run.pool.items() if key != run.identity(best.answer)]
    return [
        {"objective": _checked_objective(problem, run.method, each)[0], "solution": problem.write_solution(each.answer)}
        for each in [best, *others][: run.solutions]
    ]


def to_result(problem: Problem[Any], verified: VerifiedRun, stop_reason: StopReason | None) -> Result:
    run, best, outcome = verified.run, verified.best, verified.outcome
    elapsed = run.budget.elapsed
    setup = min(run.setup_seconds or 0.0, elapsed)
    trace = run.trace()
    last = {"objective": best.objective, "bound": best.bound}
    if best.answer is not None and (not trace or any(trace[-1][key] != last[key] for key in last)):
        moment = {"seconds": round(elapsed, 6), "iteration": run.budget.iterations}
        trace = thinned([*trace, moment | last | ({"engine": run.engine} if run.engine else {})])
    return Result(
        status=verified.status,
        stop_reason=stop_reason,
        method=run.method,
        seed=run.seed,
        objective=best.objective,
        bound=best.bound,
        gap=relative_gap(best.objective, best.bound),
        solution=None if best.answer is None else problem.write_solution(best.answer) | outcome.prices,
        explanation=outcome.explanation,
        conflict=outcome.conflict,
        alternatives=_alternatives(problem, run, best) if run.solutions > 1 else None,
        warnings=[*problem.warnings, *run.warnings],
        timing={"setup": round(setup, 6), "solve": round(elapsed - setup, 6)}
        | ({"roads": round(problem.road_seconds, 6)} if problem.road_seconds else {}),
        convergence=Convergence(iterations=run.budget.iterations, details=as_json(run.details), trace=trace),
    )
