"""Stored jobs open in every later release.

`stored/format-N.json` holds the whole of a Redis as the release of that format left it, and what
the API then answered. Add a file for each new format, and `format-N-WHAT.json` for each new
type or form of instance (run this module with the file's name). Never change one.
"""

import base64
import json
import sys
import tempfile
from pathlib import Path

import pytest

from service.jobs.connection import connect
from service.jobs.records import FORMAT
from tests.service.instances import EXAMPLE_INSTANCES, FOUR_BY_FIVE, FOUR_BY_FIVE_COST, cities, has_answer
from tests.service.running import Api, RedisServer, Workers

STORED = Path(__file__).with_name("stored")
CENTURY = 100 * 365 * 86_400
ROUTES = [{"from": 0, "to": 0, "cost": 4}, {"from": 0, "to": 1, "cost": 2.5, "capacity": 3}]
FORMS = [
    *EXAMPLE_INSTANCES.items(),
    ("tsp", {"matrix": [[0, 1, None], [2, 0, 3], [4, None, 0]], "start": 0, "end": 2, "fixed_edges": [[0, 1]]}),
    ("tsp", {"lat_lon": [[47.4, 8.5], [46.9, 7.4], [46.2, 6.1]]}),
    ("transportation", {"supply": [9], "demand": [5, 6], "routes": ROUTES}),
    (
        "transportation",
        {"supply": [2], "demand": [1], "source_points": [[0, 0]], "sink_points": [[3, 4]], "capacities": [[1]]},
    ),
    (
        "transportation",
        {
            "products": ["flour"],
            "nodes": [{"name": "Mill", "supply": {"flour": 9}}, {"fixed_cost": 5}, {"demand": {"flour": 4}}],
            "lanes": [{"from": 0, "to": 1, "cost": 2, "minimum": 1}, {"from": 1, "to": 2, "capacity": 6}],
        },
    ),
    (
        "routing",
        {
            "matrix": [[0, 4, 6], [5, 0, None], [6, 3, 0]],
            "durations": [[0, 2, 3], [2, 0, 9], [3, 1, 0]],
            "vehicles": [
                {"start": 0, "skills": ["cold"], "breaks": [{"window": [1, 9], "service": 2}], "committed": [0]},
                {"start": 0, "end": None, "count": None, "capacity": 5, "reload": {"places": [0]}},
            ],
            "stops": [{"place": 1, "skills": ["cold"], "windows": [[0, 1]], "lateness_cost": 2}],
            "shipments": [{"pickup": {"place": 2}, "delivery": {"place": 1}, "amount": 2, "penalty": 50}],
        },
    ),
    (
        "integer",
        {
            "variables": [{"name": "é", "type": "semiinteger", "lower": 2, "upper": 5}],
            "objective": {"quadratic": [["é", "é", -1]]},
        },
    ),
]


def commands_for(redis, key):
    """Commands that rebuild a key on any server: DUMP's payloads are not portable."""
    kind = redis.type(key)
    if kind == b"stream":
        return [[b"XADD", key, entry, *sum(values.items(), ())] for entry, values in redis.xrange(key)]
    arguments = {
        b"string": lambda: [b"SET", redis.get(key)],
        b"hash": lambda: [b"HSET", *sum(redis.hgetall(key).items(), ())],
        b"list": lambda: [b"RPUSH", *redis.lrange(key, 0, -1)],
        b"set": lambda: [b"SADD", *redis.smembers(key)],
        b"zset": lambda: [
            b"ZADD",
            *(part for name, score in redis.zrange(key, 0, -1, withscores=True) for part in (b"%r" % score, name)),
        ],
    }[kind]()
    return [[arguments[0], key, *arguments[1:]]]


def as_text(word):
    return (
        word.decode() if word.isascii() and word.decode().isprintable() else {"base64": base64.b64encode(word).decode()}
    )


