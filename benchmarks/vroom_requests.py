"""Requests to VROOM for a day in a town, with windows, skills, breaks and shipments. Seconds and metres."""

from __future__ import annotations

from typing import Any

import numpy as np

HOUR = 3600
# The share of the tasks that belong to shipments, and the tasks for each vehicle.
FAMILIES = {
    "deliveries": (0.2, 11),
    "couriers": (0.8, 11),
    "overbooked": (0.4, 30),  # more work than the fleet can do
    "mixed": (0.4, 11),  # with setups, two profiles, costs for each kilometre and limits on driving
}


def request(family: str, tasks: int, seed: int) -> dict[str, Any]:
    random = np.random.default_rng([seed, tasks, list(FAMILIES).index(family)])
    shipped, tasks_a_vehicle = FAMILIES[family]
    depots, side, pairs = 1 + tasks // 400, 9_000 * tasks**0.25, round(shipped * tasks / 2)
    centres = random.random((3 + tasks // 100, 2)) * side
    points = centres[random.integers(len(centres), size=depots + tasks)] + random.normal(
        0, side / 14, (depots + tasks, 2)
    )
    scattered = random.random(len(points)) < 0.4
    points[scattered] = random.random((scattered.sum(), 2)) * side
    straight = np.hypot(*(points[:, None] - points).T)
    metres = straight * random.uniform(1.25, 1.4, straight.shape)
    seconds = metres / (8 + 9 * metres / (metres + 6_000))  # longer drives use faster roads

    def task(place: int, opens: int) -> dict[str, Any]:
        given: dict[str, Any] = {"id": place, "location_index": place, "service": 60 * int(random.integers(3, 16))}
        if (draw := random.random()) < 0.7:
            given["time_windows"] = [[opens, opens + int(random.integers(1, 4)) * HOUR]]
        elif draw < 0.8:
            given["time_windows"] = [[8 * HOUR, 12 * HOUR], [14 * HOUR, 17 * HOUR]]
        return given | ({"setup": 180} if family == "mixed" else {})

    def job() -> dict[str, Any]:
        return {"skills": [int(random.integers(1, 4))] if random.random() < 0.3 else []}

    def amount() -> list[int]:
        return [int(random.integers(1, 11))]

    def opening(last: int) -> int:
        return int(random.integers(16, 2 * last + 1)) * HOUR // 2

    def vehicle(k: int) -> dict[str, Any]:
        begins = int(random.integers(7, 10)) * HOUR
        given = {
            "id": k,
            "start_index": k % depots,
            "end_index": k % depots,
            "capacity": [int(random.choice([80, 100, 140]))],
            "skills": [skill for skill in (1, 2, 3) if (k + skill) % 3 or random.random() < 0.3],
            "time_window": [begins, begins + 10 * HOUR],
            "breaks": [{"id": 1, "time_windows": [[begins + 4 * HOUR, begins + 5 * HOUR]], "service": 2700}],
        }
        if family == "mixed":
            costs = {"fixed": 2_000, "per_hour": 3_000 + 600 * (k % 2), "per_km": 30 + 20 * (k % 2)}
            given |= {"profile": ("car", "truck")[k % 2], "costs": costs, "max_travel_time": 4 * HOUR}
        return given

    def shipment(place: int) -> dict[str, Any]:
        opens = opening(13)
        ends = {"pickup": task(place, opens), "delivery": task(place + 1, opens + int(random.integers(1, 4)) * HOUR)}
        return ends | job() | {"amount": amount()}

    def matrices(pace: float) -> dict[str, Any]:
        tables = {"durations": pace * seconds} | ({"distances": metres} if family == "mixed" else {})
        return {name: np.rint(table).astype(int).tolist() for name, table in tables.items()}

    first_job = depots + 2 * pairs
    return {
        "vehicles": [vehicle(k) for k in range(round(tasks / tasks_a_vehicle))],
        "jobs": [task(k, opening(15)) | job() | {"delivery": amount()} for k in range(first_job, len(points))],
        "shipments": [shipment(k) for k in range(depots, first_job, 2)],
        "matrices": {"car": matrices(1)} | ({"truck": matrices(1.2)} if family == "mixed" else {}),
    }
