"""Benders cuts and the annealing that they screen, against the linear program of every point."""

import itertools
import math

import numpy as np
import pytest

from solvers.integer.exact.highs_engine import Highs
from solvers.integer.portfolio import benders
from solvers.integer.portfolio.flips import FlipSearch
from solvers.integer.portfolio.variable_bounds import VariableBounds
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
    kernels = benders._reduced_costs, benders._ascend, benders._cut, benders._tighten
    assert [len(each.signatures) for each in kernels] == [1] * 4
