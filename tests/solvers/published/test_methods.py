"""What all five methods promise: budgets, seeds, traces, and features honoured or refused."""

import json
import threading

import numpy as np
import pytest

from benchmarks.published.instances import EXAMPLE, cities, dense_qubo, example, program, qubo
from solvers import (
    KINDS,
    IntegerProblem,
    InvalidInput,
    Options,
    TransportationProblem,
    TspProblem,
    resolve_options,
    solve,
)
from tests.shared_data import SHARED, needs_shared
from tests.solvers.published.reading import objectives, series

KNAPSACK = program(0, 5, np.arange(20) % 7 + 1, [np.arange(20) % 5 + 2], [-np.inf], [90], sense="max")
FORMS = [
    ("hopfield", cities(12), {}, ["energy", "cost_coefficient"]),
    ("hopfield", cities(10), {"variant": "ohori", "restarts": 1}, ["energy", "constraint_weight"]),
    ("som", cities(80), {}, ["gain", "nodes"]),
    ("overlap-annealing", cities(9), {}, ["energy", "temperature", "disagreeing_copies"]),
    ("overlap-annealing", dense_qubo(40), {"period": 3}, ["energy", "temperature", "disagreeing_copies"]),
    ("quantized-hopfield", example(), {}, ["energy", "violation"]),
    ("quantized-hopfield", example(), {"network": "binary", "restarts": 50}, ["energy", "violation"]),
    ("quantized-hopfield", example(), {"network": "continuous", "restarts": 5}, ["energy", "violation"]),
    ("quantized-hopfield", KNAPSACK, {}, ["energy", "violation"]),
    ("neuron-pairs", example(), {}, ["violation", "cost"]),
    ("neuron-pairs", example(), {"mode": "paper", "order": "shuffled"}, ["violation", "cost"]),
]
each_form = pytest.mark.parametrize(("method", "problem", "parameters", "names"), FORMS)
TOUR_METHODS = ["hopfield", "som", "overlap-annealing"]
TABLE_METHODS = ["neuron-pairs", "quantized-hopfield"]


@each_form
def test_a_seed_repeats_its_answer_and_its_series(method, problem, parameters, names):
    first, again, other = (solve(problem, method=method, parameters=parameters, seed=seed) for seed in (3, 3, 4))
    assert (first.status, first.stop_reason, first.method, first.warnings) == ("feasible", "converged", method, [])
    assert first.solution == again.solution
    assert all(len(series(first, name)) > 1 for name in names)
    traces = [[series(result, name).tolist() for name in names] for result in (first, again, other)]
    assert traces[0] == traces[1] != traces[2]
    json.dumps(first.to_json(), allow_nan=False)
    together = solve(problem, method=method, parameters=parameters, seed=3, runs=2)
    assert objectives(together).tolist() == [first.objective, other.objective]


@each_form
def test_the_iteration_limit_is_met_exactly(method, problem, parameters, names):
    result = solve(problem, method=method, parameters=parameters, iteration_limit=4)
    assert (result.stop_reason, result.convergence.iterations) == ("iteration_limit", 4)


@each_form
def test_a_spent_budget_ends_the_run_early(method, problem, parameters, names):
    whole = solve(problem, method=method, parameters=parameters)
    result = solve(problem, method=method, parameters=parameters, time_limit=1, spent=1)
    assert result.stop_reason == "time_limit"
    assert result.convergence.iterations < whole.convergence.iterations


@pytest.mark.parametrize(
    ("method", "problem", "options"),
    [
        ("hopfield", cities(100), {"parameters": {"restarts": 10**6}}),
        ("som", cities(12_000), {"parameters": {"update": "full", "gamma": 0, "alpha0": 1}}),
        ("overlap-annealing", dense_qubo(300), {"parameters": {"sweeps": 10**9, "period": 10**8}, "threads": 2}),
        ("quantized-hopfield", KNAPSACK, {"parameters": {"noisy_sweeps": 10**9}}),
        ("neuron-pairs", example(), {"parameters": {"driven_iterations": 2 * 10**8}}),
    ],
)
def test_cancelling_ends_the_search_itself(method, problem, options):
    cancel, before = threading.Event(), set(threading.enumerate())
    result = solve(problem, method=method, cancel=cancel, watch=lambda search: cancel.set(), **options)
    assert result.stop_reason == "cancelled"
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()


