"""The continuous network for a transportation table: q analogue outputs a cell, whose sum is its flow.

    v = (1 + tanh u) / 2        du/dt = -(g + B (1/2 - v))
    g = A (row excess + column excess) + c cost        B = 2 A + c^2

That B gives it the binary network's stable corners. The paper only analyses it; the Euler scheme is ours.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import kernel
from solvers.published.quantized.table_network import Totals

MAX_STEPS = 5_000
MAX_POTENTIAL = 5.0
DECIDED = 0.01  # an output this near 0 or 1, and not leaving, has settled


def first_potentials(cells: int, units: int, total: int, generator: np.random.Generator) -> Floats:
    """Near the point at which all outputs are equal and ship the right total."""
    level = math.atanh(min(max(2 * total / (cells * units) - 1, -0.99), 0.99))
    return level + generator.uniform(-0.1, 0.1, (cells, units))


@kernel
def integrate(potential: Floats, totals: Totals, weight: float, steps: int) -> tuple[int, bool]:
    """Make simultaneous Euler steps. Returns how many, and whether every output has settled."""
    cells, units = potential.shape
    output, excess = np.empty((cells, units)), np.empty(len(totals.wanted))
    stiffness = weight * len(excess)
    for cost in totals.cost:
        stiffness += cost * cost
    time_step = 4 / (units * stiffness)
    for made in range(steps):
        total_cost = 0.0
        for line in range(len(excess)):
            excess[line] = -totals.wanted[line]
        for cell in range(cells):
            flow = 0.0
            for unit in range(units):
                output[cell, unit] = 1 / (1 + math.exp(-2 * potential[cell, unit]))
                flow += output[cell, unit]
            excess[totals.row[cell]] += flow
            excess[totals.column[cell]] += flow
            total_cost += totals.cost[cell] * flow
        settled = True
        for cell in range(cells):
            cost = totals.cost[cell]
            gradient = weight * (excess[totals.row[cell]] + excess[totals.column[cell]]) + cost * total_cost
            for unit in range(units):
                value = output[cell, unit]
                rate = -(gradient + (2 * weight + cost * cost) * (0.5 - value))
                settled &= (value < DECIDED and rate <= 0) or (value > 1 - DECIDED and rate >= 0)
                moved = potential[cell, unit] + time_step * rate
                potential[cell, unit] = min(max(moved, -MAX_POTENTIAL), MAX_POTENTIAL)
        if settled:
            return made + 1, True
    return steps, False
