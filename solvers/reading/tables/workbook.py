"""The sheets of an xlsx workbook, through openpyxl."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from itertools import tee
from typing import Any

from solvers.core.errors import InvalidInput, TooLarge, Unreadable, near_miss, shown
from solvers.core.readers import Reading
from solvers.reading.tables.archive import PartFacts, inspect_archive, long_cells
from solvers.reading.tables.sheet import Exact, Merge, Row, Sheet
from solvers.reading.upload import Upload

LAST_ROW = 1_048_576  # of any sheet
MAX_SHEETS = 200
SPARE_CELLS = 2**20  # for labels and empty cells, beyond twice the limit

_NEXT_CELL, _NUMBER = "\0", "\1"  # XML cannot hold these
_UNCALCULATED = "a formula with no saved value"  # open the workbook in a spreadsheet and save it


def workbook_sheets(data: bytes, upload: Upload, reading: Reading) -> list[Sheet]:
    """The sheets that are visible, or that the `sheet` parameter names."""
    with _as_unreadable():
        facts = inspect_archive(data, reading)
        pages, parts, strings = _load(data, saved_values=True)
        has_formulas = any(part.has_formulas for part in facts.values())
        formulas = _load(data, saved_values=False)[0] if has_formulas else [None] * len(pages)
    wanted, names = reading.parameter("sheet"), [page.title for page in pages]
    if wanted is not None and wanted.casefold() not in map(str.casefold, names):
        detail = f"No sheet is named {shown(wanted)}.{near_miss(wanted, names)} There are: {', '.join(names[:20])}."
        raise InvalidInput(detail, parameter="sheet")
    sheets = []
    for page, sources in zip(pages, formulas, strict=True):
        is_named, known = page.title.casefold() == (wanted or "").casefold(), facts.get(parts[page.title], PartFacts())
        if is_named or page.sheet_state in ("visible", None):
            (packed,) = tee(_packed_rows(page, sources, reading), 1)  # each copy replays what has been parsed
            file, titles = (
                f"{upload.name}, sheet {page.title}".removeprefix(", "),
                (page.title, *upload.titles),
            )
            merges = list(map(_merge, known.merges))
            long = partial(long_cells, data, parts[page.title], strings, reading.limits.name_length)
            sheets.append(
                Sheet(partial(_rows, packed), file, titles, None, merges, known.has_hidden_rows, is_named, long)
            )
    return sheets


def _load(data: bytes, saved_values: bool) -> tuple[list[Any], dict[str, str], list[str]]:
    """The worksheets, with saved values or else formulas; each one's part of the archive; the shared strings."""
    from openpyxl.reader.excel import ExcelReader  # a tenth of a second, which only workbooks should pay

    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=saved_values, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    parts = [(sheet.name, relation.target) for sheet, relation in reader.parser.find_sheets()]
    if len(parts) > MAX_SHEETS:
        raise TooLarge(f"The workbook has more than {MAX_SHEETS} sheets. Send those that hold the instance.")
    if len({part for _, part in parts}) < len(parts):
        raise ValueError("two sheets share their cells")
    reader.read()
    for page in reader.wb.worksheets:
        page.reset_dimensions()  # the size that a sheet declares may be wrong either way
    return reader.wb.worksheets, dict(parts), reader.shared_strings


def _merge(reference: str) -> Merge:
    from openpyxl.utils.cell import range_boundaries

    left, top, right, bottom = (each or 1 for each in range_boundaries(reference))
    return Merge(range(top, bottom + 1), range(left - 1, right))


@contextmanager
def _as_unreadable() -> Iterator[None]:
    """openpyxl has no error of its own for a damaged file: it raises whatever the damage leads to."""
    try:
        yield
    except InvalidInput:
        raise
    except Exception as error:
        raise Unreadable(
            f"The workbook is damaged or cut short: {shown(str(error.__cause__ or error), 120)}."
        ) from None


def _rows(packed: Iterator[tuple[int, str]]) -> Iterator[Row]:
    for line, cells in copy(packed):
        yield Row(line, [Exact(cell[1:]) if cell[:1] == _NUMBER else cell for cell in cells.split(_NEXT_CELL)])


def _packed_rows(page: Any, formulas: Any, reading: Reading) -> Iterator[tuple[int, str]]:
    """Parsing is slow, so each row is kept, as one string."""
    cells = 0
    with _as_unreadable():
        for line, values in enumerate(_values(page, formulas), 1):
            if line > LAST_ROW:
                raise Unreadable(f"The workbook is damaged: a sheet has no row beyond {LAST_ROW:,}.")
            cells += len(values)
            if cells > 2 * reading.limits.cells + SPARE_CELLS:
                reading.limits.require("cells", cells, line=line)
            if values.count(None) < len(values) and any(texts := list(map(_text, values))):
                yield line, _NEXT_CELL.join(texts)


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
        return _NUMBER + repr(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


# openpyxl warns of styles and extensions that it would lose on saving; nothing is saved here.
warnings.filterwarnings("ignore", module=r"openpyxl\.")
