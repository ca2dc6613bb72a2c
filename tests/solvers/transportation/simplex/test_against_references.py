"""Thousands of seeded instances, every feature mixed, against an LP solver and against exact arithmetic."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from solvers import solve
from solvers.transportation.flow import listed_routes
from solvers.transportation.simplex import column_generation, multiscale, point_index
from tests.solvers.transportation.instances import by_exact_paths, by_linear_program, flow_table, mixed_instance, tables


@pytest.fixture
def as_if_large(monkeypatch):
    """Make small instances go through coarse copies, steps and many rounds of pricing."""
    for module, name, value in (
        (multiscale, "MIN_PLACES", 6),
        (multiscale, "MIN_COARSE_PLACES", 6),
        (point_index, "MIN_INDEXED", 10),
        (column_generation, "MIN_BOXSTEP_NODES", 14),
        (column_generation, "PRICE_AT", 0.3),
        (column_generation, "FIRST_ROUTES", 1),
        (column_generation, "LATER_ROUTES", 1),
    ):
        monkeypatch.setattr(module, name, value)


def assert_prices_fit(problem, result):
    cost, capacity = tables(problem)
    flows = flow_table(problem, result)
    u, v = np.array(result.solution["source_prices"], float)[:, None], np.array(result.solution["sink_prices"], float)
    reduced, slack = problem.sign * (cost - u - v), 1e-9 * np.maximum(np.maximum(abs(cost), abs(u)), abs(v))
    assert ((flows == capacity) | (reduced >= -slack)).all()
    assert ((flows == 0) | (reduced <= slack)).all()


def assert_matches_linear_program(seed, largest):
    problem = mixed_instance(seed, largest)
    result = solve(problem)
    shipped, best = by_linear_program(problem)
    missing = problem.demand.sum() - shipped
    if missing > 1e-6 and not problem.allow_shortage:
        details = result.convergence.details
        assert result.status == "infeasible", seed
        assert details["needed"] - details["reachable"] == pytest.approx(missing), seed
        return
    assert result.status == "optimal", seed
    assert result.objective == pytest.approx(best, rel=1e-9, abs=1e-7), seed
    flows = flow_table(problem, result)
    assert flows.sum() == pytest.approx(shipped), seed
    assert not ((flows > 0) & (flows < 1e-6)).any(), seed
    assert_prices_fit(problem, result)


@pytest.mark.parametrize("first", range(0, 1500, 500))
def test_small_instances_match_a_linear_program(first):
    for seed in range(first, first + 500):
        assert_matches_linear_program(seed, 8)


def test_coarse_copies_and_many_rounds_match_a_linear_program(as_if_large):
    for seed in range(2000, 2600):
        assert_matches_linear_program(seed, 36)


def test_interrupted_searches_give_a_feasible_plan_and_a_valid_bound(as_if_large):
    bounded = 0
    for seed in range(3000, 3400):
        problem = mixed_instance(seed, 24)
        best, early = solve(problem), solve(problem, iteration_limit=1 + seed % 60)
        assert early.convergence.iterations <= 1 + seed % 60
        if best.status == "infeasible":
            assert early.status in ("infeasible", "no_solution"), seed
            continue
        if early.solution is not None:
            assert flow_table(problem, early).sum() == pytest.approx(flow_table(problem, best).sum()), seed
        if early.bound is not None:
            assert problem.sign * (early.bound - best.objective) <= 1e-9, seed
            bounded += early.status == "feasible"
    assert bounded > 30


def _beside(small, large):
    return lambda random, shape: np.where(random.random(shape) < 0.4, large(random, shape), small(random, shape))


def _whole(random, shape):
    return random.integers(0, 9, shape)


def _fractions(random, shape):
    return random.random(shape)


HARD_COSTS = {
    "tiny": lambda random, shape: random.random(shape) * 1e-14,
    "subnormal": lambda random, shape: random.integers(0, 99, shape) * 5e-324,
    "huge": lambda random, shape: random.normal(size=shape) * 1e148,
    "whole on a large offset": lambda random, shape: 1e15 + _whole(random, shape),
    "whole beside 1e15": _beside(_whole, lambda random, shape: random.choice([1e15, -1e15], shape)),
    "fractions beside 1e15": _beside(_fractions, lambda random, shape: random.choice([1e15, -1e15], shape)),
    "fractions beside 1e30": _beside(_fractions, lambda random, shape: 1e30),
    "every scale": lambda random, shape: 10.0 ** random.uniform(-100, 100, shape),
}


def assert_matches_exact_arithmetic(seed, family):
    problem = mixed_instance(seed, 7, HARD_COSTS[family], whole_amounts=True)
    result = solve(problem)
    shipped, best = by_exact_paths(problem)
    if shipped < problem.demand.sum() and not problem.allow_shortage:
        assert result.status == "infeasible", seed
        return
    flows, cost = flow_table(problem, result), tables(problem)[0]
    assert result.status == "optimal" and flows.sum() == shipped and (flows == np.rint(flows)).all(), seed
    found = sum(Fraction(c) * int(amount) for c, amount in zip(cost.ravel(), flows.ravel(), strict=True))
    if family == "every scale":
        assert abs(found - best) <= 1e-12 * abs(best), seed
    else:  # the small costs count in full, even where a large one has to be paid
        assert found == best, seed
    if family.startswith("whole"):
        assert result.objective == best, seed
    assert_prices_fit(problem, result)


@pytest.mark.parametrize("family", HARD_COSTS)
def test_costs_of_any_scale_match_exact_arithmetic(family, as_if_large):
    for seed in range(70):
        assert_matches_exact_arithmetic(seed, family)


AMOUNT_SCALES = {
    "tiny": lambda random, shape: 1e-140,
    "huge": lambda random, shape: 1e140,
    "past 2**53": lambda random, shape: 1e18 / 7,
    "uneven": lambda random, shape: 10.0 ** random.integers(-12, 12, shape),
    "wild": lambda random, shape: 10.0 ** random.integers(-40, 40, shape),
    "slightly off": lambda random, shape: 1 + random.normal(size=shape) * 10.0 ** random.integers(-16, -8),
}


def assert_proves_scaled_amounts(seed, family):
    """No reference copes with these, so the verified proof has to stand alone."""
    random, problem = np.random.default_rng(seed), mixed_instance(seed, 12)
    names = [
        name for name in ("supply", "demand", "capacities", "route_capacity") if getattr(problem, name) is not None
    ]
    scaled = {
        name: getattr(problem, name) * AMOUNT_SCALES[family](random, getattr(problem, name).shape) for name in names
    }
    result = solve(replace(problem, **scaled))
    assert result.status in ("optimal", "infeasible"), seed
    if family in ("tiny", "huge", "past 2**53"):
        plain, scale = solve(problem), AMOUNT_SCALES[family](random, ())
        assert result.status == plain.status, seed
        assert plain.objective is None or result.objective / scale == pytest.approx(plain.objective, abs=1e-6), seed


@pytest.mark.parametrize("family", AMOUNT_SCALES)
def test_amounts_of_any_scale_end_in_a_verified_proof(family):
    for seed in (*range(80), 302, 408, 636):
        assert_proves_scaled_amounts(seed, family)


def test_listed_routes_get_the_same_objective_and_prices_from_cost_scaling(monkeypatch):
    problems = [each for each in map(mixed_instance, range(400)) if each.route_cost is not None]
    expected = list(map(solve, problems))
    monkeypatch.setattr(listed_routes, "MIN_PLACES", 0)
    scaled = 0
    for problem, plain in zip(problems, expected, strict=True):
        result = solve(problem)
        assert (result.status, result.objective) == (plain.status, pytest.approx(plain.objective))
        for prices in ("source_prices", "sink_prices") if plain.solution else ():
            assert result.solution[prices] == pytest.approx(plain.solution[prices])
        scaled += result.status == "optimal" and "listed_routes" not in result.convergence.details
    assert scaled > 10
