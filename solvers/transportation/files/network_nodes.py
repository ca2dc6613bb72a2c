"""A network's nodes, gathered from tables of their own or from the ends of its lanes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.core.errors import near_miss, shown
from solvers.core.values import Floats, Indices
from solvers.reading.tables.headings import folded
from solvers.reading.tables.records import Records
from solvers.transportation.files.headings import fit
from solvers.transportation.files.network_columns import PRODUCT_MARK
from solvers.transportation.model.network.request import Columns

BY_PRODUCT = ("supply", "demand", "supply_cost", "shortage_cost")
SHARED = ("capacity", "fixed_cost")
_OUTPUT = "output"  # a column headed Capacity: a plant's supply, or a depot's capacity
_FLAGS = dict.fromkeys(("", "-", "0", "no", "n", "false"), False) | dict.fromkeys(("1", "yes", "y", "true", "x"), True)


class Products:
    """The products by name, in any letter case."""

    def __init__(self, names: Sequence[str]) -> None:
        first: dict[str, str] = {}
        for name in filter(None, dict.fromkeys(names)):
            first.setdefault(folded(name), name)
        self.names, self._index = list(first.values()), {key: p for p, key in enumerate(first)}
        self.width = max(1, len(first))

    def of_rows(self, records: Records) -> Indices:
        """Each row's product, or -1 if it names none."""
        names = records.texts.get("product", [""] * len(records.lines))
        known = {name: self._index.get(folded(name), None if name else -1) for name in dict.fromkeys(names)}
        for name in (name for name, index in known.items() if index is None):
            detail = f"No node has the product {shown(name)}.{near_miss(name, self.names)}"
            raise records.fault(detail, names.index(name), "product")
        return np.fromiter(map(known.__getitem__, names), np.int64, len(names))

    def columns(self, records: Records, field: str) -> Iterator[tuple[str, Indices]]:
        """Each role that holds the field, with the product of each of its rows."""
        for role in records.numbers:
            name, _, product = role.partition(PRODUCT_MARK)
            if name == field:
                yield (
                    role,
                    np.full(len(records.lines), self._index[folded(product)]) if product else self.of_rows(records),
                )


def gather(table: Floats, records: Records, role: str, items: Indices, products: Indices, noun: str) -> None:
    """Enter a column's numbers in a table by item and product; product -1 is all. Rows may repeat, but not differ."""
    numbers, field = records.numbers[role], role.partition(PRODUCT_MARK)[0]
    if not field.endswith("cost") or field == "fixed_cost":
        records.require(~(numbers < 0), role, "This cannot be negative.")
    for p, column in enumerate(table.T):
        rows = np.flatnonzero(~np.isnan(numbers) & ((products == p) | (products < 0)))
        unset = rows[np.isnan(column[items[rows]])][::-1]
        column[items[unset]] = numbers[unset]
        for k in rows[column[items[rows]] != numbers[rows]][:1].tolist():
            shared = " The products share it." if "product" in records.texts and table.shape[1] == 1 else ""
            earlier = f"{field.replace('_', ' ')} of {column[items[k]]:.15g}"
            raise records.fault(f"An earlier row gives this {noun} a {earlier}.{shared}", k, role)


class Nodes:
    def __init__(self, products: Products) -> None:
        self.names: list[str] = []
        self._products, self._index = products, dict[str, int]()
        self._codes: dict[str, int] = {}
        self._sources: list[tuple[Records, Indices, Sequence[str]]] = []

    def find(self, name: str) -> int | None:
        return self._index.get(folded(name), self._codes.get(folded(name)))

    def indices(self, records: Records, role: str) -> Indices:
        """Of a column of names. Those that are new become nodes."""
        names, known = records.texts[role], {}
        for name in dict.fromkeys(names):
            if not name:
                raise records.fault("Expected a name, found an empty cell.", names.index(name), role)
            if (index := self._index.get(folded(name)) if role == "name" else self.find(name)) is None:
                index = self._index[folded(name)] = len(self.names)
                self.names.append(name)
            known[name] = index
        records.table.reading.limits.require_so_far("cities", len(self.names), file=records.table.sheet.file or None)
        return np.fromiter(map(known.__getitem__, names), np.int64, len(names))

    def add_table(self, records: Records, heading_of_supply: str) -> None:
        nodes = self.indices(records, "name")
        for code, node in zip(records.texts.get("index", ()), nodes.tolist(), strict=False):
            self._codes.setdefault(folded(code), node)
        if fit(heading_of_supply, "capacity") and "capacity" not in records.numbers and "product" not in records.texts:
            records.numbers[_OUTPUT], records.columns[_OUTPUT] = (
                records.numbers.pop("supply"),
                records.columns["supply"],
            )
        self.add_fields(records, nodes, (*BY_PRODUCT, *SHARED, _OUTPUT, "single_source"))

    def add_fields(self, records: Records, nodes: Indices, fields: Sequence[str]) -> None:
        self._sources.append((records, nodes, fields))

    def columns(self, receives: np.ndarray) -> Columns:
        """`receives` marks the nodes that some lane leads to."""
        count, products = len(self.names), self._products
        tables = {field: np.full((count, products.width), np.nan) for field in BY_PRODUCT}
        tables |= {field: np.full((count, 1), np.nan) for field in (*SHARED, _OUTPUT)}
        single = np.zeros(count, np.bool_)
        for records, nodes, fields in self._sources:
            for field in (field for field in fields if field in tables):
                for role, product in products.columns(records, field):
                    if field in ("supply", "demand") and products.width > 1:
                        named = (product >= 0) | ~(records.numbers[role] > 0)
                        records.require(
                            named, role, f"There are several products, so say which one this {field} is of."
                        )
                    gather(tables[field], records, role, nodes, product if field in BY_PRODUCT else 0 * product, "node")
            for k, word in enumerate(records.texts.get("single_source", ()) if "single_source" in fields else ()):
                if word.lower() not in _FLAGS:
                    raise records.fault(f"Expected yes or no, found {shown(word)}.", k, "single_source")
                single[nodes[k]] |= _FLAGS[word.lower()]
        output = tables.pop(_OUTPUT)
        is_plant = (~receives & np.isnan(tables["supply"]).all(axis=1))[:, None]
        tables["supply"] = np.where(is_plant, output, tables["supply"])
        tables["capacity"] = np.fmin(tables["capacity"], np.where(is_plant & (products.width == 1), np.nan, output))
        return Columns(tables | {field: tables[field][:, 0] for field in SHARED}, name=self.names, single_source=single)
