"""Runs `overlap-annealing` on a QUBO, split into runs of consecutive variables."""

from __future__ import annotations

import numpy as np

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer.model.problem import IntegerProblem
from solvers.published.overlap.annealing import Annealing, Defaults, group_count, warm
from solvers.published.overlap.energy import Bits, Energy, Pairs, energy_of

__all__ = ["solve", "warm"]

DENSE_SHARE = 0.05  # of all pairs; from here on, values that are ten sweeps old mislead a group
PENALTY_SHARE = 0.1  # of the first temperature, for each pair of copies that disagree


def solve(problem: IntegerProblem, run: Run[Floats]) -> Outcome:
    def offer(bits: Bits, energy: float) -> None:
        run.offer(bits.astype(np.float64), problem.sign * energy, replace=True)

    bits = annealing_of(problem, run).anneal(offer)
    offer(bits, run.details["energy"])
    return Outcome()


def annealing_of(problem: IntegerProblem, run: Run[Floats]) -> Annealing:
    n = problem.n
    pairs, energy = qubo_energy(problem)
    temperature = run.parameters["first_temperature"] or _natural_temperature(pairs, n)
    dense = len(energy.weight) >= DENSE_SHARE * n * n
    defaults = Defaults(temperature, PENALTY_SHARE * temperature, period=1 if dense else 10, update="snapshot")
    return Annealing(run, pairs, energy, np.arange(n) * group_count(run, n, "variables") // n, defaults)


def qubo_energy(problem: IntegerProblem) -> tuple[Pairs, Energy]:
    """The objective, negated if it is to be maximised. A bit's square is the bit."""
    square = problem.pair_first == problem.pair_second
    linear = problem.linear + np.bincount(problem.pair_first[square], problem.pair_value[square], problem.n)
    mixed = ~square if square.any() else slice(None)
    pairs = Pairs(problem.pair_first[mixed], problem.pair_second[mixed], -problem.sign * problem.pair_value[mixed])
    return pairs, energy_of(pairs, -problem.sign * linear, problem.sign * problem.constant)


def _natural_temperature(pairs: Pairs, n: int) -> float:
    largest = np.abs(pairs.weight).max(initial=0.0)
    squares = (pairs.weight / largest) ** 2  # scaled, so that no square overflows or vanishes
    lengths = np.sqrt(np.bincount(pairs.first, squares, n) + np.bincount(pairs.second, squares, n))
    return float(largest * lengths.mean() / 2) or 1.0
