"""Seeded properties: a verdict does not depend on the units, and values are clean."""

import copy
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from solvers import IntegerProblem, solve
from tests.solvers.integer.models import model, random_body

REAL = ("continuous", 0, None)


def exact(problem):
    problem = IntegerProblem.create(**problem) if isinstance(problem, dict) else problem
    return solve(problem, method="branch-and-cut", time_limit=20)


def in_smaller_units(body, k, factor):
    """Each variable is k times as large, and the objective factor * k**2 times."""
    body = copy.deepcopy(body)
    for each in body["variables"] + body["constraints"]:
        each |= {side: each[side] * k for side in ("lower", "upper") if side in each}
    objective = body["objective"]
    objective["constant"] *= k * k * factor
    objective["linear"] = {name: value * k * factor for name, value in objective["linear"].items()}
    objective["quadratic"] = [[a, b, value * factor] for a, b, value in objective["quadratic"]]
    return body


@pytest.mark.parametrize("seed", range(60))
def test_a_change_of_units_changes_no_verdict(seed):
    random = np.random.default_rng(seed)
    k, factor = 10.0 ** random.integers(3, 13), 10.0 ** random.integers(-12, 1)
    body = random_body(seed, quadratic=seed % 3 > 0, rows=1 + seed % 2, n=3, types=("continuous",))
    scaled = in_smaller_units(body, k, factor)
    if k > 1e8:
        scaled["variables"][0]["type"] = "integer"
    plain, result = exact(body), exact(scaled)
    assert result.status == plain.status
    if plain.status != "infeasible":
        assert result.objective / (k * k * factor) == pytest.approx(plain.objective, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("kind", ["integer", "continuous"])
@pytest.mark.parametrize("total", [1e5, 1e6, 1e7, 1e9, 1e12])
def test_a_large_budget_is_split(kind, total):
    variables = dict.fromkeys("ab", (kind, 0, None))
    result = exact(
        model(variables, {}, [("all", {"a": 1, "b": 1}, total, total)], [["a", "a", 0.04], ["b", "b", 0.09]])
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(total**2 * 0.04 * 0.09 / 0.13, rel=1e-9))


def test_large_bounds_do_not_blur_a_small_optimum():
    variables = dict.fromkeys("xy", ("integer", 0, 1e12))
    result = exact(model(variables, {}, [("r", {"x": 1, "y": 2}, None, 9)], [["x", "y", -1]]))
    assert (result.status, result.objective) == ("optimal", -10)


@pytest.mark.parametrize("slope", [2, 3, 0.7, 11.3])
def test_values_near_1e12_pass_the_check(slope):
    variables = dict.fromkeys("xy", ("continuous", 0, 1e12))
    result = exact(model(variables, {"x": 1, "y": 1}, [("r", {"x": 1, "y": -slope}, 1, None)], sense="max"))
    best = 1e12 + min(1e12, (1e12 - 1) / slope)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-12))


@pytest.mark.parametrize("seed", range(30))
def test_a_planted_ray_of_a_non_convex_model_is_found(seed):
    """Along x and y together the objective is flat, and it descends only where z is at the end of its range."""
    a, b, c, d = np.random.default_rng(seed).integers(1, 9, 4).tolist()
    kind = ("continuous", "integer")[seed % 2]
    variables = {"x": (kind, 0, None), "y": (kind, 0, None), "z": (kind, 0, d), "w": REAL}
    products = [["x", "z", -c], ["x", "w", a], ["y", "w", b], ["z", "z", 50]]
    result = exact(model(variables, {"x": c * d - 0.5}, [("r", {"x": a, "y": -b}, None, 3)], products))
    assert result.status == "unbounded"
    assert "x rises, y rises" in result.explanation


@pytest.mark.parametrize("products", [0, 3])
def test_values_are_exact_vertices_or_stationary_points(products):
    for seed in range(30 if products else 150):
        random, names = np.random.default_rng(seed), "abcd"
        variables = {name: ("integer" if name < "c" else "continuous", 0, 9) for name in names}
        matrix, limits = random.integers(-3, 9, (4, 4)).tolist(), random.integers(5, 50, 4).tolist()
        rows = [(f"r{i}", dict(zip(names, matrix[i], strict=True)), None, limits[i]) for i in range(4)]
        linear = dict(zip(names, random.integers(1, 20, 4).tolist(), strict=True))
        pairs = [[names[i], names[j], c - 3] for i, j, c in random.integers(0, 4, (products, 3)).tolist()]
        result = exact(model(variables, linear, rows, pairs, "max"))
        assert result.status == "optimal"
        for value in result.solution["values"].values():
            fraction = Fraction(value).limit_denominator(20_000)
            assert value == pytest.approx(fraction, rel=1e-12, abs=0)


def test_many_quadratic_solves_in_one_process_and_in_its_fork_are_silent():
    script = """
import os
from tests.solvers.integer.models import model
from solvers import solve
problem = model(dict.fromkeys("xy", ("continuous", 0, 3)), {}, [("r", {"x": 1, "y": 2}, None, 4)], [["x", "y", -1]])
for _ in range(70):
    assert solve(problem, method="branch-and-cut").solution["values"] == {"x": 2, "y": 1}
if os.fork():
    assert os.wait()[1] == 0
else:
    assert solve(problem, method="branch-and-cut", time_limit=20).objective == -2
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stdout + ended.stderr) == (0, "")


def test_an_engine_that_overruns_does_not_keep_the_process_alive():
    script = """
import time
from tests.solvers.integer.models import model
from solvers import solve
from solvers.integer.exact.scip_engine import Scip
Scip.solve = lambda *_: time.sleep(600)
problem = model(dict.fromkeys("xy", ("continuous", 0, 3)), {}, [], [["x", "y", -1]])
print(solve(problem, method="branch-and-cut", time_limit=0.2).stop_reason)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60) == "time_limit\n"


def test_a_linear_program_keeps_its_optimum_and_duals_in_any_units():
    for seed in range(40):
        random = np.random.default_rng(seed)
        matrix, cost = random.integers(-5, 9, (4, 5)) * (random.random((4, 5)) < 0.8), random.integers(-9, 9, 5)
        limits, (i, j), results = matrix @ random.uniform(0, 5, 5), np.nonzero(matrix), []
        for spread in (0, 10):
            row, unit = (10.0 ** random.integers(-spread, spread + 1, count) for count in matrix.shape)
            problem = IntegerProblem.from_arrays(
                names=list("abcde"),
                types=[0] * 5,
                lower=[0] * 5,
                upper=10 * unit,
                linear=cost / unit,
                row_lower=(limits - 1) * row,
                row_upper=limits * row,
                entries=(i, j, matrix[i, j] * row[i] / unit[j]),
            )
            results.append(exact(problem))
        plain, scaled = results
        assert (scaled.status, scaled.objective) == ("optimal", pytest.approx(plain.objective)), seed
        assert "duals" in scaled.solution, seed
