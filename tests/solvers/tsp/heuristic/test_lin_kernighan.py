import math
import threading

import numpy as np
import pytest

import solvers
from solvers.core.metrics import distances
from solvers.core.options import Options
from solvers.core.result import Status, StopReason
from solvers.core.run import Run
from solvers.formats import read_file
from solvers.tsp.heuristic import lin_kernighan
from solvers.tsp.model.problem import TspProblem
from tests.shared_data import DATA, needs_shared, optima
from tests.solvers.tsp.instances import ROUTES, SOURCES, brute_force, cost_matrix, random_problem


def search(problem, iterations=300, **options):
    return solvers.solve(problem, method="lin-kernighan", iteration_limit=iterations, **options)


def points(n, seed=0):
    return np.random.default_rng(seed).random((n, 2))


def matrix_of(at):
    return distances(at[:, None], at[None], "euclidean")


def assert_agrees_with_brute_force(problem):
    run = Run(problem, Options(iteration_limit=200))
    outcome, optimum = lin_kernighan.solve(problem, run), brute_force(problem)
    if optimum == math.inf:
        assert run.best.answer is None
        return
    assert outcome.proven is not Status.INFEASIBLE
    assert problem.check(run.best.answer).feasible
    assert run.best.objective == pytest.approx(optimum, rel=1e-9, abs=1e-18)
    assert outcome.proven or run.best.bound <= optimum + 1e-14 * abs(optimum)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("source", SOURCES)
def test_every_variant_agrees_with_brute_force(source, route):
    seed = 100 * SOURCES.index(source) + 10 * ROUTES.index(route)
    for n, fixed in ((1, 0), (2, 1), (3, 1), (4, 1), (5, 0), (7, 0), (7, 1), (7, 3)):
        assert_agrees_with_brute_force(random_problem(source, route, n, fixed, seed + n + fixed))


@pytest.mark.parametrize("seed", [253, 594])
def test_the_bound_holds_when_a_fixed_edge_is_a_one_way_street(seed):
    assert_agrees_with_brute_force(random_problem("sparse-asymmetric", "from", 6, 2 if seed == 253 else 1, seed))


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "euc_2d", "ceil_2d", "att", "geo"])
@pytest.mark.parametrize("ends", [{}, {"start": 7}, {"start": 7, "end": 6}, {"fixed_edges": [[7, 0], [6, 1]]}])
def test_repeated_points_agree_with_brute_force(metric, ends):
    for seed in range(3):
        at = (4 * points(7, seed))[[0, 1, 2, 3, 4, 5, 5, 5]]
        assert_agrees_with_brute_force(TspProblem.create(coordinates=at, metric=metric, **ends))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("source", ["euclidean", "max_3d", "lat_lon", "symmetric", "asymmetric", "sparse-asymmetric"])
def test_every_variant_ends_near_its_bound_on_a_larger_instance(source, route):
    result = search(random_problem(source, route, 120, 0 if "sparse" in source else 4, seed=5), 1500)
    assert result.gap < 0.04


def test_repeats_of_a_point_do_not_lengthen_the_tour():
    at = points(60)
    many = at[np.random.default_rng(1).permutation(3000) % 60]
    assert search(TspProblem.create(coordinates=many), 1000).objective == pytest.approx(
        search(TspProblem.create(coordinates=at), 1000).objective
    )


def test_heights_that_cancel_round_a_tour_change_neither_tour_nor_bound():
    flat, heights = matrix_of(points(150)), 3 * points(150, 1)[:, 0]
    level = search(TspProblem.create(matrix=flat), 3000)
    hilly = search(TspProblem.create(matrix=flat + heights[:, None] - heights), 3000)
    assert hilly.objective == pytest.approx(level.objective, rel=0.002)
    assert hilly.bound == pytest.approx(level.bound, rel=0.005)


def test_huge_entries_that_mean_avoid_do_not_blunt_the_rest():
    matrix = matrix_of(points(80))
    avoided = matrix > 0.7
    expected = search(TspProblem.create(matrix=matrix), 1000).objective
    assert search(TspProblem.create(matrix=np.where(avoided, 1e18, matrix)), 1000).objective == pytest.approx(expected)


def test_the_bound_sees_the_gaps_between_clusters():
    at = points(12)[np.arange(600) % 12] + 0.003 * points(600, 1)
    assert search(TspProblem.create(coordinates=at), 2000).gap < 0.01


def test_an_asymmetric_bound_is_at_least_the_assignment_bound():
    optimize = pytest.importorskip("scipy.optimize")
    problem = TspProblem.create(matrix=np.random.default_rng(0).integers(1000, size=(150, 150)))
    costs = cost_matrix(problem) + np.diag(np.full(150, np.inf))
    assert search(problem, 1).bound >= costs[optimize.linear_sum_assignment(costs)].sum()


