"""Counting a table's rows and names from a few of its columns, so that one past a limit is refused unread.

A row in doubt is not counted. What the census misses, the reader finds later.
"""

from __future__ import annotations

import string
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.core.limits import Limits
from solvers.formats.census.skim import Skimmed
from solvers.formats.census.spans import Distinct, Mask, Prefixes, Spans, byte_set
from solvers.formats.tables.headings import HEADINGS, TOTAL_WORDS, folded, margin_fit, may_be_total
from solvers.formats.tables.sheet import Sheet

_TEXT = byte_set(f"{string.ascii_letters}#/*".encode())
_NOT_LETTERS = bytes(set(range(1, 256)) - set(string.ascii_lowercase.encode()))
_TOTAL_STARTS = (*TOTAL_WORDS, "grand", "sub", "all")
_TOTALS, _BEGINS_TOTAL = Prefixes(_TOTAL_STARTS, 3), byte_set(bytes(ord(word[0]) for word in _TOTAL_STARTS))


@dataclass
class Census:
    """The rows under a line that hold a number and are no total."""

    sheet: Sheet
    limits: Limits
    line: int
    names: Sequence[int]  # columns
    numbers: Sequence[int]
    other_lines: Sequence[int] = ()  # that do not count

    def rows(self) -> Iterator[tuple[int, Skimmed]]:
        """Batches of the names, none of them too long, each with the number of rows up to its end."""
        count = 0
        for batch in self.sheet.skim([*self.names, *self.numbers]):
            names, numbers = batch.cells[: len(self.names)], batch.cells[len(self.names) :]
            counted = (batch.lines > self.line) & np.logical_or.reduce([_are_numbers(each) for each in numbers])
            counted &= ~np.isin(batch.lines, self.other_lines)
            for column in names:
                counted[_totals(column)] = False
            if counted.any():
                batch = Skimmed(batch.lines, names).where(counted)
                self._require_short(batch)
                count += len(batch.lines)
                yield count, batch

    def require(self, limit: str, count: int, batch: Skimmed) -> None:
        self.limits.require_so_far(limit, count, file=self.sheet.file or None, line=int(batch.lines[-1]))

    def _require_short(self, batch: Skimmed) -> None:
        for at, column in zip(self.names, batch.cells, strict=True):
            for k in np.flatnonzero(column.lengths() > self.limits.name_length).tolist():
                length, line = len(column.text(k).replace('""', '"').strip()), int(batch.lines[k])
                self.limits.require("name_length", length, file=self.sheet.file or None, line=line, column=at + 1)

    def require_few_rows(self, limit: str) -> None:
        for count, batch in self.rows():
            self.require(limit, count, batch)

    def require_few_cells(self, columns: int | None) -> None:
        """For a table with so many `columns` of numbers, or else a square one."""
        for count, batch in self.rows():
            self.require("cells", count * (count if columns is None else columns), batch)
            self.require("cities", count, batch)

    def require_few_places(self) -> None:
        """For lanes that name the sources and the sinks."""
        sides, batch = [Distinct() for _ in self.names], None
        for count, batch in self.rows():
            self.require("cells", count, batch)
            for side, column in zip(sides, batch.cells, strict=True):
                side.add(column.keys())
                self.require("cities", side.count(self.limits.cities), batch)
        if batch is not None:
            self.require("cities", max(side.count(self.limits.cities, final=True) for side in sides), batch)

    def require_few_cities(self) -> None:
        """For pairs of cities, which fill a square matrix."""
        recent, keys, cities = np.zeros(2**18, np.uint64), set[int](), set[str]()
        for count, batch in self.rows():
            for column in batch.cells:
                found = column.keys()
                slots = (found >> 46).view(np.int64)
                missed = np.flatnonzero(recent.take(slots) != found)
                recent[slots[missed]] = found[missed]
                unique, first = np.unique(found[missed], return_index=True)
                for key, k in zip(unique.tolist(), missed[first].tolist(), strict=True):
                    if key not in keys:
                        keys.add(key)
                        cities.add(folded(column.text(k).replace('"', "")))
            self.require("cells", max(count, len(cities) ** 2), batch)


def _totals(labels: Spans) -> list[int]:
    if not _BEGINS_TOTAL.take(labels.initials() | 32).any():
        return []
    return [k for k in _TOTALS.among(labels) if may_be_total(labels.text(k))]


def _are_numbers(cells: Spans) -> Mask:
    initials, finals = cells.initials(), cells.block.padded.take(cells.ends - 1)
    digits = (initials - ord("0") < 10) & (cells.ends > cells.starts)
    return (digits if digits.all() else cells.have_digit() & ~_TEXT.take(initials)) & ~_TEXT.take(finals)


def lines_labelled(sheet: Sheet, column: int, role: str) -> Iterator[int]:
    """The lines whose cell in a column labels a margin of a tableau."""
    words = [word.encode() for tier in HEADINGS[role] for word in tier]
    batches = sheet.skim([column])
    while True:
        try:
            lines, (labels,) = next(batches)
        except StopIteration as end:
            if end.value is not None:
                yield from (
                    row.line for row in sheet.rows() if row.line >= end.value and margin_fit(row.cell(column), role)
                )
            return
        text = unicodedata.normalize("NFKD", labels.joined().decode(errors="replace")).casefold()
        letters = text.encode("ascii", "ignore").translate(None, _NOT_LETTERS)
        if present := [word for word in words if word in letters]:
            for k, label in enumerate(letters.split(b"\0")):
                if any(word in label for word in present) and margin_fit(labels.text(k), role):
                    yield int(lines[k])
