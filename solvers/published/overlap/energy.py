"""A quadratic energy of bits: E = constant - sum_i bias_i x_i - sum over pairs of weight_ij x_i x_j."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import kernel
from solvers.kernels.sparse import symmetric_rows

Bits = NDArray[np.int8]

DESCENT_TOLERANCE = 1e-14  # of the absolute terms of a field; a smaller gain may be rounding


class Pairs(NamedTuple):
    """Each coupled pair once, and no variable with itself."""

    first: Indices
    second: Indices
    weight: Floats


class Energy(NamedTuple):
    """The couplings in compressed rows, each in both directions."""

    start: Indices  # (n + 1,)
    neighbour: NDArray[np.int32]
    weight: Floats
    bias: Floats  # (n,)
    constant: float


def energy_of(pairs: Pairs, bias: Floats, constant: float) -> Energy:
    start, neighbour, weight = symmetric_rows(len(bias), *pairs)
    return Energy(start, neighbour.view(np.int32), weight, bias, float(constant))


@kernel
def value_of(energy: Energy, bits: Bits) -> float:
    total = 0.0
    for i in range(len(bits)):
        if bits[i]:
            coupled = 0.0
            for entry in range(energy.start[i], energy.start[i + 1]):
                coupled += energy.weight[entry] * bits[energy.neighbour[entry]]
            total += energy.bias[i] + coupled / 2
    return energy.constant - total


@kernel
def descend(energy: Energy, bits: Bits) -> int:
    """One pass that flips each bit whose flip lowers the energy. Returns the flips."""
    flips = 0
    for i in range(len(bits)):
        field, magnitude = energy.bias[i], abs(energy.bias[i])
        for entry in range(energy.start[i], energy.start[i + 1]):
            term = energy.weight[entry] * bits[energy.neighbour[entry]]
            field += term
            magnitude += abs(term)
        if (1 - 2 * bits[i]) * field > DESCENT_TOLERANCE * magnitude:
            bits[i] = 1 - bits[i]
            flips += 1
    return flips
