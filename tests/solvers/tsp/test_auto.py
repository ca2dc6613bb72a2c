import json
import math

import numpy as np
import pytest

import solvers
from solvers.core.result import Status, StopReason
from solvers.tsp.model.problem import TspProblem
from tests.shared_data import SHARED, needs_shared
from tests.solvers.tsp.instances import ROUTES, SOURCES, brute_force, random_problem


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("source", SOURCES)
def test_a_tiny_instance_is_settled_as_brute_force_settles_it(source, route):
    problem = random_problem(source, route, 7, 2, seed=SOURCES.index(source))
    result, optimum = solvers.solve(problem), brute_force(problem)
    if optimum == math.inf:
        assert result.status is Status.INFEASIBLE and result.explanation
    else:
        assert result.status is Status.OPTIMAL
        assert result.objective == pytest.approx(optimum, rel=1e-9, abs=1e-18)


@pytest.mark.parametrize("source", ["euclidean", "lat_lon", "asymmetric", "sparse"])
def test_a_small_job_ends_early_as_optimal(source):
    result = solvers.solve(random_problem(source, "closed", 70, 2, seed=1), iteration_limit=100_000)
    assert (result.status, result.stop_reason) == (Status.OPTIMAL, StopReason.PROVEN)
    assert result.convergence.iterations < 10_000


def test_a_large_job_goes_to_the_search():
    problem = TspProblem.create(coordinates=np.random.default_rng(0).random((3000, 2)))
    result = solvers.solve(problem, iteration_limit=100)
    assert (result.method, result.status) == ("lin-kernighan", Status.FEASIBLE)
    assert result.gap < 0.03


def test_an_instance_on_which_the_search_finds_nothing_is_settled():
    """Every road crosses between two sides, and one side has more cities."""
    side = np.arange(41) < 20
    result = solvers.solve(TspProblem.create(matrix=np.where(side[:, None] != side, 1, None).tolist()))
    assert result.status is Status.INFEASIBLE


@needs_shared
def test_the_inputs_that_trip_other_solvers():
    cases = [case for case in json.loads((SHARED / "cases" / "tsp.json").read_text()) if "status" in case["expect"]]
    assert cases
    for case in cases:
        result, expected = solvers.solve(TspProblem.create(**case["body"])), case["expect"]
        assert result.status in expected["status"], case["name"]
        assert result.objective == pytest.approx(expected.get("objective")), case["name"]
        assert all(word in result.explanation for word in expected.get("mentions", ()))


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    "fields",
    [
        pytest.param({"coordinates": [[3, 4]] * 8}, id="all at one point"),
        pytest.param({"coordinates": [[0, 0], [5, 1], [2, 7], [9, 9]] * 2}, id="repeated stops"),
        pytest.param({"lat_lon": [[51.5 + k * k % 7 * 1e-4, k % 3 * 1e-4] for k in range(8)]}, id="one town"),
        pytest.param({"lat_lon": [[k * k % 7, (-1) ** k * (179 - k)] for k in range(8)]}, id="the date line"),
    ],
)
def test_awkward_maps_are_proven(fields, method):
    problem = TspProblem.create(**fields)
    result = solvers.solve(problem, method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(brute_force(problem)))
