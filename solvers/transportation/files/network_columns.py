"""The columns of a network's tables. A field that varies by product may have a column for each."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from solvers.reading.tables.headings import MAX_HEADING_LENGTH, MAX_HEADINGS, candidates, folded, is_total
from solvers.reading.tables.records import Header, Table
from solvers.transportation.files.amounts import SIDES, titled_role
from solvers.transportation.files.headings import VOCABULARY, fit

LANE_ROLES = ("minimum", "fixed_cost", "product")  # that only a network's lanes have
NODE_ROLES = ("supply_cost", "shortage_cost", "fixed_cost", "single_source", "product")
PRODUCT_MARK = ":"  # a product's own column has the role "demand:oak"

_GAP = r"[\s_:/()\[\]-]"
_FIELDS = {
    "supply_cost": f"supply{_GAP}*cost",
    "shortage_cost": f"shortage{_GAP}*cost",
    "supply": "supply",
    "demand": "demand",
    "cost": f"(?:unit{_GAP}*)?(?:cost|rate|price|profit)",
}
_BY_PRODUCT = {
    role: re.compile(rf"{words}{_GAP}+(?:(?:of|for) )?(\w.*?)[)\]]?|(\w.*?){_GAP}+{words}", re.IGNORECASE)
    for role, words in _FIELDS.items()
}


def product_columns(header: Header, roles: Collection[str]) -> dict[str, list[int]]:
    """The columns whose heading joins one of the roles to another word, such as "Demand oak" or "oak_demand"."""
    found = {role: at for role, at in header.found.items() if PRODUCT_MARK in role}
    for at, cell in enumerate(header.row.cells[:MAX_HEADINGS]):
        if not any(fit(cell, role) == 3 for role in (*NODE_ROLES, "minimum")) or "(" in cell:
            matches = ((role, _BY_PRODUCT[role].fullmatch(cell[:MAX_HEADING_LENGTH])) for role in _FIELDS)
            role, match = next(((role, match) for role, match in matches if match), ("", None))
            if match and role in roles and role not in header.table.chosen:
                found.setdefault(f"{role}{PRODUCT_MARK}{match[1] or match[2]}", []).append(at)
    return found


def products_in_headings(headers: Sequence[Header]) -> list[str]:
    """A heading names a product only if there are several, and the supply's headings share one with the demand's."""
    named: dict[str, dict[str, str]] = {role: {} for role in SIDES}
    for header in headers:
        for key in product_columns(header, SIDES):
            role, _, product = key.partition(PRODUCT_MARK)
            named[role].setdefault(folded(product), product)
    products = list((named["supply"] | named["demand"] | named["supply"]).values())
    return products if len(products) > 1 and named["supply"].keys() & named["demand"].keys() else []


def with_roles(header: Header, roles: Sequence[str], products: Sequence[str]) -> Header:
    """The header with the network's roles, and with each product's own columns."""
    table, known = header.table, {folded(product): product for product in products}
    own: dict[str, list[int]] = {}
    for key, columns in product_columns(header, roles).items():
        role, _, product = key.partition(PRODUCT_MARK)
        if folded(product) in known:
            own[f"{role}{PRODUCT_MARK}{known[folded(product)]}"] = columns
    for at, cell in enumerate(header.row.cells[:MAX_HEADINGS]) if "cost" in roles else ():
        if folded(cell) in known:
            own[f"cost{PRODUCT_MARK}{known[folded(cell)]}"] = [at]
    taken = {at for columns in own.values() for at in columns}
    row = header.row._replace(cells=["" if at in taken else cell for at, cell in enumerate(header.row.cells)])
    found = candidates(row, [role for role in roles if role in (*LANE_ROLES, *NODE_ROLES)], table.chosen, VOCABULARY)
    taken |= {at for columns in found.values() for at in columns}
    for role, columns in header.found.items():
        if PRODUCT_MARK not in role and (spare := [at for at in columns if at not in taken]):
            found.setdefault(role, spare)
    taken |= {at for columns in found.values() for at in columns}
    row = row._replace(cells=["" if at in taken else cell for at, cell in enumerate(row.cells)])
    rest = [role for role in ("capacity", "cost") if role in roles and role not in found]
    return Header(table, header.row, found | candidates(row, rest, table.chosen, VOCABULARY) | own)


def nodes_headers(tables: Sequence[Table], amounts: Sequence[Header]) -> list[Header]:
    """Of the further tables that only a network has: sites without amounts, and amounts under products' bare names."""
    sites, wide = [], []
    for table in (table for table in tables if all(table is not header.table for header in amounts)):
        if header := next(filter(None, (table.header((role,), ("name",)) for role in NODE_ROLES[:-1])), None):
            header.name_by_default()
            sites += [header] if "name" in header.found else []
        elif (side := titled_role(table)) and (row := next((x for x in table.sheet.head if x.width > 2), None)):
            cells = enumerate(row.cells[1:MAX_HEADINGS], 1)
            columns = {f"{side}{PRODUCT_MARK}{cell}": [at] for at, cell in cells if cell and not is_total(cell)}
            wide.append(Header(table, row, {"name": [0], **columns}))
    by_rows = [header for header in amounts if header.table.header(("product",))]
    return sites + (wide if not by_rows and products_in_headings([*amounts, *wide]) else [])
