import uuid

import numpy as np
import pandas as pd
import pytest

from tests.client.test_client import LONG_SEARCH, QUEUED, RECTANGLE, scripted
from tests.client.test_labels import TABLE as LABELLED
from tourflow import ApiError, Client

TABLE = {"supply": np.array([5, 5]), "demand": [3, 7], "costs": np.array([[1, 9], [np.inf, 2]])}


def test_a_what_if_records_its_origin_and_metadata(client):
    job, changes = client.solve("tsp", RECTANGLE), {"coordinates": {"append": np.array([[8, 0]])}}
    assert client.check("tsp", job, changes=changes)["sizes"] == {"cities": 5}
    changed = client.solve("tsp", job, changes=changes, metadata={"order": 7})
    assert (changed.result.objective, changed.metadata) == (20, {"order": 7})
    assert changed.origin == {"job": job.id, "changes": {"coordinates": {"append": [[8, 0]]}}}
    with pytest.raises(TypeError, match="earlier job"):
        client.submit("tsp", RECTANGLE, changes=changes)


def test_changes_are_matched_with_the_names_of_their_job(client):
    job = client.solve("transportation", LABELLED)
    changed = client.solve("transportation", job, changes={"demand": pd.Series({"Y": 4, "X": 6})})
    assert (client.instance(changed)["demand"], changed.result.objective) == ([6, 4], 34)
    with pytest.raises(ValueError, match="'X' is in the job's sink_names"):
        client.submit("transportation", job, changes={"demand": pd.Series({"Y": 4})})


def test_changes_and_sweeps_know_that_their_job_maximises(client):
    job = client.solve("transportation", {"supply": [1, 1], "demand": [1], "costs": [[9], [4]], "sense": "max"})
    assert client.solve("transportation", job, changes={"costs": [[-np.inf], [4]]}).result.objective == 4
    assert client.sweep("transportation", job).batch.jobs[0].metadata["sense"] == "max"


def test_a_batch_is_solved_listed_and_deleted(client):
    label = str(uuid.uuid4())
    jobs = [{"type": "tsp", **RECTANGLE, "options": {"seed": 1}}, {"type": "transportation", **TABLE}]
    batch = client.solve_batch(iter(jobs), seed=2, label=f"of {label}", metadata={"day": 1})
    assert [(job.result.objective, job.options["seed"]) for job in batch.jobs] == [(14, 1), (31, 2)]
    assert (batch.counts["completed"], batch.metadata, batch.jobs[0].batch) == (2, {"day": 1}, batch.id)
    (tour,) = client.jobs(search=label, type="tsp", solution=True)
    assert len(tour.result.solution["tour"]) == 4
    client.delete(batch)
    assert list(client.jobs(search=label)) == []


def test_a_batch_is_deleted_by_its_id(client):
    batch = client.solve_batch([{"type": "tsp", **RECTANGLE}])
    client.delete(batch.id)
    with pytest.raises(ApiError) as refusal:
        client.batch(batch.id)
    assert refusal.value.status == 404
    client.delete(batch.id)


def test_parameters_go_to_each_job_of_a_batch(client):
    jobs = [{"type": "tsp", **RECTANGLE}, {"type": "tsp", **RECTANGLE, "options": {"parameters": {"gain": 3}}}]
    batch = client.submit_batch(jobs, method="som", parameters={"gain": 7})
    assert [job.options["parameters"]["gain"] for job in batch.jobs] == [7, 3]


def test_a_batch_is_waited_for_and_cancelled(client):
    batch = client.submit_batch([{"type": "tsp", **LONG_SEARCH}] * 3, time_limit=100)
    with pytest.raises(TimeoutError, match="Batch"):
        client.wait(batch, timeout=0.05)
    assert [job.state for job in client.cancel(batch).jobs] == ["cancelled"] * 3
    assert client.wait(batch).state == "cancelled"


def test_a_fault_names_its_job(client):
    with pytest.raises(ApiError, match=r"^/jobs/1/matrix"):
        client.submit_batch([{"type": "tsp", **RECTANGLE}, {"type": "tsp", "matrix": [[0, "far"], [1, 0]]}])
    with pytest.raises(ValueError, match="In job 1: /matrix/0/0"):
        client.submit_batch([{"type": "tsp", **RECTANGLE}, {"type": "tsp", "matrix": [[-np.inf]]}])


def test_a_batch_has_the_jobs_of_all_its_pages():
    page = {"id": "b", "state": "queued", "counts": {}}
    pages = [
        (200, page | {"jobs": [QUEUED | {"id": id}], "next": after}, {}) for id, after in (("a", "1"), ("z", None))
    ]
    with scripted(*pages) as (url, requests):
        assert [job.id for job in Client(url).batch("b", solution=False).jobs] == ["a", "z"]
    assert requests[1].path == "/v1/batches/b?solution=false&cursor=1"
