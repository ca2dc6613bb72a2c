import json
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from solvers import solve
from tests.solvers.files.reading import read, refusal


def random_request(seed):
    rng, places = np.random.default_rng(seed), 18

    def number(low, high):
        return int(rng.integers(low, high))

    def task(place):
        opens = number(0, 4000)
        windows = {"time_windows": [[opens, opens + 1500], [opens + 3000, opens + 4000]][: number(1, 3)]}
        return {"id": 100 + place, "location_index": place, "service": number(0, 200)} | (windows if place % 3 else {})

    points = rng.integers(0, 900, (places, 2))
    durations = (np.abs(points[:, None] - points).sum(axis=2) * rng.uniform(1, 1.2, (places, places))).astype(int)
    matrices = {"durations": durations.tolist(), "distances": (durations.T * 9).tolist()}
    matrices |= {"costs": (durations**2 // 500).tolist()} if seed % 4 == 3 else {}
    pricing = [
        {"costs": {"per_hour": 1800}, "max_travel_time": 3000},
        {"costs": {"per_hour": 0, "per_km": 150}, "max_distance": 30_000},
        {"costs": {"per_km": 70}, "speed_factor": 1.5},
        {"costs": {}},
    ][seed % 4]
    ends = {"start_index": 0, "end_index": 0}, {"start_index": 1}, {"end_index": 1, "max_tasks": 4}
    vehicles = [
        {
            "id": 7 + k,
            **ends[k],
            "capacity": [number(8, 16), 9],
            "skills": [1] * (k > 0),
            "time_window": [number(0, 500), 9000],
            "breaks": [{"id": 1, "time_windows": [[2500, 4000]], "service": 600}] * (k < 2),
            "speed_factor": (1, 0.7, 1.3)[k],
            **pricing,
            "costs": pricing["costs"] | {"fixed": number(0, 300)},
        }
        for k in range(3)
    ]
    jobs = [
        task(place) | {"delivery": [number(0, 5), 1], "pickup": [number(0, 3), 0], "skills": [1] * (place % 4 == 0)}
        for place in range(2, 12)
    ]
    shipments = [{"pickup": task(k), "delivery": task(k + 1), "amount": [number(1, 5), 2]} for k in (12, 14, 16)]
    return {"vehicles": vehicles, "jobs": jobs, "shipments": shipments, "matrices": {"car": matrices}}


def step_of(request, visit):
    if visit["kind"] == "break":
        return {"type": "break", "id": 1}
    if visit["kind"] == "stop":
        return {"type": "job", "id": int(visit["name"])}
    return {"type": visit["kind"], "id": request["shipments"][visit["index"]][visit["kind"]]["id"]}


@pytest.mark.parametrize("seed", range(4))
def test_vroom_finds_no_violation_in_our_routes_and_counts_the_same_cost(seed, tmp_path):
    request = random_request(seed)
    result = solve(read(json.dumps(request)), iteration_limit=300, seed=seed)
    assert len(result.solution["unserved"]) < 7
    for route in result.solution["routes"]:
        request["vehicles"][route["vehicle"]]["steps"] = [step_of(request, visit) for visit in route["visits"]]
    (path := tmp_path / "plan.json").write_text(json.dumps(request))
    command = [Path(sys.executable).with_name("vroom"), "-i", path, "-c", "-t", "1"]
    with socket.create_server(("127.0.0.1", 0)) as unused:  # with both matrices, it needs no road server
        command += ["-a", "car:127.0.0.1", "-p", f"car:{unused.getsockname()[1]}"]
        summary = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=60).stdout)["summary"]
    assert summary["violations"] == []
    assert summary["cost"] == pytest.approx(result.objective, abs=len(result.solution["routes"]))


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        ("/jobs/1/setup", 30, "setup"),
        ("/jobs/1/priority", 5, "priority"),
        ("/jobs/1/location_index", 99, "99"),
        ("/jobs/1/servce", 9, "Did you mean 'service'"),
        ("/shipments/0/pickup/service_per_type", {"van": 1}, "service_per_type"),
        ("/vehicles/1/steps", [{"type": "start"}], "steps"),
        ("/vehicles/1/profile", "bike", "one profile"),
        ("/vehicles/1/time_window", [9, 1], "before it begins"),
        ("/vehicles/1/max_distance", 9, "per_km alone"),
        ("/vehicles/0/breaks/0/max_load", [0, 0], "max_load"),
        ("/vehicles/0/costs/per_task_hour", 1, "per_task_hour"),
        ("/matrices", {}, "their own matrices"),
    ],
)
def test_what_is_wrong_or_not_honoured_is_refused_by_name(pointer, value, words):
    holder = request = random_request(0)
    *path, field = pointer[1:].split("/")
    for step in path:
        holder = holder[int(step) if step.isdigit() else step]
    holder[field] = value
    fault = refusal(json.dumps(request), "routing")
    assert (fault.pointer, words in fault.detail) == (pointer, True), fault
