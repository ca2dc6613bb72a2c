import numpy as np
import pytest
from numba import njit

from benchmarks.published.instances import MAP_A, MAP_A_OPTIMUM, cities
from solvers import TspProblem, solve
from solvers.kernels.rng import random_state
from solvers.published.hopfield.elimination import NO_CONTROL, Coefficients, eliminate, min_beta, new_pass
from solvers.published.hopfield.network import energy, net_input, network_with, normalised, set_output
from solvers.published.tours import distance_table
from tests.solvers.published.reading import objectives

PROBLEM_A = TspProblem.create(coordinates=MAP_A)
DISTANCE = normalised(distance_table(PROBLEM_A))


@njit
def change_output(network, city, position, value, alpha, beta):
    before = net_input(network, city, position, alpha, beta)
    set_output(network, city, position, value)
    return before


def hopfield(problem, runs=1, **parameters):
    return solve(problem, method="hopfield", runs=runs, parameters={"restarts": 1} | parameters)


def test_map_a_has_its_stated_figures():
    assert distance_table(PROBLEM_A).sum() / 90 == pytest.approx(0.476555, abs=1e-6)
    assert hopfield(PROBLEM_A).convergence.details["beta_min"] == pytest.approx(1.155955, abs=1e-6)
    assert hopfield(PROBLEM_A, variant="fixed", restarts=20).objective == pytest.approx(MAP_A_OPTIMUM, abs=1e-6)


@pytest.mark.parametrize(("variant", "most"), [("fixed", 0.01), ("controlled", 0.12), ("ohori", 0.02)])
def test_mean_error_on_map_a(variant, most):
    assert objectives(hopfield(PROBLEM_A, runs=100, variant=variant)).mean() / MAP_A_OPTIMUM - 1 < most


@pytest.mark.parametrize("variant", ["controlled", "fixed"])
@pytest.mark.parametrize("n", [4, 5, 11, 30])
def test_every_run_ends_on_a_tour(variant, n):
    result = hopfield(cities(n, seed=n), runs=10, variant=variant)
    assert result.convergence.details["share_of_feasible_runs"] == 1
    assert result.convergence.details["cities_placed_in_order"] == 0


@pytest.mark.parametrize("weight", ["alpha", "beta0", "beta_repair", "u0"])
@pytest.mark.parametrize("value", [1e-300, 1e12])
def test_extreme_weights_still_end_on_a_tour(weight, value):
    assert hopfield(cities(8), **{weight: value}).status == "feasible"


def test_a_run_cut_short_still_gives_a_tour_and_says_so():
    result = solve(cities(12), method="hopfield", iteration_limit=20)
    assert sorted(result.solution["tour"]) == list(range(12))
    assert result.convergence.details["repaired"]
    assert result.convergence.details["cities_placed_in_order"] == 12


def test_a_permutation_has_the_energy_of_its_length():
    tour = np.random.default_rng(0).permutation(10)
    network = network_with(DISTANCE, np.eye(10)[tour].T.copy())
    assert energy(network, 2.0, 3.0) == pytest.approx(3 / 2 * DISTANCE[tour, np.roll(tour, 1)].sum())


def test_the_input_is_the_slope_of_the_energy():
    network = network_with(DISTANCE, np.random.default_rng(0).random((10, 10)))
    for city, position, delta in [(3, 0, 0.3), (7, 9, -0.2), (0, 4, 0.5)]:
        before = energy(network, 2.0, 1.3)
        slope = change_output(network, city, position, network.output[city, position] + delta, 2.0, 1.3)
        assert energy(network, 2.0, 1.3) - before == pytest.approx(-delta * slope)


@pytest.mark.parametrize("seed", range(5))
def test_control_keeps_its_invariants_at_every_step(seed):
    on = np.ones((10, 10), dtype=bool)
    network, state = network_with(DISTANCE, on.astype(float)), new_pass(on, on.copy(), 1e4, 1)
    settings, random = Coefficients(2.0, 1e4, min_beta(DISTANCE, 2.0), 8.0), random_state(seed)
    stage, beta, stages = 1, 1e4, set()
    for _ in range(10_000):
        if eliminate(network, state, settings, random, 1):
            break
        assert state.stage[0] == NO_CONTROL or 0 < stage <= state.stage[0] <= 9
        assert settings.beta_min <= state.beta[0] <= (beta if state.stage[0] == stage else 1e4)
        stage, beta = state.stage[0], state.beta[0]
        stages.add(stage)
    else:
        pytest.fail("It never came to an end.")
    assert stages >= set(range(1, 9))
    assert on.sum(axis=0).max() == on.sum(axis=1).max() == 1
    for running, fresh in zip(network, network_with(DISTANCE, network.output), strict=True):
        assert running == pytest.approx(fresh, abs=1e-9)


def test_restarts_keep_the_shortest_tour():
    assert hopfield(cities(15), restarts=20).objective < hopfield(cities(15)).objective


def test_ohori_reports_how_far_off_it_was():
    result = solve(cities(20), method="hopfield", parameters={"variant": "ohori"}, iteration_limit=1)
    assert result.status == "no_solution"
    assert result.convergence.details["violation"] > 0
