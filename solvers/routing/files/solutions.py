"""Plans as files: VRPLIB's solutions, read and written, and Tourflow's own CSV download read back.

In VRPLIB a route lists places, counted from 0 and without its two ends, and route k is that of vehicle k.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from solvers.core.downloads import text_bytes
from solvers.core.errors import InvalidInput, shown
from solvers.core.readers import Reading
from solvers.core.values import Indices
from solvers.reading.numbers import NumberRun
from solvers.reading.tables.headings import Role, Vocabulary
from solvers.reading.tables.records import Table
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.solutions import names_as_cells, solution_records
from solvers.reading.text import lines
from solvers.routing.model.instance import VisitKind
from solvers.routing.model.problem import RoutingProblem

EXPECTED = "a VRPLIB solution with lines such as Route #1: 4 2 7, or Tourflow's CSV download"

_ROUTE = re.compile(r"[^\S\n]*+Route[^\S\n]*+#?[^\S\n]*+(\d{1,9})[^\S\n]*+:", re.IGNORECASE)
_COLUMNS = ("route", "vehicle", "kind", "index", "place", "name")
_VOCABULARY = Vocabulary(**dict.fromkeys(_COLUMNS, Role(is_text=True)))


def _last_numbers(problem: RoutingProblem) -> Indices:
    """The number of each entry's last vehicle. An unlimited fleet has a vehicle for each job."""
    counts = problem.vehicle_count
    return np.cumsum(np.where(np.isinf(counts), len(problem.job_penalty), np.minimum(counts, 10**9)).astype(np.int64))


def _reload_places(problem: RoutingProblem) -> set[int]:
    return {place for places in problem.vehicle_reload_places for place in places}


def _ambiguity(problem: RoutingProblem) -> str | None:
    places = problem.task_place.tolist()
    if len(set(places) - _reload_places(problem)) < len(places):
        return "A VRPLIB solution lists only places, and here several visits share a place"
    return None


def vrplib_refusal(problem: RoutingProblem) -> str | None:
    reason = "A VRPLIB solution cannot hold breaks" if any(problem.vehicle_breaks) else _ambiguity(problem)
    return reason and f"{reason}; use csv."


def vrplib_solution(problem: RoutingProblem, result: dict[str, Any]) -> bytes:
    """Other readers go by a line's position, so vehicles that are passed over get an empty route."""
    numbers, routes = [0, *_last_numbers(problem).tolist()], {}
    for route in result["solution"]["routes"]:
        numbers[route["vehicle"]] += 1
        routes[numbers[route["vehicle"]]] = "".join(f" {visit['place']}" for visit in route["visits"])
    last = max(routes, default=1)
    listed = range(1, last + 1) if last <= 10**6 else sorted(routes)
    return text_bytes([*(f"Route #{k}:{routes.get(k, '')}" for k in listed), f"Cost {result['objective']}"])


def from_text(text: str, problem: RoutingProblem, reading: Reading) -> dict[str, Any] | None:
    if not _ROUTE.search(text):
        return None
    if reason := _ambiguity(problem):
        raise InvalidInput(f"{reason}. Send the solution as JSON or CSV.")
    task_at = dict(zip(problem.task_place.tolist(), range(len(problem.task_place)), strict=True))
    last_numbers, routes = _last_numbers(problem), []
    for line, content in enumerate(lines(text), 1):
        if not (head := _ROUTE.match(content)):
            if re.match(r"\s*+(?:\d|route\b)", content, re.IGNORECASE):
                raise InvalidInput(f"Expected a line such as Route #1: 4 2 7, found {shown(content)}.", line=line)
            continue
        run = NumberRun(" " * head.end() + content[head.end() :].replace(",", " "), line, 2 * len(task_at) + 2)
        if len(run) > 2 * len(task_at) + 2:
            raise InvalidInput(f"This route lists far more than the instance's {len(task_at):,} visits.", line=line)
        if len(run):
            vehicle = int(np.searchsorted(last_numbers, int(head[1]))) if len(last_numbers) > 1 else 0
            if vehicle == len(last_numbers):
                raise InvalidInput(f"Route k is that of vehicle k, and there are {last_numbers[-1]:,}.", line=line)
            routes.append({"vehicle": vehicle, "visits": _visits(run, problem, vehicle, task_at)})
    return {"routes": routes}


def _visits(run: NumberRun, problem: RoutingProblem, vehicle: int, task_at: dict[int, int]) -> list[dict[str, Any]]:
    places = run.whole(np.arange(len(run)), 0, problem.place_count - 1, "a node's number").tolist()
    ends = {(0, problem.vehicle_start[vehicle]), (len(places) - 1, problem.vehicle_end[vehicle])}
    visits = []
    for k, place in enumerate(places):
        if place in task_at:
            kind, index = problem.visit_of(task_at[place])
            visits.append({"kind": VisitKind(kind).name.lower(), "index": index})
        elif (k, place) not in ends:  # some writers list the depot
            if place not in problem.vehicle_reload_places[vehicle]:
                raise run.fault(
                    k, f"Node {place} is no stop, and this vehicle cannot reload there. Nodes count from 0."
                )
            visits.append({"kind": "reload", "place": place})
    return visits


def from_table(sheet: Sheet, problem: RoutingProblem, reading: Reading) -> dict[str, Any]:
    layout = {heading: heading for heading in _COLUMNS}
    records = solution_records(Table(sheet, reading, _VOCABULARY), EXPECTED, layout, may_be_empty=True)
    names = names_as_cells([name for name in problem.job_names if name])

    def whole(row: int, role: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", cell := records.texts[role][row]):
            raise records.fault(f"Expected a whole number, found {shown(cell)}.", row, role)
        return int(cell)

    routes: dict[int, dict[str, Any]] = {}
    for row, (kind, name) in enumerate(zip(map(str.lower, records.texts["kind"]), records.texts["name"], strict=True)):
        if kind in ("start", "end") or kind.startswith("unserved"):
            continue
        route = routes.setdefault(whole(row, "route"), {"vehicle": whole(row, "vehicle"), "visits": []})
        if route["vehicle"] != whole(row, "vehicle"):
            raise records.fault(f"Earlier rows give this route to vehicle {route['vehicle']}.", row, "vehicle")
        field = "place" if kind == "reload" else "index"
        route["visits"].append(
            {"kind": kind, field: whole(row, field), **({"name": names.get(name, name)} if name else {})}
        )
    return {"routes": list(routes.values())}