@pytest.mark.parametrize("method", TOUR_METHODS)
def test_tours_honour_start_and_scale(method):
    assert solve(cities(8, start=5), method=method).solution["tour"][0] == 5
    small, large = (TspProblem.create(coordinates=cities(8).points * 2.0**power) for power in (-400, 400))
    assert solve(small, method=method).solution["tour"] == solve(large, method=method).solution["tour"]


@pytest.mark.parametrize("method", TOUR_METHODS)
@pytest.mark.parametrize("points", [[[1, 2]], [[0, 0], [3, 4]], [[0, 0], [3, 4], [1, 9]], [[5, 5]] * 6])
@pytest.mark.parametrize("metric", ["euclidean", "geo"])
def test_trivial_maps_keep_the_input_order(method, points, metric):
    tour = solve(TspProblem.create(coordinates=points, metric=metric), method=method).solution["tour"]
    assert (sorted(tour) if metric == "geo" else tour) == list(range(len(points)))


@pytest.mark.parametrize("method", ["hopfield", "overlap-annealing"])
@pytest.mark.parametrize(
    "fields",
    [
        {"matrix": np.abs(np.arange(6)[:, None] - np.arange(6))},
        {"lat_lon": cities(6).points},
        {"coordinates": np.eye(5, 3)},
    ],
)
def test_networks_take_any_symmetric_distances(method, fields):
    assert solve(TspProblem.create(**fields), method=method).status == "feasible"


ROUTES = [{"from": i, "to": j, "cost": cost} for (i, j), cost in np.ndenumerate(np.array(EXAMPLE["costs"], object))]


@pytest.mark.parametrize("method", TABLE_METHODS)
@pytest.mark.parametrize(
    "changes",
    [
        {"sense": "max"},
        {"supply": [9, 3, 4, 6]},
        {"supply": [1, 3, 4, 6], "allow_shortage": True},
        {"supply": [0] * 4, "demand": [0] * 5},
        {"costs": np.array(EXAMPLE["costs"]) - 5.5},
        {"costs": None, "routes": ROUTES},
        {"costs": None, "source_points": [[0], [2], [5], [9]], "sink_points": [[1], [3], [4], [8], [7]]},
        {"capacities": np.full((4, 5), 6)},
    ],
)
def test_tables_honour_their_features(method, changes):
    problem = example(**changes)
    assert solve(problem, method=method, runs=3).objective == pytest.approx(solve(problem).objective)


def variable(**fields):
    return IntegerProblem.create(variables=[{"name": "ovens", "type": "integer", "upper": 3} | fields])


def square_table(n, amount):
    return TransportationProblem.create(supply=[amount] * n, demand=[amount] * n, costs=np.ones((n, n)))


def matrix(cell, reverse):
    return TspProblem.create(matrix=[[0, cell], [reverse, 0]])


