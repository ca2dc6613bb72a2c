"""Why work is left out, and when that proves an instance infeasible. These instances are too large to enumerate."""

import pytest

from solvers import RoutingProblem, Status, solve

FAR = 12  # a place 100 away, where the others lie within 11
POINTS = [[k, 0] for k in range(FAR)] + [[100, 0]]


def solved(odd, van=(), **request):
    """Eleven plain stops, and an odd one."""
    stops = [{"name": f"S{k}", "place": k, "delivery": 1} for k in range(1, FAR)]
    job = {"name": "Odd"} | odd
    work = {"stops": stops, "shipments": [job]} if "amount" in odd else {"stops": [*stops, {"place": FAR} | job]}
    vehicles = [{"name": "van", "start": 0, "count": 3, "capacity": 20} | dict(van), {"name": "bike", "count": 0}]
    places = {} if "matrix" in request else {"coordinates": POINTS}
    return solve(RoutingProblem.create(**places | work | request, vehicles=vehicles), iteration_limit=300)


def matrix(**into_far):
    """The distances, with those into the far place replaced; `others` stands for the rest of them."""
    rows = [[abs(a - b) for b, _ in POINTS] for a, _ in POINTS]
    for k, row in enumerate(rows[:FAR]):
        row[FAR] = into_far.get(f"from_{k}", into_far.get("others", row[FAR]))
    return rows


def shipment(**delivery):
    return {"amount": 1, "pickup": {"place": 5, "windows": [[0, 9]]}, "delivery": {"place": FAR, **delivery}}


@pytest.mark.parametrize(
    ("odd", "van", "request_", "reason", "words"),
    [
        ({"pickup": 25}, {}, {}, "capacity", "Odd has 25 to collect; van holds 20."),
        (shipment() | {"amount": 21}, {}, {}, "capacity", "Odd has 21 to carry"),
        ({"skills": ["crane"]}, {}, {}, "skills", "Odd needs crane"),
        ({"vehicle": "bike"}, {}, {}, "limit", "pinned to bike, whose count is 0"),
        ({}, {}, {"matrix": matrix(others=None)}, "unreachable", "forbidden arcs"),
        ({"windows": [[0, 9], [20, 99]]}, {}, {}, "window", "Odd must start by 99; van cannot be there before 100."),
        ({"windows": [[0, 99]]}, {}, {"matrix": matrix()}, "window", "before 100"),
        ({"windows": [[0, 120]], "release": 30}, {"reload": {"places": [0]}}, {}, "window", "before 130"),
        (shipment(windows=[[0, 50]]), {}, {}, "window", "The delivery of Odd must start by 50"),
        ({}, {"shift": [0, 199]}, {}, "window", "out until 200"),
        ({"windows": [[0, 105]]}, {"breaks": [{"window": [30, 40], "service": 9}]}, {}, "window", "breaks"),
        ({}, {"max_distance": 150}, {}, "limit", "takes 200, past the max_distance of van"),
        ({"service": 9}, {"max_duration": 205}, {}, "limit", "takes 209, past the max_duration"),
        (shipment(windows=[[500, 600]]), {"max_duration": 300}, {}, "limit", "takes 596, past the max_duration"),
        (shipment(), {"max_stops": 1, "count": None}, {}, "limit", "max_stops"),
    ],
)
def test_a_job_that_no_vehicle_can_serve(odd, van, request_, reason, words):
    refused = solved(odd, van, **request_)
    assert refused.status is Status.INFEASIBLE
    assert words in refused.explanation
    for result in (solved(odd, van, **request_, allow_unserved=True), solved(odd | {"penalty": 1e6}, van, **request_)):
        (unserved,) = result.solution["unserved"]
        assert (unserved["name"], unserved["reason"]) == ("Odd", reason)
        assert words in unserved["detail"]


