"""kill -9 and SIGSTOP of each process under a running job."""

import contextlib

import psutil
import pytest

from service.jobs.store import Attempt, JobStore
from tests.service.instances import FOUR_BY_FIVE, FOUR_BY_FIVE_COST, SQUARE, cities, has_answer, is_running, tour_length
from tests.service.running import VICTIMS, Service, alive, children, until


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("faults"), workers=1, lease_seconds=3, max_attempts=3) as running:
        yield running


def kill(processes):
    assert processes
    for each in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            each.kill()
    until(lambda: not any(map(alive, processes)))


@pytest.mark.parametrize("victim", VICTIMS)
def test_every_accepted_job_completes_once(fragile, victim):
    body = cities()
    running = fragile.submit("tsp", body, time_limit=2.5)
    before = fragile.job_when(running, has_answer)["result"]
    queued = [fragile.submit("transportation", FOUR_BY_FIVE) for _ in range(3)]
    kill(VICTIMS[victim](fragile))

    job = fragile.ended(running)
    result = job["result"]
    assert (job["state"], result["stop_reason"]) == ("completed", "time_limit")
    assert result["objective"] == pytest.approx(tour_length(body, result["solution"]["tour"]))
    assert result["objective"] <= before["objective"]
    assert result["convergence"]["trace"][0] == before["convergence"]["trace"][0]
    if victim in ("solver", "worker", "worker pool", "everything"):
        assert job["attempts"] == 2
    assert [fragile.ended(each)["result"]["objective"] for each in queued] == [FOUR_BY_FIVE_COST] * 3
    assert fragile.get(f"/v1/jobs/{running}/events").text.count('"completed"') == 1
    until(
        lambda: len(fragile.solver_processes()) == 1 and len(children(*fragile.role("api"))) == 1,
        what="one of each process",
    )


@pytest.mark.parametrize("victim", ["solver", "worker"])
def test_a_frozen_process_is_replaced_and_its_job_reports_the_time_that_it_had(fragile, victim):
    job_id = fragile.submit("tsp", cities(), time_limit=2.5 if victim == "worker" else 1)
    fragile.job_when(job_id, has_answer)
    (frozen,) = VICTIMS[victim](fragile)
    frozen.suspend()
    until(lambda: not alive(frozen), 9, "the end of the frozen process")
    job = fragile.ended(job_id)
    timing = job["result"]["timing"]
    assert job["state"] == "completed"
    assert timing["setup"] + timing["solve"] >= 0.8 * job["options"]["time_limit"]
    until(fragile.solver_processes, what="a new process")


def test_a_second_attempt_has_only_the_time_that_was_left(fragile):
    job_id = fragile.submit("tsp", cities(), time_limit=4)
    used = fragile.job_when(job_id, lambda job: job["progress"] and job["progress"]["seconds"] > 1.5)["progress"][
        "seconds"
    ]
    kill(fragile.solver_processes())
    trace = fragile.ended(job_id)["result"]["convergence"]["trace"]
    assert [point["seconds"] for point in trace] == sorted(point["seconds"] for point in trace)
    assert trace[-1]["seconds"] >= used


def test_with_an_iteration_limit_a_crash_does_not_change_the_answer(fragile):
    body = cities()
    iterations = max(100, fragile.solve("tsp", body, time_limit=2)["result"]["convergence"]["iterations"])
    job_id = fragile.submit("tsp", body, iteration_limit=iterations, seed=5)
    fragile.job_when(job_id, has_answer)
    kill(fragile.solver_processes())
    crashed, calm = fragile.ended(job_id), fragile.solve("tsp", body, iteration_limit=iterations, seed=5)
    assert (crashed["attempts"], calm["attempts"]) == (2, 1)
    assert crashed["result"]["solution"] == calm["result"]["solution"]


def test_a_job_that_keeps_crashing_fails_with_a_reason_and_harms_no_other(fragile):
    job_id = fragile.submit("tsp", cities(), time_limit=300)
    other = fragile.submit("tsp", SQUARE)
    for attempt in (1, 2, 3):
        fragile.job_when(job_id, lambda job, attempt=attempt: has_answer(job) and job["attempts"] == attempt)
        kill(until(fragile.solver_processes))
    job = fragile.ended(job_id)
    assert (job["state"], job["attempts"]) == ("failed", 3)
    assert "3 attempts" in job["error"]["detail"]
    assert "SIGKILL" in job["error"]["detail"]
    assert job["result"]["solution"] is not None
    assert fragile.ended(other)["attempts"] == 1


def test_a_job_cancelled_while_its_worker_is_dead_ends_cancelled(fragile):
    job_id = fragile.submit("tsp", cities(), time_limit=300)
    fragile.job_when(job_id, has_answer)
    kill(fragile.workers())
    fragile.post(f"/v1/jobs/{job_id}/cancel?wait=0")
    job = fragile.ended(job_id)
    assert (job["state"], job["result"]["stop_reason"]) == ("cancelled", "cancelled")


def test_a_ticket_that_a_dying_worker_took_is_issued_again(fragile):
    blocker = fragile.submit("tsp", cities(), time_limit=300)
    fragile.job_when(blocker, is_running)
    job_id = fragile.submit("tsp", SQUARE)
    assert fragile.redis().lpop("rq:queue:tourflow") == job_id.encode()
    fragile.post(f"/v1/jobs/{blocker}/cancel")
    assert fragile.ended(job_id)["state"] == "completed"


def test_a_ticket_cannot_make_a_worker_call_a_function(fragile, tmp_path):
    blocker = fragile.submit("tsp", cities(), time_limit=300)
    fragile.job_when(blocker, is_running)
    job_id = fragile.submit("tsp", SQUARE)
    fragile.redis().hset(f"rq:job:{job_id}", "data", f'["os.mkdir", null, ["{tmp_path}/called"], {{}}]')
    fragile.post(f"/v1/jobs/{blocker}/cancel")
    assert fragile.ended(job_id)["state"] == "completed"
    assert not (tmp_path / "called").exists()


def test_a_late_write_from_an_earlier_attempt_is_refused(fragile):
    job_id = fragile.submit("tsp", cities(), time_limit=300)
    fragile.job_when(job_id, has_answer)
    store = JobStore(fragile.redis())
    earlier = Attempt(job_id, store.redis.hget(f"tourflow:job:{job_id}", "token").decode())
    kill(fragile.solver_processes())
    fragile.job_when(job_id, lambda job: job["attempts"] == 2)
    assert not store.report(earlier, "completed", {"solution": b'{"tour": []}'})
    assert store.renew(earlier, 10) == "lost"
    job = fragile.post(f"/v1/jobs/{job_id}/cancel?wait=60").json()
    assert (job["state"], len(job["result"]["solution"]["tour"])) == ("cancelled", 3000)
