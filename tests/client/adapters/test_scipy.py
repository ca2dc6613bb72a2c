"""Against `scipy.optimize.milp`."""

import inspect

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint

from tourflow.adapters.scipy import milp

A = np.array([[2.0, 5, 1], [4, 1, 3], [-1, 1, 1]])
C = [-3, -4, -1]
ROWS = LinearConstraint(A, [-np.inf, 2, -4], [17.5, 14, np.inf])
WEIGHTS, VALUES = np.random.default_rng(0).integers(10, 99, (2, 25))
MODELS = {
    "linear": (C, {"constraints": ROWS}),
    "whole": (C, {"constraints": ROWS, "integrality": 1}),
    "knapsack": (-VALUES, {"constraints": (WEIGHTS, 0, 400), "integrality": np.ones(25), "bounds": (0, 1)}),
    "semi": (C, {"constraints": ROWS, "integrality": [2, 3, 0], "bounds": Bounds([3.2, 3, -1], [9, 9, 9])}),
    "sparse": (C, {"constraints": [(sparse.coo_array(A), -np.inf, 9)], "integrality": [True, False, True]}),
    "three tuples": (C, {"constraints": [(row, -np.inf, 9) for row in A]}),
    "three constraints": (C, {"constraints": [LinearConstraint(row, ub=9) for row in A]}),
    "no rows": (2, {"bounds": (-3, np.inf)}),
    "unbounded": (C, {}),
    "infeasible": (C, {"constraints": ([2, 4, 6], 7, 7), "integrality": 1}),
    "crossed bounds": (C, {"bounds": (2, 1)}),
}


def test_the_signature_is_scipys():
    ours, theirs = (inspect.signature(each).parameters.values() for each in (milp, optimize.milp))
    assert [(p.name, p.kind, p.default) for p in ours] == [(p.name, p.kind, p.default) for p in theirs]


@pytest.mark.parametrize("model", MODELS)
def test_the_result_is_scipys(service, monkeypatch, model):
    monkeypatch.setenv("TOURFLOW_URL", service.url)
    c, arguments = MODELS[model]
    ours, theirs = milp(c, **arguments), optimize.milp(c, **arguments)
    assert ours.keys() >= theirs.keys()
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert (ours.fun, ours.x) == (pytest.approx(theirs.fun), pytest.approx(theirs.x, abs=1e-6))


def test_duals_are_linprogs_marginals(client):
    limits = [17.5, 14, 3]
    ours, theirs = milp(C, constraints=(A, -np.inf, limits), options={"client": client}), optimize.linprog(C, A, limits)
    assert ours.duals == pytest.approx(theirs.ineqlin.marginals)
    assert ours.reduced_costs == pytest.approx(theirs.lower.marginals)


def test_a_limit_gives_status_1(client):
    options = {"client": client, "node_limit": 20, "presolve": False, "method": "local-search"}
    result = milp(MODELS["knapsack"][0], **MODELS["knapsack"][1], options=options)
    assert (result.status, result.success, result.job.result.stop_reason) == (1, False, "iteration_limit")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"integrality": 4}, "0 to 3"),
        ({"bounds": ([0, 0], 1)}, "bounds: give one number, or 3"),
        ({"bounds": (np.inf, np.inf)}, "lower holds infinity"),
        ({"constraints": ([1, 2], 0, 1)}, "2 columns"),
    ],
)
def test_bad_arguments_are_value_errors(client, arguments, words):
    with pytest.raises(ValueError, match=words):
        milp(C, **arguments, options={"client": client})
