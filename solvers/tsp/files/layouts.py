"""Telling a list of stops from a table of distances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NoReturn

from solvers.core.readers import Evidence, Format, Reading
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.grid import Grid, find_grid, has_empty_diagonal, is_labelled_matrix
from solvers.reading.tables.headings import COMMON, is_units
from solvers.reading.tables.layout import Layout
from solvers.reading.tables.positions import positions_header
from solvers.reading.tables.records import Header, Table
from solvers.reading.tables.sheet import Sheet
from solvers.tsp.files.distances import read_distances
from solvers.tsp.files.pairs import read_pairs
from solvers.tsp.files.stops import bare_stops_header, read_stops

STOPS = Format("stops", "a list of stops")
DISTANCES = Format("distances", "a table of distances")

_AS_STOPS = "The table is square, but its rows were read as stops. If it holds distances, set format to distances."
_NOT_AS_PAIRS = "Each row was read as a stop. If the rows are pairs of cities, set format to distances."
_AS_DISTANCES = "The table was read as distances, since its diagonal is 0. If its rows are stops, set format to stops."


def find_layouts(sheets: Sequence[Sheet], reading: Reading) -> Iterator[Layout]:
    return filter(None, (_layout(Table(sheet, reading)) for sheet in sheets))


def _layout(table: Table) -> Layout | None:
    """Headings decide first, then the shape of the numbers."""
    kind, asked = table.reading.kind, table.reading.peek("format")
    grid = find_grid(table) if asked != "stops" else None
    stops = positions_header(table, grid) if asked != "distances" else None
    pairs = table.header(("from", "to", "cost")) if asked != "stops" else None
    if pairs:
        if stops and kind in (None, "tsp") and _outweighs(stops, pairs):
            doubt = "" if table.chosen else _NOT_AS_PAIRS
            return Layout(STOPS, Evidence.STRUCTURE, table, partial(read_stops, stops), doubt=doubt)
        is_tour = kind == "tsp" or (kind is None and _joins_cities(pairs))
        return Layout(DISTANCES, Evidence.STRUCTURE, table, partial(read_pairs, pairs)) if is_tour else None
    if stops:
        is_square = grid and not table.chosen and "x" in stops.found and _is_tiny_square(table, stops.row.line + 1)
        read = _refuse_ambiguous if is_square and not asked and len(stops.row.filled) == 3 else read_stops
        return Layout(STOPS, Evidence.KEYWORDS, table, partial(read, stops), doubt=_AS_STOPS if is_square else "")
    is_labelled = grid and grid.top_labels and is_labelled_matrix(table, grid)
    if table.chosen or not (kind in (None, "tsp") or is_labelled):
        return None  # bare numbers may well be what another type was asked to read
    bare = bare_stops_header(table) if asked != "distances" else None
    if bare and not (grid and _is_tiny_matrix(table, grid)):
        rows = table.sheet.head_under(bare.row.line)
        is_square = all(len(row.filled) == len(rows) and looks_numeric(row.filled[0]) for row in rows)
        return Layout(STOPS, Evidence.SHAPE, table, partial(read_stops, bare), doubt=_AS_STOPS if is_square else "")
    if grid and (asked or not _is_list(table, grid)):
        doubt = _AS_DISTANCES if bare and _is_tiny_square(table, grid.first.line) else ""
        return Layout(DISTANCES, Evidence.SHAPE, table, partial(read_distances, table, grid), doubt=doubt)
    return None


def _refuse_ambiguous(stops: Header) -> NoReturn:
    detail = "The headings could be axes, or cities over their distances. Set format to stops or distances."
    raise stops.table.sheet.fault(detail, stops.row.line, parameter="format")


def _is_tiny_square(table: Table, line: int) -> bool:
    """Whether the rows from a line on are two or three, and 0 just on their diagonal."""
    rows = [row.filled for row in table.sheet.head if row.line >= line]
    return len(rows) in (2, 3) and all(
        len(cells) == len(rows) and looks_numeric(cell) and cell[0] != "-" and (i == j) != bool(cell.strip("0.,"))
        for i, cells in enumerate(rows)
        for j, cell in enumerate(cells)
    )


def _outweighs(stops: Header, pairs: Header) -> bool:
    """One position a row counts for more than headings such as start, end and duration."""
    chosen = stops.table.chosen.keys()
    if chosen & {"lat", "x", "from"}:
        return "from" not in chosen
    if stops.row.line != pairs.row.line:
        return False
    axes = [columns for role, columns in stops.found.items() if role != "name"]
    rows = stops.table.sheet.head_under(stops.row.line)
    positions = {tuple(row.cell(columns[0]) for columns in axes) for row in rows}
    is_weak = all(COMMON.fit(pairs.row.cell(pairs.found[role][0]), role) == 1 for role in ("from", "to", "cost"))
    return is_weak and max(map(len, axes)) == 1 and len(positions) > 0.6 * len(rows)


def _joins_cities(pairs: Header) -> bool:
    """Whether some place is at both ends of the first pairs, as in a tour and not in a shipping plan."""
    rows = [row for row in pairs.table.sheet.head_under(pairs.row.line) if not is_units(row)]
    tails, heads = ({row.cell(pairs.found[end][0]) for row in rows} for end in ("from", "to"))
    return len(heads) >= len(rows) > 20 or not tails.isdisjoint(heads)


def _is_tiny_matrix(table: Table, grid: Grid) -> bool:
    """Two or three rows with 0 on the diagonal are distances, not points; so is a triangle."""
    rows = [row for row in table.sheet.head if row.line >= grid.first.line]
    widths = [row.width - grid.start for row in rows]
    is_square = max(widths) == len(rows) or (max(widths) == len(rows) - 1 and min(widths) < max(widths))
    is_triangle = len(rows) > 2 and widths == list(range(widths[0], widths[0] + len(rows)))
    return grid.top_labels or is_triangle or (is_square and has_empty_diagonal(rows, grid.start))


def _is_list(table: Table, grid: Grid) -> bool:
    """Whether there are plainly more rows than columns, or headings that a list would have."""
    rows = [row for row in table.sheet.head if row.line >= grid.first.line and len(row.filled) > 1]
    headings = grid.first.cells[grid.start : grid.start + 20] if grid.top_labels else []
    listed = any(COMMON.fit(heading, role) == 3 for heading in headings for role in ("lat", "lon", "x", "y"))
    too_long = len(rows) > max((row.width for row in rows), default=0) - grid.left + 3
    return too_long or (listed and not is_labelled_matrix(table, grid))
