import itertools

import numpy as np
import pytest
from numba import njit

from benchmarks.published.instances import program
from solvers import solve
from solvers.kernels.rng import random_state
from solvers.published.quantized.neurons import NO_NOISE, new_neurons
from solvers.published.quantized.program import program_of
from solvers.published.quantized.program_network import energy_changes, new_sums, relax, restart
from tests.solvers.published.reading import series

INF = np.inf


@njit
def changes_of(model, sums, i, weight):
    return energy_changes(model, sums, i, weight)


def quantized(problem, **parameters):
    return solve(problem, method="quantized-hopfield", parameters=parameters)


def mixed_program(seed, sense="min"):
    """Four variables from -2 to 2, a quadratic objective, and rows of every kind that a known point satisfies."""
    generator = np.random.default_rng(seed)
    rows = generator.integers(-3, 4, (3, 4))
    activity = rows @ generator.integers(-2, 3, 4)
    pairs = *np.triu_indices(4), generator.integers(-4, 5, 10)
    limits = activity - [INF, 2, 0], activity + np.array([1, 3, 0])
    return program(-2, 2, generator.integers(-9, 10, 4), rows, *limits, pairs=pairs, sense=sense, constant=7)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("form", [{}, {"network": "binary"}, {"inequalities": "slack", "restarts": 200}])
def test_small_programs_are_solved(seed, sense, form):
    problem = mixed_program(seed, sense)
    verdicts = (problem.check(np.array(x, float)) for x in itertools.product(range(-2, 3), repeat=4))
    best = min(problem.sign * verdict.objective for verdict in verdicts if verdict.feasible)
    assert problem.sign * quantized(problem, **form).objective == best


@pytest.mark.parametrize("seed", range(4))
def test_predicted_changes_are_true_and_the_last_state_is_stable(seed):
    problem = mixed_program(seed, "max")
    model, random = program_of(problem, False), random_state(seed)
    rows = np.zeros((3, 4))
    rows[np.repeat(range(3), np.diff(problem.row_start)), problem.row_column] = problem.row_value

    def energy(x):
        miss = np.maximum(0, np.maximum(model.row_scale * (rows @ x) - model.row_upper, 0))
        miss += np.maximum(0, model.row_lower - model.row_scale * (rows @ x))
        return -problem.check(x.astype(float)).objective + 3 / 2 * miss @ miss

    neurons, sums, stable = new_neurons(model.lower, model.upper, False), new_sums(model), False
    restart(neurons, model, sums, random)
    for _ in range(10_000):
        if stable:
            break
        x = neurons.value.copy()
        true = np.array([[energy(x + unit), energy(x - unit)] for unit in np.eye(4, dtype=int)]) - energy(x)
        assert np.array([changes_of(model, sums, i, 3.0) for i in range(4)]) == pytest.approx(true, abs=1e-6)
        assert (sums.broken_rows[0] == 0) == problem.check(x.astype(float)).feasible
        stable = relax(neurons, model, sums, 3.0, NO_NOISE, random, 0, 1)[1]
        assert stable or energy(neurons.value) < energy(x)
    else:
        pytest.fail("It never came to an end.")
    assert (true[np.column_stack((x < 2, x > -2))] >= 0).all()


def test_thresholds_come_from_whole_coprime_rows():
    details = quantized(program(0, 3, [4, -6], [[0.2, 0.4]], [-INF], [0.9], pairs=([0], [0], [1]))).convergence.details
    # The row becomes x + 2 y <= 4. One step changes the objective by at most 4 + 6 + 1 and by 6.
    assert (details["theorem_5_threshold"], details["theorem_6_threshold"]) == (22, 22)


@pytest.mark.parametrize("scale", [1e-9, 1 / 3, 0.1, np.pi, 1e14])
def test_rows_and_objectives_of_any_scale_are_solved(scale):
    rows = np.array([[8, 4, 4, 4, 9]]) * scale
    problem = program(0, 3, np.array([40, 12, 44, 87, 75]) * scale, rows, [-INF], [40 * scale], sense="max")
    assert quantized(problem, restarts=60).objective == pytest.approx(499 * scale, rel=1e-9)


def test_the_weight_adapts_or_follows_its_rule():
    problem = program(0, 3, [5, 4], [[2, 3]], [-INF], [7], sense="max")
    assert series(quantized(problem), "weight")[:3] == pytest.approx(1.01 * 2.5 * 0.7 ** np.arange(3))
    assert series(quantized(problem, rule="theorem6"), "weight") == pytest.approx(10.1)
    assert series(quantized(problem, weight=3), "weight") == pytest.approx(3)


def test_a_large_weight_does_not_ensure_feasibility():
    result = quantized(program(0, 3, [1, 1], [[3, 5]], [8], [8]), rule="theorem6", noise=False)
    assert 0 < result.convergence.details["share_of_feasible_runs"] < 1


@pytest.mark.parametrize("inequalities", ["one_sided", "slack"])
@pytest.mark.parametrize(("row", "lower", "upper"), [([2, 4], 3, 3), ([1, 1], 9, INF), ([0, 0], 1, 2)])
def test_an_infeasible_program_is_never_called_so(row, lower, upper, inequalities):
    result = quantized(program(0, 3, [1, 1], [row], [lower], [upper]), inequalities=inequalities)
    assert result.status == "no_solution"
    assert result.convergence.details["least_violation"] >= 1


@pytest.mark.parametrize("network", ["quantized", "binary"])
def test_degenerate_programs_are_solved(network):
    assert quantized(program(0, 5, [0, 0], [[1, 1]], [7], [7]), network=network).objective == 0
    assert quantized(program(2, 2, [3, 1]), network=network).objective == 8
    assert quantized(program(-1.5, 2.5, [1, -1], [[1, 1]], [-INF], [INF]), network=network).objective == -3
