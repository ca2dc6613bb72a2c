"""Telling a list of stops from a table of distances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple, NoReturn

from solvers.core.readers import Evidence, Format, Reading
from solvers.reading.tables.cells import is_value, looks_numeric
from solvers.reading.tables.grid import Grid, find_grid, has_empty_diagonal, is_labelled_matrix
from solvers.reading.tables.headings import COMMON, is_units
from solvers.reading.tables.layout import Layout
from solvers.reading.tables.positions import positions_header
from solvers.reading.tables.records import Header, Table
from solvers.reading.tables.sheet import Sheet
from solvers.tsp.files.distances import read_distances
from solvers.tsp.files.pairs import read_pairs
from solvers.tsp.files.stops import bare_stops_header, count_in, read_stops

STOPS = Format("stops", "a list of stops")
DISTANCES = Format("distances", "a table of distances")

_AS_STOPS = "The table is square, but its rows were read as stops. If it holds distances, set format to distances."
_NOT_AS_PAIRS = "Each row was read as a stop. If the rows are pairs of cities, set format to distances."
_AS_DISTANCES = "The table was read as distances, since its diagonal is 0. If its rows are stops, set format to stops."


class _Seen(NamedTuple):
    """What a table could be, where the parameter `format` allows that."""

    table: Table
    grid: Grid | None
    stops: Header | None
    pairs: Header | None

    @property
    def may_be_tour(self) -> bool:
        return self.table.reading.kind in (None, "tsp")

    def as_stops(self, header: Header, evidence: Evidence, doubt: str = "") -> Layout:
        return Layout(STOPS, evidence, self.table, partial(read_stops, header), doubt=doubt)

    def as_distances(self, grid: Grid, evidence: Evidence, doubt: str = "") -> Layout:
        return Layout(DISTANCES, evidence, self.table, partial(read_distances, self.table, grid), doubt=doubt)


def find_layouts(sheets: Sequence[Sheet], reading: Reading) -> Iterator[Layout]:
    """The first rule that fits a table decides: headings come before the shape of the numbers."""
    asked = reading.peek("format")
    for sheet in sheets:
        table = Table(sheet, reading)
        grid = find_grid(table) if asked != "stops" else None
        stops = positions_header(table, grid) if asked != "distances" else None
        seen = _Seen(table, grid, stops, table.header(("from", "to", "cost")) if asked != "stops" else None)
        headed = (_places_named_like_headings, _stops_with_start_and_end, _pairs, _headed_stops)
        bare = () if seen.pairs or table.chosen else (_bare_stops, _matrix)
        yield from islice(filter(None, (rule(seen) for rule in (*headed, *bare))), 1)


def _places_named_like_headings(seen: _Seen) -> Layout | None:
    """A matrix whose cities are called Start, End and Price Street."""
    table, grid = seen.table, seen.grid
    if not (seen.pairs and grid and grid.top_labels and seen.may_be_tour) or table.chosen:
        return None
    is_usual = COMMON.fit(seen.pairs.row.cell(seen.pairs.found["from"][0]), "from") == 3
    rows, width = table.sheet.head_under(grid.first.line), grid.first.width - grid.start
    is_square = width > 4 and abs(len(rows) - width) <= 1 and not (is_usual or grid.side_labels)
    fits = grid.first.line == seen.pairs.row.line and (is_square or is_labelled_matrix(table, grid, 3 + is_usual))
    return seen.as_distances(grid, Evidence.STRUCTURE) if fits else None


def _stops_with_start_and_end(seen: _Seen) -> Layout | None:
    if not (seen.pairs and seen.stops and seen.may_be_tour and _outweighs(seen.stops, seen.pairs)):
        return None
    return seen.as_stops(seen.stops, Evidence.STRUCTURE, "" if seen.table.chosen else _NOT_AS_PAIRS)


def _pairs(seen: _Seen) -> Layout | None:
    if not (seen.pairs and seen.may_be_tour and (seen.table.reading.kind or _joins_cities(seen.pairs))):
        return None
    return Layout(DISTANCES, Evidence.STRUCTURE, seen.table, partial(read_pairs, seen.pairs))


def _headed_stops(seen: _Seen) -> Layout | None:
    table, stops = seen.table, seen.stops
    if seen.pairs or not stops:
        return None
    is_square = seen.grid and not table.chosen and "x" in stops.found and _is_tiny_square(table, stops.row.line + 1)
    if is_square and not table.reading.peek("format") and len(stops.row.filled) == 3:
        return Layout(STOPS, Evidence.KEYWORDS, table, partial(_refuse_ambiguous, stops))
    return seen.as_stops(stops, Evidence.KEYWORDS, _AS_STOPS if is_square else "")


def _bare_stops(seen: _Seen) -> Layout | None:
    table = seen.table
    bare = bare_stops_header(table) if seen.may_be_tour and table.reading.peek("format") != "distances" else None
    if not bare or (seen.grid and count_in(seen.grid.first) is None and _is_tiny_matrix(table, seen.grid)):
        return None
    rows = table.sheet.head_under(bare.row.line)
    is_square = all(len(row.filled) == len(rows) and looks_numeric(row.filled[0]) for row in rows)
    return seen.as_stops(bare, Evidence.SHAPE, _AS_STOPS if is_square else "")


def _matrix(seen: _Seen) -> Layout | None:
    table, grid, asked = seen.table, seen.grid, seen.table.reading.peek("format")
    if not grid or (not asked and _is_list(table, grid)):
        return None
    if not (seen.may_be_tour or (grid.top_labels and is_labelled_matrix(table, grid))):
        return None  # bare numbers may well be what another type was asked to read
    may_be_stops = not asked and _is_tiny_square(table, grid.first.line) and bare_stops_header(table)
    return seen.as_distances(grid, Evidence.SHAPE, _AS_DISTANCES if may_be_stops else "")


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
    if headings and len(rows) > 1 and {row.cell(grid.names) for row in rows[1:]}.isdisjoint(headings):
        is_narrow = len(rows) - 1 > len(headings) <= 3 and not has_empty_diagonal(rows[1:], grid.start)
        listed = listed or is_narrow or not any(is_value(row.cell(grid.start)) for row in rows[1:])
    return too_long or (listed and not is_labelled_matrix(table, grid))
