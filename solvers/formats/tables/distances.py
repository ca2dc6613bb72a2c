"""Distances between cities: a square table or one triangle of it, or a list of pairs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solvers.errors import near_miss, shown
from solvers.formats.numbers import first_repeat, number_or_none
from solvers.formats.tables.cells import NO_VALUE, is_value, looks_numeric
from solvers.formats.tables.census import Census
from solvers.formats.tables.headings import folded, is_total, is_units
from solvers.formats.tables.records import MOST_NOTES, Header, Table, is_note
from solvers.formats.tables.sheet import Row
from solvers.formats.tours import tsp_problem
from solvers.tsp.problem import TspProblem
from solvers.values import Floats

CODE_DIGITS = 4  # numbers that all have as many digits, and this many or more, may be postcodes
SAMPLE_CELLS = 50  # of a row, to tell labels from numbers


class Grid(NamedTuple):
    """Where a matrix stands in its sheet."""

    first: Row  # the first row after any titles: labels or numbers
    left: int  # the first column in use
    top_labels: bool
    side_labels: bool

    @property
    def start(self) -> int:
        """The first column of numbers."""
        return self.left + self.side_labels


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
    if _mostly_text(cell for row in below for cell in row.cells[sample]):
        return None
    corner, labelled = first.cell(left), table.reading.peek("labels")
    side = _mostly_text(row.cell(left) for row in body[1:])
    top = _mostly_text(first.cells[sample])
    if labelled is not None:
        return Grid(first, left, labelled and (top or not side or not corner), labelled and (side or not top))
    if top:
        longer = bool(below) and below[0].width > first.width
        return Grid(first, left, True, side or not corner or longer or _repeats_labels(first, below, left))
    if side:
        return Grid(first, left, corner in ("", "-"), True)
    return Grid(first, left, not is_value(corner), not is_value(corner))


def _mostly_text(cells: Iterable[str]) -> bool:
    """One mistyped number makes no labels, and neither does a city called M make a value."""
    return sum(-1 if looks_numeric(cell) else not is_value(cell) for cell in cells) > 0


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


def read_distances(table: Table, grid: Grid) -> TspProblem:
    reading = table.reading
    if reading.hint("labels") is None and not (grid.top_labels or grid.side_labels) and _numbers_label(table, grid):
        grid = grid._replace(top_labels=True, side_labels=True)
    labels = _top_labels(table, grid)
    remarks = _remark_columns(table, grid, labels)
    del labels[len(labels) - remarks :]
    reading.limits.require("cells", len(labels) ** 2, line=grid.first.line)
    above, side = grid.first.line - (not grid.top_labels), [grid.left] * grid.side_labels
    Census(table.sheet, reading.limits, above, side, [grid.start]).require_few_cells(None)
    names: list[str] = []
    lines: list[int] = []
    lengths: list[int] = []
    parts: list[Floats] = []
    for row in _body(table, grid, len(labels)):
        row = Row(row.line, row.cells[: grid.start + len(labels)]) if remarks else row
        reading.limits.require("cells", max(len(parts) + 1, row.width - grid.start) ** 2, line=row.line)
        names.append(str(row.cell(grid.left)))
        lines.append(row.line)
        parts.append(row_numbers(table, row, row.cells[grid.start : row.width], grid.start))
        lengths.append(len(row.cells) - grid.start)
    matrix = _square(table, grid, parts, lines, len(labels))
    if grid.top_labels and grid.side_labels:
        matrix = matrix[:, _column_order(table, grid, labels, names, lines)]
    matrix = _completed(table, matrix, lengths, lines)
    return tsp_problem(reading, matrix=matrix, names=names if grid.side_labels else labels or None)


def row_numbers(table: Table, row: Row, cells: list[str], start: int) -> Floats:
    return table.numbers.floats(cells, lambda k: (row.line, start + k), optional=True)


def _numbers_label(table: Table, grid: Grid) -> bool:
    """Under an empty corner, numbers may be labels, or distances beside an empty diagonal."""
    top = grid.first.cells[grid.left + 1 : grid.first.width]
    rows = [row for row in table.sheet.head if row.line > grid.first.line][: len(top)]
    if grid.first.cell(grid.left) or not rows:
        return False
    if all(looks_numeric(row.cell(grid.left + k)) for k, row in enumerate(rows, 1)):
        return True  # the diagonal is filled, so the corner is not on it
    side = [row.cell(grid.left) for row in rows]
    if len(set(top)) < len(top) or not set(side) <= set(top) or not all(map(str.isdecimal, top)):
        return False
    counting = any(top == [str(first + k) for k in range(len(top))] for first in (0, 1))
    codes = len(set(map(len, top))) == 1 and len(top[0]) >= CODE_DIGITS
    inner = [row.cells[grid.left + 1 :] + [""] * len(rows) for row in rows]
    if counting or codes or any(inner[i][j] != inner[j][i] for i in range(len(rows)) for j in range(i)):
        detail = "The first row and column could be labels or distances. Set labels to true or false."
        raise table.sheet.fault(detail, grid.first.line, parameter="labels")
    table.reading.warn("The first row and column were read as distances. If they are labels, set labels to true.")
    return False


def _top_labels(table: Table, grid: Grid) -> list[str]:
    if not grid.top_labels:
        return []
    labels = list(map(str, grid.first.cells[grid.left : grid.first.width]))
    below = [row for row in table.sheet.head if row.line > grid.first.line]
    # R writes no corner cell, and neither can a table that is set out with spaces.
    no_corner = labels[0] and any(row.width > grid.first.width for row in below[:3])
    return labels[1:] if grid.side_labels and not no_corner else labels


def _remark_columns(table: Table, grid: Grid, labels: list[str]) -> int:
    """How many of the last columns hold totals or text. One of numbers may be a city whose row is missing."""
    rows = [row for row in table.sheet.head if row.line > grid.first.line and not is_units(row)]
    cities = {row.cell(grid.left) for row in rows[:-1]}
    count = 0
    for at, label in reversed(list(enumerate(labels, grid.start))):
        cells = [row.cell(at) for row in rows]
        is_text = _mostly_text(cells) and not any(map(looks_numeric, cells))
        if (
            not grid.side_labels
            or label in cities
            or not (is_text or (rows and is_total(label) and _adds_up(rows[0], at)))
        ):
            break
        table.reading.warn(f"The column {shown(label)} was not used.")
        count += 1
    return count


def _adds_up(row: Row, at: int) -> bool:
    """Whether a cell is the sum of the plain numbers before it. A city may be called Total."""
    *terms, total = [number_or_none(cell.replace(",", ".")) or 0.0 for cell in row.cells[: at + 1]]
    return math.isclose(sum(terms), total, rel_tol=1e-3)


def _body(table: Table, grid: Grid, labels: int) -> Iterator[Row]:
    count, widest, before, notes = 0, labels, grid.first.line, 0
    for row in table.sheet.rows():
        if row.line < grid.first.line + grid.top_labels:
            continue
        is_footer = (is_note(row, before) and not is_value(row.filled[0])) or is_total(row.filled[0])
        is_heading = count == 0 and grid.top_labels and grid.side_labels and row.cell(grid.left) in ("", "-")
        if notes < MOST_NOTES and ((count >= widest > 0 and is_footer) or (is_heading and is_units(row))):
            table.pass_over(row)
            notes += 1
            continue
        if any(row.cells[: grid.left]):
            raise table.sheet.fault("This cell lies to the left of the table.", row.line, 0)
        count, widest, before = count + 1, labels or max(widest, row.width - grid.start), row.line
        yield row


def _square(table: Table, grid: Grid, parts: list[Floats], lines: list[int], labels: int) -> Floats:
    n = len(parts)
    widest = labels if grid.top_labels else max(map(len, parts), default=0)
    if n == 0 or (widest != n and (grid.top_labels or widest != n - 1)):
        raise table.sheet.fault(
            f"A distance table is square, but this has {n:,} rows of {widest:,} numbers. For a list of stops, head "
            "the columns x and y, or lat and lon, or name them as in columns=x=2,y=3.",
            grid.first.line,
        )
    matrix = np.full((n, n), np.nan)
    for i, part in enumerate(parts):
        if len(part) > n:
            detail = f"This row has {len(part):,} numbers, but there are {n:,} cities."
            raise table.sheet.fault(detail, lines[i], grid.start + n)
        matrix[i, : len(part)] = part
    if widest == n - 1 and np.nan_to_num(matrix.diagonal()).any():
        raise table.sheet.fault(f"A distance table is square, but this has {n:,} rows of {widest:,}.", grid.first.line)
    return matrix


def _column_order(table: Table, grid: Grid, labels: list[str], names: list[str], lines: list[int]) -> list[int]:
    """The column of each row's city. Columns may be in another order, or have shorter labels."""
    across, down = list(map(folded, labels)), list(map(folded, names))
    position = {label: at for at, label in enumerate(across)}
    if across == down:
        return list(range(len(names)))
    if len(position) == len(across) and set(down) == set(across):
        return [position[name] for name in down]
    if any(position.get(name, i) != i and across[i] != name for i, name in enumerate(down)):
        seen: set[str] = set()
        for i, name in enumerate(down):
            if name not in position or name in seen:
                fault = "labels two rows" if name in seen else "labels a row but no column"
                slip = "" if name in seen else near_miss(names[i], labels)
                raise table.sheet.fault(f"{shown(names[i])} {fault}.{slip}", lines[i], grid.left)
            seen.add(name)
    i = next(i for i, name in enumerate(down) if name != across[i])
    table.reading.warn(
        f"Rows and columns have different labels, such as {shown(names[i])} and {shown(labels[i])}. "
        "They were taken to be in the same order."
    )
    return list(range(len(names)))


