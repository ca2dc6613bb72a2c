"""From the fields of a routing request to those of an instance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, near_miss, pointer_to, shown
from solvers.core.metrics import DIMACS, GREAT_CIRCLE, METRICS, require_dimensions
from solvers.core.values import Floats, Indices, Places
from solvers.routing.model.fields import MAX_WINDOWS, Objects, intervals, not_negative, times
from solvers.routing.model.instance import ANY_VEHICLE, NO_PROFILE, NOWHERE

ROUTING_METRICS = (*METRICS, DIMACS)
MAX_BREAKS = 8  # of one vehicle
MAX_SKILL_SETS = 5_000
MAX_PROFILES = 32
MAX_PRIORITY = 10**9
MAX_TYPED_TIMES = 20_000_000  # tasks, times the types of vehicle that have times of their own
SPEEDS = 1e-9, 1e9  # the range of a speed or a speed factor, within which no travel time overflows

_VISIT = ("service", "setup", "service_by_type", "setup_by_type", "windows", "lateness_cost")
_JOB = ("name", "skills", "vehicle", "penalty", "priority")
_VEHICLE = (
    "name", "count", "start", "end", "capacity", "shift", "max_duration", "max_distance", "max_stops", "skills",
    "speed_factor", "fixed_cost", "distance_cost", "duration_cost", "breaks", "reload", "committed",
    "type", "profile", "max_driving", "driving_cost", "service_cost",
)  # fmt: skip

Fields = dict[str, Any]


def read_places(coordinates: Any, metric: Any, lat_lon: Any, matrix: Any, durations: Any, names: Any) -> Fields:
    if coordinates is not None and lat_lon is not None:
        raise InvalidInput("Give coordinates or lat_lon, not both.", "/lat_lon")
    if coordinates is None and lat_lon is None and matrix is None:
        raise InvalidInput("Give the places as coordinates, lat_lon or matrix.", "")
    if metric is not None and coordinates is None:
        raise InvalidInput("metric applies only to coordinates.", "/metric")
    points = None
    if coordinates is not None:
        points = _points(coordinates, "/coordinates", (2, 3))
        metric = values.choice("euclidean" if metric is None else metric, "/metric", ROUTING_METRICS)
        require_dimensions(metric, points.shape[1])
    elif lat_lon is not None:
        points, metric = _points(lat_lon, "/lat_lon", (2,)), GREAT_CIRCLE
        detail = "Latitude comes first and lies from -90 to 90; longitude lies from -360 to 360."
        values.require_all(np.abs(points) <= (90, 360), "/lat_lon", detail)
    if matrix is not None:
        matrix = _square(matrix, "/matrix", None if points is None else len(points))
    count = len(matrix if points is None else points)
    if durations is not None:
        durations = _square(durations, "/durations", count)
        _require_allowed_arcs(durations, matrix, "/durations")
    names = values.name_list(names, "/names", count, "places")
    return {"points": points, "metric": metric, "matrix": matrix, "durations": durations, "names": names}


def _require_allowed_arcs(table: Floats, matrix: Floats | None, pointer: str) -> None:
    allowed = np.True_ if matrix is None else np.isfinite(matrix)
    noun = "cost" if pointer.endswith("costs") else "duration"
    detail = f"An arc needs a {noun} unless it is forbidden, by a null in matrix."
    values.require_all(np.isfinite(table) | ~allowed, pointer, detail)


def read_profiles(given: Any, matrix: Floats | None, durations: Floats | None) -> Fields:
    if given is None or not _by_name(given, "/profiles"):
        return {"profiles": {}}
    if matrix is None:
        raise InvalidInput("profiles needs the places as a matrix.", "/profiles")
    if len(given) > MAX_PROFILES:
        raise InvalidInput(f"An instance may have {MAX_PROFILES} profiles; this has {len(given):,}.", "/profiles")
    profiles: dict[str, dict[str, int]] = {}
    tables: list[Floats] = []
    for name, profile in given.items():
        fields = values.record(profile, at := pointer_to("/profiles", name), (), ("matrix", "durations", "costs"))
        own = {key: _square(each, f"{at}/{key}", len(matrix)) for key, each in fields.items() if each is not None}
        for key, table in (("durations", own.get("durations", durations)), ("costs", own.get("costs"))):
            if table is not None:
                _require_allowed_arcs(table, own.get("matrix", matrix), f"{at}/{key}" if key in own else f"/{key}")
        profiles[name] = {key: k for k, key in enumerate(own, len(tables))}
        tables += own.values()
    return {"profiles": profiles, "profile_tables": np.array(tables).reshape(-1, *matrix.shape)}


def _by_name(value: Any, pointer: str) -> Mapping[str, Any]:
    if not (isinstance(value, Mapping) and all(isinstance(key, str) for key in value)):
        raise InvalidInput(f"Expected an object with names as its keys, found {shown(value)}.", pointer)
    return value


def _points(value: Any, pointer: str, widths: tuple[int, ...]) -> Floats:
    points = values.number_array(value, pointer, 2)
    if len(points) == 0:
        raise InvalidInput(f"{pointer[1:]} needs at least one place.", pointer)
    if points.shape[1] not in widths:
        raise InvalidInput(
            f"A place has {' or '.join(map(str, widths))} numbers; found {points.shape[1]}.", f"{pointer}/0"
        )
    return points


def _square(value: Any, pointer: str, count: int | None) -> Floats:
    matrix = values.number_array(value, pointer, 2, null=np.inf)
    if matrix.shape != (count or max(1, len(matrix)),) * 2:
        places = f"of the {count:,} places" if count else "place"
        detail = (
            f"{pointer.rpartition('/')[2]} needs a row and a column for each {places}; "
            + "it has {} rows of {}.".format(*matrix.shape)
        )
        raise InvalidInput(detail, pointer)
    if matrix.diagonal().any():
        matrix = matrix.copy()
        np.fill_diagonal(matrix, 0.0)
    values.require_all(matrix >= 0, pointer, "Expected a number of 0 or more.")
    return matrix


def read_speed(value: Any, pointer: str) -> float:
    speed = values.number(value, pointer)
    if not SPEEDS[0] <= speed <= SPEEDS[1]:
        raise InvalidInput(f"Expected a number from {SPEEDS[0]:g} to {SPEEDS[1]:g}, found {shown(value)}.", pointer)
    return speed


def read_work(places: Places, profiles: list[str], vehicles: Any, stops: Any, shipments: Any) -> Fields:
    """The fields of the tasks, the jobs and the vehicles."""
    fleet = _objects(vehicles, "/vehicles", (), _VEHICLE)
    if not fleet:
        raise InvalidInput("vehicles needs at least one entry.", "/vehicles")
    stops = _objects(stops, "/stops", ("place",), (*_JOB, *_VISIT, "delivery", "pickup", "release"))
    shipments = _objects(shipments, "/shipments", ("pickup", "delivery"), (*_JOB, "amount"))
    ends = [
        Objects(shipments.column(end), f"/shipments/{{}}/{end}", ("place",), _VISIT) for end in ("pickup", "delivery")
    ]
    with_amounts = (fleet, "capacity"), (stops, "delivery"), (stops, "pickup"), (shipments, "amount")
    dimensions = next(filter(None, (objects.dimensions(field) for objects, field in with_amounts)), (1, ""))
    jobs, visits, skill_sets = (stops, shipments), (stops, *ends), {frozenset[str](): 0}
    fields = _vehicles(fleet, places, Places("stop", len(stops), [name or "" for name in stops.names()]))
    fields |= _breaks(fleet, dimensions) | _typed_times(fleet, stops, *ends)
    entries = Places("vehicle", len(fleet), [name or "" for name in fields["vehicle_names"]])
    amount = shipments.amounts("amount", 0, *dimensions)
    first_window, windows = _windows(stops, *ends)
    fields |= {
        "vehicle_capacity": fleet.amounts("capacity", math.inf, *dimensions),
        "vehicle_profile": _profiles(fleet, profiles),
        "vehicle_skills": _skills(fleet, skill_sets),
        "stop_count": len(stops),
        "task_place": _by_task(*(each.references("place", places) for each in visits)),
        "task_service": _by_task(*(each.times("service", 0) for each in visits)),
        "task_setup": _by_task(*(each.times("setup", 0) for each in visits)),
        "task_release": np.append(stops.times("release", 0), np.zeros(2 * len(shipments))),
        "task_lateness_cost": _by_task(*(each.numbers("lateness_cost", math.inf) for each in visits)),
        "task_delivery": _by_task(stops.amounts("delivery", 0, *dimensions), 0 * amount, amount),
        "task_pickup": _by_task(stops.amounts("pickup", 0, *dimensions), amount, 0 * amount),
        "first_window": first_window,
        "windows": windows,
        "job_names": stops.names() + shipments.names(),
        "job_penalty": np.concatenate([each.numbers("penalty", math.inf) for each in jobs]),
        "job_priority": np.concatenate([_priorities(each) for each in jobs]),
        "job_vehicle": np.concatenate([each.references("vehicle", entries, ANY_VEHICLE) for each in jobs]),
        "job_skills": np.concatenate([_skills(each, skill_sets) for each in jobs]),
    }
    return fields | {"skill_sets": [sorted(each) for each in skill_sets]}


def _objects(value: Any, pointer: str, required: tuple[str, ...], optional: tuple[str, ...]) -> Objects:
    return Objects(() if value is None else values.listed(value, pointer), pointer + "/{}", required, optional)


def _by_task(of_stops: Any, of_pickups: Any, of_deliveries: Any) -> Any:
    return np.concatenate([of_stops, np.stack([of_pickups, of_deliveries], axis=1).reshape(-1, *of_stops.shape[1:])])


def _windows(stops: Objects, pickups: Objects, deliveries: Objects) -> tuple[Indices, Floats]:
    """Each task's windows in order, with those that touch or overlap made one."""
    (stop, pickup, delivery), parts = zip(*(each.windows() for each in (stops, pickups, deliveries)), strict=True)
    task = np.concatenate([stop, len(stops) + 2 * pickup, len(stops) + 2 * delivery + 1])
    return _merged(task, np.concatenate(parts), len(stops) + 2 * len(pickups))


