"""A plan as a table."""

from __future__ import annotations

from solvers.core.kind import Solution
from solvers.core.presentation import Columns
from solvers.routing.model.problem import RoutingProblem


def table(problem: RoutingProblem, solution: Solution) -> Columns:
    rows = [
        {"route": number, "vehicle": route.get("vehicle_name", route["vehicle"]), **visit}
        for number, route in enumerate(solution["routes"], start=1)
        for visit in route["visits"]
    ]
    headings = "route", "vehicle", "kind", "index", "name", "place", "arrival", "start", "reason"
    return {heading: [row.get(heading) for row in rows + solution["unserved"]] for heading in headings}
