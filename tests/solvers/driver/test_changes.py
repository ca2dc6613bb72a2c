"""`apply_changes`: the changed instance is the one that a caller would have written, and the start fits it."""

import numpy as np
import pytest

from solvers import InvalidInput, apply_changes, create_problem, solve

TOUR = {"coordinates": [[0, 0], [4, 0], [4, 3], [0, 3]], "names": ["a", "b", "c", "d"], "start": "c"}
PLAN = {"supply": [5, 5], "demand": [4, 4], "costs": [[1, 9], [9, 1]]}
NETWORK = {
    "nodes": [
        {"name": "Mill", "supply": 40},
        {"name": "East"},
        {"name": "West", "fixed_cost": 5},
        {"name": "Town", "demand": 30},
    ],
    "lanes": [
        {"from": "Mill", "to": "East", "cost": 1},
        {"from": "East", "to": "Town", "cost": 1},
        {"from": "Mill", "to": "West", "cost": 2},
        {"from": "West", "to": "Town", "cost": 2},
    ],
}
MODEL = {
    "sense": "max",
    "variables": [{"name": name, "type": "integer", "upper": 4} for name in "xyz"],
    "objective": {"linear": {"x": 3, "y": 2, "z": 1}},
    "constraints": [{"name": "room", "terms": {"x": 1, "y": 1, "z": 1}, "upper": 9}],
}
FLEET = {
    "coordinates": [[0, 0], [3, 0], [0, 4], [-5, 0]],
    "names": ["depot", "east", "north", "west"],
    "vehicles": [{"name": "small", "start": "depot", "capacity": 2}, {"name": "big", "start": "depot", "capacity": 9}],
    "stops": [{"name": name, "place": name, "delivery": 2} for name in ("east", "north", "west")],
}


def changed(kind, fields, changes):
    problem = create_problem(fields, kind)
    return apply_changes(problem, solve(problem, iteration_limit=50, seed=1).solution, changes)


@pytest.mark.parametrize(
    ("kind", "fields", "changes", "objective"),
    [
        ("tsp", TOUR, {"coordinates": {"append": [[2, 4.5]]}, "names": {"append": ["e"]}}, 15),
        ("tsp", TOUR, {"coordinates": TOUR["coordinates"][1:], "names": ["b", "c", "d"]}, 12),
        ("tsp", {"matrix": [[0, 1], [2, 0]]}, {"matrix": {"append_columns": [[9, 3]], "append": [[4, None, 0]]}}, 8),
        ("transportation", PLAN, {"demand": [6, 4]}, 18),
        ("transportation", PLAN, {"supply": {"append": [8]}, "costs": {"append": [[0, 0.5]]}}, 2),
        ("transportation", NETWORK, {"nodes": [{"name": "Town", "demand": 40}]}, 80),
        ("transportation", NETWORK, {"nodes": [{"name": "East", "capacity": 0}]}, 125),
        (
            "transportation",
            NETWORK,
            {"nodes": [{"name": "East", "remove": True}], "lanes": [{"index": k, "remove": True} for k in (0, 1)]},
            125,
        ),
        ("integer", MODEL, {"variables": [{"name": "x", "upper": 1}]}, 15),
        ("integer", MODEL, {"constraints": [{"name": "room", "terms": {"z": None}}]}, 24),
        ("integer", MODEL, {"constraints": [{"name": "pair", "terms": {"x": 1, "y": 1}, "upper": 5}]}, 18),
        ("integer", MODEL, {"variables": [{"index": 0, "name": "w"}]}, 21),
        ("routing", FLEET, {"vehicles": [{"name": "big", "capacity": 4}]}, 15 + 41**0.5),
        ("routing", FLEET, {"stops": [{"name": "east", "remove": True}, {"name": "north", "remove": True}]}, 10),
        (
            "routing",
            FLEET,
            {"vehicles": [{"name": "small", "remove": True}], "stops": [{"index": 2, "remove": True}]},
            12,
        ),
    ],
)
def test_the_changed_instance_is_solved_from_the_earlier_answer(kind, fields, changes, objective):
    problem, start = changed(kind, fields, changes)
    result = solve(problem, initial_solution=start, time_limit=10)
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))


