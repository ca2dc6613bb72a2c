import pytest

from tests.service.instances import SQUARE
from tests.service.running import Api, RedisServer

ALICE, BOB = "alice-3f9c1d7e", "bob-81d2a6b4"


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    """An API with keys and no worker, so that jobs stay queued."""
    folder = tmp_path_factory.mktemp("keyed")
    with (
        RedisServer(folder) as redis,
        Api(folder, redis_url=redis.url, api_keys=f"{ALICE}, {BOB}", max_queued_per_key=3) as api,
    ):
        yield api


@pytest.mark.parametrize("key", [None, "wrong", ALICE[:-1], ALICE + "x", "é"])
@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/methods", "/metrics", "/v1/jobs/abc/events", "/nowhere"])
def test_a_missing_or_wrong_key_gets_401(keyed, key, path):
    response = keyed.with_key(key).get(path)
    assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_health_the_page_and_the_description_need_no_key(keyed):
    assert all(keyed.get(path).ok for path in ("/healthz", "/", "/openapi.json", "/docs", "/docs/start.js"))
    unready = keyed.get("/readyz")
    assert (unready.status_code, unready.headers["Retry-After"]) == (503, "2")


def test_a_key_has_its_own_jobs_idempotency_keys_and_quota(keyed):
    alice, bob = keyed.with_key(ALICE), keyed.with_key(BOB)
    same = {"Idempotency-Key": "same"}
    hers, his = (each.post("/v1/tsp", json=SQUARE, headers=same).json()["id"] for each in (alice, bob))
    assert hers != his
    for method, tail in (
        ("GET", ""),
        ("DELETE", ""),
        ("POST", "/cancel"),
        ("GET", "/events"),
        ("GET", "/instance"),
        ("GET", "/solution"),
    ):
        assert bob.call(method, f"/v1/jobs/{hers}{tail}").status_code == 404
    assert bob.post("/v1/tsp", json={"instance_from": hers}).status_code == 404
    assert [job["id"] for job in bob.get("/v1/jobs").json()["jobs"]] == [his]
    assert alice.job(hers)["state"] == "queued"

    assert [alice.post("/v1/tsp", json=SQUARE).status_code for _ in range(3)] == [202, 202, 429]
    assert bob.post("/v1/tsp", json=SQUARE).status_code == 202


def test_keys_are_never_logged(keyed):
    keyed.with_key(ALICE).get(f"/v1/jobs/{ALICE}?key={BOB}")
    assert keyed.events("request")
    assert ALICE not in keyed.output()
    assert BOB not in keyed.output()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
        ({"Host": "elsewhere.example"}, 403),
        ({"Host": "localhost.elsewhere.example"}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
    ],
)
def test_without_keys_other_sites_are_refused(service, headers, status):
    assert service.get("/v1/methods", headers=headers).status_code == status
