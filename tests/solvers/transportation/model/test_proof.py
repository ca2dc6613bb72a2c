"""The check refuses every kind of false proof."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import CheckFailed, Options, TransportationProblem
from solvers.core.run import Run
from solvers.transportation.model.instance import Plan
from solvers.transportation.model.problem import POINT_METRICS
from solvers.transportation.model.proof_scans import cost_blocks
from solvers.transportation.simplex import network_simplex
from tests.solvers.transportation.instances import mixed_instance, tables

create = TransportationProblem.create


def plan_of(flows, u, v):
    source, sink, amount = np.array(flows, float).reshape(-1, 3).T
    return Plan(source.astype(int), sink.astype(int), amount, np.array(u, float), np.array(v, float))


def assert_refused(problem, plan, words, certificate=None):
    assert plan is None or problem.check(plan).feasible
    with pytest.raises(CheckFailed, match=words):
        problem.verify_proof(plan, certificate)


@pytest.mark.parametrize("scale", [1e-14, 1, 1e14])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("listed", [False, True])
def test_a_cheaper_route_with_room_is_found(scale, sign, listed):
    costs = np.array([[2, 1], [1, 2]]) * scale * sign
    routes = [{"from": i, "to": j, "cost": costs[i, j]} for i in range(2) for j in range(2)]
    form = {"routes": routes} if listed else {"costs": costs}
    problem = create(supply=[1, 1], demand=[1, 1], sense="min" if sign > 0 else "max", **form)
    assert_refused(problem, plan_of([(0, 0, 1), (1, 1, 1)], [0, 0], costs.diagonal()), "more from source 0 to sink 1")
    assert_refused(problem, plan_of([(0, 0, 1), (1, 1, 1)], [0, 0], [costs[0, 1]] * 2), "less from source 0 to sink 0")


def test_one_unit_of_cost_beside_1e15_is_noticed():
    problem = create(supply=[1, 1], demand=[1], costs=[[1e15 + 1], [1e15]])
    assert_refused(problem, plan_of([(0, 0, 1)], [0, 0], [1e15 + 1]), "more from source 1")


def test_only_a_full_route_may_look_profitable():
    problem = create(supply=[5, 5], demand=[5], costs=[[1], [3]], capacities=[[2], [None]])
    problem.verify_proof(plan_of([(0, 0, 2), (1, 0, 3)], [0, 0], [3]), None)
    assert_refused(problem, plan_of([(0, 0, 1), (1, 0, 4)], [0, 0], [3]), "more from source 0")


@pytest.mark.parametrize(("u", "v"), [([0, -2], [3]), ([2, 0], [1])])
def test_unused_supply_is_worth_nothing_and_no_supply_less(u, v):
    problem = create(supply=[1, 1], demand=[1], costs=[[3], [1]])
    assert_refused(problem, plan_of([(0, 0, 1)], u, v), "does not fit its supply")


def test_prices_must_be_there_and_finite():
    problem, plan = create(supply=[1], demand=[1], costs=[[3]]), plan_of([(0, 0, 1)], [0], [np.nan])
    assert_refused(problem, plan, "finite price")
    assert_refused(problem, replace(plan, sink_prices=None), "without prices")


@pytest.mark.parametrize("certificate", [None, [0], [1], [0, 1]])
def test_a_shortage_must_be_as_small_as_possible(certificate):
    problem = create(supply=[3], demand=[2, 2], costs=[[1, 1]], allow_shortage=True)
    assert_refused(problem, plan_of([(0, 0, 2)], [0], [1, 1]), "as much as possible", certificate)


def test_a_shortage_must_fall_on_the_dearest_sinks():
    problem = create(supply=[1], demand=[1, 1], costs=[[5, 1]], allow_shortage=True)
    assert_refused(problem, plan_of([(0, 0, 1)], [0], [5, 1]), "Serving sink 1", [0, 1])


def test_only_sinks_that_cannot_be_served_prove_infeasibility():
    fields = {"supply": [10, 5], "demand": [7, 8], "costs": [[1, None], [2, 3]]}
    create(**fields).verify_proof(None, [1])
    for certificate in (None, [0], [0, 1]):
        assert_refused(create(**fields), None, "can be served", certificate)
    assert_refused(create(**fields, allow_shortage=True), None, "infeasible", [1])


def test_the_optimum_of_the_opposite_sense_is_refused_at_any_prices():
    refused = 0
    for seed in range(150):
        problem = mixed_instance(seed)
        opposite = replace(problem, sense="max" if problem.sense == "min" else "min")
        runs = Run(problem, Options()), Run(opposite, Options())
        certificate = network_simplex.solve(problem, runs[0]).certificate
        network_simplex.solve(opposite, runs[1])
        best, worst = runs[0].best, runs[1].best
        if best.answer is not None and abs(best.objective - worst.objective) > 1e-6:
            prices = {"source_prices": best.answer.source_prices, "sink_prices": best.answer.sink_prices}
            assert_refused(problem, worst.answer, None, certificate)
            assert_refused(problem, replace(worst.answer, **prices), None, certificate)
            refused += 1
    assert refused > 40


@pytest.mark.parametrize("metric", POINT_METRICS)
def test_the_scanned_distances_are_the_defined_ones(metric):
    points = np.random.default_rng(0).normal(size=(2, 300, 3 if metric.endswith("3d") else 2)) * 30
    problem = create(supply=[1] * 300, demand=[1] * 300, source_points=points[0], sink_points=points[1], metric=metric)
    scanned = np.vstack([rows.copy() for _, rows in cost_blocks(problem)])
    np.testing.assert_allclose(scanned, tables(problem)[0], rtol=1e-15)
