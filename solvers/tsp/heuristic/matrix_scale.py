"""The range of a matrix's entries that the search's whole-number costs must cover.

An entry is only ever capped where that cannot change which tour is best: when it alone outweighs a known
tour, or when it is a "big M", one large number that stands for "no road" and outweighs any tour without it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import kernel

BAND_ROWS = 128
BIG_M_RATIO = 10  # the highest entry is a big M if it is this many times the next


@dataclass(frozen=True)
class MatrixRange:
    """Of the entries that are finite and off the diagonal."""

    lowest: float
    highest: float
    second: float  # the highest below `highest`, or else `lowest`
    whole: bool
    any_forbidden: bool

    @classmethod
    def of(cls, matrix: Floats) -> MatrixRange:
        lowest, highest, second, whole, any_forbidden = _scan(matrix)
        if lowest == math.inf:
            lowest = highest = 0.0
        return cls(lowest, highest, max(second, lowest), whole, any_forbidden)

    @property
    def big_m(self) -> float:
        """The entry that stands for "no road"; infinite if none does."""
        return self.highest if 0 < BIG_M_RATIO * (self.second - self.lowest) < self.highest - self.lowest else math.inf

    def ceiling(self, legs: int) -> float:
        """How far above `lowest` entries must be told apart, in a tour of so many legs."""
        span = self.highest - self.lowest
        return min(span, 2 * legs * (self.second - self.lowest)) if self.big_m < math.inf else span


def transposed(matrix: Floats) -> Floats:
    """A contiguous copy, made a band at a time so that the processor's cache holds what is being read."""
    copy = np.empty_like(matrix)
    for low in range(0, len(matrix), BAND_ROWS):
        copy[:, low : low + BAND_ROWS] = matrix[low : low + BAND_ROWS].T
    return copy


@kernel
def _scan(matrix: Floats) -> tuple[float, float, float, bool, bool]:
    lowest, highest, second, whole, any_forbidden = math.inf, -math.inf, -math.inf, True, False
    for row in range(len(matrix)):
        for column in range(len(matrix)):
            entry = matrix[row, column]
            if entry == math.inf:
                any_forbidden = True
            elif row != column:
                whole &= entry == np.floor(entry)
                if entry < lowest:
                    lowest = entry
                if entry > second and entry != highest:
                    highest, second = max(highest, entry), min(highest, entry)
    return lowest, highest, second, whole, any_forbidden
