import numpy as np
import pytest

from benchmarks.published.instances import EXAMPLE, example, papers_table
from solvers import TransportationProblem, solve
from solvers.kernels.rng import random_state
from solvers.published.neuron_pairs.engine import north_west_corner
from solvers.published.neuron_pairs.network import NEVER, Rule, drives, iterate, new_network
from tests.solvers.published.reading import objectives

SUPPLY, DEMAND, COSTS = np.array(EXAMPLE["supply"]), np.array(EXAMPLE["demand"]), np.array(EXAMPLE["costs"], float)


def pairs(problem, runs=1, **parameters):
    return solve(problem, method="neuron-pairs", runs=runs, parameters=parameters)


def from_zero(supply, demand, costs):
    flows, potential = np.zeros(costs.shape, dtype=np.int64), np.zeros((costs.size, 2))
    return new_network(supply, demand, costs, flows, drives(costs, 7, 6), potential)


def test_the_drives_have_their_stated_values():
    drive = drives(COSTS, 7, 6)
    assert drive[[1, 8]].tolist() == [[176, -120], [-246, 302]]
    assert (drive.sum(axis=1) == 7 * (9 - 1)).all()
    assert (drives(COSTS + 1000, 7, 6) == drive).all()


def history_of_one_cell(reset):
    network = from_zero(np.array([1]), np.array([1]), np.array([[3.0]]))
    for _ in range(5):
        iterate(network, Rule(1e4, 1.0, reset, False, NEVER), random_state(0), 1)
        yield network.flow[0], *network.potential[0]


def test_one_cell_swings_as_printed_and_rests_with_the_reset():
    swings = [(1, 20000, -20000), (2, 20000, -20001), (2, 0, -2), (1, -20000, 19998), (0, -20001, 19998)]
    assert list(history_of_one_cell(reset=False)) == swings
    assert [flow for flow, *_ in history_of_one_cell(reset=True)] == [1] * 5


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize("shuffled", [False, True])
def test_counters_step_by_one_and_the_totals_follow(reset, shuffled):
    network, random = from_zero(SUPPLY, DEMAND, COSTS), random_state(0)
    for _ in range(300):
        before = network.flow.copy()
        iterate(network, Rule(1e4, 1.0, reset, shuffled, NEVER), random, 1)
        flows = network.flow.reshape(4, 5)
        assert flows.min() >= 0
        assert np.abs(network.flow - before).max() <= 1
        assert (network.row_shortage == SUPPLY - flows.sum(axis=1)).all()
        assert (network.column_shortage == DEMAND - flows.sum(axis=0)).all()


@pytest.mark.parametrize("mode", ["paper", "settled"])
def test_nearly_all_seeds_solve_the_example(mode):
    result = pairs(example(), runs=30, mode=mode)
    assert (objectives(result) == 38).sum() >= 28
    assert result.convergence.details["converged"]


def test_settled_mode_is_optimal_on_nine_in_ten_of_the_papers_instances():
    problems = [papers_table(20, seed) for seed in range(20)]
    assert sum(pairs(problem).objective == solve(problem).objective for problem in problems) >= 18


@pytest.mark.parametrize(
    "changes",
    [
        {"supply": [0, 8, 0, 10]},
        {"supply": [0] * 4, "demand": [0] * 5},
        {"costs": np.full((4, 5), 2.5)},
        {"supply": [18], "costs": COSTS[:1]},
        {"costs": COSTS * 1e140},
    ],
)
def test_settled_mode_always_gives_a_plan(changes):
    problem = example(**changes)
    assert pairs(problem).objective >= solve(problem).objective * (1 - 1e-12)
    assert solve(problem, method="neuron-pairs", time_limit=1, spent=1).status == "feasible"


def test_an_unsettled_state_is_repaired_and_the_details_say_so():
    problem = papers_table(20, 0)
    result = pairs(problem, driven_iterations=3000, settling_iterations=0)
    details = result.convergence.details
    assert (details["converged"], details["repaired"], details["answer_from"]) == (False, True, "repair")
    assert details["violation"] > 0


def test_paper_mode_reports_that_it_did_not_converge():
    result = pairs(papers_table(20, 0), mode="paper", max_iterations=500)
    assert (result.status, result.convergence.details["converged"]) == ("no_solution", False)
    assert str(result.convergence.details["violation"]) in result.explanation
    assert "probably not converge" in result.warnings[0]


def test_the_start_is_the_north_west_corner_plan():
    assert north_west_corner(np.array([3, 0, 4]), np.array([2, 5])).tolist() == [[2, 1], [0, 0], [0, 4]]


def test_the_coefficients_reach_the_network():
    problem = TransportationProblem.create(supply=[1, 1], demand=[1, 1], costs=[[9, 1], [1, 9]])
    assert pairs(problem).objective == 2
    assert pairs(problem, B=0, C=0).objective == 18
