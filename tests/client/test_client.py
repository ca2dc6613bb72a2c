import contextlib
import gzip
import io
import json
import multiprocessing
import ssl
import subprocess
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from scipy import sparse

from tests.service.running import ROOT, free_port
from tourflow import ApiError, Client, ClientError, File, JobFailed, Unreachable
from tourflow.bodies import fields_body, plain_fields

RECTANGLE = {"coordinates": [[0, 0], [4, 3], [0, 3], [4, 0]]}
LONG_SEARCH = {"coordinates": np.random.default_rng(0).random((3000, 2))}
QUEUED = {"id": "a", "type": "tsp", "state": "queued", "result": None, "field_of_a_later_release": 1}


@contextlib.contextmanager
def scripted(*steps, tls=None):
    """A server that meets each request with the next step: (status, body, headers), or a function of the request."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            requests.append(self)
            step = steps[len(requests) - 1]
            if reply := step(self) if callable(step) else step:
                status, body, headers = reply
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        do_POST = do_CONNECT = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}", requests
        server.shutdown()


def test_importing_it_loads_no_solver():
    code = "import sys, tourflow; print(sorted({'numpy', 'pandas', 'service', 'solvers', 'redis'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True, timeout=60) == "[]\n"


def test_it_takes_numpy_arrays_of_any_layout(client):
    costs = np.asfortranarray([[1, np.inf, 9], [4, 2, np.nan]], dtype=np.float32)
    instance = {
        "supply": np.array([5, 0, 5])[::2],
        "demand": np.array([3, 4, 3], dtype=np.uint8),
        "costs": costs,
        "source_names": np.array(["Mill", "Köln"]),
    }
    job = client.solve("transportation", instance, seed=np.int64(3))
    assert (job.result.status, job.result.objective, job.options["seed"]) == ("optimal", 41, 3)
    assert client.instance(job)["costs"] == [[1, None, 9], [4, 2, None]]
    assert job.result.solution["flows"][-1]["from_name"] == "Köln"


def test_what_cannot_be_sent_is_refused_before_sending(client):
    with pytest.raises(ValueError, match="minus infinity"):
        client.submit("tsp", {"matrix": np.array([[0, -np.inf], [1, 0]])})
    with pytest.raises(TypeError, match="coordinates"):
        client.submit("tsp", np.zeros((3, 2)))
    with pytest.raises(ValueError, match="address"):
        Client("localhost:8000")


def test_it_takes_files_with_their_parameters(client):
    stops = ROOT / "examples" / "delivery-round.csv"
    for source in (str(stops), gzip.compress(stops.read_bytes()), [File(stops.read_bytes(), 'a"\r\n\udcff.csv\\')]):
        job = client.solve("tsp", source, file_parameters={"start": "York", "closed": False}, iteration_limit=5)
        assert (job.result.solution["names"][0], len(job.result.solution["legs"])) == ("York", 29)
    assert client.download(job).decode().splitlines()[1].startswith("1,29,York,")


def test_keywords_join_the_options_in_the_instance(client):
    job = client.solve("tsp", {**RECTANGLE, "options": {"seed": 1, "label": "kept"}}, seed=2)
    assert (job.options["seed"], job.label) == (2, "kept")


def test_a_refusal_says_where(client):
    with pytest.raises(ApiError, match=r"^/matrix/1/0: Expected a number") as refusal:
        client.submit("tsp", {"matrix": [[0, 1], ["x", 0]]})
    assert (refusal.value.status, refusal.value.errors[0]["pointer"]) == (422, "/matrix/1/0")


def test_check_scores_a_solution(client):
    assert client.check("tsp", RECTANGLE, {"tour": np.arange(4)})["objective"] == 18
    assert client.check("tsp", json.dumps(RECTANGLE).encode(), {"tour": [0, 2, 1, 3]})["objective"] == 14


def test_follow_cancel_and_continue(client):
    job = client.submit("tsp", LONG_SEARCH, time_limit=100)
    with pytest.raises(ClientError, match="no result"):
        _ = job.result
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0.05)
    seen = []
    for event in client.events(job):
        if event.progress and event.progress.objective and not seen:
            seen.append(event.progress.objective)
            stopped = client.cancel(job)
    assert event.data["state"] == stopped.state == "cancelled"
    assert stopped.result.objective <= seen[0] * (1 + 1e-9)
    again = client.solve("tsp", stopped, initial_solution=stopped.result.solution, iteration_limit=1)
    assert again.result.objective <= stopped.result.objective * (1 + 1e-9)


def test_list_wait_and_delete(client):
    label = str(uuid.uuid4())
    ids = [client.solve("tsp", RECTANGLE, label=label).id for _ in range(2)]
    listed = list(client.jobs(label=label))
    assert [job.id for job in listed] == ids[::-1]
    assert len(client.wait(listed[0]).result.solution["tour"]) == 4
    for _ in range(2):
        client.delete(ids[0])
    assert [job.id for job in client.jobs(label=label)] == ids[1:]


def test_a_submission_whose_answer_is_lost_makes_one_job(service, client):
    def forward(request):
        key = {"Idempotency-Key": request.headers["Idempotency-Key"]}
        response = service.post(request.path, data=request.body, headers=key)
        return response.status_code, response.content, {}

    label = str(uuid.uuid4())
    with scripted((503, {"detail": "down"}, {}), lambda request: forward(request) and None, forward) as (url, _):
        job = Client(url).submit("tsp", RECTANGLE, label=label)
    assert [each.id for each in client.jobs(label=label)] == [job.id]


def test_it_waits_as_long_as_it_is_told_to():
    with scripted((429, {"detail": "full"}, {"Retry-After": "1"}), (202, QUEUED, {})) as (url, _):
        began = time.monotonic()
        assert Client(url).submit("tsp", RECTANGLE).json == QUEUED
        assert time.monotonic() - began >= 1


def test_it_gives_up_in_the_end():
    with scripted((502, b"<html>", {"Retry-After": "5"})) as (url, _), pytest.raises(ApiError, match="502 Bad Gateway"):
        Client(url, retry_seconds=1).job("a")
    with pytest.raises(Unreachable, match="Is the service running"):
        Client(f"http://127.0.0.1:{free_port()}", retry_seconds=0.2).methods()


def test_a_broken_stream_resumes_after_the_last_whole_event():
    first = b': alive\n\nid: 7\nevent: improvement\ndata: {"objective": 5}\n\nid: 8\nevent: state\ndata: {"sta'
    second = b'id: 8\nevent: state\ndata: {"state": "completed"}\n\n'
    with scripted((200, first, {}), (200, second, {})) as (url, requests):
        better, last = Client(url).events("a")
    assert (better.progress.objective, last.final, requests[1].headers["Last-Event-ID"]) == (5, True, "7")


def test_the_listing_follows_the_cursor():
    pages = [(200, {"jobs": [QUEUED], "next": cursor}, {}) for cursor in ("9", None)]
    with scripted(*pages) as (url, requests):
        assert len(list(Client(url).jobs(state="queued"))) == 2
    assert requests[1].path == "/v1/jobs?state=queued&cursor=9"


def test_a_failed_job_raises():
    failed = {**QUEUED, "state": "failed", "error": {"title": "Crash", "detail": "Out of memory."}}
    with scripted((200, failed, {})) as (url, _), pytest.raises(JobFailed, match="Out of memory"):
        Client(url).solve("tsp", RECTANGLE)


def test_the_key_does_not_follow_a_redirect():
    with scripted((302, b"", {"Location": "/elsewhere"}), (200, QUEUED, {})) as (url, requests):
        Client(url, "secret").job("a")
    assert [request.headers["Authorization"] for request in requests] == ["Bearer secret", None]


def test_a_body_over_the_limit_is_not_sent():
    with scripted((200, {"limits": {"body_bytes": 100}}, {})) as (url, _), pytest.raises(ApiError, match="takes 100"):
        Client(url).submit("tsp", bytes(2**21))


@pytest.fixture
def clock(monkeypatch):
    """The pauses between tries, which take no real time."""
    pauses = []
    fake = type("Clock", (), {"sleep": pauses.append, "monotonic": staticmethod(lambda: 1 + sum(pauses))})
    monkeypatch.setattr("tourflow.connection.time", fake)
    return pauses


@pytest.mark.parametrize("seconds", [60, 86_400])
def test_only_an_address_that_has_answered_gets_the_whole_retry_time(clock, seconds):
    with pytest.raises(Unreachable, match=r"\(\[Errno \d+\] Connection refused\)"):
        Client(f"http://127.0.0.1:{free_port()}", retry_seconds=seconds).methods()
    assert 0.5 < sum(clock) < 2
    clock.clear()
    with scripted((200, QUEUED, {})) as (url, _):
        client = Client(url, retry_seconds=seconds)
        client.job("a")
    with pytest.raises(Unreachable):
        client.job("a")
    assert sum(clock) == pytest.approx(seconds, rel=0.06)


def test_half_an_answer_and_an_unreadable_retry_after_are_tried_again():
    steps = (503, b"", {"Retry-After": "soon"}), (200, b"{", {"Content-Length": "99"}), (200, QUEUED, {})
    with scripted(*steps) as (url, _):
        assert Client(url).job("a").json == QUEUED


def test_no_retry_time_means_one_try():
    with scripted((503, {"detail": "down"}, {})) as (url, requests), pytest.raises(ApiError, match="down"):
        Client(url, retry_seconds=0).job("a")
    assert len(requests) == 1


def test_an_event_arrives_while_an_unchunked_stream_is_open():
    received, in_time = threading.Event(), []

    def hold(request):
        request.wfile.write(b'HTTP/1.0 200 OK\r\n\r\nevent: improvement\ndata: {"objective": 5}\n\n')
        in_time.append(received.wait(10))

    with scripted(hold, (204, b"", {})) as (url, _):
        for _ in Client(url).events("a"):
            received.set()
    assert in_time == [True]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forked_processes_share_a_client(client):
    ids = [client.solve("tsp", RECTANGLE).id for _ in range(4)] * 20
    with ThreadPoolExecutor(4) as threads:
        assert [job.id for job in threads.map(client.job, ids, timeout=60)] == ids
    with multiprocessing.get_context("fork").Pool(4) as processes:
        assert [job.id for job in processes.map_async(client.job, ids).get(60)] == ids


def test_it_follows_the_proxy_variables(monkeypatch, clock):
    with scripted((200, QUEUED, {})) as (url, direct), scripted((200, QUEUED, {}), (403, b"", {})) as (proxy, proxied):
        monkeypatch.setenv("http_proxy", proxy.replace("http://", "ann:p%40ss@"))
        monkeypatch.setenv("https_proxy", proxy)
        monkeypatch.setenv("no_proxy", "")
        Client(url).job("a", solution=False)
        with pytest.raises(Unreachable, match="403"):
            Client(url.replace("http", "https"), retry_seconds=0).job("a")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        Client(url).job("a")
    assert [each.path for each in proxied] == [f"{url}/v1/jobs/a?solution=false", url.removeprefix("http://")]
    assert (proxied[0].headers["Proxy-Authorization"], len(direct)) == ("Basic YW5uOnBAc3M=", 1)


def test_it_trusts_the_certificates_that_the_system_does(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True, timeout=60)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with scripted((200, QUEUED, {}), tls=tls) as (url, _):
        with pytest.raises(Unreachable, match="CERTIFICATE_VERIFY_FAILED"):
            Client(url, retry_seconds=0).job("a")
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert Client(url).job("a").json == QUEUED


def test_arrays_are_sent_as_they_are_and_alike_each_time():
    with scripted(*[(202, QUEUED, {})] * 2) as (url, requests):
        for _ in range(2):
            Client(url).submit("tsp", {"matrix": np.eye(3, dtype=np.int16), "start": 1}, seed=2)
    sent = np.load(io.BytesIO(requests[0].body))
    assert (sent["matrix"].dtype, sent["matrix"].tolist()) == (np.int16, np.eye(3).tolist())
    assert json.loads(sent["json"].tobytes()) == {"start": 1, "options": {"seed": 2}}
    assert requests[0].body == requests[1].body


def test_what_a_sparse_matrix_does_not_store_is_null(client):
    costs = sparse.coo_array(([0, 2, 3, 1], ([0, 0, 1, 1], [0, 1, 1, 1])), shape=(2, 2))
    table = {"supply": [5, 5], "demand": [2, 6], "costs": costs}
    routes = client.instance(client.submit("transportation", table))["routes"]
    assert [tuple(route.values()) for route in routes] == [(0, 0, 0), (0, 1, 2), (1, 1, 4)]
    for capacities in (sparse.csr_matrix([[0, 1], [7, 0]]), [[None, 1], [7, None]]):
        assert client.solve("transportation", table | {"capacities": capacities}).result.objective == 22
    with pytest.raises(ValueError, match="3 sources"):
        client.submit("transportation", table | {"supply": [5, 5, 5]})
    ring = sparse.csr_array([[0, 5, 0], [0, 0, 5], [5, 0, 0]])
    for matrix in (ring, np.ma.masked_equal(ring.toarray(), 0)):
        assert client.solve("tsp", {"matrix": matrix}).result.objective == 15


def test_a_service_that_refuses_archives_gets_json():
    refusal, first_release = (400, {"detail": "Not a workbook."}, {}), (200, {"methods": [], "limits": {}}, {})
    table = {"supply": np.array([1]), "demand": [1, 0], "costs": sparse.csr_array([[7, 0]])}
    with scripted(refusal, first_release, (202, QUEUED, {}), (202, QUEUED, {})) as (url, requests):
        client = Client(url)
        for _ in range(2):
            client.submit("transportation", table)
    sent = {"supply": [1], "demand": [1, 0], "routes": [{"from": 0, "to": 0, "cost": 7}]}
    assert [json.loads(each.body) for each in requests[2:]] == [sent, sent]


def test_a_fault_in_an_archive_is_not_sent_again():
    refusal, catalogue = (422, {"detail": "Not square."}, {}), (200, {"problems": []}, {})
    with scripted(refusal, catalogue, refusal) as (url, requests):
        client = Client(url)
        for _ in range(2):
            with pytest.raises(ApiError, match="Not square"):
                client.submit("tsp", {"matrix": np.ones((2, 3))})
    assert [each.command for each in requests] == ["POST", "GET", "POST"]


@pytest.mark.parametrize(("extreme", "dtype"), [(127, "i1"), (128, "i2"), (-40_000, "i4"), (2**63 - 1, "i8")])
def test_a_large_array_of_whole_numbers_is_sent_in_the_smallest_type_that_holds_them(extreme, dtype):
    matrix = np.eye(400, dtype=np.int64) * extreme
    sent = np.load(io.BytesIO(b"".join(fields_body(plain_fields({"matrix": matrix}, dict)).data)))["matrix"]
    assert sent.dtype == dtype
    assert (sent == matrix).all()
