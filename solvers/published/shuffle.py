"""A fresh visiting order, for the networks that update their neurons at random."""

from __future__ import annotations

from solvers.jit import hot
from solvers.rng import RandomState, random_below
from solvers.values import Indices


@hot
def shuffle(order: Indices, random: RandomState) -> None:
    for last in range(len(order) - 1, 0, -1):
        other = random_below(random, last + 1)
        order[last], order[other] = order[other], order[last]
