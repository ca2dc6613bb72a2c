"""A list of stops, by x and y or by latitude and longitude."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput
from solvers.core.values import Floats
from solvers.formats.tables.cells import looks_numeric
from solvers.formats.tables.census import Census
from solvers.formats.tables.records import HEMISPHERES, Header, Records, Table
from solvers.formats.tables.sheet import Row
from solvers.formats.tables.totals import without_totals
from solvers.formats.tours import tsp_problem
from solvers.tsp.model.problem import TspProblem

_SIDES = {"lat": "north_south", "lon": "east_west"}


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
    Census(table.sheet, table.reading.limits, first.line - 1, [], [first.width - 1]).require_few_rows("cities")
    rows = (row for row in table.sheet.rows() if row.line >= first.line)
    return counts == [str(sum(1 for _ in rows))]


def read_stops(header: Header) -> TspProblem:
    reading = header.table.reading
    _find_parts_of_angles(header)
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
    header.census().require_few_rows("cities")
    records = without_totals(header.records("cities"))
    numbers = records.numbers
    fields: dict[str, Any] = {"names": records.texts["name"]} if any(records.texts.get("name", ())) else {}
    if "lat" in numbers:
        if reading.hint("metric"):
            detail = "Latitude and longitude are measured along the globe; metric applies only to x and y."
            raise InvalidInput(detail, parameter="metric")
        _apply_hemispheres(records)
        records.require(np.abs(numbers["lat"]) <= 90, "lat", "A latitude lies from -90 to 90. Are the columns swapped?")
        records.require(np.abs(numbers["lon"]) <= 360, "lon", "A longitude lies from -360 to 360.")
        fields["lat_lon"] = np.column_stack((numbers["lat"], numbers["lon"]))
    else:
        fields["coordinates"] = np.column_stack([numbers[axis] for axis in "xyz" if axis in numbers])
        fields["metric"] = reading.hint("metric")
        if any(header.row.cells) and not (fields["metric"] or header.table.chosen) and _look_like_degrees(numbers):
            x, y = records.columns["x"] + 1, records.columns["y"] + 1
            reading.warn(f"x and y were measured on a plane. If they are degrees, set columns to lon={x},lat={y}.")
    return tsp_problem(reading, **fields)


def _look_like_degrees(numbers: dict[str, Floats]) -> bool:
    """Fractions within the ranges of degrees, close together and far from the equator."""
    x, y = numbers["x"], numbers["y"]
    in_range = np.abs(x).max() <= 180 and np.ptp(y) < np.abs(y).min() and np.abs(y).max() <= 90
    return bool("z" not in numbers and in_range and np.mean(y % 0.25 != 0) > 0.5)


def _find_parts_of_angles(header: Header) -> None:
    """The column after each angle may hold its hemisphere, or its minutes."""
    if "lat" not in header.found:
        return
    sheet, after = header.table.sheet, {role: header.found[role][0] + 1 for role in HEMISPHERES}
    if all(re.fullmatch(r"min(?:utes?)?\.?|'", header.row.cell(at), re.IGNORECASE) for at in after.values()):
        detail = "Degrees and minutes stand in separate columns. Give each angle in one cell, as 52.5 or 52°30'."
        raise sheet.fault(detail, header.row.line, after["lat"])
    rows = [row for row in sheet.head_under(header.row.line) if looks_numeric(row.cell(after["lat"] - 1))]
    letters = {role: {row.cell(at).upper() for row in rows} for role, at in after.items()}
    if rows and all(letters[role] <= set(HEMISPHERES[role]) for role in after):
        header.found |= {_SIDES[role]: [at] for role, at in after.items()}


def _apply_hemispheres(records: Records) -> None:
    for role, side in _SIDES.items():
        if side in records.texts:
            positive, negative = list(HEMISPHERES[role])
            letters, angles = np.array([cell[:2].upper() for cell in records.texts[side]]), records.numbers[role]
            records.require((letters == positive) | (letters == negative), side, f"Expected {positive} or {negative}.")
            np.copysign(angles, -1, out=angles, where=letters == negative)
