"""A solution's tables as pandas data frames."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

Json = Mapping[str, Any]
Fetch = Callable[[], Json]  # gets the instance, for the names that a solution does not repeat


def solution_frame(solution: Json, table: str | None, instance: Fetch) -> pd.DataFrame:
    tables = [name for name, (field, _) in _TABLES.items() if solution.get(field) is not None]
    if not tables:
        raise ValueError("The job has no solution.")
    if (table := table or tables[0]) not in tables:
        raise ValueError(f"This solution has the tables {', '.join(tables)}; found {table!r}.")
    return _TABLES[table][1](solution, instance)


def _frame(columns: Json, names: Any = None) -> pd.DataFrame:
    """Of the columns that there are."""
    return pd.DataFrame({name: column for name, column in columns.items() if column is not None}, index=names)


def _rows(objects: list[Json], *always: str) -> pd.DataFrame:
    """A row for each object. A field by product gets a column for each, such as `supplied.oak`."""
    return pd.json_normalize(objects) if objects else pd.DataFrame(columns=list(always))


def _tour(solution: Json, instance: Fetch) -> pd.DataFrame:
    legs = pd.Series(solution["legs"]).reindex(range(len(solution["tour"])))
    return _frame({"index": solution["tour"], "name": solution.get("names"), "cost_to_next": legs})


def _flows(solution: Json, instance: Fetch) -> pd.DataFrame:
    return _rows(solution["flows"], "from", "to", "amount")


def _sources(solution: Json, instance: Fetch) -> pd.DataFrame:
    columns = {"unused_supply": solution["unused_supply"], "price": solution.get("source_prices")}
    return _frame(columns, instance().get("source_names"))


def _sinks(solution: Json, instance: Fetch) -> pd.DataFrame:
    columns = {"unmet_demand": solution["unmet_demand"], "price": solution.get("sink_prices")}
    return _frame(columns, instance().get("sink_names"))


def _nodes(solution: Json, instance: Fetch) -> pd.DataFrame:
    nodes = _rows(solution["nodes"])
    return nodes.set_index("name") if "name" in nodes else nodes


def _variables(solution: Json, instance: Fetch) -> pd.DataFrame:
    columns = {"value": solution["values"], "reduced_cost": solution.get("reduced_costs")}
    return _frame(columns, list(solution["values"]))


def _constraints(solution: Json, instance: Fetch) -> pd.DataFrame:
    columns = {"activity": solution["activities"], "dual": solution.get("duals")}
    return _frame(columns, [row["name"] for row in instance()["constraints"]])


def _with_loads(row: Json) -> dict[str, Any]:
    """With a column for each dimension of its load."""
    load = row.get("load", ())
    loads = {"load" if len(load) == 1 else f"load_{k}": amount for k, amount in enumerate(load, 1)}
    return {key: value for key, value in row.items() if key != "load"} | loads


def _visits(solution: Json, instance: Fetch) -> pd.DataFrame:
    visits: list[Json] = []
    for number, route in enumerate(solution["routes"]):
        own = {"route": number} | {key: value for key, value in route.items() if key.startswith("vehicle")}
        visits += (own | _with_loads(visit) for visit in route["visits"])
    return _rows(visits, "route", "vehicle", "kind", "index", "place")


def _routes(solution: Json, instance: Fetch) -> pd.DataFrame:
    routes: list[Json] = [{**_with_loads(route), "visits": len(route["visits"])} for route in solution["routes"]]
    return _rows(routes, "vehicle", "distance", "duration", "cost", "visits").rename_axis("route")


def _unserved(solution: Json, instance: Fetch) -> pd.DataFrame:
    return _rows(solution["unserved"], "kind", "index", "reason", "detail")


# Each table, with the field by which a solution is known to have it. A solution's first table is its default.
_TABLES: dict[str, tuple[str, Callable[[Json, Fetch], pd.DataFrame]]] = {
    "tour": ("tour", _tour),
    "flows": ("flows", _flows),
    "sources": ("unused_supply", _sources),
    "sinks": ("unmet_demand", _sinks),
    "nodes": ("nodes", _nodes),
    "variables": ("values", _variables),
    "constraints": ("activities", _constraints),
    "visits": ("routes", _visits),
    "routes": ("routes", _routes),
    "unserved": ("unserved", _unserved),
}
