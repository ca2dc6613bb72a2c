"""What the method promises beyond the optimum: prices, explanations, exactness and early answers."""

import threading

import numpy as np
import pytest

from benchmarks.transportation_instances import public_instances, random_dense, random_points, random_routes
from solvers import Options, TransportationProblem, solve
from solvers.core.budget import Budget
from solvers.core.run import Run
from solvers.core.verification import verify_run
from solvers.transportation.simplex import network_simplex
from tests.shared_data import DATA, needs_shared
from tests.solvers.transportation.instances import by_linear_program, flow_table

create = TransportationProblem.create


def amounts_of(result):
    return [flow["amount"] for flow in result.solution["flows"]]


@needs_shared
def test_public_instances_reach_their_optima():
    found = {name: (solve(problem), optimum) for name, problem, optimum in public_instances(DATA / "transport")}
    assert len(found) >= 16
    for name, (result, optimum) in found.items():
        assert (result.status, result.objective, result.method) == ("optimal", optimum, "network-simplex"), name


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("seed", range(8))
def test_a_price_is_the_worth_of_one_more_unit_of_supply_or_one_less_of_demand(seed, sense):
    random = np.random.default_rng(seed)
    supply, demand, costs = random.integers(0, 4, 5), random.integers(1, 3, 4), random.integers(-5, 20, (5, 4))
    supply[0] += max(0, demand.sum() - supply.sum())
    base = solve(create(supply=supply, demand=demand, costs=costs, sense=sense))
    for i, unit in enumerate(np.eye(5)):
        more = solve(create(supply=supply + unit, demand=demand, costs=costs, sense=sense))
        assert more.objective - base.objective == base.solution["source_prices"][i]
    for j, unit in enumerate(np.eye(4)):
        less = solve(create(supply=supply, demand=demand - unit, costs=costs, sense=sense))
        assert base.objective - less.objective == base.solution["sink_prices"][j]


def test_a_sink_without_demand_is_priced_at_its_first_unit():
    result = solve(create(supply=[5, 5], demand=[7, 0, 0], costs=[[1, 2, None], [4, 9, None]]))
    assert result.solution["sink_prices"] == [4, 5, 0]


def test_infeasible_names_only_the_sinks_that_compete():
    result = solve(
        create(
            supply=[5, 100],
            demand=[4, 4, 50],
            costs=[[1, 1, 1], [None, 1, 1]],
            capacities=[[None, None, None], [None, 1, None]],
            sink_names=["Harbour", "Uplands", "Old Town"],
        )
    )
    assert result.status == "infeasible"
    assert "Harbour and Uplands need 8 in all, but at most 6 can reach them." in result.explanation
    assert result.convergence.details["starved_sinks"] == [0, 1]


def test_a_long_list_of_deficit_sinks_is_shortened_in_the_text_only():
    result = solve(create(supply=[3], demand=[1] * 50, costs=[[1] * 50]))
    assert "sink 19 and 30 more sinks need 50 in all, but at most 3" in result.explanation
    assert len(result.convergence.details["starved_sinks"]) == 50


def test_one_whole_unit_short_of_a_large_total_is_infeasible():
    assert solve(create(supply=[10**14], demand=[10**14, 1], costs=[[1, 1]])).status == "infeasible"


def test_a_small_customer_without_a_route_is_not_put_down_to_rounding():
    result = solve(create(supply=[2e10], demand=[1e10, 0.5], costs=[[1, None]]))
    assert "sink 1 needs 0.5, but at most 0 can reach it." in result.explanation


@pytest.mark.parametrize(("third", "status"), [(0.3333333333, "optimal"), (0.333333, "infeasible")])
def test_totals_may_differ_by_rounding_and_no_more(third, status):
    result = solve(create(supply=[third] * 3, demand=[1], costs=[[1], [2], [3]]))
    assert result.status == status
    assert bool(result.warnings) == (status == "optimal")


def test_decimal_amounts_give_decimal_flows():
    result = solve(create(supply=[0.3, 0.4], demand=[0.1, 0.6], costs=[[1, 2], [9, 2]]))
    assert amounts_of(result) == [0.1, 0.2, 0.4]


def test_rounding_in_the_amounts_sends_nothing_over_a_closed_lane():
    costs = np.where(np.arange(12)[:, None] // 3 == np.arange(28) // 7, 1.0, 1e15)
    result = solve(create(supply=np.full(12, 1 / 12), demand=np.full(28, 1 / 28), costs=costs))
    assert result.objective == pytest.approx(1, rel=1e-12)


def test_weights_with_vanishing_tails_are_solved():
    line = np.linspace(0, 1, 400)
    supply, demand = np.exp(-((line - 0.2) ** 2) * 900), np.exp(-((line - 0.7) ** 2) * 900)
    points = {"source_points": line[:, None], "sink_points": line[:, None]}
    result = solve(create(supply=supply / supply.sum(), demand=demand / demand.sum(), **points))
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.5, rel=1e-9))