@pytest.mark.parametrize(
    ("odd", "van", "request_"),
    [
        ({}, {}, {"matrix": matrix(others=None, from_4=7)}),
        ({"windows": [[0, 20]]}, {}, {"matrix": matrix(from_4=7)}),
        ({"windows": [[0, 20]]}, {}, {"durations": matrix(from_4=7)}),
        ({}, {"max_distance": 120}, {"matrix": matrix(from_4=7)}),
        ({"windows": [[0, 0]]}, {}, {"coordinates": [[0.4 * k, 0] for k in range(FAR + 1)], "metric": "euc_2d"}),
        ({"windows": [[0, 0]]}, {"start": None}, {}),
        ({"windows": [[0, 9]], "lateness_cost": 1}, {}, {}),
        ({"windows": [[0, 110]], "release": 100}, {"reload": {"places": [FAR]}}, {}),
        ({"delivery": 20}, {"count": 1, "reload": {"places": [0]}}, {}),
        ({"pickup": 20}, {"count": 1}, {}),
        ({"delivery": 20}, {"count": 1, "reload": {"places": [0]}, "committed": ["S1", "Odd"]}, {}),
    ],
)
def test_what_only_looks_impossible_is_not_called_infeasible(odd, van, request_):
    assert solved(odd, van, **request_).status is not Status.INFEASIBLE


@pytest.mark.parametrize(
    ("odd", "van", "words"),
    [
        ({"delivery": 10}, {"count": 1}, "has 21 to deliver, and the total capacity of the vehicles is 20"),
        ({}, {"max_stops": 3}, "12 visits to make, and the total max_stops of the vehicles is 9"),
    ],
)
def test_more_work_than_the_fleet_can_do(odd, van, words):
    assert words in solved(odd, van).explanation
    assert {each["reason"] for each in solved(odd, van, allow_unserved=True).solution["unserved"]} == {"fleet"}


@pytest.mark.parametrize(
    ("need", "words"), [({"skills": ["cold"]}, "needs cold"), ({"vehicle": 0}, "pinned to fridge")]
)
def test_more_work_than_the_vehicles_that_may_do_it(need, words):
    vehicles = [{"name": "fridge", "capacity": 11, "skills": ["cold"]}, {"count": None}]
    stops = [{"place": k, "delivery": 1, **need} for k in range(12)]
    result = solve(RoutingProblem.create(coordinates=POINTS, vehicles=vehicles, stops=stops))
    assert result.status is Status.INFEASIBLE
    assert f"{words} has 12 to deliver" in result.explanation


@pytest.mark.parametrize(
    ("odd", "van", "words"),
    [
        ({"delivery": 20}, {}, "with Odd the load comes to 22"),
        ({"windows": [[0, 110]]}, {}, "Odd cannot be on time"),
        ({}, {"shift": [0, 210]}, "S9, S1 and Odd overrun its shift"),
        ({}, {"max_duration": 210}, "overrun its max_duration"),
        ({}, {"max_distance": 210}, "at least 216"),
        ({}, {"max_stops": 2}, "Odd is past its max_stops"),
        ({"skills": ["crane"], "penalty": 1}, {}, "Odd needs crane"),
    ],
)
def test_committed_stops_that_cannot_hold(odd, van, words):
    result = solved(odd, van | {"count": 1, "committed": ["S9", "S1", "Odd"]}, allow_unserved=True)
    assert result.status is Status.INFEASIBLE
    assert words in result.explanation


def test_without_a_proof_the_answer_names_what_was_left_over():
    stops = [{"name": f"S{k}", "place": k, "delivery": 2} for k in range(12)]
    problem = RoutingProblem.create(coordinates=POINTS, vehicles=[{"count": 5, "capacity": 5}], stops=stops)
    result = solve(problem, iteration_limit=300)
    assert result.status is Status.NO_SOLUTION
    assert "left out S" in result.explanation


def test_a_small_conflict_is_named_exactly():
    windows = {"Mill": [[5, 5]], "Quay": [[0, 99]], "Yard": [[7, 7]]}
    stops = [
        {"name": name, "place": k, "windows": each} for (name, each), k in zip(windows.items(), (5, 3, 1), strict=True)
    ]
    result = solve(RoutingProblem.create(coordinates=POINTS, vehicles=[{"start": 0}], stops=stops))
    assert result.status is Status.INFEASIBLE
    assert "cannot serve Mill and Yard in one plan" in result.explanation
