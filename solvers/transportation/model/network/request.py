"""The nodes and lanes of a request, as arrays, and back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.columns import records
from solvers.core.errors import InvalidInput, TooLarge, near_miss, pointer_to, shown
from solvers.core.values import Floats, Indices, Places, plain
from solvers.transportation.model.network.instance import NetworkInstance

MAX_PAIRS = 20_000_000  # of a product and a node or lane; checked before their arrays are made
NODE_FIELDS = ("name", "supply", "demand", "supply_cost", "shortage_cost", "capacity", "fixed_cost", "single_source")
LANE_FIELDS = ("from", "to", "cost", "capacity", "minimum", "fixed_cost")
_SIGNED = ("cost", "supply_cost", "shortage_cost")


class Columns(dict[str, Any]):
    """Nodes or lanes as a column for each field: `create` takes this as well as a list of objects.

    NaN stands for a value that is not given. A field that varies by product may be a matrix, with a column for each.
    """


def read_network(nodes: Any, lanes: Any, products: Any) -> dict[str, Any]:
    """The fields of a `NetworkInstance`."""
    products = _product_names(products)
    node = ObjectList(nodes, "/nodes", products, (), NODE_FIELDS)
    lane = ObjectList(lanes, "/lanes", products, LANE_FIELDS[:2], LANE_FIELDS)
    if node.count == 0:
        raise InvalidInput("nodes needs at least one entry.", "/nodes")
    require_few_pairs(products or [], node.count + lane.count)
    names = node.names()
    places = node_places(node.count, names)
    fields = {
        "names": names,
        "products": products,
        "supply": node.by_product("supply", 0.0),
        "demand": node.by_product("demand", 0.0),
        "supply_cost": node.by_product("supply_cost", 0.0),
        "shortage_cost": node.by_product("shortage_cost", np.inf),
        "node_capacity": node.numbers("capacity", np.inf),
        "node_fixed_cost": node.numbers("fixed_cost", 0.0),
        "single_source": node.flags("single_source"),
        "lane_tail": lane.references("from", places),
        "lane_head": lane.references("to", places),
        "cost": lane.by_product("cost", np.inf, absent=0.0),
        "capacity": lane.numbers("capacity", np.inf),
        "minimum": lane.numbers("minimum", 0.0),
        "fixed_cost": lane.numbers("fixed_cost", 0.0),
    }
    lane.require(fields["minimum"] <= fields["capacity"], "minimum", "A lane's minimum cannot pass its capacity.")
    is_open = (fields["cost"] < np.inf).any(axis=1)
    lane.require(is_open | (fields["minimum"] == 0), "minimum", "No product may use this lane, so it has no minimum.")
    return fields


def require_few_pairs(products: Sequence[str], places: int) -> None:
    if len(products) > 1 and (pairs := len(products) * places) > MAX_PAIRS:
        raise TooLarge(f"Products times nodes and lanes may be {MAX_PAIRS:,}, and this has {pairs:,}.", "/products")


def node_places(count: int, names: Sequence[str | None] | None) -> Places:
    return Places("node", count, [name or "" for name in names or ()])


def _product_names(products: Any) -> list[str] | None:
    if products is None:
        return None
    names = values.name_list(products, "/products", len(values.listed(products, "/products")), "products")
    if not names:
        raise InvalidInput("products needs at least one name. Leave it out if there is one kind of goods.", "/products")
    first: dict[str, int] = {}
    for k, name in enumerate(names):
        if first.setdefault(name, k) != k:
            raise InvalidInput(f"The product {shown(name)} is named twice.", f"/products/{k}")
    return names


class ObjectList:
    """A list of objects, read a field at a time."""

    def __init__(
        self, given: Any, pointer: str, products: list[str] | None, required: Sequence[str], known: Sequence[str]
    ) -> None:
        self._pointer, self._products = pointer, products
        self._columns: Mapping[str, Any] = given
        self._items: Sequence[Any] = ()
        if isinstance(given, Columns):
            self.count = max(map(len, values.record(given, pointer, required, known).values()), default=0)
            if any(len(column) != self.count for column in given.values()):
                raise InvalidInput(f"The columns of {pointer[1:]} differ in length.", pointer)
            return
        self._items = items = records(given, pointer, required, known)
        self.count = len(items)
        self._columns = {
            key: [item.get(key) for item in items] for key in set(chain(required, chain.from_iterable(items)))
        }

    def require(self, holds: np.ndarray, key: str, detail: str) -> None:
        if not holds.all():
            raise InvalidInput(detail, f"{self._pointer}/{np.argwhere(~holds)[0, 0]}/{key}")

    def names(self) -> list[str | None] | None:
        names = list(self._columns.get("name", ()))
        for i, name in enumerate(names):
            if not isinstance(name, str | None):
                raise InvalidInput(f"A name is a string; found {shown(name)}.", f"{self._pointer}/{i}/name")
        return names if any(name is not None for name in names) else None

    def flags(self, key: str) -> np.ndarray:
        flags = np.zeros(self.count, np.bool_)
        for i, value in enumerate(self._columns.get(key, ())):
            flags[i] = value is not None and values.flag(value, f"{self._pointer}/{i}/{key}")
        return flags

    def references(self, key: str, places: Places) -> Indices:
        return places.indices(values.listed(self._columns[key], self._pointer), self._pointer, f"/{key}")

    def numbers(self, key: str, default: float) -> Floats:
        if key not in self._columns:
            return np.full(self.count, default)
        with self._faults_at(key):
            numbers = values.number_array(self._columns[key], "", 1, null=default)
        return self._signed(numbers, key)

    def by_product(self, key: str, missing: float, absent: float | None = None) -> Floats:
        """`missing` stands for null and for a product that an object leaves out, `absent` for a field left out."""
        width, column = len(self._products or [None]), self._columns.get(key)
        if column is None:
            return np.full((self.count, width), missing if absent is None else absent)
        if isinstance(column, np.ndarray) and column.shape[1:] == (width,):
            with self._faults_at(key):
                table = values.number_array(column, "", 2, null=missing)
        elif self._products is None and not (self._items and dict in set(map(type, column))):
            table = self.numbers(key, missing)[:, None]
        else:
            rows = [self._row(value, f"{self._pointer}/{i}/{key}", key, missing) for i, value in enumerate(column)]
            table = np.array(rows).reshape(self.count, width)
        if absent is not None and self._items:
            table[[i for i in np.flatnonzero(table[:, 0] == missing).tolist() if key not in self._items[i]]] = absent
        return self._signed(table, key)

    def _row(self, value: Any, pointer: str, key: str, missing: float) -> list[float]:
        products = self._products or []
        if not isinstance(value, Mapping):
            number = values.number(value, pointer, missing)
            if len(products) > 1 and key not in _SIGNED and number != 0:
                detail = f"With products, {key} is an object by product, such as {{{shown(products[0])}: {number:g}}}."
                raise InvalidInput(detail.replace("'", '"'), pointer)
            return [number] * max(1, len(products))
        if not products:
            raise InvalidInput("An object by product needs the list products beside nodes and lanes.", pointer)
        row = dict.fromkeys(products, missing)
        for name, number in value.items():
            if name not in row:
                detail = f"No product is named {shown(name)}.{near_miss(name, products)}"
                raise InvalidInput(detail, pointer_to(pointer, name))
            row[name] = values.number(number, pointer_to(pointer, name), missing)
        return list(row.values())

    def _signed(self, numbers: Floats, key: str) -> Floats:
        if key not in _SIGNED:
            self.require(numbers >= 0, key, f"{key} cannot be negative.")
        return numbers

    @contextmanager
    def _faults_at(self, key: str) -> Iterator[None]:
        try:
            yield
        except InvalidInput as error:
            raise InvalidInput(error.faults[0].detail, f"{self._pointer}{error.faults[0].pointer}/{key}") from None


def write_network(network: NetworkInstance) -> dict[str, Any]:
    """The fields of a request. Values that are the default are left out."""
    names, ends = (
        network.names or [None] * network.n,
        zip(network.lane_tail.tolist(), network.lane_head.tolist(), strict=True),
    )
    nodes: list[dict[str, Any]] = [{} if name is None else {"name": name} for name in names]
    lanes: list[dict[str, Any]] = [{"from": i, "to": j} for i, j in ends]
    for items, key, column, default, missing in (
        (nodes, "supply", network.supply, 0, 0),
        (nodes, "demand", network.demand, 0, 0),
        (nodes, "supply_cost", network.supply_cost, 0, 0),
        (nodes, "shortage_cost", network.shortage_cost, np.inf, np.inf),
        (nodes, "capacity", network.node_capacity, np.inf, np.inf),
        (nodes, "fixed_cost", network.node_fixed_cost, 0, 0),
        (lanes, "cost", network.cost, 0, np.inf),
        (lanes, "capacity", network.capacity, np.inf, np.inf),
        (lanes, "minimum", network.minimum, 0, 0),
        (lanes, "fixed_cost", network.fixed_cost, 0, 0),
    ):
        table, products = (column, network.products) if column.ndim == 2 else (column[:, None], None)
        given = np.flatnonzero((table != default).any(axis=1))
        for i, row in zip(given.tolist(), table[given].tolist(), strict=True):
            if products:
                items[i][key] = {name: plain(x) for name, x in zip(products, row, strict=True) if x != missing}
            else:
                items[i][key] = None if row[0] == np.inf else plain(row[0])
    for i in np.flatnonzero(network.single_source).tolist():
        nodes[i]["single_source"] = True
    fields = {"nodes": nodes, "lanes": lanes, "sense": network.sense, "allow_shortage": network.allow_shortage}
    return fields | ({"products": network.products} if network.products else {})
