"""Random routing requests with any mix of features. Every time in them is a whole number."""

import random

PROVEN = (
    "capacity", "dimensions", "pickups", "windows", "several_windows", "matrix", "forbidden", "durations", "rounded",
    "open_end", "free_start", "other_end", "mixed_fleet", "unlimited", "shift", "max_duration", "max_distance",
    "max_stops", "skills", "pinned", "committed", "speed_factor", "fixed_cost", "duration_cost", "release", "penalty",
    "shipments", "allow_unserved", "shared_places",
)  # fmt: skip
FEATURES = (*PROVEN, "soft_windows", "breaks", "reload", "longest_route_cost")
# These are laid over a request, from a random stream of their own.
FURTHER = (
    "setup", "types", "priority", "profiles", "arc_costs", "driving_cost", "service_cost", "max_driving",
    "break_windows", "break_load",
)  # fmt: skip
HORIZON = 150  # no window opens later


def random_mix(seed, among=FEATURES):
    rng = random.Random(f"mix {seed}")
    share = rng.choice([0.15, 0.3, 0.5])
    return {feature for feature in among if rng.random() < share}


def random_body(seed, features=None, tasks=4):
    rng, has = random.Random(seed), random_mix(seed) if features is None else set(features)
    places = tasks + 2

    def some(feature, share=0.6):
        return feature in has and rng.random() < share

    def amount(low, high):
        return [rng.randint(low, high) for _ in range(2)] if "dimensions" in has else rng.randint(low, high)

    def visit(place):
        fields = {"place": rng.randrange(places) if "shared_places" in has else place, "service": rng.randint(0, 6)}
        if some("several_windows"):
            opens = sorted(rng.sample(range(0, HORIZON - 10, 20), rng.randint(2, 3)))
            fields["windows"] = [[each, each + rng.randint(0, 15)] for each in opens]
        elif some("windows", 0.8) or some("soft_windows"):
            fields["windows"] = [[opens := rng.randint(0, 100), opens + rng.randint(0, 45)]]
        if "windows" in fields and some("soft_windows"):
            fields["lateness_cost"] = rng.choice([0, 0.5, 1, 3])
        return fields

    def job():
        fields = {"skills": ["cold"]} if some("skills", 0.3) else {}
        fields |= {"vehicle": rng.randrange(len(vehicles))} if some("pinned", 0.3) else {}
        return fields | ({"penalty": rng.randint(0, 80)} if some("penalty") else {})

    def vehicle(first):
        start = None if some("free_start") else 0 if first else rng.choice([0, places - 1])
        choices = {
            "capacity": (has & {"capacity", "dimensions", "pickups", "reload"}, amount(5, 12)),
            "end": (some("open_end") or some("other_end"), None if some("open_end") else places - 1),
            "shift": (some("shift"), [rng.randint(0, 30), rng.randint(110, 220)]),
            "max_duration": (some("max_duration"), rng.randint(50, 140)),
            "max_distance": (some("max_distance"), rng.randint(40, 100)),
            "max_stops": (some("max_stops"), rng.randint(2, 3)),
            "skills": (some("skills", 0.7), ["cold", "tall"]),
            "speed_factor": (some("speed_factor"), 0.5),
            "fixed_cost": (some("fixed_cost"), rng.randint(1, 60)),
            "distance_cost": ("mixed_fleet" in has, rng.choice([0, 0.5, 1, 2])),
            "duration_cost": (some("duration_cost"), rng.choice([0.25, 1, 2])),
            "reload": (some("reload", 0.8), {"places": [rng.choice([0, 0, places - 1])], "service": rng.randint(0, 8)}),
            "breaks": (some("breaks", 0.8), [a_break() for _ in range(rng.choice([1, 1, 2]))]),
        }
        count = None if some("unlimited") else rng.choice([1, 2, 2])
        return {"start": start, "count": count} | {field: value for field, (used, value) in choices.items() if used}

    def a_break():
        return {"window": [opens := rng.randint(10, 100), opens + rng.randint(0, 40)], "service": rng.randint(3, 15)}

    def matrix(forbidden):
        return [
            [None if rng.random() < forbidden else rng.randint(1, 30) for _ in range(places)] for _ in range(places)
        ]

    vehicles = [vehicle(k == 0) for k in range(2 if has & {"mixed_fleet", "pinned", "skills", "committed"} else 1)]
    shipments = rng.randint(1, tasks // 2) if "shipments" in has else 0
    stops = [visit(k + 1) | job() | {"delivery": amount(0, 5)} for k in range(tasks - 2 * shipments)]
    for stop in stops:
        stop |= {"pickup": amount(0, 6)} if some("pickups") else {}
        stop |= {"release": rng.randint(0, 70)} if some("release", 0.4) else {}
    if stops and "committed" in has:
        vehicles[0] |= {"count": 1, "committed": rng.sample(range(len(stops)), rng.randint(1, min(2, len(stops))))}
    body = {"vehicles": vehicles, "stops": stops}
    if shipments:
        ends = [{"pickup": visit(tasks - 2 * k), "delivery": visit(tasks - 2 * k - 1)} for k in range(shipments)]
        body["shipments"] = [each | job() | {"amount": amount(1, 6)} for each in ends]
    if has & {"matrix", "forbidden"}:
        body["matrix"] = matrix(0.25 * ("forbidden" in has))
    else:
        body["coordinates"] = [[rng.randint(0, 20), rng.randint(0, 20)] for _ in range(places)]
        body["metric"] = "euc_2d" if "rounded" in has else "manhattan"
    body |= {"durations": matrix(0)} if "durations" in has else {}
    body |= {"longest_route_cost": rng.choice([0.5, 3])} if "longest_route_cost" in has else {}
    _add_further(body, has, random.Random(f"further {seed}"), places)
    return body | ({"allow_unserved": True} if has & {"allow_unserved", "priority"} else {})


def _add_further(body, has, rng, places):
    def add(holder, feature, field, value):
        if feature in has and rng.random() < 0.7:
            holder[field] = value

    def matrix():
        return [[rng.randint(1, 30) for _ in range(places)] for _ in range(places)]

    shipments = body.get("shipments", [])
    for visit in (*body["stops"], *(each[end] for each in shipments for end in ("pickup", "delivery"))):
        add(visit, "setup", "setup", rng.randint(1, 12))
        add(visit, "types", "service_by_type", {rng.choice("ab"): rng.randint(0, 15)})
        add(visit, "types", "setup_by_type", {rng.choice("ab"): rng.randint(0, 9)})
    for job in (*body["stops"], *shipments):
        add(job, "priority", "priority", rng.randint(1, 4))
    if "matrix" in body and has & {"profiles", "arc_costs"}:
        body["profiles"] = {"a": {}, "b": {}}
        for profile in body["profiles"].values():
            for feature, field in (("profiles", "matrix"), ("profiles", "durations"), ("arc_costs", "costs")):
                add(profile, feature, field, matrix())
    for vehicle in body["vehicles"]:
        vehicle |= {"profile": rng.choice(["a", "b", None])} if "profiles" in body else {}
        add(vehicle, "types", "type", rng.choice("ab"))
        add(vehicle, "driving_cost", "driving_cost", rng.choice([0.5, 2]))
        add(vehicle, "service_cost", "service_cost", rng.choice([0.5, 2]))
        add(vehicle, "max_driving", "max_driving", rng.randint(30, 90))
        for rest in vehicle.get("breaks", []):
            add(rest, "break_load", "max_load", [rng.randint(0, 6)] * (1 + ("dimensions" in has)))
        for rest in vehicle.get("breaks", [])[:1] if "break_windows" in has else []:
            opens, closes = rest.pop("window")
            rest["windows"] = [[opens // 4, opens // 2], [opens, closes]]


def deliveries(stops, seed=0, **vehicle):
    """Named stops around a depot, with loads."""
    rng = random.Random(seed)
    return {
        "coordinates": [[500, 500], *([rng.randint(0, 1000), rng.randint(0, 1000)] for _ in range(stops))],
        "vehicles": [{"name": "van", "start": 0, "count": None, "capacity": 30} | vehicle],
        "stops": [{"name": f"S{k}", "place": k + 1, "delivery": rng.randint(1, 9), "service": 5} for k in range(stops)],
    }
