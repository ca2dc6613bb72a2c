"""VROOM's requests with their own matrices. What has no counterpart in a routing instance is refused by name."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, pointer_to, shown
from solvers.core.readers import Reading
from solvers.core.values import Floats
from solvers.routing.model.problem import RoutingProblem

Object = Mapping[str, Any]

FOREVER = 2**32 - 1  # VROOM's last second
_TASK = ("description", "location", "location_index", "service", "time_windows")
_TASK_REFUSED = ("setup", "setup_per_type", "service_per_type")
_VEHICLE = (
    "description", "type", "profile", "start", "start_index", "end", "end_index", "capacity", "skills", "time_window",
    "breaks", "costs", "speed_factor", "max_tasks", "max_travel_time", "max_distance",
)  # fmt: skip
_OWN_NAMES = {
    "stops": "jobs", "place": "location_index", "windows": "time_windows", "window": "time_windows/0",
    "shift": "time_window", "start": "start_index", "end": "end_index", "max_stops": "max_tasks",
}  # fmt: skip


def is_vroom(document: Any) -> bool:
    if not isinstance(document, dict) or not isinstance(vehicles := document.get("vehicles"), list):
        return False
    has_ids = any(isinstance(each, dict) and "id" in each for each in vehicles[:1])
    return has_ids and document.keys().isdisjoint(("stops", "coordinates", "lat_lon"))


def read_vroom(document: Any, reading: Reading) -> RoutingProblem:
    request = values.record(document, "", ["vehicles"], ["jobs", "shipments", "matrices", "matrix", "options"])
    if "options" in request:
        _object(request["options"], "/options", (), ("l", "t", "x"), refused=("g", "c"))
        reading.warn("VROOM's options were not applied. Give time_limit and threads in the query.")
    listed = [_object(each, at, ["id"], _VEHICLE, refused=["steps"]) for each, at in _items(request, "vehicles")]
    matrices = _matrices(request, listed, reading)
    stops = [_job(*each) for each in _items(request, "jobs")]
    shipments = [_shipment(*each) for each in _items(request, "shipments")]
    tasks = (*stops, *(each[end] for each in shipments for end in ("pickup", "delivery")))
    is_timed = any(task["windows"] for task in tasks) or any(e.get("time_window") or e.get("breaks") for e in listed)
    vehicles = [_vehicle(each, f"/vehicles/{k}", is_timed) for k, each in enumerate(listed)]
    matrix = _priced(listed, vehicles, matrices)
    try:
        return RoutingProblem.create(
            matrix=matrix,
            durations=matrices["durations"],
            vehicles=vehicles,
            stops=stops,
            shipments=shipments,
            allow_unserved=True,
        )
    except InvalidInput as error:
        fault = error.faults[0]
        pointer = re.sub("[a-z_]+", lambda field: _OWN_NAMES.get(field[0], field[0]), fault.pointer or "")
        raise InvalidInput.of([replace(fault, pointer=pointer)]) from None


def _items(holder: Object, field: str, pointer: str = "") -> list[tuple[Any, str]]:
    listed = values.listed(holder.get(field, []), f"{pointer}/{field}")
    return [(each, f"{pointer}/{field}/{k}") for k, each in enumerate(listed)]


def _object(value: Any, at: str, required: Collection[str], known: Collection[str], refused: Collection[str]) -> Object:
    """A `refused` field may be there if it asks for nothing."""
    given = values.record(value, at, required, [*known, *refused])
    for field in filter(given.get, refused):
        raise InvalidInput(f"Tourflow cannot honour VROOM's {field}.", f"{at}/{field}")
    return given


def _matrices(request: Object, vehicles: list[Object], reading: Reading) -> dict[str, Floats]:
    profile = vehicles[0].get("profile", "car")
    for k, vehicle in enumerate(vehicles):
        if vehicle.get("profile", "car") != profile or not isinstance(profile, str):
            raise InvalidInput("Tourflow takes one profile for all vehicles, by its name.", f"/vehicles/{k}/profile")
    profiles = request.get("matrices", {"car": {"durations": request["matrix"]}} if "matrix" in request else {})
    if not isinstance(profiles, dict) or profile not in profiles:
        detail = f"Tourflow reads VROOM's requests with their own matrices, and there are none for {shown(profile)}."
        raise InvalidInput(f"{detail} For locations alone, send lat_lon with roads in Tourflow's JSON.", "/matrices")
    at, matrices = pointer_to("/matrices", profile), dict[str, Floats]()
    for name, given in values.record(profiles[profile], at, ["durations"], ["distances", "costs"]).items():
        pointer = f"{at}/{name}" if "matrices" in request else "/matrix"
        matrices[name] = matrix = values.number_array(given, pointer, 2)
        if matrix.shape != (len(next(iter(matrices.values()))),) * 2:
            raise InvalidInput("The matrices must be square, and of one size.", pointer)
        values.require_all(matrix >= 0, pointer, "Expected a number of 0 or more.")
        if matrix.diagonal().any():
            reading.warn(f"The diagonal of {name} was passed over: going from a place to itself is free.")
    return matrices


def _name(given: Object, at: str) -> str:
    if type(given["id"]) is not int:
        raise InvalidInput(f"An id is a whole number; found {shown(given['id'])}.", f"{at}/id")
    return str(given["id"])


def _task(task: Object) -> dict[str, Any]:
    return {"place": task["location_index"], "service": task.get("service"), "windows": task.get("time_windows")}


def _job(value: Any, at: str) -> dict[str, Any]:
    known = (*_TASK, "delivery", "pickup", "amount", "skills")
    job = _object(value, at, ["id", "location_index"], known, refused=[*_TASK_REFUSED, "priority"])
    if "amount" in job and ("delivery" in job or "pickup" in job):
        raise InvalidInput("amount is the older name of delivery. Give one of them.", f"{at}/amount")
    amounts = {"delivery": job.get("delivery", job.get("amount")) or None, "pickup": job.get("pickup") or None}
    return {"name": _name(job, at), **_task(job), **amounts, "skills": job.get("skills")}


def _shipment(value: Any, at: str) -> dict[str, Any]:
    shipment = _object(value, at, ["pickup", "delivery"], ["amount", "skills"], refused=["priority"])
    ends = {
        end: _object(shipment[end], f"{at}/{end}", ["id", "location_index"], _TASK, _TASK_REFUSED)
        for end in ("pickup", "delivery")
    }
    own = {"amount": shipment.get("amount") or None, "skills": shipment.get("skills")}
    return {"name": _name(ends["pickup"], f"{at}/pickup"), **{end: _task(task) for end, task in ends.items()}, **own}


def _break(value: Any, at: str) -> dict[str, Any]:
    given = _object(value, at, ["id"], ["description", "service", "time_windows"], refused=["max_load"])
    windows = [each for each, _ in _items(given, "time_windows", at)] or [[0, FOREVER]]
    if len(windows) > 1:
        raise InvalidInput("Tourflow takes one window for a break.", f"{at}/time_windows")
    return {"window": windows[0], "service": given.get("service", 0)}


def _vehicle(given: Object, at: str, is_timed: bool) -> dict[str, Any]:
    for end in ("start", "end"):
        if end in given and f"{end}_index" not in given:
            raise InvalidInput(f"With matrices, {end} needs {end}_index.", f"{at}/{end}")
    factor = values.number(given.get("speed_factor", 1), f"{at}/speed_factor")
    if not 0.001 <= factor <= 5:
        raise InvalidInput(f"Expected a number from 0.001 to 5, found {shown(factor)}.", f"{at}/speed_factor")
    return {
        "name": _name(given, at),
        "start": given.get("start_index"),
        "end": given.get("end_index"),
        "capacity": given.get("capacity") or None,
        "skills": given.get("skills"),
        "shift": given.get("time_window"),
        "breaks": [_break(*each) for each in _items(given, "breaks", at)],
        "max_stops": given.get("max_tasks"),
        "speed_factor": 100 / math.floor(100 / factor + 0.5) if is_timed else factor,  # VROOM times in hundredths
    }


def _amount(holder: Object, field: str, at: str, default: float = 0) -> float:
    if (value := values.number(holder.get(field, default), f"{at}/{field}")) < 0:
        raise InvalidInput(f"Expected a number of 0 or more, found {shown(value)}.", f"{at}/{field}")
    return value


def _priced(listed: list[Object], vehicles: list[dict[str, Any]], matrices: dict[str, Floats]) -> Floats:
    """The one matrix by which all vehicles pay and are limited. Each of `vehicles` gets its costs and its limit."""
    names, rates = ("durations", "distances", "costs"), np.zeros((len(listed), 3))
    for k, (given, vehicle) in enumerate(zip(listed, vehicles, strict=True)):
        at = f"/vehicles/{k}/costs"
        costs = _object(given.get("costs", {}), at, (), ["fixed", "per_hour", "per_km"], refused=["per_task_hour"])
        vehicle["fixed_cost"] = _amount(costs, "fixed", at)
        per_hour, per_km = _amount(costs, "per_hour", at, 3600), _amount(costs, "per_km", at)
        if "costs" in matrices and (per_hour != 3600 or per_km):
            raise InvalidInput("A matrix of costs takes the place of per_hour and per_km.", at)
        if per_km and "distances" not in matrices:
            raise InvalidInput("per_km needs a matrix of distances.", f"{at}/per_km")
        rates[k] = (0, 0, 1) if "costs" in matrices else (per_hour / 3600 / vehicle["speed_factor"], per_km / 1000, 0)
    totals = rates.sum(axis=1)
    shares = rates[totals.argmax()] / totals.max() if totals.any() else np.array([1.0, 0, 0])
    for k, (given, vehicle) in enumerate(zip(listed, vehicles, strict=True)):
        at, vehicle["distance_cost"] = f"/vehicles/{k}", totals[k]
        if not np.allclose(rates[k], totals[k] * shares, rtol=1e-9, atol=0):
            raise InvalidInput("Tourflow needs per_hour and per_km in one proportion for all vehicles.", f"{at}/costs")
        limits = ("max_travel_time", 0, vehicle["speed_factor"], "per_hour"), ("max_distance", 1, 1, "per_km")
        for field, measure, factor, rate in limits:
            if field in given:
                if shares[measure] != 1:
                    raise InvalidInput(f"Tourflow honours {field} only if travel costs {rate} alone.", f"{at}/{field}")
                vehicle["max_distance"] = factor * _amount(given, field, at)
    return np.sum([share * matrices[name] for name, share in zip(names, shares, strict=True) if share], axis=0)
