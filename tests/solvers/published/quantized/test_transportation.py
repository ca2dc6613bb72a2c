import itertools

import numpy as np
import pytest
from numba import njit

from benchmarks.published.instances import EXAMPLE, example
from solvers import TransportationProblem, solve
from solvers.kernels.rng import random_state
from solvers.published.quantized.neurons import NO_NOISE, new_neurons
from solvers.published.quantized.table_network import energy, energy_changes, new_totals, relax, restart
from solvers.published.quantized.transportation import positive, theorem_5_threshold, theorem_6_threshold
from tests.solvers.published.reading import series

TABLE = np.array(EXAMPLE["supply"]), np.array(EXAMPLE["demand"]), np.array(EXAMPLE["costs"], float)
BEST = np.array([[0, 3, 0, 0, 2], [2, 1, 0, 0, 0], [0, 0, 0, 2, 2], [0, 3, 3, 0, 0]])
TINY = np.array([2, 1]), np.array([1, 2]), np.array([[1.0, 2], [3, 1]])


@njit
def changes_of(totals, cell, weight):
    return energy_changes(totals, cell, weight)


def quantized(problem, **parameters):
    return solve(problem, method="quantized-hopfield", parameters=parameters)


def totals_at(table, flows):
    supply, demand, costs = table
    totals, flows = new_totals(supply, demand, costs, True), np.reshape(flows, costs.shape)
    totals.excess[:] = np.concatenate((flows.sum(axis=1) - supply, flows.sum(axis=0) - demand))
    totals.violation[0], totals.total_cost[0] = np.abs(totals.excess).sum(), (costs * flows).sum()
    return totals


def is_stable(table, flows, ratio, units, binary=False):
    flows = np.ravel(flows)
    neurons = new_neurons(np.zeros_like(flows), np.full_like(flows, units), binary)
    neurons.value[:] = flows
    if binary:
        neurons.on[:] = np.random.default_rng(0).permuted(np.arange(units) < flows[:, None], axis=1).ravel()
    return relax(neurons, totals_at(table, flows), float(ratio), NO_NOISE, random_state(0), 0, 1)[1]


def stable_states(table, ratio, binary=False):
    return [x for x in itertools.product(range(3), repeat=4) if is_stable(table, x, ratio, 2, binary)]


def plans(supply, demand):
    if len(supply) == 1:
        yield tuple(demand)
        return
    for row in itertools.product(*(range(min(most, supply[0]) + 1) for most in demand)):
        if sum(row) == supply[0]:
            yield from (row + rest for rest in plans(supply[1:], [a - b for a, b in zip(demand, row, strict=True)]))


def test_the_example_has_its_stated_energies_and_thresholds():
    assert energy(totals_at(TABLE, 0 * BEST), 10) == 840
    assert energy(totals_at(TABLE, BEST), 10) == 722
    assert [is_stable(TABLE, BEST, ratio, 7) for ratio in (143, 144, 145)] == [False, True, True]
    details = quantized(example(), weight=145).convergence.details
    assert (details["theorem_5_threshold_of_answer"], details["theorem_6_threshold"]) == (144, 11380.5)


def test_theorem_5_counts_the_stable_plans():
    every = np.array(list(plans(EXAMPLE["supply"], EXAMPLE["demand"])))
    costs = TABLE[2].ravel()
    thresholds = theorem_5_threshold(np.where(every > 0, costs, 0).max(axis=1), every @ costs)
    assert [(thresholds <= ratio).sum() for ratio in (143, 145, 160, 200, 800)] == [0, 3, 33, 173, 32797]
    assert thresholds.max() <= quantized(example()).convergence.details["theorem_5_threshold"]
    for plan in thresholds.argsort()[[*range(200), *range(200, len(every), 200)]]:
        assert is_stable(TABLE, every[plan], thresholds[plan], 7)
        assert not is_stable(TABLE, every[plan], thresholds[plan] - 0.01, 7)


