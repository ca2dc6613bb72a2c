"""Instances too large for brute force, and plans to start from."""

import numpy as np

from solvers import RoutingProblem

FEATURES = "windows several soft pickups skills penalties releases breaks hours reloads open shipments even matrix"


def day(count, seed, features=()):
    random = np.random.default_rng(seed)
    points = random.random((count + 3, 2)) * 60
    vehicles = [
        {"start": k, "count": count // 8, "capacity": 60 + 30 * k, "shift": [480, 1080], "fixed_cost": 20 * k}
        for k in range(2)
    ]
    stops = [{"place": 3 + k, "delivery": int(random.integers(1, 8)), "service": 5} for k in range(count)]
    for stop in stops:
        opens = int(random.integers(600, 900))
        extras = {
            "windows": {"windows": [[opens, opens + 120]]},
            "several": {"windows": [[opens - 100, opens - 40], [opens + 20, opens + 100]]},
            "soft": {"windows": [[opens, opens + 20]], "lateness_cost": 0.5},
            "pickups": {"pickup": 3},
            "skills": {"skills": ["cold"]},
            "penalties": {"penalty": 8},
            "releases": {"release": opens - 150},
        }
        for name in features:
            stop |= extras.get(name, {}) if random.random() < 0.4 else {}
    extras = {
        "breaks": {"breaks": [{"window": [700, 780], "service": 30}]},
        "hours": {"duration_cost": 0.3, "max_duration": 500},
        "reloads": {"reload": {"places": [0, 2], "service": 10}, "capacity": 30},
        "open": {"end": None},
    }
    for name in features:
        vehicles = [vehicle | extras.get(name, {}) for vehicle in vehicles]
    vehicles[1]["skills"] = ["cold"] if "skills" in features else []
    body = {"coordinates": points, "vehicles": vehicles, "stops": stops, "longest_route_cost": 3 * ("even" in features)}
    if "shipments" in features:
        ends = random.integers(3, count, (count // 5, 2)).tolist()
        body["shipments"] = [{"amount": 4, "pickup": {"place": a}, "delivery": {"place": b}} for a, b in ends]
    if "matrix" in features:
        matrix = np.hypot(*(points[:, None] - points).T) * random.uniform(1, 1.4, (count + 3, count + 3))
        body["durations"] = matrix * random.uniform(1, 1.3, matrix.shape)
        body["matrix"] = np.where(random.random(matrix.shape) < 0.02, np.inf, matrix)
    return RoutingProblem.create(**body)


def plan_of(*routes):
    visits = [[{"kind": "stop", "index": int(stop)} for stop in stops] for _, stops in routes]
    return {"routes": [{"vehicle": vehicle, "visits": own} for (vehicle, _), own in zip(routes, visits, strict=True)]}
