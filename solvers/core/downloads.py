"""A solution as a file for another program."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from solvers.core.presentation import Columns

PLAIN_TEXT = "text/plain; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
SHEET_ROWS = 2**20  # the most that Excel takes

_NOT_XML = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


@dataclass(frozen=True)
class Download:
    format: str  # also the file's suffix
    title: str
    media_type: str
    write: Callable[[Any, dict[str, Any]], bytes]  # given the problem, and a result as JSON that has a solution
    refusal: Callable[[Any], str | None] = lambda problem: None  # why this instance does not fit the format
    has_lines: bool = False  # on real roads, its result is given `lines`: each route's longitudes and latitudes


def csv_bytes(columns: Columns) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(map(_as_text, columns))
    writer.writerows(zip(*(map(_as_text, column) for column in columns.values()), strict=True))
    return text.getvalue().encode(errors="replace")


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    if isinstance(cell, str) and (cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(_FORMULA_STARTS)):
        return "'" + cell
    return cell


def xlsx_bytes(tables: Mapping[str, Columns]) -> bytes:
    """A sheet for each table, by title. A table that is too long for one goes on in the next."""
    from openpyxl import Workbook  # a tenth of a second, which only workbooks should pay
    from openpyxl.cell import WriteOnlyCell

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", value))
        text.data_type = "s"  # or a name that begins with = would be a formula
        return text

    book, saved = Workbook(write_only=True), io.BytesIO()
    for title, columns in tables.items():
        rows = zip(*columns.values(), strict=True)
        for _ in range(0, max([1, *map(len, columns.values())]), SHEET_ROWS - 1):
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for row in (columns, *islice(rows, SHEET_ROWS - 1)):
                sheet.append(list(map(cell, row)))
    book.save(saved)
    return saved.getvalue()


def text_bytes(lines: Iterable[object]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
