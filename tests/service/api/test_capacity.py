"""The API alone on its own Redis: what it answers when something is full or away."""

import http.client
from urllib.parse import urlsplit

import pytest

from service.jobs.connection import connect
from service.jobs.store import JobStore
from tests.service.instances import SQUARE, cities
from tests.service.running import Api, RedisServer, until


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="module")
def shared_api(redis, tmp_path_factory):
    limits = {"max_queued": 3, "max_stored_bytes": 200_000, "max_waiting": 4}
    with Api(tmp_path_factory.mktemp("api"), redis_url=redis.url, **limits) as api:
        yield api


@pytest.fixture
def api(shared_api, redis):
    connect(redis.url).flushall()
    return shared_api


def assert_told_to_retry(response, status):
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert int(response.headers["Retry-After"]) > 0


def open_stream(api, job_id):
    connection = http.client.HTTPConnection(urlsplit(api.url).netloc, timeout=60)
    connection.request("GET", f"/v1/jobs/{job_id}/events")
    return connection, connection.getresponse()


def test_a_full_queue_gets_429_until_there_is_room(api, redis):
    ids = [api.submit("tsp", SQUARE, time_limit=limit) for limit in (1, 5, None)]
    assert_told_to_retry(api.post("/v1/tsp", json=SQUARE), 429)
    assert len(connect(redis.url).keys("tourflow:instance:*")) == 3
    api.post(f"/v1/jobs/{ids[0]}/cancel")
    api.submit("tsp", SQUARE)


def test_a_batch_is_accepted_whole_or_not_at_all(api, redis):
    api.submit("tsp", SQUARE)
    jobs = [{"type": "tsp", **SQUARE}] * 4
    assert api.post("/v1/batches", json={"jobs": jobs}).status_code == 413
    assert_told_to_retry(api.post("/v1/batches", json={"jobs": jobs[:3]}), 429)
    assert len(connect(redis.url).keys("tourflow:job:*")) == 1
    assert api.post("/v1/batches", json={"jobs": jobs[:2]}).status_code == 202


def test_nothing_is_written_for_a_job_that_is_refused(api, redis):
    api.submit("tsp", cities(8000))
    connect(redis.url).config_resetstat()
    assert [api.post("/v1/tsp", json=cities(count)).status_code for count in (8000, 20_000)] == [429, 413]
    assert connect(redis.url).info("stats")["total_net_input_bytes"] < 50_000


def test_too_many_stored_bytes_get_429_until_a_job_is_deleted(api):
    first = api.submit("tsp", cities(8000))
    assert_told_to_retry(api.post("/v1/tsp", json=cities(8000)), 429)
    api.call("DELETE", f"/v1/jobs/{first}")
    assert "tourflow_stored_bytes 0.0" in api.get("/metrics").text
    api.submit("tsp", cities(8000))


@pytest.mark.parametrize(("setting", "broken", "sound"), [("maxmemory", 1, 0), ("min-replicas-to-write", 1, 0)])
def test_a_redis_that_cannot_write_gives_503_and_recovers(api, redis, setting, broken, sound):
    kept = api.submit("tsp", SQUARE)
    JobStore(connect(redis.url)).sweep("a worker", 60)
    assert api.get("/readyz").ok
    connect(redis.url).config_set(setting, broken)
    try:
        assert_told_to_retry(api.get("/readyz"), 503)
        assert_told_to_retry(api.post("/v1/tsp", json=SQUARE), 503)
        assert api.job(kept)["state"] == "queued"
        assert api.get("/metrics").ok
        if setting == "maxmemory":
            assert api.call("DELETE", f"/v1/jobs/{kept}").status_code == 204
    finally:
        connect(redis.url).config_set(setting, sound)
    api.submit("tsp", SQUARE)


def test_clients_beyond_the_waiting_places_are_answered_at_once(api):
    job_id = api.submit("tsp", SQUARE)
    streams = [open_stream(api, job_id) for _ in range(4)]
    assert [response.status for _, response in streams] == [200] * 4
    assert_told_to_retry(api.get(f"/v1/jobs/{job_id}/events"), 503)
    assert api.get(f"/v1/jobs/{job_id}?wait=60").elapsed.total_seconds() < 50
    assert api.get("/healthz").ok
    api.submit("tsp", SQUARE)

    for connection, response in streams:
        response.close()
        connection.close()
    until(lambda: api.get(f"/v1/jobs/{job_id}/events", stream=True).ok, what="a free place")


def test_the_api_outlives_its_redis_and_closes_streams_when_it_stops(tmp_path):
    with RedisServer(tmp_path) as redis, Api(tmp_path, redis_url=redis.url) as api:
        job_id = api.submit("tsp", SQUARE)
        redis.process.kill()
        redis.process.wait(60)
        for response in (api.post("/v1/tsp", json=SQUARE), api.get(f"/v1/jobs/{job_id}"), api.get("/readyz")):
            assert_told_to_retry(response, 503)
        assert api.get("/healthz").ok

        with RedisServer(tmp_path, port=redis.port):
            assert api.job(job_id)["state"] == "queued"
            _, stream = open_stream(api, job_id)
            assert any(b'"queued"' in stream.readline() for _ in range(10))
            assert api.stop() == 0
            assert b"event:" not in stream.read()  # a stream that was cut, not ended, raises here