def write_sample(folder, name):
    # Small pieces, so that a small sample has some.
    program = "import service.jobs.instances as i; i.PIECE_BYTES = 4096; from service.cli import main; main()"
    with (
        RedisServer(folder) as server,
        Api(folder, [sys.executable, "-c", program], redis_url=server.url, keep_seconds=CENTURY) as service,
        Workers(folder, redis_url=server.url) as workers,
    ):
        ids = [service.solve(kind, body, label="kept")["id"] for kind, body in FORMS]
        changed = {
            "type": "tsp",
            "instance_from": ids[0],
            "changes": {"closed": False},
            "options": {"metadata": {"a": 1}},
        }
        options = {"label": "kept", "metadata": {"b": 2}}
        batch = service.post("/v1/batches?wait=60", json={"jobs": [changed], "options": options}).json()
        ids.append(batch["jobs"][0]["id"])
        ids.append(service.submit("tsp", cities(400), method="lin-kernighan", time_limit=2))
        service.job_when(ids[-1], has_answer)
        stopped = [workers.process, *workers.process.children(recursive=True)]
        for each in stopped:
            each.suspend()
        ids.append(service.submit("transportation", FOUR_BY_FIVE))
        redis = connect(server.url)
        keys = sorted(
            key
            for pattern in ("tourflow:*", "rq:job:*", "rq:queue:*")
            for key in redis.keys(pattern)
            if key != b"tourflow:workers"
        )
        sample = {
            "commands": [list(map(as_text, command)) for key in keys for command in commands_for(redis, key)],
            "batches": [batch],
            "jobs": [
                {"job": service.job(each), "instance": service.get(f"/v1/jobs/{each}/instance").json()} for each in ids
            ],
        }
        for each in stopped:
            each.resume()
    STORED.mkdir(exist_ok=True)
    (STORED / name).write_text(json.dumps(sample, separators=(",", ":")) + "\n")


def holds(now, then):
    """Whether `now` has all that `then` had; later releases may add fields."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return isinstance(now, list) and len(now) == len(then) and all(map(holds, now, then))
    return now == then


SAMPLES = {f"format-{version}.json" for version in range(1, FORMAT + 1)} | {each.name for each in STORED.iterdir()}


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_jobs_of_every_released_format_open_whole_and_finish(name, tmp_path):
    sample = json.loads((STORED / name).read_text())
    with RedisServer(tmp_path) as redis, Api(tmp_path, redis_url=redis.url) as api:
        connection = connect(redis.url)
        for command in sample["commands"]:
            connection.execute_command(
                *(word if isinstance(word, str) else base64.b64decode(word["base64"]) for word in command)
            )
        for each in sample["jobs"]:
            assert holds(api.job(each["job"]["id"]), each["job"])
            assert holds(api.get(f"/v1/jobs/{each['job']['id']}/instance").json(), each["instance"])
        for each in sample.get("batches", ()):
            assert holds(api.get(f"/v1/batches/{each['id']}").json(), each)
        assert len(api.get("/v1/jobs?label=kept").json()["jobs"]) == len(sample["jobs"]) - 2

        running, queued = (each["job"] for each in sample["jobs"][-2:])
        assert (running["state"], queued["state"]) == ("running", "queued")
        with Workers(tmp_path, redis_url=redis.url):
            assert api.ended(queued["id"])["result"]["objective"] == FOUR_BY_FIVE_COST
            assert api.ended(running["id"])["result"]["objective"] <= running["result"]["objective"]


def test_a_job_of_a_later_format_is_not_misread(service):
    job_id = service.solve("transportation", FOUR_BY_FIVE)["id"]
    service.redis().hset(f"tourflow:job:{job_id}", "format", FORMAT + 1)
    response = service.get(f"/v1/jobs/{job_id}")
    service.redis().hset(f"tourflow:job:{job_id}", "format", FORMAT)
    assert response.status_code == 503
    assert "Upgrade" in response.json()["detail"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_sample(scratch, sys.argv[1])
