"""Reading a request, and writing it out again."""

import copy
from dataclasses import fields

import numpy as np
import orjson
import pytest

from service.jobs.records import dumps
from solvers import InvalidInput, Limits, RoutingProblem, TooLarge, create_problem
from tests.service.instances import stored_and_read
from tests.solvers.routing.instances import random_body

BODY = {
    "coordinates": [[0, 0], [3, 4], [6, 8]],
    "names": ["Depot", "Mill", "Quay"],
    "vehicles": [{"name": "van", "start": "Depot", "capacity": [9, 9]}, {"name": "bike"}],
    "stops": [{"name": "Flour", "place": "Mill"}, {"place": 2}],
    "shipments": [{"pickup": {"place": 1}, "delivery": {"place": 2}}],
}
BREAK = {"window": [1, 2], "service": 1}


def changed(pointer, value, body=BODY):
    body = at = copy.deepcopy(body)
    *steps, last = (int(step) if step.isdigit() else step for step in pointer.split("/")[1:])
    for step in steps:
        at = at[step]
    at[last] = value
    return body


def assert_same(one, other):
    for field in fields(one):
        np.testing.assert_equal(getattr(one, field.name), getattr(other, field.name), err_msg=field.name)


@pytest.mark.parametrize(
    ("pointer", "value", "further", "words"),
    [
        ("/vehicles", [], "", "at least one"),
        ("/vehicles/1", 3, "", "an object"),
        ("/vehicles/1/start", "Dpot", "", "Did you mean 'Depot'"),
        ("/vehicles/1/end", 3, "", "from 0 to 2"),
        ("/vehicles/1/count", 1.5, "", "whole"),
        ("/vehicles/1/count", -1, "", "0 or more"),
        ("/vehicles/1/max_stops", 2.5, "", "whole"),
        ("/vehicles/1/capacity", 5, "", "/vehicles/0/capacity has 2"),
        ("/vehicles/1/capacity", [1, "a"], "/1", "a number"),
        ("/vehicles/0/capacity", [1] * 33, "", "32"),
        ("/vehicles/1/shift", ["22:00", "06:00"], "", "After midnight"),
        ("/vehicles/1/shift", ["8.30", 600], "/0", "08:30"),
        ("/vehicles/1/shift", [1, 2, 3], "", "a pair"),
        ("/vehicles/1/speed_factor", 0, "", "from 1e-09"),
        ("/vehicles/1/fixed_cost", -2, "", "0 or more"),
        ("/vehicles/1/fixed_cost", True, "", "found true"),
        ("/vehicles/1/skills", "cold", "", "a list"),
        ("/vehicles/1/skills", [["cold"]], "/0", "A skill"),
        ("/vehicles/1/breaks", [BREAK] * 9, "", "8 breaks"),
        ("/vehicles/1/breaks", [BREAK, {"service": 1}], "/1/window", "required"),
        ("/vehicles/1/breaks", [BREAK | {"window": [1, None]}], "/0/window/1", "a number"),
        ("/vehicles/1/reload", {"places": []}, "/places", "Give a place"),
        ("/vehicles/1/reload", {"places": [0, "Yard"]}, "/places/1", "Yard"),
        ("/vehicles/1/committed", ["Flor"], "/0", "Did you mean 'Flour'"),
        ("/vehicles/1/committed", [0, "Flour"], "/1", "already committed"),
        ("/vehicles/1", {"count": 2, "committed": [0]}, "/committed", "count of 1"),
        ("/stops", {}, "", "a list"),
        ("/stops/1/place", None, "", "found null"),
        ("/stops/1/name", 7, "", "a string"),
        ("/stops/1/window", [1, 2], "", "Did you mean 'windows'"),
        ("/stops/1/windows", [1, 2], "", "a list of pairs"),
        ("/stops/1/windows", [], "", "from 1 to 100"),
        ("/stops/1/windows", [[k, k] for k in range(101)], "", "found 101"),
        ("/stops/1/windows", [[1, 2], [9, 8]], "/1", "before it begins"),
        ("/stops/1/windows", [[1, 2], [3, "09:60"]], "/1/1", "08:30"),
        ("/stops/1/service", -1, "", "0 or more"),
        ("/stops/1/pickup", [1, -1], "/1", "0 or more"),
        ("/stops/1/penalty", 1e200, "", "finite"),
        ("/stops/1/vehicle", "lorry", "", "No vehicle is named"),
        ("/shipments/0/amount", [1, 2, 3], "", "this has 3"),
        ("/shipments/0/delivery", {"service": 1}, "/place", "required"),
        ("/shipments/0/delivery", None, "", "an object"),
        ("/shipments/0/pickup/windows", [[5, 4]], "/0", "before it begins"),
        ("/matrix", [[0, 1], [1, 0]], "", "each of the 3 places"),
        ("/matrix", [[0, 1, 1], [1, 0, -1], [1, 1, 0]], "/1/2", "0 or more"),
        ("/durations", [[0, 1, 1], [1, 0, None], [1, 1, 0]], "/1/2", "needs a duration"),
        ("/lat_lon", [[0, 0]] * 3, "", "not both"),
        ("/names", ["Depot"], "", "1 names for 3 places"),
        ("/speed", -5, "", "from 1e-09"),
        ("/longest_route_cost", -1, "", "0 or more"),
        ("/allow_unserved", "yes", "", "true or false"),
    ],
)
def test_bad_input_is_refused_at_its_place(pointer, value, further, words):
    with pytest.raises(InvalidInput) as error:
        create_problem(changed(pointer, value), "routing")
    assert error.value.faults[0].pointer == pointer + further
    assert words in error.value.faults[0].detail


