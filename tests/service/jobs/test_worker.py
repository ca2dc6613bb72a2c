"""Workers on their own: memory caps, reserved places, expiry, and Redis over TCP and TLS."""

import contextlib
import shutil
import subprocess
import time

import pytest

from service.jobs.connection import connect
from tests.service.instances import SQUARE, SQUARE_LENGTH, cities, has_answer, is_running
from tests.service.network import Link
from tests.service.running import Api, RedisServer, Service, Workers, free_port, until


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    settings = {"workers": 1, "short_workers": 1, "job_memory_bytes": 60 * 2**20, "keep_seconds": 3}
    with Service(tmp_path_factory.mktemp("tight"), **settings) as running:
        yield running


def test_a_job_past_its_memory_cap_fails_with_a_reason(tight):
    job = tight.solve("tsp", cities(400_000), time_limit=120)
    assert (job["state"], job["attempts"], job["error"]["title"]) == ("failed", 1, "Out of memory")
    assert "TOURFLOW_JOB_MEMORY_BYTES" in job["error"]["detail"]
    assert tight.solve("tsp", SQUARE)["result"]["objective"] == SQUARE_LENGTH


def test_a_reserved_worker_takes_short_jobs_past_a_flood_of_long_ones(tight):
    long = [tight.submit("tsp", cities(), time_limit=300) for _ in range(3)]
    tight.job_when(long[0], is_running)
    assert tight.solve("tsp", SQUARE, time_limit=2)["state"] == "completed"
    assert [tight.job(each)["state"] for each in long] == ["running", "queued", "queued"]
    for each in long[::-1]:
        tight.call("DELETE", f"/v1/jobs/{each}")


def test_an_expired_job_leaves_nothing_behind(tight):
    headers = {"Idempotency-Key": "once"}
    job_id = tight.post("/v1/tsp?wait=60&label=brief", json=SQUARE, headers=headers).json()["id"]
    until(lambda: tight.get(f"/v1/jobs/{job_id}").status_code == 404, what="expiry")
    lasting = {b"tourflow:totals", b"tourflow:workers", b"tourflow:sweeps", b"tourflow:last_number"}
    until(lambda: set(tight.redis().keys("tourflow:*")) == lasting, what="removal")
    assert tight.redis().keys("rq:job:*") == []
    assert "tourflow_stored_bytes 0.0" in tight.get("/metrics").text


def test_a_worker_cut_off_in_mid_job_loses_it_to_another_and_later_rejoins(tmp_path):
    with contextlib.ExitStack() as stack:
        redis = stack.enter_context(RedisServer(tmp_path))
        link = stack.enter_context(Link(redis.port))
        api = stack.enter_context(Api(tmp_path, redis_url=redis.url))
        far = stack.enter_context(Workers(tmp_path / "far", redis_url=link.url, lease_seconds=3))
        job_id = api.submit("tsp", cities(), time_limit=3)
        before = api.job_when(job_id, has_answer)["result"]["objective"]
        link.cut = True
        with Workers(tmp_path / "near", redis_url=redis.url, lease_seconds=3):
            job = api.ended(job_id)
        assert (job["state"], job["attempts"]) == ("completed", 2)
        assert job["result"]["objective"] <= before

        link.cut = False
        assert api.solve("tsp", SQUARE)["state"] == "completed"
        assert "superseded" in [line["state"] for line in far.events("job")]
        assert api.job(job_id) == job


def test_an_outage_of_redis_longer_than_the_lease_costs_no_attempt(tmp_path):
    with RedisServer(tmp_path) as redis, Service(tmp_path, redis_url=redis.url, lease_seconds=3) as service:
        job_id = service.submit("tsp", cities(), time_limit=3)
        service.job_when(job_id, has_answer)
        redis.process.kill()
        time.sleep(4)
        with RedisServer(tmp_path, port=redis.port):
            job = service.ended(job_id)
    assert (job["state"], job["attempts"]) == ("completed", 1)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is needed to make a certificate")
def test_redis_with_a_password_over_tls(tmp_path):
    certificate, key, port = tmp_path / "cert.pem", tmp_path / "key.pem", free_port()
    make = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True, timeout=60)
    tls = f"--port 0 --tls-port {port} --tls-cert-file {certificate} --tls-key-file {key} --tls-auth-clients no"
    url = f"rediss://:s3cret-word@127.0.0.1:{port}?ssl_ca_certs={certificate}"
    with (
        RedisServer(tmp_path, *tls.split(), "--requirepass", "s3cret-word"),
        Service(tmp_path, redis_url=url, workers=1) as service,
    ):
        assert service.solve("tsp", SQUARE)["result"]["objective"] == SQUARE_LENGTH
        assert connect(url).exists("tourflow:totals")
        assert "s3cret-word" not in service.output()
