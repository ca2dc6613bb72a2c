"""Numbers in text files: one at a time, and in long runs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from solvers.core.errors import InvalidInput, shown
from solvers.core.values import MAX_MAGNITUDE, Floats, Indices
from solvers.reading.text import blocks, line_at

_SPACE = re.compile(r"\s")
_WORD = re.compile(r"\S+")
_SPELLINGS = str.maketrans({"d": "e", "D": "e", "\N{MINUS SIGN}": "-"})  # Fortran writes 1.0D3


def number_or_none(word: str) -> float | None:
    """The value of a word, which may be infinite, or None if it is not a number."""
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.translate(_SPELLINGS))
        except ValueError:
            return None
    return None if math.isnan(value) or "_" in word else value


def finite(word: str, line: int, column: int | None = None) -> float:
    value = number_or_none(word)
    if value is None:
        raise InvalidInput(f"Expected a number, found {shown(word)}.", line=line, column=column)
    if abs(value) > MAX_MAGNITUDE:
        detail = f"Expected a finite number of size {MAX_MAGNITUDE:g} or less, found {shown(word)}."
        raise InvalidInput(detail, line=line, column=column)
    return value


def count(word: str, what: str, line: int) -> int:
    """A size that a file declares."""
    value = number_or_none(word)
    if value is None or value < 0 or not value.is_integer():
        raise InvalidInput(f"Expected {what} as a whole number, found {shown(word)}.", line=line)
    return int(value)


def plain_floats(words: list[str]) -> Floats | None:
    """The quick way for many words: None unless each is a finite number as Python writes it."""
    try:
        numbers = np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        return None
    return numbers if (np.abs(numbers) <= MAX_MAGNITUDE).all() and "_" not in "".join(words) else None


class NumberRun:
    """The numbers of a text, wherever its lines break. `first_line` is where the text begins in its file.

    Reading stops soon after `most` numbers, so a caller can tell that there are too many.
    """

    def __init__(self, text: str, first_line: int, most: int) -> None:
        self._text, self._first_line = text, first_line
        parts, self._size = [np.empty(0)], 0
        for _, block in self._blocks():
            words = block.split()
            numbers = plain_floats(words)
            parts.append(self._one_by_one(words) if numbers is None else numbers)
            self._size += len(words)
            if self._size > most:
                break
        self.values: Floats = np.concatenate(parts)

    def __len__(self) -> int:
        return self._size

    def fault(self, index: int, detail: str) -> InvalidInput:
        """An error at the number with this index, or at the last line if there is no such number."""
        for start, block in self._blocks():
            words = len(block.split())
            if index < words:
                offset = start + next(islice(_WORD.finditer(block), index, None)).start()
                column = offset - self._text.rfind("\n", 0, offset)
                return InvalidInput(detail, line=self._line(offset), column=column)
            index -= words
        return InvalidInput(detail, line=self._line(len(self._text.rstrip())))

    def require_rows_of(self, width: int, wanted: str) -> None:
        """Raise at the first line that has numbers, but not `width` of them."""
        uneven = re.compile(rf"^(?![^\S\n]*+(?:(?:\S++[^\S\n]*+){{{width}}})?$)", re.MULTILINE).search(self._text)
        if uneven:
            found = self._text[uneven.start() : uneven.start() + 100].partition("\n")[0].strip()
            raise InvalidInput(f"Expected {wanted}; found {shown(found)}.", line=self._line(uneven.start()))

    def whole(self, positions: Indices, lowest: int, highest: int, what: str) -> Indices:
        """The numbers at `positions`, each of which must be whole and within the range."""
        picked = self.values[positions]
        wrong = (picked != np.rint(picked)) | (picked < lowest) | (picked > highest)
        if wrong.any():
            at = int(positions[wrong].min())
            raise self.fault(at, f"Expected {what} from {lowest} to {highest}, found {self.values[at]:.15g}.")
        return picked.astype(np.int64)

    def _line(self, offset: int) -> int:
        return self._first_line + line_at(self._text, offset) - 1

    def _blocks(self) -> Iterator[tuple[int, str]]:
        start = 0
        for block in blocks(self._text, _SPACE):
            yield start, block
            start += len(block)

    def _one_by_one(self, words: list[str]) -> Floats:
        numbers = np.empty(len(words))
        for k, word in enumerate(words):
            try:
                numbers[k] = finite(word, 0)
            except InvalidInput as error:
                raise self.fault(self._size + k, error.faults[0].detail) from None
        return numbers


def first_repeat(keys: Indices | Floats) -> tuple[int, int] | None:
    """The positions of the earliest key that occurs again: where it first stood, and where it recurs."""
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    if len(repeats) == 0:
        return None
    earliest = repeats[np.argmin(order[repeats + 1])]
    return int(order[earliest]), int(order[earliest + 1])
