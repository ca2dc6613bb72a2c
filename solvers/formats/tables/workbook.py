"""The sheets of an xlsx workbook, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from solvers.errors import InvalidInput, TooLarge, Unreadable, near_miss, shown
from solvers.formats.hints import Reading
from solvers.formats.tables.sheet import Exact, Row, Sheet
from solvers.formats.upload import BLOCK, Upload, too_large_unzipped

LAST_ROW = 1_048_576  # of any sheet
MOST_PARTS = 5_000  # files in the archive
MOST_SHEETS = 200
MOST_HELD_TAGS = 500_000  # openpyxl holds a whole row, string or style sheet as a tree

_PARSED_PARTS = re.compile(r"worksheets/|sharedStrings|styles|workbook|Content_Types|docProps", re.IGNORECASE)
_FORMULA = re.compile(rb"</(?:\w+:)?f>")
_UNCALCULATED = "a formula with no saved value"  # open the workbook in a spreadsheet and save it


def workbook_sheets(data: bytes, upload: Upload, reading: Reading) -> list[Sheet]:
    """The sheets that are visible, or that the `sheet` hint names."""
    import openpyxl  # a tenth of a second, which only workbooks should pay

    with _as_unreadable():
        has_formulas = _inspect_archive(data, reading)
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        book = load(io.BytesIO(data), data_only=True)
        formulas = load(io.BytesIO(data)) if has_formulas else None
        pages = book.worksheets
    if len(pages) > MOST_SHEETS:
        raise TooLarge(f"The workbook has more than {MOST_SHEETS} sheets. Send those that hold the instance.")
    wanted, names = reading.hint("sheet"), [page.title for page in pages]
    if wanted is not None and wanted.casefold() not in map(str.casefold, names):
        detail = f"No sheet is named {shown(wanted)}.{near_miss(wanted, names)} There are: {', '.join(names[:20])}."
        raise InvalidInput(detail, parameter="sheet")
    return [
        Sheet(
            partial(_rows, page, formulas and formulas.worksheets[k], reading),
            f"{upload.name}, sheet {page.title}".removeprefix(", "),
            (page.title, upload.field, upload.name),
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


def _inspect_archive(data: bytes, reading: Reading) -> bool:
    """Refuse what is not a workbook or is too large, before any XML is parsed. Returns whether it has formulas."""
    if data.count(b"PK\x01\x02") > MOST_PARTS:
        raise TooLarge(f"The archive holds more than {MOST_PARTS:,} files.")
    archive = zipfile.ZipFile(io.BytesIO(data))
    names, parts = archive.namelist(), archive.infolist()
    if not any(name.startswith("xl/") and name.endswith(".xml") for name in names) or "xl/workbook.bin" in names:
        if "content.xml" in names or "[Content_Types].xml" in names:
            raise Unreadable("This is an office document (such as .ods or .xlsb), but not .xlsx. Save it as .xlsx.")
        raise Unreadable("This is a zip archive, not an .xlsx workbook. Send the files themselves, plain or gzipped.")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise Unreadable("The workbook is compressed in a way that the xlsx format does not allow.")
    if sum(part.file_size for part in parts) > reading.limits.body_bytes:  # zipfile reads no more than is declared
        raise too_large_unzipped(reading.limits)
    has_formulas = False
    for part in parts:
        if _PARSED_PARTS.search(part.filename):
            has_formulas |= _inspect_part(archive, part)
    if has_formulas and "xl/workbook.xml" in names and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"):
        reading.warn("The workbook's formulas were read by their saved values, which it marks as out of date.")
    return has_formulas


def _inspect_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    has_formulas, held, block = False, 0, b""
    with archive.open(part) as stream:
        while more := stream.read(BLOCK):
            block = block[-16:] + more  # a tag may span two reads
            has_formulas = has_formulas or (b"f>" in block and bool(_FORMULA.search(block)))
            held = 0 if b"row>" in block or b"si>" in block else held + block.count(b"<")
            if held > MOST_HELD_TAGS:
                raise TooLarge(f"The workbook's part {shown(part.filename)} is too large. Save the table as CSV.")
    return has_formulas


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
    page.reset_dimensions()  # the size that a sheet declares may be wrong either way
    if formulas is None:
        yield from page.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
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
