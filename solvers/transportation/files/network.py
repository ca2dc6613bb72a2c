"""A list of lanes as a network: with nodes that pass goods on, minimums, fixed costs or products."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown, some_of
from solvers.core.values import Indices
from solvers.reading.tables.headings import folded
from solvers.reading.tables.records import Header, Records
from solvers.reading.tables.totals import without_totals
from solvers.transportation.files.amounts import SIDES, drop_side_roles
from solvers.transportation.files.network_columns import (
    LANE_ROLES,
    NODE_ROLES,
    PRODUCT_MARK,
    products_in_headings,
    with_roles,
)
from solvers.transportation.files.network_nodes import BY_PRODUCT, Nodes, Products, gather
from solvers.transportation.model.graph import Mask
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.network.request import Columns, require_few_pairs

_END_FIELDS = {"from": ("supply", "supply_cost"), "to": ("demand", "shortage_cost")}


class NetworkTables:
    """The lanes, and the tables of nodes. Without those, the lanes give their ends' amounts."""

    def __init__(self, lanes: Header, nodes: Sequence[Header]) -> None:
        self._named = products_in_headings(nodes or [lanes])
        drop_side_roles(nodes)
        self._nodes = [with_roles(header, (*NODE_ROLES, *SIDES, "capacity"), self._named) for header in nodes]
        self.lanes = with_roles(lanes, (*LANE_ROLES, "cost", "capacity", *(() if nodes else BY_PRODUCT)), self._named)
        if nodes and not self._named and not any("product" in header.found for header in self._nodes):
            self.lanes.found.pop("product", None)  # only a remark, as no amount is of a product
        self._reading = lanes.table.reading

    @property
    def is_evident(self) -> bool:
        """Whether the caller or the headings say that this is a network."""
        roles = {role for header in (self.lanes, *self._nodes) for role in header.found}
        asked = self._reading.peek("format") == "network"
        return asked or bool(self._named) or not roles.isdisjoint((*LANE_ROLES, *NODE_ROLES))

    def read(self) -> NetworkProblem | None:
        """None if nothing marks it as a network, and no goods pass through a node."""
        for header in (header for header in self._nodes if "name" not in header.found):
            raise header.table.sheet.fault("A table of nodes needs a column of names.", header.row.line or 1)
        tables, lanes = [_records(header, "cities") for header in self._nodes], _records(self.lanes, "cells")
        in_rows = (name for records in tables or [lanes] for name in records.texts.get("product", ()))
        products = Products([*self._named, *in_rows])
        rows = sum(len(each.lines) for each in (lanes, *tables) if "product" not in each.texts)
        pairs = len(set(zip(lanes.texts["from"], lanes.texts["to"], strict=True))) if products.names else 0
        require_few_pairs(products.names, max(rows, pairs, *(len(set(each.texts["name"])) for each in tables)))
        nodes = Nodes(products)
        for header, records in zip(self._nodes, tables, strict=True):
            nodes.add_table(records, header.row.cell(records.columns["supply"]) if "supply" in records.columns else "")
        listed = len(nodes.names)
        tail, head = nodes.indices(lanes, "from"), nodes.indices(lanes, "to")
        for ends, fields in zip((tail, head), _END_FIELDS.values(), strict=True) if not tables else ():
            nodes.add_fields(lanes, ends, fields)
        sends, receives = (np.bincount(ends, minlength=len(nodes.names)) > 0 for ends in (tail, head))
        columns = nodes.columns(receives)
        towns = self._towns(columns, tail, head, sends & receives)
        if not self.is_evident and (towns == sends & receives).all():
            return None
        self._require_amounts(columns)
        self._warn_of_slips(columns, sends & ~receives)
        if tables:
            self._require_known(lanes, nodes.names, listed, tail, head, sends & receives)
        lane_fields = _lane_fields(lanes, products, _with_plants(columns, towns)[tail], head)
        return NetworkProblem.create(
            nodes=columns,
            lanes=lane_fields,
            products=products.names or None,
            sense=self._reading.parameter("sense") or "min",
            allow_shortage=bool(self._reading.parameter("allow_shortage")),
        )

    def _towns(self, nodes: Columns, tail: Indices, head: Indices, both_ends: Mask) -> Mask:
        """The names that stand for a plant and a market, between which nothing passes but by a lane."""
        local = np.bincount(tail[tail == head], minlength=len(both_ends)) > 0
        makes, uses = ((nodes[role] > 0).any(axis=1) for role in SIDES)
        has_both = makes | uses if local.any() else makes & uses  # among towns with own lanes, one may have a 0
        if self._reading.peek("format") == "network" or not (local | has_both)[both_ends].all():
            return local
        if names := [nodes["name"][i] for i in np.flatnonzero(both_ends & ~local)]:
            self._reading.warn(
                f"Each of {some_of(names)} was read as a plant and a market, and passes nothing on. "
                "To let goods pass through them, set format to network."
            )
        return both_ends

    def _require_amounts(self, nodes: Columns) -> None:
        for role in SIDES:
            if np.isnan(nodes[role]).all():
                raise InvalidInput(f"The {role} is missing. Add a sheet or a file with the columns name and {role}.")

    def _warn_of_slips(self, nodes: Columns, only_sends: Mask) -> None:
        names, first = nodes["name"], dict[str, str]()
        if idle := [names[i] for i in np.flatnonzero(only_sends & np.isnan(nodes["supply"]).all(axis=1))]:
            self._reading.warn(f"Lanes leave {some_of(idle)}, but no number gives a supply there and none leads there.")
        for name in names:
            if (other := first.setdefault(folded(name).strip(" .,;:"), name)) != name:
                self._reading.warn(f"{shown(other)} and {shown(name)} were read as two places.")

    def _require_known(
        self, lanes: Records, names: list[str], listed: int, tail: Indices, head: Indices, both_ends: Mask
    ) -> None:
        """A depot needs no row in a table of nodes, but a name that only sends or only receives is a slip."""
        for node in (np.flatnonzero(~both_ends[listed:])[:1] + listed).tolist():
            end, ends = ("from", tail) if node in tail else ("to", head)
            slip = near_miss(names[node], (name for name in names if name != names[node]))
            raise lanes.fault(f"{shown(names[node])} is in no table of nodes.{slip}", int((ends == node).argmax()), end)
        if names[listed:]:
            self._reading.warn(f"{some_of(names[listed:])} only pass goods on, as no table of nodes has them.")