def test_any_odd_value_is_read_or_refused():
    def pointers(value, base=""):
        steps = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
        return [each for step in steps for each in (f"{base}/{step}", *pointers(value[step], f"{base}/{step}"))]

    everything = {"committed", "reload", "breaks", "shipments", "windows", "dimensions", "skills", "shift", "pinned"}
    body, refused = random_body(3, everything), 0
    for pointer in pointers(body):
        for value in (None, True, "x", -1, 10**400, [], [[]], [None], {}, {"": 0}):
            try:
                create_problem(changed(pointer, value, body), "routing").to_json()
            except InvalidInput:
                refused += 1
    assert refused > 500


def test_an_instance_survives_json_and_storage():
    for body in (BODY, BODY | {"stops": [], "shipments": None}, *map(random_body, range(60))):
        problem = create_problem(body)
        assert_same(problem, create_problem(orjson.loads(dumps(problem.to_json()))))
        assert_same(problem, stored_and_read(problem))


def test_clock_times_and_untidy_windows():
    windows = [["13:00", "14:00"], ["08:30", "9:00:30"], [780, 800], ["14:00", None], [600, 700], [610, 620]]
    problem = create_problem(changed("/stops/0/windows", windows))
    assert problem.to_json()["stops"][0]["windows"] == [[510, 540.5], [600, 700], [780, None]]


def test_positions_beside_a_matrix_are_only_for_drawing():
    body = {"lat_lon": [[50, 0], [51, 0]], "matrix": [[9, 6], [4, 9]], "speed": 2, "stops": [{"place": 1}]}
    problem = RoutingProblem.create(**body, vehicles=[{"start": 0}])
    (route,) = problem.write_solution(problem.read_solution({"routes": [{"visits": [0]}]}, ""))["routes"]
    assert (route["distance"], route["duration"]) == (10, 5)


def test_latitudes_need_a_speed_only_if_times_matter():
    body = {"lat_lon": [[50, 0], [51, 0]], "vehicles": [{"start": 0}]}
    assert "1 km/h" in RoutingProblem.create(**body, stops=[{"place": 1, "service": 5}]).warnings[0]
    with pytest.raises(InvalidInput, match="/speed"):
        RoutingProblem.create(**body, stops=[{"place": 1, "windows": [[0, 90]]}])


def test_dimacs_distances_are_cut_off_after_one_decimal():
    problem = RoutingProblem.create(coordinates=[[0, 0], [2, 3], [1, 4]], metric="dimacs", vehicles=[{}])
    assert problem.legs(np.array([0, 0, 1]), np.array([1, 2, 2]), 0)[0].tolist() == [3.6, 4.1, 1.4]


@pytest.mark.parametrize("limit", [{"stops": 3}, {"vehicles": 1}, {"cities": 2}, {"name_length": 4}], ids=str)
def test_limits(limit):
    create_problem(BODY).require_within(Limits(stops=4, vehicles=2, cities=3, name_length=5))
    with pytest.raises(TooLarge, match=next(iter(limit)).upper()):
        create_problem(BODY).require_within(Limits(**limit))


def test_a_stop_at_zero_far_from_the_others_is_pointed_out():
    places = {"lat_lon": [[53.9, -1.1], [0, 0], [53.8, -1.5]], "names": ["Depot", "Lost", "Mill"], "speed": 40}
    [warning] = RoutingProblem.create(**places, vehicles=[{"start": 0}], stops=[{"place": 1}]).warnings
    assert "'Lost'. Did geocoding fail?" in warning
