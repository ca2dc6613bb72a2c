import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from solvers.tsp.exact import basis_inverse, dual_simplex
from solvers.tsp.exact.lp import LinearProgram

NODES = 14


def rows_of(lp):
    state, columns = lp.state, lp.columns
    degrees = np.zeros((NODES, columns))
    degrees[state.tails, np.arange(columns)] = degrees[state.heads, np.arange(columns)] = 1
    return np.vstack((degrees, state.cut_rows))


def reference_optimum(lp):
    state, columns = lp.state, lp.columns
    rows = LinearConstraint(rows_of(lp), state.lower[columns:], state.upper[columns:])
    result = milp(state.costs[:columns], constraints=rows, bounds=Bounds(state.lower[:columns], state.upper[:columns]))
    return result.fun if result.success else math.inf


def optimum(lp):
    ending, objective = lp.solve(10_000, math.inf)
    assert ending in (dual_simplex.OPTIMAL, dual_simplex.INFEASIBLE)
    return objective if ending == dual_simplex.OPTIMAL else math.inf


def add_random_columns(lp, rng, count):
    tails = rng.integers(NODES, size=count)
    block = rng.integers(3, size=(len(lp.state.cut_rows), count), dtype=np.int8)
    heads = (tails + rng.integers(1, NODES, count)) % NODES
    lp.add_columns(tails, heads, block, costs=rng.normal(size=count), lower=np.zeros(count), upper=np.ones(count))


@pytest.mark.parametrize("seed", range(10))
def test_every_kind_of_change_keeps_the_optimum_that_highs_finds(seed):
    rng, lp = np.random.default_rng(seed), LinearProgram(NODES)
    add_random_columns(lp, rng, 40)
    for step in range(15):
        assert optimum(lp) == pytest.approx(reference_optimum(lp), abs=1e-6)
        if step % 5 == 0:
            add_random_columns(lp, rng, 10)
        elif step % 5 == 1:
            lp.add_cuts(rng.integers(3, size=(6, lp.columns), dtype=np.int8), np.full(6, 13.0), np.full(6, 16.0))
        elif step % 5 == 2:
            lp.state.upper[rng.integers(lp.columns, size=4)] = 0
        elif step % 5 == 3:
            kept, doomed = lp.is_basic(), rng.random(len(lp.state.costs)) < 0.3
            kept[lp.columns :] = ~kept[lp.columns :]
            kept[lp.columns : lp.first_cut] = True
            lp.keep(kept | ~doomed)
        else:
            lp.invert_afresh()


@pytest.mark.parametrize("cuts", [30, 31, 2 * basis_inverse.SPARE_ROWS])
def test_delayed_updates_give_the_inverse_and_projections_the_norms_of_its_rows(cuts):
    rng, lp = np.random.default_rng(cuts), LinearProgram(NODES)
    add_random_columns(lp, rng, 200)
    optimum(lp)
    lp.add_cuts(rng.integers(3, size=(cuts, lp.columns), dtype=np.int8), np.full(cuts, 14.0), np.full(cuts, 16.0))
    lp.pivots = 0
    optimum(lp)
    assert lp.pivots > basis_inverse.MAX_DELAYED
    rows, inverse = NODES + cuts, lp.state.inverse
    basis_inverse.apply_delayed(inverse)
    expected = np.linalg.inv(np.hstack((rows_of(lp), -np.eye(rows)))[:, lp.state.basic])
    assert inverse.matrix[:rows, :rows] == pytest.approx(expected.T, abs=1e-7, rel=1e-10)
    assert np.abs(np.log(inverse.weights / (expected**2).sum(axis=1))).max() < np.log(3)


def test_a_probe_gives_the_optimum_under_its_bounds_and_changes_nothing():
    lp = LinearProgram(NODES)
    add_random_columns(lp, np.random.default_rng(0), 60)
    before = optimum(lp)
    trials = [(column, value, value) for column in range(8) for value in (0.0, 1.0)]
    probed = list(lp.probe(trials, 1000, math.inf))
    assert lp.solve(0, math.inf) == (dual_simplex.OPTIMAL, pytest.approx(before))
    for (column, value, _), objective in zip(trials, probed, strict=True):
        lp.state.lower[column] = lp.state.upper[column] = value
        assert objective == pytest.approx(reference_optimum(lp), abs=1e-6)
        lp.state.lower[column], lp.state.upper[column] = 0, 1
