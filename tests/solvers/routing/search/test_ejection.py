"""The search ends once the stops have joined, so these plans are the chains' work. `solve` checks each."""

import numpy as np
import pytest

from solvers import RoutingProblem, solve
from solvers.routing.search import engine, joining
from solvers.routing.search.construction import insert_unserved
from tests.solvers.routing.search.days import FEATURES, day, plan_of


def joined(problem, start):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joining, "_raise_weights", lambda *_: None)
        patch.setattr(
            engine,
            "_improve",
            lambda state: state.incomplete_start and joining.join(state, state.incomplete_start, 10**6),
        )
        return solve(problem, iteration_limit=10**6, initial_solution=start)


def rays(limit, stop=lambda k: {}):
    """Four vans serve three stops each on neighbouring rays, but the last only two. Stop 11 is new, on the first ray.

    The outer stop of each ray leans towards the next ray, and the new one away from it.
    """
    places = [(reach, 20 * ray + lean) for ray in range(4) for reach, lean in ((99, 0), (101, 0), (100, 9))]
    reach, angle = np.array([*places[:-1], (100, -2)]).T
    points = np.column_stack([reach * np.cos(np.radians(angle)), reach * np.sin(np.radians(angle))])
    problem = RoutingProblem.create(
        coordinates=np.vstack([[0, 0], points]),
        vehicles=[{"start": 0, "count": 5, **limit}],
        stops=[{"place": 1 + k, "delivery": [0, 1], **stop(k)} for k in range(12)],
    )
    start = plan_of(*((0, range(first, min(11, first + 3))) for first in range(0, 12, 3)))
    routes = joined(problem, start).solution["routes"]
    return sorted(sorted(visit["index"] for visit in route["visits"]) for route in routes)


@pytest.mark.parametrize(
    "limit", [{"capacity": [9, 3]}, {"max_stops": 3}, {"capacity": [9, 3], "distance_cost": 0, "duration_cost": 1}]
)
def test_each_full_van_hands_a_stop_to_the_next(limit):
    assert rays({"capacity": [9, 9]} | limit) == [[0, 1, 11], [2, 3, 4], [5, 6, 7], [8, 9, 10]]


def test_time_is_made_as_room_is():
    routes = rays({"capacity": [9, 9], "shift": [0, 3_400]}, lambda k: {"service": 1_000})
    assert routes == [[0, 1, 11], [2, 3, 4], [5, 6, 7], [8, 9, 10]]


def test_a_chain_that_breaks_a_limit_which_it_does_not_know_is_taken_back():
    assert rays({"capacity": [9, 3], "max_distance": 218.5}) == [[0, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10], [11]]


def six_stops_joined(seed, *without):
    random = np.random.default_rng(seed)
    names = [name for name in FEATURES.split() if name not in ("pickups", "reloads", "shipments", *without)]
    fields = day(80, seed, [name for name in names if random.random() < 0.4]).to_json()
    earlier = solve(RoutingProblem.create(**fields | {"stops": fields["stops"][:-6]}), iteration_limit=2_000)
    return joined(RoutingProblem.create(**fields), earlier.solution)


@pytest.mark.parametrize("seed", range(12))
def test_stops_join_a_plan_with_any_mix_of_features(seed):
    assert six_stops_joined(seed).status == "feasible"


def test_chains_add_most_required_stops(monkeypatch):
    left = []
    monkeypatch.setattr(
        joining, "insert_unserved", lambda plan, budget: (left.append(plan.missing), insert_unserved(plan, budget))
    )
    for seed in range(12):
        assert six_stops_joined(seed, "penalties").status == "feasible", seed
    assert len(left) == 12
    assert np.mean(left) < 3
