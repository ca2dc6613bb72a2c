"""What the problem types declare of their files, and which format a text or a JSON document is in."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from solvers.core.errors import InvalidInput, Unreadable
from solvers.core.options import Parameter
from solvers.core.readers import Evidence, Format, JsonFormat, Reading, TableReader, TextFormat
from solvers.driver.registry import KINDS
from solvers.reading.text import ENCODING, SAMPLE

_NO_INSTANCE = (
    (re.compile(r"\A\s*+<[?!a-zA-Z]"), "XML or HTML. Was a web page saved in place of the file?"),
    (re.compile(r'\A(?:\s*+(?://|#).*+)*+\s*+\{\s*+"'), "JSON after a comment. Remove that."),
    (re.compile(r"\Aversion https://git-lfs"), "a Git LFS pointer, not the file that it stands for."),
)


class Match(NamedTuple):
    """A format, and a problem type that reads it."""

    kind: str
    format: Format

    def require_kind(self, kind: str | None, **place: Any) -> None:
        if kind not in (None, self.kind):
            detail = f"This is {self.format.noun}, so its problem type is {self.kind}, not {kind}."
            raise InvalidInput(f"{detail} Post it to /v1/{self.kind}.", **place)


def file_parameters(kind: str | None = None) -> tuple[Parameter, ...]:
    """The parameters that settle what a file leaves open: those of one problem type, or of all."""
    merged: dict[str, Parameter] = {}
    for name in [kind] if kind else KINDS:
        readers = KINDS[name].readers
        names = tuple(each.name for each in readers.formats)
        format = Parameter("format", "string", None, "The file's format, where its content cannot tell.", choices=names)
        for each in (*([format] if names else []), ENCODING, *readers.parameters):
            first = merged.get(each.name, each)
            choices = tuple(dict.fromkeys((*first.choices, *each.choices)))
            merged[each.name] = replace(first, choices=choices, problems=(*first.problems, name))
    if columns := merged.get("columns"):
        description = f"{columns.description} The roles are {', '.join(column_roles(kind))}."
        merged["columns"] = replace(columns, description=description)
    return tuple(merged.values())


def table_readers(kind: str | None = None) -> dict[str, TableReader]:
    return {name: each.readers.tables for name, each in KINDS.items() if each.readers.tables and kind in (None, name)}


def column_roles(kind: str | None = None) -> list[str]:
    return list(dict.fromkeys(role for reader in table_readers(kind).values() for role in reader.roles))


def formats(kind: str | None, name: str | None = None) -> Iterator[Match]:
    """All formats, or those of one name. Those of `kind` come first."""
    for each in sorted(KINDS, key=lambda each: each != kind):
        yield from (Match(each, format) for format in KINDS[each].readers.formats if name in (None, format.name))


def json_format(document: Any, kind: str | None) -> Match | None:
    """None for Tourflow's own JSON."""
    dialects = (
        each for each in formats(kind) if isinstance(each.format, JsonFormat) and each.format.recognise(document)
    )
    return next(dialects, None)


def text_format(text: str, reading: Reading) -> Match | None:
    """None for what can only be a table."""
    best, evidence = None, Evidence.NONE
    for each in formats(reading.kind):
        if isinstance(each.format, TextFormat) and (found := each.format.recognise(text, reading)) > evidence:
            best, evidence = each, found
    if evidence < Evidence.STRUCTURE:
        for sign, what in (*_NO_INSTANCE, *(each for kind in KINDS.values() for each in kind.readers.unsupported)):
            if sign.search(text[:SAMPLE]):
                raise Unreadable(f"This is {what}")
    return best
