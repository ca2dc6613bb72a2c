"""`tourflow backup` and `restore`, from one running service into another with a key prefix."""

import numpy as np
import pytest
from click.testing import CliRunner

from service.cli import main
from solvers import KINDS
from tests.service.instances import SQUARE, cities, has_answer
from tests.service.running import Api, RedisServer, Service, Workers


def tourflow(*arguments):
    """The flags are kept in the environment, which the runner restores."""
    variables = dict.fromkeys(("TOURFLOW_DATA_DIR", "TOURFLOW_REDIS_URL", "TOURFLOW_KEY_PREFIX"))
    return CliRunner().invoke(main, list(map(str, arguments)), env=variables, catch_exceptions=False)


@pytest.fixture
def source(tmp_path):
    with Service(tmp_path / "source", workers=1) as service:
        yield service


@pytest.fixture
def target(tmp_path):
    with RedisServer(tmp_path) as redis, Api(tmp_path, redis_url=redis.url, key_prefix="other") as api:
        api.settings = {"redis_url": redis.url, "key_prefix": "other"}
        api.flags = ["--redis-url", redis.url, "--key-prefix", "other"]
        yield api


def test_every_job_comes_back_whole_and_unfinished_ones_go_on(tmp_path, source, target):
    ended = [source.solve(name, kind.example, label="kept")["id"] for name, kind in KINDS.items()]
    in_pieces = {"matrix": np.random.default_rng(0).random((400, 400)).tolist()}
    ended.append(source.solve("tsp", in_pieces, iteration_limit=1)["id"])
    once = {"json": SQUARE, "headers": {"Idempotency-Key": "once"}}
    ended.append(source.post("/v1/tsp?wait=60", **once).json()["id"])
    whole_batch = source.post("/v1/batches?wait=60", json={"jobs": [{"type": "tsp", **SQUARE}] * 2}).json()
    jobs = [{"type": "tsp", **SQUARE}, {"type": "tsp", **cities(), "options": {"time_limit": 300}}]
    open_batch = source.post("/v1/batches", json={"jobs": [*jobs, jobs[0]]}).json()
    running, queued = (each["id"] for each in open_batch["jobs"][1:])
    best = source.job_when(running, has_answer)["result"]["objective"]
    file = tmp_path / "jobs.zip"
    assert "11" in tourflow("backup", file, "--data-dir", source.data_dir).output

    own = target.submit("tsp", SQUARE)
    assert "restored: 11. Already there: 0" in tourflow("restore", file, *target.flags).output
    assert "restored: 0. Already there: 11" in tourflow("restore", file, *target.flags).output
    for path in (f"/v1/jobs/{job}{tail}" for job in ended for tail in ("", "/instance", "/solution")):
        assert target.get(path).content == source.get(path).content
    assert target.get(f"/v1/jobs/{ended[0]}/events").text == source.get(f"/v1/jobs/{ended[0]}/events").text
    assert target.get(f"/v1/batches/{whole_batch['id']}").json() == whole_batch
    assert target.post("/v1/tsp", **once).json()["id"] == ended[-1]
    listed = [job["id"] for job in target.get("/v1/jobs?state=completed&label=kept").json()["jobs"]]
    assert listed == ended[len(KINDS) - 1 :: -1]
    assert [target.job(each)["state"] for each in (running, queued)] == ["queued", "queued"]

    with Workers(tmp_path, **target.settings):
        assert target.job_when(running, lambda job: job["attempts"] == 2)["result"]["objective"] <= best
        target.post(f"/v1/jobs/{running}/cancel?wait=60")
        batch = target.get(f"/v1/batches/{open_batch['id']}?wait=60").json()
        assert (batch["state"], batch["counts"]["completed"], batch["counts"]["cancelled"]) == ("completed", 2, 1)
    for job in [own, *ended]:
        target.call("DELETE", f"/v1/jobs/{job}")
    for batch in (whole_batch, open_batch):
        target.call("DELETE", f"/v1/batches/{batch['id']}")
    assert "tourflow_stored_bytes 0.0" in target.get("/metrics").text

    whole = file.read_bytes()
    for damaged in (whole[:-100], whole[: len(whole) // 2] + bytes(64) + whole[len(whole) // 2 + 64 :]):
        file.write_bytes(damaged)
        assert "nothing was restored" in tourflow("restore", file, *target.flags).output
    assert target.get("/v1/jobs").json()["jobs"] == []


def test_a_failed_backup_leaves_the_earlier_one(tmp_path):
    (file := tmp_path / "jobs.zip").write_text("earlier")
    assert "No `tourflow serve` is running" in tourflow("backup", file, "--data-dir", tmp_path).output
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]
