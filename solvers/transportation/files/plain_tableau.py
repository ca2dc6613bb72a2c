"""Costs whose margins have no labels, or that have no margins and so pose an assignment problem."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.errors import InvalidInput
from solvers.core.values import Floats
from solvers.reading.tables.cells import is_value, looks_numeric
from solvers.reading.tables.counts import count_records, last_rows
from solvers.reading.tables.grid import Grid, has_empty_diagonal, is_counting, mostly_text, row_numbers
from solvers.reading.tables.headings import is_total, is_units
from solvers.reading.tables.records import Table, is_note
from solvers.reading.tables.sheet import MAX_NOTES, Row
from solvers.reading.tables.totals import count_totals
from solvers.transportation.files.amounts import SIDES, Side, require_few_cells, require_sense, transportation_problem
from solvers.transportation.files.headings import margin_fit
from solvers.transportation.model.problem import TransportationProblem

SUM_TOLERANCE = 1e-9  # relative


class Block(NamedTuple):
    """A table's numbers, with NaN for a cell that has none, and its labels, which may be empty."""

    numbers: Floats
    down: list[str]
    across: list[str]
    lines: list[int]


def is_plain_block(table: Table, grid: Grid) -> bool:
    """Whether the rows are numbers that could be costs, and no long list of records."""
    rows = _head(table, grid)
    if len(rows) < 2 or not any(is_value(row.cell(grid.start)) for row in rows):
        return False
    columns = max(row.width for row in rows) - grid.start
    is_list = len(rows) > columns + 3 and not grid.side_labels and rows[-1].width == rows[0].width
    return columns > 1 and (not is_list or bool(table.reading.peek("format")))


def lacks_last_label(table: Table, grid: Grid) -> bool:
    """Whether the last row of numbers has no label. Under a labelled one, the row of demand may have been lost."""
    rows = last_rows(table.sheet) if table.sheet.text else reversed(deque(table.sheet.rows(), MAX_NOTES))
    last = next((row for row in rows if len(row.filled) > 1), grid.first)
    return looks_numeric(last.filled[0]) and (
        not grid.side_labels or len(last.filled) < len(_head(table, grid)[0].filled)
    )


def _head(table: Table, grid: Grid) -> list[Row]:
    return [
        row
        for row in table.sheet.head_under(grid.first.line - (not grid.top_labels))
        if len(row.filled) > 1 and not is_units(row)
    ]


def is_plainly_shipping(table: Table, grid: Grid) -> bool:
    """Whether a small table cannot be one of distances: its last row is short, or its sides have other labels."""
    rows = _head(table, grid)
    widths, diagonal = [row.width for row in rows], {row.cell(grid.start + k) for k, row in enumerate(rows[:-1])}
    if len(diagonal) < 2 or has_empty_diagonal(rows[:-1], grid.start):
        return False
    if set(widths[:-1]) == {widths[-1] + 1}:
        return widths[-1] - grid.start > 1
    labels = {row.cell(grid.names) for row in rows}
    is_square = grid.top_labels and grid.side_labels and abs(len(rows) - (grid.first.width - grid.start)) <= 1
    return (
        is_square
        and labels.isdisjoint(grid.first.cells)
        and sum(map(looks_numeric, diagonal)) > 1
        and grid.first.width - grid.start > 2
    )


