"""Multi-spin coding (Jacobs and Rebbi): Metropolis sweeps of many replicas at once, in SIMD registers.

A spin is one word with a bit for each replica. Its field is summed afresh at every visit by masked
vector additions, so a sweep has no branch that depends on the state. numba does not find this form
by itself, so the visit is written in LLVM's portable vector types.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.local.qubo.ising import Ising, Spins
from solvers.kernels.intrinsics import broadcast, element_pointer, intrinsic
from solvers.kernels.jit import inline, kernel
from solvers.kernels.rng import RandomState, random_bits

REPLICAS = 32
NOISE_BITS = 12
NOISE_SIZE = 2**NOISE_BITS + REPLICAS  # a visit reads REPLICAS neighbouring draws from a random place
MAX_FIELD = 2**15 - 1  # in 16 bits; partial sums may wrap round, since only the total is read

Words = NDArray[np.uint32]  # (n,), bit r is set where replica r has spin 1


class MultiSpinModel(NamedTuple):
    """An Ising model in visiting order, in 16-bit whole numbers where they fit and else in float32."""

    spin: NDArray[np.uint32]  # (n,), the spin of each visit
    start: Indices
    neighbour: NDArray[np.uint32]
    step: NDArray[Any]  # what a neighbour at 1 adds to the field
    base: NDArray[Any]  # the field when every neighbour is at -1
    thresholds: NDArray[Any]  # (NOISE_SIZE,), scratch


def multi_spin_model(model: Ising, random: np.random.Generator) -> tuple[MultiSpinModel, float]:
    """The model for `sweep`, and the energy that one of its units stands for."""
    n = len(model.bias)
    # Equal degrees in a row make the inner loop predictable, and shuffling nearby spins keeps a
    # visit from waiting for the one before it.
    order = np.argsort(np.diff(model.start) * 2.0 * (n + 256) + np.arange(n) + 256 * random.random(n))
    start, neighbour, step, base, reach, divisor = _reordered(model, order)
    whole = divisor > 0 and reach / divisor <= MAX_FIELD
    unit = divisor if whole else reach or 1.0
    kind = np.int16 if whole else np.float32
    numbers = (
        (step / unit).astype(np.int32 if whole else kind).astype(kind),
        (base / unit).astype(kind),
        np.empty(NOISE_SIZE, kind),
    )
    return MultiSpinModel(order.astype(np.uint32), start, neighbour, *numbers), unit


@kernel
def _reordered(model: Ising, order: Indices) -> tuple[Indices, NDArray[np.uint32], Floats, Floats, float, float]:
    """The rows in `order`, the largest field, and the numbers' common divisor (0 unless all are whole)."""
    start, base = np.zeros(len(order) + 1, np.int64), np.zeros(len(order))
    neighbour, step = np.empty(len(model.neighbour), np.uint32), np.empty(len(model.neighbour))
    reach, divisor, size = 0.0, 0.0, 0
    for at in range(len(order)):
        i = order[at]
        base[at], total = model.bias[i], abs(model.bias[i])
        divisor = _common_divisor(divisor, total)
        for k in range(model.start[i], model.start[i + 1]):
            value = model.coupling[k]
            if value != 0:
                neighbour[size], step[size] = model.neighbour[k], 2 * value
                size += 1
                base[at] -= value
                total += abs(value)
                divisor = _common_divisor(divisor, abs(value))
        start[at + 1], reach = size, max(reach, total)
    return start, neighbour[:size], step[:size], base, reach, max(divisor, 0.0)


@inline
def _common_divisor(divisor: float, value: float) -> float:
    if divisor < 0 or value != np.floor(value):
        return -1.0
    while value != 0 and divisor != 1:
        divisor, value = value, divisor - value * np.floor(divisor / value)
    return abs(divisor)


