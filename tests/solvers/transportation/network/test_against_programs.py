"""Random networks, against a plain linear or integer program."""

import copy

import numpy as np
import pytest

from benchmarks.network_instances import sites_to_open
from solvers import NetworkProblem, solve
from solvers.transportation.design import best_first, search
from solvers.transportation.flow import crossover
from tests.solvers.transportation.network.networks import BIG, by_integer_program, mixed_network, plants_and_depots

SEEDS, DESIGNS = 60, 6


def solved(request):
    return solve(NetworkProblem.create(**request))


@pytest.mark.parametrize(
    ("products", "design", "unit"),
    [
        (False, False, 1),
        (False, False, 0.1),
        (False, False, np.pi),
        (True, False, 1),
        (False, True, 1),
        (True, True, 0.1),
    ],
)
def test_verdicts_and_objectives_agree(products, design, unit):
    statuses = set()
    for seed in range(SEEDS):
        request = mixed_network(seed, products, design, unit)
        network = NetworkProblem.create(**request)
        result, expected = solve(network), by_integer_program(request)
        statuses.add(result.status)
        if expected is None:
            assert result.status == "infeasible" and "No plan exists" in result.explanation, seed
        elif result.status == "unbounded":
            assert abs(by_integer_program(request, 2 * BIG)[1] - expected[1]) > 10, seed
        elif result.status == "feasible":
            assert "cycle through a single-source node" in result.warnings[0] and result.bound is None, seed
        else:
            plan = network.read_solution(result.solution, "")
            assert (network.shortfall(plan), result.objective) == pytest.approx(expected, abs=1e-5), seed
            assert sum(result.solution["costs"].values()) == pytest.approx(result.objective), seed
            assert network.audit(plan).feasible, seed
            assert NetworkProblem.create(**network.to_json()).check(plan) == network.check(plan), seed
            amounts = [flow["amount"] for flow in result.solution["flows"]]
            assert min(amounts, default=1) > 1e-3, seed
            assert products or unit != 1 or all(isinstance(amount, int) for amount in amounts), seed
    assert statuses >= {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("products", [1, 2])
def test_the_best_first_tree_proves_what_the_engine_does(products, monkeypatch):
    requests = [plants_and_depots(seed, products) for seed in range(DESIGNS)]
    with monkeypatch.context() as patch:
        patch.setattr(search, "MAX_BEST_FIRST_SWITCHES", 0)
        expected = list(map(solved, requests))
    branched, branch = set(), best_first.BestFirstSearch._branch
    monkeypatch.setattr(best_first.BestFirstSearch, "_branch", lambda own, node: branched.add(own) or branch(own, node))
    for seed, request in enumerate(requests):
        result = solved(request)
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected[seed].objective)), seed
    assert len(branched) >= DESIGNS / 3


def test_annealing_over_sites_finds_the_optimum_by_itself(monkeypatch):
    optima = [solve(sites_to_open(16, 30, seed)).objective for seed in range(DESIGNS)]
    monkeypatch.setattr(search, "ANNEALED_SITES", range(99))
    monkeypatch.setattr(search.SlopeScaling, "round_and_improve", lambda *_: iter(()))
    monkeypatch.setattr(search.DesignSearch, "_search_core", None)
    monkeypatch.setattr(search.DesignSearch, "_search_best_first", lambda *_: True)
    found = [solve(sites_to_open(16, 30, seed)).objective for seed in range(DESIGNS)]
    assert found == pytest.approx(optima, rel=0.005)


def test_annealing_over_sites_keeps_to_every_rule(monkeypatch):
    annealed, anneal = [], search.SiteSearch.anneal
    monkeypatch.setattr(search, "ANNEALED_SITES", range(1, 99))
    monkeypatch.setattr(search, "MIN_ANNEALED_GAP", 1e-9)
    monkeypatch.setattr(search.SiteSearch, "anneal", lambda *given: annealed.append(anneal(*given)))
    for seed in range(2 * SEEDS):
        request = mixed_network(seed, unit=0.1)
        feeders = {lane["from"] for lane in request["lanes"] if request["nodes"][lane["to"]].get("demand")}
        for k in feeders:
            request["nodes"][k]["fixed_cost"] = 1 + k
        if (result := solved(request)).status == "optimal":
            assert result.objective == pytest.approx(by_integer_program(request, big=50)[1], abs=1e-5), seed
            assert not result.warnings, seed
    assert len(annealed) >= 5


@pytest.mark.parametrize("products", [False, True])
def test_a_price_is_the_change_for_one_more_unit(products):
    capacity_prices = 0
    for seed in range(SEEDS // 2):
        request = mixed_network(seed, products)
        if (result := solved(request)).status != "optimal":
            continue
        claims = []
        for i, node in enumerate(result.solution["nodes"]):
            claims.append(("nodes", i, "demand", node["price"]["oak"] if products else node["price"]))
            claims += [("nodes", i, "capacity", node["capacity_price"])] if "capacity_price" in node else []
        full = [flow for flow in result.solution["flows"] if "capacity_price" in flow]
        claims += [("lanes", flow["lane"], "capacity", flow["capacity_price"]) for flow in full]
        for group, index, key, price in claims:
            changed = copy.deepcopy(request)
            item = changed[group][index]
            item, key = (item.setdefault(key, {}), "oak") if products and key == "demand" else (item, key)
            item[key] = item.get(key, 0) + 1
            objective = solved(changed).objective
            change = None if objective is None else pytest.approx(objective - result.objective, abs=1e-7)
            assert price == change, (seed, group, index, key)
            capacity_prices += key == "capacity" and price != 0
    assert capacity_prices > 3


@pytest.mark.parametrize("unit", [1, 0.1, np.pi])
def test_a_start_by_cost_scaling_changes_no_verdict_or_price(unit, monkeypatch):
    requests = [mixed_network(seed, unit=unit) for seed in range(3 * SEEDS)]
    plain = list(map(solved, requests))
    monkeypatch.setattr(crossover, "MIN_SCALED_NODES", 0)
    pivots = 0
    for seed, (request, expected) in enumerate(zip(requests, plain, strict=True)):
        result = solved(request)
        assert (result.status, result.objective) == (expected.status, pytest.approx(expected.objective)), seed
        if result.solution and unit == 1:
            prices = [[node["price"] for node in each.solution["nodes"]] for each in (result, expected)]
            assert prices[0] == pytest.approx(prices[1]), seed
        pivots += expected.convergence.iterations - result.convergence.iterations
    assert pivots > 0
