"""Files and large bodies over HTTP: raw, multipart, gzipped and chunked, within the limits and past them."""

import contextlib
import gzip
import json
import time
import tracemalloc

import flask
import pytest

from service.api.bodies import LARGE_BODY_BYTES, ROOM_IN_MEMORY, Turn, read_uploads
from service.intake.submission import read_submission
from solvers import Upload
from solvers.core.limits import Limits
from tests.service.running import Api, RedisServer
from tests.solvers.files import samples
from tests.solvers.files.generated import GENERATORS
from tests.solvers.files.reading import content, read, workbook

BODY_LIMIT = 50_000
TOUR = "TOUR_SECTION\n1 3 2 4 -1\n"


@pytest.fixture(scope="module")
def small_api(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    limits = {"max_body_bytes": BODY_LIMIT, "max_cities": 10, "max_time_limit": 5, "max_threads": 2}
    with RedisServer(folder) as redis, Api(folder, redis_url=redis.url, **limits) as api:
        yield api


def chunks(data):
    return (data[start : start + 1000] for start in range(0, len(data), 1000))


WAYS = {
    "raw": lambda data: {"data": data},
    "as-curl-labels-it": lambda data: {"data": data, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
    "labelled-json": lambda data: {"data": data, "headers": {"Content-Type": "application/json"}},
    "gzip": lambda data: {"data": gzip.compress(data)},
    "content-encoding": lambda data: {"data": gzip.compress(data), "headers": {"Content-Encoding": "gzip"}},
    "chunked": lambda data: {"data": chunks(data)},
    "multipart": lambda data: {"files": {"file": ("wrong.ending", data)}},
    "multipart-gzip": lambda data: {"files": {"any": ("a.gz", gzip.compress(data)), "solution": ("", b"")}},
    "multipart-field": lambda data: {"files": {"text": (None, data)}},
}


@pytest.mark.parametrize("way", WAYS)
def test_every_format_is_recognised_however_it_is_sent(small_api, way):
    for name, text in (samples.TEXTS | {"json": '{"matrix": [[0, 1], [2, 0]]}'}).items():
        report, problem = small_api.post("/v1/check", **WAYS[way](text.encode())).json(), read(text)
        expected = {"valid": True, "type": problem.kind, "sizes": problem.sizes(), "warnings": problem.warnings}
        assert report == expected, name


@pytest.mark.parametrize("way", WAYS)
def test_the_limit_on_a_body_holds_however_it_is_sent(small_api, way):
    def status(size):
        return small_api.post("/v1/tsp/check", **WAYS[way](samples.STOPS.encode().ljust(size, b"\n"))).status_code

    assert (status(BODY_LIMIT - (500 if "multipart" in way else 0)), status(BODY_LIMIT + 1)) == (200, 413)


def test_several_gzipped_files_share_one_limit(small_api):
    padded = (text.encode().ljust(BODY_LIMIT // 2, b"\n") for text in (samples.LANES, samples.SUPPLY, samples.DEMAND))
    files = [("file", ("a.gz", gzip.compress(data))) for data in padded]
    assert small_api.post("/v1/transportation/check", files=files).status_code == 413


@pytest.mark.parametrize(
    ("query", "body", "status", "setting"),
    [
        ("", GENERATORS["stops"](11)[0], 413, "CITIES"),
        ("", GENERATORS["json_matrix"](121)[0], 413, "CITIES"),
        ("", b"[" * 40, 413, "NESTING"),
        ("", b"name,x,y\n" + b"n" * 1001 + b",1,2\n", 413, "NAME_LENGTH"),
        ("?time_limit=6", samples.TSPLIB, 422, "TIME_LIMIT"),
        ("?threads=3", samples.TSPLIB, 422, "THREADS"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() and len(value) < 20 else "",
)
def test_a_refusal_names_the_setting(small_api, query, body, status, setting):
    response = small_api.post(f"/v1/tsp{query}", data=body)
    assert response.status_code == status and f"TOURFLOW_MAX_{setting}" in response.json()["detail"]


def test_a_fault_names_its_file_line_and_column(small_api):
    response = small_api.post("/v1/tsp", files={"file": ("stops.csv", "name,x,y\nA,1,2\nB,3,four\n")})
    assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
    fault = {"detail": "Expected a number, found 'four'.", "file": "stops.csv", "line": 3, "column": 3}
    assert response.json()["errors"] == [fault]


@pytest.mark.parametrize(
    ("query", "body", "parameter"),
    [
        ("", "x;y\n1.234;5\n", "decimal"),
        ("?sense=max", samples.TSPLIB, "sense"),
        ("?metrik=geo", samples.TSPLIB, "metrik"),
    ],
    ids=["needed", "needless", "misspelt"],
)
def test_a_fault_names_its_parameter(small_api, query, body, parameter):
    response = small_api.post(f"/v1/tsp{query}", data=body)
    assert (response.status_code, response.json()["errors"][0]["parameter"]) == (422, parameter)


@pytest.mark.parametrize("options", ["seed=1", '{"seed": ', "[1]"])
def test_options_in_a_form_must_be_a_json_object(small_api, options):
    response = small_api.post("/v1/tsp", files={"file": samples.TSPLIB}, data={"options": options})
    assert response.status_code in (400, 422) and "options" in response.text


def test_json_that_is_not_utf_8_warns_and_obeys_encoding(small_api):
    body = '{"matrix": [[0]], "names": ["Łódź"], "start": "Łódź"}'.encode("cp1250")
    assert "Windows-1252" in small_api.post("/v1/check", data=body).json()["warnings"][0]
    assert small_api.post("/v1/check?encoding=windows-1250", data=body).json()["warnings"] == []


def test_a_solution_file_is_scored(small_api):
    report = small_api.post("/v1/tsp/check", files={"file": samples.TSPLIB, "solution": TOUR}).json()
    assert (report["feasible"], report["objective"]) == (True, 18)


def test_a_form_carries_parameters_options_and_a_warm_start(service):
    form = {"start": "2", "label": "two\nlines", "options": json.dumps({"seed": 7})}
    files = {"file": samples.TSPLIB, "initial_solution": TOUR}
    job = service.ended(service.post("/v1/tsp", files=files, data=form).json()["id"])
    assert (job["options"]["seed"], job["options"]["label"]) == (7, "two\nlines")
    assert (job["result"]["objective"], job["result"]["solution"]["tour"][0]) == (16, 2)


def test_lanes_take_their_amounts_from_the_form_fields_names(service):
    amounts = {"supply": "Mill,30\nQuay,1025\n", "demand": "Leeds,20\nYork,15.5\n"}
    files = {field: ("export.csv", text) for field, text in {"lanes": samples.LANES, **amounts}.items()}
    assert service.ended(service.post("/v1/transportation", files=files).json()["id"])["result"]["objective"] == 65.5


def test_a_workbook_is_stored_as_read_and_its_warnings_reach_the_result(service):
    book = workbook(Stops=[["id", "x", "y", "note"], [7, 0, 0], [8, 3, 4]])
    job = service.ended(service.post("/v1/tsp", data=book).json()["id"])
    assert service.get(f"/v1/jobs/{job['id']}/instance").json() == content(read(book))
    assert job["result"]["objective"] == 10 and "'note'" in job["result"]["warnings"][0]


@pytest.mark.parametrize(
    ("data", "waits"),
    [
        (b"x,y\n", False),
        (gzip.compress(b"x,y\n"), True),
        (workbook(Empty=[]), True),
        (bytes(3 * LARGE_BODY_BYTES), True),
    ],
    ids=["small", "gzip", "xlsx", "large"],
)
def test_a_large_or_zipped_body_takes_its_turn_and_behind_another_waits_outside_memory(data, waits):
    held_while_waiting = []

    @contextlib.contextmanager
    def turn():
        held_while_waiting.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        yield

    with flask.Flask(__name__).test_request_context(method="POST", data=data), ROOM_IN_MEMORY:
        tracemalloc.start()
        with Turn(turn(), Limits()) as held:
            uploads = read_uploads(held, {})
            tracemalloc.stop()
            assert uploads == [Upload(data)]
    assert [held < LARGE_BODY_BYTES for held in held_while_waiting] == [True] * waits


def cost_of_reading(files):
    """CPU seconds, which other work on the machine barely moves, and the peak of memory."""

    def seconds():
        start = time.thread_time()
        read_submission(None, [Upload(data) for data in files], {}, Limits())
        return time.thread_time() - start

    least = min(seconds() for _ in range(3))
    tracemalloc.start()
    seconds()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return least, peak


@pytest.mark.parametrize("name", GENERATORS)
def test_time_and_memory_grow_linearly(name):
    """Ten times the input would cost a hundred times as much if growth were quadratic."""
    items = {"json_matrix": 100_000, "xlsx": 1_000}.get(name, 3_000)
    (seconds, memory), (more_seconds, more_memory) = (cost_of_reading(GENERATORS[name](k * items)) for k in (1, 10))
    assert more_seconds < 35 * seconds and more_memory < 15 * memory