def test_cities_with_too_few_successors_are_named():
    matrix = np.ones((8, 8)).tolist()
    for row in range(3):
        matrix[row] = [1 if column in (3, 4) else None for column in range(8)]
    result = search(TspProblem.create(matrix=matrix, names=list("ABCDEFGH")))
    assert result.status is Status.INFEASIBLE
    assert "A (city 0), B (city 1) and C (city 2)" in result.explanation


def test_a_seed_and_an_iteration_limit_fix_the_answer():
    problem = TspProblem.create(coordinates=points(1500))
    first, again, other = (
        search(problem, 1500, seed=seed, time_limit=limit) for seed, limit in ((1, None), (1, 300), (2, None))
    )
    assert first.convergence.details["generations"] > 0
    assert first.solution == again.solution != other.solution
    assert (first.convergence.iterations, first.stop_reason) == (1500, StopReason.ITERATION_LIMIT)


def test_a_good_initial_solution_is_never_lost_and_a_poor_one_does_no_harm():
    problem = TspProblem.create(coordinates=points(800))
    good = search(problem, 3000)
    assert search(problem, 1, initial_solution=good.solution).objective <= good.objective
    assert search(problem, 3000, initial_solution={"tour": list(range(800))}).objective < 1.002 * good.objective


@pytest.mark.parametrize(("iterations", "engine"), [(4000, "generations"), (150, "kicks")])
def test_threads_share_the_work_and_leave_none_behind(iterations, engine):
    before = threading.active_count()
    result = search(TspProblem.create(coordinates=points(2500)), iterations, threads=3)
    assert result.convergence.details[engine] > 0
    assert result.gap < 0.02
    assert result.convergence.iterations == iterations
    assert threading.active_count() <= before


def test_a_large_instance_is_locally_optimal_after_one_iteration():
    n = 25_000
    assert search(TspProblem.create(coordinates=points(n)), 1).objective < 1.03 * 0.7124 * math.sqrt(n)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, StopReason.CONVERGED),
        ({"stall_limit": 0.1}, StopReason.STALL_LIMIT),
        ({"target_gap": 0.05}, StopReason.TARGET_GAP),
        ({"time_limit": 0.2}, StopReason.TIME_LIMIT),
    ],
)
def test_each_limit_ends_the_search(options, reason):
    assert search(TspProblem.create(coordinates=points(200)), None, **options).stop_reason is reason


@pytest.mark.parametrize("ends", [{}, {"start": 5}, {"end": 5}, {"start": 9, "end": 0}])
def test_a_large_instance_has_an_answer_before_its_set_up(ends, monkeypatch):
    def interrupted(*arguments):
        raise TimeoutError

    monkeypatch.setattr(lin_kernighan, "Transformation", interrupted)
    problem = TspProblem.create(coordinates=points(lin_kernighan.LARGE_NODES), **ends)
    run = Run(problem, Options())
    with pytest.raises(TimeoutError):
        lin_kernighan.solve(problem, run)
    assert problem.check(run.best.answer).feasible


def test_quick_tour_charges_nothing():
    problem = TspProblem.create(coordinates=points(200))
    run = Run(problem, Options(iteration_limit=5))
    lin_kernighan.quick_tour(problem, run, 200)
    assert run.budget.iterations == 0
    assert run.budget.gap < 0.03


@needs_shared
@pytest.mark.parametrize(
    ("folder", "name", "excess", "shortfall"),
    [("tsp", "pr1002", 0.001, 0.01), ("tsp", "p654", 0.001, 0.005), ("tsp", "gr666", 0.001, 0.01),
     ("tsp", "si175", 0.0, 0.005), ("atsp", "ftv170", 0.001, 0.02), ("atsp", "p43", 0.001, 0.01)],
)  # fmt: skip
def test_public_instances_come_close_to_their_optima(folder, name, excess, shortfall):
    row = next(row for row in optima(folder) if row["name"] == name)
    result, optimum = search(read_file(DATA / folder / row["file"]), 5000), float(row["value"])
    assert optimum * (1 - shortfall) <= result.bound <= optimum <= result.objective <= optimum * (1 + excess)


def test_a_large_grid_comes_close_to_its_optimum():
    points = np.random.default_rng(0).permutation(np.indices((32, 32)).reshape(2, -1).T)
    result = search(TspProblem.create(coordinates=points), 5000)
    assert 0.99 * 1024 <= result.bound <= 1024 <= result.objective <= 1.002 * 1024


@pytest.mark.parametrize("source", ["euc_2d", "geo", "asymmetric"])
def test_the_search_comes_close_to_a_proven_optimum(source):
    problem = random_problem(source, "closed", 120, 0, seed=1)
    result, proven = search(problem, 3000), solvers.solve(problem, method="exact", iteration_limit=10**5)
    assert proven.status == "optimal"
    optimum, size = proven.objective, abs(proven.objective)
    assert optimum - 0.02 * size <= result.bound <= optimum <= result.objective <= optimum + 0.001 * size
