"""Telling what each table holds, and reading the tables as one instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from solvers.errors import InvalidInput, Unreadable, near_miss, shown
from solvers.formats.hints import FORMATS, Reading, require_kind
from solvers.formats.model import some_of
from solvers.formats.tables.amounts import amounts_header
from solvers.formats.tables.cells import is_value, looks_numeric
from solvers.formats.tables.distances import Grid, find_grid, read_distances, read_pairs, without_titles
from solvers.formats.tables.headings import HEADINGS, fit
from solvers.formats.tables.lanes import lanes_header, read_lanes
from solvers.formats.tables.records import Header, Table, require_chosen_used
from solvers.formats.tables.sheet import HEAD_ROWS, Row, Sheet
from solvers.formats.tables.stops import bare_stops_header, read_stops, stops_header
from solvers.formats.tables.tableau import find_tableau, has_amounts_row, read_cost_table, read_tableau
from solvers.problem import Problem

_WANTED = {
    "tsp": "columns headed x and y, or lat and lon, or a square table of distances",
    "transportation": "a tableau with a Supply column and a Demand row, or columns headed from, to and cost",
    "integer": "a model in JSON, MPS or LP, or a QUBO or max-cut file",
    None: "JSON, GeoJSON, TSPLIB, MPS, LP, a QUBO file, or a table of stops, distances, costs or lanes",
}
_ROLES = {"tsp": ("lat", "lon", "x", "y"), "transportation": ("from", "to", "cost", "supply", "demand")}


class Layout(NamedTuple):
    """The main table of an instance, as it was recognised."""

    format: str
    table: Table
    read: Callable[[], Problem[Any]]
    uses_amounts: bool = False


def read_tables(sheets: Sequence[Sheet], kind: str | None, reading: Reading) -> tuple[str, Problem[Any]]:
    """The format of the main table, and the instance."""
    tables = [Table(sheet, reading) for sheet in sheets if sheet.head]
    if not tables:
        raise Unreadable("The table is empty.")
    asked = reading.hint("format")
    layout, amounts = _main_layout(tables, FORMATS[asked][0] if asked else kind, asked, reading)
    require_kind(layout.format, kind)
    used = [layout.table, *(header.table for header in amounts if layout.uses_amounts)]
    _pass_over([table for table in tables if table not in used], reading)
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
        raise _unrecognised((mains or tables)[0], kind)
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
    return amounts_header(table)


def _layout(table: Table, kind: str | None, asked: str | None, amounts: list[Header]) -> Layout | None:
    """Headings decide first, then the shape of the numbers."""
    stops = stops_header(table) if asked in (None, "stops") else None
    grid = find_grid(table) if asked != "stops" and asked != "lanes" else None
    tableau = find_tableau(table) if asked in (None, "tableau") else None
    if stops and grid and not table.chosen and _is_labelled_matrix(table, grid):
        stops = None  # cities called X and Y
    lanes = lanes_header(table) if asked in (None, "lanes", "distances") else None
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
        return Layout("stops", table, partial(read_stops, stops))
    if table.chosen or (
        kind == "transportation" and not (grid and grid.top_labels and _is_labelled_matrix(table, grid))
    ):
        return None
    bare = bare_stops_header(table) if asked in (None, "stops") else None
    if bare and not (grid and _is_tiny_matrix(table, grid)):
        return Layout("stops", table, partial(read_stops, bare))
    if grid and (asked or not _is_list(table, grid)):
        return Layout("distances", table, partial(read_distances, table, grid))
    return None


def _is_labelled_matrix(table: Table, grid: Grid) -> bool:
    """Whether the headings are cities: they label the rows too, or stand over a square with an empty diagonal."""
    top = grid.first.cells[grid.start : grid.first.width]
    rows = [row for row in table.sheet.head if row.line > grid.first.line][: len(top) + 1]
    if grid.side_labels:
        return bool(rows) and {row.cell(grid.left) for row in rows[: len(top)]} <= set(top)
    return len(rows) == min(len(top), HEAD_ROWS - 1) > 3 and _has_empty_diagonal(rows, grid)


def _has_empty_diagonal(rows: list[Row], grid: Grid) -> bool:
    diagonal = (row.cell(grid.start + k) for k, row in enumerate(rows))
    return all(not looks_numeric(cell) or not cell.strip("0.,") for cell in diagonal)


def _joins_cities(lanes: Header) -> bool:
    """Whether some place is at both ends of the first lanes, as in a tour and not in a shipping plan."""
    rows = [row for row in lanes.table.sheet.head if row.line > lanes.row.line]
    tails, heads = ({row.cell(lanes.found[end][0]) for row in rows} for end in ("from", "to"))
    return len(heads) >= len(rows) > 20 or not tails.isdisjoint(heads)


def _is_tiny_matrix(table: Table, grid: Grid) -> bool:
    """Two or three rows with 0 on the diagonal are distances, not points; so is a triangle."""
    rows = [row for row in table.sheet.head if row.line >= grid.first.line]
    widths = [row.width - grid.start for row in rows]
    is_square = max(widths) == len(rows) or (max(widths) == len(rows) - 1 and min(widths) < max(widths))
    is_triangle = len(rows) > 2 and widths == list(range(widths[0], widths[0] + len(rows)))
    return grid.top_labels or is_triangle or (is_square and _has_empty_diagonal(rows, grid))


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


def _unrecognised(table: Table, kind: str | None) -> InvalidInput:
    sheet = table.sheet
    rows = without_titles(sheet.head)
    if not rows or kind == "integer":
        detail = f"This is in no format that Tourflow reads. Expected {_WANTED[kind]}."
        found = shown((sheet.separator or " ").join(sheet.head[0].filled[:20]))
        return Unreadable(f"{detail} It begins {found}.", file=sheet.file or None, line=sheet.head[0].line)
    row = rows[0]
    for role, choice in table.chosen.items():
        if not choice.isdigit() and all(choice.casefold() not in map(str.casefold, each.cells) for each in sheet.head):
            detail = f"No column is headed {shown(choice)} to use as {role}.{near_miss(choice, row.cells)}"
            return sheet.fault(detail, row.line, parameter="columns")
    roles = _ROLES.get(kind or "", _ROLES["tsp"] + _ROLES["transportation"])
    usual = [heading for role in roles for heading in HEADINGS[role][0]]
    unknown = [cell for cell in row.filled[:50] if not is_value(cell) and not any(fit(cell, role) for role in HEADINGS)]
    slip = next((f" {shown(cell)} is not known.{miss}" for cell in unknown if (miss := near_miss(cell, usual))), "")
    example = "from=1,to=2,cost=3" if kind == "transportation" else "x=2,y=3"
    detail = (
        f"Expected {_WANTED[kind]}; found {', '.join(map(shown, row.filled[:8]))}.{slip} "
        f"To say which column holds what, set columns, as in {example}."
    )
    return sheet.fault(detail, row.line, parameter="columns")
