"""Reading one or more files as an instance."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from solvers.core import values
from solvers.core.errors import InvalidInput, Unreadable
from solvers.core.limits import Limits
from solvers.core.problem import Problem
from solvers.driver.documents import create_problem
from solvers.driver.registry import KINDS
from solvers.formats.geojson import is_geojson, read_geojson
from solvers.formats.hints import FORMATS, Reading, faults_in, require_kind
from solvers.formats.json_text import json_document
from solvers.formats.lp import read_lp
from solvers.formats.mps import read_mps
from solvers.formats.qubo import read_edge_list, read_qbsolv
from solvers.formats.recognition import text_format
from solvers.formats.tables.delimited import delimited_sheet
from solvers.formats.tables.layouts import read_tables
from solvers.formats.tables.sheet import Sheet
from solvers.formats.tables.workbook import workbook_sheets
from solvers.formats.tsplib import read_tsplib
from solvers.formats.upload import ZIP_MAGIC, Upload, decoded, too_large_unzipped, unzipped

MAX_FILES = 3  # costs, supply and demand

_TEXT_READERS: dict[str, Callable[[str, Reading], Problem[Any]]] = {
    "tsplib": read_tsplib, "mps": read_mps, "lp": read_lp, "qubo": read_qbsolv,
    "gset": read_edge_list, "orlib": read_edge_list,
}  # fmt: skip


def read_file(path: str | PathLike[str], kind: str | None = None, **hints: Any) -> Problem[Any]:
    """Read an instance from a file in any format, plain or gzipped, within the default limits.

    `kind` is "tsp", "transportation" or "integer"; without it the content decides. `hints` are those of `HINTS`.
    Raises `InvalidInput`, whose faults name the line and column.
    """
    path, limits = Path(path), Limits()
    limits.require("body_bytes", path.stat().st_size, file=path.name)
    return read_instance([Upload(path.read_bytes(), path.name)], kind, hints, limits)


def read_instance(
    uploads: Sequence[Upload], kind: str | None, hints: Mapping[str, Any], limits: Limits, document: Any = None
) -> Problem[Any]:
    """Read an instance from one file, or from tables of lanes, supply and demand.

    Raises `InvalidInput`, or its kinds `Unreadable` and `TooLarge`. A hint that the file has no use for is refused.
    A caller that has already parsed the one file as JSON passes that `document`.
    """
    if kind is not None:
        values.choice(kind, "", KINDS)
    if not 1 <= len(uploads) <= MAX_FILES:
        raise InvalidInput(f"Send one file, or up to {MAX_FILES} tables; found {len(uploads)}.")
    reading = Reading(hints, limits)
    if asked := reading.hint("format"):
        require_kind(asked, kind, parameter="format")
    sheets: list[Sheet] = []
    room = limits.body_bytes
    for upload in uploads:
        with faults_in(upload.name or upload.field, pointers=True):
            data = unzipped(upload.data, limits)
            if (room := room - len(data)) < 0:
                raise too_large_unzipped(limits)
            content = _read_upload(data, upload, kind, reading, len(uploads) == 1, document)
            if not isinstance(content, list):
                return _finished(*content, reading)
            sheets += content
    with faults_in(uploads[0].name if len(uploads) == 1 else ""):
        format, problem = read_tables(sheets, kind, reading)
        return _finished(FORMATS[format][1], problem, reading)


def _read_upload(
    data: bytes, upload: Upload, kind: str | None, reading: Reading, alone: bool, document: Any
) -> list[Sheet] | tuple[str, Problem[Any]]:
    """A file's tables; or, if it is in another format, what that is called and the instance."""
    asked = reading.hint("format")
    if data.startswith(ZIP_MAGIC):
        if asked in (*_TEXT_READERS, "geojson"):
            raise InvalidInput(f"This is a workbook or another archive, not {FORMATS[asked][1]}.", parameter="format")
        return workbook_sheets(data, upload, reading)
    if document is None:
        document = json_document(data, reading.limits, usual_names=reading.peek("columns") is None)
    if asked and (asked == "geojson") != is_geojson(document) and (asked == "geojson" or document is not None):
        raise InvalidInput(f"This is not {FORMATS[asked][1]}.", parameter="format")
    if document is not None:
        _require_alone(alone)
        return _read_document(document, kind, reading)
    text = decoded(data, reading.warnings, reading.hint("encoding"))
    if not text or text.isspace():
        raise Unreadable("The file is empty.")
    format = asked or text_format(text, kind)
    if "\n" not in text:
        raise Unreadable(
            "This is one line, in no format that Tourflow reads. "
            "With curl, send a file as --data-binary @FILE: curl -d drops its line ends."
        )
    if format not in _TEXT_READERS:
        return [delimited_sheet(text, upload, reading)]
    _require_alone(alone)
    require_kind(format, kind)
    called = FORMATS[format][1] if asked or format != "gset" else "a list of edges or entries"
    with faults_in(""):
        return called, _TEXT_READERS[format](text, reading)


def _require_alone(alone: bool) -> None:
    if not alone:
        raise InvalidInput("This file is a whole instance, so send it alone. Only tables come as several files.")


def _read_document(document: Any, kind: str | None, reading: Reading) -> tuple[str, Problem[Any]]:
    if is_geojson(document):
        require_kind("geojson", kind)
        return "GeoJSON", read_geojson(document, reading)
    problem = create_problem(document, kind, ["options"])
    if document.get("options"):
        reading.warn("The file's options are no part of the instance, and were not applied.")
    return "JSON", problem


def _finished(called: str, problem: Problem[Any], reading: Reading) -> Problem[Any]:
    reading.require_hints_used(called)
    with faults_in("", pointers=called == "JSON"):
        problem.require_within(reading.limits)
    return replace(problem, warnings=[*reading.warnings, *problem.warnings])
