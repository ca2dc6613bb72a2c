"""Rows that add up the others. A place may be called Total, so the numbers decide."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import takewhile

import numpy as np

from solvers.core.errors import shown
from solvers.core.values import Floats
from solvers.reading.tables.headings import is_total, may_be_total
from solvers.reading.tables.records import Records

TOLERANCE = 1e-3  # relative; a total is rounded

_SUBTOTAL = re.compile(r"(?:.* |sub)?total", re.IGNORECASE)


def adds_up(totals: Floats, terms: Floats) -> bool:
    """Whether each total that is given is the sum or the mean of the terms."""
    whole = np.nansum(terms)
    wanted = np.array([whole, whole / max(len(terms), 1)])
    return bool(np.isclose(totals[~np.isnan(totals), None], wanted, TOLERANCE).any(axis=1).all())


def count_totals(labelled: int, columns: Collection[Floats]) -> int:
    """How many of the last rows are totals, of those that are `labelled` so."""
    for count in range(labelled, 0, -1):
        if all(len(each) > count and adds_up(each[-count:], each[:-count]) for each in columns):
            return count
    return 0


def without_totals(records: Records) -> Records:
    table, columns = records.table, [records.columns[role] for role in records.texts]
    labels = [[row.filled[0], *map(row.cell, columns)] for row in reversed(records.last_rows)]
    labelled = list(takewhile(lambda row: any(map(may_be_total, row)), labels))
    count = count_totals(len(labelled), records.numbers.values())
    if not count and len(labels) > 1 and "" in labels[0] and any(map(is_total, labels[0][1:])):
        count = 1
    end = len(records.lines) - count
    for line in records.lines[end:]:
        table.reading.warn(f"The total on {table.sheet.place(line)} was passed over.")
    texts = {role: column[:end] for role, column in records.texts.items()}
    for names in texts.values():
        if "total" in "".join(names).lower() and (name := next(filter(_SUBTOTAL.fullmatch, names), None)):
            place = table.sheet.place(records.lines[names.index(name)])
            table.reading.warn(f"{shown(name)} on {place} was read as a place. If it is a total, remove it.")
    numbers = {role: column[:end] for role, column in records.numbers.items()}
    return replace(records, lines=records.lines[:end], texts=texts, numbers=numbers, last_rows=())
