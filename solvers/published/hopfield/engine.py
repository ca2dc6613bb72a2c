"""Runs `hopfield`: restarts of the paper's elimination with its repair, or of Ohori's bisection."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats, Indices
from solvers.kernels.rng import random_state
from solvers.kernels.slices import slice_length
from solvers.published.hopfield.declaration import HOPFIELD
from solvers.published.hopfield.elimination import NO_CONTROL, Coefficients, Pass, eliminate, min_beta, new_pass
from solvers.published.hopfield.network import HopfieldNetwork, energy, network_with, normalised
from solvers.published.hopfield.ohori import relax, undecided_outputs
from solvers.published.idle_parameters import warn_if_set
from solvers.published.tours import TRIVIAL_CITIES, distance_table, offer_cycle, offer_input_order
from solvers.tsp.model.problem import TspProblem

MAX_REPAIRS = 10
PAPER_U0 = 8.0
OHORI_U0 = 0.3
OHORI_MAX_ALPHA = 8.0
OHORI_RESOLUTION = 0.05  # the bisection ends at this gap
OHORI_SWEEPS = 200  # of one trial

_IDLE = {"controlled": ("beta",), "fixed": ("beta0",), "ohori": ("alpha", "beta0", "beta_repair")}


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    variant = run.parameters["variant"]
    warn_if_set(run, HOPFIELD, _IDLE[variant], f"under the variant {variant}")
    distance = distance_table(problem)
    if problem.n <= TRIVIAL_CITIES or not distance.any():
        offer_input_order(problem, run)
        return Outcome()
    search = (_Bisection if variant == "ohori" else _Elimination)(problem, run, normalised(distance))
    run.end_setup()
    for restart in range(run.parameters["restarts"]):
        if restart and run.budget.exhausted():
            break
        run.details["restarts"] = restart + 1
        search.restart()
    if run.best.answer is None:
        return Outcome(explanation="No trial of the analogue network ended on a tour.")
    return Outcome()


class _Elimination:
    def __init__(self, problem: TspProblem, run: Run[Indices], distance: Floats) -> None:
        self._problem, self._run, self._distance = problem, run, distance
        given = run.parameters
        beta_min = min_beta(distance, given["alpha"])
        self._settings = Coefficients(given["alpha"], given["beta0"], beta_min, given["u0"] or PAPER_U0)
        self._random = random_state(run.seed)
        run.details.update(beta_min=beta_min, repaired_restarts=0)

    def restart(self) -> None:
        run, given = self._run, self._run.parameters
        on = np.ones(self._distance.shape, dtype=np.bool_)
        beta, stage = (given["beta0"], 1) if given["variant"] == "controlled" else (given["beta"], NO_CONTROL)
        ended = self._finish(new_pass(on, on.copy(), beta, stage))
        repairs = 0
        while ended and on.sum() < len(on) and repairs < MAX_REPAIRS:
            empty = np.outer(~on.any(axis=1), ~on.any(axis=0))
            on |= empty
            repairs += 1
            ended = self._finish(new_pass(on, empty, given["beta_repair"], NO_CONTROL))
        run.details["repaired_restarts"] += repairs > 0
        if ended or run.best.answer is None:
            cycle, filled = _decoded(on)
            if offer_cycle(self._problem, run, cycle):
                run.details.update(repaired=repairs > 0 or filled > 0, repairs=repairs, cities_placed_in_order=filled)

    def _finish(self, state: Pass) -> bool:
        """Run a pass to its end; False if the budget ends first."""
        run, budget = self._run, self._run.budget
        network = network_with(self._distance, state.on.astype(np.float64))
        while True:
            before = state.transitions[0]
            steps = min(len(state.on), budget.iterations_left)
            ended = eliminate(network, state, self._settings, self._random, steps)
            budget.charge(state.transitions[0] - before)
            beta = float(state.beta[0])
            run.record(energy=energy(network, self._settings.alpha, beta), cost_coefficient=beta, stage=state.stage[0])
            if ended or budget.exhausted():
                return ended


def _decoded(on: NDArray[np.bool_]) -> tuple[Indices, int]:
    """The cities by position, and how many had no position of their own and filled the gaps in index order."""
    alone = on & (on.sum(axis=1, keepdims=True) == 1) & (on.sum(axis=0, keepdims=True) == 1)
    cycle, unplaced = alone.argmax(axis=0), np.flatnonzero(~alone.any(axis=1))
    cycle[~alone.any(axis=0)] = unplaced
    return cycle, len(unplaced)


class _Bisection:
    def __init__(self, problem: TspProblem, run: Run[Indices], distance: Floats) -> None:
        self._problem, self._run, self._distance = problem, run, distance
        self._random, self._generator = random_state(run.seed), np.random.default_rng(run.seed)
        run.details.update(trials=0, trials_with_a_tour=0)

    def restart(self) -> None:
        run = self._run
        low, high = 0.0, OHORI_MAX_ALPHA
        while high - low > OHORI_RESOLUTION and not run.budget.exhausted():
            alpha = (low + high) / 2
            network = network_with(self._distance, undecided_outputs(len(self._distance), self._generator))
            run.details["trials"] += 1
            if self._trial(network, alpha):
                high = alpha
                run.details["trials_with_a_tour"] += 1
                if offer_cycle(self._problem, run, network.output.argmax(axis=0)):
                    run.details["constraint_weight"] = alpha
            else:
                low = alpha
                if run.best.answer is None:
                    on = network.output > 0.5
                    run.details["violation"] = np.abs(on.sum(axis=0) - 1).sum() + np.abs(on.sum(axis=1) - 1).sum()
        if run.best.answer is not None:
            run.details.pop("violation", None)

    def _trial(self, network: HopfieldNetwork, alpha: float) -> bool:
        run, budget, n = self._run, self._run.budget, len(self._distance)
        beta = run.parameters["beta"]
        weights = alpha, beta, run.parameters["u0"] or OHORI_U0
        multipliers, order, left = np.zeros((2, n)), np.arange(n * n), OHORI_SWEEPS
        while True:
            sweeps = min(left, slice_length(budget, n**3))
            made, is_tour = relax(network, multipliers, order, weights, self._random, sweeps)
            budget.charge(made)
            left -= made
            run.record(energy=energy(network, alpha, beta), cost_coefficient=beta, constraint_weight=alpha)
            if is_tour or left == 0 or budget.exhausted():
                return is_tour


def warm() -> None:
    on, random = np.ones((4, 4), dtype=np.bool_), random_state(0)
    network = network_with(1 - np.eye(4), np.ones((4, 4)))
    eliminate(network, new_pass(on, on.copy(), 1.0, 1), Coefficients(1.0, 1.0, 1.0, 1.0), random, 0)
    relax(network, np.zeros((2, 4)), np.arange(16), (1.0, 1.0, 1.0), random, 0)
