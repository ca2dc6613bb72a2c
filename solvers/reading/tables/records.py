"""A table with one record a row: its headings, and its columns as names and numbers."""

from __future__ import annotations

import re
from array import array
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.readers import Reading
from solvers.core.values import Floats
from solvers.reading.tables.cells import CellNumbers, looks_numeric
from solvers.reading.tables.counts import count_records, require_short_names
from solvers.reading.tables.headings import (
    COMMON,
    NO_COLUMN,
    Vocabulary,
    candidates,
    is_total,
    is_units,
    parse_columns,
    single_columns,
)
from solvers.reading.tables.sheet import MAX_NOTES, ColumnRoles, Row, Sheet

BATCH_ROWS = 1_000  # rows turned into numbers at a time
MAX_NAMED = 50  # unused columns in a warning
HEMISPHERES = {"lat": "NS", "lon": "EW"}

_NOTE = re.compile(r"#(?!\d)|//|\*|(?:source|notes?|generated|exported|printed|page)\b|eof$|.*: ", re.IGNORECASE)


class Table:
    """A sheet being read as part of an instance."""

    def __init__(
        self, sheet: Sheet, reading: Reading, vocabulary: Vocabulary = COMMON, *, takes_columns: bool = True
    ) -> None:
        self.sheet, self.reading, self.vocabulary = sheet, reading, vocabulary
        self.numbers = CellNumbers(sheet, reading)
        self.used_roles: set[str] = set()
        self.takes_columns = takes_columns
        self.chosen = parse_columns(reading.peek("columns")) if takes_columns else {}

    def header(self, required: Collection[str], optional: Collection[str] = ()) -> Header | None:
        """The first row that names all of the required roles."""
        roles = [*required, *optional]
        by_number = all(self.chosen.get(role, "").isdigit() for role in required)
        for k, row in enumerate(self.sheet.head):
            row = row if by_number or self.sheet.separator != " " else _aligned(row, self.sheet.head[k + 1 :])
            found = candidates(row, roles, self.chosen, self.vocabulary)
            if not all(role in found for role in required):
                continue
            if by_number:
                numeric = set(required) - self.vocabulary.text_roles
                if all(looks_numeric(row.cells[found[role][0]]) for role in numeric):
                    return self._header_above(k, roles, found)
            elif len(row.filled) > 1 or len(required) == 1 == max(each.width for each in self.sheet.head):
                return Header(self, row, found)
        return None

    def _header_above(self, k: int, roles: Collection[str], found: dict[str, list[int]]) -> Header:
        """Columns chosen by number need no headings, but the row above the first record may hold some."""
        first, above = self.sheet.head[k], self.sheet.head[k - 1] if k else None
        if above and 2 * len(above.filled) > first.width and not any(map(looks_numeric, above.cells)):
            return Header(
                self, above, candidates(above, roles, self.chosen, self.vocabulary) | _chosen_only(found, self.chosen)
            )
        start = next(row for row in self.sheet.head if row is first or any(map(looks_numeric, row.cells)))
        return self.no_header(start, _chosen_only(found, self.chosen))

    def no_header(self, first: Row, found: dict[str, list[int]]) -> Header:
        return Header(self, Row(first.line - 1, [""] * len(first.cells)), found)

    def pass_over(self, row: Row) -> None:
        self.reading.warn(f"The text on {self.sheet.place(row.line)} was passed over: {shown(row.filled[0])}.")

    def warn_of_unused(self, headings: Row, columns: Collection[int]) -> None:
        """Name columns by their headings, or else by their numbers."""
        names = [shown(headings.cell(at)) if headings.cell(at) else f"column {at + 1}" for at in sorted(columns)]
        more = f" and {len(names) - MAX_NAMED:,} more" if len(names) > MAX_NAMED else ""
        place = f" on {self.sheet.place(headings.line)}" if any(headings.cells) else ""
        if names:
            self.reading.warn(f"Columns{place} were not used: {', '.join(names[:MAX_NAMED])}{more}.")

    def warn_of_gaps(self, warning: str, headings: int) -> None:
        """For cells with no number under the line of the headings. Merged cells look filled, but are not."""
        self.reading.warn(warning)
        for merge in self.sheet.merges:
            if merge.lines.start > headings and merge.columns.start > 0:
                place = self.sheet.place(merge.lines.start)
                self.reading.warn(f"Of merged cells, as on {place}, only the first holds the number. Fill each.")
                break


