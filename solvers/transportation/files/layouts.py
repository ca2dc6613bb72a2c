"""Telling tableaux, lanes, tables of costs and tables of amounts apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from solvers.core.readers import Evidence, Format, Reading
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.grid import Grid, find_grid, is_labelled_matrix
from solvers.reading.tables.layout import Layout
from solvers.reading.tables.positions import positions_header
from solvers.reading.tables.records import Header
from solvers.reading.tables.sheet import Sheet
from solvers.transportation.files.amounts import amounts_header
from solvers.transportation.files.costs import read_cost_table
from solvers.transportation.files.headings import TransportationTable
from solvers.transportation.files.lanes import lanes_header, read_lanes
from solvers.transportation.files.network_columns import nodes_headers
from solvers.transportation.files.plain_tableau import (
    is_plain_block,
    is_plainly_shipping,
    lacks_last_label,
    read_plain_block,
)
from solvers.transportation.files.tableau import Tableau, find_tableau, has_amounts_row, read_tableau

TABLEAU = Format("tableau", "a transportation tableau")
ASSIGNMENT = Format("assignment", "an assignment table")
LANES = Format("lanes", "a list of lanes")
NETWORK = Format("network", "a network's lanes")


def find_layouts(sheets: Sequence[Sheet], reading: Reading) -> Iterator[Layout]:
    tables = [TransportationTable(sheet, reading) for sheet in sheets]
    may_have_amounts = len(tables) > 1 and reading.kind in (None, "transportation")
    others = [table for table in tables if may_have_amounts and not table.sheet.is_named]
    amounts = [header for table in others if (header := _only_amounts(table))]
    if others and any(map(lanes_header, tables)):
        amounts += nodes_headers([table for table in others if not lanes_header(table)], amounts)
    for table in tables:
        if any(header.table is table for header in amounts):
            yield Layout(LANES, Evidence.CONCLUSIVE, table, None)
        elif layout := _layout(table, amounts, is_alone=not amounts and (len(tables) == 1 or table.sheet.is_named)):
            yield layout


def _only_amounts(table: TransportationTable) -> Header | None:
    tableau = find_tableau(table)
    if lanes_header(table) or (tableau and has_amounts_row(table, tableau)):
        return None
    if table.sheet.in_workbook and not any(looks_numeric(cell) for row in table.sheet.head for cell in row.filled):
        return None  # notes
    return amounts_header(table)


def _layout(table: TransportationTable, amounts: list[Header], is_alone: bool) -> Layout | None:
    asked, supporting = table.reading.peek("format"), [header.table for header in amounts]
    asked = "lanes" if asked == NETWORK.name else asked
    is_wanted, is_unwanted = table.reading.kind == "transportation", table.reading.kind not in (None, "transportation")
    grid = find_grid(table) if asked != "lanes" else None
    places = positions_header(table, grid) if asked is None else None
    on_globe = places is not None and "lat" in places.found
    lanes = lanes_header(table) if asked not in ("tableau", "assignment") else None
    # A list of places may have a demand, and one may be called Supply Yard.
    tableau = find_tableau(table) if asked != "lanes" and not (on_globe or (places and is_unwanted)) else None
    is_whole = tableau and has_amounts_row(table, tableau)
    if grid and is_alone and not (is_whole or lanes or places or table.chosen) and _is_plain(table, grid, tableau):
        format = ASSIGNMENT if asked == "assignment" else TABLEAU
        return Layout(format, Evidence.KEYWORDS, table, partial(read_plain_block, table, grid))
    if tableau and (is_whole or (is_wanted and not (lanes or places))):
        return Layout(TABLEAU, Evidence.CONCLUSIVE, table, partial(read_tableau, table, tableau))
    if lanes:
        has_amounts = amounts or (table.header(("supply", "demand")) and not table.chosen.keys() & {"lat", "x"})
        evidence = Evidence.CONCLUSIVE if has_amounts and not is_unwanted else Evidence.KEYWORDS
        return Layout(LANES, evidence, table, partial(read_lanes, lanes, amounts), supporting, is_preferred=True)
    if grid and amounts and not on_globe:
        return Layout(TABLEAU, Evidence.CONCLUSIVE, table, partial(read_cost_table, table, grid, amounts), supporting)
    return None


def _is_plain(table: TransportationTable, grid: Grid, tableau: Tableau | None) -> bool:
    """Whether a block of numbers is for shipping, though no row is labelled as its amounts."""
    kind = table.reading.kind
    if kind not in (None, "transportation") or not is_plain_block(table, grid):
        return False
    if tableau:
        return lacks_last_label(table, grid)
    is_tour = grid.top_labels and is_labelled_matrix(table, grid) and not table.reading.peek("format")
    return not is_tour and (kind is not None or is_plainly_shipping(table, grid))
