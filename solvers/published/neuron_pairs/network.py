"""The network: for each cell a counter x, a neuron that raises it and one that lowers it.

dU+/dt =  A e + B (c_max - c) + C a - D V-        e: the shortage of the cell's row plus its column
dU-/dt = -A e + B (c - c_min) - C a - D V+        a: how much cheaper it is than its row and column
V = 1 if U > 0, else 0                            x += V+ - V-, never below 0
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.rng import RandomState, shuffle

UP, DOWN = 0, 1
NEVER, WHEN_FEASIBLE, WHEN_STILL = 0, 1, 2  # when to stop; a still network is feasible and changed no output


class CounterNetwork(NamedTuple):
    """Cells are in row-major order."""

    cost: Floats  # (cells,)
    row: Indices  # (cells,)
    column: Indices  # (cells,)
    order: Indices  # (cells,): the order of the visits
    drive: Floats  # (cells, 2): the B and C terms, which never change
    potential: Floats  # (cells, 2): U
    output: NDArray[np.int8]  # (cells, 2): V
    flow: Indices  # (cells,): x
    row_shortage: Indices
    column_shortage: Indices
    best_flow: Indices  # (cells,): the cheapest feasible x at the end of an iteration
    best_cost: Floats  # (1,); infinite until there is one


class Rule(NamedTuple):
    shortage_weight: float  # A
    inhibition: float  # D
    reset: bool  # a neuron that moves its counter loses its potential
    shuffled: bool
    stop: int


def drives(costs: Floats, overall: float, relative: float) -> Floats:
    """The constant inputs of the two neurons of each cell, for the paper's B and C."""
    costs = costs - costs.min()  # changes neither term, and keeps large offsets out of the sums
    advantage = costs.sum(axis=1, keepdims=True) + costs.sum(axis=0) - sum(costs.shape) * costs
    up = overall * (costs.max() - costs) + relative * advantage
    return np.column_stack((up.ravel(), (overall * costs - relative * advantage).ravel()))


def new_network(
    supply: Indices, demand: Indices, costs: Floats, flows: Indices, drive: Floats, potential: Floats
) -> CounterNetwork:
    cells = np.arange(costs.size)
    return CounterNetwork(
        cost=costs.ravel(),
        row=cells // len(demand),
        column=cells % len(demand),
        order=cells,
        drive=drive,
        potential=potential,
        output=np.zeros((costs.size, 2), dtype=np.int8),
        flow=flows.flatten(),
        row_shortage=supply - flows.sum(axis=1),
        column_shortage=demand - flows.sum(axis=0),
        best_flow=np.zeros_like(cells),
        best_cost=np.array([np.inf]),
    )


def violation(network: CounterNetwork) -> int:
    return int(np.abs(network.row_shortage).sum() + np.abs(network.column_shortage).sum())


@inline
def _ship(network: CounterNetwork, cell: int, amount: int) -> None:
    network.flow[cell] += amount
    network.row_shortage[network.row[cell]] -= amount
    network.column_shortage[network.column[cell]] -= amount


@hot
def _visit_all(network: CounterNetwork, rule: Rule) -> bool:
    """One iteration. True if an output changed."""
    potential, output = network.potential, network.output
    changed = False
    for listed in network.order:
        # Unsigned indices spare numba's test for negative ones, which is a large part of so short a loop.
        cell = np.uint64(listed)
        row, column = np.uint64(network.row[cell]), np.uint64(network.column[cell])
        push = rule.shortage_weight * (network.row_shortage[row] + network.column_shortage[column])
        was_up, was_down = output[cell, UP], output[cell, DOWN]
        raising = potential[cell, UP] + (push + network.drive[cell, UP] - rule.inhibition * was_down)
        lowering = potential[cell, DOWN] + (network.drive[cell, DOWN] - push - rule.inhibition * was_up)
        up, down = raising > 0, lowering > 0
        potential[cell, UP], potential[cell, DOWN] = raising, lowering
        output[cell, UP], output[cell, DOWN] = up, down
        changed |= (up != was_up) | (down != was_down)
        if (up != down) & (up | (network.flow[cell] > 0)):  # one branch, and seldom taken
            _ship(network, listed, 1 if up else -1)
            if rule.reset:
                potential[cell, UP if up else DOWN] = 0.0
    return changed


@hot
def _all_zero(shortages: Indices) -> bool:
    line = 0
    while line < len(shortages) and shortages[line] == 0:
        line += 1
    return line == len(shortages)


@hot
def _remember_if_cheaper(network: CounterNetwork) -> None:
    cost = 0.0
    for cell in range(len(network.flow)):
        cost += network.cost[cell] * network.flow[cell]
    if cost < network.best_cost[0]:
        network.best_cost[0] = cost
        for cell in range(len(network.flow)):
            network.best_flow[cell] = network.flow[cell]


@kernel
def iterate(network: CounterNetwork, rule: Rule, random: RandomState, iterations: int) -> tuple[int, bool]:
    """Returns the iterations made, and whether the rule stopped them."""
    for iteration in range(iterations):
        if rule.shuffled:
            shuffle(network.order, random)
        changed = _visit_all(network, rule)
        if _all_zero(network.row_shortage) and _all_zero(network.column_shortage):
            _remember_if_cheaper(network)
            if rule.stop == WHEN_FEASIBLE or (rule.stop == WHEN_STILL and not changed):
                return iteration + 1, True
    return iterations, False


@kernel
def repair(network: CounterNetwork, cheapest_first: Indices) -> None:
    """Make the flows feasible: take each excess from the dearest cells, and fill shortages from the cheapest."""
    rows, columns = network.row_shortage, network.column_shortage
    for rank in range(len(cheapest_first) - 1, -1, -1):
        cell = cheapest_first[rank]
        excess = max(-rows[network.row[cell]], -columns[network.column[cell]], 0)
        _ship(network, cell, -min(network.flow[cell], excess))
    for cell in cheapest_first:
        _ship(network, cell, min(rows[network.row[cell]], columns[network.column[cell]]))
