"""pandas objects as plain fields. Rows and columns are matched by their labels, which become the names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

ROWS, COLUMNS = "index", "columns"

# For each field of names, the axes that run over the things named. The first with labels sets the order.
_AXES = {
    "names": [
        *((field, axis) for field in ("matrix", "durations") for axis in (ROWS, COLUMNS)),
        *((field, ROWS) for field in ("coordinates", "lat_lon", "names")),
    ],
    "source_names": [(field, ROWS) for field in ("costs", "capacities", "supply", "source_points", "source_names")],
    "sink_names": [
        *((field, COLUMNS) for field in ("costs", "capacities")),
        *((field, ROWS) for field in ("demand", "sink_points", "sink_names")),
    ],
}
_MATRICES = ("matrix", "durations", "costs", "capacities")
_APPENDS = {"append", "append_columns"}
_NAMED_OBJECTS = ("nodes", "vehicles", "stops", "shipments", "variables", "constraints")
# For each list of objects, the columns that point at other things, and the field that holds those things.
_REFERENCES = {
    "routes": {"from": "source_names", "to": "sink_names"},
    "lanes": {"from": "nodes", "to": "nodes"},
    "vehicles": {"start": "names", "end": "names"},
    "stops": {"place": "names", "vehicle": "vehicles"},
    "shipments": {"vehicle": "vehicles"},
}
_BY_NAME = ("linear", "terms", "values")  # numbers by variable
_HOLDERS = ("objective", "constraints", "then", "options", "initial_solution", "solution")  # of those
_HEADINGS = {"lat": 0, "latitude": 0, "lon": 1, "lng": 1, "long": 1, "longitude": 1}


class _Labels(NamedTuple):
    where: str
    texts: pd.Index  # as text, since a table read from a file has 1 in its index and "1" among its columns
    are_numbers: bool

    @property
    def are_positions(self) -> bool:
        return self.are_numbers and self.texts.equals(pd.RangeIndex(len(self.texts)).astype(str))


def without_labels(fields: Mapping[str, Any], stored: Callable[[], Mapping[str, Any]] | None = None) -> dict[str, Any]:
    """A copy with arrays, lists and dicts for pandas objects. For `changes`, `stored` fetches the instance."""
    fields = {name: _shaped(name, value) for name, value in fields.items()}
    _order_dimensions(fields)
    numbered = {names for names in _AXES if _align(fields, names, stored)}
    frames = {name: value for name, value in fields.items() if isinstance(value, pd.DataFrame)}
    tables = {name: _with_index(name, frames[name]) for name in frames.keys() & {*_NAMED_OBJECTS, *_REFERENCES}}
    numbered |= {name for name, table in tables.items() if "name" in table and table["name"].dtype.kind in "iu"}
    for name, table in tables.items():
        by_name = [column for column, target in _REFERENCES.get(name, {}).items() if target in numbered]
        fields[name] = _objects(table, ["name", *by_name])
    return {name: _plain(value, name) for name, value in fields.items()}


def _is_pandas(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame)


def _shaped(name: str, value: Any) -> Any:
    """In the shape of its field: a matrix, one column, or latitude before longitude."""
    if isinstance(value, Mapping) and any(map(_is_pandas, value.values())) and value.keys() <= _APPENDS:
        if name in _MATRICES:
            raise ValueError(f"What is appended to {name} is matched by position. Pass .to_numpy().")
        return {key: _shaped(name, item) for key, item in value.items()}
    if isinstance(value, pd.Series) and name in _MATRICES and value.index.nlevels == 2:
        return value.unstack()
    if isinstance(value, pd.DataFrame) and name in ("supply", "demand"):
        return value.squeeze("columns")
    if isinstance(value, pd.DataFrame) and name == "lat_lon":
        is_reversed = [_HEADINGS.get(str(heading).strip().lower()) for heading in value] == [1, 0]
        return value.iloc[:, ::-1] if is_reversed else value
    return value


def _order_dimensions(fields: dict[str, Any]) -> None:
    sources, sinks = fields.get("source_points"), fields.get("sink_points")
    if isinstance(sources, pd.DataFrame) and isinstance(sinks, pd.DataFrame) and set(sources) == set(sinks):
        fields["sink_points"] = sinks[sources.columns] if sinks.columns.is_unique else sinks


def _align(fields: dict[str, Any], names: str, stored: Callable[[], Mapping[str, Any]] | None) -> bool:
    """Put the axes of one set of things in one order, in place. Returns whether numbers became their names."""
    axes = {
        (field, axis): getattr(fields[field], axis)
        for field, axis in _AXES[names]
        if _is_pandas(fields.get(field)) and hasattr(fields[field], axis)
    }
    if all(index.equals(pd.RangeIndex(len(index))) for index in axes.values()):
        return False
    labels = {
        (field, axis): _Labels(f"the {axis} of {field}", pd.Index(list(map(str, index))), index.dtype.kind in "iu")
        for (field, axis), index in axes.items()
    }
    order = _order(list(labels.values()))
    given = fields.get(names)
    if given is None and stored is not None and (known := stored().get(names)):
        order = _Labels(f"the job's {names}", pd.Index(known), False)
    elif given is not None and sorted(texts := list(map(str, given))) == sorted(order.texts):
        order = _Labels(names, pd.Index(texts), order.are_numbers)
        labels.pop((names, ROWS), None)
    for (field, axis), own in labels.items():
        if (positions := _positions(own, order)) is not None:
            fields[field] = fields[field].take(positions, axis=axis)
    is_named = given is None and stored is None and not order.are_positions
    if is_named:
        fields[names] = order.texts.tolist()
    return is_named and order.are_numbers


def _order(axes: list[_Labels]) -> _Labels:
    """The first axis that has the labels. Text counts before numbers, and those before 0, 1, 2 and so on."""
    best = min(axes, key=lambda each: (each.are_numbers, each.are_positions))
    return next(each for each in axes if set(each.texts) == set(best.texts))


def _positions(own: _Labels, order: _Labels) -> Any:
    """Where `own` has each label of `order`, or None if it is to stay as it is."""
    if own.texts.equals(order.texts):
        return None
    extra, lacking = own.texts.difference(order.texts, sort=False), order.texts.difference(own.texts, sort=False)
    if extra.empty and lacking.empty:
        for each in (own, order):
            if each.texts.has_duplicates:
                label = each.texts[each.texts.duplicated()][0]
                raise ValueError(f"The label {label!r} is repeated in {each.where}, so rows cannot be matched by it.")
        return own.texts.get_indexer(order.texts)
    if own.are_positions or (own.are_numbers and not order.are_numbers and len(lacking) == len(order.texts)):
        return None  # row numbers, which say nothing of the labels
    label, has, lacks = (extra[0], own, order) if len(extra) else (lacking[0], order, own)
    raise ValueError(
        f"The label {label!r} is in {has.where}, but not in {lacks.where}. To match by position, pass .to_numpy()."
    )


def _with_index(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as columns, unless that only numbers the rows."""
    if name not in _NAMED_OBJECTS:
        is_pair = table.index.nlevels == 2 and "from" not in table
        ends = table.index.names if set(table.index.names) == {"from", "to"} else ["from", "to"]
        return table.rename_axis(ends).reset_index() if is_pair else table
    is_label = table.index.name is not None or table.index.dtype.kind not in "iu"
    return table.assign(name=table.index.to_flat_index()) if is_label and "name" not in table else table


