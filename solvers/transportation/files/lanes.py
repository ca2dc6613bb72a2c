"""A list of lanes: from, to, cost and capacity, by name."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from solvers.core.errors import near_miss, shown
from solvers.core.values import Indices
from solvers.reading.numbers import first_repeat
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.counts import last_rows
from solvers.reading.tables.headings import folded, may_be_total
from solvers.reading.tables.records import Header, Records, Table
from solvers.reading.tables.sheet import MAX_NOTES
from solvers.reading.tables.totals import without_totals
from solvers.reading.text import lines
from solvers.transportation.files.amounts import (
    SIDES,
    Side,
    read_sides,
    require_few_amounts,
    require_sense,
    transportation_problem,
)
from solvers.transportation.files.headings import fit
from solvers.transportation.files.network import NetworkTables
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import RouteArrays, TransportationProblem

_PUNCTUATION = re.compile(r"\W++")
_END_AMOUNTS = (("from", "supply"), ("to", "demand"))


def lanes_header(table: Table) -> Header | None:
    return table.header(("from", "to", "cost"), ("capacity",))


def read_lanes(header: Header, amounts: Sequence[Header]) -> TransportationProblem | NetworkProblem:
    """Supply and demand come from tables of their own, or else from two more columns of this one."""
    if not amounts:
        header = header.table.header(("from", "to", "cost", "supply", "demand"), ("capacity",)) or header
    if len(costs := header.found["cost"]) > 1:  # a column of text, such as Rate type, holds no cost
        rows = header.table.sheet.head_under(header.row.line)
        header.found["cost"] = [at for at in costs if any(looks_numeric(row.cell(at)) for row in rows)] or costs
    tables = NetworkTables(header, amounts)
    _require_clear_headings(tables.lanes)
    if tables.is_evident and (network := tables.read()):
        return network
    require_few_amounts(amounts)
    if header.require_within("cells") > header.table.reading.limits.cities and "supply" in header.found:
        _require_few_places(header)
    records = without_totals(header.records("cells", optional=("cost", "capacity", "supply", "demand")))
    if _may_pass_goods_on(records, amounts) and (network := tables.read()):
        return network
    if "supply" in records.numbers:
        sources, sinks = _side_in_lanes(records, "supply", "from"), _side_in_lanes(records, "demand", "to")
    else:
        sources, sinks = read_sides(amounts)
    source, sink = _ends(records, "from", sources), _ends(records, "to", sinks)
    if repeat := first_repeat(source * len(sinks.names) + sink):
        raise records.fault(f"This lane is already on line {records.lines[repeat[0]]}.", repeat[1], "from")
    cost, capacity = records.numbers["cost"], records.numbers.get("capacity")
    if capacity is not None:
        records.require(~(capacity < 0), "capacity", "A capacity cannot be negative.")
    if closed := np.count_nonzero(np.isnan(cost)):
        header.table.warn_of_gaps(f"Lanes with no cost are closed; there are {closed:,}.", header.row.line)
    routes = RouteArrays(source, sink, cost, capacity)
    return transportation_problem(header.table.reading, sources, sinks, routes=routes)


def _may_pass_goods_on(records: Records, amounts: Sequence[Header]) -> bool:
    """Whether a name without a lane to itself stands at both ends of lanes."""
    if sum("index" in header.found for header in amounts) > 1:
        return False  # each table numbers its places by codes of its own
    senders, receivers = records.texts["from"], records.texts["to"]
    both_ends = set(map(folded, set(senders))) & set(map(folded, set(receivers)))
    return bool(both_ends and both_ends - {folded(a) for a, b in zip(senders, receivers, strict=True) if a == b})


def _require_few_places(header: Header) -> None:
    """Collecting the names alone is several times quicker than reading the lanes."""
    sheet, limits = header.table.sheet, header.table.reading.limits
    sides = [(set[str](), header.found[end][0], header.found[role][0]) for end, role in _END_AMOUNTS]
    rows = csv.reader(islice(lines(sheet.text or ""), header.row.line, None), delimiter=sheet.separator or ",")
    totals = sum(any(map(may_be_total, row.cells)) for row in islice(last_rows(sheet), 2 * MAX_NOTES))
    with suppress(csv.Error):  # reading reports it
        for row in rows:
            for names, at, amount in sides:
                if len(row) > at and len(row) > amount and row[amount][:1].isdigit():
                    names.add(row[at].strip().lower())
                    if len(names) - totals > limits.cities:
                        limits.require_so_far("cities", len(names) - totals, file=sheet.file or None)


def _require_clear_headings(header: Header) -> None:
    sheet, row = header.table.sheet, header.row
    used = {at for columns in header.found.values() for at in columns}
    unused = {at: heading for at, heading in enumerate(row.cells[:100]) if at not in used}
    for at, heading in unused.items() if "capacity" not in header.found else ():
        if slip := near_miss(heading, ["capacity"]):
            detail = f"Unknown column {shown(heading)}.{slip} Rename it, or set columns to capacity={at + 1}."
            raise sheet.fault(detail, row.line, at, parameter="columns")
    cost = min((columns[0] for role, columns in header.found.items() if role.startswith("cost")), default=None)
    if cost is None:
        return
    require_sense(header.table, row, cost)
    below = sheet.head_under(row.line)
    others = [at for at in unused if fit(unused[at], "cost") and any(looks_numeric(each.cell(at)) for each in below)]
    if others and "cost" not in header.table.chosen:
        header.table.reading.warn(
            f"The cost is {shown(row.cell(cost))} alone. "
            f"To use {shown(row.cell(others[0]))} instead, set columns to cost={others[0] + 1}."
        )
    for at in (header.found[role][0] for role in SIDES if role in header.found and role not in header.table.chosen):
        if at > cost + 2 and not row.cell(at - 2) and row.cell(at - 1) and at - 1 not in used:
            detail = "A second table stands beside the lanes. Give supply and demand a sheet or a file each."
            raise sheet.fault(detail, row.line, at - 1)


def _side_in_lanes(records: Records, role: str, end: str) -> Side:
    """Each place's amount stands on one of its lanes, or is repeated on several."""
    amounts: dict[str, float] = {}
    spellings: dict[str, str] = {}  # the first of each name, by its letters and digits
    for k, (name, amount) in enumerate(zip(records.texts[end], records.numbers[role].tolist(), strict=True)):
        if amount < 0:
            raise records.fault("An amount cannot be negative.", k, role)
        if name and amount >= 0 and name not in amounts:
            first = spellings.setdefault(_PUNCTUATION.sub("", folded(name)), name)
            if first != name and amounts[first] == amount:
                is_same = folded(first) == folded(name)
                count = "one place" if is_same else f"two places, each with that {role}"
                records.table.reading.warn(f"{shown(first)} and {shown(name)} were read as {count}.")
                name = first if is_same else name
        if name and amount >= 0 and amounts.setdefault(name, amount) != amount:
            raise records.fault(f"An earlier row gives {shown(name)} a {role} of {amounts[name]:.15g}.", k, role)
    return Side(role, list(amounts), np.array(list(amounts.values())))


def _ends(records: Records, end: str, side: Side) -> Indices:
    names = records.texts[end]
    indices = {name: side.index(name) for name in dict.fromkeys(names)}
    for name, index in indices.items():
        if index is None:
            raise records.fault(side.unknown(name), names.index(name), end)
    return np.fromiter(map(indices.__getitem__, names), np.int64, len(names))
