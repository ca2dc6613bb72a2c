"""A few columns of a delimited text, without splitting its rows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from solvers.core.values import Indices
from solvers.formats.census.skim import Skimmed, Skimming
from solvers.formats.census.spans import WIDEST_WINDOW, WINDOW, Block, Mask, Spans, byte_set

_QUOTE, _LINE_END = b'"\n'
_PADDING = byte_set(b' \t"')


def skim_text(text: str, separator: str, columns: Sequence[int]) -> Skimming:
    if not separator.isascii():
        return 1
    start, line, size = 0, 1, WINDOW
    while start < len(text):
        piece = text[start : start + size] + "\n" * (start + size >= len(text))
        block = Block((piece.replace("\t", " ") if separator == " " else piece).encode(), line)
        marks, lines = _marks(block, separator)
        if not len(lines):
            if size >= WIDEST_WINDOW or start + size >= len(text):
                return line
            size *= 4
            continue
        ends = np.flatnonzero(block.codes.take(marks) == _LINE_END)
        yield Skimmed(line + lines, [_trimmed(block, *bounds) for bounds in _bounds(marks, ends, columns)])
        used = int(marks[ends[-1]]) + 1
        start, line = start + (used if piece.isascii() else len(block.data[:used].decode())), block.line_at(used)
    return None


def _marks(block: Block, separator: str) -> tuple[Indices, Indices]:
    """The separators and line ends outside quotes, and how many lines come before each whole row."""
    codes = block.codes
    line_ends, separators = codes == _LINE_END, codes == ord(separator)
    if separator == " ":  # a run of spaces is one separator, and none at the start of a line
        separators &= ~np.concatenate(([True], (separators | line_ends)[:-1]))
    if b'"' not in block.data:
        return np.flatnonzero(separators | line_ends), np.arange(np.count_nonzero(line_ends))
    outside = ~_in_quotes(block, separator)
    lasts = np.flatnonzero(outside.compress(line_ends))
    return np.flatnonzero((separators | line_ends) & outside), np.concatenate(([0], lasts + 1))[:-1]


def _in_quotes(block: Block, separator: str) -> Mask:
    """Only a quote at the start of a cell opens one: in 12°30'15"N it is text."""
    toggles = block.codes == _QUOTE
    before = np.flatnonzero(toggles)[0::2] - 1  # -1 is in the block's padding, which stands for its start
    starts_cell = byte_set(f"\0\n{separator}".encode())
    unspaced = before if separator == " " else block.skip(before, byte_set(b" "), -1)
    if not (starts_cell.take(block.padded.take(unspaced)) | (block.padded.take(before) == _QUOTE)).all():
        mark = re.escape(separator)
        quoted = re.finditer(rf'(?<![^\n{mark}]) *+"(?:[^"]++|"")*+(")?'.encode(), block.data[:-8])
        toggles = np.zeros(len(toggles), bool)
        toggles[[at for cell in quoted for at in (cell.start(), cell.start(1)) if at >= 0]] = True
    return np.logical_xor.accumulate(toggles)


def _bounds(marks: Indices, ends: Indices, columns: Sequence[int]) -> Iterator[tuple[Indices, Indices]]:
    """Where each row's cell starts and stops, column by column. `ends` are the marks that end rows."""
    firsts, width = np.concatenate(([0], ends[:-1] + 1)), int(ends[0]) + 1
    after = np.concatenate(([0], marks[: ends[-1]] + 1))
    is_even = bool((ends - firsts == width - 1).all())
    for at in columns:
        if is_even and at < width:
            yield after[at::width].copy(), marks[at : len(after) : width].copy()
        else:
            closing = np.minimum(firsts + at, ends)
            stops = marks.take(closing)
            yield np.where(firsts + at > ends, stops, after.take(closing)), stops


def _trimmed(block: Block, starts: Indices, stops: Indices) -> Spans:
    """Without the quotes and spaces around each."""
    if any(each in block.data for each in b' \t"'):
        starts = np.minimum(block.skip(starts, _PADDING), stops)
        stops = np.maximum(block.skip(stops - 1, _PADDING, -1) + 1, starts)
    return Spans(block, starts, stops)
