"""Finding a matrix of numbers in a sheet, and its labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from solvers.core.values import Floats
from solvers.reading.tables.cells import NO_VALUE, is_value, looks_numeric
from solvers.reading.tables.headings import folded, is_units
from solvers.reading.tables.records import Table
from solvers.reading.tables.sheet import HEAD_ROWS, Row

SAMPLE_CELLS = 50  # of a row, to tell labels from numbers
SAMPLE_ROWS = 20  # a sheet's head shows the whole of a matrix that is smaller than this
MAX_LABEL_COLUMNS = 4


class Grid(NamedTuple):
    """Where a matrix stands in its sheet."""

    first: Row  # the first row after any titles: labels or numbers
    left: int  # the first column in use
    top_labels: bool
    side_labels: bool
    further: int = 0  # columns of labels beyond the first
    named: int = 0  # which of the columns of labels holds the names

    @property
    def names(self) -> int:
        """The column of the rows' names."""
        return self.left + self.named

    @property
    def start(self) -> int:
        """The first column of numbers."""
        return self.left + self.side_labels + self.further


def find_grid(table: Table) -> Grid | None:
    """The layout of a table whose body is all numbers, or None."""
    rows = without_titles(table.sheet.head)
    if not rows:
        return None
    if len(rows) > 2 and rows[0].filled == [str(len(rows[1].cells))] and len(rows[1].cells) > 2:
        rows = rows[1:]  # a first line that gives the number of cities
    first, below = rows[0], [row for row in rows[1:4] if not is_units(row)]
    body = [first, *(row for row in rows[1:] if len(row.filled) > 1)]
    left = min(next(at for at, cell in enumerate(row.cells) if cell) for row in body)
    sample = slice(left + 1, left + SAMPLE_CELLS)
    if not any(looks_numeric(cell) for row in rows[1:] or rows for cell in filter(None, row.cells)):
        return None
    if grid := _with_label_columns(first, [row for row in body[1:] if not is_units(row)], left):
        return grid
    if mostly_text(cell for row in below for cell in row.cells[sample]):
        return None
    corner, labelled = first.cell(left), table.reading.peek("labels")
    side = mostly_text(row.cell(left) for row in body[1:])
    top = mostly_text(first.cells[sample])
    if corner and not (top or side) and _numbers_head(table, first, body[1:], left, labelled):
        return Grid(first, left, True, False)
    if labelled is not None:
        return Grid(first, left, labelled and (top or not side or not corner), labelled and (side or not top))
    if top:
        longer = bool(below) and below[0].width > first.width
        return Grid(first, left, True, side or not corner or longer or _repeats_labels(first, below, left))
    if side:
        return Grid(first, left, corner in ("", "-"), True)
    return Grid(first, left, not is_value(corner), not is_value(corner))


def _with_label_columns(first: Row, rows: list[Row], left: int) -> Grid | None:
    """Several columns of labels, such as a code and a name, of which one heads the columns too."""
    columns = [[row.cell(at) for row in rows] for at in range(left, left + MAX_LABEL_COLUMNS)]
    for count in range(1, min(MAX_LABEL_COLUMNS + 1, first.width - left - 1)):
        top, heading = first.cells[left + count : first.width], folded(first.cell(left + count - 1))
        for named, column in enumerate(columns[:count]):
            labels = set(column[: len(top)])
            if len(labels) < min(len(top), SAMPLE_ROWS) or top[0] not in labels or not labels <= set(top) - {""}:
                continue
            is_headed = mostly_text(first.cells[left : left + 1]) and heading not in map(folded, column)
            if count == 1 or is_headed or mostly_text(columns[count - 1]):
                return Grid(first, left, True, True, count - 1, named) if count > 1 else None
    if len(rows) > 2 and mostly_text(columns[1]) and first.cell(left + 2) and has_zero_diagonal(rows, left + 2):
        return Grid(first, left, True, True, 1, 1)  # the columns have shorter labels
    return None


