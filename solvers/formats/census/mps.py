"""The rows, variables and non-zeros of an MPS file."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.limits import Limits
from solvers.core.values import Indices
from solvers.formats.census.spans import Block, Distinct, Mask, Prefixes, Spans, byte_set, is_space, text_blocks

MAX_HEADINGS = 100
MAX_SLOT_BITS = 24  # of a key, for the table of rows' names
CONSTRAINT_ROW, FREE_ROW = 1, 2  # flags in that table

_LINE_END = re.compile("\n")
_COMMENT, _CONSTRAINT = byte_set(b"$*"), byte_set(b"LGElge")
_NUMBER = byte_set(b"0123456789+-.\xe2")  # the last begins a typeset minus sign


class Lines(NamedTuple):
    """Lines that are neither empty nor comments."""

    words: Spans
    first: Indices  # each line's first word
    width: Indices  # its number of words

    def word(self, k: int) -> Spans:
        """Word k of each line; every line must have one."""
        return self.words[self.first + k]

    def where(self, which: Mask | slice) -> Lines:
        return Lines(self.words, self.first[which], self.width[which])


def _lines(block: Block) -> Lines:
    words = block.runs(~is_space(block.codes))
    lines = Lines(words, *words.by_line())
    lines = lines if lines.width.all() else lines.where(lines.width > 0)
    if b"*" not in block.data:
        return lines
    first = lines.word(0)
    flush_left = (first.starts == 0) | (block.padded[first.starts - 1] == ord("\n"))
    return lines.where((first.initials() != ord("*")) | ~(flush_left | (first.lengths() == 1)))


class MpsCensus:
    """Reads fields between spaces. Where names hold spaces, it counts only the rows."""

    def __init__(self, size: int, sections: Collection[str], limits: Limits) -> None:
        self._sections, self._limits = sections, limits
        self._rows = self._non_zeros = 0
        self._variables = Distinct()
        self._free_rows: set[int] = set()
        self._may_head = Prefixes(sections, 4)
        self._spaced_names = False
        bits = min(MAX_SLOT_BITS, max(size.bit_length(), 16))
        self._slots, self._shift = np.zeros(2**bits, np.uint8), 64 - bits  # what a key may be, by its first bits

    def require_within(self, text: str) -> None:
        limits, line = self._limits, None
        for section, lines in self._parts(text):
            if section in ("ROWS", "LAZYCONS", "USERCUTS"):
                self._count_rows(lines.where(lines.width > 1))
            elif section == "COLUMNS" and not self._spaced_names:
                self._count_columns(lines.where(lines.width > 2))
            elif section in ("QUADOBJ", "QMATRIX", "QSECTION"):
                self._non_zeros += int(np.count_nonzero(lines.width > 2))
            else:
                continue
            line = lines.words.line(lines.first[-1])
            limits.require_so_far("variables", max(self._rows, self._variables.count(limits.variables)), line=line)
            limits.require_so_far("non_zeros", self._non_zeros, line=line)
        limits.require_so_far("variables", self._variables.count(limits.variables, final=True), line=line)

    def _parts(self, text: str) -> Iterator[tuple[str, Lines]]:
        """Runs of lines, each with its section."""
        section, headings = "", 0
        for block in text_blocks(text, _LINE_END):
            lines, start = _lines(block), 0
            for k, heading in self._headings_in(lines):
                if k > start:
                    yield section, lines.where(slice(start, k))
                start, section, headings = k + 1, heading, headings + 1
                if section == "ENDATA" or headings > MAX_HEADINGS:
                    return
            if start < len(lines.first):
                yield section, lines.where(slice(start, None))

    def _headings_in(self, lines: Lines) -> list[tuple[int, str]]:
        """A heading stands alone or before a comment, or is a QSECTION with its row."""
        second = lines.words.block.padded.take(lines.words.starts.take(lines.first + 1, mode="clip"))
        short = np.flatnonzero((lines.width < 3) | _COMMENT.take(second))
        words = lines.words[lines.first[short]]
        found = ((int(short[k]), words.text(k).upper()) for k in self._may_head.among(words))
        return [
            (k, word)
            for k, word in found
            if word in self._sections and (lines.width[k] != 2 or _COMMENT[second[k]] or word == "QSECTION")
        ]

    def _count_rows(self, lines: Lines) -> None:
        kinds, names = lines.word(0).initials(), lines.word(1)
        keys, is_constraint = names.keys(), _CONSTRAINT.take(kinds)
        names[is_constraint].require_short(self._limits)
        self._rows += int(np.count_nonzero(is_constraint))
        self._free_rows.update(keys[~is_constraint].tolist())
        self._slots[keys[is_constraint] >> self._shift] |= CONSTRAINT_ROW
        self._slots[keys[~is_constraint] >> self._shift] |= FREE_ROW
        self._spaced_names |= not _COMMENT.take(lines.where(lines.width > 2).word(2).initials()).all()

    def _count_columns(self, lines: Lines) -> None:
        is_entry = _NUMBER.take(lines.word(2).initials())
        if not is_entry.all():  # a marker, or a name with a space
            lines = lines.where(is_entry)
        wide = lines.where(lines.width > 4)
        wide = wide.where(~_COMMENT.take(wide.word(3).initials()))
        rows = np.concatenate((lines.word(1).keys(), wide.word(3).keys()))
        slots = self._slots.take((rows >> self._shift).view(np.int64))
        if not slots.all():
            self._spaced_names = True
            return
        self._non_zeros += len(rows) - sum(map(self._free_rows.__contains__, rows[slots >= FREE_ROW].tolist()))
        names = lines.word(0)
        names.require_short(self._limits)
        self._variables.add(names.keys())
