"""Random requests to VROOM with any mix of its features, and VROOM itself to judge them."""

import json
import random

from benchmarks.vroom import vroom

FEATURES = (
    "windows", "shifts", "amounts", "shipments", "skills", "priority", "breaks", "break_windows", "max_load", "setup",
    "types", "shared_places", "profiles", "costs_matrix", "per_km", "per_task_hour", "fixed", "speed_factor", "open",
    "max_tasks", "max_travel_time", "max_distance",
)  # fmt: skip


def random_request(seed, features=None, jobs=10, vehicles=3):
    rng = random.Random(seed)
    has = {each for each in FEATURES if rng.random() < 0.6} if features is None else set(features)
    places = 6 if "shared_places" in has else jobs + 8

    def some(feature, share=0.7, **fields):
        return fields if feature in has and rng.random() < share else {}

    def amounts(low, high, *fields):
        return {field: [rng.randint(low, high), rng.randint(low, high)] for field in fields if "amounts" in has}

    def task(k):
        opens = rng.randint(0, 4000)
        windows = [[opens, opens + 1500], [opens + 3000, opens + 4000]][: rng.randint(1, 2)]
        return (
            {"id": 100 + k, "location_index": k % places, "service": rng.randint(0, 200), "description": f"task {k}"}
            | some("windows", time_windows=windows)
            | some("setup", setup=rng.randint(1, 200))
            | some("types", service_per_type={"a": rng.randint(0, 400)})
            | some("types", setup_per_type={rng.choice("ab"): rng.randint(0, 300)})
        )

    def owner():
        return some("skills", 0.3, skills=[1]) | some("priority", 0.4, priority=rng.randint(1, 100))

    def rest(k):
        opens = 1500 + 2500 * k
        return (
            {"id": k, "service": rng.randint(0, 600), "time_windows": [[opens, opens + 1200]]}
            | some("break_windows", time_windows=[[opens, opens + 300], [opens + 900, opens + 1300]])
            | some("max_load", **amounts(3, 12, "max_load"))
        )

    def vehicle(k):
        profile = "truck" if "profiles" in has and k % 2 else "car"
        rates = {"per_hour": rng.choice([0, 1800, 5000])} | some("per_km", per_km=rng.randint(1, 300))
        costs = some("fixed", fixed=rng.randint(1, 900)) | some("per_task_hour", per_task_hour=rng.randint(1, 4000))
        return (
            {"id": 7 + k, "profile": profile, "costs": costs | ({} if "costs" in matrices[profile] else rates)}
            | rng.choice(
                [{"start_index": 0, "end_index": k % 2}, *[{"start_index": 1}, {"end_index": 1}] * ("open" in has)]
            )
            | amounts(8, 16, "capacity")
            | some("skills", skills=[1])
            | some("types", type=rng.choice("ab"))
            | some("shifts", time_window=[rng.randint(0, 500), rng.randint(6500, 9000)])
            | some("breaks", breaks=[rest(k) for k in range(rng.randint(1, 2))])
            | some("speed_factor", speed_factor=rng.choice([0.7, 1.3, 1.5]))
            | some("max_tasks", max_tasks=rng.randint(3, 6))
            | some("max_travel_time", max_travel_time=rng.randint(1500, 3500))
            | some("max_distance", max_distance=rng.randint(15_000, 35_000))
        )

    points = [(rng.randint(0, 900), rng.randint(0, 900)) for _ in range(places)]

    def matrix(scale):
        return [[int(scale * rng.uniform(1, 1.2) * (abs(x - a) + abs(y - b))) for a, b in points] for x, y in points]

    matrices = {
        profile: {"durations": matrix(scale), "distances": matrix(9)} | some("costs_matrix", 0.5, costs=matrix(2))
        for profile, scale in (("car", 1), ("truck", 1.3))[: 1 + ("profiles" in has)]
    }
    return {
        "vehicles": [vehicle(k) for k in range(vehicles)],
        "jobs": [task(2 + k) | owner() | amounts(0, 4, "delivery", "pickup") for k in range(jobs)],
        "shipments": [
            {"pickup": task(jobs + k), "delivery": task(jobs + k + 1)} | owner() | amounts(1, 5, "amount")
            for k in (2, 4, 6) * ("shipments" in has)
        ],
        "matrices": matrices,
    }


def with_steps(request, reply):
    steps = {route["vehicle"]: route["steps"] for route in reply["routes"]}
    vehicles = [
        each | {"steps": [{key: step[key] for key in ("type", "id") if key in step} for step in steps[each["id"]]]}
        if each["id"] in steps
        else each
        for each in request["vehicles"]
    ]
    return request | {"vehicles": vehicles}


def judged(request, *flags, port=None):
    """VROOM's reply in plan mode. It needs a vehicle's window to see that it may leave before any task's opens."""
    request = request | {"vehicles": [{"time_window": [0, 99_999]} | each for each in request["vehicles"]]}
    return vroom(json.dumps(request).encode(), "-c", *flags, port=port)