def test_large_whole_numbers_give_an_exact_cost():
    big = 3 * 10**9 + 1
    result = solve(create(supply=[big, 7], demand=[big + 6, 1], costs=[[big, big + 5], [2, 1]]))
    assert (result.objective, amounts_of(result)) == (big * big + 13, [big, 6, 1])


@pytest.mark.parametrize("plenty", [1e18, 1e30, 1e150])
def test_an_amount_that_means_plenty_does_not_drown_the_others(plenty):
    costs = [[9, 9], [1, 2]]
    assert amounts_of(solve(create(supply=[plenty, 3], demand=[2, 5], costs=costs))) == [4, 2, 1]
    short = solve(create(supply=[4, 3], demand=[2, plenty], costs=costs, allow_shortage=True))
    assert (sum(amounts_of(short)), short.objective) == (7, 40)
    limited = create(
        supply=[plenty, 3], demand=[2, plenty], costs=costs, capacities=[[5, 6], [7, 8]], allow_shortage=True
    )
    assert amounts_of(solve(limited)) == [2, 6, 3]


@pytest.mark.parametrize("scale", [1e-200, 1e-14, 1e100])
def test_points_of_any_scale_are_solved(scale):
    points = {"source_points": np.array([[0, 0], [6, 8]]) * scale, "sink_points": np.array([[9, 12], [3, 4]]) * scale}
    assert solve(create(supply=[1, 1], demand=[1, 1], **points)).objective / scale == pytest.approx(10)


def test_equal_costs_need_few_pivots():
    result = solve(create(supply=np.ones(700), demand=np.ones(700), costs=np.full((700, 700), 5)))
    assert result.objective == 3500
    assert result.convergence.iterations < 20_000


def test_a_matrix_of_distances_is_coarsened_like_its_points_and_a_random_one_is_not():
    points = random_points(500)
    matrix = ((points.source_points[:, None] - points.sink_points) ** 2).sum(axis=2)
    results = solve(points), solve(create(supply=points.supply, demand=points.demand, costs=matrix))
    assert results[0].objective == pytest.approx(results[1].objective, rel=1e-12)
    assert all(result.convergence.details["coarse_levels"] > 0 for result in results)
    assert solve(random_dense(500)).convergence.details["coarse_levels"] == 0


def test_tight_capacities_match_a_linear_program():
    problem = random_routes(60, 3000)
    assert solve(problem).objective == pytest.approx(by_linear_program(problem)[1], rel=1e-12)


def test_an_initial_solution_is_never_made_worse():
    problem = random_dense(80)
    best = solve(problem)
    assert solve(problem, initial_solution=best.solution, iteration_limit=1).objective == best.objective
    assert solve(problem, initial_solution=best.solution).status == "optimal"


@pytest.mark.parametrize("limit", [1, None])
def test_an_initial_solution_that_ships_too_little_is_replaced(limit):
    dense = random_dense(40)
    problem = create(supply=dense.supply, demand=dense.demand + 5, costs=dense.costs, allow_shortage=True)
    result = solve(problem, initial_solution={"flows": []}, iteration_limit=limit)
    assert flow_table(problem, result).sum() == problem.supply.sum()


def test_an_early_stop_on_points_gives_a_plan_from_the_coarse_copy():
    problem = random_points(1500)
    best = solve(problem)
    early = solve(problem, iteration_limit=best.convergence.iterations // 2)
    assert (early.status, early.stop_reason) == ("feasible", "iteration_limit")
    assert early.bound <= best.objective < early.objective < 3 * best.objective


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("make", [random_points, random_dense])
def test_a_cancel_before_any_work_still_gives_a_plan_and_a_bound(make, sense):
    problem = create(**make(50).to_json() | {"sense": sense})
    cancel = threading.Event()
    cancel.set()
    run = Run(problem, Options(), Budget(Options(), cancel=cancel))
    standing = verify_run(problem, run, network_simplex.solve(problem, run)).best
    assert problem.sign * standing.bound < problem.sign * solve(problem).objective < problem.sign * standing.objective


def test_a_target_gap_ends_the_search_early():
    result = solve(random_points(1500), target_gap=0.9)
    assert (result.stop_reason, result.gap <= 0.9) == ("target_gap", True)


def test_thousands_of_points_reach_a_known_optimum():
    """Under squared distances, the best plan for a shifted copy of the sources is the shift itself."""
    random = np.random.default_rng(0)
    points, amounts = random.integers(0, 1000, (2_600, 2)), random.integers(1, 9, 2_600)
    places = {"source_points": points, "sink_points": (points + np.array([3, 4]))[::-1], "metric": "sqeuclidean"}
    result = solve(TransportationProblem.create(supply=amounts, demand=amounts[::-1], **places))
    assert (result.status, result.objective) == ("optimal", 25 * amounts.sum())
    assert result.convergence.details["coarse_levels"] > 1


def test_nothing_to_ship_costs_nothing():
    result = solve(TransportationProblem.create(supply=[0, 0], demand=[0], costs=[[4], [7]]))
    assert (result.status, result.objective) == ("optimal", 0)
