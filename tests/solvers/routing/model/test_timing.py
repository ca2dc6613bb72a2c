"""The times that a caller leaves out."""

import random

import pytest

from solvers import RoutingProblem
from tests.solvers.routing import brute_force
from tests.solvers.routing.instances import random_body, random_mix

TIMING = ("windows", "several_windows", "shift", "max_duration", "release", "reload", "duration_cost", "free_start")
LINE = {"coordinates": [[0, 0], [10, 0], [20, 0]], "names": ["Depot", "Mill", "Quay"]}


def scored(body, routes):
    problem = RoutingProblem.create(**body)
    plan = problem.read_solution({"routes": routes}, "")
    return problem.check(plan), problem.write_solution(plan)["routes"]


def test_the_cheapest_timing_that_waits_least_and_then_starts_earliest():
    on_time = 0
    for seed in range(400):
        rng = random.Random(seed)
        features = random_mix(seed, TIMING) | {each for each in ("soft_windows", "breaks") if rng.random() < 0.6}
        body = random_body(seed, features)
        (vehicle,), stops = body["vehicles"], body["stops"]
        vehicle.pop("capacity", None)
        order = sorted(range(len(stops)), key=lambda k: stops[k].get("windows", [[50]])[0][0] + rng.randint(0, 40))
        visits = [("stop", k) for k in order]
        if "reload" in vehicle:
            visits.insert(rng.randint(0, 4), ("reload", vehicle["reload"]["places"][0]))
        listed = [{"kind": kind, "place" if kind == "reload" else "index": k} for kind, k in visits]
        verdict, (route,) = scored(body, [{"visits": listed}])
        best = brute_force.best_timing(body, vehicle, visits)
        assert verdict.feasible == (best is not None), (body, visits)
        if best:
            assert (route["cost"], route["duration"], route["departure"]) == pytest.approx(best), (body, visits)
            on_time += 1
    assert 100 < on_time < 390


def test_lateness_may_be_worth_a_shorter_longest_route():
    stops = [
        {"place": 1, "windows": [[10, 10]], "lateness_cost": 1},
        {"place": 2, "windows": [[100, 100]]},
        {"place": 2, "service": 30},
    ]
    body = LINE | {"vehicles": [{"start": 0, "count": 2}], "stops": stops, "longest_route_cost": 3}
    verdict, routes = scored(body, [{"visits": [0, 1]}, {"visits": [2]}])
    assert [(route["departure"], route["duration"]) for route in routes] == [(50, 70), (0, 70)]
    assert verdict.objective == 80 + 50 + 3 * 70


def test_the_check_names_the_visit_that_cannot_be_on_time():
    stops = [{"place": 2, "service": 5}, {"name": "Flour", "place": 1, "windows": [[0, 30]]}]
    verdict, _ = scored(LINE | {"vehicles": [{"name": "van", "start": 0}], "stops": stops}, [{"visits": [0, "Flour"]}])
    assert verdict.violations == ["Flour on route 0 (van) starts at 35, after its window closes at 30."]
    assert verdict.objective == 40


def test_times_and_breaks_that_are_given_stay():
    vehicle = {"start": 0, "breaks": [{"window": [0, 500], "service": 15}]}
    body = LINE | {"vehicles": [vehicle], "stops": [{"place": 1}, {"place": 2}]}
    visits = [0, {"kind": "break", "index": 0}, {"index": 1, "start": "01:40"}]
    verdict, (route,) = scored(body, [{"departure": 7, "visits": visits}])
    assert verdict.feasible
    assert [(each["kind"], each["start"]) for each in route["visits"]] == [("stop", 17), ("break", 17), ("stop", 100)]
    assert (route["departure"], route["visits"][2]["arrival"], route["finish"]) == (7, 42, 120)


def test_a_limit_that_no_timing_keeps_is_named():
    for limit, words in (({"max_duration": 19}, "max_duration of 19"), ({"shift": [0, 19]}, "shift ends at 19")):
        verdict, _ = scored(LINE | {"vehicles": [{"start": 0, **limit}], "stops": [{"place": 1}]}, [{"visits": [0]}])
        assert len(verdict.violations) == 1
        assert words in verdict.violations[0]
    clashing = [{"window": [5, 5], "service": 9}] * 2
    verdict, _ = scored(LINE | {"vehicles": [{"breaks": clashing}], "stops": [{"place": 1}]}, [{"visits": [0]}])
    assert "after its window closes at 5" in verdict.violations[0]
