"""The files that hold a travelling-salesman problem or a tour."""

from solvers.core.readers import JsonFormat, JsonLimit, Readers, SolutionReader, TableReader, TextFormat
from solvers.reading.tables.headings import COMMON
from solvers.reading.tables.layout import TABLE_PARAMETERS
from solvers.tsp.files import solutions
from solvers.tsp.files.geojson import is_geojson, read_geojson, require_short_names
from solvers.tsp.files.gps import GPX, KML
from solvers.tsp.files.json_lists import JSON_MATRIX, JSON_STOPS
from solvers.tsp.files.layouts import DISTANCES, STOPS, find_layouts
from solvers.tsp.files.parameters import PARAMETERS
from solvers.tsp.files.road_replies import GOOGLE, OSRM
from solvers.tsp.files.tsplib import read_tsplib, recognise_tsplib

READERS = Readers(
    formats=(
        TextFormat("tsplib", "a TSPLIB file", read_tsplib, recognise_tsplib),
        JsonFormat("geojson", "GeoJSON", read_geojson, is_geojson, require_short_names),
        JSON_MATRIX,
        JSON_STOPS,
        OSRM,
        GOOGLE,
        GPX,
        KML,
        STOPS,
        DISTANCES,
    ),
    parameters=(*PARAMETERS, *TABLE_PARAMETERS),
    tables=TableReader(
        find_layouts=find_layouts,
        roles=("name", "x", "y", "z", "lat", "lon", "from", "to", "cost"),
        headings=COMMON.usual("lat", "lon", "x", "y"),
        is_heading=COMMON.knows,
        columns_example="lat=2,lon=3 for degrees, or x=2,y=3 on a plane",
    ),
    solutions=SolutionReader(
        expected=solutions.EXPECTED, from_table=solutions.from_table, from_text=solutions.from_text
    ),
    json_limits=(
        *(JsonLimit(field, "members", "cities") for field in ("coordinates", "lat_lon", "matrix")),
        *(JsonLimit(field, "members", "cities") for field in ("features", "geometries")),
        *(JsonLimit(field, "values", "cells") for field in ("matrix", "durations", "distances")),
        JsonLimit("names", "longest_string", "name_length"),
    ),
    expected="columns headed x and y, or lat and lon, or a square table of distances",
)