def _completed(table: Table, matrix: Floats, lengths: list[int], lines: list[int]) -> Floats:
    """Mirror a triangle, and forbid the other arcs that have no value."""
    sheet, warn, n = table.sheet, table.reading.warn, len(matrix)
    has_diagonal = bool(np.nan_to_num(matrix.diagonal()).any())
    np.fill_diagonal(matrix, 0.0)
    below, missing = np.tri(n, k=-1, dtype=bool), np.isnan(matrix)
    empty_halves = [half for half in (below, below.T) if missing[half].all()]
    if len(empty_halves) == 1:
        if has_diagonal:
            detail = "A triangle of distances needs its diagonal, empty or 0, and a row for each city."
            raise sheet.fault(detail, lines[0])
        warn("Only one triangle of the table is filled, so distances are the same in both directions.")
        matrix = np.where(empty_halves[0], matrix.T, matrix)
    else:
        for i, length in enumerate(lengths):
            if length < n - (i == n - 1) and not sheet.in_workbook:
                raise sheet.fault(f"This row has {length:,} cells for {n:,} cities.", lines[i])
        if has_diagonal:
            warn("The diagonal holds numbers other than 0, which were ignored.")
        if n > 2 and matrix[below].any() != matrix[below.T].any():
            warn("One triangle of the table is all 0, so those arcs are free. To mirror the other, leave it empty.")
    return _forbidding_gaps(table, matrix)


