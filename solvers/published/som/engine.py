"""Runs `som`: surveys with a gain that decays by a factor tied to the node count."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats, Indices
from solvers.kernels.slices import SLICE_WORK
from solvers.published.idle_parameters import warn_if_set
from solvers.published.som.declaration import MIN_GAIN, SOM
from solvers.published.som.grid import Grid, new_grid
from solvers.published.som.plane import plane_of
from solvers.published.som.ring import MAX_IDLE_SURVEYS, Ring, new_ring, prune, pull, pull_strengths
from solvers.published.tours import TRIVIAL_CITIES, offer_cycle, offer_input_order
from solvers.tsp.model.problem import TspProblem

DECAY_RANGE = (0.05, 0.999)  # the paper leaves the factor unbounded, and it can reach 0


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    given, m = run.parameters, problem.n
    shifted, warnings = plane_of(problem)
    if m <= TRIVIAL_CITIES or not shifted.any():
        offer_input_order(problem, run)
        return Outcome()
    run.warnings += warnings
    fast = given["update"] == "fast"
    if not fast:
        warn_if_set(run, SOM, ("cutoff",), "with the full update")

    generator = np.random.default_rng(run.seed)
    order = generator.permutation(m)
    cities = shifted[order] / shifted.max()
    capacity = (MAX_IDLE_SURVEYS + 1) * m  # the winners of the last surveys, and this one's copies
    grid = new_grid(cities, max(1, math.isqrt(m // 2)) if fast else 1, capacity)
    ring = new_ring(_first_nodes(given["init"], cities, generator), grid)
    gain, alpha = given["gain"] or (10.0 if m <= 100 else 20.0 if m <= 500 else 40.0), given["alpha0"]
    run.details.update(first_gain=gain, surveys=0, settled=False, most_nodes=ring.size[0])
    run.end_setup()

    for survey in range(1, given["max_surveys"] + 1):
        before = int(ring.size[0])
        reach = min(capacity // 2, int(given["cutoff"] * gain) if fast else capacity)
        if not _survey(run, ring, grid, cities, pull_strengths(gain, reach), survey):
            break
        copied = ring.size[0] > before
        cycle = order[prune(ring, grid, survey)]
        nodes = int(ring.size[0])
        run.budget.charge(1)
        # The answer is the last survey's tour, as in the paper, even if an earlier one was shorter.
        offer_cycle(problem, run, cycle, replace=True, gain=gain, decay=alpha, nodes=nodes)
        settled = nodes == before == m and not copied
        run.details.update(surveys=survey, settled=settled, most_nodes=max(nodes, run.details["most_nodes"]))
        if settled:
            break
        gain = max(MIN_GAIN, gain * min(max(alpha, DECAY_RANGE[0]), DECAY_RANGE[1]))
        alpha += given["gamma"] / m * (nodes - before)
    if run.best.answer is None:
        return Outcome(explanation="The run ended before the first survey was complete.")
    return Outcome()


def _first_nodes(init: str, cities: Floats, generator: np.random.Generator) -> Floats:
    box = cities.max(axis=0)
    if init == "one":
        return np.zeros((1, 2))
    if init == "random":
        return generator.random(cities.shape) * box
    angles = np.linspace(0, 2 * np.pi, len(cities), endpoint=False)
    return (1 + np.column_stack((np.cos(angles), np.sin(angles)))) / 2 * box


def _survey(run: Run[Indices], ring: Ring, grid: Grid, cities: Floats, strengths: Floats, survey: int) -> bool:
    """Let every city pull once; False if the budget ends first."""
    city = 0
    while city < len(cities):
        if (city or survey > 1) and run.budget.exhausted():
            return False
        city = pull(ring, grid, cities, strengths, survey, city, SLICE_WORK)
    return True


def warm() -> None:
    grid = new_grid(np.zeros((1, 2)), 1, 4)
    ring = new_ring(np.zeros((1, 2)), grid)
    pull(ring, grid, np.ones((1, 2)), pull_strengths(1.0, 1), 1, 0, 1)
    prune(ring, grid, 1)