def read_plain_block(table: Table, grid: Grid) -> TransportationProblem:
    """As a tableau if the last row and column can only be amounts, and else as an assignment problem."""
    asked, labelled = table.reading.peek("format"), _with_numbers_as_labels(table, grid)
    require_sense(table, grid.first, grid.left)
    block = _block(table, labelled)
    if asked == "tableau" or (asked is None and _has_margins(table, labelled, block)):
        return _tableau(table, labelled, block)
    if is_total(block.down[-1]) and count_totals(block.down[-1:], list(block.numbers.T)):
        table.pass_over(Row(block.lines[-1], block.down[-1:]))
        block = block._replace(numbers=block.numbers[:-1], down=block.down[:-1])
    rows, columns = block.numbers.shape
    if asked is None and rows != columns:
        detail = (
            f"The table has {rows:,} rows of {columns:,} costs, but no supply and no demand. Add a Supply column and a "
            "Demand row. If the last column and row are those, set format to tableau; to pair each row with at most "
            "one column, set it to assignment."
        )
        raise table.sheet.fault(detail, grid.first.line, parameter="format")
    if asked is None:
        table.reading.warn(
            "The table has no supply and no demand, so each row is assigned to one column. "
            "If the last column and row hold amounts, set format to tableau."
        )
    if rows < columns and table.reading.peek("allow_shortage") is None:
        raise InvalidInput(
            f"{rows:,} rows cannot fill {columns:,} columns. Set allow_shortage.", parameter="allow_shortage"
        )
    sources, sinks = _side("supply", block.down, np.ones(rows)), _side("demand", block.across, np.ones(columns))
    return transportation_problem(table.reading, sources, sinks, costs=_costs(table, grid, block.numbers))


def _with_numbers_as_labels(table: Table, grid: Grid) -> Grid:
    """Rows and columns may be labelled 1, 2, 3, and a first line may give their numbers."""
    rows, first = _head(table, grid), grid.first.filled
    if (
        len(first) == 2 < len(rows)
        and not grid.top_labels
        and first[1] in (str(len(rows[1].filled) - k) for k in (0, 1))
        and rows[1].width > 2
    ):
        table.pass_over(grid.first)
        grid = grid._replace(first=rows[1])
    if len(first) > 2 and is_counting(first) and grid.first.cell(grid.left) == "0":  # as pandas heads an array
        table.pass_over(grid.first)
        return grid._replace(top_labels=True)
    corner, top = grid.first.cell(grid.left), grid.first.cells[grid.left + 1 : grid.first.width]
    side = [
        row.cell(grid.left) for row in table.sheet.head_under(grid.first.line) if looks_numeric(row.cell(grid.left))
    ]
    if not corner or (not looks_numeric(corner) and (is_counting(top) or (len(side) > 1 and is_counting(side)))):
        return grid._replace(top_labels=True, side_labels=True)
    return grid


def _block(table: Table, grid: Grid) -> Block:
    sheet, first, limits = table.sheet, grid.first, table.reading.limits
    head = _head(table, grid) or [first]
    end = width = max(row.width for row in (first, *head))
    while end > grid.start and mostly_text(row.cell(end - 1) for row in head):
        end -= 1  # a column of remarks
    if end < width and not mostly_text(row.cell(grid.names) for row in head):
        raise sheet.fault("The rows' labels stand last. Move them to the first column.", head[0].line, end)
    table.warn_of_unused(first, {*range(grid.left, grid.start), *range(end, width)} - {grid.names})
    require_few_cells(table, count_records(sheet, first.line) - 1, width - grid.start - 1)
    parts: list[Floats] = []
    names: list[str] = []
    lines: list[int] = []
    for row in _body(table, grid, width):
        require_few_cells(table, len(parts), width - grid.start - 1)
        limits.require("name_length", len(row.cell(grid.names)), line=row.line)
        parts.append(row_numbers(table, row, [row.cell(at) for at in range(grid.start, end)], grid.start))
        names.append(str(row.cell(grid.names)) if grid.side_labels else "")
        lines.append(row.line)
    if len(parts) < 2 or end - grid.start < 2:
        raise sheet.fault("A table of costs needs two rows and two columns of numbers at least.", first.line)
    shift = sheet.separator == " " and grid.side_labels and bool(first.cell(grid.left)) and first.width < width
    across = [str(first.cell(at - shift)) if grid.top_labels else "" for at in range(grid.start, end)]
    return Block(np.array(parts), names, across, lines)


