import json
import secrets
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.instances import (
    EXAMPLE_INSTANCES,
    EXAMPLE_SOLUTIONS,
    FOUR_BY_FIVE,
    FOUR_BY_FIVE_COST,
    SQUARE,
    SQUARE_LENGTH,
    cities,
)

OPTIMA = {"tsp": 10 + 2 * 8**0.5, "transportation": 160, "integer": 48}


@pytest.mark.parametrize("kind", OPTIMA)
def test_each_problem_type_is_solved_in_one_call(service, kind):
    response = service.post(f"/v1/{kind}?wait=60", json=EXAMPLE_INSTANCES[kind])
    job, result = response.json(), response.json()["result"]
    assert (response.status_code, job["state"], job["type"], job["attempts"]) == (200, "completed", kind, 1)
    assert (result["status"], result["stop_reason"], result["gap"]) == ("optimal", "proven", 0)
    assert result["objective"] == result["bound"] == pytest.approx(OPTIMA[kind])
    assert result["method"] != "auto"
    assert result["convergence"]["trace"][-1]["objective"] == result["objective"]
    assert job["created_at"] <= job["started_at"] <= job["finished_at"] < job["expires_at"]
    assert result["timing"].keys() == {"queued", "setup", "solve"}


def test_without_wait_the_answer_is_202_with_a_location_to_poll(service):
    response = service.post("/v1/transportation", json=FOUR_BY_FIVE)
    assert (response.status_code, response.json()["state"], response.json()["result"]) == (202, "queued", None)
    job = service.get(response.headers["Location"] + "?wait=60").json()
    assert job["result"]["objective"] == FOUR_BY_FIVE_COST


def test_a_job_that_outlasts_wait_gets_202(service):
    response = service.post("/v1/tsp?wait=0.1&time_limit=60", json=cities())
    assert response.status_code == 202
    service.call("DELETE", response.headers["Location"])


def test_options_come_back_resolved_and_can_be_posted_again(service):
    job = service.post("/v1/tsp?wait=60&seed=7&label=a+b", json={**SQUARE, "options": {"time_limit": 5}}).json()
    expected = {"method": "auto", "seed": 7, "label": "a b", "time_limit": 5, "threads": 1, "runs": 1}
    assert expected.items() <= job["options"].items()
    assert service.solve("tsp", SQUARE, **job["options"])["options"] == job["options"]


def test_json_is_recognised_whatever_the_content_type(service):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    response = service.post("/v1/tsp?wait=60", data=json.dumps(SQUARE), headers=headers)
    assert response.json()["result"]["objective"] == SQUARE_LENGTH


@pytest.mark.parametrize(
    ("query", "body", "place", "words"),
    [
        ("", {**SQUARE, "strat": 0}, {"pointer": "/strat"}, "'start'"),
        ("", {"matrix": [[0, True], [1, 0]]}, {"pointer": "/matrix/0/1"}, "found true"),
        ("", {**SQUARE, "options": {"timelimit": 1}}, {"pointer": "/options/timelimit"}, "'time_limit'"),
        ("", {**SQUARE, "options": {"method": "lin-kernigan"}}, {"pointer": "/options/method"}, "'lin-kernighan'"),
        ("", {**SQUARE, "options": {"seed": 1.5}}, {"pointer": "/options/seed"}, "whole number"),
        ("", {**SQUARE, "options": {"time_limit": 1e9}}, {"pointer": "/options/time_limit"}, "TOURFLOW_MAX_TIME_LIMIT"),
        ("?seed=1", {**SQUARE, "options": {"seed": 1}}, {"pointer": "/options/seed"}, "twice"),
        ("?seed=1&seed=2", SQUARE, {"parameter": "seed"}, "more than once"),
        ("?time-limit=1", SQUARE, {"parameter": "time-limit"}, "'time_limit'"),
        ("?time_limit=nan", SQUARE, {"parameter": "time_limit"}, "a number"),
        ("?wait=61", SQUARE, {"parameter": "wait"}, "at most 60"),
        ("", FOUR_BY_FIVE, {}, "/v1/transportation"),
    ],
)
def test_invalid_input_gets_a_422_that_names_the_place(service, query, body, place, words):
    response = service.post(f"/v1/tsp{query}", json=body)
    assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
    fault = response.json()["errors"][0]
    assert place.items() <= fault.items()
    assert words in fault["detail"]


@pytest.mark.parametrize(
    ("method", "path", "status"), [("GET", "/v1/tsp", 405), ("POST", "/v1/vrp", 404), ("POST", "/v1/tsp", 400)]
)
def test_every_error_is_problem_json(service, method, path, status):
    response = service.call(method, path)
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert response.headers["Content-Type"] == "application/problem+json"


@pytest.mark.parametrize("kind", OPTIMA)
def test_an_instance_can_be_fetched_and_reused(service, kind):
    first = service.solve(kind, EXAMPLE_INSTANCES[kind])
    fetched = service.get(f"/v1/jobs/{first['id']}/instance").json()
    for body in (fetched, {"instance_from": first["id"]}):
        again = service.solve(kind, body, initial_solution=first["result"]["solution"])
        assert again["result"]["objective"] == first["result"]["objective"]
        assert service.get(f"/v1/jobs/{again['id']}/instance").json() == fetched


def test_instance_from_needs_a_job_of_the_same_type(service):
    job_id = service.submit("tsp", SQUARE)
    assert service.post("/v1/integer", json={"instance_from": job_id}).status_code == 422
    assert service.post("/v1/tsp", json={"instance_from": "0" * 32}).status_code == 404


@pytest.mark.parametrize(("kind", "objective"), [("tsp", OPTIMA["tsp"]), ("transportation", 170), ("integer", 47)])
def test_check_scores_a_solution_and_queues_nothing(service, kind, objective):
    label = secrets.token_hex()
    body = {**EXAMPLE_INSTANCES[kind], "solution": EXAMPLE_SOLUTIONS[kind], "options": {"label": label}}
    for path in (f"/v1/{kind}/check", "/v1/check"):
        report = service.post(path, json=body).json()
        assert (report["type"], report["feasible"], report["violations"]) == (kind, True, [])
        assert report["objective"] == pytest.approx(objective)
    assert service.get(f"/v1/jobs?label={label}").json()["jobs"] == []


def test_check_names_violations(service):
    body = {**EXAMPLE_INSTANCES["integer"], "solution": {"values": {"chairs": 10, "tables": 5}}}
    report = service.post("/v1/integer/check", json=body).json()
    assert (report["feasible"], report["objective"]) == (False, 65)
    assert report["violations"] == ["wood is 45, above its upper bound 33."]


def test_an_idempotency_key_gives_one_job_even_in_a_race(service):
    label = secrets.token_hex()
    headers = {"Idempotency-Key": label}
    with ThreadPoolExecutor(16) as pool:
        answers = list(
            pool.map(lambda _: service.post(f"/v1/tsp?label={label}", json=SQUARE, headers=headers), range(32))
        )
    [job] = service.get(f"/v1/jobs?label={label}").json()["jobs"]
    assert {answer.json()["id"] for answer in answers} == {job["id"]}
    assert service.post(f"/v1/tsp?label={label}&wait=60", json=SQUARE, headers=headers).json()["id"] == job["id"]
    assert service.post(f"/v1/tsp?label={label}", json=cities(5), headers=headers).status_code == 409
    assert service.post("/v1/tsp?label=other", json=SQUARE, headers=headers).status_code == 409
    service.call("DELETE", f"/v1/jobs/{job['id']}")
    assert service.post("/v1/tsp", json=cities(5), headers=headers).status_code == 202
