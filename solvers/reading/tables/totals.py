"""Rows that add up the others. A place may be called Total, so the numbers decide."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from solvers.core.errors import shown
from solvers.core.values import Floats
from solvers.reading.tables.headings import is_total, may_be_total
from solvers.reading.tables.records import Records

TOLERANCE = 1e-3  # relative; a total is rounded
MEAN_TOLERANCE = 0.01  # of the terms' spread, under a label that does not say mean: all of a town is near its mean

_SUBTOTAL = re.compile(r"(?:.* |sub)?total", re.IGNORECASE)
_QUALIFIERS = r"(?:\W++(?:of|all|the|stops?|points?|positions?|locations?|values?|costs?|supply|demand))*+\W*+(?:\(.*)?"
_MEAN = re.compile(rf"(?:average|mean){_QUALIFIERS}", re.IGNORECASE)
_ALL = re.compile(r"all|grand total|gesamt", re.IGNORECASE)  # a pivot table's margin, whatever it aggregates


def adds_up(total: float, terms: Floats, label: str) -> bool:
    """Whether a number is missing, or the sum of the terms, or their mean under a label that may stand for one."""
    terms = terms[~np.isnan(terms)]
    if np.isnan(total) or np.isclose(total, terms.sum(), TOLERANCE):
        return True
    if not len(terms) or not np.isclose(total, terms.mean(), TOLERANCE):
        return False
    is_central = abs(total - terms.mean()) <= MEAN_TOLERANCE * np.ptp(terms)
    return bool(_MEAN.fullmatch(label) or (_ALL.fullmatch(label) and is_central))


def count_totals(labels: Sequence[str], columns: Collection[Floats]) -> int:
    """How many of the last rows are totals, of those that have these labels."""
    for count in range(len(labels), 0, -1):
        last = range(-count, 0)
        if all(len(each) > count and adds_up(each[k], each[:-count], labels[k]) for each in columns for k in last):
            return count + count_totals(labels[:-count], [each[:-count] for each in columns])
    return 0


def without_totals(records: Records) -> Records:
    table, columns = records.table, [records.columns[role] for role in records.texts]
    labels = [[row.filled[0], *map(row.cell, columns)] for row in reversed(records.last_rows)]
    labelled = list(takewhile(bool, (next(filter(may_be_total, row), "") for row in labels)))[::-1]
    count = count_totals(labelled, records.numbers.values())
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
    if labelled and not count and count_totals(["mean"], records.numbers.values()):
        place = table.sheet.place(records.lines[-1])
        table.reading.warn(f"{shown(labelled[-1])} on {place} was read as a place. If it is a total, remove it.")
    numbers = {role: column[:end] for role, column in records.numbers.items()}
    return replace(records, lines=records.lines[:end], texts=texts, numbers=numbers, last_rows=())