def _records(header: Header, limit: str) -> Records:
    header.require_within(limit)
    return without_totals(header.records(limit, optional=header.found))


def _with_plants(nodes: Columns, towns: Mask) -> Indices:
    """Move the towns' supplies to nodes of their own. Returns the node from which each name's lanes now leave."""
    split, count = np.flatnonzero(towns), len(towns)
    nodes["name"] = nodes["name"] + [f"{nodes['name'][i]} (plant)" for i in split]
    for field in nodes.keys() - {"name"}:
        column = nodes[field] = np.concatenate([nodes[field], nodes[field][split]])
        cleared = slice(count, None) if field in ("demand", "shortage_cost", "single_source") else split
        column[cleared] = False if field == "single_source" else np.nan
    senders = np.arange(count)
    senders[split] = np.arange(count, count + len(split))
    return senders


def _lane_fields(records: Records, products: Products, tail: Indices, head: Indices) -> Columns:
    lane = _lanes_of_rows(tail, head, products.of_rows(records)) if "product" in records.texts else np.arange(len(tail))
    first = np.unique(lane, return_index=True)[1]
    fields, everything = Columns({"from": tail[first], "to": head[first]}), np.full(len(lane), -1)
    for field in records.numbers.keys() & {"capacity", "minimum", "fixed_cost"}:
        fields[field] = np.full(len(first), np.nan)
        gather(fields[field][:, None], records, field, lane, everything, "lane")
    if {"minimum", "capacity"} <= fields.keys():
        records.require(~(fields["minimum"] > fields["capacity"])[lane], "minimum", "The minimum passes the capacity.")
    if not (costs := list(products.columns(records, "cost"))):
        return fields
    common, own = np.full((2, len(first), products.width), np.nan)
    for role, product in costs:
        gather(own if PRODUCT_MARK in role else common, records, role, lane, product, "lane")
    fields["cost"] = np.where(np.isnan(own), common, own)
    closed = np.isnan(fields["cost"]).all(axis=1)
    if "minimum" in fields:
        records.require(~(closed & (fields["minimum"] > 0))[lane], "minimum", "A lane with a minimum needs a cost.")
    if closed.any():
        records.table.reading.warn(f"Lanes with no cost are closed; there are {closed.sum():,}.")
    return fields


def _lanes_of_rows(tail: Indices, head: Indices, product: Indices) -> Indices:
    """Rows that differ only in their product are one lane. A product that comes again begins a parallel one."""
    seen: Counter[tuple[int, int, int]] = Counter()
    lanes: dict[tuple[int, int, int, bool], int] = {}
    numbers = []
    for i, j, p in zip(tail.tolist(), head.tolist(), product.tolist(), strict=True):
        seen[i, j, p] += 1
        numbers.append(lanes.setdefault((i, j, seen[i, j, p], p < 0), len(lanes)))
    return np.array(numbers)
