"""The two discrete codings of whole variables, and the rule by which a neuron steps.

A quantized neuron is its variable. In the binary coding a variable is its lower bound plus the count of its
neurons that are on, so a neuron may raise it only when off and lower it only when on.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Indices
from solvers.kernels.jit import hot, inline
from solvers.kernels.rng import RandomState, random_below, random_unit

ROUNDING = 1e-12  # of the terms of an energy change; a smaller fall could be undone for ever


class Neurons(NamedTuple):
    lower: Indices  # by variable
    upper: Indices
    value: Indices
    best: Indices  # the best feasible values of this restart
    variable: Indices  # by neuron
    order: Indices  # of the visits
    on: NDArray[np.bool_]  # by neuron, in the binary coding
    binary: bool


class Noise(NamedTuple):
    """The first `sweeps` of a restart are noisy, at a temperature that falls geometrically."""

    sweeps: int
    first_temperature: float
    last_temperature: float


NO_NOISE = Noise(0, 1.0, 1.0)


def new_neurons(lower: Indices, upper: Indices, binary: bool) -> Neurons:
    variable = np.repeat(np.arange(len(lower)), upper - lower if binary else 1)
    on = np.zeros(len(variable), dtype=np.bool_)
    return Neurons(lower, upper, lower.copy(), lower.copy(), variable, np.arange(len(variable)), on, binary)


@hot
def draw_start(neurons: Neurons, uniform: bool, random: RandomState) -> None:
    """Set each variable to its lower bound, or draw it uniformly from its range."""
    neuron = 0
    for i in range(len(neurons.value)):
        steps = neurons.upper[i] - neurons.lower[i]
        count = random_below(random, steps + 1) if uniform else 0
        neurons.value[i] = neurons.lower[i] + count
        for unit in range(steps if neurons.binary else 0):
            neurons.on[neuron] = unit < count
            neuron += 1


@inline
def temperature_at(noise: Noise, sweep: int) -> float:
    if sweep >= noise.sweeps:
        return 0.0
    cooled = sweep / max(1, noise.sweeps - 1)
    return noise.first_temperature * math.pow(noise.last_temperature / noise.first_temperature, cooled)


@inline
def with_margin(penalty_change: float, objective_change: float) -> float:
    """The change of energy, raised by what rounding could have taken from it."""
    return penalty_change + objective_change + ROUNDING * (abs(penalty_change) + abs(objective_change))


@inline
def step(neurons: Neurons, neuron: int, up: float, down: float, temperature: float, random: RandomState) -> int:
    """Take the allowed step that lowers the energy most, given its changes for +1 and -1. Returns the step."""
    if temperature > 0:
        draw = random_unit(random)
        shake = temperature * math.log(draw / (1 - draw))
        up, down = up + shake, down - shake
    i = neurons.variable[neuron]
    if neurons.binary:
        may_rise, may_fall = not neurons.on[neuron], neurons.on[neuron]
    else:
        may_rise, may_fall = neurons.value[i] < neurons.upper[i], neurons.value[i] > neurons.lower[i]
    rises, falls = may_rise and up < 0, may_fall and down < 0
    if not (rises or falls):
        return 0
    change = 1 if rises and not (falls and down < up) else -1
    neurons.value[i] += change
    neurons.on[neuron] = change > 0
    return change


@hot
def remember(neurons: Neurons) -> None:
    for i in range(len(neurons.value)):
        neurons.best[i] = neurons.value[i]
