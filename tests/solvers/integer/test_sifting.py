import numpy as np
import pytest

from solvers.integer.exact.highs_engine import Highs
from solvers.integer.portfolio.sifting import Sifting
from tests.solvers.integer.models import model
from tests.solvers.integer.test_path_cuts import reporter_of


@pytest.mark.parametrize("seed", range(5))
def test_each_solve_agrees_with_the_whole_program(seed):
    random, names = np.random.default_rng(seed), [f"x{j}" for j in range(150)]
    rows = [
        (f"r{i}", {name: int(random.integers(-2, 9)) for name in random.choice(names, 30, False)}, 20, 20 + 9 * (i % 2))
        for i in range(6)
    ]
    costs = {name: int(random.integers(-2, 60)) for name in names}
    reporter = reporter_of(model(dict.fromkeys(names, ("continuous", 0, 3)), costs, rows))
    form, verdicts = reporter.form, set()
    sifting, duals = Sifting(form, reporter.run), np.zeros(form.m)
    for _ in range(25):
        upper = form.upper * (random.random(form.n) < random.choice([0.1, 0.5, 1]))
        lower = np.where(random.random(form.n) < 0.03, random.choice([-1, 0.1], form.n) * upper, 0)
        whole = Highs(form, reporter.run)
        whole.set_bounds(np.arange(form.n), lower, upper)
        expected, (x, prices) = whole.solve(), sifting.solve(lower, upper, duals)
        assert (x is None) == (expected.values is None)
        verdicts.add(x is None)
        if x is not None:
            assert form.value(x) == pytest.approx(expected.bound)
            duals = prices
    assert verdicts == {True, False}


@pytest.mark.parametrize(("low", "high"), [(2, 1), (0, -1)])
def test_a_column_whose_bounds_cross_leaves_no_optimum(low, high):
    variables = dict.fromkeys("abcdef", ("continuous", 0, 3))
    reporter = reporter_of(model(variables, {"f": 9}, [("sum", dict.fromkeys(variables, 1), 2, None)]))
    sifting, form = Sifting(reporter.form, reporter.run), reporter.form
    assert sifting.solve(np.append(form.lower[:5], low), np.append(form.upper[:5], high), np.zeros(1))[0] is None
    assert form.value(sifting.solve(form.lower, form.upper, np.zeros(1))[0]) == 0
