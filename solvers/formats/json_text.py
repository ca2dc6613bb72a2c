"""JSON bodies: telling them from files, and parsing them within the limits."""

from __future__ import annotations

import json
import re
from collections import Counter
from itertools import chain, islice
from typing import Any, NoReturn

import numpy as np
import orjson

from solvers.errors import InvalidInput, TooLarge, Unreadable, pointer_to, shown
from solvers.formats.upload import BLOCK, decoded, evident_encoding, unzipped
from solvers.limits import Limits

# A table's first heading may be in square brackets, so a list must go on as JSON does.
_OPENING = re.compile(rb'\s*+(?:\{|\[\s*+(?:[\[\]{"\d-]|null|true|false|\Z))')
_TABLE_FIELDS = (b"matrix", b"costs", b"capacities", b"coordinates", b"lat_lon", b"source_points", b"sink_points")
_TABLE = re.compile(rb'"(%b)"\s*+:\s*+\[' % b"|".join(_TABLE_FIELDS))
_LIST_LIMITS = {
    "supply": "cities", "demand": "cities", "routes": "cells", "variables": "variables", "constraints": "variables",
}  # fmt: skip
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}:"'))
_DEPTH_STEP = np.zeros(256, np.int8)
_DEPTH_STEP[list(b"[{")], _DEPTH_STEP[list(b"]}")] = 1, -1
_ADVICE = (
    (r"-?(NaN|Infinity)", " JSON has no NaN or Infinity; null forbids an arc or lifts a bound."),
    (r"'", " JSON strings take double quotes."),
    (r"True|False|None", " JSON spells these true, false and null."),
    (r"/[/*]|#", " JSON has no comments."),
)


def json_document(data: bytes, limits: Limits) -> Any | None:
    """The value that `data` holds as JSON, or None if it is not meant as JSON."""
    data = unzipped(data, limits)
    encoding = evident_encoding(data)
    if encoding:
        if not _OPENING.match(data[:BLOCK].decode(encoding, "ignore").lstrip("\ufeff").encode()):
            return None
        data = decoded(data, []).encode()
    if not _OPENING.match(data):
        return None
    marks = _structure(data, limits)
    if not data.isascii():
        data = decoded(data, []).encode()
    try:
        document = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        rest = error.doc[error.pos : error.pos + 20]
        advice = next((advice for start, advice in _ADVICE if re.match(start, rest)), "")
        raise Unreadable(f"The JSON is broken: {error.msg}.{advice}", line=error.lineno, column=error.colno) from None
    _require_short_lists(document, limits)
    if _count_fields(document, marks["{"]) != marks[":"]:
        _raise_at_repeated_field(data)
    return document


def _structure(data: bytes, limits: Limits) -> Counter[str]:
    """Count the brackets and colons outside strings, and refuse what would be too deep or too large to parse."""
    bare = data.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in data else data
    marks = np.frombuffer(bare.translate(None, _NOT_STRUCTURE), np.uint8)
    counts: Counter[str] = Counter()
    depth, in_string = 0, False
    for start in range(0, len(marks), BLOCK):
        block = marks[start : start + BLOCK]
        quoted = np.logical_xor.accumulate(block == ord('"')) ^ in_string
        in_string, block = bool(quoted[-1]), block[~quoted]
        depths = depth + np.cumsum(_DEPTH_STEP[block], dtype=np.int32)
        if len(block):
            limits.require("nesting", int(depths.max()))
            depth = int(depths[-1])
        counts.update({mark: int(np.count_nonzero(block == ord(mark))) for mark in "[{:"})
    _require_few_values(data, counts, limits)
    return counts


def _require_few_values(data: bytes, counts: Counter[str], limits: Limits) -> None:
    """Parsed values take many times the space of their text, so count them before parsing."""
    if len(data) <= 2 * min(limits.cities, limits.cells, limits.variables):
        return
    if counts["["] > limits.cities or len(data) > 2 * limits.cells:
        for table in islice(_TABLE.finditer(data), len(_TABLE_FIELDS)):
            end = data.find(b'"', table.end())  # numbers hold no quote, so the next field begins there
            span, pointer = (table.end(), len(data) if end < 0 else end), "/" + table[1].decode()
            limits.require("cities", data.count(b"[", *span), pointer)
            if table[1] in _TABLE_FIELDS[:3]:
                limits.require("cells", data.count(b",", *span) + int(end < 0), pointer)
    pairs = limits.non_zeros if b'"quadratic"' in data else 0
    places = 5 * max(limits.cities, limits.variables) + 1_000  # points, names, amounts and a solution
    if counts["["] > pairs + places or counts["{"] > counts[":"] + places:
        raise TooLarge(limits.describe_excess("cities", max(counts["["], counts["{"])))
    most = 2 * limits.cells + 3 * pairs + 2 * places
    if len(data) > 2 * most and (listed := data.count(b",") - counts[":"]) > most:
        raise TooLarge(limits.describe_excess("cells", listed))


def _require_short_lists(document: Any, limits: Limits) -> None:
    """Validating a list takes far longer than measuring it."""
    for name, limit in _LIST_LIMITS.items() if isinstance(document, dict) else ():
        if isinstance(document.get(name), list):
            limits.require(limit, len(document[name]), f"/{name}")


def _count_fields(document: Any, objects: int) -> int:
    """The fields of all objects. Going level by level, it ends before it reaches a matrix's numbers."""
    level, fields = [document], 0
    while level:
        found = [value for value in level if type(value) is dict]
        fields += sum(map(len, found))
        objects -= len(found)
        if objects <= 0:
            break
        lists = (value for value in level if type(value) is list and not {dict, list}.isdisjoint(map(type, value[:1])))
        inside = chain(chain.from_iterable(map(dict.values, found)), chain.from_iterable(lists))
        level = [value for value in inside if type(value) in (dict, list)]
    return fields


class _Fields(list[tuple[str, Any]]):
    """An object as its fields were written, repeats included."""


def _raise_at_repeated_field(data: bytes) -> None:
    """A parser keeps only the last of two fields with one name, which would drop the first in silence."""
    pending: list[tuple[str, Any]] = [("", json.loads(data, object_pairs_hook=_Fields, parse_int=float))]
    while pending:
        pointer, value = pending.pop()
        if isinstance(value, _Fields) and len(dict(value)) < len(value):
            _raise_repeated(pointer, value)
        steps = value if isinstance(value, _Fields) else enumerate(value)
        pending += [(pointer_to(pointer, step), inner) for step, inner in steps if isinstance(inner, list)]


def _raise_repeated(pointer: str, fields: _Fields) -> NoReturn:
    name = Counter(name for name, _ in fields).most_common(1)[0][0]
    raise InvalidInput(f"The field {shown(name)} is given more than once.", pointer_to(pointer, name))
