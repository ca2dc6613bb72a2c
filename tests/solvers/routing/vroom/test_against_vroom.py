"""Seeded random requests, with VROOM's plan mode as the judge."""

import random

import pytest

from solvers import Limits, VroomExchange, solve
from tests.solvers.routing.vroom.requests import FEATURES, judged, random_request, with_steps

TOTALS = ("cost", "setup", "service", "duration", "distance", "priority", "delivery", "pickup", "amount")
OF_STEPS = ("type", "id", "job", "description", "location_index", "setup", "service", "load")


def planned(request):
    return VroomExchange(request | {"options": {"c": True}}, Limits()).reply(None)


def causes(holder):
    return sorted(each["cause"] for each in holder["violations"] if "duration" not in each)


def off_time(holder):
    return sum(each.get("duration", 0) for each in holder["violations"])


def require_alike(request, ours, theirs):
    """With a speed factor, VROOM rounds each time before it sums and prices them."""
    scaled = {each["id"] for each in request["vehicles"] if "speed_factor" in each}
    assert ours.keys() == theirs.keys(), theirs
    assert ours["summary"].keys() | {"computing_times"} == theirs["summary"].keys()
    assert sorted(ours["unassigned"], key=lambda each: each["id"]) == sorted(
        theirs["unassigned"], key=lambda each: each["id"]
    )
    for route, other in zip(ours["routes"], theirs["routes"], strict=True):
        assert route.keys() == other.keys()
        for key in TOTALS:
            assert route.get(key) == pytest.approx(
                other.get(key), abs=2 * (route["vehicle"] in scaled and key in ("cost", "duration"))
            ), key
        assert causes(route) == causes(other)
        for step, twin in zip(route["steps"], other["steps"], strict=True):
            assert step.keys() == twin.keys()
            assert (causes(step), *map(step.get, OF_STEPS)) == (causes(twin), *map(twin.get, OF_STEPS))


@pytest.mark.parametrize("seed", range(8))
def test_vroom_finds_no_violation_in_our_routes_and_counts_the_same(seed):
    request = random_request(seed, None if seed else FEATURES)
    exchange = VroomExchange(request, Limits())
    ours = exchange.reply(solve(exchange.problem, iteration_limit=500, seed=seed).solution)
    theirs = judged(with_steps(request, ours))
    assert ours["routes"] and theirs["summary"]["violations"] == []
    require_alike(request, ours, theirs)
    assert planned(with_steps(request, ours))["summary"]["violations"] == []


@pytest.mark.parametrize("seed", range(6))
def test_plan_mode_finds_the_violations_that_vroom_finds(seed):
    rng, request = random.Random(seed), random_request(seed, None if seed else FEATURES)
    tasks = [("job", each) for each in request["jobs"]]
    tasks += [(end, each[end]) for each in request["shipments"] for end in ("pickup", "delivery")]
    steps = [{"type": kind, "id": each["id"]} for kind, each in rng.sample(tasks, len(tasks) - 1)]
    for k, vehicle in enumerate(request["vehicles"]):
        vehicle["steps"] = own = steps[k::3]
        own[0] |= {rng.choice(["service_at", "service_after", "service_before"]): rng.randint(3000, 4000)}
        for rest in vehicle.get("breaks", [])[: rng.randint(1, 2)]:
            own.insert(rng.randint(1, len(own)), {"type": "break", "id": rest["id"]})
    ours, theirs = planned(request), judged(request)
    require_alike(request, ours, theirs)
    for route, other in zip(ours["routes"], theirs["routes"], strict=True):
        assert off_time(route) == pytest.approx(off_time(other), abs=len(route["steps"]) / 2)  # each step is rounded
