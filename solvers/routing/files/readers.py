"""The files that a routing instance or a plan may come in."""

from __future__ import annotations

from solvers.core.readers import JsonFormat, JsonLimit, Readers, SolutionReader, TableReader, TextFormat
from solvers.reading.tables.layout import TABLE_PARAMETERS
from solvers.routing.files import solutions
from solvers.routing.files.headings import STOPS
from solvers.routing.files.layouts import ORDERS, STOP_ROLES, find_layouts
from solvers.routing.files.parameters import PARAMETERS
from solvers.routing.files.solomon import read_li_lim, read_solomon, recognise_li_lim, recognise_solomon
from solvers.routing.files.vrplib import read_vrplib, recognise_vrplib
from solvers.routing.vroom.instance import is_vroom, read_vroom

READERS = Readers(
    formats=(
        TextFormat("vrplib", "a CVRP or other VRPLIB file", read_vrplib, recognise_vrplib),
        TextFormat("solomon", "a file in Solomon's format", read_solomon, recognise_solomon),
        TextFormat("lilim", "a file in Li and Lim's format", read_li_lim, recognise_li_lim),
        JsonFormat("vroom", "a request to VROOM", read_vroom, is_vroom),
        ORDERS,
    ),
    parameters=(*PARAMETERS, *TABLE_PARAMETERS),
    tables=TableReader(
        find_layouts=find_layouts,
        roles=STOP_ROLES,
        max_files=2,
        headings=STOPS.usual("lat", "lon", "x", "y"),
        is_heading=STOPS.knows,
        columns_example="lat=2,lon=3,delivery=4",
        further_files="A table of vehicles needs a heading such as vehicle, and a capacity or a shift.",
    ),
    solutions=SolutionReader(
        expected=solutions.EXPECTED, from_table=solutions.from_table, from_text=solutions.from_text
    ),
    json_limits=(
        *(JsonLimit(field, "members", "cities") for field in ("coordinates", "lat_lon", "matrix")),
        *(JsonLimit(field, "values", "cells") for field in ("matrix", "durations")),
        *(JsonLimit(field, "members", "stops") for field in ("stops", "shipments", "jobs")),
        JsonLimit("vehicles", "members", "vehicles"),
        JsonLimit("names", "longest_string", "name_length"),
    ),
    expected="a VRPLIB file, or stops with columns headed lat and lon, or x and y",
)
