"""What the readers make of some files, as far as they get, for a person to look over before solving."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from solvers.core.errors import InvalidInput
from solvers.core.limits import Limits
from solvers.core.readers import Reading, SeveralInstances
from solvers.driver.files import OPTIONS_NOT_APPLIED, UnusedParameter, read_with, start_reading
from solvers.driver.formats import column_roles
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.grid import without_titles
from solvers.reading.tables.sheet import Row, Sheet
from solvers.reading.upload import Upload

MAX_TABLES = 6
MAX_ROWS = 5
MAX_COLUMNS = 40
MAX_CELL_LENGTH = 100
MAX_NAMES = 10_000


def preview(
    uploads: Sequence[Upload], kind: str | None, parameters: Mapping[str, Any], limits: Limits
) -> dict[str, Any]:
    """A fault in the files is part of the answer, and parameters that do not apply to them are passed over."""
    reading = Reading(limits, kind)
    outcome: dict[str, Any]
    try:
        reading = start_reading(kind, parameters, limits)
        problem = read_with(reading, uploads)
    except UnusedParameter:
        return preview(uploads, kind, {name: parameters[name] for name in parameters.keys() - reading.unused}, limits)
    except InvalidInput as error:
        outcome = {
            "warnings": reading.warnings,
            "errors": [fault.to_json() for fault in error.faults],
            "several_instances": isinstance(error, SeveralInstances),
        }
    else:
        names = getattr(problem, "names", None) if reading.applicable & {"start", "depot"} else None
        outcome = {
            "type": problem.kind,
            "sizes": problem.sizes(),
            "names": names if names and len(names) <= MAX_NAMES else None,
            "warnings": [each for each in problem.warnings if each != OPTIONS_NOT_APPLIED],  # a job applies them
        }
    return _findings(reading) | outcome


def _findings(reading: Reading) -> dict[str, Any]:
    kind, format = reading.recognised or (reading.kind, None)
    return {
        "type": kind,
        "format": format and {"name": format.name, "noun": format.noun},
        "sizes": None,
        "names": None,
        "tables": [_table(sheet) for sheet in reading.sheets[:MAX_TABLES] if sheet.head],
        "roles": column_roles(kind),
        "parameters": sorted(reading.applicable),
        "errors": [],
        "several_instances": False,
    }


def _table(sheet: Sheet) -> dict[str, Any]:
    headings = sheet.roles.headings if sheet.roles else _likely_headings(sheet)
    rows = sheet.head_under(headings.line)[:MAX_ROWS]
    width = min(MAX_COLUMNS, max(row.width for row in (headings, *rows)))

    def cells(row: Row) -> list[str]:
        return [row.cell(at)[:MAX_CELL_LENGTH] for at in range(width)]

    by_column = {at: role for role, at in sheet.roles.columns.items()} if sheet.roles else {}
    return {
        "file": sheet.file,
        "headings": cells(headings) if headings.filled else None,
        "rows": [cells(row) for row in rows],
        "roles": [by_column.get(at) for at in range(width)] if sheet.roles else None,
        "takes_columns": not sheet.roles or sheet.roles.can_be_chosen,
    }


def _likely_headings(sheet: Sheet) -> Row:
    first = (without_titles(sheet.head) or sheet.head)[0]
    return Row(first.line - 1, []) if any(map(looks_numeric, first.filled[:MAX_COLUMNS])) else first