@intrinsic
def _visited(
    _typing: Any,
    words: Any,
    neighbour: Any,
    step: Any,
    first: Any,
    last: Any,
    base: Any,
    own: Any,
    thresholds: Any,
    at: Any,
) -> Any:
    """The word `own` after a Metropolis step in every replica."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def item(argument: int, index: Any) -> Any:
            return element_pointer(context, builder, signature.args[argument], arguments[argument], index)

        first, last, base, own, _, at = arguments[3:]
        vector, bits = ir.VectorType(base.type, REPLICAS), ir.VectorType(ir.IntType(1), REPLICAS)
        whole = isinstance(base.type, ir.IntType)
        add, subtract = (builder.add, builder.sub) if whole else (builder.fadd, builder.fsub)
        total = cgutils.alloca_once_value(builder, broadcast(builder, base, REPLICAS))
        with cgutils.for_range(builder, last, start=first) as loop:
            other = builder.zext(builder.load(item(1, loop.index)), last.type)
            up = builder.bitcast(builder.load(item(0, other)), bits)
            before, weight = builder.load(total), broadcast(builder, builder.load(item(2, loop.index)), REPLICAS)
            builder.store(builder.select(up, add(before, weight), before), total)
        field = builder.load(total)
        rise = builder.select(builder.bitcast(own, bits), subtract(vector(None), field), field)
        allowed = builder.load(builder.bitcast(item(7, at), vector.as_pointer()), align=1)
        flips = (builder.icmp_signed if whole else builder.fcmp_ordered)("<=", rise, allowed)
        return builder.xor(own, builder.bitcast(flips, own.type))

    return own(words, neighbour, step, first, last, base, own, thresholds, at), generate


@kernel
def sweep(
    model: MultiSpinModel, words: Words, noise: NDArray[np.float32], temperature: float, count: int, rng: RandomState
) -> None:
    """Sweep all replicas `count` times at one temperature. `noise` holds exponential draws."""
    spin, start, neighbour, step, base, thresholds = model
    for k in range(NOISE_SIZE):
        thresholds[k] = min(noise[k] * np.float32(temperature), np.float32(MAX_FIELD))
    for _ in range(count):
        draw = random_bits(rng)  # seeds a linear congruential stream, whose top bits are enough here
        for at in range(len(spin)):
            draw = draw * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            i, place = spin[at], draw >> np.uint64(64 - NOISE_BITS)
            words[i] = _visited(words, neighbour, step, start[at], start[at + 1], base[at], words[i], thresholds, place)


@kernel
def replica_energies(model: Ising, words: Words) -> Floats:
    """Each replica's energy, in full precision."""
    energies, common = np.zeros(REPLICAS), 0.0
    for i in range(len(words)):
        common -= model.bias[i]
        _add_where(energies, words[i], 2 * model.bias[i])
        for k in range(model.start[i], model.start[i + 1]):
            if model.neighbour[k] < i:
                common += model.coupling[k]
                _add_where(energies, words[i] ^ words[model.neighbour[k]], -2 * model.coupling[k])
    for bit in range(REPLICAS):
        energies[bit] += common
    return energies


@intrinsic
def _add_where(_typing: Any, totals: Any, word: Any, value: Any) -> Any:
    """Add `value` to the totals of the replicas whose bit is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), REPLICAS)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        place = builder.bitcast(data, vector.as_pointer())
        word = builder.trunc(arguments[1], ir.IntType(REPLICAS))
        before = builder.load(place, align=8)
        up = builder.bitcast(word, ir.VectorType(ir.IntType(1), REPLICAS))
        builder.store(
            builder.select(up, builder.fadd(before, broadcast(builder, arguments[2], REPLICAS)), before), place, align=8
        )
        return context.get_dummy_value()

    return types.void(totals, word, value), generate


def replica(words: Words, bit: int) -> Spins:
    return (((words >> np.uint32(bit)) & np.uint32(1)).astype(np.int8) << 1) - np.int8(1)


def words_of(replicas: list[Spins]) -> Words:
    """These replicas in the lowest bits, and again in turn until all bits are used."""
    words = np.zeros(len(replicas[0]), np.uint32)
    for first, spins in enumerate(replicas):
        words |= (spins > 0) * np.uint32(sum(1 << bit for bit in range(first, REPLICAS, len(replicas))))
    return words
