import pytest

from tests.solvers.routing.vroom.requests import FEATURES, judged, random_request, with_steps


def test_a_request_is_solved_as_a_job_and_checked_without_one(service):
    request = random_request(0, FEATURES)
    response = service.post("/vroom", json=request | {"options": {"l": 0.2, "t": 99, "x": 3}})
    reply = response.json()
    assert (response.status_code, reply["code"]) == (200, 0)
    assert reply["summary"]["computing_times"].keys() == {"loading", "solving", "routing"}
    assert judged(with_steps(request, reply))["summary"]["violations"] == []
    job = service.get(response.headers["Location"]).json()
    assert job["result"]["objective"] == pytest.approx(reply["summary"]["cost"], abs=2 * len(reply["routes"]))
    instance = service.get(f"/v1/jobs/{job['id']}/instance").json()
    report = service.post("/v1/routing/check", json=instance | {"solution": job["result"]["solution"]}).json()
    assert (report["feasible"], report["objective"]) == (True, pytest.approx(job["result"]["objective"]))

    checked = service.post("/vroom/", json=with_steps(request, reply) | {"options": {"c": True}})
    assert "Location" not in checked.headers
    assert [checked.json()["summary"][key] for key in ("cost", "violations")] == [reply["summary"]["cost"], []]


def test_errors_have_vrooms_codes(service):
    request = random_request(0, ())
    located = {"vehicles": [{"id": 1, "start": [10, 50]}], "jobs": [{"id": 1, "location": [10.1, 50]}]}
    for sent, status, code, words in (
        ({"data": "{"}, 400, 2, "line 1"),
        ({"data": "hello"}, 400, 2, "JSON"),
        ({"json": request | {"jobs": []}}, 400, 2, "/jobs"),
        ({"json": request | {"options": {"z": 1}}}, 400, 2, "/options/z"),
        ({"json": request | {"vehicles": request["vehicles"] * 7_000}}, 413, 4, "TOURFLOW_MAX_VEHICLES"),
        ({"json": located}, 500, 3, "TOURFLOW_OSRM_URL"),
    ):
        response = service.post("/vroom", **sent)
        assert (response.status_code, response.json()["code"]) == (status, code)
        assert words in response.json()["error"]
    health = service.get("/vroom/health")
    assert (health.status_code, health.content) == (200, b"")
