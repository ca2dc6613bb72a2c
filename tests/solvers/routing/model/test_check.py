"""The independent check, and what a solution holds."""

import copy
import importlib.util
import random

import pytest

from solvers import InvalidInput, RoutingProblem
from tests.shared_data import SHARED, needs_shared
from tests.solvers.routing.instances import random_body

BODY = {
    "matrix": [[0, 10, 20, None], [10, 0, 10, 30], [20, 10, 0, 5], [7, 30, 5, 0]],
    "names": ["Depot", "Mill", "Quay", "Yard"],
    "vehicles": [
        {"name": "van", "start": 0, "capacity": 10, "skills": ["cold"], "reload": {"places": [0], "service": 4}},
        {"name": "bike", "start": 0, "breaks": [{"window": [12, 30], "service": 3}]},
    ],
    "stops": [
        {"name": "Flour", "place": 1, "delivery": 6, "service": 2, "windows": [[0, 5]], "lateness_cost": 2},
        {"name": "Fish", "place": 2, "delivery": 6, "pickup": 1.5, "skills": ["cold"], "release": 30},
        {"place": 1, "penalty": 9},
    ],
    "shipments": [{"name": "Nets", "amount": 2, "pickup": {"place": 2}, "delivery": {"place": 3}, "vehicle": "bike"}],
}
RELOAD, PICKUP, DELIVERY = (
    {"kind": "reload", "place": "Depot"},
    *({"kind": k, "index": 0} for k in ("pickup", "delivery")),
)
VAN, BIKE = ["Flour", RELOAD, "Fish"], [PICKUP, DELIVERY]


def routes(van=VAN, bike=BIKE):
    return {"routes": [{"vehicle": "van", "visits": van}, {"vehicle": 1, "visits": bike}]}


def checked(body, solution):
    problem = RoutingProblem.create(**body)
    return problem.check(problem.read_solution(solution, "/solution"))


def written():
    problem = RoutingProblem.create(**BODY)
    return problem.write_solution(problem.read_solution(routes(), ""))


def test_a_solution_has_every_field_and_can_be_posted_again():
    solution = written()
    van, bike = solution["routes"]
    figures = {"departure": 0, "finish": 74, "distance": 60, "duration": 74, "cost": 70, "load": [6]}
    assert van == {"vehicle": 0, "vehicle_name": "van", **figures, "visits": van["visits"]}
    flour, fish = {"name": "Flour", "place_name": "Mill", "lateness": 5}, {"name": "Fish", "place_name": "Quay"}
    assert van["visits"] == [
        {"kind": "stop", "index": 0, "place": 1, "arrival": 10, "start": 10, "load": [0], **flour},
        {"kind": "reload", "place": 0, "place_name": "Depot", "arrival": 22, "start": 30, "load": [6]},
        {"kind": "stop", "index": 1, "place": 2, "arrival": 54, "start": 54, "load": [1.5], **fish},
    ]
    assert bike["visits"][0] == {"kind": "break", "index": 0, "arrival": 12, "start": 12, "load": [0]}
    assert [(each["start"], each["load"]) for each in bike["visits"][1:]] == [(23, [2]), (28, [0])]
    assert [(each["kind"], each["index"], each["reason"]) for each in solution["unserved"]] == [("stop", 2, "penalty")]
    assert checked(BODY, solution).to_json() == {"feasible": True, "objective": 70 + 32 + 9, "violations": []}


@pytest.mark.parametrize(
    ("solution", "words"),
    [
        (routes(van=["Flour"]), "Fish is required"),
        (routes(van=[*VAN, 2, 2]), "Stop 2 (Mill) is visited 2 times"),
        (routes(van=["Flour", "Fish"]), "is 12, and the capacity is 10"),
        (routes(van=["Flour", RELOAD | {"place": 1}, "Fish"]), "none of the vehicle's places"),
        (routes(bike=[2, PICKUP]), "Nets is not picked up and then delivered"),
        (routes(bike=[2, DELIVERY, PICKUP]), "Nets is not picked up and then delivered"),
        (routes(van=[*VAN, *BIKE], bike=[]), "is pinned to bike"),
        (routes(van=["Flour"], bike=["Fish", *BIKE]), "needs a skill"),
        (routes(bike=BIKE[::-1]), "from Depot to Yard, which is forbidden"),
        (routes(bike=[*BIKE, *[{"kind": "break", "index": 0}] * 2]), "each of its breaks once"),
        ({"routes": [*routes()["routes"], {"vehicle": 0, "visits": [2]}]}, "van has 2 routes"),
        (routes(van=[RELOAD]), "serves no stop"),
        (routes(van=["Flour", RELOAD | {"start": 25}, "Fish"]), "released at 30, and its trip begins at 25"),
        (routes(van=[{"index": 0, "start": 9}, *VAN[1:]]), "not ready for it before 10"),
    ],
)
def test_each_fault_is_named(solution, words):
    assert words in " ".join(checked(BODY, solution).violations)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"max_stops": 1}, "comes to 2, past its max_stops"),
        ({"max_distance": 59}, "comes to 60, past its max_distance"),
        ({"max_duration": 73}, "comes to 74, past its max_duration"),
        ({"shift": [1, 73]}, "before its shift begins at 1"),
        ({"committed": ["Fish"]}, "does not begin with its committed"),
        ({"breaks": [{"window": [0, 9], "service": 1}]}, "each of its breaks once"),
    ],
)
def test_each_limit_of_a_vehicle_is_checked(limit, words):
    body = BODY | {"vehicles": [BODY["vehicles"][0] | limit, BODY["vehicles"][1]]}
    assert words in " ".join(checked(body, written()).violations)


