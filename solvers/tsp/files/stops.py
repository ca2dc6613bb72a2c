"""A list of stops, by x and y or by latitude and longitude."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput, shown
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.grid import is_counting
from solvers.reading.tables.headings import COMMON
from solvers.reading.tables.positions import find_parts_of_angles, lat_lon, look_like_degrees
from solvers.reading.tables.records import Header, Records, Table
from solvers.reading.tables.sheet import Row
from solvers.reading.tables.totals import without_totals
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

_POINTS = r"(?:cities|towns|points|nodes|stops|places|locations|vertices|customers)"
_COUNT = re.compile(
    rf"(?:#\s*+)?(?:(?:n|dimension|count|size|(?:number of )?{_POINTS}) ?[:=]? ?)?([0-9]{{1,18}})(?: {_POINTS})?",
    re.IGNORECASE,
)


def bare_stops_header(table: Table) -> Header | None:
    """With no headings: two numbers a row, after a name or a running number if there is a third cell."""
    head = table.sheet.head
    start = next((k for k, row in enumerate(head) if len(row.filled) > 1 and count_in(row) is None), None)
    if start is None:
        return None
    if head[start].cells == ["", "0", "1"] and len(head) > start + 3:  # as pandas heads an array's columns
        return table.no_header(head[start + 1], {"name": [0], "x": [1], "y": [2]})
    rows = [row for row in head[start:] if len(row.filled) > 1]
    numbers = [row for row in head[:start] if looks_numeric(row.filled[0])]
    if len(numbers) > 1 or (numbers and (not count_in(numbers[0]) or len({row.width for row in rows}) > 1)):
        return None  # a triangle of distances begins with a lone number too
    *others, x, y = (at for at, cell in enumerate(rows[0].cells) if cell)
    if len(others) > 1 or not (looks_numeric(rows[0].cells[x]) and looks_numeric(rows[0].cells[y])):
        return None
    labels = [row.cell(at) for at in others for row in rows]
    if labels and looks_numeric(labels[0]) and not is_counting(labels):
        return None
    return table.no_header(rows[0], {"x": [x], "y": [y]} | ({"name": others} if others else {}))


def count_in(row: Row) -> int | None:
    """The number of stops, if a row gives that: 7, "7 cities" or "n = 7"."""
    stated = _COUNT.fullmatch(" ".join(row.filled[:6]))
    return int(stated[1]) if stated else None


def _require_counted(header: Header, count: int) -> None:
    sheet = header.table.sheet
    above = [row for row in sheet.head if row.line <= header.row.line and count_in(row) is not None]
    if above and (stated := count_in(above[-1])) != count:
        detail = f"This line gives the number of stops as {stated}, but {count} follow."
        if not any(header.row.cells):
            raise sheet.fault(f"{detail} Has the file been cut short? If not, remove the line.", above[-1].line)
        header.table.reading.warn(detail.replace("This line", sheet.place(above[-1].line).capitalize()))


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
    _require_counted(header, len(records.lines))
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
        if not fields["metric"] and "z" not in numbers:
            _question_the_plane(header, records)
    return tsp_problem(reading, **fields)


def _question_the_plane(header: Header, records: Records) -> None:
    """Degrees that are measured on a plane give a wrong tour. `metric` says that the plane is meant."""
    table, x, y = header.table, records.columns["x"], records.columns["y"]
    for lat, lon in ((y, x), (x, y)):
        if COMMON.fit(header.row.cell(lat), "lat") and COMMON.fit(header.row.cell(lon), "lon"):
            detail = (
                f"{shown(header.row.cell(x))} and {shown(header.row.cell(y))} are degrees, not x and y on a plane. "
                f"Set columns to lat={lat + 1},lon={lon + 1}; or, to keep the plane, set metric to euclidean."
            )
            raise table.sheet.fault(detail, header.row.line, x, parameter="columns")
    first, second = records.numbers["x"], records.numbers["y"]
    if (any(header.row.cells) or table.chosen) and (
        look_like_degrees(first, second) or look_like_degrees(second, first)
    ):
        table.reading.warn(
            f"x and y were measured on a plane. If they are degrees, set columns to lon={x + 1},lat={y + 1} "
            f"or, if the latitude is in x, to lat={x + 1},lon={y + 1}."
        )
