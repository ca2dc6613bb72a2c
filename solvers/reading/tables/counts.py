"""Lower bounds on a table's size, from its text alone. Parsing one that is just past a limit would take minutes."""

from __future__ import annotations

import re
import string
import unicodedata
from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np

from solvers.core.limits import Limits
from solvers.reading.tables.headings import is_units, may_be_total
from solvers.reading.tables.sheet import MAX_NOTES, Row, Sheet, column_letters
from solvers.reading.text import ascii_codes, blocks

TAIL = 2**19  # characters at a table's end in which its totals and notes are sought

_DIGIT = re.compile("[0-9]")
_DIGITS_AS_0 = bytes.maketrans(b"123456789", b"0" * 9)
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789\n"))
_NOT_LETTERS = bytes(set(range(256)) - set(f"{string.ascii_lowercase}\n".encode()))


def count_records(sheet: Sheet, line: int) -> int:
    """The rows under a line that have a digit, and are no comment, total or note."""
    if sheet.text is None:
        return 0
    count = 0
    for block in blocks(sheet.text):
        data = f"\n{block}\n".encode()
        digits = np.frombuffer(data.translate(_DIGITS_AS_0, _NOT_DIGITS), np.uint8)
        count += int(np.count_nonzero(digits[1:] < digits[:-1]))  # a line's last digit
        if b"#" in data or b"/" in data:
            bare = data.translate(None, b' \t"')
            count -= bare.count(b"\n#") + bare.count(b"\n//")
    head = (row for row in sheet.head if row.line <= line or is_units(row))
    tail = islice(last_rows(sheet), 2 * MAX_NOTES)
    others = [*head, *(row for row in tail if len(row.filled) == 1 or any(map(may_be_total, row.cells[:100])))]
    return max(count - sum(any(map(_DIGIT.search, row.cells)) for row in others), 0)


def last_rows(sheet: Sheet) -> Iterator[Row]:
    """Some rows from the end backwards, without their lines."""
    text = sheet.text or ""
    rows = (sheet.split(0, content) for content in reversed(text[-TAIL:].split("\n")[len(text) > TAIL :]))
    return (row for row in rows if any(row.cells))


def lines_with(text: str, words: Collection[str]) -> Iterator[tuple[int, str]]:
    """The number and text of each line whose letters spell a word, whatever their case, accents and spacing."""
    line, wanted = 1, [word.encode() for word in words]
    for block in blocks(text):
        folded = block if block.isascii() else unicodedata.normalize("NFKD", block).casefold()
        letters = folded.encode("ascii", "ignore").lower().translate(None, _NOT_LETTERS)
        if present := [word for word in wanted if word in letters]:
            for number, (content, spelt) in enumerate(zip(block.split("\n"), letters.split(b"\n"), strict=True), line):
                if any(word in spelt for word in present):
                    yield number, content
        line += letters.count(b"\n")


def require_short_names(sheet: Sheet, line: int, columns: Collection[int], limits: Limits) -> None:
    """Only a long line can hold a long name. A row with no other cell may be a note."""
    named = {column_letters(at): at + 1 for at in columns}
    for number, letters, length in sheet.long_cells():
        if number > line and letters in named:
            limits.require("name_length", length, file=sheet.file or None, line=number, column=named[letters])
    first = 1
    for block in blocks(sheet.text or ""):
        ends = np.append(np.flatnonzero(ascii_codes(block) == ord("\n")), len(block))
        lengths = np.diff(ends, prepend=-1) - 1
        for k in np.flatnonzero(lengths > limits.name_length).tolist():
            row = sheet.split(first + k, block[ends[k] - lengths[k] : ends[k]])
            is_record = row.line > line and len(row.filled) > len(columns) and not row.cells[0].startswith(("#", "//"))
            for at in columns if is_record else ():
                limits.require("name_length", len(row.cell(at)), file=sheet.file or None, line=row.line, column=at + 1)
        first += len(ends) - 1
