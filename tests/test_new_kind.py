"""A problem type needs nothing but its declaration: `toy_kind.py` is all that there is of this one."""

import json
import subprocess
import sys

import pytest
from openapi_spec_validator import validate

from tests.service.running import ROOT, Api, RedisServer, Workers, environment
from tests.toy_kind import SELECTION

COMMAND = [sys.executable, "-m", "tests.toy_kind"]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    with (
        RedisServer(folder) as redis,
        Api(folder, COMMAND, redis_url=redis.url) as api,
        Workers(folder, COMMAND, redis_url=redis.url),
    ):
        yield api


def test_it_is_solved_stored_and_downloaded(api):
    job = api.solve("selection", SELECTION.example)
    assert (job["type"], job["sizes"]) == ("selection", {"items": 4})
    assert (job["result"]["status"], job["result"]["objective"]) == ("optimal", 16.5)
    assert api.get(f"/v1/jobs/{job['id']}/instance").json() == SELECTION.example
    assert api.get(f"/v1/jobs/{job['id']}/solution").text == "item,score\r\n1,9.5\r\n3,7.0\r\n"


def test_it_is_recognised_validated_and_scored(api):
    report = api.post("/v1/check", json={**SELECTION.example, "solution": SELECTION.example_solution}).json()
    assert (report["type"], report["feasible"], report["objective"]) == ("selection", True, 11.5)
    faults = api.post("/v1/selection", json={"score": [1], "cuont": 1}).json()["errors"]
    assert [fault["pointer"] for fault in faults] == ["/score", "/cuont", "/scores"]
    assert "/v1/selection" in api.post("/v1/tsp", json=SELECTION.example).json()["detail"]


def test_it_is_described(api):
    document = api.get("/openapi.json").json()
    validate(document)
    assert {"/v1/selection", "/v1/selection/check"} <= document["paths"].keys()
    assert document["components"]["schemas"]["SelectionRequest"]["properties"].keys() == {"scores", "count", "options"}
    assert api.get("/v1/methods").json()["problems"][-1]["title"] == "Selection"


def test_the_command_line_summarises_it():
    instance = json.dumps(SELECTION.example)
    printed = subprocess.check_output(
        [*COMMAND, "solve", "-"], input=instance, text=True, cwd=ROOT, env=environment(), timeout=120
    )
    assert [line.split() for line in printed.splitlines()[-3:]] == [["item", "score"], ["1", "9.5"], ["3", "7"]]
