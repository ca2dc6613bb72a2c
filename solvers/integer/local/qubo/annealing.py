"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi) of an Ising model, and the merging of its replicas."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core import budget
from solvers.core.values import Floats
from solvers.integer.local.qubo import multi_spin
from solvers.integer.local.qubo.ising import Ising, Spins, clusters, contracted, energy, fields
from solvers.integer.local.qubo.multi_spin import REPLICAS, Words, replica
from solvers.kernels.rng import RandomState, random_state

# The ends of a schedule, as the share of uphill flips that a local minimum would accept:
HOT_SHARE = 0.08
COLD_SHARE = 0.0004
CLUSTER_HOT_SHARE = 0.15  # clusters differ widely in size, and the heavy ones need more heat
MAX_STEPS = 64  # temperatures in a schedule
QUENCH_SWEEPS = 3
SLICE_WORK = 5_000_000  # couplings visited between two looks at the budget

PARENTS = 5  # replicas merged into the best at a time
CLUSTER_SWEEPS = 96
MAX_KEPT_SHARE = 0.7  # a contraction that keeps more than this share of the spins is not worth a search


class RandomSources(NamedTuple):
    """One search's sources of randomness."""

    generator: np.random.Generator
    state: RandomState
    noise: NDArray[np.float32]  # exponential draws

    @classmethod
    def of(cls, seed: int, stream: int) -> RandomSources:
        generator = np.random.default_rng([seed, stream])
        # Evenly spaced quantiles give every seed the same tail, on which the cold end depends.
        shares = (generator.permutation(multi_spin.NOISE_SIZE) + 0.5) / multi_spin.NOISE_SIZE
        return cls(generator, random_state(seed, stream), (-np.log(shares)).astype(np.float32))


@dataclass(frozen=True)
class TemperatureRange:
    hot: float
    cold: float

    @classmethod
    def fitted(cls, model: Ising, minimum: Spins, hot_share: float = HOT_SHARE) -> TemperatureRange:
        """Read the temperatures off the barriers around a local minimum."""
        rises = np.sort(np.abs(fields(model, minimum)))
        rises = rises[rises > 1e-12 * rises[-1]]  # the rest are ties, blurred by rounding
        if not len(rises):
            return cls(1.0, 1.0)
        rises = rises[:: len(rises) // 256 + 1]
        trials = np.exp(np.linspace(math.log(rises[0] / 10), math.log(rises[-1]), 32))
        shares = np.exp(-rises / trials[:, None]).mean(axis=1)
        return cls(*np.interp(np.log([hot_share, COLD_SHARE]), np.log(shares), trials))

    def temperature(self, heat: float) -> float:
        """From cold at 0 to hot at 1: nearly linear if they are close, and geometric if far apart."""
        power = min(1.0, 2 / math.log(self.hot / self.cold + 1))
        return (self.cold**power + heat * (self.hot**power - self.cold**power)) ** (1 / power)

    def cool(
        self, sweep: Callable[[float, int], None], work: int, sweeps: int, heat: float = 1.0, until: float = math.inf
    ) -> Generator[int, None, None]:
        """Cool from `heat` in `sweeps` sweeps, or faster if the clock would pass `until`. Yields sweeps done."""
        began, done = budget.clock(), 0
        at_once = max(1, min(SLICE_WORK // work, max(4, sweeps // MAX_STEPS), sweeps // 8))
        while (progress := max(done / sweeps, (budget.clock() - began) / max(until - began, 1e-9))) < 1:
            count = min(at_once, sweeps - done)
            sweep(self.temperature(heat * (1 - progress)), count)
            done += count
            yield count
        sweep(0.0, QUENCH_SWEEPS)


class Replicas(NamedTuple):
    words: Words
    energies: Floats  # of the replicas that count, which come first


class MultiSpinAnnealer:
    def __init__(self, model: Ising, random: RandomSources) -> None:
        self._model, self._random = model, random
        self._multi_spin, self._unit = multi_spin.multi_spin_model(model, random.generator)

    def anneal(
        self,
        schedule: TemperatureRange,
        sweeps: int,
        start: Words | None = None,
        heat: float = 1.0,
        until: float = math.inf,
    ) -> Generator[int, None, Replicas]:
        """Anneal every replica, from `start` (which it changes) or from random spins."""
        n, random = len(self._model.bias), self._random
        words = random.generator.integers(0, 2**REPLICAS, n, np.uint32) if start is None else start

        def sweep(temperature: float, count: int) -> None:
            multi_spin.sweep(self._multi_spin, words, random.noise, temperature / self._unit, count, random.state)

        yield from schedule.cool(sweep, sweep_work(self._model), sweeps, heat, until)
        return Replicas(words, multi_spin.replica_energies(self._model, words))


def sweep_work(model: Ising) -> int:
    """The cost of a sweep of all replicas, in couplings visited."""
    return len(model.coupling) + 4 * len(model.bias) + 200


def merged(
    model: Ising, best: Spins, replicas: Replicas, random: RandomSources, groups: int = REPLICAS, depth: int = 1
) -> Generator[Spins, None, None]:
    """Improve `best` with what the replicas did better, a group at a time. Yields it after each group.

    Neighbours that lie the same way to each other in all the parents move as one cluster, and the
    far smaller model of clusters is annealed in turn (Houdayer and Martin, "Renormalization for
    Discrete Optimization").
    """
    ranked = np.argsort(replicas.energies, kind="stable").tolist()
    for first in range(0, len(ranked), PARENTS)[:groups]:
        group = np.uint32(sum(1 << bit for bit in ranked[first : first + PARENTS]))
        cluster, members, count = clusters(model, (replicas.words ^ ((best > 0) * group)) & group)
        if count > MAX_KEPT_SHARE * len(best):
            return
        if count > 1:
            small = contracted(model, best, cluster, members, count)
            best = best * _best_flips(small, random, depth)[cluster]
            yield best


def _best_flips(model: Ising, random: RandomSources, depth: int) -> Spins:
    flips = np.ones(len(model.bias), np.int8)
    annealing = MultiSpinAnnealer(model, random).anneal(
        TemperatureRange.fitted(model, flips, CLUSTER_HOT_SHARE), CLUSTER_SWEEPS
    )
    replicas = _finished(annealing)
    if replicas.energies.min() <= energy(model, flips):
        flips = replica(replicas.words, int(replicas.energies.argmin()))
    if depth and len(flips) > 2 * REPLICAS:
        flips = [flips, *merged(model, flips, replicas, random, 2, depth - 1)][-1]
    return flips


def _finished(annealing: Generator[int, None, Replicas]) -> Replicas:
    while True:
        try:
            next(annealing)
        except StopIteration as end:
            return end.value
