"""The time that a search plans with."""

from __future__ import annotations

import math

from solvers.budget import Budget

SECONDS_PER_ITERATION = 100e-6  # about what a kick or a crossover takes


class Pace:
    """Reads the job's clock, or, where the clock must not steer the search, counts iterations as time.

    `wanted` is how long to plan for when the budget sets no end, or when the caller did not choose it.
    """

    def __init__(self, budget: Budget, wanted: float, iterations: int | None = None) -> None:
        self._budget = budget
        self._own = iterations is not None  # these iterations are not the budget's
        self._limit = iterations if self._own else budget.iteration_limit
        self.iterations = 0
        if self._limit is not None:
            self.end = self._limit * SECONDS_PER_ITERATION
        else:
            self.end = budget.elapsed + min(budget.seconds_left, math.inf if budget.timed else wanted)

    @property
    def counted(self) -> bool:
        return self._limit is not None

    @property
    def now(self) -> float:
        return self.iterations * SECONDS_PER_ITERATION if self.counted else self._budget.elapsed

    @property
    def left(self) -> float:
        return max(0.0, self.end - self.now)

    @property
    def iterations_left(self) -> int:
        return self._budget.iterations_left if self._limit is None else max(0, self._limit - self.iterations)

    def charge(self, iterations: int) -> None:
        iterations = min(iterations, self.iterations_left)
        self.iterations += iterations
        if not self._own:
            self._budget.charge(iterations)

    def overdue(self, moment: float) -> bool:
        """Whether the clock has passed `moment`. For work that no iteration counts."""
        return not self.counted and self.now >= moment

    def exhausted(self) -> bool:
        return self._budget.exhausted() or self.iterations_left == 0
