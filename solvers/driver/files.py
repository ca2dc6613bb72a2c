"""Instances and solutions from files, recognised by their content. docs/files.md describes each format.

The API process runs the readers, so they import no numba and run no solver.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from solvers.core import values
from solvers.core.errors import InvalidInput, Unreadable, shown
from solvers.core.limits import Limits
from solvers.core.problem import Problem
from solvers.core.readers import JsonFormat, Reading, SeveralInstances, TextFormat, faults_in
from solvers.driver.arrays import npz_document
from solvers.driver.documents import create_problem
from solvers.driver.formats import Match, file_parameters, formats, json_format, table_readers, text_format
from solvers.driver.options import require_options_within
from solvers.driver.registry import KINDS
from solvers.driver.tables import read_tables
from solvers.reading.json_text import parse_json
from solvers.reading.npz import is_npz
from solvers.reading.tables.delimited import delimited_sheet
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.workbook import workbook_sheets
from solvers.reading.text import decoded
from solvers.reading.upload import ZIP_MAGIC, Upload, too_large_unzipped, unzipped

OPTIONS_NOT_APPLIED = "The file's options are no part of the instance, and were not applied."

Vet = Callable[[Any], None]  # is shown a large body's `options`, so that it can refuse them before the parsing


class JsonBody(dict[str, Any]):
    """An object in Tourflow's own JSON, not yet validated."""

    warnings: Sequence[str] = ()  # from decoding it


class UnusedParameter(InvalidInput):
    """A parameter does not apply to the file."""


def read_file(path: str | PathLike[str], kind: str | None = None, **parameters: Any) -> Problem[Any]:
    """Read an instance from a file in any format, plain or gzipped, within the default limits.

    `kind` names a problem type; without it the content decides. `parameters` are those of `file_parameters`.
    Raises `InvalidInput`, whose faults name the line and column.
    """
    path, limits = Path(path), Limits()
    limits.require("body_bytes", path.stat().st_size, file=path.name)
    return read_instance([Upload(path.read_bytes(), path.name)], kind, parameters, limits)


def read_instance(
    uploads: Sequence[Upload], kind: str | None, parameters: Mapping[str, Any], limits: Limits
) -> Problem[Any]:
    """Read an instance from one file, or from several tables.

    Raises `InvalidInput`, or its kinds `Unreadable` and `TooLarge`. A parameter that does not apply is refused.
    """
    return read_with(start_reading(kind, parameters, limits), uploads)


def read_with(reading: Reading, uploads: Sequence[Upload]) -> Problem[Any]:
    content = _read(uploads, reading)
    if isinstance(content, Problem):
        return content
    with faults_in(uploads[0].name or uploads[0].field):
        problem = create_problem(content, reading.kind, ["options"])
        if content.get("options"):
            reading.warn(OPTIONS_NOT_APPLIED)
        return _finished(problem, "JSON", reading, keeps_pointers=True)


def read_input(
    uploads: Sequence[Upload], kind: str | None, parameters: Mapping[str, Any], limits: Limits
) -> Problem[Any] | JsonBody:
    """Like `read_instance`, but Tourflow's own JSON is only parsed: a request holds more than its instance."""
    if all(not each.data or each.data.isspace() for each in uploads):
        raise Unreadable("The body is empty. Send an instance as JSON, or a file: curl --data-binary @FILE.")
    reading = start_reading(kind, parameters, limits)
    content = _read(uploads, reading, partial(require_options_within, limits=limits))
    if reading.unused:
        name = min(reading.unused)
        raise InvalidInput(f"{name} applies to files. With a JSON instance, say it in the body.", parameter=name)
    return content


def json_document(data: bytes, limits: Limits, vet_options: Vet | None = None, *, file: str = "") -> Any | None:
    """The value that `data` holds as JSON, or None if it is not meant as JSON. Faults name `file`."""
    with faults_in(file):
        return _parse_json(decoded(unzipped(data, limits), Reading(limits)), limits, vet_options)


def read_solution_file(upload: Upload, problem: Problem[Any], limits: Limits) -> dict[str, Any]:
    """The file as a `solution` object for `problem`. Raises `InvalidInput` on its form, not on its feasibility."""
    reader, reading = KINDS[problem.kind].readers.solutions, Reading(limits, problem.kind)
    expected = "Expected a solution object" + (f", or {reader.expected}." if reader else " in JSON.")
    with faults_in(upload.name or upload.field):
        data = unzipped(upload.data, limits)
        if reader and data.startswith(ZIP_MAGIC):
            sheets = [sheet for sheet in workbook_sheets(data, upload, reading) if sheet.head]
            if len(sheets) != 1:
                raise InvalidInput(f"A solution's workbook has one sheet in use; this has {len(sheets)}.")
            return reader.from_table(sheets[0], problem, reading)
        text = decoded(data, reading)
        if not text or text.isspace():
            raise Unreadable("The solution file is empty.")
        if (document := _parse_json(text, limits)) is not None:
            for key in ("result", "solution"):  # a whole job will do
                document = document.get(key, document) if isinstance(document, dict) else document
            if not isinstance(document, dict) or json_format(document, problem.kind):
                raise InvalidInput(f"This JSON holds no solution. {expected}")
            return document
        if reader is None:
            raise Unreadable(expected)
        solution = reader.from_text(text, problem, reading)
        return solution or reader.from_table(delimited_sheet(text, upload, reading), problem, reading)


