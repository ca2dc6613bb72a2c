"""One replica that keeps its fields up to date: annealing and tabu search by single flips.

A rejected flip costs nothing here, which beats `multi_spin` on dense couplings and in a hurry.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats
from solvers.integer.local.qubo.ising import Ising, Spins, fields
from solvers.kernels.jit import hot, kernel
from solvers.kernels.rng import RandomState, random_below

DENSE_SHARE = 0.15  # with this share of all pairs coupled, whole rows are added faster than their entries
NO_MATRIX = np.empty((0, 0), np.float32)


class FlipState(NamedTuple):
    spins: Spins
    field: Floats  # as `fields` gives it
    best: Spins  # tabu search's best since it began
    excess: Floats  # (1,), half of how far the energy is above that of `best`
    tabu: NDArray[np.int32]  # for how many more moves each spin must stay


def flip_state(model: Ising, spins: Spins) -> FlipState:
    return FlipState(spins.copy(), fields(model, spins), spins.copy(), np.zeros(1), np.zeros(len(spins), np.int32))


def dense_matrix(model: Ising) -> NDArray[np.float32]:
    """The couplings as a matrix, or an empty one if they are sparse."""
    n = len(model.bias)
    if len(model.coupling) < DENSE_SHARE * n * n:
        return NO_MATRIX
    matrix = np.zeros((n, n), np.float32)
    matrix[np.repeat(np.arange(n), np.diff(model.start)), model.neighbour] = model.coupling
    return matrix


@hot
def _flip(model: Ising, matrix: NDArray[np.float32], state: FlipState, i: int) -> None:
    state.spins[i] = -state.spins[i]
    change, field = 2.0 * state.spins[i], state.field
    if len(matrix):
        for j in range(len(field)):
            field[j] += change * matrix[i, j]
    else:
        for k in range(model.start[i], model.start[i + 1]):
            field[model.neighbour[k]] += change * model.coupling[k]


@kernel
def sweep_one(
    model: Ising,
    matrix: NDArray[np.float32],
    state: FlipState,
    noise: NDArray[np.float32],
    temperature: float,
    count: int,
    rng: RandomState,
) -> None:
    """Make `count` Metropolis sweeps at one temperature. `noise` holds exponential draws."""
    for _ in range(count):
        for i in range(len(state.spins)):
            if -state.spins[i] * state.field[i] <= temperature * noise[random_below(rng, len(noise))]:
                _flip(model, matrix, state, i)


@kernel
def tabu_moves(model: Ising, matrix: NDArray[np.float32], state: FlipState, count: int, rng: RandomState) -> None:
    """Flip the best spin that is not tabu, `count` times. A flip that beats `best` is never tabu.

    After Glover, Lü and Hao, "Diversification-Driven Tabu Search for Unconstrained Binary Quadratic Problems".
    """
    spins, field, best, excess, tabu = state
    n = len(spins)
    for _ in range(count):
        record, least = -excess[0], np.int64(2**62)
        salt = random_below(rng, n)
        for j in range(n):
            # One integer minimum finds the move, and vectorises: the rise's float32 bits, made to
            # sort as integers, stand above the index, which is salted to break ties at random.
            rise = -spins[j] * field[j]
            bits = np.int64(np.float32(rise).view(np.int32))
            key = ((bits ^ ((bits >> 31) & 0x7FFFFFFF)) << 31) | (j ^ salt)
            least = min(least, key if (tabu[j] <= 0) | (rise < record) else np.int64(2**62))
            tabu[j] -= 1
        i = int(least & 0x7FFFFFFF) ^ salt
        excess[0] -= spins[i] * field[i]
        _flip(model, matrix, state, i)
        tabu[i] = min(n // 100 + 2 + random_below(rng, 12), n - 1)
        if excess[0] < 0:
            excess[0] = 0
            for j in range(n):
                best[j] = spins[j]