def _aligned(row: Row, below: list[Row]) -> Row:
    """Between spaces, gnuplot's headings come after a # and R's leave out that of the rows' names."""
    extra = {len(each.cells) - len(row.cells) for each in below}
    if extra == {-1} and row.cells[0] in ("#", "%", "//"):
        return Row(row.line, row.cells[1:])
    if extra == {1} and below[0].cells[0] not in row.cells and not any(map(looks_numeric, row.cells)):
        numbered = all(each.cells[0] == str(k) for k, each in enumerate(below, 1))
        if numbered or all(looks_numeric(each.cells[1]) and not looks_numeric(each.cells[0]) for each in below[:5]):
            return row if COMMON.fit(row.cells[0], "name") and not numbered else Row(row.line, ["", *row.cells])
    return row


def _chosen_only(found: dict[str, list[int]], chosen: dict[str, str]) -> dict[str, list[int]]:
    return {role: columns for role, columns in found.items() if role in chosen}


def is_note(row: Row, line_before: int) -> bool:
    """Whether a row under a table is a remark: one cell, which reads like one or is set apart."""
    filled = row.filled
    return len(filled) == 1 and (bool(_NOTE.match(filled[0])) or is_total(filled[0]) or row.line > line_before + 1)


@dataclass
class Records:
    """The columns of a list, by role."""

    table: Table
    columns: dict[str, int]
    lines: Sequence[int]
    texts: dict[str, list[str]]
    numbers: dict[str, Floats]  # NaN where an optional cell holds no value
    last_rows: Sequence[Row]  # which may be totals

    def fault(self, detail: str, record: int, role: str) -> InvalidInput:
        return self.table.sheet.fault(detail, self.lines[record], self.columns[role])

    def require(self, holds: np.ndarray, role: str, detail: str) -> None:
        if not holds.all():
            raise self.fault(detail, int(holds.argmin()), role)


