import json
import secrets

import pytest

from tests.service.instances import SQUARE, cities, has_answer, tour_length
from tests.service.running import until


def events_in(text):
    blocks = [dict(line.split(": ", 1) for line in block.splitlines()) for block in text.split("\n\n")]
    return [(int(each["id"]), each["event"], json.loads(each["data"])) for each in blocks if "id" in each]


def test_a_running_job_shows_its_best_and_cancelling_keeps_it(service):
    body = cities()
    job_id = service.submit("tsp", body, time_limit=300)
    running = service.job_when(job_id, has_answer)
    assert running["result"]["stop_reason"] is None
    assert running["result"]["objective"] == pytest.approx(tour_length(body, running["result"]["solution"]["tour"]))
    assert running["progress"]["seconds"] > 0

    job = service.post(f"/v1/jobs/{job_id}/cancel?wait=60").json()
    assert (job["state"], job["result"]["stop_reason"], job["result"]["status"]) == (
        "cancelled",
        "cancelled",
        "feasible",
    )
    assert job["result"]["objective"] <= running["result"]["objective"]
    assert service.post(f"/v1/jobs/{job_id}/cancel").json() == job


def test_cancelling_a_queued_job_ends_it_without_a_result(service):
    blockers = [service.submit("tsp", cities(), time_limit=300) for _ in service.workers()]
    job = service.post(f"/v1/jobs/{service.submit('tsp', SQUARE)}/cancel").json()
    assert (job["state"], job["result"], job["attempts"]) == ("cancelled", None, 0)
    assert service.get(f"/v1/jobs/{job['id']}/solution").status_code == 409
    for each in blockers:
        service.call("DELETE", f"/v1/jobs/{each}")


def test_deleting_running_jobs_frees_their_workers_and_leaves_no_key(service):
    ids = [service.submit("tsp", cities(), time_limit=300, label="doomed") for _ in service.workers()]
    for job_id in ids:
        service.job_when(job_id, has_answer)
        assert service.call("DELETE", f"/v1/jobs/{job_id}").status_code == 204
        assert service.get(f"/v1/jobs/{job_id}").status_code == 404
    assert service.solve("tsp", SQUARE)["state"] == "completed"
    assert service.get("/v1/jobs?label=doomed").json()["jobs"] == []
    assert [key for job_id in ids for key in service.redis().keys(f"*{job_id}*")] == []


def test_jobs_are_listed_newest_first_in_pages_without_solutions(service):
    label = secrets.token_hex()
    ids = [service.solve("tsp", SQUARE, label=label)["id"] for _ in range(5)]
    seen, query = [], {"label": label, "limit": 2, "state": "completed"}
    for size in (2, 2, 1):
        page = service.get("/v1/jobs", params=query).json()
        assert len(page["jobs"]) == size
        seen += page["jobs"]
        query["cursor"] = page["next"]
    assert query["cursor"] is None
    assert [job["id"] for job in seen] == ids[::-1]
    assert all("solution" not in job["result"] and job["result"]["objective"] == 14 for job in seen)
    assert service.get("/v1/jobs", params={"label": label, "state": "failed"}).json() == {"jobs": [], "next": None}
    assert service.get("/v1/jobs?state=completed&limit=1").json()["jobs"][0]["id"] == ids[-1]


def test_the_solution_can_be_left_out(service):
    result = service.job(service.solve("tsp", SQUARE)["id"], solution="false")["result"]
    assert "solution" not in result
    assert result["convergence"]["trace"]


def test_events_tell_states_and_improvements_and_resume(service):
    job_id = service.submit("tsp", cities(), time_limit=1)
    path = f"/v1/jobs/{job_id}/events"
    response = service.get(path)
    assert response.headers["Content-Type"].startswith("text/event-stream")
    events = events_in(response.text)
    assert [number for number, _, _ in events] == list(range(1, len(events) + 1))
    assert [data["state"] for _, name, data in events if name == "state"] == ["queued", "running", "completed"]
    improvements = [data["objective"] for _, name, data in events if name == "improvement"]
    assert improvements[-1] == service.job(job_id)["result"]["objective"]

    assert events_in(service.get(path, headers={"Last-Event-ID": "2"}).text) == events[2:]
    assert service.get(path, headers={"Last-Event-ID": str(len(events))}).status_code == 204
    assert service.get(path, headers={"Last-Event-ID": "x"}).status_code == 422


def test_a_solution_downloads_as_a_file(service):
    job_id = service.solve("tsp", SQUARE)["id"]
    response = service.get(f"/v1/jobs/{job_id}/solution?format=tour")
    assert "TOUR_SECTION" in response.text
    assert response.headers["Content-Disposition"] == f'attachment; filename="tsp-{job_id[:8]}.tour"'
    assert service.get(f"/v1/jobs/{job_id}/solution?format=sol").status_code == 422


def test_each_request_and_job_has_one_log_line(service):
    job_id = service.post("/v1/tsp?wait=60&label=a%0Ab", json=SQUARE).json()["id"]
    [job] = until(lambda: [line for line in service.events("job") if line["job"] == job_id])
    [request] = [line for line in service.events("request") if line.get("job") == job_id]
    assert (job["state"], job["status"], job["cities"]) == ("completed", "optimal", 4)
    assert (request["method"], request["route"], request["status"]) == ("POST", "/v1/tsp", 200)