def test_the_earlier_instance_and_answer_are_left_as_they_were():
    problem = create_problem(FLEET, "routing")
    solution = solve(problem).solution
    before = repr((problem.to_json(), solution))
    apply_changes(problem, solution, {"stops": [{"index": 0, "remove": True}, {"index": 1, "delivery": 1}]})
    assert repr((problem.to_json(), solution)) == before


def test_what_points_at_an_item_follows_it():
    problem, start = changed("tsp", TOUR, {"coordinates": TOUR["coordinates"][1:], "names": ["b", "c", "d"]})
    assert problem.names[problem.start] == "c"
    assert sorted(start["tour"]) == [0, 1, 2]

    pinned = FLEET | {"stops": [*FLEET["stops"][:2], FLEET["stops"][2] | {"vehicle": 1}]}
    gone = [{"index": 0, "remove": True}]
    problem, start = changed("routing", pinned, {"vehicles": gone, "stops": gone})
    (route,) = start["routes"]
    assert route["vehicle"] == 0
    assert {(visit["index"], visit["place"]) for visit in route["visits"]} == {(0, 2), (1, 3)}
    assert solve(problem, initial_solution=start).solution["routes"][0]["vehicle_name"] == "big"


@pytest.mark.parametrize(
    ("kind", "fields", "changes", "pointer", "words"),
    [
        ("tsp", TOUR, {"nmes": []}, "/changes/nmes", "'names'"),
        ("tsp", TOUR, [], "/changes", "object"),
        ("tsp", TOUR, {"coordinates": {"append": [[1]]}}, "/changes/coordinates/append/0", "2 numbers"),
        ("tsp", TOUR, {"coordinates": {"append": [[1, 1]]}}, "/changes", "/names"),
        ("tsp", TOUR, {"coordinates": TOUR["coordinates"][:2], "names": ["a", "b"]}, "/changes/names", "/start"),
        (
            "transportation",
            NETWORK,
            {"nodes": [{"name": "East", "remove": True}]},
            "/changes/nodes",
            "'East' is removed from nodes, but is still named at /lanes/1/from, /lanes/0/to.",
        ),
        ("transportation", NETWORK, {"nodes": [{"name": "Eats", "remove": True}]}, "/changes/nodes/0/name", "'East'"),
        ("transportation", NETWORK, {"nodes": [{"name": "Town", "demand": -1}]}, "/changes/nodes/0/demand", "negative"),
        ("transportation", NETWORK, {"lanes": [{"index": 4, "cost": 1}]}, "/changes/lanes/0/index", "4"),
        ("transportation", NETWORK, {"lanes": [{"remove": True}]}, "/changes/lanes/0", "name or index"),
        ("integer", MODEL, {"variables": [{"name": "y", "remove": True}]}, "/changes/variables", "'y'"),
        ("routing", FLEET, {"stops": [{"index": 0, "remove": True}, {"index": 0}]}, "/changes/stops/1", "earlier"),
        ("routing", FLEET, {"stops": [{"place": "south"}]}, "/changes/stops/0/place", "south"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_at_its_place(kind, fields, changes, pointer, words):
    with pytest.raises(InvalidInput) as error:
        apply_changes(create_problem(fields, kind), None, changes)
    assert error.value.faults[0].pointer == pointer
    assert words in error.value.faults[0].detail


@pytest.mark.parametrize("ends", [{}, {"start": 7}, {"closed": False}, {"start": 3, "end": 5, "closed": False}])
@pytest.mark.parametrize("seed", range(3))
def test_a_partial_tour_with_repeats_is_completed(ends, seed):
    random = np.random.default_rng(seed)
    problem = create_problem({"coordinates": random.random((30, 2)), **ends}, "tsp")
    tour, warnings = problem.read_start({"tour": [*random.integers(0, 30, 25).tolist(), 30]}, "")
    assert problem.check(tour).feasible
    assert "30, which the instance lacks" in warnings[0]


def test_a_start_that_cannot_be_repaired_is_ignored_with_a_warning():
    result = solve(
        create_problem(PLAN, "transportation"), initial_solution={"flows": [{"from": 0, "to": 0, "amount": 1}]}
    )
    assert result.objective == 8
    assert "was ignored" in result.warnings[0]
