import pytest

from benchmarks.integer_families import knapsack, quadratic_assignment, set_cover
from solvers import solve
from solvers.integer import auto
from solvers.integer.portfolio import heuristics, search
from tests.solvers.integer.models import model, planted_cut


def test_the_result_names_the_method_that_ran():
    assert solve(planted_cut(0, 200, 0.2)[0], iteration_limit=100).method == "local-search"
    assert solve(quadratic_assignment(0), iteration_limit=100).method == "local-search"
    assert solve(model({"x": ("continuous", 0, 1)}, {"x": 1})).method == "branch-and-cut"


def test_local_search_gives_the_exact_engine_a_reproducible_head_start():
    problem = knapsack(0, 150, 20)
    result, again = (solve(problem, iteration_limit=1) for _ in range(2))
    assert result.solution == again.solution
    assert result.convergence.details["engine"] == "HiGHS"
    before_any_node = [point["objective"] or 0 for point in result.convergence.trace if point["iteration"] == 0]
    assert result.convergence.details["local_search_objective"] in before_any_node
    assert result.convergence.details["local_search_objective"] >= 0.99 * result.objective


@pytest.mark.parametrize("threads", [1, 2])
def test_sharing_the_time_proves_the_same_optimum(threads, monkeypatch):
    monkeypatch.setattr(search, "HEAD_START", 0.0)
    monkeypatch.setattr(heuristics, "TRIAL_SECONDS_PER_TERM", 0.0)
    problem = set_cover(1, 100, 400, 0.05)
    result = solve(problem, threads=threads, time_limit=300)
    assert (result.status, result.objective) == ("optimal", solve(problem, method="branch-and-cut").objective)


def test_an_infeasible_model_is_explained_after_local_search_finds_nothing():
    variables = {f"x{j}": ("binary", 0, 1) for j in range(600)}
    result = solve(model(variables, rows=[("odd", dict.fromkeys(variables, 2), 301, 301)]), time_limit=2)
    assert result.status == "infeasible"
    assert "odd" in result.explanation


def test_with_no_limit_a_search_that_gets_nowhere_ends(monkeypatch):
    monkeypatch.setattr(auto, "PROGRESS_SECONDS", 0.2)
    monkeypatch.setattr(search, "TRIAL_SHARE", 0.005)
    result = solve(knapsack(0, 150, 20))
    assert (result.status, result.stop_reason) == ("feasible", "converged")


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@pytest.mark.parametrize(
    ("variables", "linear", "rows", "status", "objective"),
    [
        pytest.param({"x": ("integer", 0.5, 3.5)}, {"x": -1}, [], "optimal", -3, id="fractional bounds"),
        pytest.param({"x": ("integer", 0, 9)}, {}, [("r", {"x": 3}, 6, 6)], "optimal", 0, id="no objective"),
        pytest.param({"x": ("integer", None, None)}, {"x": 1}, [("r", {"x": 2}, -7, None)], "optimal", -3, id="free"),
        pytest.param({"x": ("integer", 0, 9)}, {}, [("r", {"x": 2}, 3, 3)], "infeasible", None, id="only fractions"),
        pytest.param({"x": ("integer", 0, None)}, {"x": -1}, [], "unbounded", None, id="unbounded"),
    ],
)
def test_awkward_models_get_their_verdict(variables, linear, rows, status, objective, method):
    result = solve(model(variables, linear, rows), method=method)
    assert (result.status, result.objective) == (status, objective)


def test_a_large_qubo_gives_as_many_alternatives_as_were_asked_for():
    problem, optimum = planted_cut(0, 200, 0.2)
    objectives = [each["objective"] for each in solve(problem, iteration_limit=2000, solutions=50).alternatives]
    assert (len(objectives), objectives[0]) == (50, optimum)
    assert objectives == sorted(objectives, reverse=True)
