"""Benders cuts and the annealing that they screen, against the linear program of every point."""

import itertools
import math

import numpy as np
import pytest

from solvers import apply_changes, solve
from solvers.integer.exact import repair
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.portfolio import benders, flip_moves
from solvers.integer.portfolio.flips import FlipSearch
from solvers.integer.portfolio.variable_bounds import VariableBounds
from solvers.kernels.rng import random_state
from tests.solvers.integer.models import model, reporter_of


def capacitated_plants(seed, sites=5, customers=8, most=1):
    """Each site has up to `most` units of capacity. Odd seeds have no variable bounds, and no bounds on the flows."""
    random = np.random.default_rng(seed)
    demand = random.integers(5, 30, customers).tolist()
    flows = {f"f{i}_{k}": int(random.integers(1, 20)) for i in range(sites) for k in range(customers)}
    opens = {f"y{i}": int(random.integers(100, 300)) for i in range(sites)}
    rows = [(f"need{k}", {f"f{i}_{k}": 1 for i in range(sites)}, need, need) for k, need in enumerate(demand)]
    for i in range(sites):
        size = int(random.uniform(1.5, 4) * sum(demand) / sites)
        rows.append((f"size{i}", {f"f{i}_{k}": -1 for k in range(customers)} | {f"y{i}": size}, 0, None))
        links = ((f"link{i}_{k}", {f"f{i}_{k}": 1, f"y{i}": -need}, None, 0) for k, need in enumerate(demand))
        rows += () if seed % 2 else links
    variables = dict.fromkeys(flows, ("continuous", 0, None)) | dict.fromkeys(opens, ("integer", 0, most))
    problem = model(variables, flows | opens, rows)
    return reporter_of(problem)


def priced_points(reporter, program):
    """Each point with the result of its linear program."""
    form, bounds, highs = reporter.form, VariableBounds(reporter.form), Highs(program, reporter.run)
    for point in itertools.product(*(np.arange(most + 1) for most in form.upper[form.whole])):
        x = np.append(form.lower[~form.whole], point)
        highs.set_bounds(np.arange(form.n), *bounds.at(x))
        yield np.array(point), highs.solve()


def bound_at(cuts, point):
    bound = np.array([-math.inf])
    cuts.centre_on(point)
    cuts.tighten(bound, np.zeros((1, 1), np.int64), np.zeros((1, 1)), math.inf)
    return bound[0]


@pytest.mark.parametrize("seed", range(6))
def test_cuts_from_any_prices_stay_below_the_objective_and_a_points_own_cut_reaches_it(seed):
    reporter = capacitated_plants(seed, sites=4, most=1 + seed // 4)
    form, random = reporter.form, np.random.default_rng(seed)
    bounds = VariableBounds(form)
    program = form.only_rows(~bounds.rows).relaxed()
    cuts = benders.Cuts(program, bounds, np.flatnonzero(form.whole))
    feasible = [(point, result) for point, result in priced_points(reporter, program) if result.duals is not None]
    assert len(feasible) > 3
    for point, result in feasible:
        cuts.add(result.duals, point)
        cuts.add(random.normal(0, 10, program.m), point)
    assert [bound_at(cuts, point) for point, _ in feasible] == pytest.approx([result.bound for _, result in feasible])


@pytest.mark.parametrize("seed", range(4))
def test_from_all_sites_open_it_finds_the_optimum(seed):
    reporter = capacitated_plants(seed, sites=8 - seed // 2 * 3, most=1 + seed // 2)
    form = reporter.form
    results = [result for _, result in priced_points(reporter, form.relaxed()) if result.values is not None]
    optimum = min(result.bound for result in results)
    reporter.offer(results[-1].values)
    assert form.value(reporter.best()) > optimum
    search = FlipSearch(reporter, 0)
    for _ in range(300):
        if form.value(reporter.best()) > optimum + 1e-6:
            search.advance(0.01)
    assert form.value(reporter.best()) == pytest.approx(optimum)


def test_cuts_rule_out_most_points_and_the_warm_up_has_their_kernels(monkeypatch):
    benders.warm()
    flip_moves.warm()
    reporter, solves, solve = capacitated_plants(0, sites=16, customers=30), [], Highs.solve
    reporter.offer(Highs(reporter.form.holding(reporter.form.whole, reporter.form.upper), reporter.run).solve().values)
    monkeypatch.setattr(Highs, "solve", lambda *given: solves.append(1) or solve(*given))
    search = FlipSearch(reporter, 0)
    while not search.is_promising:
        assert len(solves) < 200
        search.advance(1e-3)
    while search.is_promising:
        assert len(solves) < 200
        search.advance(1e-3)
    kernels = benders._reduced_costs, benders._ascend, benders._cut, benders._tighten, flip_moves.draw
    assert [len(each.signatures) for each in kernels] == [1] * 5


@pytest.mark.parametrize("count", [1, 2, 7, 150])
def test_drawn_moves_keep_the_bounds_and_the_first_variable_with_one_below_its_limit_is_named(count):
    random, moves = np.random.default_rng(count), flip_moves.Moves.empty()
    ends = np.array([np.zeros(count), random.integers(1, 3, count)])
    point, slopes = random.integers(0, ends[1] + 1).astype(float), random.normal(size=(5, count))
    cuts = benders.CutTable(values := random.normal(size=5), slopes, np.arange(5))
    rows = np.array([random.permutation(count)[:100] for _ in range(3)])
    limits = np.array([-math.inf, math.inf, math.inf])
    assert flip_moves.draw(moves, cuts, point, ends, rows, limits, random_state(0)) == 1
    changes = np.array([np.bincount(places, steps, count) for places, steps in zip(*moves[:2], strict=True)])
    assert (np.abs(changes[:, rows[1, 0]]) == 1).all() and np.abs(changes).max() == 1
    assert (ends[0] <= point + changes).all() and (point + changes <= ends[1]).all()
    assert moves.bounds == pytest.approx((values + changes @ slopes.T).max(axis=1))
    assert flip_moves.draw(moves, cuts, point, ends, rows, np.full(3, -math.inf), random_state(0)) == 3


def test_after_a_site_is_closed_the_repair_stops_at_its_first_answer_and_the_run_ends_at_the_optimum(monkeypatch):
    problem = capacitated_plants(0, sites=12, customers=20).problem
    solution = solve(problem).solution
    x = problem.read_solution(solution, "")
    closed = [{"name": problem.names[j], "upper": 0} for j in np.flatnonzero(problem.whole & (x > 0))[:2]]
    changed, start = apply_changes(problem, solution, {"variables": closed})
    reporter, answers, solve_set = reporter_of(changed), [], repair._solve
    monkeypatch.setattr(repair, "_solve", lambda *given: answers.append(reporter.run.best.answer) or solve_set(*given))
    repair.repair(reporter, x)
    assert len(answers) > 1 and all(each is None for each in answers) and reporter.run.best.answer is not None
    monkeypatch.undo()
    assert solve(changed, initial_solution=start).objective == pytest.approx(solve(changed).objective)
