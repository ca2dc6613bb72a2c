"""A Redis as operators run it: restricted, full, replicated, and across a slow or broken network."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from service.jobs import connection
from service.jobs.admission import Admission
from service.jobs.connection import connect, require_durable_redis
from service.jobs.store import JobStore
from service.runtime.settings import Settings, StartupError
from solvers import Options, TspProblem
from tests.service.instances import SQUARE, SQUARE_LENGTH, cities
from tests.service.network import Link
from tests.service.running import Api, RedisServer, ReplicatedRedis, Workers, until

LEAST_RIGHTS = "~shop:* +@read +@write +@scripting +@transaction +@connection +time -@dangerous"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("managed"), "--proto-max-bulk-len", "2mb") as running:
        yield running


@pytest.fixture
def redis(server):
    client = connect(server.url)
    yield client
    client.config_set("maxmemory", 0)
    client.replicaof("NO", "ONE")
    client.flushall()


@pytest.fixture(scope="module")
def linked(server, tmp_path_factory):
    with Link(server.port) as link, Api(tmp_path_factory.mktemp("linked"), redis_url=link.url) as api:
        yield link, api


def as_user(server, rights):
    connect(server.url).execute_command("ACL", "SETUSER", "shop", "reset", "on", ">word", *rights.split())
    return {"redis_url": server.url.replace("//", "//shop:word@"), "key_prefix": "shop"}


def test_workers_with_the_least_rights_start_on_a_full_redis_and_drain_it(server, redis, tmp_path):
    settings = as_user(server, LEAST_RIGHTS)
    with Api(tmp_path, **settings) as api:
        jobs = [{"type": "tsp", **SQUARE, "options": {"time_limit": 1}}] * 3
        path = api.post("/v1/batches", json={"jobs": jobs}).headers["Location"]
        redis.config_set("maxmemory", 1)
        with Workers(tmp_path, **settings, workers=0, short_workers=1) as workers:
            batch = api.get(f"{path}?wait=60").json()
            assert [job["result"]["objective"] for job in batch["jobs"]] == [SQUARE_LENGTH] * 3
            assert api.call("DELETE", path).status_code == 204
            redis.config_set("maxmemory", 0)
            until(lambda: redis.exists("shop:rq:workers"), what="RQ's registration")
            command = [sys.executable, "-m", "rq.cli", "info", "--raw", "--url", server.url]
            shown = subprocess.check_output(command, env=os.environ | {"RQ_KEY_PREFIX": "shop:rq"}, text=True)
            assert re.search(r"queue tourflow 0.*worker \S+ .*idle tourflow-short", shown, re.DOTALL), shown
            assert workers.events("worker_ended") == workers.events("redis_unavailable") == []
    assert all(key.startswith(b"shop:") for key in redis.scan_iter())


@pytest.mark.parametrize(
    ("rights", "named"), [("-xadd", r"\+xadd"), ("resetkeys ~shop:[^r]*", r"~shop:rq:\*"), ("-evalsha", "evalsha")]
)
def test_a_missing_right_is_named_at_the_start(server, rights, named):
    with pytest.raises(StartupError, match=named):
        require_durable_redis(Settings(**as_user(server, f"{LEAST_RIGHTS} {rights}")))


def test_a_right_that_is_taken_away_later_leaves_no_half_made_job(server, redis):
    settings = Settings(**as_user(server, f"{LEAST_RIGHTS} -rpush"))
    admission = Admission(JobStore.of(settings), settings)
    with pytest.raises(connection.RedisError, match="rpush"):
        admission.submit(admission.draft(TspProblem.create(**SQUARE), Options(), {}), "public", None)
    assert redis.keys() == []


def test_an_instance_above_the_limit_on_a_value_is_stored_exactly(server, redis):
    matrix = np.random.default_rng(0).integers(0, 100, (900, 900)).astype(float)
    matrix[200, 5], matrix[400, 5], matrix[600, 5], matrix[800, 5] = np.inf, 2**24 + 1, 0.1, 1e100
    problem = TspProblem.create(matrix=matrix, names=[f"{k:1000}" * 3 for k in range(900)])
    settings = Settings(redis_url=server.url)
    store = JobStore.of(settings)
    admission = Admission(store, settings)
    job = admission.submit(admission.draft(problem, Options(), {}), "public", None)
    stored = store.instance(job.id)
    assert np.array_equal(stored.matrix, problem.matrix) and stored.names == problem.names
    assert set(map(redis.ttl, redis.keys())) == {-1}
    store.delete(job.id)
    assert redis.keys(f"*{job.id}*") == []


def test_a_value_may_take_longer_to_send_than_the_timeout(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "SOCKET_SECONDS", 0.8)
    with RedisServer(tmp_path) as server, Link(server.port) as link:
        link.pause = 0.004
        assert connect(link.url).set("value", bytes(24 * 2**20))


def test_an_instance_that_redis_can_never_hold_gets_413_and_leaves_nothing(redis, linked):
    redis.config_set("maxmemory", limit := redis.info("memory")["used_memory"] + 2**21)
    points = np.random.default_rng(0).random((limit // 16 + 1, 2))
    response = linked[1].post("/v1/tsp", json={"coordinates": points.tolist()})
    assert (response.status_code, "maxmemory" in response.json()["detail"]) == (413, True)
    assert redis.keys("tourflow:[jipr]*") == []


def test_a_job_whose_caller_got_503_is_withdrawn(redis, linked):
    link, api = linked
    kept = api.submit("tsp", SQUARE)
    link.breaks_after = b"\r\nsubmit\r\n"
    assert api.post("/v1/tsp", json=cities(5)).status_code == 503
    until(lambda: redis.scard("tourflow:waiting:tourflow") == 2, what="the job that was made")
    link.mend()
    until(lambda: redis.keys("tourflow:job:*") == [f"tourflow:job:{kept}".encode()], what="its withdrawal")


def test_the_api_follows_an_address_that_moves_to_the_new_primary(server, redis, linked, tmp_path):
    link, api = linked
    api.submit("tsp", SQUARE)
    with RedisServer(tmp_path, "--shutdown-timeout", "0") as new:
        link.port = new.port
        redis.replicaof("127.0.0.1", new.port)
        job_id = api.submit("tsp", SQUARE)
        link.port = server.port
        assert connect(new.url).exists(f"tourflow:job:{job_id}")


def test_every_accepted_job_outlives_a_failover_by_sentinel(tmp_path):
    with ReplicatedRedis(tmp_path) as redis, Api(tmp_path, redis_url=redis.url) as api, ThreadPoolExecutor(1) as pool:
        accepted, old = [api.submit("tsp", SQUARE)], redis.primary
        assert connect(old.url).info("commandstats")["cmdstat_wait"]["calls"] == 1
        failover = pool.submit(redis.fail_over, planned=True)
        while not failover.done():
            if (response := api.post("/v1/tsp", json=SQUARE)).status_code != 503:
                accepted.append(response.json()["id"])
        failover.result()
        accepted.append(until(lambda: api.post("/v1/tsp", json=SQUARE)).json()["id"])
        assert connect(redis.primary.url).exists(*(f"tourflow:job:{each}" for each in accepted)) == len(accepted)
