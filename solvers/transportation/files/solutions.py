"""Shipping plans that users bring as tables."""

from __future__ import annotations

from itertools import product
from typing import Any

from solvers.core.readers import Reading
from solvers.reading.tables.headings import COMMON, Role, Vocabulary
from solvers.reading.tables.records import Table
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.solutions import place_indices, read_settled, solution_records
from solvers.transportation.model.problem import TransportationProblem

EXPECTED = "a table with the columns from, to and amount"

_FLOW_HEADINGS = (
    ("from", "source", "origin"), ("to", "sink", "destination"), ("amount", "quantity", "qty", "flow", "units"),
)  # fmt: skip
_VOCABULARY = Vocabulary(**COMMON.roles, from_name=Role(is_text=True), to_name=Role(is_text=True))


def from_table(sheet: Sheet, problem: TransportationProblem, reading: Reading) -> dict[str, Any]:
    return read_settled(Table(sheet, reading, _VOCABULARY), lambda table: {"flows": _flows(table, problem)})


def _flows(table: Table, problem: TransportationProblem) -> list[dict[str, Any]]:
    plain = {"from": "from", "to": "to", "amount": "amount"}
    source, sink = {"from_name": "from_name"}, {"to_name": "to_name"}
    named = {"from": "from_name", "to": "to_name", "amount": "amount"}
    others = (dict(zip(plain, headings, strict=True)) for headings in product(*_FLOW_HEADINGS))
    layouts = (plain | source | sink, plain | source, plain | sink, plain, named, *others)
    records = solution_records(table, EXPECTED, *layouts, may_be_empty=True)
    sources = place_indices(records, "from", "source", problem.shape[0], problem.source_names)
    sinks = place_indices(records, "to", "sink", problem.shape[1], problem.sink_names)
    flows = zip(sources, sinks, records.numbers["amount"].tolist(), strict=True)
    return [{"from": i, "to": j, "amount": amount} for i, j, amount in flows]
