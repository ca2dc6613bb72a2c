"""Distances as a list of pairs of cities."""

from __future__ import annotations

from itertools import chain, islice

import numpy as np

from solvers.reading.numbers import first_repeat
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.counts import last_rows
from solvers.reading.tables.headings import folded
from solvers.reading.tables.records import Header
from solvers.tsp.files.distances import forbidding_gaps
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

SAMPLE_ROWS = 50_000


def read_pairs(header: Header) -> TspProblem:
    """Rows of from, to and distance. If no pair is listed both ways, each holds for both."""
    table = header.table
    _require_few_cities(header)
    header.require_within("cells")
    records = header.records("cells", optional=("cost",))
    index: dict[str, int] = {}
    names: list[str] = []
    ends = np.empty((len(records.lines), 2), np.int64)
    for k, pair in enumerate(zip(records.texts["from"], records.texts["to"], strict=True)):
        for side, name in enumerate(pair):
            if name not in index:
                if not name:
                    raise records.fault("Expected a city, found an empty cell.", k, ("from", "to")[side])
                index[name] = index.setdefault(folded(name), len(names))
                if index[name] == len(names):
                    names.append(name)
                    table.reading.limits.require("cells", len(names) ** 2, line=records.lines[k])
            ends[k, side] = index[name]
    (tails, heads), n = ends.T, len(names)
    if repeat := first_repeat(tails * n + heads):
        raise records.fault(f"This pair is already on line {records.lines[repeat[0]]}.", repeat[1], "from")
    matrix = np.full((n, n), np.nan)
    both_ways = np.isin(heads * n + tails, tails * n + heads)[tails != heads]
    if both_ways.any() and not both_ways.all():
        table.reading.warn(
            f"Some pairs are listed both ways, so the other {np.count_nonzero(~both_ways):,} hold one way only."
        )
    if not both_ways.any():
        table.reading.warn("No pair is listed both ways, so distances are the same in both directions.")
        matrix[heads, tails] = records.numbers["cost"]
    matrix[tails, heads] = records.numbers["cost"]
    np.fill_diagonal(matrix, 0.0)
    return tsp_problem(table.reading, matrix=forbidding_gaps(table, matrix, header.row.line), names=names)


def _require_few_cities(header: Header) -> None:
    """Among the first and the last rows. In a list of all pairs, these name every city."""
    sheet, limits = header.table.sheet, header.table.reading.limits
    if sheet.text and len(sheet.text) > limits.cells // 10:
        start, end, cost = (header.found[role][0] for role in ("from", "to", "cost"))
        rows = chain(islice(sheet.rows(), SAMPLE_ROWS), last_rows(sheet))
        names = {row.cell(at) for row in rows if row.cell(end) and looks_numeric(row.cell(cost)) for at in (start, end)}
        limits.require_so_far("cells", len(set(map(folded, names))) ** 2, file=sheet.file or None)
