"""Columns of positions: x and y, or latitude and longitude."""

from __future__ import annotations

import re

import numpy as np

from solvers.core.values import Floats
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.grid import Grid, is_labelled_matrix
from solvers.reading.tables.records import HEMISPHERES, Header, Records, Table

_SIDES = {"lat": "north_south", "lon": "east_west"}


def positions_header(table: Table, grid: Grid | None = None) -> Header | None:
    """Latitude and longitude come before x and y, unless the parameters speak of those."""
    if grid and not (table.chosen or grid.further) and is_labelled_matrix(table, grid):
        return None  # places called X and Y
    on_globe, on_plane = table.header(("lat", "lon"), ("name",)), table.header(("x", "y"), ("z", "name"))
    wants_plane = "x" in table.chosen or "y" in table.chosen or table.reading.peek("metric")
    return (on_plane or on_globe) if wants_plane else (on_globe or on_plane)


def find_parts_of_angles(header: Header) -> None:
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


def look_like_degrees(lon: Floats, lat: Floats) -> bool:
    """Fractions within the ranges of degrees, close together and far from the equator."""
    in_range = np.abs(lon).max() <= 180 and np.ptp(lat) < np.abs(lat).min() and np.abs(lat).max() <= 90
    return bool(in_range and np.mean(lat % 0.25 != 0) > 0.5)


def lat_lon(records: Records) -> Floats:
    """Each record's degrees, with the sign of their hemisphere."""
    for role, side in _SIDES.items():
        if side in records.texts:
            positive, negative = list(HEMISPHERES[role])
            letters, angles = np.array([cell[:2].upper() for cell in records.texts[side]]), records.numbers[role]
            records.require((letters == positive) | (letters == negative), side, f"Expected {positive} or {negative}.")
            np.copysign(angles, -1, out=angles, where=letters == negative)
    lat, lon = records.numbers["lat"], records.numbers["lon"]
    records.require(np.abs(lat) <= 90, "lat", "A latitude lies from -90 to 90. Are the columns swapped?")
    records.require(np.abs(lon) <= 360, "lon", "A longitude lies from -360 to 360.")
    return np.column_stack((lat, lon))
