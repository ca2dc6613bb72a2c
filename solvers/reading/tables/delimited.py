"""CSV, TSV and their kin: finding the separator, and splitting the rows."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice

from solvers.core.errors import InvalidInput
from solvers.core.readers import Reading
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.sheet import HEAD_ROWS, Row, Sheet
from solvers.reading.text import blocks, lines
from solvers.reading.upload import Upload

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
SAMPLE_LINE = 2_000  # characters of a line that help to choose the separator
SPARE_COLUMNS = 20_000  # beyond one for each city: labels, notes, and a spreadsheet's empty columns

_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;]*\n', re.IGNORECASE)  # Excel's own first line
_SPACED_DECIMAL_COMMAS = re.compile(r"\s*+(?:[^\s,]++ ++)?(?:-?\d++(?:,\d++)?+ ++)++-?\d++(?:,\d++)?+\s*+")
_STUCK_NUMBER = re.compile(r"^\d++[\t;|]|[\t;|]-?\d++$")
_NOT_QUOTES = bytes(set(range(256)) - set(b'"\n'))
_FILLED_LINE = re.compile(r"^.*?\w.*+", re.MULTILINE)


def delimited_sheet(text: str, upload: Upload, reading: Reading) -> Sheet:
    separator = SEPARATORS.get(reading.parameter("separator"))
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    chosen = separator or _find_separator(text)

    def rows() -> Iterator[Row]:
        return _rows(text, chosen, sheet, reading)

    sheet = Sheet(rows, upload.name or upload.field, upload.titles, chosen)
    quotes = (block.encode().translate(None, _NOT_QUOTES) for block in blocks(text) if '"' in block)
    if not any(b'"' in each.replace(b'""', b"") for each in quotes):  # each line closes the quotes that it opens
        sheet.text = text
    return sheet


def _find_separator(text: str) -> str:
    """The separator that sets the most numbers free. Spaces count only where nothing else will do."""
    sample = [match[0][:SAMPLE_LINE] for match in islice(_FILLED_LINE.finditer(text), HEAD_ROWS)]

    if not sample:
        return max("\t;|,", key=text.count)

    def numbers(separator: str) -> tuple[int, int]:
        rows = [row for line in sample if len(row := next(csv.reader([line], delimiter=separator))) > 1]
        freed = sum(looks_numeric(cell.strip()) for row in rows for cell in row)
        if separator == ",":  # decimal commas would cut other files' numbers in two
            freed -= sum(2 * any(map(_STUCK_NUMBER.search, row)) for row in rows)
        return freed, len(rows)

    best = max("\t;|,", key=numbers)
    spaced = sum(any(map(looks_numeric, line.split()[1:])) for line in sample)
    if best == "," and 2 * sum(bool(_SPACED_DECIMAL_COMMAS.fullmatch(line)) for line in sample) > len(sample):
        return " "
    return " " if spaced > 2 * numbers(best)[1] else best


def _rows(text: str, separator: str, sheet: Sheet, reading: Reading) -> Iterator[Row]:
    most = reading.limits.cities + SPARE_COLUMNS
    padding = re.compile(rf'" ++(?={re.escape(separator)}|$)')
    separators = 0  # in the row being read, which quotes may carry over many lines

    def prepared() -> Iterator[str]:
        nonlocal separators
        for number, line in enumerate(lines(text), 1):
            if separator == " ":
                line = line.replace("\t", " ").strip()
            elif '" ' in line:
                line = padding.sub('"', line)
            separators += line.count(separator)
            if separators > most:
                reading.limits.require("cities", separators, file=sheet.file or None, line=number)
            yield line + "\n"

    reader = csv.reader(prepared(), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_a_row(cells, separator):
                reading.warn(f"A quoted cell on {sheet.place(line)} takes in the next line, which looks like a row.")
            if any(cells := list(map(str.strip, cells))):
                yield Row(line, cells)
            line, separators = reader.line_num + 1, 0
    except csv.Error as error:
        raise _broken_quotes(sheet, line, error) from None


def _swallows_a_row(cells: list[str], separator: str) -> bool:
    continued = (cell.partition("\n")[2].split(separator) for cell in cells if "\n" in cell)
    return any(len(parts) >= len(cells) > 1 and any(map(looks_numeric, parts)) for parts in continued)


def _broken_quotes(sheet: Sheet, line: int, error: csv.Error) -> InvalidInput:
    if "field limit" in str(error):
        return sheet.fault(f"A cell has more than {csv.field_size_limit():,} characters. Is a quote left open?", line)
    return sheet.fault('A quote is left open, or text follows a closing quote. Inside quotes, write " as "".', line)
