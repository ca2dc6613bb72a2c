"""The time that a search plans with."""

from __future__ import annotations

import math

from solvers.core.budget import Budget

SECONDS_PER_ITERATION = 100e-6  # about what a kick or a crossover takes
MIN_ITERATION_SECONDS = 30e-9  # seconds for each city, up to a thousand of them
MIN_BATCHES = 10
# Left to itself, the search stops about where more time ceases to help.
MIN_SECONDS, SECONDS_PER_CITY = 0.05, 1e-3


def ample_seconds(cities: int) -> float:
    return MIN_SECONDS + SECONDS_PER_CITY * cities


class SearchClock:
    """Reads the job's clock, or, where the clock must not steer the search, counts iterations as time."""

    def __init__(self, budget: Budget, cities: int, iterations: int | None = None) -> None:
        """With `iterations`, it plans for that many, and charges none to the budget."""
        self._budget = budget
        self._own = iterations is not None
        self._limit = budget.iterations_left if iterations is None else iterations
        within_reach = self._limit * MIN_ITERATION_SECONDS * min(cities, 1000) <= budget.seconds_left
        self.counted = self._own or (budget.reproducible and within_reach)
        self.iterations = 0
        if self.counted:
            self.end = self._limit * SECONDS_PER_ITERATION
        else:
            wanted = math.inf if budget.timed or budget.reproducible else ample_seconds(cities)
            self.end = budget.elapsed + min(budget.seconds_left, wanted)

    @property
    def now(self) -> float:
        return self.iterations * SECONDS_PER_ITERATION if self.counted else self._budget.elapsed

    @property
    def left(self) -> float:
        return max(0.0, self.end - self.now)

    @property
    def iterations_left(self) -> int:
        return self._limit - self.iterations

    @property
    def batch(self) -> int:
        """The most iterations to make before looking at the tour and the clock again."""
        return min(self.iterations_left, math.ceil(self.end / SECONDS_PER_ITERATION / MIN_BATCHES))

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
