import itertools

import numpy as np
import pytest

from benchmarks.integer_families import knapsack
from solvers import IntegerProblem, solve
from solvers.integer.exact.integral_form import has_whole_vertices
from solvers.integer.reformulation import standard_form
from tests.solvers.integer.models import enumerated_optimum, model, random_body

REAL = ("continuous", 0, 9)


@pytest.mark.parametrize("types", [("integer", "binary"), ("semiinteger", "integer")])
def test_it_proves_the_enumerated_verdict(types):
    for seed in range(12):
        body = random_body(seed, types=types)
        optimum, result = enumerated_optimum(body), solve(IntegerProblem.create(**body), method="cp-sat")
        assert (result.status, result.objective) == (
            "infeasible" if optimum is None else "optimal",
            pytest.approx(optimum),
        )


def test_what_is_said_to_have_whole_vertices_is_totally_unimodular():
    said = []
    for seed in range(150):
        matrix = np.random.default_rng(seed).choice([-1, 0, 0, 1], (4, 4))
        rows = [(f"r{i}", dict(zip("abcd", row, strict=True)), None, 3) for i, row in enumerate(matrix.tolist())]
        said.append(has_whole_vertices(standard_form(model(dict.fromkeys("abcd", REAL), {}, rows))))
        for size in (2, 3, 4) if said[-1] else ():
            for picked in itertools.product(itertools.combinations(range(4), size), repeat=2):
                assert abs(np.linalg.det(matrix[np.ix_(*picked)])) < 1.5, seed
    assert 20 < sum(said) < 130


def test_continuous_variables_give_a_proof_only_where_they_can_be_whole():
    def covering(*pairs):
        rows = [(a + b, {a: 1, b: 1}, 1, None) for a, b in pairs]
        return solve(model(dict.fromkeys("abc", REAL), dict.fromkeys("abc", 1), rows), method="cp-sat")

    path, triangle = covering("ab", "bc"), covering("ab", "bc", "ca")
    assert (path.status, path.objective) == ("optimal", 1)
    assert (triangle.status, triangle.objective, triangle.bound) == ("feasible", 1.5, None)
    assert "no bound and no proof" in triangle.warnings[0]
    third = solve(model({"a": REAL}, {}, [("r", {"a": 3}, 1, 1)]), method="cp-sat")
    assert third.status == "no_solution"


def test_a_missing_bound_gives_no_proof():
    result = solve(model({"x": ("integer", 0, None)}, {"x": -1}), method="cp-sat")
    assert (result.status, result.bound) == ("feasible", None)


def test_limits():
    problem = knapsack(0, 100, 10)
    result, again = (solve(problem, method="cp-sat", iteration_limit=50) for _ in range(2))
    assert (result.stop_reason, result.solution) == ("iteration_limit", again.solution)
    assert result.convergence.trace[-1]["engine"] == "CP-SAT"
    assert solve(problem, method="cp-sat", time_limit=0.1).stop_reason == "time_limit"
    assert solve(problem, method="cp-sat", target_gap=0.9).stop_reason == "target_gap"
