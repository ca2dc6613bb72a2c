"""VRPLIB instances: TSPLIB with loads, windows and a fleet, as CVRPLIB and PyVRP publish them."""

from __future__ import annotations

import re
from itertools import groupby
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.metrics import ROUNDED
from solvers.core.readers import Evidence, Reading
from solvers.core.values import Floats, Indices
from solvers.reading.numbers import NumberRun, count, finite, first_repeat
from solvers.reading.text import SAMPLE
from solvers.routing.files.parameters import assumed_metric
from solvers.routing.model.problem import RoutingProblem
from solvers.tsp.files import tsplib

# Each is a keyword with one value for all, or a section with a line for each, and gives this field.
STOP_FIELDS = {"DEMAND": "delivery", "SERVICE_TIME": "service", "RELEASE_TIME": "release", "PRIZE": "penalty"}
VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_MAX_DURATION": "max_duration",
    "DISTANCE": "max_duration",  # Christofides, Mingozzi and Toth's limit counts the service times
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
}
KEYWORDS = (*tsplib.KEYWORDS, "VEHICLES", *STOP_FIELDS, *VEHICLE_FIELDS)
SECTIONS = tuple(
    f"{name}_SECTION"
    for name in (
        "NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "DEPOT", "TIME_WINDOW", "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT",
        *STOP_FIELDS, *VEHICLE_FIELDS,
    )
)  # fmt: skip
MAX_WIDTH = 100  # numbers after the first on a section's line

_TYPES = re.compile(r"(?:A|D|O|MD|HF|PC|MT)?C?VRP(?:TWR?)?|TSPTW")  # whose sections say all that there is to them
_TELLING_LINE = re.compile(
    r"^[^\S\n]*+(?:TYPE[^\S\n]*+:?[^\S\n]*+\w*VRP|(?:DEMAND|DEPOT|TIME_WINDOW)_SECTION\b)", re.IGNORECASE | re.MULTILINE
)


def recognise_vrplib(text: str, reading: Reading) -> Evidence:
    is_vrplib = tsplib.recognise_tsplib(text, reading) and _TELLING_LINE.search(text[:SAMPLE])
    return Evidence.CONCLUSIVE if is_vrplib else Evidence.NONE


def read_vrplib(text: str, reading: Reading) -> RoutingProblem:
    file = _File(text, reading)
    depots, windows = file.depots(), file.windows()
    vehicles = _vehicles(file, depots, windows)
    stops = _stops(file, depots, windows)
    return RoutingProblem.create(
        **_places(file, len(depots), len(vehicles)),
        vehicles=vehicles,
        stops=stops,
        allow_unserved=reading.parameter("allow_unserved"),
    )


