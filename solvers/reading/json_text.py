"""JSON bodies: telling them from files, and parsing them within the limits."""

from __future__ import annotations

import gc
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, NoReturn

import orjson

from solvers.core.errors import InvalidInput, Unreadable, pointer_to, shown
from solvers.core.limits import Limits
from solvers.core.readers import JsonLimit
from solvers.reading.json_sizes import JsonSizes
from solvers.reading.text import BLOCK

# A table's first heading may be in square brackets, so a list must go on as JSON does.
_OPENING = re.compile(r'\s*+(?:\{|\[\s*+(?:[\[\]{"\d-]|null|true|false|\Z))')
_ADVICE = (
    (r"-?(NaN|Infinity)", " JSON has no NaN or Infinity; null forbids an arc or lifts a bound."),
    (r"'", " JSON strings take double quotes."),
    (r"True|False|None", " JSON spells these true, false and null."),
    (r"/[/*]|#", " JSON has no comments."),
)


def parse_json(
    text: str, limits: Limits, declared: Sequence[JsonLimit], vet_options: Callable[[Any], None] | None = None
) -> Any | None:
    """The value that `text` holds, or None if it is not meant as JSON.

    `vet_options` is shown the field `options` of a large document, so that it can refuse them before the parsing.
    """
    if not _OPENING.match(text):
        return None
    sizes = JsonSizes(text, limits, declared)
    if vet_options and len(text) > BLOCK:
        vet_options(sizes.small_object("options"))
    try:
        with without_collecting():
            document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        rest = error.doc[error.pos : error.pos + 20]
        advice = next((advice for start, advice in _ADVICE if re.match(start, rest)), "")
        raise Unreadable(f"The JSON is broken: {error.msg}.{advice}", line=error.lineno, column=error.colno) from None
    if _count_fields(document, sizes.objects) != sizes.fields:
        _raise_at_repeated_field(text)
    return document


@contextmanager
def without_collecting() -> Iterator[None]:
    """A document has no cycles, and looking for them among its new objects takes longer than the parsing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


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


def _raise_at_repeated_field(text: str) -> None:
    """A parser keeps only the last of two fields with one name, which would drop the first in silence."""
    pending: list[tuple[str, Any]] = [("", json.loads(text, object_pairs_hook=_Fields, parse_int=float))]
    while pending:
        pointer, value = pending.pop()
        if isinstance(value, _Fields) and len(dict(value)) < len(value):
            _raise_repeated(pointer, value)
        steps = value if isinstance(value, _Fields) else enumerate(value)
        pending += [(pointer_to(pointer, step), inner) for step, inner in steps if isinstance(inner, list)]


def _raise_repeated(pointer: str, fields: _Fields) -> NoReturn:
    name = Counter(name for name, _ in fields).most_common(1)[0][0]
    raise InvalidInput(f"The field {shown(name)} is given more than once.", pointer_to(pointer, name))