def _objects(table: pd.DataFrame, texts: list[str]) -> list[dict[str, Any]]:
    """An object for each row. An empty cell is a field left out, but an empty cost forbids, as in a matrix."""
    table = table.convert_dtypes()  # an empty cell had made floats of whole numbers
    table = table.astype({column: "string" for column in texts if column in table})
    return [
        {column: cell for column, cell in row.items() if cell is not None or column == "cost"}
        for row in _cells(table).to_dict("records")
    ]


def _cells(table: Any) -> Any:
    return table.astype(object).where(table.notna(), None)


def _plain(value: Any, field: str) -> Any:
    """A series of numbers by name becomes a dict, and any other series or frame an array."""
    if isinstance(value, pd.Series) and field in _BY_NAME:
        if value.index.has_duplicates:
            raise ValueError(f"The label {value.index[value.index.duplicated()][0]!r} is repeated in {field}.")
        return dict(zip(map(str, value.index), _cells(value), strict=True))
    if _is_pandas(value):
        array = value.to_numpy()
        return _cells(value).to_numpy() if array.dtype.hasobject else array
    if isinstance(value, Mapping) and field in _HOLDERS:
        return {key: _plain(item, key) for key, item in value.items()}
    return [_plain(item, field) for item in value] if isinstance(value, list) and field in _HOLDERS else value
