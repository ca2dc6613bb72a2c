"""Runs `quantized-hopfield` on a bounded integer program, with weights by the reasoning of Theorems 5 and 6."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer.model.problem import IntegerProblem
from solvers.kernels.rng import random_state
from solvers.published.quantized.declaration import has_noise
from solvers.published.quantized.neurons import NO_NOISE, Noise, new_neurons
from solvers.published.quantized.program import column_sums, program_of
from solvers.published.quantized.program_network import new_sums, relax, restart
from solvers.published.quantized.restarts import RestartedNetwork, run_restarts

NOISY_SWEEPS = 300
SAFETY = 1.01  # a weight lies this far above its threshold
MIN_WEIGHT = 1e-12  # of the first; a weight that fell to zero could never double back
NEGLIGIBLE_LENGTH = 1e-24  # of a column, squared; a whole column's is at least 1
DRIFT_TOLERANCE = 1e-7  # times max(1, |activity|); rows are summed afresh before an answer is offered


def solve(problem: IntegerProblem, run: Run[Floats]) -> Outcome:
    noisy = has_noise(run.parameters, problem.kind)
    return run_restarts(_ProgramNetwork(problem, run, noisy), run, noisy)


class _ProgramNetwork(RestartedNetwork):
    def __init__(self, problem: IntegerProblem, run: Run[Floats], noisy: bool) -> None:
        self._problem, self._run, self._random = problem, run, random_state(run.seed)
        given = run.parameters
        program = self._program = program_of(problem, given["inequalities"] == "slack")
        self._neurons = new_neurons(program.lower, program.upper, given["network"] == "binary")
        self._sums = new_sums(program)
        self._noisy_sweeps = (given["noisy_sweeps"] or NOISY_SWEEPS) if noisy else 0
        self._row_of_entry = np.repeat(np.arange(len(problem.row_names)), np.diff(problem.row_start))
        entries = 1 + np.diff(program.rows.start) + np.diff(program.quadratic.start)
        self.work = int(entries[self._neurons.variable].sum())
        self.default_restarts = 30 if noisy else 200

        gains, lengths = program.gain, column_sums(program.rows, program.rows.value**2)
        constrained = lengths > NEGLIGIBLE_LENGTH
        fifth, sixth = (2 * gains[constrained] / lengths[constrained]).max(initial=0.0), 2 * gains.max()
        run.details.update(theorem_5_threshold=fifth, theorem_6_threshold=sixth)
        # A threshold is 0 where the objective pulls on no constrained variable, and any weight then passes it.
        self.thresholds = {"theorem5": SAFETY * float(fifth or sixth or 1), "theorem6": SAFETY * float(sixth or 1)}
        self.first_weight = min(self.thresholds.values())  # the fifth, unless a row could not be made whole
        self._mean_gain, self._mean_length = float(gains.mean()) or 1.0, float(lengths.mean())

    def begin(self) -> None:
        restart(self._neurons, self._program, self._sums, self._random)

    def advance(self, weight: float, first: int, sweeps: int) -> tuple[int, bool]:
        hottest = max(self._mean_gain, weight * self._mean_length / 4)
        noise = Noise(self._noisy_sweeps, hottest, 0.02 * self._mean_gain)
        return relax(self._neurons, self._program, self._sums, weight, noise, self._random, first, sweeps)

    def offer(self) -> float | None:
        if self._sums.best_objective[0] == math.inf:
            return None
        problem = self._problem
        x = self._neurons.best[: problem.n].astype(np.float64)
        activity = np.bincount(self._row_of_entry, problem.row_value * x[problem.row_column], len(problem.row_names))
        drift = DRIFT_TOLERANCE * np.maximum(1, np.abs(activity))
        if ((activity < problem.row_lower - drift) | (activity > problem.row_upper + drift)).any():
            return None
        products = x[problem.pair_first] * x[problem.pair_second]
        objective = float(problem.constant + problem.linear @ x + problem.pair_value @ products)
        self._run.offer(x, objective)
        return objective

    def series(self, weight: float) -> dict[str, float]:
        program, activity = self._program, self._sums.activity
        miss = np.maximum(0, np.maximum(activity - program.row_upper, program.row_lower - activity))
        with np.errstate(over="ignore"):
            energy = self._sums.objective[0] + weight / 2 * (miss @ miss)
        return {"energy": float(energy), "violation": float((miss / program.row_scale).sum())}

    def adapted(self, weight: float, feasible: bool) -> float:
        if feasible:
            return max(0.7 * weight, MIN_WEIGHT * self.first_weight)
        return min(2 * weight, self.thresholds["theorem6"])


def warm() -> None:
    problem = IntegerProblem.create(variables=[{"name": "x", "type": "binary"}])
    program, random = program_of(problem, False), random_state(0)
    neurons, sums = new_neurons(program.lower, program.upper, False), new_sums(program)
    restart(neurons, program, sums, random)
    relax(neurons, program, sums, 1.0, NO_NOISE, random, 0, 0)
