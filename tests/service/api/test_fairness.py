"""Several keys on one service. The tests take a worker's part themselves, to see each turn."""

import http.client
import threading
from urllib.parse import urlsplit

import pytest

from service.api.bodies import Turn
from service.intake.submission import read_submission
from service.jobs.connection import connect
from service.jobs.store import GENERAL_QUEUE, SHORT_QUEUE, JobStore
from solvers import Limits, Upload
from tests.service.instances import SQUARE
from tests.service.running import Api, RedisServer, until


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fairness")
    with RedisServer(folder) as redis, Api(folder, redis_url=redis.url, api_keys="a,b,c", max_waiting=4) as api:
        yield api, JobStore(connect(redis.url))


@pytest.fixture
def keys(shared):
    shared[1].redis.flushall()
    return [shared[0].with_key(key) for key in "abc"]


def started(store, count, queues=(GENERAL_QUEUE, SHORT_QUEUE)):
    claims = [store.claim(f"{store.redis.incr('tokens')}", queues, 60) for _ in range(count)]
    return [claim and claim.attempt.job_id for claim in claims]


def test_keys_take_turns_and_each_keeps_its_order(shared, keys):
    backlog = [keys[0].submit("tsp", SQUARE) for _ in range(5)]
    assert started(shared[1], 1) == backlog[:1]
    other = [keys[1].submit("tsp", SQUARE) for _ in range(2)]
    assert started(shared[1], 7) == [other[0], backlog[1], other[1], *backlog[2:], None]
    assert shared[1].redis.llen("rq:queue:tourflow") == 0


def test_keys_that_come_and_go_do_not_starve_a_backlog(shared, keys):
    backlog, order = [keys[0].submit("tsp", SQUARE) for _ in range(4)], []
    for turn in range(6):
        keys[1 + turn % 2].submit("tsp", SQUARE)
        order += started(shared[1], 1)
    assert set(backlog[:2]) <= set(order)


def test_a_worker_for_short_jobs_passes_over_long_ones(shared, keys):
    keys[0].submit("tsp", SQUARE)
    short = keys[1].submit("tsp", SQUARE, time_limit=1)
    assert started(shared[1], 2, [SHORT_QUEUE]) == [short, None]


def test_a_key_has_a_share_of_the_waiting_places_and_gets_back_those_that_it_leaves(shared, keys):
    paths = [f"/v1/jobs/{key.submit('tsp', SQUARE)}" for key in keys]
    waiting = [http.client.HTTPConnection(urlsplit(shared[0].url).netloc) for _ in range(2)]
    for each in waiting:
        each.request("GET", f"{paths[0]}?wait=60", headers={"Authorization": "Bearer a"})
    until(lambda: shared[1].redis.info("clients")["blocked_clients"] == 2)
    assert keys[0].get(f"{paths[0]}/events").status_code == 503
    assert keys[1].get(f"{paths[1]}/events", stream=True).ok
    for each in waiting:
        each.close()
    until(lambda: keys[0].get(f"{paths[0]}/events", stream=True).ok, 10, "a free place")


@pytest.mark.parametrize(("places", "takes_turn"), [(20, False), (1000, True)])
def test_a_short_file_that_builds_a_large_matrix_takes_its_turn(places, takes_turn):
    pairs = "from,to,distance\n" + "".join(f"P{k},P{(k + 1) % places},1\n" for k in range(places))
    lock = threading.Lock()
    with Turn(lock, Limits()) as turn:
        read_submission("tsp", [Upload(pairs.encode())], {}, turn.limits)
        assert lock.locked() == takes_turn
    assert not lock.locked()
