"""The size of a JSON text, from its brackets. Parsed values take many times the space, so the limits come first."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from json import JSONDecoder
from typing import Any

import numpy as np

from solvers.core.errors import TooLarge
from solvers.core.limits import Limits
from solvers.core.readers import JsonLimit
from solvers.reading.text import BLOCK, ascii_codes

MAX_FIELDS = 40  # of the outermost object that are told apart; no instance has as many
MAX_KEYWORD_LENGTH = 20  # a string this short may be a keyword, and not a name

_QUOTE, _COLON, _LIST, _OBJECT, _OBJECT_END = b'":[{}'
_FIELD_NAME = re.compile(r'"(\w++)"\s*+\Z')
_ZERO = re.compile(r":\s*+-?+0(?:\.0*+)?+(?![.\d])")


@dataclass
class FieldSize:
    """What a field of the outermost object holds at least."""

    name: str
    start: int  # of its value in the text
    members: int = 0  # lists and objects directly in it
    values: int = 0  # in a list, or in a list of lists
    terms: int = 0  # fields of its members' own objects, unless they are 0
    longest_string: int = 0


class JsonSizes:
    """Raises `TooLarge` as soon as a count passes its limit."""

    def __init__(self, text: str, limits: Limits, declared: Sequence[JsonLimit]) -> None:
        self.objects = self.fields = self._lists = self._depth = 0
        self._text, self._limits, self._declared = text, limits, declared
        self._sizes, self._in_string = [FieldSize("", 0)], False
        unescaped = text.replace("\\\\", "__").replace('\\"', "__") if "\\" in text else text
        for offset in range(0, len(text), BLOCK):
            self._count(unescaped[offset : offset + BLOCK], offset)
        self._require_few_values()

    def small_object(self, field: str) -> dict[str, Any]:
        """The object in a field of the outermost one, if it is short and well formed."""
        with suppress(StopIteration, ValueError, RecursionError):
            start = next(size.start for size in self._sizes if size.name == field)
            if isinstance(value := JSONDecoder().raw_decode(self._text[start : start + BLOCK].lstrip())[0], dict):
                return value
        return {}

    def _count(self, block: str, offset: int) -> None:
        codes = ascii_codes(block)
        braces = codes | 32  # square brackets become braces
        at = np.flatnonzero((braces == _OBJECT) | (braces == _OBJECT_END) | (codes == _COLON) | (codes == _QUOTE))
        is_quote = codes.take(at) == _QUOTE
        quotes = at.compress(is_quote)[int(self._in_string) :]
        at = at.compress(~((np.logical_xor.accumulate(is_quote) ^ self._in_string) | is_quote))
        self._in_string ^= bool(np.count_nonzero(is_quote) % 2)
        marks = codes.take(at)
        opens, colons = (marks | 32) == _OBJECT, marks == _COLON
        depths = self._depth + np.cumsum(2 * opens + colons - 1)
        self._depth = int(depths[-1]) if len(at) else self._depth
        self._limits.require_so_far("nesting", int(depths.max(initial=0)))
        self.objects += int(np.count_nonzero(marks == _OBJECT))
        self._lists += int(np.count_nonzero(marks == _LIST))
        self.fields += int(np.count_nonzero(colons))

        outermost = at[colons & (depths == 1)][:MAX_FIELDS].tolist() if len(self._sizes) < MAX_FIELDS else []
        members, terms, ends = at[opens & (depths == 3)], at[colons & (depths == 4)], at[depths == 0]
        for k, (start, stop) in enumerate(pairwise([0, *outermost, len(block)])):
            if k:
                name = _FIELD_NAME.search(self._text, max(offset + start - 100, 0), offset + start)
                self._sizes.append(FieldSize(name[1] if name else "", offset + start + 1))
            size = self._sizes[-1]
            for _, measure, limit in (each for each in self._declared if each.field == size.name):
                if len(self._text) <= getattr(self._limits, limit) or len(self._sizes) >= MAX_FIELDS:
                    continue
                if measure == "members":
                    size.members += len(_between(members, start, stop))
                elif measure == "values":  # a comma or the outermost brace follows each
                    size.values += int(np.count_nonzero(codes[start:stop] == ord(",")))
                    size.values += len(_between(ends, start, stop))
                elif measure == "terms":
                    size.terms += _count_non_zeros(block, codes, _between(terms, start, stop))
                else:
                    size.longest_string = self._longest(offset + _between(quotes, start, stop))
                self._limits.require_so_far(limit, getattr(size, measure), f"/{size.name}")

    def _longest(self, quotes: np.ndarray) -> int:
        """Of the strings that may be too long. An escape is one character."""
        starts, ends = quotes[:-1:2], quotes[1::2]
        long = np.flatnonzero(ends - starts > max(self._limits.name_length, MAX_KEYWORD_LENGTH) + 1)
        with suppress(ValueError):
            return max(len(JSONDecoder().decode(self._text[starts[k] : ends[k] + 1])) for k in long)
        return 0

    def _require_few_values(self) -> None:
        """Whatever its fields are called, a body holds no more than the largest instance does."""
        limits, names = self._limits, {size.name for size in self._sizes}
        places = 5 * max(limits.cities, limits.variables) + 1_000  # points, names, amounts and a solution
        terms = limits.non_zeros * any(each.limit == "non_zeros" and each.field in names for each in self._declared)
        if self._lists > terms + places or self.objects > self.fields + places:
            raise TooLarge(limits.describe_excess("cities", max(self._lists, self.objects)))
        most = 2 * limits.cells + 3 * terms + 2 * places
        if len(self._text) > 2 * most and (listed := self._text.count(",") - self.fields) > most:
            raise TooLarge(limits.describe_excess("cells", listed))


def _count_non_zeros(block: str, codes: np.ndarray, colons: np.ndarray) -> int:
    doubtful = colons[codes.take(colons + 1, mode="clip") - ord("1") > 8]  # no digit from 1 to 9 follows at once
    zeros = [zero.start() for zero in _ZERO.finditer(block)] if len(doubtful) else []
    return len(colons) - int(np.count_nonzero(np.isin(doubtful, zeros)))


def _between(positions: np.ndarray, start: int, stop: int) -> np.ndarray:
    return positions[slice(*np.searchsorted(positions, (start, stop)))]
