"""The places of a request to VROOM, and the matrices between them: its own, or a road server's."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, pointer_to, shown
from solvers.core.values import Floats
from solvers.routing.vroom.request import Item, Request

ROAD_PROFILE = "car"
# From latitudes and longitudes, and a name for each, to kilometres and minutes between them.
RoadTable = Callable[[Floats, list[str]], tuple[Floats, Floats]]
Tables = dict[str, Floats]  # "durations", and any of "distances" and "costs"


class Locations:
    """With matrices a place is its index in them, and otherwise each distinct location is one."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._numbers: dict[tuple[float, ...], int] = {}
        self.pointers: dict[int, str] = {}  # by place: its first use with a location, or else its first use
        self.lon_lat: dict[int, tuple[float, ...]] = {}
        self.starts, self.ends = ([self._place(each, end) for each in request.vehicles] for end in ("start", "end"))
        self.of_tasks = [self._place(each, "location") for each in request.tasks]

    def _place(self, item: Item, field: str) -> int | None:
        at, given, index = f"{item.at}/{field}", item.get(field), f"{field}_index"
        needed = index if self._request.has_matrices else field
        if item.get(needed) is None:
            if field != "location" and given is None and item.get(index) is None:
                return None
            detail = f"With{'' if self._request.has_matrices else 'out'} matrices, {needed} is required."
            raise InvalidInput(detail, f"{item.at}/{needed}")
        point = None if given is None else tuple(values.number_array(given, at, 1).tolist())
        if point is not None and len(point) != 2:
            raise InvalidInput("A location is a longitude and a latitude.", at)
        if self._request.has_matrices:
            place = item.whole(index)
        else:
            place = self._numbers.setdefault(point or (), len(self._numbers))
        if point is not None and place not in self.lon_lat:
            self.lon_lat[place], self.pointers[place] = point, at
        self.pointers.setdefault(place, at)
        return place

    def lat_lon(self, places: list[int]) -> Floats:
        for place in places:
            if place not in self.lon_lat:
                raise InvalidInput("The road server needs a location here.", self.pointers[place])
            if abs(self.lon_lat[place][0]) > 360 or abs(self.lon_lat[place][1]) > 90:
                raise InvalidInput("Longitude comes first; latitude lies from -90 to 90.", self.pointers[place])
        return np.array([self.lon_lat[place][::-1] for place in places]).reshape(-1, 2)


def profile_of(vehicle: Item) -> str:
    return vehicle.get("profile", ROAD_PROFILE)


def require_road_profile(vehicle: Item) -> None:
    if profile_of(vehicle) != ROAD_PROFILE:
        detail = f"The road server has only the profile {ROAD_PROFILE!r}, so {shown(profile_of(vehicle))} needs"
        raise InvalidInput(f"{detail} matrices of its own, and can have no geometry.", f"{vehicle.at}/profile")


def profile_tables(request: Request, locations: Locations, roads: RoadTable | None) -> dict[str, Tables]:
    """The matrices of each profile in use, in seconds and metres, all of one size."""
    profiles = {name: _given_tables(request, name) for name in dict.fromkeys(map(profile_of, request.vehicles))}
    size = max(locations.pointers, default=0) + 1
    if size > (least := min((len(each) for own in profiles.values() for each in own.values()), default=size)):
        detail = f"The matrices have {least:,} rows, so there is no index {size - 1:,}."
        raise InvalidInput(detail, f"{locations.pointers[size - 1]}_index")
    profiles = {name: {key: each[:size, :size] for key, each in own.items()} for name, own in profiles.items()}
    for vehicle, costs in zip(request.vehicles, request.costs, strict=True):
        own = profiles[profile_of(vehicle)]
        needs = {
            "durations": [f"{vehicle.at}/profile"],
            "distances": [f"{costs.at}/per_km"] * (costs.number("per_km") > 0)
            + [f"{vehicle.at}/max_distance"] * (vehicle.get("max_distance") is not None)
            + ["/options/g"] * request.geometry,
        }
        if request.geometry:
            require_road_profile(vehicle)
        for name, pointers in needs.items():
            if pointers and name not in own:
                if roads is None or len(locations.lon_lat) < len(locations.pointers):
                    detail = f"This needs a matrix of {name} for {shown(profile_of(vehicle))}, or the road server at"
                    raise InvalidInput(f"{detail} /vroom with a location for every task and vehicle.", pointers[0])
                require_road_profile(vehicle)
                own |= _road_tables(locations, size, roads) | own
    return profiles


def _given_tables(request: Request, profile: str) -> Tables:
    given = request.root.get("matrices", {})
    if not isinstance(given, dict):
        raise InvalidInput(f"Expected an object, found {shown(given)}.", "/matrices")
    at = pointer_to("/matrices", profile)
    fields = values.record(given.get(profile, {}), at, (), ["durations", "distances", "costs"])
    listed = {name: (each, f"{at}/{name}") for name, each in fields.items()}
    if request.root.get("matrix") is not None:
        if given:
            raise InvalidInput("matrix is the older form of matrices. Give one of them.", "/matrix")
        listed = {"durations": (request.root.get("matrix"), "/matrix")} if profile == ROAD_PROFILE else {}
    tables = {}
    for name, (each, pointer) in listed.items():
        tables[name] = matrix = values.number_array(each, pointer, 2)
        if matrix.shape != (len(matrix),) * 2:
            raise InvalidInput("A matrix is square; this has {} rows of {}.".format(*matrix.shape), pointer)
        values.require_all(matrix >= 0, pointer, "Expected a number of 0 or more.")
    return tables


def _road_tables(locations: Locations, size: int, roads: RoadTable) -> Tables:
    """In whole numbers, as VROOM has them."""
    places = list(locations.pointers)
    kilometres, minutes = roads(locations.lat_lon(places), list(locations.pointers.values()))
    tables = {"distances": np.zeros((size, size)), "durations": np.zeros((size, size))}
    for table, found in zip(tables.values(), (1000 * kilometres, 60 * minutes), strict=True):
        table[np.ix_(places, places)] = np.floor(found.round(3) + 0.5)
    return tables
