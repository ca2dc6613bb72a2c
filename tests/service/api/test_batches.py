import pytest

from tests.service.instances import FOUR_BY_FIVE, FOUR_BY_FIVE_COST, SQUARE, SQUARE_LENGTH, cities, has_answer

TOUR, PLAN = {"type": "tsp", **SQUARE}, {"type": "transportation", **FOUR_BY_FIVE}
LONG = {"type": "tsp", **cities(), "options": {"time_limit": 300}}


def post(service, jobs, query="wait=60", headers=None, **options):
    return service.post(f"/v1/batches?{query}", json={"jobs": jobs, "options": options}, headers=headers or {})


def test_jobs_of_any_types_come_back_in_order_page_by_page(service):
    response = post(service, [TOUR, {**PLAN, "options": {"seed": 2}}, TOUR], seed=5, metadata={"run": 1})
    batch, path = response.json(), response.headers["Location"]
    assert (response.status_code, batch["state"], batch["metadata"]) == (200, "completed", {"run": 1})
    assert batch["counts"] == {"queued": 0, "running": 0, "completed": 3, "failed": 0, "cancelled": 0}
    assert [job["result"]["objective"] for job in batch["jobs"]] == [SQUARE_LENGTH, FOUR_BY_FIVE_COST, SQUARE_LENGTH]
    assert [job["options"]["seed"] for job in batch["jobs"]] == [5, 2, 5]
    assert {(job["batch"], job["expires_at"]) for job in batch["jobs"]} == {(batch["id"], batch["expires_at"])}
    assert service.get(path).json() == batch
    assert service.job(batch["jobs"][1]["id"]) == batch["jobs"][1]

    first = service.get(f"{path}?limit=2").json()
    rest = service.get(f"{path}?limit=2&cursor={first['next']}").json()
    assert (first["jobs"] + rest["jobs"], rest["next"]) == (batch["jobs"], None)
    assert service.get(f"/v1/jobs/{batch['id']}").status_code == 404
    assert service.get(f"/v1/batches/{batch['jobs'][0]['id']}").status_code == 404


@pytest.mark.parametrize(
    ("jobs", "pointer"),
    [
        ([TOUR, {**TOUR, "coordinates": [[0, 0], [1, "far"]]}], "/jobs/1/coordinates/1/1"),
        ([TOUR, {**TOUR, "options": {"seed": -1}}], "/jobs/1/options/seed"),
        ([TOUR, SQUARE], "/jobs/1/type"),
        ([TOUR, 3], "/jobs/1"),
        ([], "/jobs"),
    ],
)
def test_one_fault_refuses_them_all(service, jobs, pointer):
    response = post(service, jobs, label="never made")
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)
    assert service.get("/v1/jobs?label=never made").json()["jobs"] == []


def test_a_repeat_with_its_key_is_the_same_batch(service):
    key = {"Idempotency-Key": "a batch"}
    assert post(service, [TOUR, PLAN], headers=key).json() == post(service, [TOUR, PLAN], "", key).json()
    assert post(service, [TOUR], headers=key).status_code == 409


def test_it_spreads_over_the_workers_and_is_cancelled_and_deleted_as_a_whole(service):
    batch = post(service, [LONG] * 3, "").json()
    path, ids = f"/v1/batches/{batch['id']}", [job["id"] for job in batch["jobs"]]
    for each in ids[:2]:
        service.job_when(each, has_answer)
    assert (service.get(path).json()["state"], service.get(path).json()["counts"]["running"]) == ("running", 2)

    cancelled = service.post(f"{path}/cancel?wait=60").json()
    assert (cancelled["state"], cancelled["counts"]["cancelled"]) == ("cancelled", 3)
    assert [job["result"] is not None for job in cancelled["jobs"]] == [True, True, False]
    assert service.call("DELETE", path).status_code == 204
    assert [key for each in (batch["id"], *ids) for key in service.redis().keys(f"*{each}*")] == []


def test_a_deleted_job_leaves_its_batch_and_holds_it_up_no_longer(service):
    batch = post(service, [LONG, TOUR], "").json()
    service.call("DELETE", f"/v1/jobs/{batch['jobs'][0]['id']}")
    ended = service.get(f"/v1/batches/{batch['id']}?wait=60").json()
    assert (ended["state"], sum(ended["counts"].values()), len(ended["jobs"])) == ("completed", 1, 1)
