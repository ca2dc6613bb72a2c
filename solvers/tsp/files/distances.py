"""Distances between cities: a square table, or one triangle of it."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from solvers.core.errors import near_miss, shown
from solvers.core.values import Floats
from solvers.reading.numbers import number_or_none
from solvers.reading.tables.cells import is_value, looks_numeric
from solvers.reading.tables.counts import count_records
from solvers.reading.tables.grid import Grid, is_counting, mostly_text, require_labels_first, row_numbers
from solvers.reading.tables.headings import folded, is_total, is_units
from solvers.reading.tables.records import Table, is_note
from solvers.reading.tables.sheet import MAX_NOTES, Row
from solvers.reading.tables.totals import adds_up
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

CODE_DIGITS = 4  # numbers that all have as many digits, and this many or more, may be postcodes
MAX_TOTALS = 20  # columns; each is tested against a whole row
ROUNDING = 1e-6  # of the largest distance: what a formula may leave on the diagonal

_AS_DISTANCES = "The first row and column were read as distances. If they are labels, set labels to true."
_TURNED = re.compile(r"to\s*+[\\/]\s*+from", re.IGNORECASE)


def read_distances(table: Table, grid: Grid) -> TspProblem:
    reading = table.reading
    require_labels_first(table, grid)
    if (
        reading.parameter("labels") is None
        and not (grid.top_labels or grid.side_labels)
        and _numbers_label(table, grid)
    ):
        grid = grid._replace(top_labels=True, side_labels=True)
    table.warn_of_unused(grid.first, [at for at in range(grid.left, grid.start) if at != grid.names])
    labels = _top_labels(table, grid)
    remarks = _remark_columns(table, grid, labels)
    del labels[len(labels) - remarks :]
    reading.limits.require("cells", len(labels) ** 2, line=grid.first.line)
    rows = count_records(table.sheet, grid.first.line - (not grid.top_labels))
    reading.limits.require_so_far("cells", rows**2)
    names: list[str] = []
    lines: list[int] = []
    lengths: list[int] = []
    parts: list[Floats] = []
    for row in _body(table, grid, len(labels)):
        row = Row(row.line, row.cells[: grid.start + len(labels)]) if remarks else row
        reading.limits.require("cells", max(len(parts) + 1, row.width - grid.start) ** 2, line=row.line)
        names.append(str(row.cell(grid.names)))
        lines.append(row.line)
        parts.append(row_numbers(table, row, row.cells[grid.start : row.width], grid.start))
        lengths.append(len(row.cells) - grid.start)
    matrix = _square(table, grid, parts, lines, len(labels))
    if len(parts) > 2 and all(len(part) == len(parts) - i and part[0] == 0 for i, part in enumerate(parts)):
        matrix, lengths = np.array([np.roll(row, i) for i, row in enumerate(matrix)]), []  # set flush left
    if grid.top_labels and grid.side_labels and (padded := _with_both_ends(matrix, labels, names)):
        (matrix, names), lengths = padded, []
    elif grid.top_labels and grid.side_labels:
        matrix = matrix[:, _column_order(table, grid, labels, names, lines)]
    matrix = forbidding_gaps(table, _completed(table, matrix, lengths, lines), grid.first.line)
    if _TURNED.fullmatch(corner := grid.first.cell(grid.left)) and not np.array_equal(matrix, matrix.T):
        reading.warn(f"The corner says {shown(corner)}, but distances were read from row to column. Turn the table.")
    return tsp_problem(reading, matrix=matrix, names=names if grid.side_labels else labels or None)


def _numbers_label(table: Table, grid: Grid) -> bool:
    """Under an empty corner, numbers may be labels, or distances beside an empty diagonal."""
    top = grid.first.cells[grid.left + 1 : grid.first.width]
    rows = table.sheet.head_under(grid.first.line)[: len(top)]
    if grid.first.cell(grid.left) == "0" and len(top) > 2:
        counting_up = list(map(str, range(1, len(top) + 1)))
        if top == counting_up and [row.cell(grid.left) for row in rows] == counting_up[: len(rows)]:
            table.reading.warn(_AS_DISTANCES)
    if grid.first.cell(grid.left) or not rows:
        return False
    if all(looks_numeric(row.cell(grid.left + k)) for k, row in enumerate(rows, 1)):
        return True  # the diagonal is filled, so the corner is not on it
    side = [row.cell(grid.left) for row in rows]
    if len(set(top)) < len(top) or not set(side) <= set(top) or not all(map(str.isdecimal, top)):
        return False
    codes = len(set(map(len, top))) == 1 and len(top[0]) >= CODE_DIGITS
    inner = [row.cells[grid.left + 1 :] + [""] * len(rows) for row in rows]
    if is_counting(top) or codes or any(inner[i][j] != inner[j][i] for i in range(len(rows)) for j in range(i)):
        detail = "The first row and column could be labels or distances. Set labels to true or false."
        raise table.sheet.fault(detail, grid.first.line, parameter="labels")
    table.reading.warn(_AS_DISTANCES)
    return False


def _top_labels(table: Table, grid: Grid) -> list[str]:
    if not grid.top_labels:
        return []
    labels = list(map(str, grid.first.cells[grid.left + grid.further : grid.first.width]))
    below = table.sheet.head_under(grid.first.line)
    # R writes no corner cell, and neither can a table that is set out with spaces.
    no_corner = labels[0] and any(row.width > grid.first.width for row in below[:3])
    return labels[1:] if grid.side_labels and not no_corner else labels


def _remark_columns(table: Table, grid: Grid, labels: list[str]) -> int:
    """How many of the last columns hold totals or text. One of numbers may be a city whose row is missing."""
    rows = [row for row in table.sheet.head_under(grid.first.line) if not is_units(row)]
    cities = {row.cell(grid.names) for row in rows[:-1]}
    count = sums = 0
    for at, label in reversed(list(enumerate(labels, grid.start))):
        cells = [row.cell(at) for row in rows]
        is_text = mostly_text(cells) and not any(map(looks_numeric, cells))
        if not grid.side_labels or label in cities:
            break
        if not is_text:
            sums += 1
            if sums > MAX_TOTALS or not (is_total(label) and _adds_up(rows, grid.start, labels, at - grid.start)):
                break
        table.reading.warn(f"The column {shown(label)} was not used.")
        count += 1
    return count


def _adds_up(rows: list[Row], start: int, labels: list[str], at: int) -> bool:
    """Whether a column holds the sum or the mean of the distances before it. A city may be called Total."""
    cities = [k for k in range(at) if not is_total(labels[k])]
    for row in rows:
        cells = (row.cell(start + k) for k in range(at + 1))
        numbers = np.array([number_or_none(cell.replace(",", "" if "." in cell else ".")) or 0.0 for cell in cells])
        terms = numbers[cities]
        if numbers.any():
            return any(adds_up(numbers[at], each, labels[at]) for each in (numbers[:at], terms, terms[terms != 0]))
    return False


def _body(table: Table, grid: Grid, labels: int) -> Iterator[Row]:
    count, widest, before, notes = 0, labels, grid.first.line, 0
    for row in table.sheet.rows():
        if row.line < grid.first.line + grid.top_labels:
            continue
        is_footer = (is_note(row, before) and not is_value(row.filled[0])) or is_total(row.filled[0])
        is_heading = count == 0 and grid.top_labels and grid.side_labels and row.cell(grid.left) in ("", "-")
        if notes < MAX_NOTES and ((count >= widest > 0 and is_footer) or (is_heading and is_units(row))):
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
            "the columns lat and lon for degrees, or x and y on a plane, or name them as in columns=lat=2,lon=3.",
            grid.first.line,
        )
    matrix = np.full((n, n), np.nan)
    for i, part in enumerate(parts):
        if len(part) > n:
            detail = f"This row has {len(part):,} numbers, but there are {n:,} cities."
            raise table.sheet.fault(detail, lines[i], grid.start + n)
        matrix[i, : len(part)] = part
    if widest == n - 1 and (np.nan_to_num(matrix.diagonal()).any() or len(parts[0]) == len(parts[-1])):
        detail = f"A distance table is square, but this has {n:,} rows of {widest:,}."
        raise table.sheet.fault(f"{detail} If the first holds labels, set labels to true.", grid.first.line)
    return matrix


def _with_both_ends(matrix: Floats, labels: list[str], names: list[str]) -> tuple[Floats, list[str]] | None:
    """A triangle without its diagonal has no row for the city at one end, and no column for that at the other."""
    across, down, n = list(map(folded, labels)), list(map(folded, names)), len(names)
    below = np.tri(n, k=-1, dtype=bool)
    if n > 1 and len({*across, *down}) == n + 1:
        if across[:-1] == down[1:] and np.isnan(matrix[below]).all():
            return np.pad(matrix, ((0, 1), (1, 0)), constant_values=np.nan), [*names, labels[-1]]
        if down[:-1] == across[1:] and np.isnan(matrix[below.T]).all():
            return np.pad(matrix, ((1, 0), (0, 1)), constant_values=np.nan), [labels[0], *names]
    return None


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
                raise table.sheet.fault(f"{shown(names[i])} {fault}.{slip}", lines[i], grid.names)
            seen.add(name)
    i = next(i for i, name in enumerate(down) if name != across[i])
    table.reading.warn(
        f"Rows and columns have different labels, such as {shown(names[i])} and {shown(labels[i])}. "
        "They were taken to be in the same order."
    )
    return list(range(len(names)))


def _completed(table: Table, matrix: Floats, lengths: list[int], lines: list[int]) -> Floats:
    """With a triangle mirrored."""
    sheet, warn, n = table.sheet, table.reading.warn, len(matrix)
    has_diagonal = bool((np.abs(matrix.diagonal()) > ROUNDING * np.nanmax(matrix, initial=0)).any())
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
    return matrix


def forbidding_gaps(table: Table, matrix: Floats, headings: int) -> Floats:
    if (matrix == -1).any():
        table.reading.warn("Some distances are -1, and count as that. To forbid an arc, leave its cell empty.")
    missing = np.isnan(matrix)
    if missing.any():
        table.warn_of_gaps(f"Arcs with no distance are forbidden; there are {np.count_nonzero(missing):,}.", headings)
        matrix[missing] = np.inf
    return matrix
