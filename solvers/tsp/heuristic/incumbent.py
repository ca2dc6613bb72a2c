"""The search's best tour and bound, and their way to the run."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

from solvers.core.result import OPTIMAL_GAP
from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.search_clock import SearchClock
from solvers.tsp.heuristic.symmetric_tsp import tour_cost
from solvers.tsp.heuristic.transformation import Transformation
from solvers.tsp.model.problem import TspProblem


def offer_if_feasible(problem: TspProblem, run: Run[Indices], tour: Indices) -> bool:
    verdict = problem.check(tour)
    if verdict.feasible and verdict.objective is not None:
        run.offer(tour, verdict.objective)
    return verdict.feasible


class Incumbent:
    """Keeps the cheapest tour of the `SymmetricTsp`, even one that breaks constraints, and offers feasible ones."""

    def __init__(self, transformation: Transformation, run: Run[Indices], clock: SearchClock) -> None:
        self.transformation, self.run, self.clock = transformation, run, clock
        self.order: Int64s
        self.cost: float = math.inf
        self.needs_rescaling = False

    def consider(self, order: Int64s) -> int:
        """Keep and offer this tour if it is the best. Returns its cost in the symmetric instance."""
        cost = tour_cost(self.transformation.tsp, order)
        if cost < self.cost:
            self.order, self.cost = order, cost
            tour = self.transformation.to_tour(order)
            if offer_if_feasible(self.transformation.problem, self.run, tour):
                self.needs_rescaling |= not self.transformation.suits(tour)
        return cost

    def watching(self, order: Callable[[], Int64s]) -> Callable[[], bool]:
        """Like `finished`, for a long local search: now and then it also considers the tour that `order` returns."""
        slices, period = itertools.count(1), 50 + self.transformation.tsp.nodes // 2000

        def finished() -> bool:
            if next(slices) % period == 0:
                self.consider(order())
            return self.finished()

        return finished

    def tighten(self, bound: int, rewarded: bool = True) -> None:
        if self.transformation.is_exact:
            self.run.tighten(self.transformation.to_bound(bound, rewarded))

    def finished(self) -> bool:
        """True when the bound has met the tour, the budget is spent, or the costs must be scaled again."""
        gap = self.run.budget.gap
        return (gap is not None and gap <= OPTIMAL_GAP) or self.needs_rescaling or self.clock.exhausted()
