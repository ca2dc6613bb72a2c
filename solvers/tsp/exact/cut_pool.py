"""The cut pool: cuts that were binding once. Checking them again is quicker than finding them again."""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.tsp.exact.cuts import Cut, CutBatch

MAX_CUTS = 600
VIOLATION = 0.02  # absolute


class CutPool:
    def __init__(self, size: int) -> None:
        self._size = size
        self._cuts: dict[Cut, None] = {}  # the longest unused first

    def add(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            self._cuts.pop(cut, None)
            self._cuts[cut] = None
        for cut in list(self._cuts)[: max(0, len(self._cuts) - MAX_CUTS)]:
            del self._cuts[cut]

    def violated(self, tails: Indices, heads: Indices, weights: Floats, max_count: int) -> list[Cut]:
        """Up to `max_count` cuts that a solution violates, the most violated first."""
        cuts = list(self._cuts)
        slacks = CutBatch(cuts, self._size).slacks(tails, heads, weights)
        return [
            cuts[index]
            for index in np.argsort(slacks, kind="stable")[:max_count].tolist()
            if slacks[index] < -VIOLATION
        ]
