"""Webhooks, against a listener of our own. No worker is needed: a cancel ends a job too."""

import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from service.jobs.webhooks import signing_key
from service.runtime.hosts import is_among
from service.runtime.settings import Settings, StartupError
from tests.service.instances import SQUARE
from tests.service.running import Api, RedisServer, until

KEY = b"a key for the tests of webhooks."


class Receiver(BaseHTTPRequestHandler):
    """The path lists its answers, one for each attempt."""

    def do_POST(self):
        calls = self.server.calls.setdefault(self.path, [])
        calls.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(int(self.path.split("/")[len(calls)]))
        self.send_header("Location", "/200/redirected")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def listener():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.host = {}, f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def start_api(folder, redis, listener):
    secret = "whsec_" + base64.b64encode(KEY).decode()
    return Api(folder, redis_url=redis.url, webhook_hosts=listener.host, webhook_secret=secret)


@pytest.fixture(scope="module")
def api(tmp_path_factory, listener):
    folder = tmp_path_factory.mktemp("webhooks")
    with RedisServer(folder) as redis, start_api(folder, redis, listener) as running:
        yield running


def end_a_job(api, url):
    job_id = api.submit("tsp", SQUARE, webhook=url)
    assert api.job(job_id)["webhook"]["attempts"] == 0
    api.post(f"/v1/jobs/{job_id}/cancel")
    return job_id


def settled(api, job_id):
    return api.job_when(job_id, lambda job: job["webhook"]["state"] != "pending")["webhook"]


def test_the_ended_job_is_sent_signed_and_again_after_a_redirect(api, listener):
    job_id = end_a_job(api, f"http://{listener.host}/307/204")
    delivery = settled(api, job_id)
    assert (delivery["state"], delivery["attempts"], delivery["status"]) == ("delivered", 2, 204)
    assert "/200/redirected" not in listener.calls
    (first, _), (headers, body) = listener.calls["/307/204"]
    signed = f"{first['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    assert (
        headers["webhook-signature"]
        == "v1," + base64.b64encode(hmac.new(KEY, signed, hashlib.sha256).digest()).decode()
    )
    assert (json.loads(body)["id"], json.loads(body)["state"]) == (job_id, "cancelled")


def test_a_receiver_that_is_gone_for_good_is_not_tried_again(api, listener):
    delivery = settled(api, end_a_job(api, f"http://{listener.host}/410"))
    assert (delivery["state"], delivery["attempts"], delivery["error"]) == ("failed", 1, "The answer was 410.")


def test_a_batch_is_sent_once_with_its_jobs(api, listener):
    body = {"jobs": [{"type": "tsp", **SQUARE}] * 2, "options": {"webhook": f"http://{listener.host}/200/batch"}}
    path = api.post("/v1/batches", json=body).headers["Location"]
    api.post(f"{path}/cancel")
    until(lambda: api.get(path).json()["webhook"]["state"] == "delivered")
    ((_, sent),) = listener.calls["/200/batch"]
    assert [job["state"] for job in json.loads(sent)["jobs"]] == ["cancelled"] * 2


def test_a_delivery_outlives_the_api(tmp_path, listener):
    with RedisServer(tmp_path) as redis:
        with start_api(tmp_path, redis, listener) as api:
            job_id = end_a_job(api, f"http://{listener.host}/500/200")
            assert api.job_when(job_id, lambda job: job["webhook"]["attempts"])["webhook"]["next_attempt_at"]
            api.process.kill()
        with start_api(tmp_path, redis, listener) as api:
            assert settled(api, job_id)["state"] == "delivered"


def test_no_host_is_allowed_unless_it_is_listed(service, listener):
    response = service.post(f"/v1/tsp?webhook=http://{listener.host}/200/unlisted", json=SQUARE)
    assert (response.status_code, response.json()["errors"][0]["parameter"]) == (422, "webhook")


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://Any.test:8443/a?b", True),
        ("https://one.test/", True),
        ("http://one.test/", False),
        ("https://any.test.other.test/", False),
        ("https://any.test@other.test/", False),
        ("https://other.test\\@any.test/", False),
        ("ftp://any.test/", False),
        ("any.test/a", False),
        ("http://any.test:x/", False),
    ],
)
def test_the_list_of_hosts(url, allowed):
    assert is_among(url, ["ANY.test", "one.test:443"]) == allowed


@pytest.mark.parametrize("secret", ["", "not base64"])
def test_hosts_need_a_secret(secret):
    with pytest.raises(StartupError, match="TOURFLOW_WEBHOOK_SECRET"):
        signing_key(Settings(webhook_hosts=("any.test",), webhook_secret=secret))
