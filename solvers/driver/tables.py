"""Choosing the main table among sheets and files, by what each problem type makes of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solvers.core.errors import InvalidInput, Unreadable, shown, some_of
from solvers.core.problem import Problem
from solvers.core.readers import Format, Reading, SeveralInstances
from solvers.driver.formats import Match, column_roles, formats, table_readers
from solvers.driver.registry import KINDS
from solvers.reading.tables.headings import parse_columns
from solvers.reading.tables.layout import Layout
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.unrecognised import unrecognised


def read_tables(sheets: Sequence[Sheet], reading: Reading) -> tuple[Format, Problem[Any]]:
    """The format of the main table, and the instance."""
    sheets = [sheet for sheet in sheets if sheet.head]
    if not sheets:
        raise Unreadable("The table is empty.")
    parse_columns(reading.peek("columns"), column_roles())
    kind, layout = _main_layout(sheets, reading)
    Match(kind, layout.format).require_kind(reading.kind)
    used = [table.sheet for table in (layout.table, *layout.supporting)]
    reading.recognised = kind, layout.format
    reading.sheets = [*used, *(sheet for sheet in sheets if sheet not in used and not sheet.in_workbook)]
    _pass_over([sheet for sheet in sheets if sheet not in used], reading)
    return layout.format, layout.problem()


def _main_layout(sheets: list[Sheet], reading: Reading) -> tuple[str, Layout]:
    named = [sheet for sheet in sheets if sheet.is_named]
    if reading.peek("sheet") and not named and any(sheet.in_workbook for sheet in sheets):
        raise InvalidInput(f"The sheet {shown(reading.peek('sheet'))} is empty.", parameter="sheet")
    kinds = {each.kind for each in formats(reading.kind, reading.peek("format"))}
    readers = {kind: reader for kind, reader in table_readers().items() if kind in kinds}
    found = [(kind, layout) for kind, reader in readers.items() for layout in reader.find_layouts(sheets, reading)]
    best = {
        sheet: _best([each for each in found if each[1].table.sheet is sheet], reading) for sheet in named or sheets
    }
    mains = [each for each in best.values() if each and each[1].read]
    mains = [each for each in mains if each[0] == reading.kind] or mains
    mains = [each for each in mains if each[1].is_preferred] or mains
    if not mains:
        sheet = next((sheet for sheet, each in best.items() if each is None), sheets[0])
        raise unrecognised(sheet, reading, _expected(reading.kind), list(table_readers(reading.kind).values()))
    if len(mains) > 1:
        files, in_workbook = [layout.table.sheet.file for _, layout in mains], mains[0][1].table.sheet.in_workbook
        advice = "Set sheet to the one to read." if in_workbook else "Send one."
        detail = f"Several tables could be the instance: {some_of(files)}. {advice}"
        raise SeveralInstances(detail, parameter="sheet" if in_workbook else None)
    return mains[0]


def _best(found: list[tuple[str, Layout]], reading: Reading) -> tuple[str, Layout] | None:
    """Of one table's layouts. Where two types see the same format, the one that was asked for reads it."""
    best = max(found, key=lambda each: (each[1].evidence, each[0] == reading.kind, each[1].is_preferred), default=None)
    alike = (each for each in found if best and each[0] == reading.kind and each[1].format.name == best[1].format.name)
    return next(alike, best)


def _expected(kind: str | None) -> str:
    if kind:
        return KINDS[kind].readers.expected
    return f"JSON, or one of the formats {', '.join(dict.fromkeys(each.format.name for each in formats(None)))}"


def _pass_over(sheets: list[Sheet], reading: Reading) -> None:
    for sheet in sheets:
        if not sheet.in_workbook:
            advice = [reader.further_files for reader in table_readers().values() if reader.further_files]
            raise sheet.fault(" ".join(["This file is no part of the instance.", *advice]))
    if sheets:
        reading.warn(f"Sheets were not used: {some_of([sheet.titles[0] for sheet in sheets])}.")
