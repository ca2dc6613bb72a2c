"""Finding the table of stops, and the table of vehicles that may come with it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial

from solvers.core.errors import shown
from solvers.core.readers import Evidence, Format, Reading
from solvers.reading.tables.headings import candidates
from solvers.reading.tables.layout import Layout
from solvers.reading.tables.positions import positions_header
from solvers.reading.tables.records import Header, Table
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.unrecognised import only_addresses
from solvers.routing.files.headings import CAPACITIES, STOPS, VEHICLE_WORDS, VEHICLES
from solvers.routing.files.orders import read_orders
from solvers.routing.files.parameters import FLEET_PARAMETERS
from solvers.routing.files.times import is_clock_time

ORDERS = Format("orders", "a table of stops for a fleet")
STOP_ROLES = tuple(role for role in STOPS.roles if role not in ("north_south", "east_west"))

_POSITION_ROLES = ("lat", "lon", "x", "y", "z", "north_south", "east_west")
_NEEDS = tuple(role for role in STOP_ROLES if role not in (*_POSITION_ROLES, "name"))
_VEHICLE_ROLES = tuple(role for role in VEHICLES.roles if role not in _POSITION_ROLES)


def find_layouts(sheets: Sequence[Sheet], reading: Reading) -> Iterator[Layout]:
    """Stops are for a fleet when the caller says so, or describes the fleet. Otherwise they are a tour's."""
    if reading.kind not in (None, "routing", "tsp"):
        return
    is_asked = reading.kind == "routing" or any(reading.peek(each.name) is not None for each in FLEET_PARAMETERS)
    fleets = [each for sheet in sheets if len(sheets) > 1 and (each := _vehicles_header(sheet, reading, is_asked))]
    taken = [each.table.sheet for each in fleets]
    lists = [each for sheet in sheets if sheet not in taken and (each := _stops_header(sheet, reading))]
    if (is_asked or fleets) and not lists:
        for fault in filter(None, (only_addresses(sheet) for sheet in sheets if sheet not in taken)):
            raise fault
    if reading.kind == "tsp" or not (is_asked or fleets):
        for stops in lists if reading.kind or len(sheets) == 1 else ():
            _warn_of_tour(stops)
        return
    for fleet in fleets if lists else ():
        yield Layout(ORDERS, Evidence.CONCLUSIVE, fleet.table, None, is_preferred=True)
    for stops in lists:
        read, supporting = partial(read_orders, stops, fleets), [each.table for each in fleets]
        is_preferred = len(lists) == 1 or any(role in stops.found for role in _NEEDS)
        yield Layout(ORDERS, Evidence.CONCLUSIVE, stops.table, read, supporting, is_preferred=is_preferred)


def _stops_header(sheet: Sheet, reading: Reading) -> Header | None:
    header = positions_header(Table(sheet, reading, STOPS))
    if header is not None:
        roles = [*(role for role in header.found if role in _POSITION_ROLES), "name", *_NEEDS]
        header.found |= candidates(header.row, roles, header.table.chosen, STOPS)
    return header


def _vehicles_header(sheet: Sheet, reading: Reading, is_asked: bool) -> Header | None:
    """A table of vehicles says so in its title or in a heading, or else gives capacities."""
    table = Table(sheet, reading, VEHICLES, takes_columns=False)  # `columns` speaks of the stops
    positions = positions_header(table)
    roles = [*(role for role in (positions.found if positions else ()) if role != "name"), *_VEHICLE_ROLES]
    is_titled = any(map(_speaks_of_vehicles, sheet.titles[: 1 if sheet.in_workbook else None]))
    for row in sheet.head:
        found = candidates(row, roles, {}, VEHICLES)
        if len(found) < min(2, max(each.width for each in sheet.head)):
            continue
        is_headed = any(_speaks_of_vehicles(row.cell(at)) for at in found.get("name", ()))
        has_limits = any(role in found for role in (*CAPACITIES, "count", "hours", "opens"))
        if positions:  # stops may have a weight, hours and a vehicle too
            is_first = is_headed and _speaks_of_vehicles(row.filled[0]) and (has_limits or is_titled)
            is_fleet = is_first or ("capacity" in found and (is_headed or is_asked or is_titled))
        else:
            is_sized = "capacity" in found and (is_asked or not found.keys().isdisjoint(("count", "hours", "speed")))
            is_fleet = is_titled or is_sized or (is_headed and has_limits)
        return _with_shift_columns(Header(table, row, found)) if is_fleet and not sheet.is_named else None
    return None


def _speaks_of_vehicles(text: str) -> bool:
    return not VEHICLE_WORDS.isdisjoint(re.findall("[a-z]+", text.lower()))


def _with_shift_columns(header: Header) -> Header:
    """Start and End may head places or times."""
    rows, found = header.table.sheet.head_under(header.row.line), header.found
    for place, time in (("start", "opens"), ("end", "closes")):
        named = [at for at, cell in enumerate(header.row.cells[:100]) if VEHICLES.fit(cell, place)]
        timed = [at for at in named if any(is_clock_time(row.cell(at)) for row in rows)]
        if timed:
            found[time] = [*found.get(time, ()), *timed]
            found[place] = [at for at in named if at not in timed]
    header.found = {role: columns for role, columns in found.items() if columns}
    return header


def _warn_of_tour(stops: Header) -> None:
    columns = sorted(at for role in _NEEDS for at in stops.found.get(role, ()))
    if columns:
        stops.table.reading.warn(
            f"A tour takes no account of {', '.join(shown(stops.row.cell(at)) for at in columns[:20])}. "
            "To plan with loads and hours, post the table to /v1/routing, or add a table of vehicles."
        )
