"""One table of text cells, from a delimited file or a workbook."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from solvers.core.errors import InvalidInput

MAX_NOTES = 20  # rows of text under a table
HEAD_ROWS = 60  # headings are sought among this many rows that are not empty
HEAD_CELLS = 200_000  # or fewer, if the rows are long


class Exact(str):
    """A workbook's number as text. Its point is a decimal point, whatever the workbook's language."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the spaces around each

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @property
    def width(self) -> int:
        """The cells up to the last that is not empty."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


class Merge(NamedTuple):
    """A workbook's merged cells. Only the first holds their value."""

    lines: range
    columns: range


class ColumnRoles(NamedTuple):
    """How a sheet was read as a list of records."""

    headings: Row  # of empty cells, if it has none
    columns: dict[str, int]  # by role
    can_be_chosen: bool  # with the parameter `columns`


@dataclass(eq=False)
class Sheet:
    """Rows are produced afresh for each pass, so a large table is never held as text cells."""

    rows: Callable[[], Iterator[Row]]  # those that are not empty
    file: str  # as a fault names it
    titles: tuple[str, ...]  # its own name, form field and file name, which may say what it holds
    separator: str | None = None  # None in a workbook
    merges: Sequence[Merge] = ()
    has_hidden_rows: bool = False
    is_named: bool = False  # by the parameter `sheet`
    long_cells: Callable[[], Iterable[tuple[int, str, int]]] = tuple  # a workbook's: line, column letters, length
    text: str | None = None  # a delimited file's, if each of its lines is a row
    roles: ColumnRoles | None = None

    @cached_property
    def head(self) -> list[Row]:
        head: list[Row] = []
        cells = 0
        for row in islice(self.rows(), HEAD_ROWS):
            head.append(row)
            cells += len(row.cells)
            if cells > HEAD_CELLS and len(head) > 3:
                break
        return head

    def split(self, line: int, content: str) -> Row:
        """One line of `text` as a row."""
        content = content.replace("\t", " ").strip() if self.separator == " " else content
        with suppress(csv.Error):  # `rows` reports it
            cells = next(csv.reader([content], delimiter=self.separator or ",", skipinitialspace=True))
            return Row(line, list(map(str.strip, cells)))
        return Row(line, [])

    def head_under(self, line: int) -> list[Row]:
        return [row for row in self.head if row.line > line]

    @property
    def in_workbook(self) -> bool:
        return self.separator is None

    def fault(self, detail: str, line: int | None = None, column: int | None = None, **place: Any) -> InvalidInput:
        """An error at a cell, whose column is counted from 0."""
        if self.in_workbook and line and column is not None:
            detail = f"Cell {column_letters(column)}{line}: {detail}"
        column = None if column is None else column + 1
        return InvalidInput(detail, file=self.file or None, line=line, column=column, **place)

    def place(self, line: int) -> str:
        """A line, as a warning names it."""
        return f"{'row' if self.in_workbook else 'line'} {line}" + (f" of {self.file}" if self.file else "")


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
