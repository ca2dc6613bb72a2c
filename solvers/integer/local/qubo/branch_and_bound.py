"""Branch-and-bound for small Ising models, with recursive bounds (Hartwig, Daske and Kobe).

The least energy of the couplings among the last k spins is found for k = 2, 3, ..., and each
bounds the searches after it (Hartwig, Daske and Kobe, "A Recursive Branch-and-Bound Algorithm for
the Exact Ground State of Ising Spin-Glass Models").
"""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.local.qubo.ising import Ising, Spins, energy
from solvers.kernels.jit import compiled

MAX_SPINS = 64
MAX_NODES = 2**23  # then it gives up; that is every node of a model with 21 spins, and far more are pruned
SLICE_NODES = 2**16


class _SearchStack(NamedTuple):
    coupling: Floats  # (n, n), above the diagonal only
    floor: Floats  # (n + 1,), the least energy of the couplings among spins k and later
    field: Floats  # (n + 1, n), on the open spins from the biases and the spins before k
    fixed: Floats  # (n + 1,), the energy of the spins before k
    tried: Indices  # (n + 1,), how many of its two values spin k has had
    spins: Spins
    best: Spins
    least: Floats  # (1,), the energy of `best`


def ground_state(model: Ising, known: Spins) -> Generator[int, None, Spins | None]:
    """A proven optimum, or None if the tree is too large. Yields between slices."""
    n = len(known)
    matrix = np.zeros((n, n))
    matrix[np.repeat(np.arange(n), np.diff(model.start)), model.neighbour] = model.coupling
    order = _maximum_adjacency_order(np.abs(matrix))
    coupling = np.triu(matrix[np.ix_(order, order)])
    levels = np.zeros(n + 1), np.zeros((n + 1, n)), np.zeros(n + 1), np.zeros(n + 1, np.int64)
    stack = _SearchStack(coupling, *levels, np.ones(n, np.int8), np.ones(n, np.int8), np.zeros(1))
    nodes_left = MAX_NODES
    for first in (*range(n - 1, 0, -1), 0):
        if first:  # the last subproblem's best, with the better value of the new spin, is the one to beat
            pull = coupling[first] @ stack.best
            stack.best[first], stack.least[0] = -1 if pull > 0 else 1, stack.floor[first + 1] - abs(pull)
        else:
            stack.best[:], stack.least[0], stack.field[0] = known[order], energy(model, known), model.bias[order]
        # Without biases a state and its mirror image are alike, so one value of the first spin is enough.
        stack.tried[first] = 0 if stack.field[first].any() else 1
        stack.field[first + 1 :], stack.fixed[first], depth = 0, 0, first
        while depth >= first:
            depth, nodes = _search_depth_first(stack, first, depth, SLICE_NODES)
            nodes_left -= nodes
            if nodes_left < 0:
                return None
            if nodes == SLICE_NODES:
                yield 0
        stack.floor[first] = stack.least[0]
    return stack.best[np.argsort(order)]


def _maximum_adjacency_order(strength: Floats) -> Indices:
    """Each next spin is the one most strongly tied to those before it, so that conflicts show early."""
    order, tie = [], strength.sum(axis=0) / len(strength)
    for _ in range(len(strength)):
        order.append(int(tie.argmax()))
        tie += strength[order[-1]]
        tie[order[-1]] = -np.inf
    return np.array(order)


@compiled(fastmath={"reassoc"})
def _search_depth_first(stack: _SearchStack, first: int, depth: int, max_nodes: int) -> tuple[int, int]:
    """Go on from `depth` for at most `max_nodes` nodes. Returns the depth, below `first` if done, and the nodes."""
    coupling, floor, field, fixed, tried, spins, best, least = stack
    n, nodes = len(spins), 0
    while depth >= first and nodes < max_nodes:
        if tried[depth] == 2:
            depth -= 1
            continue
        nodes += 1
        spin = -1 if (field[depth, depth] > 0) == (tried[depth] == 0) else 1
        tried[depth] += 1
        spins[depth] = spin
        after = depth + 1
        fixed[after] = fixed[depth] + spin * field[depth, depth]
        pull = 0.0
        for j in range(np.uint64(after), np.uint64(n)):  # unsigned indices need no wrap-around test
            value = field[depth, j] + spin * coupling[depth, j]
            field[after, j] = value
            pull += abs(value)
        if fixed[after] - pull + floor[after] < least[0]:
            if after < n:
                depth, tried[after] = after, 0
            else:
                least[0] = fixed[n]
                for i in range(first, n):
                    best[i] = spins[i]
    return depth, nodes
