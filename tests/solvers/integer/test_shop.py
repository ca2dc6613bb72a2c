"""Job shops written as big-M models: recognising them, the tabu search and the bound, against CP-SAT's optimum."""

import itertools

import numpy as np
import pytest

from solvers import apply_changes, solve
from solvers.integer.portfolio.heuristics import Heuristics
from solvers.integer.shop.graph import NONE, shop_of
from solvers.integer.shop.precedences import precedences_of
from solvers.integer.shop.tabu import advance, walk_from
from solvers.integer.shop.tabu_search import TabuSearch
from solvers.kernels.rng import random_state
from tests.solvers.integer.models import job_shop, reporter_of


def shop_in(form):
    return shop_of(precedences_of(form))


@pytest.mark.parametrize("times", ["continuous", "integer"])
def test_the_search_nears_the_optimum_and_the_bound_holds(times):
    found, bounds, optima = [], [], []
    for seed in range(6):
        reporter = reporter_of(problem := job_shop(seed, times=times))
        search = TabuSearch(reporter, shop := shop_in(reporter.form), 0)
        for _ in range(3):
            search.walk(lambda: False)
        found.append(reporter.run.best.objective)
        bounds.append(2 * shop.bound(reporter.form.lower))
        optima.append(solve(problem, method="cp-sat").objective)
    assert np.less_equal(bounds, np.add(optima, 1e-6)).all() and sum(bounds) > 0.85 * sum(optima)
    assert np.less_equal(optima, found).all() and sum(found) < 1.01 * sum(optima)


@pytest.mark.parametrize(
    "change",
    [
        {"extra": [("lag", {"s0_0": 1, "s0_1": -1}, None, 110)]},
        {"extra": [("either", {"y0_1_0": 1, "y0_1_1": 1}, 1, None)]},
        {"extra": [("window", {"s0_0": 1, "y0_1_0": -9}, 0, None)]},
        {"setups": 9},
    ],
)
def test_a_shop_with_further_rules_gets_no_tabu_search_but_is_bounded_by_its_machines(change):
    for seed in range(3):
        reporter = reporter_of(problem := job_shop(seed, **change))
        assert Heuristics(reporter, False, lambda: False).shop is None
        optimum = solve(problem, method="cp-sat").objective
        assert 0.7 * optimum < reporter.run.best.bound <= optimum + 1e-6


def test_a_switch_with_three_arcs_makes_no_shop():
    third = ("setup", {"s1_0": 1, "s0_0": -1, "y0_1_0": -5000}, -4900, None)
    assert shop_in(reporter_of(job_shop(0, extra=[third])).form) is None


def test_a_cycle_of_fixed_orders_is_infeasible():
    cycle = [("a", {"s0_0": 1, "s1_1": -1}, 1, None), ("b", {"s1_1": 1, "s0_0": -1}, 1, None)]
    reporter = reporter_of(problem := job_shop(0, extra=cycle))
    assert shop_in(reporter.form).dispatch(reporter.form.lower) is None
    assert shop_in(reporter.form).bound(reporter.form.lower) == -np.inf
    assert solve(problem).status == "infeasible"


def test_a_reversed_order_is_repaired_by_dispatching():
    solution = solve(problem := job_shop(1)).solution
    x = problem.read_solution(solution, "")
    name = problem.names[np.flatnonzero(problem.whole & (x > problem.lower))[-1]]
    changed, start = apply_changes(problem, solution, {"variables": [{"name": name, "upper": 0}]})
    form = reporter_of(changed).form
    assert not changed.check(x).feasible and changed.check(shop_in(form).dispatch(x)).feasible
    result = solve(changed, initial_solution=start)
    assert (result.status, result.objective) == ("optimal", solve(changed, method="cp-sat").objective)


def test_a_shop_with_many_jobs_is_proven_by_its_busiest_machine():
    result = solve(job_shop(0, jobs=30, machines=3), time_limit=60)
    assert (result.status, result.convergence.trace[-1]["engine"]) == ("optimal", "tabu search")


@pytest.mark.parametrize("seed", range(1, 5))
def test_paths_that_are_mended_after_each_move_equal_those_found_afresh(seed):
    lengthless = [("with", {"s0_0": 1, "s1_1": -1}, 0, None), ("and", {"s2_1": 1, "s3_0": -1}, 0, None)]
    shop = shop_in(form := reporter_of(job_shop(seed, extra=lengthless)).form)
    graph, starts = shop.graph, shop.dispatch(form.lower)[shop.times]
    mended, afresh = (walk_from(graph, starts, random_state(seed)) for _ in range(2))
    advance(graph, mended, 0, 300, 5, starts.copy())
    best, owner = starts.copy(), np.repeat(np.arange(len(starts)), np.diff(graph.after.first))
    for move in range(300):
        advance(graph, afresh, move, move + 1, 5, best)
        pairs = np.array([each for each in itertools.pairwise(afresh.sequence) if NONE not in each])
        assert (afresh.place[owner] < afresh.place[graph.after.node]).all()
        assert (np.diff(afresh.place[pairs]) > 0).all()
    assert best[graph.makespan] < starts[graph.makespan]
    assert np.array_equal([mended.head, mended.tail], [afresh.head, afresh.tail])
