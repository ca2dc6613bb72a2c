"""Which engine takes an instance, and planning again from an earlier plan."""

import random
from itertools import pairwise

import pytest

from solvers import Options, Resumption, RoutingProblem, Status, TspProblem, solve
from tests.solvers.routing.instances import deliveries, random_body


def solved(body, **options):
    return solve(RoutingProblem.create(**body), **{"iteration_limit": 500} | options)


def orders(result):
    return [[visit["name"] for visit in route["visits"]] for route in result.solution["routes"]]


def test_nothing_to_do_is_optimal():
    for stops, cost in (([], 0), ([{"place": 0, "delivery": 99, "penalty": 4}] * 12, 48)):
        result = solved(deliveries(0) | {"stops": stops})
        assert (result.status, result.objective, result.solution["routes"]) == (Status.OPTIMAL, cost, [])


def test_ten_stops_are_proven_with_any_fleet():
    body = deliveries(10)
    for k, stop in enumerate(body["stops"]):
        stop["windows"] = [[200 * (k % 4), 1_500 + 100 * k]]
    body["vehicles"] = [{"start": k % 11, "capacity": 10 + k % 13, "fixed_cost": 9 * (k % 13)} for k in range(40)]
    proven, searched = solved(body), solved(body, method="ruin-and-recreate", iteration_limit=20_000)
    assert (proven.status, proven.method, proven.bound) == (Status.OPTIMAL, "dynamic-programming", proven.objective)
    assert proven.objective <= searched.objective + 1e-9
    assert searched.objective < 1.05 * proven.objective


def test_a_proof_that_runs_out_of_room_leaves_the_instance_to_the_search(monkeypatch):
    monkeypatch.setattr("solvers.routing.exact.dynamic_programming.label_subsets", lambda *_: False)
    result = solved(deliveries(8))
    assert (result.status, result.method, result.bound) == (Status.FEASIBLE, "ruin-and-recreate", None)


def test_a_plain_tour_goes_to_the_tour_engine():
    body = deliveries(40, count=1, capacity=400, fixed_cost=7, distance_cost=2, duration_cost=0.5, speed_factor=0.5)
    length = solve(TspProblem.create(coordinates=body["coordinates"])).objective
    result = solved(body)
    assert (result.status, result.method) == (Status.OPTIMAL, "exact")
    assert result.objective == result.bound == pytest.approx(7 + 3 * length + 0.5 * 5 * 40)
    assert solved(body, initial_solution=result.solution).objective == pytest.approx(result.objective)


def test_a_large_tour_has_the_tour_engine_s_bound():
    result = solved(deliveries(700, count=1, capacity=None, fixed_cost=50_000, distance_cost=3))
    assert result.method == "lin-kernighan"
    assert 0.95 * result.objective < result.bound < result.objective


def test_every_form_of_plain_tour_has_the_optimum_that_is_proven_for_a_fleet(monkeypatch):
    shapes = ("matrix", "forbidden", "durations", "rounded", "open_end", "free_start", "other_end", "speed_factor")
    for seed in range(60):
        features = {"duration_cost", "release", *random.Random(seed).sample([*shapes, "shared_places"], 4)}
        body = random_body(seed, features, tasks=1 + seed % 7)
        body["vehicles"][0]["count"] = 1
        body |= {"metric": ("geo", "dimacs")[seed % 2]} if seed % 3 == 0 and "metric" in body else {}
        proven = solved(body)
        with monkeypatch.context() as patch:
            patch.setattr("solvers.routing.auto.beyond_proof", lambda problem: "It is not wanted.")
            toured = solved(body)
        assert (toured.status, toured.objective) == (proven.status, pytest.approx(proven.objective)), body


@pytest.fixture(scope="module")
def morning():
    return solved(deliveries(60), iteration_limit=30_000)


def test_a_feasible_start_is_never_made_worse(morning):
    untimed = {"routes": [{"vehicle": "van", "visits": names} for names in orders(morning)]}
    for start in (morning.solution, untimed):
        result = solved(deliveries(60), initial_solution=start, iteration_limit=20, seed=9, runs=2)
        assert result.objective <= morning.objective + 1e-9
        assert result.warnings == []


def test_stale_times_are_found_again(morning):
    result = solved(deliveries(60, shift=[100, None]), initial_solution=morning.solution, iteration_limit=1)
    assert result.convergence.trace[0]["objective"] == pytest.approx(morning.objective)
    assert {route["departure"] for route in result.solution["routes"]} == {100}


def test_new_stops_are_added_and_cancelled_ones_passed_over(morning):
    body = deliveries(63)
    del body["stops"][5]  # so the later indices are out of date, and only the names hold
    result = solved(body, initial_solution=morning.solution, iteration_limit=1)
    assert result.solution["unserved"] == []
    assert len(result.warnings) == 1
    assert "the stop 'S5'" in result.warnings[0]
    arcs = [{arc for names in orders(each) for arc in pairwise(names)} for each in (morning, result)]
    assert len(arcs[0] & arcs[1]) > 0.7 * len(arcs[0])


def test_committed_stops_are_kept_against_the_start(morning):
    body, committed = deliveries(60), [orders(morning)[0][1], orders(morning)[1][0]]
    body["vehicles"].insert(0, {"name": "on the road", "start": 7, "end": 0, "capacity": 30, "committed": committed})
    result = solved(body, initial_solution=morning.solution)
    (route,) = (route for route in result.solution["routes"] if route["vehicle_name"] == "on the road")
    assert [visit["name"] for visit in route["visits"][:2]] == committed


def test_any_start_is_repaired():
    for seed in range(60):
        rng, body = random.Random(seed), random_body(seed, tasks=8) | {"allow_unserved": True}
        for vehicle in body["vehicles"]:
            vehicle.pop("committed", None)
        visits = [{"kind": kind, "index": k} for kind in ("stop", "pickup", "delivery", "break") for k in range(5)]
        visits += [*range(9), *({"kind": "reload", "place": k} for k in (0, 0, 1, 9))]
        start = {"routes": [{"vehicle": rng.randrange(3), "visits": rng.choices(visits, k=14)} for _ in range(4)]}
        result = solved(body, method="ruin-and-recreate", initial_solution=start, iteration_limit=50)
        assert result.solution is not None, (body, start)


def test_serving_more_outranks_a_cheaper_start():
    result = solved(deliveries(20) | {"allow_unserved": True}, initial_solution={"routes": [{"visits": [0]}]}, runs=2)
    assert result.solution["unserved"] == []


def test_an_interrupted_job_goes_on_from_its_stored_answer(morning):
    problem = RoutingProblem.create(**deliveries(60))
    options = Resumption(problem, Options(time_limit=0.2), morning).options
    assert solve(problem, options).convergence.trace[0]["objective"] == pytest.approx(morning.objective)
