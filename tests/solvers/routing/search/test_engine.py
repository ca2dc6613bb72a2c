"""The search on instances too large for brute force. `solve` checks each plan and its cost independently."""

from itertools import pairwise

import numpy as np
import pytest

from solvers import RoutingProblem, solve
from solvers.routing.search import joining
from tests.solvers.routing.search.days import FEATURES, day, plan_of


def clusters(count, **vehicle):
    """Rows of five stops, each far out on a ray of its own. A van holds one row, so the best plan is known."""
    angles = 2 * np.pi * np.arange(count).repeat(5) / count
    points = np.tile(1000 + np.arange(5), count)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    stops = [{"place": 1 + k, "delivery": 1} for k in range(5 * count)]
    vehicles = [{"start": 0, "count": None, "capacity": 5, **vehicle}]
    return RoutingProblem.create(coordinates=np.vstack([[0, 0], points]), vehicles=vehicles, stops=stops)


@pytest.mark.parametrize("seed", range(16))
def test_any_mix_of_features_is_served_in_full_and_improved(seed):
    random = np.random.default_rng(seed)
    problem = day(60, seed, [name for name in FEATURES.split() if random.random() < 0.4])
    result = solve(problem, iteration_limit=1_500, threads=1 + seed % 2, seed=seed)
    objectives = [point["objective"] for point in result.convergence.trace]
    assert result.status == "feasible"
    assert objectives[-1] < objectives[0]
    assert all(later <= earlier * (1 + 1e-12) for earlier, later in pairwise(objectives))


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_shuffled_plan_is_sorted_out_on_any_number_of_threads(threads):
    shuffled = np.random.default_rng(0).permutation(300).reshape(60, 5)
    start = plan_of(*((0, stops) for stops in shuffled))
    result = solve(clusters(60), iteration_limit=100_000, threads=threads, initial_solution=start)
    assert result.objective == pytest.approx(60 * 2008, rel=1e-3)


def test_parts_on_threads_share_a_limited_fleet_and_the_unserved_jobs():
    result = solve(day(300, 0, ["penalties", "shipments", "skills"]), iteration_limit=3_000, threads=2)
    assert result.status == "feasible"
    assert {each["reason"] for each in result.solution["unserved"]} <= {"penalty"}


def test_a_seed_and_an_iteration_limit_give_one_answer():
    first, again, other = (
        solve(day(80, 0, ["windows"]), iteration_limit=500, seed=seed).solution for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_fleet_with_no_spare_room_is_packed():
    random = np.random.default_rng(0)
    amounts = np.diff(np.sort([[0, *random.choice(np.arange(1, 100), 4, replace=False), 100] for _ in range(8)]))
    stops = [{"place": 1 + k, "delivery": int(amount)} for k, amount in enumerate(amounts.ravel())]
    vehicles = [{"start": 0, "count": 8, "capacity": 100}]
    problem = RoutingProblem.create(coordinates=random.random((41, 2)), vehicles=vehicles, stops=stops)
    assert solve(problem, iteration_limit=200_000).status == "feasible"


def test_stops_that_pay_only_together_are_served():
    points = [[0, 0], *([100, k / 10] for k in range(20))]
    stops = [{"place": 1 + k, "penalty": 11} for k in range(20)]
    problem = RoutingProblem.create(coordinates=points, vehicles=[{"start": 0}], stops=stops)
    result = solve(problem, iteration_limit=5_000, initial_solution={"routes": []})
    assert (result.solution["unserved"], result.objective) == ([], pytest.approx(201.918, abs=1e-3))


def test_the_break_that_must_end_first_is_taken_first():
    breaks = [{"window": [79, 82], "service": 12}, {"window": [65, 83], "service": 7}]
    problem = RoutingProblem.create(
        coordinates=[[0, 0], [3, 4]], vehicles=[{"start": 0, "breaks": breaks}], stops=[{"place": 1}]
    )
    [route] = solve(problem, iteration_limit=10).solution["routes"]
    assert [visit["index"] for visit in route["visits"] if visit["kind"] == "break"] == [1, 0]


def test_a_good_start_is_refined_beyond_what_a_short_search_reaches():
    fields = day(200, 0, ["windows"]).to_json()
    earlier = solve(RoutingProblem.create(**fields | {"stops": fields["stops"][:-2]}), iteration_limit=60_000)
    problem = RoutingProblem.create(**fields)
    repaired, refined = (solve(problem, iteration_limit=k, initial_solution=earlier.solution) for k in (1, 12_000))
    assert refined.objective < min(repaired.objective, solve(problem, iteration_limit=12_000).objective)


@pytest.mark.parametrize("fixed_cost", [0, 500])
@pytest.mark.parametrize("chained", [0, joining.MAX_CHAINED], ids=["weights", "chains"])
def test_a_large_stop_joins_full_vehicles_without_a_route_of_its_own(fixed_cost, chained, monkeypatch):
    monkeypatch.setattr(joining, "MAX_CHAINED", chained)
    random = np.random.default_rng(0)
    stops = [{"place": 1 + k, "delivery": int(amount)} for k, amount in enumerate([*random.integers(1, 20, 299), 30])]
    capacity = -(-sum(stop["delivery"] for stop in stops) // 20) + 1
    fields = {
        "coordinates": np.vstack([[-300, -300], random.random((300, 2)) * 100]),
        "vehicles": [{"start": 0, "count": 30, "capacity": capacity, "fixed_cost": fixed_cost}],
    }
    earlier = solve(RoutingProblem.create(**fields, stops=stops[:-1]), iteration_limit=100_000)
    problem = RoutingProblem.create(**fields, stops=stops)
    forced, joined = (solve(problem, iteration_limit=k, initial_solution=earlier.solution) for k in (1, 10_000))
    assert [len(each.solution["routes"]) for each in (earlier, forced, joined)] == [20, 21, 20]


def test_like_vehicles_keep_their_routes_when_a_stop_is_added():
    fields = clusters(4).to_json()
    fields["vehicles"] = [{"name": f"van {k}", "start": 0, "capacity": 5} for k in range(4)]
    start = plan_of((2, range(5)), (0, range(5, 10)), (3, range(10, 15)), (1, range(15, 19)))
    result = solve(RoutingProblem.create(**fields), iteration_limit=2_000, initial_solution=start)
    rows = {route["vehicle"]: {visit["index"] // 5 for visit in route["visits"]} for route in result.solution["routes"]}
    assert rows == {2: {0}, 0: {1}, 3: {2}, 1: {3}}
