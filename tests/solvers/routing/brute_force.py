"""The optimum of a request from `instances.random_body`, by trying everything. It shares no code with the solver.

All times are whole, so a best timing departs at a whole time. Each of those is tried, with each place for each break.
A visit is a pair of a kind and an index, as a solution names them.
"""

import functools
import itertools
import math

import numpy as np

from tests.solvers.routing.instances import HORIZON


def leg(body, vehicle, a, b):
    """Its length, travel time and cost."""
    if a is None or b is None or a == b:
        return 0, 0, 0
    body = body | body.get("profiles", {}).get(vehicle.get("profile"), {})
    if "matrix" in body:
        length = math.inf if body["matrix"][a][b] is None else body["matrix"][a][b]
    else:
        x, y = (abs(p - q) for p, q in zip(body["coordinates"][a], body["coordinates"][b], strict=True))
        length = x + y if body["metric"] == "manhattan" else round(math.hypot(x, y))
    time = body["durations"][a][b] if "durations" in body else length
    return length, time / vehicle.get("speed_factor", 1), body["costs"][a][b] if "costs" in body else 0


def time_at(stay, vehicle, came_from):
    setup, service = (
        stay.get(f"{key}_by_type", {}).get(vehicle.get("type"), stay.get(key, 0)) for key in ("setup", "service")
    )
    return service + setup * (came_from != stay["place"])


def job_of(body, visit):
    return body["stops" if visit[0] == "stop" else "shipments"][visit[1]]


def stay_of(body, vehicle, visit):
    if visit[0] == "reload":
        return {"place": visit[1], "service": vehicle["reload"]["service"]}
    return job_of(body, visit) if visit[0] == "stop" else job_of(body, visit)[visit[0]]


def trip_from(body, visits):
    """The stops up to the next reload."""
    trip = itertools.takewhile(lambda visit: visit[0] != "reload", visits)
    return [job_of(body, visit) for visit in trip if visit[0] == "stop"]


def loads_of(body, visits):
    """On each leg."""
    riding = 0
    carried = sum(np.array(stop["delivery"]) for stop in trip_from(body, visits))
    loads = [carried]
    for k, visit in enumerate(visits):
        if visit[0] == "reload":
            carried = sum(np.array(stop["delivery"]) for stop in trip_from(body, visits[k + 1 :]))
        elif visit[0] == "stop":
            carried = carried - np.array(job_of(body, visit)["delivery"]) + job_of(body, visit).get("pickup", 0)
        else:
            riding = riding + np.array(job_of(body, visit)["amount"]) * (1 if visit[0] == "pickup" else -1)
        loads.append(carried + riding)
    return loads


def fits(body, vehicle, visits):
    return all(np.all(load <= np.array(vehicle.get("capacity", math.inf))) for load in loads_of(body, visits))


def timings(body, vehicle, visits):
    """Rows of cost, duration and departure, for every way in which the visits keep the limits on time and distance."""
    stays = [stay_of(body, vehicle, visit) for visit in visits]
    places = [vehicle["start"], *(stay["place"] for stay in stays), vehicle.get("end", vehicle["start"])]
    lengths, drives, costs = zip(*(leg(body, vehicle, a, b) for a, b in itertools.pairwise(places)), strict=True)
    if sum(lengths) > vehicle.get("max_distance", 1e9) or sum(drives) > vehicle.get("max_driving", 1e9):
        return np.zeros((0, 3))
    stays = [stay | {"service": time_at(stay, vehicle, place)} for stay, place in zip(stays, places, strict=False)]
    loads, on_site = loads_of(body, visits), sum(each["service"] for each in (*stays, *vehicle.get("breaks", [])))
    untimed = vehicle.get("fixed_cost", 0) + vehicle.get("distance_cost", 1) * sum(lengths) + sum(costs)
    untimed += vehicle.get("driving_cost", 0) * sum(drives) + vehicle.get("service_cost", 0) * on_site
    releases = [
        max([0, *(stop.get("release", 0) for stop in trip_from(body, visits[k:]))]) for k in range(len(visits) + 1)
    ]
    opens, closes = vehicle.get("shift", [0, 1e9])
    departure, breaks, rows = np.arange(max(opens, releases[0]), HORIZON + 1.0), vehicle.get("breaks", []), []
    for order in itertools.permutations(breaks):
        for legs in itertools.combinations_with_replacement(range(len(drives)), len(breaks)):
            if any(np.any(loads[k] > np.array(rest.get("max_load", 1e9))) for rest, k in zip(order, legs, strict=True)):
                continue
            now, late = departure, 0
            for k, (drive, stay) in enumerate(
                zip(drives, [*stays, {"windows": [[0, closes]], "service": 0}], strict=True)
            ):
                driven = now + drive
                for rest in (rest for rest, at in zip(order, legs, strict=True) if at == k):
                    now, driven = (
                        start_in(rest.get("windows") or [rest["window"]], now) + rest["service"],
                        driven + rest["service"],
                    )
                now = np.maximum(now, driven)
                if k < len(visits) and visits[k][0] == "reload":
                    now = np.maximum(now, releases[k + 1])
                elif "lateness_cost" in stay:
                    *earlier, (last_opens, due) = stay["windows"]
                    now = start_in([*earlier, [last_opens, 1e9]], now)
                    late = late + stay["lateness_cost"] * np.clip(now - due, 0, 1e9)
                elif "windows" in stay:
                    now = start_in(stay["windows"], now)
                now = now + stay["service"]
                if now[0] == math.inf:
                    break
            duration = np.minimum(now - departure, 2e9)
            cost = untimed + late
            found = np.column_stack([cost + vehicle.get("duration_cost", 0) * duration, duration, departure])
            rows.append(found[duration <= vehicle.get("max_duration", 1e9)])
    return np.concatenate(rows)


