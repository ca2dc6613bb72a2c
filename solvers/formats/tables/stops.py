"""A list of stops, by x and y or by latitude and longitude."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from solvers.errors import InvalidInput
from solvers.formats.tables.cells import looks_numeric
from solvers.formats.tables.census import Census
from solvers.formats.tables.records import Header, Table, without_total
from solvers.formats.tables.sheet import Row
from solvers.formats.tours import tsp_problem
from solvers.tsp.problem import TspProblem


def stops_header(table: Table) -> Header | None:
    """Latitude and longitude come before x and y, unless the hints speak of those."""
    on_globe, on_plane = table.header(("lat", "lon"), ("name",)), table.header(("x", "y"), ("z", "name"))
    wants_plane = "x" in table.chosen or "y" in table.chosen or table.reading.peek("metric")
    return (on_plane or on_globe) if wants_plane else (on_globe or on_plane)


def bare_stops_header(table: Table) -> Header | None:
    """With no headings: two numbers a row, after a name or a running number if there is a third cell."""
    head = table.sheet.head
    start = next((k for k, row in enumerate(head) if len(row.filled) > 1), None)
    if start is None:
        return None
    rows = head[start:]
    counts = [row.filled[0] for row in head[:start] if looks_numeric(row.filled[0])]
    if counts and not _counts_the_rows(table, counts, rows[0]):
        return None  # a lone number above the stops must be their count
    *others, x, y = (at for at, cell in enumerate(rows[0].cells) if cell)
    if len(others) > 1 or not (looks_numeric(rows[0].cells[x]) and looks_numeric(rows[0].cells[y])):
        return None
    labels = [row.cell(at) for at in others for row in rows]
    counting = any(labels == [str(first + k) for k in range(len(rows))] for first in (0, 1))
    if labels and looks_numeric(labels[0]) and not counting:
        return None
    return table.no_header(rows[0], {"x": [x], "y": [y]} | ({"name": others} if others else {}))


def _counts_the_rows(table: Table, counts: list[str], first: Row) -> bool:
    if len(counts) > 1 or not re.fullmatch(r"[0-9]{1,18}", counts[0]):
        return False
    Census(table.sheet, table.reading.limits, first.line - 1, [], [first.width - 1]).require_few_rows("cities")
    rows = (row for row in table.sheet.rows() if row.line >= first.line)
    return counts == [str(sum(1 for _ in rows))]


def read_stops(header: Header) -> TspProblem:
    reading = header.table.reading
    header.name_by_default()
    if not any(header.row.cells) and "x" in header.found and "x" not in header.table.chosen:
        x, y = header.found["x"][0] + 1, header.found["y"][0] + 1
        reading.warn(
            f"The table has no headings, so columns {x} and {y} were read as x and y. "
            f"For degrees, set columns to lat={x},lon={y} or lon={x},lat={y}."
        )
    header.census().require_few_rows("cities")
    records = without_total(header.records("cities"))
    numbers = records.numbers
    fields: dict[str, Any] = {"names": records.texts["name"]} if any(records.texts.get("name", ())) else {}
    if "lat" in numbers:
        if reading.hint("metric"):
            detail = "Latitude and longitude are measured along the globe; metric applies only to x and y."
            raise InvalidInput(detail, parameter="metric")
        records.require(np.abs(numbers["lat"]) <= 90, "lat", "A latitude lies from -90 to 90. Are the columns swapped?")
        records.require(np.abs(numbers["lon"]) <= 360, "lon", "A longitude lies from -360 to 360.")
        fields["lat_lon"] = np.column_stack((numbers["lat"], numbers["lon"]))
    else:
        fields["coordinates"] = np.column_stack([numbers[axis] for axis in "xyz" if axis in numbers])
        fields["metric"] = reading.hint("metric")
    return tsp_problem(reading, **fields)
