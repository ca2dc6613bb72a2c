"""The engine of `auto` for tours: the search, and a proof where one is within reach."""

from __future__ import annotations

import math

from solvers.core.budget import Budget
from solvers.core.method import DEFAULT_SECONDS, WarmUp
from solvers.core.result import OPTIMAL_GAP
from solvers.core.run import Outcome, Run
from solvers.core.values import Indices
from solvers.tsp.exact import proof
from solvers.tsp.heuristic import lin_kernighan
from solvers.tsp.methods import EXACT, LIN_KERNIGHAN, MAX_EXACT_CITIES
from solvers.tsp.model.problem import TspProblem

# Of the time, for a proof. The search needs little of it at the sizes that can be proven.
PROOF_SHARE = 0.7
UNASKED_PROOF_SECONDS = 10.0  # the longest try at a proof when the caller has set no time
PROOF_SECONDS_PER_ITERATION = 1e-3
# A typical proof takes (cities / CITIES_IN_A_SECOND) ** GROWTH seconds.
CITIES_IN_A_SECOND = 420
GROWTH = 3.5


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if proof.is_tiny(problem):
        run.method = EXACT.name
        return proof.prove(problem, run)
    run.method = LIN_KERNIGHAN.name
    if outcome := proof.obvious_infeasibility(problem):
        return outcome
    seconds = _proof_seconds(run.budget)
    promising = worth_trying(problem, seconds)
    if promising or (problem.n <= MAX_EXACT_CITIES and _may_have_no_tour(problem)):
        proof.first_tour(problem, run)
        if _is_over(run.budget):
            return Outcome()
        if promising or run.best.answer is None:
            outcome = proof.prove(problem, run, min(seconds, _proof_seconds(run.budget)))
            if outcome.proven:
                run.method = EXACT.name
                return outcome
            if _is_over(run.budget):
                return Outcome()
    return lin_kernighan.solve(problem, run)


def warm_ups(problem: TspProblem | None) -> list[WarmUp]:
    if problem is not None and problem.n > MAX_EXACT_CITIES:
        return [lin_kernighan.warm]
    return proof.warm_ups(problem)


def worth_trying(problem: TspProblem, seconds: float) -> bool:
    """Whether a proof has a fair chance to finish within `seconds`."""
    return proof.is_tiny(problem) or (
        problem.n <= MAX_EXACT_CITIES and seconds >= (problem.n / CITIES_IN_A_SECOND) ** GROWTH
    )


def _proof_seconds(budget: Budget) -> float:
    if budget.reproducible:  # then `prove` counts work for seconds
        return PROOF_SHARE * min(DEFAULT_SECONDS, PROOF_SECONDS_PER_ITERATION * budget.iterations_left)
    return min(PROOF_SHARE * budget.seconds_left, math.inf if budget.timed else UNASKED_PROOF_SECONDS)


def _may_have_no_tour(problem: TspProblem) -> bool:
    return problem.matrix is not None and problem.matrix.max() == math.inf


def _is_over(budget: Budget) -> bool:
    return (budget.gap is not None and budget.gap <= OPTIMAL_GAP) or budget.exhausted()
