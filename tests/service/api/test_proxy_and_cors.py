"""The manual's nginx configuration in a real nginx, and other sites' pages in a real browser."""

import contextlib
import os
import re
import shutil
import socket

import pytest

from tests.service.instances import SQUARE, cities
from tests.service.running import ROOT, Api, Caller, Process, RedisServer, free_port, until
from tests.service.web import browsing
from tourflow import Client

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
MANUAL = (ROOT / "docs" / "deployment.md").read_text()
KEY = "planner-5c1e77d0"
SUBMIT = """async ([url, key, body]) => {
  const headers = { "Content-Type": "application/json", "Idempotency-Key": crypto.randomUUID() };
  if (key) headers.Authorization = `Bearer ${key}`;
  const response = await fetch(`${url}/v1/tsp`, { method: "POST", headers, body: JSON.stringify(body) });
  return [response.status, response.headers.get("Location"), await response.json()];
}"""

pytestmark = pytest.mark.skipif(not (NGINX and browsing.CHROMIUM), reason="needs nginx and Chromium")


def from_manual(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.fixture(scope="module")
def port():
    """Of nginx. As 127.0.0.1 it is a site that is listed, and as localhost one that is not."""
    return free_port()


@pytest.fixture(scope="module")
def api(service, port, tmp_path_factory):
    """A second API on the shared service's Redis."""
    redis_url = f"unix://{(service.data_dir / 'redis.sock').resolve()}"
    settings = {"trusted_proxies": 1, "allowed_hosts": "tours.example", "cors_origins": f"http://127.0.0.1:{port}"}
    with Api(tmp_path_factory.mktemp("api"), redis_url=redis_url, **settings) as running:
        yield running


@pytest.fixture(scope="module")
def proxy(api, port, tmp_path_factory):
    folder = tmp_path_factory.mktemp("nginx")
    temporary = " ".join(f"{each}_temp_path {each};" for each in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid nginx.pid; error_log stderr; {"user root;" if os.geteuid() == 0 else ""}
        events {{}}
        http {{ access_log off; {temporary}
            server {{
                listen 127.0.0.1:{port};
                location = /site {{ default_type text/html; return 200 "<title>Another site</title>"; }}
                {from_manual("nginx").replace("http://127.0.0.1:8000", api.url)}
            }}
        }}""")

    def listens():
        assert nginx.process.poll() is None, nginx.output()
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with Process([NGINX, "-p", folder, "-c", "nginx.conf"], folder / "nginx.log") as nginx:
        until(listens, what="nginx")
        caller = Caller()
        caller.url = f"http://localhost:{port}/tourflow"
        yield caller


@pytest.fixture(scope="module")
def browser():
    with browsing.chromium() as running:
        yield running


@pytest.fixture
def page(browser, proxy):
    with browser.new_context() as context:
        yield context.new_page()


def test_paths_in_answers_carry_the_prefix(proxy):
    response = proxy.post("/v1/tsp", data=b" " * 2**21 + b'{"matrix": [[0, 1], [1, 0]]}')
    assert response.headers["Location"] == f"/tourflow/v1/jobs/{response.json()['id']}"
    assert proxy.get("/openapi.json").json()["servers"] == [{"url": "/tourflow"}]
    assert Client(proxy.url).solve("tsp", SQUARE).result.status == "optimal"


def test_events_pass_the_proxy_while_the_job_runs(proxy):
    job = proxy.submit("tsp", cities(), time_limit=300)
    with proxy.get(f"/v1/jobs/{job}/events", stream=True) as stream:
        assert b"event: improvement" in stream.iter_lines(1)
    assert proxy.post(f"/v1/jobs/{job}/cancel?wait=60").json()["state"] == "cancelled"


def test_the_page_works_under_the_prefix(page, proxy):
    failed = []
    page.on("response", lambda response: response.status >= 400 and failed.append(response.url))
    page.goto(proxy.url)
    page.locator("input[type=file]").first.set_input_files(ROOT / "examples" / "freight-plan.csv")
    browsing.submit(page)
    browsing.expect_status(page, re.compile("optimal", re.IGNORECASE))
    assert failed == []


def test_forwarded_headers_count_only_when_trusted_and_open_no_other_host(service, api):
    forwarded = {"X-Forwarded-Host": "tours.example", "X-Forwarded-Prefix": "/x", "X-Forwarded-For": "192.0.2.7"}
    own_page = forwarded | {"Origin": "https://tours.example"}
    assert api.get("/v1/methods", headers=own_page).ok
    assert until(lambda: [line for line in api.events("request") if line["client"] == "192.0.2.7"])
    assert "TOURFLOW_TRUSTED_PROXIES" in service.get("/v1/methods", headers=own_page).json()["detail"]
    assert service.get("/openapi.json", headers=forwarded).json()["servers"] == [{"url": "/"}]
    assert api.get("/v1/methods", headers=forwarded | {"Host": "elsewhere.example"}).status_code == 403
    assert api.get("/v1/methods", headers={"X-Forwarded-Host": "elsewhere.example"}).status_code == 403


def test_without_keys_only_a_listed_site_may_solve_and_follow(page, api, port):
    page.goto(f"http://127.0.0.1:{port}/site")
    status, location, job = page.evaluate(SUBMIT, [api.url, None, SQUARE])
    assert (status, location) == (202, f"/v1/jobs/{job['id']}")
    follow = """url => new Promise((done, fail) => {
      const source = new EventSource(url);
      source.addEventListener("state", ({ data }) => JSON.parse(data).state === "completed" && done(true));
      source.onerror = () => fail(new Error("refused"));
    })"""
    assert page.evaluate(follow, f"{api.url}{location}/events")
    page.goto(f"http://localhost:{port}/site")
    with pytest.raises(Exception, match="Failed to fetch"):
        page.evaluate(SUBMIT, [api.url, None, SQUARE])
    assert api.post("/v1/tsp", json=SQUARE, headers={"Origin": f"http://localhost:{port}"}).status_code == 403


def test_with_keys_a_listed_site_reads_errors_and_streams(page, port, tmp_path):
    with (
        RedisServer(tmp_path) as redis,
        Api(tmp_path, redis_url=redis.url, api_keys=KEY, cors_origins=f"http://127.0.0.1:{port}/") as keyed,
    ):
        page.goto(f"http://127.0.0.1:{port}/site")
        assert page.evaluate(SUBMIT, [keyed.url, "wrong", SQUARE])[2]["status"] == 401
        _, location, job = page.evaluate(SUBMIT, [keyed.url, KEY, SQUARE])
        page.add_script_tag(content=from_manual("js"))
        with page.expect_console_message(lambda message: '"queued"' in message.text):
            page.evaluate("given => { follow(...given); }", [keyed.url, KEY, job["id"]])
        delete = "async ([url, key]) => (await fetch(url, {method: 'DELETE', headers: {Authorization: key}})).status"
        assert page.evaluate(delete, [keyed.url + location, f"Bearer {KEY}"]) == 204
        page.goto(f"http://localhost:{port}/site")
        with pytest.raises(Exception, match="Failed to fetch"):
            page.evaluate(SUBMIT, [keyed.url, KEY, SQUARE])