def test_the_rule_agrees_with_the_energy_and_with_the_weights_and_biases():
    supply, demand, costs = TABLE
    lines, c = np.vstack((np.repeat(np.eye(4), 5, axis=1), np.tile(np.eye(5), 4))), costs.ravel()
    w, h = -(200 * lines.T @ lines + np.outer(c, c)), 200 * lines.T @ np.concatenate((supply, demand))
    x = np.random.default_rng(0).integers(0, 8, 20)
    for cell, unit in enumerate(np.eye(20, dtype=int)):
        u, predicted = w[cell] @ x + h[cell], changes_of(totals_at(TABLE, x), cell, 200.0)
        assert predicted == pytest.approx((-(u + w[cell, cell] / 2), u - w[cell, cell] / 2))
        before, above, below = (energy(totals_at(TABLE, y), 200) for y in (x, x + unit, x - unit))
        assert predicted == pytest.approx((above - before, below - before))


@pytest.mark.parametrize("binary", [False, True])
def test_sweeps_lower_the_energy_until_no_step_does(binary):
    neurons, totals = new_neurons(np.zeros(20, dtype=int), np.full(20, 7), binary), new_totals(*TABLE, True)
    random = random_state(1)
    restart(neurons, totals, random)
    last = energy(totals, 300)
    for _ in range(10_000):
        if relax(neurons, totals, 300.0, NO_NOISE, random, 0, 1)[1]:
            break
        fresh = totals_at(TABLE, neurons.value)
        assert (totals.excess == fresh.excess).all()
        assert (totals.violation, totals.total_cost) == (fresh.violation, fresh.total_cost)
        assert energy(fresh, 300) < last
        last = energy(fresh, 300)
    else:
        pytest.fail("It never came to an end.")
    steps = neurons.value + np.vstack((np.eye(20, dtype=int), -np.eye(20, dtype=int)))
    assert all(energy(totals_at(TABLE, x), 300) >= last for x in steps if x.min() >= 0 and x.max() <= 7)
    assert not binary or (neurons.on.reshape(20, 7).sum(axis=1) == neurons.value).all()


@pytest.mark.parametrize("binary", [False, True])
def test_both_codings_have_the_same_stable_states(binary):
    assert (theorem_5_threshold(2, 4), theorem_5_threshold(3, 7), theorem_6_threshold(TINY[2], 2)) == (6, 16.5, 76.5)
    assert stable_states(TINY, 5, binary) == [(1, 0, 0, 1)]
    assert stable_states(TINY, 20, binary) == [(0, 2, 1, 0), (1, 1, 0, 1)]


def test_the_shift_cures_zero_costs():
    supply, demand, costs = *TINY[:2], np.array([[0.0, 0], [3, 1]])
    assert is_stable((supply, demand, costs), [1, 2, 0, 0], 1e9, 2)
    ratio = theorem_6_threshold(positive(costs), 2) + 1
    assert stable_states((supply, demand, positive(costs)), ratio) == [(0, 2, 1, 0), (1, 1, 0, 1)]
    result = quantized(TransportationProblem.create(supply=supply, demand=demand, costs=costs), rule="theorem6")
    assert (result.objective, result.convergence.details["share_of_feasible_runs"]) == (1, 1)


def test_the_papers_experiment_reproduces():
    below, best, safe = (quantized(example(), weight=ratio, restarts=10_000) for ratio in (143, 145, 11_381))
    assert below.status == "no_solution"
    assert below.convergence.details["least_violation"] > 0
    assert 0.003 <= best.convergence.details["share_of_feasible_runs"] <= 0.01
    assert best.objective == best.convergence.details["mean_feasible_objective"] == 38
    assert best.convergence.details["restarts_at_best"] == best.convergence.details["feasible_restarts"]
    assert safe.convergence.details["share_of_feasible_runs"] == 1


def test_the_continuous_network_is_often_optimal():
    result = quantized(example(), network="continuous", weight=1000, restarts=50)
    assert result.objective == 38
    assert result.convergence.details["restarts_at_best"] >= 20


def test_the_adaptive_ratio_starts_above_theorem_6_and_follows_the_best_cost():
    result = quantized(example(), noise=False)
    weights = series(result, "weight")
    assert weights[0] == 11381.5
    assert weights[1] == 9 * (series(result, "objective")[0] - 4.5) + 1
    assert result.objective <= 48


@pytest.mark.parametrize("network", ["quantized", "binary"])
def test_noise_solves_the_example(network):
    result = quantized(example(), network=network, noise=True)
    assert (result.objective, result.convergence.details["noise"]) == (38, True)
