"""Shipping plans that users bring as tables."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

from solvers.core.readers import Reading
from solvers.reading.tables.headings import COMMON, Role, Vocabulary
from solvers.reading.tables.records import Table
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.solutions import place_indices, read_settled, solution_records
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import TransportationProblem

EXPECTED = "a table with the columns from, to and amount"

_FLOW_HEADINGS = (
    ("from", "source", "origin"), ("to", "sink", "destination"), ("amount", "quantity", "qty", "flow", "units"),
)  # fmt: skip
_VOCABULARY = Vocabulary(
    **COMMON.roles, from_name=Role(is_text=True), to_name=Role(is_text=True), product=Role(is_text=True)
)


def from_table(sheet: Sheet, problem: TransportationProblem | NetworkProblem, reading: Reading) -> dict[str, Any]:
    return read_settled(Table(sheet, reading, _VOCABULARY), lambda table: {"flows": _flows(table, problem)})


def _flows(table: Table, problem: TransportationProblem | NetworkProblem) -> list[dict[str, Any]]:
    plain = {"from": "from", "to": "to", "amount": "amount"}
    source, sink = {"from_name": "from_name"}, {"to_name": "to_name"}
    named = {"from": "from_name", "to": "to_name", "amount": "amount"}
    others = (dict(zip(plain, headings, strict=True)) for headings in product(*_FLOW_HEADINGS))
    layouts = (plain | source | sink, plain | source, plain | sink, plain, named, *others)
    if isinstance(problem, NetworkProblem):
        return _network_flows(table, problem, layouts)
    records = solution_records(table, EXPECTED, *layouts, may_be_empty=True)
    sources = place_indices(records, "from", "source", problem.shape[0], problem.source_names)
    sinks = place_indices(records, "to", "sink", problem.shape[1], problem.sink_names)
    flows = zip(sources, sinks, records.numbers["amount"].tolist(), strict=True)
    return [{"from": i, "to": j, "amount": amount} for i, j, amount in flows]


def _network_flows(table: Table, network: NetworkProblem, layouts: Sequence[dict[str, str]]) -> list[dict[str, Any]]:
    """The column lane tells parallel lanes apart."""
    products = {"product": "product"} if network.products else {}
    wider = (layout | lane | products for lane in ({"lane": "lane"}, {}) for layout in layouts)
    records = solution_records(table, EXPECTED + " and product" * bool(products), *wider, may_be_empty=True)
    names = [name or "" for name in network.names or ()]
    columns: dict[str, list[Any]] = {role: numbers.tolist() for role, numbers in records.numbers.items()}
    columns |= {end: place_indices(records, end, "node", network.n, names) for end in ("from", "to")}
    if network.products:
        indices = place_indices(records, "product", "product", len(network.products), network.products)
        columns["product"] = [network.products[p] for p in indices]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