def start_in(windows, arrival):
    return functools.reduce(np.minimum, (np.where(arrival <= b, np.maximum(arrival, a), math.inf) for a, b in windows))


def best_timing(body, vehicle, visits):
    """The cheapest, then the shortest, then the earliest; None if there is none."""
    return min(map(tuple, timings(body, vehicle, visits).tolist()), default=None)


def orders(body, entry, jobs):
    """Each order in which a vehicle may serve the jobs, with each choice of reloads."""
    vehicle = body["vehicles"][entry]
    tasks = [(kind, k) for group, k in jobs for kind in (["stop"] if group == "stop" else ["pickup", "delivery"])]
    skills, committed = set(vehicle.get("skills", [])), tuple(("stop", k) for k in vehicle.get("committed", []))
    allowed = (
        job.get("vehicle", entry) == entry and set(job.get("skills", [])) <= skills
        for job in (job_of(body, each) for each in jobs)
    )
    if not all(allowed) or len(tasks) > vehicle.get("max_stops", math.inf):
        return
    gaps = [[], *([("reload", place)] for place in vehicle.get("reload", {}).get("places", []))]
    for order in itertools.permutations(tasks):
        in_turn = all(("pickup", k) in order[:at] for at, (kind, k) in enumerate(order) if kind == "delivery")
        if in_turn and order[: len(committed)] == committed:
            for first, *others in itertools.product(gaps, repeat=len(order) + 1):
                visits = first + [each for task, gap in zip(order, others, strict=True) for each in (task, *gap)]
                if fits(body, vehicle, visits):
                    yield visits


def shortfall(jobs):
    return sum(job.get("priority", 1) for job in jobs if "penalty" not in job)


def optimum(body):
    """The priorities of the required jobs left out, and the objective; None if the request is infeasible."""
    jobs = [(kind, k) for kind in ("stop", "shipment") for k in range(len(body.get(f"{kind}s", [])))]
    limits = np.arange(1_000) if body.get("longest_route_cost") else np.array([10**6])  # on the longest duration

    @functools.cache
    def route_cost(entry, own):
        least = np.full(len(limits), math.inf)
        for visits in orders(body, entry, sorted(own)):
            cost, duration, _ = timings(body, body["vehicles"][entry], visits).T
            np.minimum.at(least, np.searchsorted(limits, duration), cost)
        return np.minimum.accumulate(least)

    def subsets(of):
        return [frozenset(each) for size in range(len(of) + 1) for each in itertools.combinations(of, size)]

    fleet = [k for k, vehicle in enumerate(body["vehicles"]) for _ in range(vehicle["count"] or len(jobs))]

    @functools.cache
    def cost(first, served):
        if first == len(fleet):
            return np.full(len(limits), math.inf if served else 0.0)
        idle = cost(first + 1, served) + (math.inf if body["vehicles"][fleet[first]].get("committed") else 0)
        used = (route_cost(fleet[first], own) + cost(first + 1, served - own) for own in subsets(served)[1:])
        return functools.reduce(np.minimum, used, idle)

    answers = []
    for served in subsets(jobs):
        left_out = [job_of(body, job) for job in jobs if job not in served]
        penalties = [job.get("penalty") for job in left_out]
        if None not in penalties or body.get("allow_unserved"):
            least = (cost(0, served) + body.get("longest_route_cost", 0) * limits).min()
            answers += [(shortfall(left_out), least + sum(filter(None, penalties)))] * int(least < math.inf)
    return min(answers, default=None)