def _body(table: Table, grid: Grid, width: int) -> Iterator[Row]:
    """The rows of numbers. Only the last may be short."""
    sheet, before, notes = table.sheet, None, 0
    for row in (each for each in sheet.rows() if each.line >= grid.first.line + grid.top_labels):
        is_remark = is_note(row, before.line) and not is_value(row.filled[0]) if before else is_units(row)
        if is_remark and notes < MAX_NOTES:
            table.pass_over(row)
            notes += 1
            continue
        if before and sheet.separator == " " and looks_numeric(row.cells[0]) and mostly_text(before.cells[:1]):
            row = Row(row.line, ["", *row.cells])  # between spaces, an empty label leaves no cell
        is_short = before and len(before.cells) < width and not sheet.in_workbook
        if wrong := before if is_short else row if row.width > width or any(row.cells[: grid.left]) else None:
            raise sheet.fault(f"This row has {len(wrong.cells)} cells, but the table has {width} columns.", wrong.line)
        yield (before := row)


def _has_margins(table: Table, grid: Grid, block: Block) -> bool:
    """Margins have no labels where the others do, or sums that agree, or nothing but their sum in their corner."""
    corner, sums = block.numbers[-1, -1], np.array([block.numbers[:-1, -1].sum(), block.numbers[-1, :-1].sum()])
    labels = (block.across[-1], block.down[-1])
    is_spare = np.isnan(corner) or corner == 0 or np.isclose(corner, sums, SUM_TOLERANCE).any()
    is_named = any(margin_fit(label, role) for label in labels for role in SIDES)
    is_unlabelled = not any(labels) and (grid.side_labels or np.isnan(corner))
    if is_spare and (is_named or is_unlabelled or np.isclose(sums[0], sums[1], SUM_TOLERANCE)):
        return True
    if is_named or is_unlabelled or (np.isnan(corner) and not np.isnan(sums).any()):
        detail = (
            "The last row and column could be amounts or costs. Label them Demand and Supply, "
            "or set format to tableau or assignment. Has the file been cut short?"
        )
        raise table.sheet.fault(detail, block.lines[-1], parameter="format")
    return False


def _tableau(table: Table, grid: Grid, block: Block) -> TransportationProblem:
    numbers, last = block.numbers, grid.start + block.numbers.shape[1] - 1
    for k in np.flatnonzero(~(numbers[:-1, -1] >= 0))[:1].tolist():
        raise table.sheet.fault("Expected an amount of 0 or more in the last column.", block.lines[k], last)
    for k in np.flatnonzero(~(numbers[-1, :-1] >= 0))[:1].tolist():
        raise table.sheet.fault("Expected an amount of 0 or more in the last row.", block.lines[-1], grid.start + k)
    turned = bool(margin_fit(block.across[-1], "demand") or margin_fit(block.down[-1], "supply"))
    roles = ("demand", "supply") if turned else ("supply", "demand")
    down, across = (
        _side(roles[0], block.down[:-1], numbers[:-1, -1]),
        _side(roles[1], block.across[:-1], numbers[-1, :-1]),
    )
    table.reading.warn(
        f"The last column was read as {roles[0]}, {down.amounts.sum():.15g} in all, and the last row as {roles[1]}, "
        f"{across.amounts.sum():.15g} in all. If they are not, label them Supply and Demand."
    )
    costs = _costs(table, grid, numbers[:-1, :-1])
    if turned:
        return transportation_problem(table.reading, across, down, costs=costs.T)
    return transportation_problem(table.reading, down, across, costs=costs)


def _side(role: str, labels: list[str], amounts: Floats) -> Side:
    return Side(role, [label or f"{SIDES[role]} {k}" for k, label in enumerate(labels, 1)], amounts)


def _costs(table: Table, grid: Grid, costs: Floats) -> Floats:
    if closed := np.count_nonzero(np.isnan(costs)):
        table.warn_of_gaps(f"Lanes with no cost are closed; there are {closed:,}.", grid.first.line)
    return costs
