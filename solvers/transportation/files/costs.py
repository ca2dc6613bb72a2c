"""A table of costs without the margins of a tableau."""

from __future__ import annotations

from collections.abc import Container, Sequence

import numpy as np

from solvers.core.errors import shown, some_of
from solvers.core.values import Floats
from solvers.reading.tables.counts import count_records
from solvers.reading.tables.grid import Grid, row_numbers
from solvers.reading.tables.records import Header, Table
from solvers.transportation.files.amounts import (
    Side,
    read_sides,
    require_few_amounts,
    require_few_cells,
    require_sense,
    transportation_problem,
)
from solvers.transportation.model.problem import TransportationProblem


def read_cost_table(table: Table, grid: Grid, amounts: Sequence[Header]) -> TransportationProblem:
    """Costs with labelled rows and columns, whose supply and demand are in other tables."""
    sheet, headings = table.sheet, grid.first
    labels = headings.cells[grid.left + 1 : headings.width]
    require_sense(table, headings, grid.left)
    require_few_amounts(amounts)
    require_few_cells(table, count_records(sheet, headings.line), len(labels))
    down, across = sides = read_sides(amounts)
    turned = all(across.index(label) is None for label in labels) and any(down.index(x) is not None for x in labels)
    if turned:
        down, across = across, down
    table.reading.limits.require("cells", len(down.names) * len(across.names), line=headings.line)
    columns: dict[int, None] = {}
    for at, label in enumerate(labels, grid.left + 1):
        columns[_place(table, across, label, columns, headings.line, at)] = None
    rows: dict[int, Floats] = {}
    for row in sheet.rows():
        if row.line > headings.line:
            if row.width > headings.width or (len(row.cells) < headings.width and not sheet.in_workbook):
                raise sheet.fault(f"This row has {row.width} cells, but the table has {headings.width}.", row.line)
            index = _place(table, down, row.cell(grid.left), rows, row.line, grid.left)
            cells = [row.cell(at) for at in range(grid.left + 1, headings.width)]
            rows[index] = row_numbers(table, row, cells, grid.left + 1)
    for side, placed in ((down, rows), (across, columns)):
        if missing := [name for k, name in enumerate(side.names) if k not in placed]:
            raise sheet.fault(f"The {side.role} table has {some_of(missing)}, but the costs do not.", headings.line)
    costs = np.array([rows[k] for k in range(len(rows))])[:, np.argsort(list(columns))]
    if closed := np.count_nonzero(np.isnan(costs)):
        table.warn_of_gaps(f"Lanes with no cost are closed; there are {closed:,}.", headings.line)
    return transportation_problem(table.reading, *sides, costs=costs.T if turned else costs)


def _place(table: Table, side: Side, label: str, placed: Container[int], line: int, column: int) -> int:
    index = side.index(label)
    if index is None or index in placed:
        raise table.sheet.fault(side.unknown(label) if index is None else f"{shown(label)} is repeated.", line, column)
    return index
