"""The sheets of an xlsx workbook, through openpyxl."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from solvers.core.errors import InvalidInput, TooLarge, Unreadable, near_miss, shown
from solvers.formats.census.skim import Skimming
from solvers.formats.census.worksheet import skim_worksheet
from solvers.formats.hints import Reading
from solvers.formats.tables.archive import PartFacts, inspect_archive
from solvers.formats.tables.sheet import Exact, Row, Sheet
from solvers.formats.upload import BLOCK, Upload

LAST_ROW = 1_048_576  # of any sheet
MAX_SHEETS = 200

_UNCALCULATED = "a formula with no saved value"  # open the workbook in a spreadsheet and save it


def workbook_sheets(data: bytes, upload: Upload, reading: Reading) -> list[Sheet]:
    """The sheets that are visible, or that the `sheet` hint names."""
    from solvers.formats.tables.loading import Loader, merges  # a tenth of a second, which only workbooks should pay

    with _as_unreadable():
        facts = inspect_archive(data, reading)
        book = Loader(data, values=True)
        formulas = Loader(data, values=False) if any(part.has_formulas for part in facts.values()) else None
        pages = book.pages
    if len(pages) > MAX_SHEETS:
        raise TooLarge(f"The workbook has more than {MAX_SHEETS} sheets. Send those that hold the instance.")
    wanted, names = reading.hint("sheet"), [page.title for page in pages]
    if wanted is not None and wanted.casefold() not in map(str.casefold, names):
        detail = f"No sheet is named {shown(wanted)}.{near_miss(wanted, names)} There are: {', '.join(names[:20])}."
        raise InvalidInput(detail, parameter="sheet")
    return [
        Sheet(
            partial(_rows, page, formulas and formulas.pages[k], reading),
            partial(_skim, book, page),
            f"{upload.name}, sheet {page.title}".removeprefix(", "),
            (page.title, upload.field, upload.name),
            merges=merges(facts.get(page.part, PartFacts()).merges),
            has_hidden_rows=facts.get(page.part, PartFacts()).has_hidden_rows,
        )
        for k, page in enumerate(pages)
        if page.sheet_state == "visible" or page.title.casefold() == (wanted or "").casefold()
    ]


@contextmanager
def _as_unreadable() -> Iterator[None]:
    """openpyxl has no error of its own for a damaged file: it raises whatever the damage leads to."""
    try:
        yield
    except InvalidInput:
        raise
    except Exception as error:
        raise Unreadable(f"The workbook is damaged or cut short: {shown(str(error), 120)}.") from None


def _skim(book: Any, page: Any, columns: Sequence[int]) -> Skimming:
    with _as_unreadable(), book.archive.open(page.part) as xml:
        return (yield from skim_worksheet(xml, book.shared_strings, columns))


def _rows(page: Any, formulas: Any, reading: Reading) -> Iterator[Row]:
    cells = 0
    with _as_unreadable():
        for line, values in enumerate(_values(page, formulas), 1):
            if line > LAST_ROW:
                raise Unreadable(f"The workbook is damaged: a sheet has no row beyond {LAST_ROW:,}.")
            cells += len(values)
            if cells > 2 * reading.limits.cells + BLOCK:  # with room for labels and for empty cells
                reading.limits.require("cells", cells, line=line)
            if values.count(None) < len(values) and any(texts := list(map(_text, values))):
                yield Row(line, texts)


def _values(page: Any, formulas: Any) -> Iterator[Any]:
    if formulas is None:
        yield from page.iter_rows(values_only=True)
        return
    for row, sources in zip(page.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            f"({_UNCALCULATED})" if cell.value is None and source and cell.data_type != "str" else cell.value
            for cell, source in zip(row, sources, strict=True)
        ]


def _text(value: object) -> str:
    if type(value) in (int, float):
        return Exact(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()


# openpyxl warns of styles and extensions that it would lose on saving; nothing is saved here.
warnings.filterwarnings("ignore", module=r"openpyxl\.")
