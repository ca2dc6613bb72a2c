"""The paper's dynamics: switch off the least supported neuron until no two share a row or column.

Under control, stage k allows k neurons off in a row or column, and the cost coefficient beta is kept
as large as that quota permits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, kernel
from solvers.kernels.rng import RandomState, random_below
from solvers.published.hopfield.network import HopfieldNetwork, net_input, rivals, set_output, sigmoid

TIE_TOLERANCE = 1e-12  # relative; inputs this close are equally weak
SLOPE_TOLERANCE = 1e-12  # absolute; below it, no beta lets one neuron overtake another
OVERTAKING_MARGIN = 1e-6  # relative; beta goes this far past the point where two inputs are equal
REVIVAL_TOLERANCE = 1e-9  # times 1 + |input|; an off neuron must beat the one just switched off by this
REVIVALS_PER_NEURON = 10  # after this many transitions a neuron, none returns, so a pass must end
NO_CONTROL = 0  # as a stage


class Coefficients(NamedTuple):
    alpha: float
    beta0: float
    beta_min: float
    u0: float


class Pass(NamedTuple):
    """One elimination: the first over all neurons, or a repair over some."""

    on: NDArray[np.bool_]  # (n, n); an off neuron keeps the output that it got when switched off
    free: NDArray[np.bool_]  # (n, n): the neurons that may change
    row_on: Indices  # (n,): neurons on
    column_on: Indices
    beta: Floats  # (1,)
    stage: Indices  # (1,): k, or NO_CONTROL
    transitions: Indices  # (1,)


def new_pass(on: NDArray[np.bool_], free: NDArray[np.bool_], beta: float, stage: int) -> Pass:
    return Pass(on, free, on.sum(axis=1), on.sum(axis=0), np.array([beta]), np.array([stage]), np.array([0]))


def min_beta(distance: Floats, alpha: float) -> float:
    return float(2 * alpha / np.sort(distance, axis=1)[:, -2:].sum(axis=1).max())


@hot
def _has_conflict(state: Pass) -> bool:
    most = 0
    for line in range(len(state.row_on)):
        most = max(most, state.row_on[line], state.column_on[line])
    return most > 1


@hot
def _weakest(network: HopfieldNetwork, state: Pass, alpha: float, min_on: int, random: RandomState) -> tuple[int, int]:
    """The free, on neuron of least input, among those with `min_on` on in both their row and their column.

    Returns (-1, -1) if there is none.
    """
    n = len(state.row_on)
    least, ties, chosen = np.inf, 0, (-1, -1)
    for city in range(n):
        if state.row_on[city] < min_on:
            continue
        for position in range(n):
            if state.on[city, position] and state.free[city, position] and state.column_on[position] >= min_on:
                value = net_input(network, city, position, alpha, state.beta[0])
                slack = TIE_TOLERANCE * abs(value)
                if value < least - slack:
                    least, ties, chosen = value, 1, (city, position)
                elif value <= least + slack:
                    ties += 1
                    if random_below(random, ties) == 0:
                        chosen = (city, position)
    return chosen


@hot
def _steer(
    network: HopfieldNetwork, state: Pass, settings: Coefficients, weakest: tuple[int, int], random: RandomState
) -> bool:
    """Change beta or the stage if the weakest neuron is closed by the quota. False if it may go off."""
    n = len(state.row_on)
    min_on = n - state.stage[0] + 1  # of an open neuron
    if min(state.row_on[weakest[0]], state.column_on[weakest[1]]) >= min_on:
        return False
    last_stage = state.stage[0] >= n - 1
    rival = _weakest(network, state, settings.alpha, min_on, random)
    if rival[0] < 0:
        state.stage[0] = NO_CONTROL if last_stage else state.stage[0] + 1
        return True
    slope = network.nearby[weakest] - network.nearby[rival]
    lead = rivals(network, rival[0], rival[1]) - rivals(network, weakest[0], weakest[1])
    beta = -1.0
    if slope > SLOPE_TOLERANCE:
        beta = (1 - OVERTAKING_MARGIN) * min(state.beta[0], settings.alpha * lead / slope)
    if beta > settings.beta_min:
        state.beta[0] = beta
    elif last_stage:
        state.stage[0], state.beta[0] = NO_CONTROL, settings.beta_min
    else:
        state.stage[0], state.beta[0] = state.stage[0] + 1, settings.beta0
    return True


@hot
def _switch(network: HopfieldNetwork, state: Pass, neuron: tuple[int, int], output: float) -> None:
    step = -1 if state.on[neuron] else 1
    state.on[neuron] = step > 0
    state.row_on[neuron[0]] += step
    state.column_on[neuron[1]] += step
    set_output(network, neuron[0], neuron[1], output)


@hot
def _revive(network: HopfieldNetwork, state: Pass, alpha: float, spared: tuple[int, int], level: float) -> None:
    """Rule B: switch on the strongest off neuron, other than `spared`, if its input is above `level`."""
    n = len(state.row_on)
    most, chosen = level + REVIVAL_TOLERANCE * (1 + abs(level)), (-1, -1)
    for city in range(n):
        for position in range(n):
            value = net_input(network, city, position, alpha, state.beta[0])
            candidate = value > most and not state.on[city, position] and state.free[city, position]
            if candidate and (city != spared[0] or position != spared[1]):
                most, chosen = value, (city, position)
    if chosen[0] >= 0:
        _switch(network, state, chosen, 1.0)


@kernel
def eliminate(network: HopfieldNetwork, state: Pass, settings: Coefficients, random: RandomState, steps: int) -> bool:
    """Make up to `steps` transitions or changes of beta, each O(n^2). True once the pass has ended."""
    for _ in range(steps):
        if not _has_conflict(state):
            break
        weakest = _weakest(network, state, settings.alpha, np.int64(0), random)  # type: ignore[arg-type]
        if state.stage[0] != NO_CONTROL and _steer(network, state, settings, weakest, random):
            continue
        level = net_input(network, weakest[0], weakest[1], settings.alpha, state.beta[0])
        _switch(network, state, weakest, sigmoid(level, settings.u0))  # rule A
        state.transitions[0] += 1
        if state.transitions[0] <= REVIVALS_PER_NEURON * state.on.size:
            _revive(network, state, settings.alpha, weakest, level)
    return not _has_conflict(state)
