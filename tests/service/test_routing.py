"""Routing through the whole service."""

import pytest

from tests.service.instances import has_answer
from tests.service.running import Service
from tests.solvers.routing.instances import FEATURES, FURTHER, deliveries, random_body


def test_a_plan_can_be_checked_and_planned_again_from_the_stored_instance(service):
    features = {*FEATURES, *FURTHER} - {"committed", "forbidden", "max_distance", "max_duration", "max_driving"}
    job = service.solve("routing", random_body(1, features, tasks=12), iteration_limit=500)
    result, instance = job["result"], service.get(f"/v1/jobs/{job['id']}/instance").json()
    assert result["solution"]["routes"]
    report = service.post("/v1/check", json=instance | {"solution": result["solution"]}).json()
    assert (report["type"], report["feasible"], report["objective"]) == ("routing", True, result["objective"])
    start = {"routes": [{"vehicle": 0, "visits": ["Gone"]}, *result["solution"]["routes"]]}
    options = {"initial_solution": start, "iteration_limit": 1}
    again = service.post("/v1/routing?wait=60", json={"instance_from": job["id"], "options": options}).json()["result"]
    assert len(again["solution"]["unserved"]) <= len(result["solution"]["unserved"])
    assert "'Gone'" in again["warnings"][0]


def test_a_job_keeps_its_time_limit_and_its_answer_through_a_crash(tmp_path):
    with Service(tmp_path, workers=1, lease_seconds=3) as fragile:
        job_id = fragile.submit("routing", deliveries(2_000), time_limit=3)
        before = fragile.job_when(job_id, has_answer)["result"]
        for process in fragile.solver_processes():
            process.kill()
        job = fragile.ended(job_id)
    result = job["result"]
    assert (job["state"], job["attempts"], result["stop_reason"]) == ("completed", 2, "time_limit")
    assert result["objective"] <= before["objective"]
    assert result["convergence"]["trace"][0] == before["convergence"]["trace"][0]
    assert sum(route["cost"] for route in result["solution"]["routes"]) == pytest.approx(result["objective"])