def _forbidding_gaps(table: Table, matrix: Floats) -> Floats:
    missing = np.isnan(matrix)
    if missing.any():
        table.reading.warn(f"Arcs with no distance are forbidden; there are {np.count_nonzero(missing):,}.")
        matrix[missing] = np.inf
    return matrix


def read_pairs(header: Header) -> TspProblem:
    """Rows of from, to and distance. If no pair is listed both ways, each holds for both."""
    table = header.table
    header.found.pop("capacity", None)
    header.census().require_few_cities()
    records = header.records("cells", optional=("cost",))
    index: dict[str, int] = {}
    names: list[str] = []
    ends = np.empty((len(records.lines), 2), np.int64)
    for k, pair in enumerate(zip(records.texts["from"], records.texts["to"], strict=True)):
        for side, name in enumerate(pair):
            if name not in index:
                if not name:
                    raise records.fault("Expected a city, found an empty cell.", k, ("from", "to")[side])
                index[name] = index.setdefault(folded(name), len(names))
                if index[name] == len(names):
                    names.append(name)
                    table.reading.limits.require("cells", len(names) ** 2, line=records.lines[k])
            ends[k, side] = index[name]
    (tails, heads), n = ends.T, len(names)
    if repeat := first_repeat(tails * n + heads):
        raise records.fault(f"This pair is already on line {records.lines[repeat[0]]}.", repeat[1], "from")
    matrix = np.full((n, n), np.nan)
    if not np.isin(heads * n + tails, (tails * n + heads)[tails != heads]).any():
        table.reading.warn("No pair is listed both ways, so distances are the same in both directions.")
        matrix[heads, tails] = records.numbers["cost"]
    matrix[tails, heads] = records.numbers["cost"]
    np.fill_diagonal(matrix, 0.0)
    return tsp_problem(table.reading, matrix=_forbidding_gaps(table, matrix), names=names)
