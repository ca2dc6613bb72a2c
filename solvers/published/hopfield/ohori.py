"""Ohori's baseline, reconstructed from the paper's outline.

An analogue network with a Lagrange multiplier on each row and column, and a bisection for the smallest
constraint weight that still gives a tour.
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import kernel
from solvers.kernels.rng import RandomState, shuffle
from solvers.published.hopfield.network import HopfieldNetwork, net_input, set_output, sigmoid

MULTIPLIER_STEP = 0.3


@kernel
def relax(
    network: HopfieldNetwork,
    multipliers: Floats,
    order: Indices,
    weights: tuple[float, float, float],
    random: RandomState,
    sweeps: int,
) -> tuple[int, bool]:
    """Sweep until the outputs above one half form a tour. Returns the sweeps made, and whether they do.

    `multipliers` is (2, n), rows and then columns; `weights` is alpha, beta and the sigmoid's width.
    """
    alpha, beta, u0 = weights
    n = len(network.row_sum)
    for sweep in range(sweeps):
        shuffle(order, random)
        for neuron in order:
            city, position = neuron // n, neuron % n
            value = net_input(network, city, position, alpha, beta) - multipliers[0, city] - multipliers[1, position]
            set_output(network, city, position, sigmoid(value, u0))
        is_tour = True
        for line in range(n):
            multipliers[0, line] += MULTIPLIER_STEP * (network.row_sum[line] - 1)
            multipliers[1, line] += MULTIPLIER_STEP * (network.column_sum[line] - 1)
            in_row = in_column = 0
            for other in range(n):
                in_row += network.output[line, other] > 0.5
                in_column += network.output[other, line] > 0.5
            is_tour = is_tour and in_row == 1 and in_column == 1
        if is_tour:
            return sweep + 1, True
    return sweeps, False


def undecided_outputs(n: int, generator: np.random.Generator) -> Floats:
    return (1 + generator.uniform(-0.1, 0.1, (n, n))) / n
