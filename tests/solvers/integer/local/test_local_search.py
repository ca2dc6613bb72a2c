import itertools

import numpy as np
import pytest

from benchmarks.integer_families import knapsack, quadratic_assignment, set_cover
from solvers import solve
from solvers.core.errors import InvalidInput
from solvers.integer.local.quadratic_assignment import assignment_cells
from solvers.integer.local.weighted.pdhg import estimate_duals
from solvers.integer.reformulation import standard_form
from tests.solvers.integer.models import model, planted_cut

MODELS = {
    "sparse cut": lambda: planted_cut(0, 500, 0.02)[0],
    "dense cut": lambda: planted_cut(0, 300, 0.4, whole=False)[0],
    "knapsack": lambda: knapsack(0, 100, 10),
    "cover": lambda: set_cover(0, 200, 1000),
    "assignment": lambda: quadratic_assignment(0, 15),
}


def search(problem, **options):
    return solve(problem, method="local-search", **options)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("limit", [1, 700])
def test_an_iteration_limit_is_kept_and_gives_the_same_answer(name, limit):
    result, again = (search(MODELS[name](), iteration_limit=limit, seed=3) for _ in range(2))
    assert (result.stop_reason, result.convergence.iterations) == ("iteration_limit", limit)
    assert result.solution == again.solution


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("n", "density", "fixed"), [(600, 0.03, ()), (600, 0.03, (7,)), (300, 0.4, ())])
def test_a_planted_cut_is_found(n, density, fixed, whole):
    problem, optimum = planted_cut(1, n, density, whole, fixed)
    result = search(problem, iteration_limit=3_000)
    assert result.objective == pytest.approx(optimum)
    assert result.bound >= optimum
    assert result.convergence.details["replicas"] == (1 if density > 0.2 else 32)


def test_with_no_limit_it_stops_by_itself_also_on_two_threads():
    problem, optimum = planted_cut(2, 100, 0.2)
    result = search(problem, threads=2)
    assert (result.stop_reason, result.objective) == ("converged", optimum)


@pytest.mark.parametrize("problem", [knapsack(1, 40, 5), set_cover(1, 100, 400, 0.05)], ids=["knapsack", "cover"])
def test_it_reaches_the_optimum_of_a_modest_model_with_a_near_bound(problem):
    optimum, result = solve(problem, method="branch-and-cut").objective, search(problem, iteration_limit=30_000)
    assert result.objective == optimum
    assert 0 <= problem.sign * (optimum - result.bound) <= 0.1 * optimum


def test_jumps_cross_wide_ranges():
    variables = {"x": ("integer", 0, 10**6), "y": ("integer", -(10**6), 10**6)}
    problem = model(variables, {"x": 3, "y": 2}, [("cap", {"x": 2, "y": 1}, None, 10**6 + 1)], sense="max")
    assert search(problem, iteration_limit=100_000).objective == 2_000_001


def test_exchanges_find_the_best_assignment():
    problem = quadratic_assignment(0, 6)
    optimum = min(problem.check(np.eye(6)[list(sites)].ravel()).objective for sites in itertools.permutations(range(6)))
    assert assignment_cells(standard_form(problem)).shape == (6, 6)
    assert search(problem, iteration_limit=500).objective == optimum


def test_rows_that_only_look_like_an_assignment_are_not_taken_for_one():
    rows = [(pair, dict.fromkeys(pair, 1), 1, 1) for pair in ("ab", "bc", "ca", "ad")]
    problem = model(dict.fromkeys("abcd", ("binary", 0, 1)), {}, rows, [["a", "d", 1]])
    assert assignment_cells(standard_form(problem)) is None


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        (("continuous", 0, 1), "is continuous"),
        (("integer", 0, None), "lacks a bound"),
        (("semiinteger", 2, 5), "is semi"),
    ],
)
def test_what_it_cannot_take_is_refused_by_name(variable, words):
    with pytest.raises(InvalidInput, match=f"'odd one' {words}"):
        search(model({"x": ("binary", 0, 1), "odd one": variable}))


@pytest.mark.filterwarnings("error")
def test_a_linear_model_without_rows_divides_by_no_zero():
    costs = np.random.default_rng(0).normal(size=3000)
    problem = model({f"x{j}": ("integer", -5, 5) for j in range(3000)}, {f"x{j}": c for j, c in enumerate(costs)})
    form = standard_form(problem)
    with pytest.raises(StopIteration) as ended:
        steps = estimate_duals(form)
        while True:
            next(steps)
    assert ended.value.value.bound * form.factor == pytest.approx(-5 * np.abs(costs).sum())