def _numbers_head(table: Table, first: Row, rows: list[Row], left: int, labelled: bool | None) -> bool:
    """Whether a first row of numbers only heads the columns, as in a data frame saved without its index."""
    top = first.cells[left : first.width]
    if labelled is not None:
        return labelled and len(rows) > 1 and has_empty_diagonal(rows[:3], left)
    if len(top) < 3 or len(set(top)) < len(top) or not all(cell.removesuffix(".0").isdecimal() for cell in top):
        return False
    count = len(rows) if len(top) < SAMPLE_ROWS else sum(len(row.filled) > 1 for row in table.sheet.rows()) - 1
    diagonal = {row.cell(left + k) for k, row in enumerate(rows)}
    return count == len(top) and (len(diagonal) == 1 or has_empty_diagonal(rows, left))


def is_counting(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def mostly_text(cells: Iterable[str]) -> bool:
    """One mistyped number makes no labels, and neither does a city called M make a value."""
    return sum(-1 if looks_numeric(cell) else not is_value(cell) for cell in cells) > 0


def has_empty_diagonal(rows: list[Row], start: int) -> bool:
    diagonal = (row.cell(start + k) for k, row in enumerate(rows))
    return all(not looks_numeric(cell) or not cell.strip("0.,") for cell in diagonal)


def has_zero_diagonal(rows: list[Row], start: int) -> bool:
    return has_empty_diagonal(rows, start) and all(looks_numeric(row.cell(start + k)) for k, row in enumerate(rows[:3]))


def _repeats_labels(first: Row, below: list[Row], left: int) -> bool:
    return bool(below) and below[0].cell(left) == first.cell(left + 1)


def without_titles(head: list[Row]) -> list[Row]:
    """From the first row that is more than a line of text, or a caption with its value."""
    widest = max((len(row.filled) for row in head), default=0)
    for k, row in enumerate(head):
        filled = row.filled
        is_title = len(filled) == 1 or (len(filled) == 2 and widest > 3)
        if not is_title or looks_numeric(filled[0]) or filled[0].lower() in NO_VALUE or _begins_triangle(head[k:]):
            return head[k:]
    return []


def _begins_triangle(rows: list[Row]) -> bool:
    """Whether labelled rows grow by one number each. If the second ends in 0, the first has its diagonal too."""
    steps = [(row.width - rows[0].width, all(map(is_value, row.filled[1:4]))) for row in rows[:3]]
    if steps != [(0, True), (1, True), (2, True)] or looks_numeric(rows[1].filled[0]):
        return False
    end = rows[1].filled[-1]
    return len(rows[0].filled) > 1 or (looks_numeric(end) and bool(end.strip("0.,")))


def row_numbers(table: Table, row: Row, cells: list[str], start: int) -> Floats:
    return table.numbers.floats(cells, lambda k: (row.line, start + k), optional=True)


def require_labels_first(table: Table, grid: Grid) -> None:
    rows = [row for row in table.sheet.head_under(grid.first.line) if len(row.filled) > 1]
    last = max((row.width for row in rows), default=1) - 1
    if not grid.top_labels or grid.first.cell(last) or mostly_text(row.cell(grid.left) for row in rows):
        return
    if rows and not any(is_value(row.cell(last)) for row in rows):
        raise table.sheet.fault("The rows' labels stand last. Move them to the first column.", rows[0].line, last)


def is_labelled_matrix(table: Table, grid: Grid, least: int = 4) -> bool:
    """Whether the headings are cities: they label the rows too, or stand over a square with an empty diagonal."""
    top = grid.first.cells[grid.start : grid.first.width]
    rows = table.sheet.head_under(grid.first.line)[: len(top) + 1]
    if grid.side_labels:
        return bool(rows and top) and {row.cell(grid.names) for row in rows[: len(top)]} <= set(top)
    return len(rows) == min(len(top), HEAD_ROWS - 1) >= least and has_empty_diagonal(rows, grid.start)
