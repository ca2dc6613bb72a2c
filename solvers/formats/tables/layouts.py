"""Telling what each table holds, and reading the tables as one instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from solvers.core.errors import InvalidInput, Unreadable, shown
from solvers.core.problem import Problem
from solvers.formats.hints import FORMATS, Reading, require_kind
from solvers.formats.model import some_of
from solvers.formats.tables.amounts import amounts_header
from solvers.formats.tables.cells import looks_numeric
from solvers.formats.tables.costs import read_cost_table
from solvers.formats.tables.distances import read_distances
from solvers.formats.tables.grid import Grid, find_grid, has_empty_diagonal, require_labels_first
from solvers.formats.tables.headings import fit, is_units
from solvers.formats.tables.lanes import lanes_header, read_lanes
from solvers.formats.tables.pairs import read_pairs
from solvers.formats.tables.records import Header, Table, require_chosen_used
from solvers.formats.tables.sheet import HEAD_ROWS, Sheet
from solvers.formats.tables.stops import bare_stops_header, read_stops, stops_header
from solvers.formats.tables.tableau import find_tableau, has_amounts_row, read_tableau
from solvers.formats.tables.unrecognised import unrecognised

_AS_STOPS = "The table is square, but its rows were read as stops. If it holds distances, set format to distances."
_NOT_AS_PAIRS = "Each row was read as a stop. If the rows are pairs of cities, set format to distances."
_AS_DISTANCES = "The table was read as distances, since its diagonal is 0. If its rows are stops, set format to stops."


class Layout(NamedTuple):
    """The main table of an instance, as it was recognised."""

    format: str
    table: Table
    read: Callable[[], Problem[Any]]
    uses_amounts: bool = False
    doubt: str = ""  # a warning that another reading is possible


def read_tables(sheets: Sequence[Sheet], kind: str | None, reading: Reading) -> tuple[str, Problem[Any]]:
    """The format of the main table, and the instance."""
    tables = [Table(sheet, reading) for sheet in sheets if sheet.head]
    if not tables:
        raise Unreadable("The table is empty.")
    asked = reading.hint("format")
    layout, amounts = _main_layout(tables, FORMATS[asked][0] if asked else kind, asked, reading)
    if kind == "integer" and all(map(looks_numeric, layout.table.sheet.head[0].filled[:50])):
        raise unrecognised(layout.table, kind)  # bare numbers may well be a matrix of coefficients
    require_kind(layout.format, kind)
    used = [layout.table, *(header.table for header in amounts if layout.uses_amounts)]
    _pass_over([table for table in tables if table not in used], reading)
    if layout.doubt and not asked:
        reading.warn(layout.doubt)
    for table in used:
        if table.sheet.has_hidden_rows:
            reading.warn(f"The hidden rows of {table.sheet.file} were read too. To leave them out, delete them.")
    problem = layout.read()
    marks = {table.numbers.mark for table in used if table.numbers.mark}
    if any([table.numbers.settle(marks) for table in used]):  # noqa: C419 (each table must settle)
        problem = layout.read()
    if reading.hint("columns") is not None:
        require_chosen_used(used)
    return layout.format, problem


def _main_layout(
    tables: list[Table], kind: str | None, asked: str | None, reading: Reading
) -> tuple[Layout, list[Header]]:
    wanted = (reading.peek("sheet") or "").casefold()
    named = [table for table in tables if table.sheet.in_workbook and table.sheet.titles[0].casefold() == wanted]
    if wanted and not named and any(table.sheet.in_workbook for table in tables):
        raise InvalidInput(f"The sheet {shown(reading.peek('sheet'))} is empty.", parameter="sheet")
    others = [table for table in tables if table not in named] if len(tables) > 1 and kind != "tsp" else []
    amounts = [header for table in others if (header := _only_amounts(table))]
    mains = named or [table for table in tables if all(header.table is not table for header in amounts)]
    layouts = [layout for table in mains if (layout := _layout(table, kind, asked, amounts))]
    layouts = [layout for layout in layouts if kind == FORMATS[layout.format][0]] or layouts
    layouts = [layout for layout in layouts if layout.format == "lanes"] or layouts
    if not layouts:
        raise unrecognised((mains or tables)[0], kind)
    if len(layouts) > 1:
        files = some_of([layout.table.sheet.file for layout in layouts])
        in_workbook = layouts[0].table.sheet.in_workbook
        advice = "Set sheet to the one to read." if in_workbook else "Send one."
        detail = f"Several tables could be the instance: {files}. {advice}"
        raise InvalidInput(detail, parameter="sheet" if in_workbook else None)
    return layouts[0], amounts


def _only_amounts(table: Table) -> Header | None:
    tableau = find_tableau(table)
    if lanes_header(table) or (tableau and has_amounts_row(table, tableau)):
        return None
    if table.sheet.in_workbook and not any(looks_numeric(cell) for row in table.sheet.head for cell in row.filled):
        return None  # notes
    return amounts_header(table)


def _layout(table: Table, kind: str | None, asked: str | None, amounts: list[Header]) -> Layout | None:
    """Headings decide first, then the shape of the numbers."""
    stops = stops_header(table) if asked in (None, "stops") else None
    grid = find_grid(table) if asked != "stops" and asked != "lanes" else None
    tableau = find_tableau(table) if asked in (None, "tableau") else None
    if stops and grid and not table.chosen and _is_labelled_matrix(table, grid):
        stops = None  # cities called X and Y
    lanes = lanes_header(table) if asked in (None, "lanes", "distances") else None
    if stops and lanes and kind != "transportation" and not amounts and _outweighs(stops, lanes):
        return Layout("stops", table, partial(read_stops, stops), doubt="" if table.chosen else _NOT_AS_PAIRS)
    if stops and (kind == "tsp" or "lat" in stops.found):
        tableau = None  # stops may have a demand, and one may be called Supply Yard
    if tableau and (has_amounts_row(table, tableau) or (kind == "transportation" and not (lanes or stops))):
        return Layout("tableau", table, partial(read_tableau, table, tableau))
    if lanes and (kind == "tsp" or (kind is None and not amounts and _joins_cities(lanes))):
        return Layout("distances", table, partial(read_pairs, lanes))
    if lanes:
        return Layout("lanes", table, partial(read_lanes, lanes, amounts), uses_amounts=True)
    if grid and amounts and not (stops and "lat" in stops.found):
        return Layout("tableau", table, partial(read_cost_table, table, grid, amounts), uses_amounts=True)
    if stops:
        is_square = grid and not table.chosen and "x" in stops.found and _is_tiny_square(table, stops.row.line + 1)
        if is_square and not asked and len(stops.row.filled) == 3:
            detail = "The headings could be axes, or cities over their distances. Set format to stops or distances."
            raise table.sheet.fault(detail, stops.row.line, parameter="format")
        return Layout("stops", table, partial(read_stops, stops), doubt=_AS_STOPS if is_square else "")
    if table.chosen or (
        kind == "transportation" and not (grid and grid.top_labels and _is_labelled_matrix(table, grid))
    ):
        return None
    bare = bare_stops_header(table) if asked in (None, "stops") else None
    if bare and not (grid and _is_tiny_matrix(table, grid)):
        rows = table.sheet.head_under(bare.row.line)
        is_square = all(len(row.filled) == len(rows) and looks_numeric(row.filled[0]) for row in rows)
        return Layout("stops", table, partial(read_stops, bare), doubt=_AS_STOPS if is_square else "")
    if grid and (asked or not _is_list(table, grid)):
        require_labels_first(table, grid)
        doubt = _AS_DISTANCES if bare and _is_tiny_square(table, grid.first.line) else ""
        return Layout("distances", table, partial(read_distances, table, grid), doubt=doubt)
    return None


def _is_labelled_matrix(table: Table, grid: Grid) -> bool:
    """Whether the headings are cities: they label the rows too, or stand over a square with an empty diagonal."""
    top = grid.first.cells[grid.start : grid.first.width]
    rows = table.sheet.head_under(grid.first.line)[: len(top) + 1]
    if grid.side_labels:
        return bool(rows) and {row.cell(grid.left) for row in rows[: len(top)]} <= set(top)
    return len(rows) == min(len(top), HEAD_ROWS - 1) > 3 and has_empty_diagonal(rows, grid.start)


def _is_tiny_square(table: Table, line: int) -> bool:
    """Whether the rows from a line on are two or three, and 0 just on their diagonal."""
    rows = [row.filled for row in table.sheet.head if row.line >= line]
    return len(rows) in (2, 3) and all(
        len(cells) == len(rows) and looks_numeric(cell) and cell[0] != "-" and (i == j) != bool(cell.strip("0.,"))
        for i, cells in enumerate(rows)
        for j, cell in enumerate(cells)
    )


def _outweighs(stops: Header, lanes: Header) -> bool:
    """One position a row counts for more than headings such as start, end and duration."""
    chosen = stops.table.chosen.keys()
    if chosen & {"lat", "x", "from"}:
        return "from" not in chosen
    if stops.row.line != lanes.row.line or stops.table.header(("supply", "demand")):
        return False
    axes = [columns for role, columns in stops.found.items() if role != "name"]
    rows = stops.table.sheet.head_under(stops.row.line)
    positions = {tuple(row.cell(columns[0]) for columns in axes) for row in rows}
    is_weak = all(fit(lanes.row.cell(lanes.found[role][0]), role) == 1 for role in ("from", "to", "cost"))
    return is_weak and max(map(len, axes)) == 1 and len(positions) > 0.6 * len(rows)


def _joins_cities(lanes: Header) -> bool:
    """Whether some place is at both ends of the first lanes, as in a tour and not in a shipping plan."""
    if lanes.table.header(("supply", "demand")):
        return False
    rows = [row for row in lanes.table.sheet.head_under(lanes.row.line) if not is_units(row)]
    tails, heads = ({row.cell(lanes.found[end][0]) for row in rows} for end in ("from", "to"))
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
    listed = any(fit(heading, role) == 3 for heading in headings for role in ("lat", "lon", "x", "y"))
    too_long = len(rows) > max((row.width for row in rows), default=0) - grid.left + 3
    return too_long or (listed and not _is_labelled_matrix(table, grid))


def _pass_over(tables: list[Table], reading: Reading) -> None:
    for table in tables:
        if not table.sheet.in_workbook:
            raise table.sheet.fault(
                "This file is no part of the instance. Only lanes or costs take further files: "
                "a table with the columns name and supply, and one with name and demand."
            )
    if tables:
        reading.warn(f"Sheets were not used: {some_of([table.sheet.titles[0] for table in tables])}.")
