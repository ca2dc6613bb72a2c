"""A fresh visiting order, for the networks that update their neurons at random."""

from __future__ import annotations

from solvers.core.values import Indices
from solvers.kernels.jit import hot
from solvers.kernels.rng import RandomState, random_below


@hot
def shuffle(order: Indices, random: RandomState) -> None:
    for last in range(len(order) - 1, 0, -1):
        other = random_below(random, last + 1)
        order[last], order[other] = order[other], order[last]
