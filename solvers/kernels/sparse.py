"""Building compressed sparse rows and columns."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import kernel


def compress(count: int, line: Indices) -> tuple[Indices, Indices]:
    """Given the row or column of each entry: where each of `count` lines starts, and the entries in that order."""
    # numpy sorts 16-bit keys by radix, several times faster.
    order = np.argsort(line.astype(np.uint16) if count <= 2**16 else line, kind="stable")
    return np.append(0, np.cumsum(np.bincount(line, minlength=count))), order


@kernel
def symmetric_rows(
    n: int, first: Indices, second: Indices, value: Floats
) -> tuple[Indices, NDArray[np.uint32], Floats]:
    """The compressed rows (start, neighbour, value) of the symmetric matrix with these pairs."""
    start = np.zeros(n + 2, np.int64)
    for k in range(len(first)):
        start[first[k] + 2] += 1
        start[second[k] + 2] += 1
    for i in range(n):
        start[i + 2] += start[i + 1]
    neighbour, coupling = np.empty(2 * len(first), np.uint32), np.empty(2 * len(first))
    for k in range(len(first)):
        for i, j in ((first[k], second[k]), (second[k], first[k])):
            neighbour[start[i + 1]], coupling[start[i + 1]] = j, value[k]
            start[i + 1] += 1
    return start[: n + 1], neighbour, coupling
