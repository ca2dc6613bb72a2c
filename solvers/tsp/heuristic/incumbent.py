"""The search's best tour and bound, and their way to the run."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

from solvers.core.result import OPTIMAL_GAP
from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.tsp.heuristic.encoding import Encoding
from solvers.tsp.heuristic.pace import Pace
from solvers.tsp.heuristic.packed import Int64s
from solvers.tsp.heuristic.space import tour_cost


class Incumbent:
    """Keeps the cheapest tour of the space, even one that breaks constraints, and offers those that do not."""

    def __init__(self, encoding: Encoding, run: Run[Indices], pace: Pace) -> None:
        self.encoding, self.run, self.pace = encoding, run, pace
        self.order: Int64s
        self.cost: float = math.inf

    def consider(self, order: Int64s) -> int:
        """Keep and offer this tour if it is the best. Returns its cost in the space."""
        cost = tour_cost(self.encoding.space, order)
        if cost < self.cost:
            self.order, self.cost = order, cost
            tour = self.encoding.to_tour(order)
            verdict = self.encoding.problem.check(tour)
            if verdict.feasible and verdict.objective is not None:
                self.run.offer(tour, verdict.objective)
        return cost

    def watching(self, order: Callable[[], Int64s]) -> Callable[[], bool]:
        """Like `finished`, for a long descent: now and then it also considers the tour that `order` returns."""
        slices, period = itertools.count(1), 50 + self.encoding.space.nodes // 2000

        def finished() -> bool:
            if next(slices) % period == 0:
                self.consider(order())
            return self.finished()

        return finished

    def tighten(self, bound: int, rewarded: bool = True) -> None:
        self.run.tighten(self.encoding.to_bound(bound, rewarded))

    def finished(self) -> bool:
        """True when the bound has met the tour, or the budget is spent."""
        gap = self.run.budget.gap
        return (gap is not None and gap <= OPTIMAL_GAP) or self.pace.exhausted()