@pytest.mark.parametrize(
    ("solution", "pointer"),
    [
        ({"tour": []}, "/tour"),
        (routes(van=["Flor"]), "/routes/0/visits/0/index"),
        (routes(van=[0, 3]), "/routes/0/visits/1/index"),
        (routes(van=[{"kind": "rest"}]), "/routes/0/visits/0/kind"),
        (routes(van=[{"kind": "break", "index": 0}]), "/routes/0/visits/0/index"),
        (routes(van=[{"index": 0, "start": "soon"}]), "/routes/0/visits/0/start"),
        (routes(van=[[0]]), "/routes/0/visits/0"),
        ({"routes": [{"visits": [0]}]}, "/routes/0/vehicle"),
    ],
)
def test_a_malformed_solution_is_refused_at_its_place(solution, pointer):
    with pytest.raises(InvalidInput) as error:
        checked(BODY, solution)
    assert error.value.faults[0].pointer == "/solution" + pointer


def random_routes(rng, body):
    jobs = [[k] for k in range(len(body["stops"]))]
    jobs += [
        [{"kind": kind, "index": k} for kind in ("pickup", "delivery")] for k in range(len(body.get("shipments", [])))
    ]
    own = [{"vehicle": rng.randrange(len(body["vehicles"])), "visits": []} for _ in range(2)]
    for job in rng.sample(jobs, len(jobs) - (rng.random() < 0.3)):
        route = rng.choice(own[: 1 + (rng.random() < 0.5)])
        route["visits"] += job
        if (reload := body["vehicles"][route["vehicle"]].get("reload")) and rng.random() < 0.5:
            route["visits"].insert(
                rng.randint(0, len(route["visits"])), {"kind": "reload", "place": reload["places"][0]}
            )
    return {"routes": own}


@needs_shared
def test_the_check_agrees_with_the_shared_scorer():
    specification = importlib.util.spec_from_file_location("scoring", SHARED / "scoring.py")
    specification.loader.exec_module(scoring := importlib.util.module_from_spec(specification))
    feasible = []
    for seed in range(400):
        rng, body = random.Random(seed), random_body(seed, tasks=2 + seed % 3)
        problem = RoutingProblem.create(**body)
        timed = problem.write_solution(problem.read_solution(random_routes(rng, body), ""))
        for shift in (0, -3, 3, 30):
            solution = copy.deepcopy(timed)
            for route in solution["routes"][:1]:
                item, field = rng.choice(
                    [(route, "departure"), (route, "finish"), *((v, "start") for v in route["visits"])]
                )
                item[field] += shift
            try:
                expected = scoring.score_routing(body, solution)
            except scoring.Wrong:
                expected = None
            verdict = problem.check(problem.read_solution(solution, ""))
            assert (verdict.objective if verdict.feasible else None) == pytest.approx(expected), (body, solution)
            feasible.append(verdict.feasible)
    assert 0.1 < sum(feasible) / len(feasible) < 0.9


def test_a_second_late_is_late_when_times_count_from_1970():
    noon = 1_800_000_000
    stops = [{"place": 1, "windows": [[noon, noon + 60]]}]
    problem = RoutingProblem.create(coordinates=[[0, 0], [30, 40]], vehicles=[{"start": 0}], stops=stops)
    for start, feasible in ((noon + 60, True), (noon + 61, False), (noon - 1, False)):
        plan = problem.read_solution({"routes": [{"visits": [{"index": 0, "start": start}]}]}, "")
        assert problem.check(plan).feasible == feasible
