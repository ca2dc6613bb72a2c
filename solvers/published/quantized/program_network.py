"""The quantized and binary networks for a bounded integer program: our extension of the paper's.

    E = objective + A/2 sum over rows of (distance of the row from its limits)^2

With equalities alone this is the paper's network with w = -(Q + A G'G).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.rng import RandomState, shuffle
from solvers.published.quantized.neurons import (
    ROUNDING,
    Neurons,
    Noise,
    draw_start,
    remember,
    step,
    temperature_at,
    with_margin,
)
from solvers.published.quantized.program import Program


class Sums(NamedTuple):
    activity: Floats  # by row: G x
    slope: Floats  # by variable: linear + Q x
    objective: Floats  # (1,)
    broken_rows: Indices  # (1,)
    best_objective: Floats  # (1,): of this restart; infinite until it meets a feasible point


def new_sums(program: Program) -> Sums:
    return Sums(np.zeros(len(program.row_lower)), np.zeros(len(program.lower)), np.zeros(1), np.array([0]), np.zeros(1))


@inline
def _miss(program: Program, row: int, activity: float) -> float:
    return max(0.0, activity - program.row_upper[row], program.row_lower[row] - activity)


@hot
def _add(program: Program, sums: Sums, i: int, amount: int) -> None:
    """Update the sums for a change of variable i."""
    rows, quadratic = program.rows, program.quadratic
    sums.objective[0] += amount * (sums.slope[i] + amount * program.diagonal[i] / 2)
    for entry in range(quadratic.start[i], quadratic.start[i + 1]):
        sums.slope[quadratic.at[entry]] += amount * quadratic.value[entry]
    for entry in range(rows.start[i], rows.start[i + 1]):
        row = rows.at[entry]
        sums.broken_rows[0] -= _miss(program, row, sums.activity[row]) > program.row_tolerance[row]
        sums.activity[row] += amount * rows.value[entry]
        sums.broken_rows[0] += _miss(program, row, sums.activity[row]) > program.row_tolerance[row]


@hot
def _remember_if_better(neurons: Neurons, sums: Sums) -> None:
    if sums.broken_rows[0] == 0 and sums.objective[0] < sums.best_objective[0]:
        sums.best_objective[0] = sums.objective[0]
        remember(neurons)


@inline
def energy_changes(program: Program, sums: Sums, i: int, weight: float) -> tuple[float, float]:
    """For a step of variable i up, and down."""
    rows = program.rows
    size = above = below = 0.0
    for entry in range(rows.start[i], rows.start[i + 1]):
        row, value = rows.at[entry], rows.value[entry]
        miss = _miss(program, row, sums.activity[row])
        raised, lowered = (
            _miss(program, row, sums.activity[row] + value),
            _miss(program, row, sums.activity[row] - value),
        )
        size += miss * (abs(raised - miss) + abs(lowered - miss))
        above += (raised - miss) * (raised + miss)
        below += (lowered - miss) * (lowered + miss)
    slope, curve = sums.slope[i], program.diagonal[i] / 2
    cancelled = ROUNDING * (weight * size + program.gain[i])  # large terms may cancel in the sums and the slope
    up, down = with_margin(weight / 2 * above, curve + slope), with_margin(weight / 2 * below, curve - slope)
    return up + cancelled, down + cancelled


@kernel
def restart(neurons: Neurons, program: Program, sums: Sums, random: RandomState) -> None:
    draw_start(neurons, True, random)
    sums.objective[0], sums.broken_rows[0], sums.best_objective[0] = 0.0, 0, np.inf
    for row in range(len(sums.activity)):
        sums.activity[row] = 0.0
        sums.broken_rows[0] += _miss(program, row, 0.0) > program.row_tolerance[row]
    for i in range(len(sums.slope)):
        sums.slope[i] = program.linear[i]
    for i in range(len(sums.slope)):
        _add(program, sums, i, neurons.value[i])
    _remember_if_better(neurons, sums)


@kernel
def relax(
    neurons: Neurons,
    program: Program,
    sums: Sums,
    weight: float,
    noise: Noise,
    random: RandomState,
    first: int,
    sweeps: int,
) -> tuple[int, bool]:
    """Sweep, from sweep `first` of this restart on. Returns the sweeps made, and whether the state is stable."""
    for sweep in range(first, first + sweeps):
        temperature = temperature_at(noise, sweep)
        shuffle(neurons.order, random)
        moved = False
        for neuron in neurons.order:
            i = neurons.variable[neuron]
            up, down = energy_changes(program, sums, i, weight)
            change = step(neurons, neuron, up, down, temperature, random)
            if change:
                moved = True
                _add(program, sums, i, change)
                _remember_if_better(neurons, sums)
        if not moved and sweep >= noise.sweeps:
            return sweep + 1 - first, True
    return sweeps, False
