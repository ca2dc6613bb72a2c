"""A method that ignores its deadline costs neither the job's answer nor the worker."""

import sys

import pytest

from tests.service.instances import SQUARE, SQUARE_LENGTH
from tests.service.running import Api, RedisServer, Workers

COMMAND = [sys.executable, "-m", "tests.service.jobs.overrunning"]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("overrunning")
    with (
        RedisServer(folder) as redis,
        Api(folder, COMMAND, redis_url=redis.url) as api,
        Workers(folder, COMMAND, redis_url=redis.url, lease_seconds=1.5),
    ):
        yield api


@pytest.mark.parametrize("blocking", [False, True])
def test_the_job_ends_with_the_answer_so_far_and_the_worker_goes_on(api, blocking):
    job = api.solve("tsp", SQUARE, method="overrunning", parameters={"blocking": blocking}, time_limit=1)
    result = job["result"]
    assert (job["state"], job["attempts"]) == ("completed", 1)
    assert (result["status"], result["stop_reason"], result["solution"]["tour"]) == (
        "feasible",
        "time_limit",
        [0, 1, 2, 3],
    )
    assert result["timing"]["setup"] + result["timing"]["solve"] >= 1
    assert api.solve("tsp", SQUARE)["result"]["objective"] == SQUARE_LENGTH
