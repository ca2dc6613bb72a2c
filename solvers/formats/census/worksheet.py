"""A few columns of a worksheet, picked out of its XML as spreadsheets write it."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from operator import itemgetter
from typing import IO

import numpy as np

from solvers.core.values import Indices
from solvers.formats.census.skim import Skimmed, Skimming
from solvers.formats.census.spans import WIDEST_WINDOW, WINDOW, Spans, without_repeats

# After a cell's column: its row, its other attributes, and its saved value or its own string.
_CELL = (
    rb'([0-9]{1,7}+)"([^>]*+)(?<!/)>\s*+(?:<f[^>]*+(?<=/)>|<f[^>]*+>[^<]*+</f>)?\s*+'
    rb"(?:<v[^>]*+>([^<]*+)|<is>((?:[^<]++|<(?!/is>|c ))*+))"
)
_NOT_TEXT = re.compile(rb"<rPh(?:[^<]++|<(?!/rPh>|rPh))*+|<[^<>]*+>")


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def skim_worksheet(xml: IO[bytes], strings: Sequence[str], columns: Sequence[int]) -> Skimming:
    patterns = [re.compile(b'<c r="' + column_letters(at).encode() + _CELL) for at in columns]
    line, block = 1, xml.read(WINDOW)
    if b"<sheetData>" not in block:
        return line
    while block:
        more = xml.read(WINDOW * (1 + len(block) // WINDOW // 2))
        end = block.rfind(b"</row>") + 1 if more else len(block)
        rows, block = block[:end], block[end:] + more
        if len(block) > WIDEST_WINDOW or not _is_usual(rows):
            return line
        found = [pattern.findall(rows) for pattern in patterns]
        numbers = [np.fromstring(b" ".join(map(itemgetter(0), cells)), np.int64, sep=" ") for cells in found]
        lines = without_repeats(np.sort(np.concatenate(numbers)))
        if len(lines):
            places = (np.searchsorted(lines, each) for each in numbers)
            texts = (_texts(cells, strings) for cells in found)
            yield Skimmed(lines, [_spread(*each, len(lines)) for each in zip(texts, places, strict=True)])
            line = int(lines[-1]) + 1
    return None


def _is_usual(rows: bytes) -> bool:
    """Whether every cell gives its place first, and nothing is commented out or escaped."""
    is_placed = rows.count(b"</c>") <= rows.count(b'<c r="') == rows.count(b"<c ")
    return is_placed and b"<c>" not in rows and b"<!" not in rows


def _texts(cells: list[tuple[bytes, ...]], strings: Sequence[str]) -> Spans:
    texts = [
        strings[int(value)].strip().encode() if value and b't="s"' in attributes else value or _plain(own)
        for _, attributes, value, own in cells
    ]
    return Spans.of(texts)


def _plain(xml: bytes) -> bytes:
    text = _NOT_TEXT.sub(b"", xml).strip()
    return html.unescape(text.decode()).encode() if b"&" in text else text


def _spread(texts: Spans, places: Indices, rows: int) -> Spans:
    starts, ends = np.zeros((2, rows), np.int64)
    starts[places], ends[places] = texts.starts, texts.ends
    return Spans(texts.block, starts, ends)
