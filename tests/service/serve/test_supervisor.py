import signal
import socket
import subprocess

import pytest

from tests.service.instances import FOUR_BY_FIVE, FOUR_BY_FIVE_COST, cities, has_answer
from tests.service.running import ROOT, TOURFLOW, RedisServer, Service, alive, environment, until


def refusal(*arguments, **settings):
    ran = subprocess.run(
        [*TOURFLOW, *arguments], env=environment(**settings), cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert ran.returncode == 1
    assert "Traceback" not in ran.stderr
    return ran.stderr


def test_jobs_outlast_ctrl_c_and_kill_and_no_process_is_left(tmp_path):
    folder = tmp_path / ("a folder with a long name " * 4)
    with Service(folder, workers=1, lease_seconds=3, max_attempts=2) as first:
        assert f"curl '{first.url}/v1/tsp" in first.output()
        done = first.solve("transportation", FOUR_BY_FIVE)
        running = first.submit("tsp", cities(), time_limit=300)
        queued = first.submit("transportation", FOUR_BY_FIVE)
        best = first.job_when(running, has_answer)["result"]["objective"]
        family = first.process.children(recursive=True)
        first.process.send_signal(signal.SIGINT)
        assert first.process.wait(60) == 0
        assert not any(map(alive, family))
        assert [line["state"] for line in first.events("job") if line["job"] == running] == ["queued"]

    with Service(folder, workers=1, lease_seconds=3) as second:
        assert second.job(done["id"]) == done
        assert second.job_when(running, lambda job: job["attempts"] == 2)["result"]["objective"] <= best
        family = second.process.children(recursive=True)
        second.process.kill()
        second.process.wait(60)

    # The first stop was a drain, which is no crash: with max_attempts=2 the job would else have failed by now.
    with Service(folder, workers=1, lease_seconds=3) as third:
        until(lambda: not any(map(alive, family)), what="the end of the orphans")
        assert third.job_when(running, lambda job: job["attempts"] == 3)["state"] == "running"
        assert third.post(f"/v1/jobs/{running}/cancel?wait=60").json()["result"]["objective"] <= best
        assert third.ended(queued)["result"]["objective"] == FOUR_BY_FIVE_COST


def test_a_second_serve_on_a_folder_in_use_is_refused(service):
    assert "Another `tourflow serve` is using" in refusal("serve", "--data-dir", service.data_dir, "--port", "0")
    assert service.get("/readyz").ok


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Cannot listen on 127.0.0.1:{port}" in refusal("serve", port=port, data_dir=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "TOURFLOW_API_KEYS"),
        (["api"], {"published_on": "0.0.0.0"}, "TOURFLOW_API_KEYS"),
        (["api"], {"cors_origins": "*"}, "any web page"),
        (["worker"], {}, "--redis-url"),
        (["api", "--redis-url", "localhost"], {}, "not a valid"),
    ],
)
def test_a_role_that_cannot_start_says_why(arguments, settings, words):
    assert words in refusal(*arguments, **settings)


def test_a_redis_that_could_lose_jobs_is_refused(tmp_path):
    with RedisServer(tmp_path, "--appendonly", "no", "--maxmemory-policy", "allkeys-lru") as redis:
        assert "`appendonly yes` and `maxmemory-policy noeviction`" in refusal("serve", redis_url=redis.url, port=0)
