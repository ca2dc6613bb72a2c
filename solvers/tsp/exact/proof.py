"""Proving a tour optimal, or that there is none: what `exact` and `auto` call."""

from __future__ import annotations

import math

import numpy as np

from solvers.core import budget
from solvers.core.method import WarmUp
from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Indices
from solvers.tsp.exact import dynamic_programming
from solvers.tsp.exact.branch_and_cut import BranchAndCut
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.exact.explanation import searched_reason
from solvers.tsp.heuristic import lin_kernighan
from solvers.tsp.heuristic.infeasibility import obvious_reason
from solvers.tsp.model.problem import TspProblem


def obvious_infeasibility(problem: TspProblem) -> Outcome | None:
    """A proof that no tour exists, if one can be had without a search. Cheap at any size."""
    reason = obvious_reason(problem)
    return None if reason is None else Outcome(Status.INFEASIBLE, reason)


def is_tiny(problem: TspProblem) -> bool:
    """Whether `prove` takes about a millisecond, and gains nothing from a tour to start with."""
    return problem.n + (not problem.closed) <= dynamic_programming.MAX_STOPS


def first_tour(problem: TspProblem, run: Run[Indices]) -> None:
    """A tour that is most likely optimal: the better it is, the more edges a proof can rule out from the start."""
    lin_kernighan.quick_tour(problem, run, problem.n * (1 + problem.n // 200))


def prove(problem: TspProblem, run: Run[Indices], seconds: float = math.inf) -> Outcome:
    """Search until the run's best tour is proven optimal, `seconds` have passed, or the budget ends.

    Better tours and bounds are reported to the run, and tours that others offer to it are put to use.
    If the budget is reproducible, `seconds` is measured by counting work and not by the clock.
    """
    if outcome := obvious_infeasibility(problem):
        return outcome
    if is_tiny(problem):
        _solve_tiny(problem, run)
        return _verdict(problem, run)
    began = budget.clock()
    search = BranchAndCut(Circuit(problem), run)
    run.end_setup()
    for _ in search.run():
        spent = search.work_seconds if run.budget.reproducible else budget.clock() - began
        if run.budget.exhausted() or spent >= seconds:
            break
    run.details["branch_and_cut_nodes"] = search.nodes
    return _verdict(problem, run) if search.complete else Outcome()


def warm_ups(problem: TspProblem | None) -> list[WarmUp]:
    if problem is not None and is_tiny(problem):
        return [_warm_tiny]
    return [_warm_tiny, lin_kernighan.warm, _warm_branch_and_cut]


def _warm_tiny() -> None:
    dynamic_programming.shortest_cycle(Circuit(TspProblem.create(matrix=np.ones((3, 3)))))


def _warm_branch_and_cut() -> None:
    """Petersen's graph has no tour, so a proof that none costs 0 takes every kind of cut and has to branch."""
    outer = np.arange(5)
    matrix = np.ones((10, 10))
    for a, b in ((outer, (outer + 1) % 5), (outer, outer + 5), (outer + 5, (outer + 2) % 5 + 5)):
        matrix[a, b] = matrix[b, a] = 0.0
    problem = TspProblem.create(matrix=matrix)
    # The heuristic's kernels are those of the search, which another process may be compiling.
    for _ in BranchAndCut(Circuit(problem), Run(problem, Options()), primal_heuristic=False).run():
        pass


def _solve_tiny(problem: TspProblem, run: Run[Indices]) -> None:
    run.end_setup()
    if problem.n == 1:
        run.offer(np.zeros(1, np.int64), 0.0)
        return
    circuit = Circuit(problem)
    if (cycle := dynamic_programming.shortest_cycle(circuit)) is not None:
        run.offer(circuit.tour_of(cycle), circuit.length(cycle))


def _verdict(problem: TspProblem, run: Run[Indices]) -> Outcome:
    """The outcome of a search that has left nothing out."""
    if (objective := run.best.objective) is not None:
        run.tighten(objective)
        return Outcome(Status.OPTIMAL)
    return Outcome(Status.INFEASIBLE, searched_reason(Circuit(problem), run.budget.exhausted))
