"""Every method, on small seeded models of every kind."""

import itertools

import numpy as np
import pytest

from solvers import solve
from solvers.integer.model.problem import IntegerProblem
from tests.solvers.integer.models import enumerated_optimum, model, random_body

SEEDS = range(16)
KINDS = {
    "linear": {},
    "tiny objective": {"scale": 1e-11},
    "huge objective": {"scale": 1e22},
    "quadratic": {"quadratic": True, "n": 4},
    "tiny quadratic": {"quadratic": True, "n": 4, "scale": 1e-10},
    "quadratic without rows": {"quadratic": True, "n": 4, "rows": 0},
    "qubo": {"quadratic": True, "n": 8, "rows": 0, "types": ("binary",)},
    "semi-integer": {"types": ("semiinteger", "integer")},
    "semi-integer quadratic": {"types": ("semiinteger", "binary"), "quadratic": True, "n": 4},
}


def near(value, kind):
    return pytest.approx(value, rel=1e-9, abs=1e-9 * KINDS[kind].get("scale", 1))


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@pytest.mark.parametrize("kind", KINDS)
def test_exact_methods_prove_the_enumerated_verdict(kind, method):
    for seed in SEEDS:
        body = random_body(seed, **KINDS[kind])
        optimum, result = enumerated_optimum(body), solve(IntegerProblem.create(**body), method=method)
        expected = ("infeasible", None) if optimum is None else ("optimal", near(optimum, kind))
        assert (result.status, result.objective) == expected, seed


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "semi" not in kind])
def test_local_search_finds_the_enumerated_optimum(kind):
    for seed in SEEDS:
        body = random_body(seed, **KINDS[kind])
        optimum = enumerated_optimum(body)
        result = solve(IntegerProblem.create(**body), method="local-search", iteration_limit=20_000)
        assert result.objective == (None if optimum is None else near(optimum, kind)), seed
        assert result.status == "optimal" or kind != "qubo"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_named_conflict_is_infeasible_and_needs_each_of_its_rows(seed):
    bodies = (random_body(1000 * seed + k, rows=7) for k in itertools.count())
    body = next(each for each in bodies if enumerated_optimum(each) is None)
    result = solve(IntegerProblem.create(**body))
    explanation = result.explanation
    named = [row for row in body["constraints"] if row["name"] in result.conflict["constraints"]]
    assert enumerated_optimum({**body, "constraints": named}) is None
    if "Whole numbers" in explanation and "smaller" not in explanation:
        for row in named:
            assert enumerated_optimum({**body, "constraints": [each for each in named if each is not row]}) is not None


@pytest.mark.parametrize("big_m", [1e3, 1e7, 1e9, 1e12, "semicontinuous"])
def test_fixed_charges_do_not_leak(big_m):
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        charge, price, need = random.integers(20, 200, 4), random.uniform(1, 9, (4, 3)), random.integers(1, 30, 3)
        flows = {f"f{i}{k}": ("continuous", 0, None) for i in range(4) for k in range(3)}
        costs = {f"f{i}{k}": price[i, k] for i in range(4) for k in range(3)}
        rows = [(f"need{k}", {f"f{i}{k}": 1 for i in range(4)}, need[k], None) for k in range(3)]
        if big_m == "semicontinuous":  # an open plant pays for at least 100 units, which covers any need
            switch, factor, unit = ("semicontinuous", 100, None), 1, 100
        else:
            switch, factor, unit = ("binary", 0, 1), big_m, 1
        rows += [(f"link{i}", {f"f{i}{k}": 1 for k in range(3)} | {f"open{i}": -factor}, None, 0) for i in range(4)]
        problem = model(
            flows | {f"open{i}": switch for i in range(4)},
            costs | {f"open{i}": charge[i] / unit for i in range(4)},
            rows,
        )
        plants = (list(each) for count in range(1, 5) for each in itertools.combinations(range(4), count))
        optimum = min(charge[each].sum() + price[each].min(axis=0) @ need for each in plants)
        result = solve(problem)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-8)), seed


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_mixed_quadratic_models(seed):
    """With k fixed, a * y**2 + (b * k + c) * y is least at an end of y's range or where its slope is 0."""
    a, b, c, d = np.random.default_rng(seed).normal(0, 3, 4)
    problem = model(
        {"k": ("integer", -3, 3), "y": ("continuous", -2, 5)},
        {"y": c, "k": d},
        [("sum", {"k": 1, "y": 1}, None, 4.5)],
        [["y", "y", a], ["k", "y", b]],
    )
    optimum = min(
        a * y * y + (b * k + c) * y + d * k
        for k in range(-3, 4)
        for y in np.clip([-2, 5, -(b * k + c) / (2 * a)], -2, min(5, 4.5 - k))
    )
    result = solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7, abs=1e-7))
