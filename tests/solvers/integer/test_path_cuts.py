import itertools
import math

import numpy as np
import pytest

from solvers.integer.exact.highs_engine import Highs
from solvers.integer.portfolio import relaxation
from solvers.integer.portfolio.path_cuts import PathCuts
from solvers.integer.portfolio.relaxation import Relaxation
from tests.solvers.integer.models import model, reporter_of

BINARY, REAL = ("binary", 0, 1), ("continuous", 0, None)


def lots(seed, periods=9):
    """One product, with each row in a scale and sign of its own, and the optimum by Wagner and Whitin's recursion."""
    random = np.random.default_rng(seed)
    demand, charge = random.integers(1, 60, periods).tolist(), random.integers(50, 300, periods).tolist()
    variables, costs, rows, least = {}, {}, [], [0]
    for t, scale in enumerate(random.choice([-3, -1, 0.5, 1], periods).tolist()):
        variables |= {f"make{t}": REAL, f"stock{t}": REAL, f"on{t}": BINARY}
        costs |= {f"stock{t}": 2, f"on{t}": charge[t]}
        terms = {f"make{t}": scale, f"stock{t}": -scale} | ({f"stock{t - 1}": scale} if t else {})
        rows.append((f"balance{t}", terms, scale * demand[t], scale * demand[t]))
        rows.append((f"link{t}", {f"make{t}": 1, f"on{t}": -1000}, None, 0))
        held = (sum(2 * (u - k) * demand[u] for u in range(k, t + 1)) for k in range(t + 1))
        least.append(min(map(sum, zip(least, charge, held, strict=False))))
    return model(variables, costs, rows), least[-1]


def network(seed, nodes=4, arcs=9):
    """Balance rows with cycles, gains, supplies, shared switches and a flow that may be negative."""
    random = np.random.default_rng(seed)
    variables, terms, rows = {f"on{k}": BINARY for k in range(3)}, [{} for _ in range(nodes + 1)], []
    for k in range(arcs):
        variables[f"flow{k}"] = ("continuous", -5 if random.random() < 0.1 else 0, 40)
        tail, head = random.choice(nodes + 1, 2, replace=False)
        terms[tail][f"flow{k}"], terms[head][f"flow{k}"] = -1, float(random.choice([0.5, 1, 2]))
        if k % 2:
            rows.append((f"link{k}", {f"flow{k}": 1, f"on{k % 3}": -40}, None, 5 * (random.random() < 0.2)))
    for k, demand in enumerate(random.integers(-3, 10, nodes).tolist()):
        variables[f"spare{k}"] = variables[f"waste{k}"] = ("continuous", 0, 200)
        rows.append((f"balance{k}", terms[k] | {f"spare{k}": 1, f"waste{k}": -1}, demand, demand))
    return model(variables, {}, rows)


@pytest.mark.parametrize("seed", range(8))
def test_the_cuts_bound_one_product_nearly_exactly_and_rounding_solves_it(seed):
    problem, optimum = lots(seed)
    reporter = reporter_of(problem)
    Relaxation(reporter).solve_and_dive(60, dive=False)
    assert 0.99 * optimum < reporter.run.best.bound <= optimum
    assert (reporter.run.engine, reporter.run.best.objective) == ("dive", pytest.approx(optimum))


def test_no_cut_removes_a_feasible_point():
    checked = 0
    for seed in range(25):
        reporter, random = reporter_of(network(seed)), np.random.default_rng(seed)
        form = tight = reporter.form
        for _ in range(3):
            x = np.where(form.whole, 0.1, 20) * random.random(form.n) * (random.random(form.n) < 0.6)
            tight = PathCuts(form).added_to(tight, x)
        for row, switches in itertools.product(range(form.m, tight.m), itertools.product((0, 1), repeat=3)):
            cost = -np.bincount(tight.row_column, tight.row_value * (tight.row_of_entry == row), form.n)
            held = form.holding(form.whole, np.resize(switches, form.n)).relaxed().with_cost(cost)
            bound = Highs(held, reporter.run).solve().bound
            assert bound > -1e-7 or math.isinf(bound), seed
            checked += math.isfinite(bound)
    assert checked > 200


@pytest.mark.parametrize("yield_", [1e-4, 1e4])
def test_a_path_whose_scale_runs_away_gives_no_extreme_cut(yield_):
    variables, rows = {}, []
    for t in range(10):
        variables |= {f"make{t}": REAL, f"stock{t}": REAL, f"on{t}": BINARY}
        rows.append((f"balance{t}", {f"make{t}": 1, f"stock{t}": -1} | ({f"stock{t - 1}": yield_} if t else {}), 5, 5))
        rows.append((f"link{t}", {f"make{t}": 1, f"on{t}": -1000}, None, 0))
    form = reporter_of(model(variables, {}, rows)).form
    tight = PathCuts(form).added_to(form, np.where(form.whole, 0.01, np.resize([9, 1, 0], form.n)))
    sizes = np.abs(tight.row_value[len(form.row_value) :])
    assert 1e-7 <= sizes.min() <= sizes.max() <= 1e7


def test_cuts_that_the_time_would_not_finish_are_not_begun(monkeypatch):
    monkeypatch.setattr(relaxation, "MIN_CUT_SOLVES", 10**9)
    problem, optimum = lots(0)
    reporter = reporter_of(problem)
    Relaxation(reporter).solve_and_dive(60, dive=True)
    assert reporter.run.best.bound is None
    assert reporter.run.best.objective > optimum


@pytest.mark.parametrize("seed", range(4))
def test_what_a_dive_rounded_does_not_raise_the_bound(seed, monkeypatch):
    monkeypatch.setattr(relaxation.SlopeScaling, "solve", lambda *_: None)
    problem, optimum = lots(seed)
    Relaxation(reporter := reporter_of(problem)).solve_and_dive(60, dive=True)
    assert 0.99 * optimum < reporter.run.best.bound < optimum == pytest.approx(reporter.run.best.objective)