class _File:
    """The keywords and sections of a file. It numbers nodes and vehicles from 1; what this returns counts from 0."""

    def __init__(self, text: str, reading: Reading) -> None:
        self.reading, self.entries = reading, tsplib.read_entries(text, reading, KEYWORDS)
        for key, entry in self.entries.items():
            if key.endswith("_SECTION") and key not in SECTIONS:
                raise InvalidInput(f"Tourflow cannot honour {shown(key)}.{near_miss(key, SECTIONS)}", line=entry.line)
            if key in KEYWORDS and f"{key}_SECTION" in self.entries:
                raise InvalidInput(f"The file has both {key} and {key}_SECTION. Keep one.", line=entry.line)
        stated = self.entries.get("TYPE")
        self.type = stated.text.split()[0].upper() if stated and stated.text else "CVRP"
        if stated and not _TYPES.fullmatch(self.type):
            reading.warn(f"Tourflow does not know the TYPE {shown(stated.text)}, and went by the file's sections.")
        self.nodes = tsplib.read_dimension(self.entries, reading)
        self.vehicles = None
        if fleet := self.entries.get("VEHICLES"):
            self.vehicles = count(fleet.text, "VEHICLES", fleet.line)
            if self.vehicles == 0:
                raise InvalidInput("VEHICLES must be at least 1.", line=fleet.line)

    def numbers(self, key: str, most: int) -> NumberRun:
        text, line = self.entries[key]
        return tsplib.section_numbers(tsplib.Entry(re.sub(r"\n\s*-1\s*\Z", "", text), line), most, self.reading)

    def rows(self, key: str, noun: str, width: int | None = None) -> tuple[NumberRun, Indices]:
        """A section with a line for each node or vehicle: its numbers, and where each one's are among them."""
        size, line = self.nodes if noun == "node" else self.vehicles, self.entries[key].line
        if size is None:
            raise InvalidInput(f"{key} needs VEHICLES, the number of vehicles.", line=line)
        if width is None:  # as many as the first line has
            first = self.entries[key].text.lstrip()[: 30 * MAX_WIDTH].partition("\n")[0]
            width = min(max(len(first.replace(";", " ").split()) - 1, 1), MAX_WIDTH)
        run = self.numbers(key, size * (width + 1))
        run.require_rows_of(width + 1, f"a {noun}'s number and {width} more")
        if (lines := len(run) // (width + 1)) != size:
            declared, found = "DIMENSION" if noun == "node" else "VEHICLES", "more" if lines > size else lines
            raise run.fault(size * (width + 1), f"{declared} is {size}, but {key} has {found} lines.")
        starts = np.arange(size) * (width + 1)
        ids = run.whole(starts, 1, size, f"a {noun}'s number")
        if repeat := first_repeat(ids):
            raise run.fault(int(starts[repeat[1]]), f"{noun.capitalize()} {ids[repeat[1]]} is listed twice.")
        return run, starts[np.argsort(ids), None] + np.arange(1, width + 1)

    def amounts(self, name: str, noun: str) -> Any:
        """A keyword's number, or a list with a section's value for each node or vehicle, or None."""
        if entry := self.entries.get(name):
            if (value := finite(entry.text, entry.line)) < 0:
                raise InvalidInput(f"{name} cannot be negative.", line=entry.line)
            return value
        if (key := f"{name}_SECTION") not in self.entries:
            return None
        run, at = self.rows(key, noun, None if name in ("DEMAND", "CAPACITY") else 1)
        if (negative := run.values[at] < 0).any():
            raise run.fault(int(at[negative].min()), f"A number in {key} cannot be negative.")
        return run.values[at[:, 0] if at.shape[1] == 1 else at].tolist()

    def windows(self) -> Floats | None:
        if "TIME_WINDOW_SECTION" not in self.entries:
            return None
        run, at = self.rows("TIME_WINDOW_SECTION", "node", 2)
        if (backward := run.values[at[:, 0]] > run.values[at[:, 1]]).any():
            raise run.fault(int(at[backward].min()), "This window closes before it opens.")
        return run.values[at]

    def depots(self) -> list[int]:
        if "DEPOT_SECTION" not in self.entries:
            self.reading.warn("The file has no DEPOT_SECTION, so node 1 is the depot.")
            return [0]
        run = self.numbers("DEPOT_SECTION", self.nodes + 1)
        listed = len(run) - int(len(run) > 0 and run.values[-1] == -1)
        if not listed:
            raise run.fault(0, "DEPOT_SECTION lists no depot.")
        return np.unique(run.whole(np.arange(listed), 1, self.nodes, "a depot's node") - 1).tolist()

    def vehicle_depots(self, key: str, depots: list[int], width: int | None) -> list[list[int]]:
        run, at = self.rows(key, "vehicle", width)
        if (stray := ~np.isin(run.values[at] - 1, depots)).any():
            raise run.fault(int(at[stray].min()), "This node is not in DEPOT_SECTION.")
        return (run.values[at] - 1).astype(int).tolist()


def _places(file: _File, depots: int, vehicle_kinds: int) -> dict[str, Any]:
    entries, reading = file.entries, file.reading
    weights = tsplib.weight_type(entries, reading).lower()
    places: dict[str, Any] = {}
    if key := next((key for key in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if key in entries), None):
        run, at = file.rows(key, "node", ROUNDED.get(weights, 2))
        places["coordinates"] = run.values[at]
    if weights == "explicit":
        return places | {"matrix": tsplib.read_matrix(entries, file.nodes, file.type, reading)}
    if "EDGE_WEIGHT_SECTION" in entries:
        detail = f"EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE: EXPLICIT, but the type is {weights.upper()}."
        raise InvalidInput(detail, line=entries["EDGE_WEIGHT_SECTION"].line)
    if not places:
        raise InvalidInput("This VRPLIB file has no NODE_COORD_SECTION.")
    if weights != "euc_2d":
        metric = reading.parameter("metric") or weights
    elif depots > 1 or vehicle_kinds > 1:
        metric = assumed_metric("euclidean", "several depots" if depots > 1 else "mixed fleets", reading)
    elif "TIME_WINDOW_SECTION" in entries:
        metric = assumed_metric("dimacs", "time windows", reading)
    else:
        metric = assumed_metric("euc_2d", "plain capacities", reading)
    return places | {"metric": metric}


def _stops(file: _File, depots: list[int], windows: Floats | None) -> list[dict[str, Any]]:
    stops: list[dict[str, Any]] = [{"place": node} for node in range(file.nodes)]
    for name, field in STOP_FIELDS.items():
        if (given := file.amounts(name, "node")) is None:
            continue
        if not isinstance(given, list):
            given = [given] * file.nodes
        elif np.any([given[depot] for depot in depots]):
            file.reading.warn(f"The value of a depot in {name}_SECTION was passed over.")
        for stop, value in zip(stops, given, strict=True):
            stop[field] = value
    for stop, window in zip(stops, () if windows is None else windows.tolist(), strict=False):
        stop["windows"] = [window]
    customers = np.setdiff1d(np.arange(file.nodes), depots)
    return [stops[node] for node in customers]


def _vehicles(file: _File, depots: list[int], windows: Floats | None) -> list[dict[str, Any]]:
    """Like vehicles that follow one another become one entry, so a solution's route k stays that of vehicle k."""
    fields = {
        field: given for name, field in VEHICLE_FIELDS.items() if (given := file.amounts(name, "vehicle")) is not None
    }
    if (fixed_cost := file.reading.parameter("fixed_cost")) is not None:
        fields["fixed_cost"] = fixed_cost
    if "VEHICLES_RELOAD_DEPOT_SECTION" in file.entries:
        reloads = file.vehicle_depots("VEHICLES_RELOAD_DEPOT_SECTION", depots, None)
        fields["reload"] = [{"places": places} for places in reloads]
    if "VEHICLES_DEPOT_SECTION" in file.entries:
        fields["start"] = [start for (start,) in file.vehicle_depots("VEHICLES_DEPOT_SECTION", depots, 1)]
    elif len(depots) == 1:
        fields["start"] = depots[0]
    elif file.vehicles:
        detail = f"There are {len(depots)} depots. Add a VEHICLES_DEPOT_SECTION that gives each vehicle its own."
        raise InvalidInput(detail, line=file.entries["VEHICLES"].line)
    shared = {field: value for field, value in fields.items() if not isinstance(value, list)}
    own = {field: values for field, values in fields.items() if isinstance(values, list)}
    if own:
        runs = groupby(zip(*own.values(), strict=True))
        kinds = [dict(zip(own, values, strict=True), count=len(list(alike))) for values, alike in runs]
    else:
        kinds = [{"start": depot, "count": file.vehicles} for depot in depots]
    vehicles = [shared | kind for kind in kinds]
    for vehicle in vehicles:
        if windows is not None:
            vehicle["shift"] = windows[vehicle["start"]].tolist()
        if file.type.startswith("O") and _TYPES.fullmatch(file.type):
            vehicle["end"] = None
    return vehicles
