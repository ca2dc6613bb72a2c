"""The nesting of a JSON body, and the lists, names and non-zeros in each of its fields."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from json import JSONDecoder
from typing import Any, NamedTuple

import numpy as np
import orjson

from solvers.core.errors import TooLarge
from solvers.core.limits import Limits
from solvers.core.values import Indices
from solvers.formats.census.spans import WINDOW, Block, Codes, Distinct, Mask, Spans, byte_set, mixed

MAX_FIELDS = 40  # that are told apart in a block; no instance has as many
MAX_KEYWORD_LENGTH = 20  # a longer string in a field of names is a name

_QUOTE, _COLON, _LIST, _OBJECT, _LIST_END = b'":[{]'
_DEPTH_STEP = byte_set(b"[{").astype(np.int8) - byte_set(b"]}")
_BEFORE_DIGIT, _DIGIT = byte_set(b" \t\r\n,-0."), byte_set(b"123456789")
_SPACE = byte_set(b" \t\r\n")
_GEOMETRY = ("features", "geometries", "geometry")
_TABLES = ("matrix", "costs", "capacities")
# The limit on the lists or objects in a field's list, and that on its numbers.
_MEMBERS = {
    **dict.fromkeys(("coordinates", "lat_lon", "source_points", "sink_points", *_TABLES, *_GEOMETRY), "cities"),
    "variables": "variables", "constraints": "variables", "routes": "cells",
}  # fmt: skip
_NUMBERS = {"supply": "cities", "demand": "cities", **dict.fromkeys(_TABLES, "cells")}
_NAMED = ("names", "source_names", "sink_names", "variables", "constraints")


class Part(NamedTuple):
    """What one block holds of one field of the outermost object: from its colon up to the next field's."""

    field: str
    offset: int  # of the block
    span: slice  # in the block
    marks: Codes  # the brackets and colons outside strings
    positions: Indices  # of each mark in the block
    depths: Indices  # after each mark
    strings: Spans  # without their quotes

    def count(self, mark: int) -> int:
        return int(np.count_nonzero(self.marks == mark))