def start_reading(kind: str | None, parameters: Mapping[str, Any], limits: Limits) -> Reading:
    if kind is not None:
        values.choice(kind, "", KINDS)
    reading = Reading(limits, kind, parameters, file_parameters())
    if asked := reading.peek("format"):
        matches = list(formats(kind, asked))
        matches[0].require_kind(kind, parameter="format")
        reading.kind = matches[0].kind if len(matches) == 1 else kind
    return reading


def _parse_json(text: str, limits: Limits, vet_options: Vet | None = None) -> Any | None:
    declared = dict.fromkeys(each for kind in KINDS.values() for each in kind.readers.json_limits)
    return parse_json(text, limits, list(declared), vet_options)


def _read(uploads: Sequence[Upload], reading: Reading, vet_options: Vet | None = None) -> Problem[Any] | JsonBody:
    most = max((reader.max_files for reader in table_readers().values()), default=1)
    if not 1 <= len(uploads) <= most:
        raise InvalidInput(f"Send one file, or up to {most} tables; found {len(uploads)}.")
    room = reading.limits.body_bytes
    for upload in uploads:
        with faults_in(upload.name or upload.field):
            data = unzipped(upload.data, reading.limits)
            if (room := room - len(data)) < 0:
                raise too_large_unzipped(reading.limits)
            content = _read_upload(replace(upload, data=data), reading, len(uploads) == 1, vet_options)
        if not isinstance(content, list):
            return content
        reading.sheets += content
    with faults_in(uploads[0].name if len(uploads) == 1 else ""), reading.without_pointers():
        reading.parameter("format")
        format, problem = read_tables(reading.sheets, reading)
        return _finished(problem, format.noun, reading)


def _read_upload(
    upload: Upload, reading: Reading, alone: bool, vet_options: Vet | None
) -> list[Sheet] | Problem[Any] | JsonBody:
    """A file's tables, or what it holds in another format."""
    asked = next(formats(reading.kind, reading.peek("format"))) if reading.peek("format") else None
    if is_npz(upload.data) and not asked:
        _require_alone(alone)
        parse = partial(json_document, limits=reading.limits, vet_options=vet_options)
        return JsonBody(npz_document(upload.data, reading, parse))
    if upload.data.startswith(ZIP_MAGIC):
        if asked and isinstance(asked.format, TextFormat | JsonFormat):
            raise InvalidInput(f"This is a workbook or another archive, not {asked.format.noun}.", parameter="format")
        return workbook_sheets(upload.data, upload, reading)
    text = decoded(upload.data, reading)
    if not text or text.isspace():
        raise Unreadable("The file is empty.")
    for each in formats(reading.kind):
        if isinstance(each.format, JsonFormat):
            each.format.vet(text, reading)
    document = _parse_json(text, reading.limits, vet_options)
    if document is not None or (asked and isinstance(asked.format, JsonFormat)):
        del text
        _require_alone(alone)
        return _read_document(document, asked, reading)
    match = asked or text_format(text, reading)
    if "\n" not in text and not (match and text.lstrip().startswith("<")):
        raise Unreadable(
            "This is one line, in no format that Tourflow reads. "
            "With curl, send a file as --data-binary @FILE: curl -d drops its line ends."
        )
    if not (match and isinstance(match.format, TextFormat)):
        return [delimited_sheet(text, upload, reading)]
    _require_alone(alone)
    _recognise(match, reading)
    with reading.without_pointers():
        return _finished(match.format.read(text, reading), match.format.noun, reading)


def _recognise(match: Match, reading: Reading) -> None:
    match.require_kind(reading.kind)
    reading.parameter("format")
    reading.recognised = match


def _require_alone(alone: bool) -> None:
    if not alone:
        raise SeveralInstances("This file is a whole instance, so send it alone. Only tables come as several files.")


def _read_document(document: Any, asked: Match | None, reading: Reading) -> Problem[Any] | JsonBody:
    match = asked or json_format(document, reading.kind)
    if match is None or (isinstance(document, list) and not asked and reading.kind not in (None, match.kind)):
        if not isinstance(document, dict):
            hint = f" If it is {match.format.noun}, post it to /v1/{match.kind}." if match else ""
            raise InvalidInput(f"Expected an object with an instance's fields, found {shown(document)}.{hint}", "")
        body = JsonBody(document)
        body.warnings = reading.warnings
        return body
    if not (isinstance(match.format, JsonFormat) and match.format.recognise(document)):
        raise InvalidInput(f"This is not {match.format.noun}.", parameter="format")
    _recognise(match, reading)
    return _finished(match.format.read(document, reading), match.format.noun, reading)


def _finished(problem: Problem[Any], noun: str, reading: Reading, keeps_pointers: bool = False) -> Problem[Any]:
    if reading.unused:
        name = min(reading.unused)
        raise UnusedParameter(f"{name} does not apply to this file, which was read as {noun}.", parameter=name)
    with nullcontext() if keeps_pointers else reading.without_pointers():
        problem.require_within(reading.limits)
    return replace(problem, warnings=[*reading.warnings, *problem.warnings])