@dataclass
class Header:
    """The row of headings, and the columns that could serve each role. A table without one gets an empty row."""

    table: Table
    row: Row
    found: dict[str, list[int]]
    _notes: list[Row] = field(default_factory=list)

    def require_within(self, limit: str) -> int:
        """Refuse too many rows or too long a name before any is parsed. Returns a lower bound on the rows."""
        sheet, limits = self.table.sheet, self.table.reading.limits
        count = count_records(sheet, self.row.line)
        if sheet.text and (numbered := next((cell for cell in self.row.cells if re.search("[0-9]", cell)), None)):
            count -= sheet.text.count(numbered)  # joined files repeat their headings
        limits.require_so_far(limit, count, file=sheet.file or None)
        columns = single_columns(sheet, self.row, self.found)
        names = [at for role, at in columns.items() if role in self.table.vocabulary.text_roles]
        require_short_names(sheet, self.row.line, names, limits)
        return count

    def records(self, limit: str, optional: Collection[str] = (), may_be_empty: bool = False) -> Records:
        """Read the rows below. `limit` names what caps their number; `optional` roles may have no value."""
        table, sheet, limits = self.table, self.table.sheet, self.table.reading.limits
        columns = self._columns()
        lines = array("q")
        texts: dict[str, list[str]] = {role: [] for role in columns if role in table.vocabulary.text_roles}
        parts: dict[str, list[Floats]] = {role: [np.empty(0)] for role in columns if role not in texts}
        rows = self._rows([columns[role] for role in parts])
        known: dict[str, str] = {}  # one string for a name, however often it recurs
        last_rows: list[Row] = []
        filled = {at for at, heading in enumerate(self.row.cells) if heading}
        unheaded = len(filled) < len(self.row.cells) or sheet.in_workbook
        while batch := list(islice(rows, BATCH_ROWS)):
            last_rows = (last_rows + batch)[-MAX_NOTES:]
            if unheaded:
                filled.update(at for row in batch for at, cell in enumerate(row.cells) if cell)
            lines.extend(row.line for row in batch)
            limits.require_so_far(limit, len(lines) - MAX_NOTES, file=sheet.file, line=lines[-1])
            for role, at in columns.items():
                cells = [row.cells[at] if at < len(row.cells) else "" for row in batch]
                if role in texts:
                    longest = max(range(len(cells)), key=list(map(len, cells)).__getitem__)
                    line = batch[longest].line
                    limits.require("name_length", len(cells[longest]), file=sheet.file, line=line, column=at + 1)
                    texts[role] += [known.setdefault(cell, str(cell)) for cell in cells]
                else:
                    parts[role].append(self._numbers(role, cells, batch, at, role in optional))
        if not lines and not may_be_empty:
            raise sheet.fault("The table has headings, but no rows under them.", self.row.line)
        table.warn_of_unused(self.row, filled - set(columns.values()))
        for note in self._notes:
            table.pass_over(note)
        for role in texts.keys() & {"from", "to"}:
            _fill_merged(sheet, columns[role], lines, texts[role])
        numbers = {role: np.concatenate(part) for role, part in parts.items()}
        return Records(table, columns, lines, texts, numbers, last_rows)

    def name_by_default(self) -> None:
        """With no heading for names, take the first other column that holds text."""
        taken = {at for columns in self.found.values() for at in columns}
        first = next(iter(self.table.sheet.head_under(self.row.line)), self.row)
        spare = [at for at, cell in enumerate(first.cells[: len(self.row.cells)]) if cell and at not in taken]
        texts = [at for at in spare if not looks_numeric(first.cells[at])]
        if "name" not in self.found and "name" not in self.table.chosen and texts:
            self.found["name"] = texts[:1]

    def _columns(self) -> dict[str, int]:
        table = self.table
        columns = single_columns(table.sheet, self.row, self.found)
        table.used_roles.update(columns)
        table.sheet.roles = ColumnRoles(self.row, columns, table.takes_columns)
        if len(set(columns.values())) < len(columns):
            raise InvalidInput("columns gives one column two roles.", parameter="columns")
        self._require_in_line(columns)
        return columns

    def _require_in_line(self, columns: dict[str, int]) -> None:
        """Between spaces, a heading of two words shifts those after it."""
        table, last = self.table, max(columns.values())
        widths = [row.width for row in table.sheet.head_under(self.row.line)]
        spare = self.row.width - max(widths, default=self.row.width)
        if table.sheet.separator != " " or spare < 1 or last < len(columns) or table.chosen:
            return
        detail = f"There are {self.row.width} words of headings over {self.row.width - spare} columns."
        advice = "set columns by number, as in lat=2,lon=3 for degrees or x=2,y=3 on a plane"
        if spare > 1:
            raise table.sheet.fault(f"{detail} To say which is which, {advice}.", self.row.line, parameter="columns")
        table.reading.warn(f"{detail} If a heading holds a space, {advice}.")

    def _numbers(self, role: str, cells: list[str], batch: list[Row], at: int, optional: bool) -> Floats:
        def place(k: int) -> tuple[int, int]:
            return batch[k].line, at

        if role in HEMISPHERES:
            return self.table.numbers.degrees(cells, place, HEMISPHERES[role])
        return self.table.numbers.floats(cells, place, optional)

    def _rows(self, numeric: list[int]) -> Iterator[Row]:
        """The records. Remarks are let through only at the end: in between, one may be a record with gaps."""
        sheet, headings, before = self.table.sheet, self.row.cells, self.row.line
        self._notes, last = [], max(numeric, default=-1)
        for row in sheet.rows():
            cells = row.cells
            if row.line <= self.row.line or cells == headings:  # joined files repeat their headings
                continue
            if before == self.row.line and is_units(row):
                self.table.pass_over(row)
                continue
            has_gap = len(cells) <= last or not all(map(cells.__getitem__, numeric))
            if has_gap and self._is_remark(row, numeric, before):
                if not cells[0].startswith(("# ", "//")):
                    self._notes.append(row)
                    if len(self._notes) <= MAX_NOTES:
                        continue
                    yield self._notes[0]
                continue
            if self._notes:
                yield from self._notes
                self._notes = []
            if len(cells) > len(headings) and not sheet.in_workbook and row.width > len(headings):
                detail = (
                    f"This row has {row.width} cells, but the table has {len(headings)} columns. "
                    "A cell that holds the separator, such as a decimal comma, needs quotes."
                )
                raise sheet.fault(detail, row.line, len(headings))
            before = row.line
            yield row

    def _is_remark(self, row: Row, numeric: list[int], before: int) -> bool:
        if any(looks_numeric(row.cell(at)) for at in numeric):
            return False
        return is_note(row, before) or is_total(row.filled[0]) or row.cells[0].startswith("# ")


def _fill_merged(sheet: Sheet, column: int, lines: Sequence[int], names: list[str]) -> None:
    """A name in cells that are merged downwards holds for each of their rows."""
    filled = 0
    for merge in sorted(sheet.merges, key=lambda merge: merge.lines.start):
        first, end = bisect_left(lines, merge.lines.start), bisect_left(lines, merge.lines.stop)
        if merge.columns.start == column and filled <= first < end:
            names[first:end], filled = [name or names[first] for name in names[first:end]], end


def require_chosen_used(tables: Sequence[Table]) -> None:
    """Each role in the `columns` parameter must have found its column."""
    used = set().union(*(table.used_roles for table in tables))
    for role, choice in tables[0].chosen.items():
        if role not in used and choice != NO_COLUMN:
            headings = [cell for table in tables for row in table.sheet.head[:5] for cell in row.cells[:100]]
            slip = "" if choice in headings else near_miss(choice, headings)
            raise InvalidInput(f"The table has no column {shown(choice)} to use as {role}.{slip}", parameter="columns")
