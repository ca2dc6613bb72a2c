import json

import pytest

from solvers import InvalidInput, Limits, VroomExchange, solve
from solvers.routing.vroom.reply import polyline
from tests.solvers.files.reading import read, refusal
from tests.solvers.routing.vroom.requests import random_request

LINE = [[100 * abs(a - b) for a in range(5)] for b in range(5)]


def small(*jobs, **vehicle):
    listed = [{"id": k, "location_index": k} | job for k, job in enumerate(jobs, 1)]
    return {"vehicles": [{"id": 1, "start_index": 0} | vehicle], "jobs": listed, "matrix": LINE}


def served(request):
    exchange = VroomExchange(request, Limits())
    [route] = exchange.reply(solve(exchange.problem, iteration_limit=200).solution)["routes"]
    return [step["id"] for step in route["steps"][1:-1]]


def test_priority_comes_before_the_number_of_tasks_and_that_before_cost():
    jobs = {"delivery": [1]}, {"delivery": [1]}, {"delivery": [2]}
    assert served(small(*jobs, capacity=[2])) == [1, 2]
    assert served(small(*jobs[:2], jobs[2] | {"priority": 1}, capacity=[2])) == [3]
    shipment = {"pickup": {"id": 8, "location_index": 3}, "delivery": {"id": 9, "location_index": 4}}
    assert served(
        small({"time_windows": [[100, 100]], "service": 900}, time_window=[0, 1000]) | {"shipments": [shipment]}
    ) == [8, 9]


def test_steps_are_where_the_search_starts():
    request = random_request(0, (), jobs=30, vehicles=1)
    request["vehicles"][0]["max_tasks"] = 29
    best = solve(read(json.dumps(request)), iteration_limit=5_000)
    steps = [{"type": "job", "id": int(visit["name"])} for visit in best.solution["routes"][0]["visits"]]
    request["vehicles"][0]["steps"] = steps
    assert solve(read(json.dumps(request)), iteration_limit=1).objective <= best.objective


def test_plan_mode_keeps_forced_times_or_says_that_it_cannot():
    request = small({"time_windows": [[0, 400]]}, steps=[{"type": "job", "id": 1, "service_at": 500}])
    [route] = VroomExchange(request | {"options": {"c": True}}, Limits()).reply(None)["routes"]
    assert [step["arrival"] for step in route["steps"]] == [400, 500, 500]
    assert route["violations"] == [{"cause": "delay", "duration": 100}]
    request["vehicles"][0]["steps"][0]["service_at"] = 99
    with pytest.raises(InvalidInput, match="/vehicles/0/steps: No timing"):
        VroomExchange(request | {"options": {"c": True}}, Limits()).reply(None)


@pytest.mark.parametrize(("options", "seconds"), [({}, 6), ({"l": 2}, 2), ({"l": 99}, 6), ({"x": 0}, 1)])
def test_the_time_follows_the_size_and_the_exploration_level_up_to_the_limit(options, seconds):
    request = small(*[{"location_index": 1}] * 300) | {"options": options}
    assert VroomExchange(request, Limits()).options.time_limit == pytest.approx(seconds)


def test_locations_alone_await_the_roads_in_their_units():
    vehicle = {"id": 1, "start": [10, 50], "time_window": [28_800, 32_400], "max_distance": 5_000}
    problem = read(json.dumps({"vehicles": [vehicle], "jobs": [{"id": 1, "location": [10.1, 50], "service": 300}]}))
    fields = problem.to_json()
    assert (problem.awaits_roads, fields["lat_lon"].tolist(), fields["stops"][0]["service"]) == (
        True,
        [[50, 10], [50, 10.1]],
        5,
    )
    assert [fields["vehicles"][0][key] for key in ("shift", "max_distance", "driving_cost")] == [[480, 540], 5, 60]


def test_a_diagonal_that_would_count_is_refused():
    request = small({}, {}) | {"matrix": [[each or 7 for each in row] for row in LINE]}
    assert served(request) == [1, 2]
    request["jobs"][1]["location_index"] = 1
    with pytest.raises(InvalidInput, match="diagonal"):
        served(request)


def test_a_line_is_encoded_as_in_googles_example():
    assert polyline([[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]]) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        ("/jobs/1/priority", 101, "from 0 to 100"),
        ("/jobs/1/location_index", 99, "no index 99"),
        ("/jobs/1/location_index", None, "required"),
        ("/jobs/1/servce", 9, "Did you mean 'service'"),
        ("/jobs/1/setup", "0:30", "Expected a number"),
        ("/jobs/1/id", 102, "/jobs/0 has the id"),
        ("/shipments/0/pickup/service_per_type", 4, "an object"),
        ("/vehicles/0/steps/0/id", 5, "No job has the id 5"),
        ("/vehicles/0/steps/0/service_at", 5, "plan mode"),
        ("/vehicles/1/profile", "bike", "durations for 'bike'"),
        ("/vehicles/1/time_window", [9, 1], "before it begins"),
        ("/vehicles/1/max_distance", 9, "matrix of distances"),
        ("/vehicles/1/costs/per_km", 9, "matrix of distances"),
        ("/vehicles/1/breaks/0/max_load", [0], "same dimensions"),
        ("/options/g", True, "/vroom"),
    ],
)
def test_what_is_wrong_or_not_honoured_is_refused_by_name(pointer, value, words):
    holder = request = random_request(0, ("shipments", "amounts")) | {"options": {}}
    request["vehicles"][0]["steps"] = [{"type": "job", "id": 102}]
    request["vehicles"][1]["breaks"] = [{"id": 1}]
    del request["matrices"]["car"]["distances"]
    *path, field = pointer[1:].split("/")
    for step in path:
        holder = holder[int(step) if step.isdigit() else step]
    holder[field] = value
    fault = refusal(json.dumps(request), "routing")
    assert (fault.pointer, words in fault.detail) == (pointer, True), fault
