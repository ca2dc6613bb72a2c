"""A table of stops, with a table of vehicles or with the fleet in a few parameters."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown, some_of
from solvers.core.readers import Reading
from solvers.core.values import Floats
from solvers.reading.tables.headings import folded
from solvers.reading.tables.records import Header
from solvers.routing.files import times
from solvers.routing.files.columns import Columns, entries
from solvers.routing.files.headings import AMOUNTS, CAPACITIES
from solvers.routing.files.times import Clock, Span
from solvers.routing.model.problem import RoutingProblem

Entry = dict[str, Any]  # of a request's stops or vehicles

_DEPOT = re.compile(r"\b(?:depot|dépôt|warehouse|lager)\b", re.IGNORECASE)
_ROLES = {"windows": "hours", "shift": "hours", "breaks": "break_hours"}  # of the fields that are named otherwise


def read_orders(header: Header, fleets: Sequence[Header]) -> RoutingProblem:
    reading = header.table.reading
    if len(fleets) > 1:
        raise InvalidInput(f"Several tables list vehicles: {some_of([e.table.sheet.file for e in fleets])}. Send one.")
    rows, fleet = Columns(header), Columns(fleets[0]) if fleets else None
    places, hours = _Places(rows, reading), rows.hours()
    with _as_parameter("shift"):
        shift = times.spans(reading.parameter("shift") or "")
    shifts = [own or shift for own in fleet.hours()] if fleet else [shift]
    breaks = fleet.parsed("break_hours", times.spans) if fleet else []
    releases = [Span(each, None) for each in rows.parsed("release", times.moment)]
    clock = Clock(chain(*hours, *shifts, *breaks, releases), "lat" in rows, reading)
    with _as_parameter("shift"):
        usual_shift = [clock.window(span, overnight=True) for span in shift]
    if len(usual_shift) > 1:
        raise InvalidInput("A shift is one stretch of time, such as 08:00-17:00.", parameter="shift")
    windows = rows.windows(hours, clock)
    deliveries, pickups, capacities = _loads(rows, fleet, reading)
    vehicles = _listed_vehicles(fleet, places, clock) if fleet else [{"name": "Vehicle", "count": None}]
    for vehicle, capacity in zip(vehicles, capacities, strict=True):
        _complete(vehicle, places, windows, usual_shift, reading)
        vehicle["capacity"] = capacity
    stops = entries(
        place=list(range(len(rows))),
        name=rows.texts("name"),
        delivery=deliveries,
        pickup=pickups,
        windows=windows,
        service=rows.durations("service"),
        release=[window[0][0] for window in rows.windows([[each] for each in releases], clock, "release")],
        skills=rows.lists("skills"),
        vehicle=_pinned(rows, vehicles),
        penalty=rows.numbers("penalty"),
    )
    stops = _without_depots(stops, vehicles, rows, reading)
    speed = _speed(fleet, vehicles, reading)
    with _in_rows(rows, [stop["place"] for stop in stops], fleet):
        return RoutingProblem.create(
            **places.fields(),
            speed=speed,
            roads=reading.parameter("roads"),
            vehicles=vehicles,
            stops=stops,
            allow_unserved=reading.parameter("allow_unserved"),
        )


class _Places:
    """The rows of the table of stops, and after them the positions that the table of vehicles gives."""

    def __init__(self, rows: Columns, reading: Reading) -> None:
        self.rows, self.reading = rows, reading
        self.points, self.names = [rows.positions()], list(rows.texts("name"))
        self._by_name: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            self._by_name.setdefault(folded(name), []).append(place)

    def find(self, name: str) -> int:
        found = self._by_name.get(folded(name), [])
        if len(found) > 1:
            raise InvalidInput(f"Several rows of the stops are named {shown(name)}. Give the depot a name of its own.")
        if not found:
            raise InvalidInput(f"No row of the stops is named {shown(name)}.{near_miss(name, self.names)}")
        return found[0]

    def add(self, points: Floats, names: list[str]) -> list[int]:
        self.points.append(points)
        self.names += names
        return list(range(len(self.names) - len(names), len(self.names)))

    def depot(self) -> int:
        given, count = self.reading.parameter("depot"), len(self.rows)
        if given is not None:
            with _as_parameter("depot"):
                if type(given) is not int and (
                    folded(given) in self._by_name or not re.fullmatch("[0-9]{1,18}", given)
                ):
                    return self.find(given)
                if not 0 <= int(given) < count:
                    raise InvalidInput(f"The rows of the stops count from 0 to {count - 1}; found {given}.")
                return int(given)
        likely = [place for place, name in enumerate(self.names[:count]) if _DEPOT.search(name)]
        plain = [place for place in likely if _DEPOT.fullmatch(self.names[place])]
        if len(plain) == 1:
            return plain[0]
        place = likely[0] if len(likely) == 1 else 0
        name = shown(self.names[place]) if self.names[place] else "The first row"
        self.reading.warn(f"{name} was taken as the depot. For another, set depot.")
        return place

    def fields(self) -> dict[str, Any]:
        points, metric = np.concatenate(self.points), self.reading.parameter("metric")
        if "lat" in self.rows and metric:
            detail = "Latitude and longitude are measured along the globe; metric applies only to x and y."
            raise InvalidInput(detail, parameter="metric")
        positions = {"lat_lon": points} if "lat" in self.rows else {"coordinates": points, "metric": metric}
        return positions | {"names": self.names if any(self.names) else None}


def _loads(rows: Columns, fleet: Columns | None, reading: Reading) -> tuple[list[Any], list[Any], list[Any]]:
    """The deliveries, the pickups and the capacities. Several kinds of amount are matched by their headings."""
    amounts = [role for role in AMOUNTS if role in rows] or ["delivery"]
    given = [role for role in CAPACITIES if fleet and role in fleet]
    if len(amounts) > 1 and "pickup" in rows:
        raise rows.records.fault("With several kinds of amount, it is open which of them is collected.", 0, "pickup")
    limits = [CAPACITIES[AMOUNTS.index(role)] for role in amounts]
    if len(amounts) == len(given) == 1:
        limits = given
    if fleet and (stray := [role for role in given if role not in limits]):
        is_open = not set(limits) <= set(given)
        detail = f"No column of the stops matches {shown(fleet.heading(stray[0]))}"
        if is_open and any(role in rows for role in amounts):
            raise fleet.records.fault(
                f"{detail}. Head amounts alike in both tables, as weight and volume.", 0, stray[0]
            )
        reading.warn(f"{detail}, so it limits nothing.")
    usual = reading.parameter("capacity")
    if usual is not None and len(amounts) > 1:
        detail = f"The stops have several amounts: {some_of([rows.heading(role) for role in amounts])}."
        raise InvalidInput(f"{detail} Give a capacity for each in a table of vehicles.", parameter="capacity")
    for amount, limit in zip(amounts, limits, strict=True):
        if amount in rows and limit not in given and usual is None:
            reading.warn(f"No capacity limits {shown(rows.heading(amount))}. Give the vehicles one, or set capacity.")
    if usual is not None and amounts[0] not in rows and "pickup" not in rows:
        raise InvalidInput(
            "No column of the stops holds amounts. Name it, as in columns=delivery=4.", parameter="capacity"
        )
    columns = [fleet.numbers(role) if fleet else [None] for role in limits]
    capacities = [[usual if each is None else each for each in own] for own in zip(*columns, strict=True)]
    deliveries = [list(own) if any(own) else None for own in zip(*map(rows.numbers, amounts), strict=True)]
    return deliveries, rows.numbers("pickup"), capacities


def _listed_vehicles(fleet: Columns, places: _Places, clock: Clock) -> list[Entry]:
    ends = {role: fleet.parsed(role, lambda cell: places.find(cell) if cell else None) for role in ("start", "end")}
    if "lat" in fleet or "x" in fleet:
        axes = [[axis for axis in ("lat", "x", "z") if axis in each] for each in (fleet, places.rows)]
        if axes[0] != axes[1]:
            raise fleet.records.fault("Give the vehicles' positions in the same way as the stops'.", 0, axes[0][0])
        homes = places.add(fleet.positions(), [f"Base of {name}" if name else "" for name in fleet.texts("name")])
        ends["start"] = [home if start is None else start for start, home in zip(ends["start"], homes, strict=True)]
    shifts = fleet.windows(fleet.hours(), clock, overnight=True)
    fleet.records.require(np.array([len(each) < 2 for each in shifts]), "hours", "A shift is one stretch of time.")
    pauses = fleet.windows(fleet.parsed("break_hours", times.spans), clock, "break_hours", overnight=True)
    breaks = []
    for row, (windows, minutes) in enumerate(zip(pauses, fleet.durations("break_service"), strict=True)):
        if any(None in window for window in windows) or (minutes and not windows):
            role = "break_hours" if windows else "break_service"
            raise fleet.records.fault("A break needs its hours, such as 12:00-13:30, in a column break.", row, role)
        # With a length, the hours bound its start. Without, it lasts for just those hours.
        breaks.append([{"window": [a, b if minutes else a], "service": minutes or b - a} for a, b in windows])
    return entries(
        **ends,
        name=fleet.texts("name"),
        count=fleet.numbers("count"),
        shift=[each[0] if each else None for each in shifts],
        breaks=breaks,
        reload=[None if minutes is None else {"service": minutes} for minutes in fleet.durations("reload")],
        skills=fleet.lists("skills"),
        max_duration=fleet.durations("max_duration"),
        duration_cost=[None if rate is None else rate / 60 for rate in fleet.numbers("hourly_cost")],
        **{role: fleet.numbers(role) for role in ("max_distance", "max_stops", "fixed_cost", "distance_cost")},
    )


def _complete(vehicle: Entry, places: _Places, windows: list[Any], usual_shift: list[Any], reading: Reading) -> None:
    """What its row leaves open comes from the parameters, and a shift else from the hours of its depot."""
    if "start" not in vehicle:
        vehicle["start"] = places.depot()
    depot_hours = windows[vehicle["start"]] if vehicle["start"] < len(windows) else []
    if hours := usual_shift or depot_hours:
        vehicle.setdefault("shift", [hours[0][0], hours[-1][1]])
    if "reload" in vehicle:
        vehicle["reload"]["places"] = [vehicle["start"]]
    if vehicle.get("count", 1) is None:
        vehicle["count"] = reading.parameter("vehicles")
    if (fixed_cost := reading.parameter("fixed_cost")) is not None:
        vehicle["fixed_cost"] = fixed_cost


def _pinned(rows: Columns, vehicles: list[Entry]) -> list[int | None]:
    names = [vehicle.get("name", "") for vehicle in vehicles]

    def find(cell: str) -> int | None:
        found = [k for k, name in enumerate(names) if cell and folded(name) == folded(cell)]
        if cell and len(found) != 1:
            how_many = "More than one row" if found else "No row"
            raise InvalidInput(f"{how_many} in a table of vehicles is named {shown(cell)}.{near_miss(cell, names)}")
        return found[0] if found else None

    return rows.parsed("vehicle", find)


def _without_depots(stops: list[Entry], vehicles: list[Entry], rows: Columns, reading: Reading) -> list[Entry]:
    depots = {vehicle.get(end) for vehicle in vehicles for end in ("start", "end")}
    for stop in stops:
        if stop["place"] in depots and any(stop.get(field) for field in ("delivery", "pickup", "service")):
            line = rows.records.table.sheet.place(rows.records.lines[stop["place"]])
            reading.warn(f"The depot on {line} is no stop, so its amounts and minutes on site were passed over.")
    return [stop for stop in stops if stop["place"] not in depots]


def _speed(fleet: Columns | None, vehicles: list[Entry], reading: Reading) -> float | None:
    """The instance's speed. Vehicles with one of their own get a factor."""
    own = fleet.numbers("speed") if fleet else []
    speed = reading.parameter("speed") or next(filter(None, own), None)
    if fleet and speed:
        wanted = [each != 0 and bool(each or reading.peek("speed")) for each in own]
        fleet.records.require(np.array(wanted), "speed", "This vehicle needs a speed above 0, here or as speed.")
        for vehicle, each in zip(vehicles, own, strict=True):
            vehicle["speed_factor"] = (each or speed) / speed
    return speed


@contextmanager
def _as_parameter(name: str) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(error.faults[0].detail, parameter=name) from None


@contextmanager
def _in_rows(rows: Columns, stop_rows: list[int], fleet: Columns | None) -> Iterator[None]:
    """A fault of the instance is placed at the row that it came from."""
    try:
        yield
    except InvalidInput as error:
        detail, pointer = error.faults[0].detail, error.faults[0].pointer or ""
        if pointer == "/speed" and "lat_lon" in detail:
            detail = (
                "Hours or shifts need travel times. Set roads, or speed in km/h, or give the vehicles a column speed."
            )
            raise InvalidInput(detail, parameter="speed") from None
        match = re.match(r"/(stops|vehicles)/(\d+)/(\w+)", pointer)
        source = match and (rows if match[1] == "stops" else fleet)
        if not (match and source):
            raise
        records, row = source.records, stop_rows[int(match[2])] if source is rows else int(match[2])
        column = records.columns.get(_ROLES.get(match[3], match[3]))
        raise records.table.sheet.fault(detail, records.lines[row], column) from None
