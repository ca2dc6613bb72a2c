"""A table as a problem type has recognised it, and reading it as an instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from solvers.core.options import Parameter
from solvers.core.problem import Problem
from solvers.core.readers import Evidence, Format
from solvers.reading.tables.delimited import SEPARATORS
from solvers.reading.tables.records import Table, require_chosen_used

DECIMAL = Parameter("decimal", "string", None, "The decimal mark.", choices=("point", "comma"))
TABLE_PARAMETERS = (
    DECIMAL,
    Parameter("separator", "string", None, "What separates cells.", choices=tuple(SEPARATORS)),
    Parameter("sheet", "string", None, "The workbook's sheet with the main table."),
    Parameter("columns", "string", None, "Each role's heading, number from 1, or none: name=Site,x=3,y=4,z=none."),
)


@dataclass(frozen=True)
class Layout:
    format: Format
    evidence: Evidence
    table: Table
    read: Callable[[], Problem[Any]] | None  # None for a table that only supports another
    supporting: Sequence[Table] = ()  # further tables that `read` uses
    doubt: str = ""  # a warning that another reading is possible
    is_preferred: bool = False  # to the other tables of its workbook

    def problem(self) -> Problem[Any]:
        assert self.read is not None
        reading, tables = self.table.reading, [self.table, *self.supporting]
        if self.doubt and not reading.peek("format"):
            reading.warn(self.doubt)
        for table in tables:
            if table.sheet.has_hidden_rows:
                reading.warn(f"The hidden rows of {table.sheet.file} were read too. To leave them out, delete them.")
        problem = self.read()
        marks = {table.numbers.mark for table in tables if table.numbers.mark}
        if any([table.numbers.settle(marks) for table in tables]):  # noqa: C419 (each table must settle)
            problem = self.read()
        if reading.parameter("columns") is not None:
            require_chosen_used(tables)
        return problem
