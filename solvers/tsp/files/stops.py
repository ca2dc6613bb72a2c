"""A list of stops, by x and y or by latitude and longitude."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput
from solvers.core.values import Floats
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.counts import count_records
from solvers.reading.tables.positions import find_parts_of_angles, lat_lon
from solvers.reading.tables.records import Header, Table
from solvers.reading.tables.sheet import Row
from solvers.reading.tables.totals import without_totals
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem


def bare_stops_header(table: Table) -> Header | None:
    """With no headings: two numbers a row, after a name or a running number if there is a third cell."""
    head = table.sheet.head
    start = next((k for k, row in enumerate(head) if len(row.filled) > 1), None)
    if start is None:
        return None
    if head[start].cells == ["", "0", "1"] and len(head) > start + 3:  # as pandas heads an array's columns
        return table.no_header(head[start + 1], {"name": [0], "x": [1], "y": [2]})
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
    table.reading.limits.require_so_far("cities", count_records(table.sheet, first.line - 1))
    rows = (row for row in table.sheet.rows() if row.line >= first.line)
    return counts == [str(sum(1 for _ in rows))]


def read_stops(header: Header) -> TspProblem:
    reading = header.table.reading
    find_parts_of_angles(header)
    header.name_by_default()
    if not any(header.row.cells) and "x" in header.found and "x" not in header.table.chosen:
        x, y = header.found["x"][0] + 1, header.found["y"][0] + 1
        reading.warn(
            f"The table has no headings, so columns {x} and {y} were read as x and y. "
            f"For degrees, set columns to lat={x},lon={y} or lon={x},lat={y}."
        )
        first = header.table.sheet.head_under(header.row.line)[0]
        if first.cells == ["0", "1"]:
            reading.warn("The first row, 0 and 1, was read as a stop. If it numbers the columns, write x and y there.")
    header.require_within("cities")
    records = without_totals(header.records("cities"))
    numbers = records.numbers
    fields: dict[str, Any] = {"names": records.texts["name"]} if any(records.texts.get("name", ())) else {}
    if "lat" in numbers:
        if reading.parameter("metric"):
            detail = "Latitude and longitude are measured along the globe; metric applies only to x and y."
            raise InvalidInput(detail, parameter="metric")
        fields["lat_lon"] = lat_lon(records)
    else:
        fields["coordinates"] = np.column_stack([numbers[axis] for axis in "xyz" if axis in numbers])
        fields["metric"] = reading.parameter("metric")
        if any(header.row.cells) and not (fields["metric"] or header.table.chosen) and _look_like_degrees(numbers):
            x, y = records.columns["x"] + 1, records.columns["y"] + 1
            reading.warn(f"x and y were measured on a plane. If they are degrees, set columns to lon={x},lat={y}.")
    return tsp_problem(reading, **fields)


def _look_like_degrees(numbers: dict[str, Floats]) -> bool:
    """Fractions within the ranges of degrees, close together and far from the equator."""
    x, y = numbers["x"], numbers["y"]
    in_range = np.abs(x).max() <= 180 and np.ptp(y) < np.abs(y).min() and np.abs(y).max() <= 90
    return bool("z" not in numbers and in_range and np.mean(y % 0.25 != 0) > 0.5)