def _blocks(data: bytes) -> Iterator[tuple[int, Spans, Indices, int]]:
    """Each block's offset, strings, marks and size. It ends after a bracket if it can, and never inside a string."""
    data = data.replace(b"\\\\", b"__").replace(b'\\"', b"__") if b"\\" in data else data
    start = 0
    while start < len(data):
        block = Block(data[start : start + WINDOW])
        codes, folded = block.codes, block.codes | 32  # square brackets become braces
        marks = np.flatnonzero((folded == ord("{")) | (folded == ord("}")) | (codes == _COLON) | (codes == _QUOTE))
        is_quote = codes.take(marks) == _QUOTE
        quotes, marks = marks.compress(is_quote), marks.compress(~(np.logical_xor.accumulate(is_quote) | is_quote))
        ends, end = marks.compress(folded.take(marks) == ord("}")), len(codes)
        if len(ends):
            end = ends[-1] + 1
        elif len(quotes) > 2 or (len(quotes) and quotes[0] > 0):
            end = quotes[(len(quotes) - 1) // 2 * 2]
        elif len(quotes) == 1:  # a string that is longer than a block
            end = data.find(b'"', start + 1) + 1 - start
            if end <= 0:
                return
            quotes = np.array([0, end - 1])
        quotes = quotes[: np.searchsorted(quotes, end)]
        yield start, Spans(block, quotes[0::2] + 1, quotes[1::2]), marks[: np.searchsorted(marks, end)], int(end)
        start += int(end)


def _parts(data: bytes) -> Iterator[Part]:
    field, depth = "", 0
    for offset, strings, positions, size in _blocks(data):
        marks = strings.block.codes.take(positions)
        depths = depth + np.cumsum(_DEPTH_STEP.take(marks), dtype=np.int64)
        depth = int(depths[-1]) if len(depths) else depth
        colons = np.flatnonzero((depths == 1) & (marks == _COLON))[:MAX_FIELDS]
        bounds = [0, *positions[colons].tolist(), size]
        cuts = zip(bounds, [0, *colons, len(marks)], np.searchsorted(strings.starts, bounds), strict=True)
        for k, ((start, first, first_string), (end, last, last_string)) in enumerate(pairwise(cuts)):
            if k:
                field = strings.text(first_string - 1) if first_string else ""
            some = slice(first, last)
            own = strings[first_string:last_string]
            yield Part(field, offset, slice(start, end), marks[some], positions[some], depths[some], own)


def _name_properties(part: Part) -> Spans:
    """The strings that GeoJSON features have as their property `name`."""
    strings = part.strings
    keys = np.flatnonzero(strings.heads()[:-1] == int.from_bytes(b"name", "little"))
    colons = np.searchsorted(part.positions, strings.ends[keys])
    follows = np.searchsorted(part.positions, strings.starts[keys + 1]) == colons + 1
    is_value = strings.block.padded.take(strings.block.skip(strings.starts[keys + 1] - 2, _SPACE, -1)) == _COLON
    keys, colons = keys[follows & is_value], colons[follows & is_value]
    return strings[keys[part.depths[colons] == 4] + 1]


class JsonCensus:
    """Parsed values take many times the space of their text, so they are counted first."""

    def __init__(self, data: bytes, limits: Limits, usual_names: bool) -> None:
        self._data, self._limits, self._usual_names = data, limits, usual_names
        self.objects = self.fields = self._lists = self._terms = 0
        self._spans: dict[str, slice] = {}  # of the outermost fields, each from its colon up to the next one's
        self._pairs = Distinct()

    def require_within(self) -> None:
        limits, data = self._limits, self._data
        field, members, numbers = "", 0, 0
        for part in _parts(data):
            if part.field != field:
                field, members, numbers = part.field, 0, 0
            limits.require_so_far("nesting", int(part.depths.max(initial=0)))
            self._tally(part)
            if field in _MEMBERS and len(data) > getattr(limits, _MEMBERS[field]):
                members += self._members(part)
                limits.require_so_far(_MEMBERS[field], members, f"/{field}")
            if field in _NUMBERS and len(data) > getattr(limits, _NUMBERS[field]):
                commas = np.count_nonzero(part.strings.block.codes[part.span] == ord(","))
                numbers += int(commas) + (0 in part.depths)
                limits.require_so_far(_NUMBERS[field], numbers, f"/{field}")
            if field in _NAMED:
                self._require_short_names(part, part.strings)
            elif field == "features" and self._usual_names:
                self._require_short_names(part, _name_properties(part))
            if field in ("constraints", "objective") and len(data) > limits.non_zeros:
                self._count_non_zeros(part)
                self._require_few_non_zeros(final=False)
        self._require_few_non_zeros(final=True)
        self._require_few_values()

    def small_object(self, field: str) -> dict[str, Any]:
        """The object in a field of the outermost one, if it is short and well formed."""
        span = self._spans.get(field, slice(0, 0))
        text = self._data[span][1:].decode(errors="replace").lstrip() if span.stop - span.start < WINDOW else ""
        with suppress(ValueError, RecursionError):
            if isinstance(value := JSONDecoder().raw_decode(text)[0], dict):
                return value
        return {}

    def _tally(self, part: Part) -> None:
        self.objects += part.count(_OBJECT)
        self.fields += part.count(_COLON)
        self._lists += part.count(_LIST)
        if len(self._spans) < MAX_FIELDS:
            start = self._spans[part.field].start if part.field in self._spans else part.offset + part.span.start
            self._spans[part.field] = slice(start, part.offset + part.span.stop)

    def _members(self, part: Part) -> int:
        if part.field not in _GEOMETRY:
            return int(np.count_nonzero((part.depths == 3) & ((part.marks | 32) == _OBJECT)))
        features = 0 if part.field == "geometry" else np.count_nonzero((part.depths == 3) & (part.marks == _OBJECT))
        if not self._has_only_multipoints:
            return int(features)
        further = (part.marks[1:] == _LIST) & (part.marks[:-1] == _LIST_END)  # each position after the first
        return int(features + np.count_nonzero(further))

    @cached_property
    def _has_only_multipoints(self) -> bool:
        return b'"MultiPoint"' in self._data and not (b'LineString"' in self._data or b'Polygon"' in self._data)

    def _require_short_names(self, part: Part, names: Spans) -> None:
        long = names[names.lengths() > max(self._limits.name_length, MAX_KEYWORD_LENGTH)]
        for start, end in zip(part.offset + long.starts, part.offset + long.ends, strict=True):
            with suppress(orjson.JSONDecodeError):
                name = orjson.loads(memoryview(self._data)[start - 1 : end + 1])
                self._limits.require("name_length", len(name), f"/{part.field}")

    def _count_non_zeros(self, part: Part) -> None:
        """As the problem counts them: without zeros, and a pair of variables once."""
        block, strings = part.strings.block, part.strings

        def non_zero(after: Indices) -> Mask:
            return _DIGIT.take(block.padded.take(block.skip(after + 1, _BEFORE_DIGIT)))

        if part.field == "constraints":
            colons = part.positions.compress((part.depths == 4) & (part.marks == _COLON))
            self._terms += int(np.count_nonzero(non_zero(colons)))
        else:
            first = np.searchsorted(strings.starts, part.positions.compress((part.depths == 4) & (part.marks == _LIST)))
            first = first[first + 1 < len(strings)]
            first = first[non_zero(strings.ends[first + 1])]
            one, other = strings[first].keys(), strings[first + 1].keys()
            self._pairs.add(mixed(np.minimum(one, other), np.maximum(one, other)))

    def _require_few_non_zeros(self, final: bool) -> None:
        pairs = self._pairs.count(self._limits.non_zeros - self._terms, final)
        self._limits.require_so_far("non_zeros", self._terms + pairs, "/constraints")

    def _require_few_values(self) -> None:
        """Whatever its fields are called, a body holds no more than the largest instance does."""
        data, limits = self._data, self._limits
        places = 5 * max(limits.cities, limits.variables) + 1_000  # points, names, amounts and a solution
        if len(data) <= places:
            return
        pairs = limits.non_zeros if "objective" in self._spans else 0
        if self._lists > pairs + places or self.objects > self.fields + places:
            raise TooLarge(limits.describe_excess("cities", max(self._lists, self.objects)))
        most = 2 * limits.cells + 3 * pairs + 2 * places
        if len(data) > 2 * most and (listed := data.count(b",") - self.fields) > most:
            raise TooLarge(limits.describe_excess("cells", listed))
