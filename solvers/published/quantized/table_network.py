"""The quantized and binary networks for a transportation table.

    E = A/2 (sum of squared row and column excesses) + cost^2 / 2

That is the paper's energy with C = 1. With noise the last term is the cost itself. The weights between
neurons are never built: the excesses and the cost give every change of energy in O(1).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import inline, kernel
from solvers.kernels.rng import RandomState, shuffle
from solvers.published.quantized.neurons import Neurons, Noise, draw_start, remember, step, temperature_at, with_margin


class Totals(NamedTuple):
    """The lines are the rows and then the columns."""

    squared: bool
    cost: Floats  # by cell, all positive
    row: Indices  # by cell: its two lines
    column: Indices
    wanted: Indices  # by line
    excess: Indices  # by line
    violation: Indices  # (1,): the sum of the absolute excesses
    total_cost: Floats  # (1,)
    best_cost: Floats  # (1,): of this restart; infinite until it has a feasible state


def new_totals(supply: Indices, demand: Indices, costs: Floats, squared: bool) -> Totals:
    row, column = np.divmod(np.arange(costs.size), len(demand))
    wanted = np.concatenate((supply, demand))
    scalars = np.array([0]), np.zeros(1), np.zeros(1)
    return Totals(squared, costs.ravel(), row, column + len(supply), wanted, -wanted, *scalars)


def energy(totals: Totals, weight: float) -> float:
    cost = float(totals.total_cost[0])
    return weight / 2 * float(totals.excess @ totals.excess) + (cost * cost / 2 if totals.squared else cost)


@inline
def _ship(totals: Totals, cell: int, amount: int) -> None:
    for line in (totals.row[cell], totals.column[cell]):
        totals.violation[0] += abs(totals.excess[line] + amount) - abs(totals.excess[line])
        totals.excess[line] += amount
    totals.total_cost[0] += amount * totals.cost[cell]


@inline
def energy_changes(totals: Totals, cell: int, weight: float) -> tuple[float, float]:
    """For one unit more in the cell, and for one less."""
    excess, cost = totals.excess[totals.row[cell]] + totals.excess[totals.column[cell]], totals.cost[cell]
    slope, curve = (cost * totals.total_cost[0], cost * cost / 2) if totals.squared else (cost, 0.0)
    return with_margin(weight * (1 + excess), curve + slope), with_margin(weight * (1 - excess), curve - slope)


@kernel
def restart(neurons: Neurons, totals: Totals, random: RandomState) -> None:
    """The paper's form starts uniformly at random, and the noisy one at zero."""
    draw_start(neurons, totals.squared, random)
    totals.violation[0], totals.total_cost[0], totals.best_cost[0] = 0, 0.0, np.inf
    for line in range(len(totals.wanted)):
        totals.excess[line] = -totals.wanted[line]
        totals.violation[0] += totals.wanted[line]
    for cell in range(len(totals.cost)):
        _ship(totals, cell, neurons.value[cell])


@kernel
def relax(
    neurons: Neurons, totals: Totals, weight: float, noise: Noise, random: RandomState, first: int, sweeps: int
) -> tuple[int, bool]:
    """Sweep, from sweep `first` of this restart on. Returns the sweeps made, and whether the state is stable.

    The paper's form counts only the state in which it ends; the noisy one remembers the best that it meets.
    """
    for sweep in range(first, first + sweeps):
        temperature = temperature_at(noise, sweep)
        shuffle(neurons.order, random)
        moved = False
        for neuron in neurons.order:
            cell = neurons.variable[neuron]
            up, down = energy_changes(totals, cell, weight)
            change = step(neurons, neuron, up, down, temperature, random)
            if change:
                moved = True
                _ship(totals, cell, change)
                if not totals.squared:
                    _remember_if_better(neurons, totals)
        if not moved and sweep >= noise.sweeps:
            _remember_if_better(neurons, totals)
            return sweep + 1 - first, True
    return sweeps, False


@inline
def _remember_if_better(neurons: Neurons, totals: Totals) -> None:
    if totals.violation[0] == 0 and totals.total_cost[0] < totals.best_cost[0]:
        totals.best_cost[0] = totals.total_cost[0]
        remember(neurons)