REFUSED = [
    *((method, cities(5, closed=False), {}, "open path") for method in TOUR_METHODS),
    *((method, cities(5, fixed_edges=[[0, 1]]), {}, "fixed_edges") for method in TOUR_METHODS),
    *(
        (method, problem, {}, words)
        for method in ("hopfield", "overlap-annealing")
        for problem, words in (
            (matrix(1, 2), "asymmetric"),
            (matrix(None, None), "forbidden"),
            (matrix(-1, -1), "negative"),
        )
    ),
    ("hopfield", cities(101), {}, "100 cities"),
    ("som", cities(100_001), {}, "100,000 cities"),
    ("som", cities(12_001), {"update": "full"}, "12,000 cities"),
    ("som", matrix(1, 1), {}, "2-D coordinates"),
    ("som", TspProblem.create(coordinates=[[0, 0, 0]]), {}, "3-D"),
    ("overlap-annealing", cities(31), {}, "30 cities"),
    ("overlap-annealing", KNAPSACK, {}, "constraints"),
    ("overlap-annealing", variable(), {}, "ovens"),
    ("overlap-annealing", qubo(np.ones(100_001), ((), (), ())), {}, "100,000 variables"),
    *(
        (method, example(**changes), {}, words)
        for method in TABLE_METHODS
        for changes, words in (
            ({"supply": [5.5, 3, 4, 6]}, "source 0 is fractional"),
            ({"supply": [1, 3, 4, 6]}, "allow_shortage"),
            ({"supply": [10**7, 3, 4, 6]}, "units"),
            ({"capacities": np.full((4, 5), 5)}, "source 3 to sink 1 has a capacity"),
            ({"costs": None, "routes": ROUTES[1:]}, "source 0 to sink 0 is forbidden"),
            ({"costs": None, "routes": [ROUTES[0] | {"capacity": 1}, *ROUTES[1:]]}, "capacity"),
        )
    ),
    ("neuron-pairs", square_table(401, 1), {}, "160,000 cells"),
    ("neuron-pairs", square_table(100, 50_000), {}, "visits"),
    ("neuron-pairs", square_table(100, 1), {"mode": "paper"}, "time_limit"),
    ("quantized-hopfield", square_table(101, 1), {}, "10,000 cells"),
    ("quantized-hopfield", square_table(100, 101), {"network": "binary"}, "binary neurons"),
    ("quantized-hopfield", square_table(10, 101), {"network": "continuous"}, "continuous neurons"),
    ("quantized-hopfield", example(), {"network": "continuous", "noise": True}, "no noise"),
    ("quantized-hopfield", example(), {"weight": 1, "rule": "theorem5"}, "give one"),
    ("quantized-hopfield", example(costs=np.full((4, 5), 1e120)), {}, "squares the costs"),
    ("quantized-hopfield", variable(upper=None), {}, "ovens is unbounded"),
    ("quantized-hopfield", variable(type="continuous"), {}, "ovens is continuous"),
    ("quantized-hopfield", variable(type="semiinteger", lower=2), {}, "ovens is semi-integer"),
    ("quantized-hopfield", variable(lower=0.2, upper=0.8), {}, "no whole value"),
    ("quantized-hopfield", variable(upper=1001), {}, "1,000 apart"),
    ("quantized-hopfield", variable(lower=1e19, upper=1e19), {}, "from zero"),
    ("quantized-hopfield", variable(), {"network": "continuous"}, "only for transportation"),
    ("quantized-hopfield", program(0, 1, np.ones(1001)), {}, "1,000 variables"),
    ("quantized-hopfield", program(0, 1000, np.ones(101)), {"network": "binary"}, "binary neurons"),
    ("quantized-hopfield", program(0, 1, [1], [[0.5]], [0], [1]), {"inequalities": "slack"}, "whole coefficients"),
]


@pytest.mark.parametrize(("method", "problem", "parameters", "words"), REFUSED)
def test_what_a_method_lacks_is_refused_with_the_reason(method, problem, parameters, words):
    with pytest.raises(InvalidInput, match=f"{method} cannot take.*{words}.*auto"):
        resolve_options(problem, Options(method=method, parameters=parameters))


def test_a_parameter_that_the_form_does_not_read_is_pointed_out():
    result = solve(cities(6), method="hopfield", parameters={"beta": 1.5})
    assert result.warnings == ["The parameter beta has no effect under the variant controlled."]


@needs_shared
def test_the_shared_cases_hold():
    for case in json.loads((SHARED / "cases" / "methods.json").read_text()):
        options, expect = case["body"].pop("options"), case["expect"]
        problem = KINDS[case["route"]].problem.create(**case["body"])
        if "mentions" in expect:
            with pytest.raises(InvalidInput, match=".*".join(expect["mentions"])):
                solve(problem, **options)
        else:
            assert problem.sign * (solve(problem, **options).objective - expect["objective"]) > -1e-9, case["name"]


@each_form
def test_no_answer_is_better_than_a_proven_bound(method, problem, parameters, names):
    found, bound = solve(problem, method=method, parameters=parameters), solve(problem, iteration_limit=2000).bound
    assert problem.sign * (found.objective - bound) > -1e-9
