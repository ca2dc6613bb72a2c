"""Random numbers for kernels. The state is an array that belongs to the search, not to a thread.

The generator is SplitMix64: Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators".
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Indices
from solvers.kernels.jit import hot, inline

RandomState = NDArray[np.uint64]  # shape (1,)


def random_state(seed: int, stream: int = 0) -> RandomState:
    """A fresh state. Each `stream` of one seed is independent of the others."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).astype(np.uint64)


@inline
def random_bits(state: RandomState) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z: np.uint64 = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def random_below(state: RandomState, n: int) -> int:
    """A whole number from 0 to n - 1, for n below 2**32."""
    return np.int64(((random_bits(state) >> np.uint64(32)) * np.uint64(n)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def random_unit(state: RandomState) -> float:
    """A number in [0, 1)."""
    return np.float64(random_bits(state) >> np.uint64(11)) * 2.0**-53


@hot
def shuffle(order: Indices, state: RandomState) -> None:
    """Fisher and Yates's shuffle, in place."""
    for last in range(len(order) - 1, 0, -1):
        other = random_below(state, last + 1)
        order[last], order[other] = order[other], order[last]
