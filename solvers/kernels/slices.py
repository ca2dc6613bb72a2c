"""How much a kernel does before Python looks at the budget again."""

from __future__ import annotations

from solvers.core.budget import Budget

SLICE_WORK = 400_000  # visits to a neuron, node or coefficient: a few milliseconds


def slice_length(budget: Budget, work_per_iteration: int) -> int:
    """The iterations of one slice. It never depends on the clock, so traces repeat too."""
    return min(budget.iterations_left, max(1, SLICE_WORK // max(1, work_per_iteration)))