def _merged(task: Indices, windows: Floats, tasks: int) -> tuple[Indices, Floats]:
    opens, closes = windows.T
    # With both ends sorted on their own, a gap lies wherever the k-th end comes before the next beginning.
    opens, closes, task = opens[np.lexsort([opens, task])], closes[np.lexsort([closes, task])], np.sort(task)
    begins = np.ones(len(task), np.bool_)
    begins[1:] = (task[1:] != task[:-1]) | (opens[1:] > closes[:-1])
    first_window = np.searchsorted(task[begins], np.arange(tasks + 1))
    return first_window, np.column_stack([opens[begins], closes[np.roll(begins, -1)]])


def _typed_times(fleet: Objects, stops: Objects, pickups: Objects, deliveries: Objects) -> Fields:
    types = fleet.names("type")
    fields: Fields = {"service_by_type": [], "setup_by_type": []}
    for field, rows in fields.items():
        for objects, first, step in ((stops, 0, 1), (pickups, len(stops), 2), (deliveries, len(stops) + 1, 2)):
            for k, given, pointer in objects.given(field):
                names = list(_by_name(given, pointer))
                own = times(list(given.values()), [pointer_to(pointer, name) for name in names].__getitem__)
                rows += ([first + step * k, *each] for each in zip(names, own.tolist(), strict=True))
    named = {name for rows in fields.values() for _, name, _ in rows}.intersection(types)
    if len(named) > (most := MAX_TYPED_TIMES // max(1, len(stops) + 2 * len(pickups))):
        detail = f"With this many stops, {most:,} types of vehicle may have times of their own; {len(named):,} do."
        raise InvalidInput(detail, "/vehicles")
    return fields | {"vehicle_type_names": types}


def _profiles(fleet: Objects, known: list[str]) -> Indices:
    profiles = np.full(len(fleet), NO_PROFILE)
    for k, name, pointer in fleet.given("profile"):
        if name not in known:
            raise InvalidInput(f"profiles has none called {shown(name)}.{near_miss(name, known)}", pointer)
        profiles[k] = known.index(name)
    return profiles


def _priorities(jobs: Objects) -> Floats:
    priorities = _whole(jobs.numbers("priority", 1), jobs, "priority")
    for k in np.flatnonzero((priorities < 1) | (priorities > MAX_PRIORITY))[:1].tolist():
        detail = f"A priority lies from 1 to {MAX_PRIORITY:,}; found {priorities[k]:g}."
        raise InvalidInput(detail, jobs.place("priority")(k))
    return priorities


def _skills(objects: Objects, known: dict[frozenset[str], int]) -> Indices:
    """The number of each object's set of skills in `known`, which grows."""
    sets = np.zeros(len(objects), np.int64)
    for k, skills, pointer in objects.given("skills"):
        for i, skill in enumerate(skills := values.listed(skills, pointer)):
            if not isinstance(skill, str) and type(skill) is not int:
                raise InvalidInput(f"A skill is a string or a whole number; found {shown(skill)}.", f"{pointer}/{i}")
        sets[k] = known.setdefault(frozenset(map(str, skills)), len(known))
        if len(known) > MAX_SKILL_SETS:
            raise InvalidInput(f"An instance may have {MAX_SKILL_SETS:,} different lists of skills.", pointer)
    return sets


def _vehicles(fleet: Objects, places: Places, stops: Places) -> Fields:
    count = _whole(
        not_negative([each.get("count", 1) for each in fleet.items], fleet.place("count"), math.inf), fleet, "count"
    )
    start, end = (fleet.references(field, places, NOWHERE) for field in ("start", "end"))
    shifts = [(0, None) if each is None else each for each in fleet.column("shift")]
    speed_factor, reload_service = np.ones(len(fleet)), np.zeros(len(fleet))
    for k, value, pointer in fleet.given("speed_factor"):
        speed_factor[k] = read_speed(value, pointer)
    reload_places: list[list[int]] = [[] for _ in fleet.items]
    for k, value, pointer in fleet.given("reload"):
        reload_places[k], reload_service[k] = _reload(value, pointer, places)
    return {
        "vehicle_names": fleet.names(),
        "vehicle_count": count,
        "vehicle_start": start,
        "vehicle_end": np.where(["end" in each for each in fleet.items], end, start),
        "vehicle_shift": intervals(shifts, fleet.place("shift"), (0.0, math.inf)),
        "vehicle_max_duration": fleet.times("max_duration", math.inf),
        "vehicle_max_distance": fleet.numbers("max_distance", math.inf),
        "vehicle_max_driving": fleet.times("max_driving", math.inf),
        "vehicle_max_stops": _whole(fleet.numbers("max_stops", math.inf), fleet, "max_stops"),
        "vehicle_speed_factor": speed_factor,
        "vehicle_fixed_cost": fleet.numbers("fixed_cost", 0),
        "vehicle_distance_cost": fleet.numbers("distance_cost", 1),
        "vehicle_duration_cost": fleet.numbers("duration_cost", 0),
        "vehicle_driving_cost": fleet.numbers("driving_cost", 0),
        "vehicle_service_cost": fleet.numbers("service_cost", 0),
        "vehicle_reload_places": reload_places,
        "vehicle_reload_service": reload_service,
        "vehicle_committed": _committed(fleet, count, stops),
    }


def _whole(numbers: Floats, objects: Objects, field: str) -> Floats:
    for k in np.flatnonzero(numbers != np.floor(numbers))[:1].tolist():
        raise InvalidInput(f"Expected a whole number or null, found {numbers[k]:g}.", objects.place(field)(k))
    return numbers


def _breaks(fleet: Objects, dimensions: tuple[int, str]) -> Fields:
    terms, windows, max_loads = ([list[Any]() for _ in fleet.items] for _ in range(3))
    for k, value, pointer in fleet.given("breaks"):
        breaks = _objects(value, pointer, ("service",), ("window", "windows", "max_load"))
        if len(breaks) > MAX_BREAKS:
            raise InvalidInput(f"A vehicle may have {MAX_BREAKS} breaks; this has {len(breaks):,}.", pointer)
        windows[k] = [_break_windows(each, f"{pointer}/{i}") for i, each in enumerate(breaks.items)]
        services = times(breaks.column("service"), breaks.place("service")).tolist()
        terms[k] = [[own[0][0], own[-1][1], service] for own, service in zip(windows[k], services, strict=True)]
        limits = breaks.amounts("max_load", values.MAX_MAGNITUDE, *dimensions).tolist()  # JSON has no infinity
        max_loads[k] = [own if min(own) < values.MAX_MAGNITUDE else [] for own in limits]
    return {"vehicle_breaks": terms, "vehicle_break_windows": windows, "vehicle_break_max_loads": max_loads}


def _break_windows(given: Mapping[str, Any], pointer: str) -> list[list[float]]:
    if (given.get("window") is None) == (given.get("windows") is None):
        raise InvalidInput("A window is required, or else windows, but not both.", f"{pointer}/window")
    if given.get("windows") is None:
        return intervals([given["window"]], lambda _: f"{pointer}/window", (None, None)).tolist()
    if not 1 <= len(listed := list(values.listed(given["windows"], at := f"{pointer}/windows"))) <= MAX_WINDOWS:
        raise InvalidInput(f"Give from 1 to {MAX_WINDOWS} windows; found {len(listed):,}.", at)
    return _merged(np.zeros(len(listed), np.int64), intervals(listed, f"{at}/{{}}".format, (None, None)), 1)[1].tolist()


def _reload(value: Any, pointer: str, places: Places) -> tuple[list[int], float]:
    values.record(value, pointer, ("places",), ("service",))
    given = places.indices(values.listed(value["places"], f"{pointer}/places"), f"{pointer}/places")
    if len(given) == 0:
        raise InvalidInput("Give a place to reload at, or leave reload out.", f"{pointer}/places")
    return list(dict.fromkeys(given.tolist())), times([value.get("service")], lambda _: f"{pointer}/service", 0)[0]


def _committed(fleet: Objects, count: Floats, stops: Places) -> list[list[int]]:
    committed: list[list[int]] = [[] for _ in fleet.items]
    seen: dict[int, str] = {}
    for k, value, pointer in fleet.given("committed"):
        committed[k] = stops.indices(values.listed(value, pointer), pointer).tolist()
        if committed[k] and count[k] != 1:
            raise InvalidInput("committed needs a count of 1: give this vehicle an entry of its own.", pointer)
        for i, stop in enumerate(committed[k]):
            if seen.setdefault(stop, here := f"{pointer}/{i}") != here:
                raise InvalidInput(f"This stop is already committed, at {seen[stop]}.", here)
    return committed
