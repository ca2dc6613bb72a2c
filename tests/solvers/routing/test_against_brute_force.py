"""Random mixes of all features, against trying everything."""

import functools

import pytest

from solvers import RoutingProblem, Status, solve
from tests.solvers.routing import brute_force
from tests.solvers.routing.instances import FEATURES, FURTHER, PROVEN, random_body, random_mix


@functools.cache
def mixed_case(seed):
    features = random_mix(seed, FEATURES + FURTHER * (seed % 2))
    if "reload" in features:  # the search does not reload just to take a shortcut, so leave it none
        features -= {"matrix", "forbidden", "durations", "rounded"}
    body = random_body(seed, features, tasks=3 if "reload" in features else 4)
    return body, brute_force.optimum(body)


def require_optimum(body, best, result):
    if best is None:
        assert result.status in (Status.INFEASIBLE, Status.NO_SOLUTION), body
        assert result.explanation
        return
    assert result.solution is not None, (body, best, result.explanation)
    left_out = [body[each["kind"] + "s"][each["index"]] for each in result.solution["unserved"]]
    assert (brute_force.shortfall(left_out), result.objective) == pytest.approx(best), body
    for route in [] if "longest_route_cost" in body else result.solution["routes"]:
        visits = [
            (each["kind"], each.get("index", each.get("place"))) for each in route["visits"] if each["kind"] != "break"
        ]
        timing = brute_force.best_timing(body, body["vehicles"][route["vehicle"]], visits)
        assert (route["cost"], route["duration"], route["departure"]) == pytest.approx(timing), body


@pytest.mark.parametrize("seeds", [range(k, k + 60) for k in (0, 60)], ids=str)
def test_small_instances_are_proven(seeds):
    statuses = set()
    for seed in seeds:
        body = random_body(seed, random_mix(seed, PROVEN + FURTHER * (seed % 2)), tasks=5 if seed % 4 == 0 else 4)
        best, result = brute_force.optimum(body), solve(RoutingProblem.create(**body))
        assert result.status is (Status.INFEASIBLE if best is None else Status.OPTIMAL), body
        require_optimum(body, best, result)
        statuses.add(result.status)
    assert len(statuses) == 2


@pytest.mark.parametrize("method", ["auto", "ruin-and-recreate"])
@pytest.mark.parametrize("seeds", [range(50), range(50, 100), [332]], ids=str)
def test_every_mix_of_features_reaches_its_optimum(method, seeds):
    for seed in seeds:
        body, best = mixed_case(seed)
        require_optimum(body, best, solve(RoutingProblem.create(**body), method=method, iteration_limit=3_000))
