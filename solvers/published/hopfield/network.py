"""The network: neuron (x, i) says that city x is visited at position i.

    E = alpha/2 (sum_x (row sum - 1)^2 + sum_i (column sum - 1)^2) + beta/2 sum V D + alpha sum V (1 - V)
    U = -dE/dV = alpha - alpha K - beta D

K is the sum of the other outputs in a neuron's row and column, and D is its mean distance to the outputs at
the positions before and after. Both follow from running sums, so the n^4 weights are never built.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot, inline

MAX_EXPONENT = 700.0  # exp overflows soon after


class HopfieldNetwork(NamedTuple):
    distance: Floats  # (n, n), divided by the mean distance
    output: Floats  # (n, n): V, by city and position
    row_sum: Floats  # (n,)
    column_sum: Floats  # (n,)
    nearby: Floats  # (n, n): D


def normalised(distance: Floats) -> Floats:
    n = len(distance)
    return distance / (distance.sum() / (n * n - n))


def network_with(distance: Floats, output: Floats) -> HopfieldNetwork:
    nearby = distance @ (np.roll(output, 1, axis=1) + np.roll(output, -1, axis=1)) / 2
    return HopfieldNetwork(distance, output, output.sum(axis=1), output.sum(axis=0), nearby)


def energy(network: HopfieldNetwork, alpha: float, beta: float) -> float:
    rows, columns, output = network.row_sum - 1, network.column_sum - 1, network.output.ravel()
    constraints = (rows @ rows + columns @ columns) / 2 + output @ (1 - output)
    return float(alpha * constraints + beta / 2 * (output @ network.nearby.ravel()))


@inline
def rivals(network: HopfieldNetwork, city: int, position: int) -> float:
    """K."""
    return network.row_sum[city] + network.column_sum[position] - 2 * network.output[city, position]


@inline
def net_input(network: HopfieldNetwork, city: int, position: int, alpha: float, beta: float) -> float:
    """U."""
    return alpha - alpha * rivals(network, city, position) - beta * network.nearby[city, position]


@inline
def sigmoid(value: float, width: float) -> float:
    return 1 / (1 + math.exp(min(-value / width, MAX_EXPONENT)))


@hot
def set_output(network: HopfieldNetwork, city: int, position: int, value: float) -> None:
    """Change one output and the running sums. O(n)."""
    n = len(network.row_sum)
    change = value - network.output[city, position]
    network.output[city, position] = value
    network.row_sum[city] += change
    network.column_sum[position] += change
    before, after = (position + n - 1) % n, (position + 1) % n
    for other in range(n):
        share = change * network.distance[city, other] / 2
        network.nearby[other, before] += share
        network.nearby[other, after] += share
