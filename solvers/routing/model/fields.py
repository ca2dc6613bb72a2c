"""The values of a routing request, read for a whole list of objects at once: times, amounts, windows and names."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from itertools import chain
from types import NoneType
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.columns import Place, numbers, records
from solvers.core.errors import InvalidInput, shown
from solvers.core.values import Floats, Indices, Places

MAX_DIMENSIONS = 32
MAX_WINDOWS = 100  # of one visit
_CLOCK_TIME = re.compile(r"\s*([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?\s*")


def not_negative(items: list[Any], place: Place, null: float | None = None) -> Floats:
    array = numbers(items, place, null)
    for k in np.flatnonzero(array < 0).tolist():
        if items[k] is not None:
            raise InvalidInput(f"Expected a number of 0 or more, found {shown(items[k])}.", place(k))
    return array


def minutes(item: Any, pointer: str) -> Any:
    """A time of day as a number. Any other value is left as it is."""
    if not isinstance(item, str):
        return item
    if not (match := _CLOCK_TIME.fullmatch(item)):
        raise InvalidInput(f'Expected a number, or a time such as "08:30"; found {shown(item)}.', pointer)
    return 60 * int(match[1]) + int(match[2]) + int(match[3] or 0) / 60


def times(items: list[Any], place: Place, null: float | None = None) -> Floats:
    if str in set(map(type, items)):
        known: dict[str, float] = {}
        for k, item in enumerate(items):
            if isinstance(item, str) and item not in known:
                known[item] = minutes(item, place(k))
        items = [known[item] if isinstance(item, str) else item for item in items]
    return not_negative(items, place, null)


def intervals(items: list[Any], place: Place, nulls: tuple[float | None, float | None]) -> Floats:
    """(k, 2), from pairs of times. `nulls` are what None stands for at either end, where it is allowed."""
    if not (set(map(type, items)) <= {list, tuple} and set(map(len, items)) <= {2}):
        for k, item in enumerate(items):
            if not isinstance(item, list | tuple | np.ndarray) or len(item) != 2:
                detail = f'Expected a pair of times, such as ["09:00", "12:00"]; found {shown(item)}.'
                raise InvalidInput(detail, place(k))
    opens = times([item[0] for item in items], lambda k: f"{place(k)}/0", nulls[0])
    closes = times([item[1] for item in items], lambda k: f"{place(k)}/1", nulls[1])
    if (opens > closes).any():
        k = int((opens > closes).argmax())
        detail = "This ends at {1}, before it begins at {0}.".format(*map(shown, items[k]))
        raise InvalidInput(
            detail + (' After midnight, count on: "25:30".' if isinstance(items[k][1], str) else ""), place(k)
        )
    return np.column_stack([opens, closes])


def references(known: Places, items: list[Any], place: Place, null: int | None = None) -> Indices:
    """The index of each item, which is an index or a name."""
    try:
        if null is None:
            return known.indices(items, "")
        given = [k for k, item in enumerate(items) if item is not None]
        found = np.full(len(items), null)
        found[given] = known.indices([items[k] for k in given], "")
        return found
    except InvalidInput as error:
        k = int(str(error.faults[0].pointer)[1:])
        raise InvalidInput(error.faults[0].detail, place(k if null is None else given[k])) from None


class Objects:
    """A list of objects. A field that is null counts as absent."""

    def __init__(
        self, items: Sequence[Any], pointer: str, required: Collection[str], optional: Collection[str]
    ) -> None:
        """`pointer` has {} in place of an object's index."""
        self._pointer = pointer
        try:
            self.items = records(items, "", required, optional)
        except InvalidInput:
            for k, item in enumerate(items):
                values.record(item, pointer.format(k), required, optional)
            raise
        self._present = set(chain.from_iterable(self.items))

    def __len__(self) -> int:
        return len(self.items)

    def place(self, field: str) -> Place:
        return f"{self._pointer}/{field}".format

    def column(self, field: str) -> list[Any]:
        return [item.get(field) for item in self.items] if field in self._present else [None] * len(self)

    def given(self, field: str) -> list[tuple[int, Any, str]]:
        """The index, value and pointer of each that has the field."""
        place = self.place(field)
        return [(k, value, place(k)) for k, value in enumerate(self.column(field)) if value is not None]

    def numbers(self, field: str, default: float) -> Floats:
        if field not in self._present:
            return np.full(len(self), float(default))
        return not_negative(self.column(field), self.place(field), default)

    def times(self, field: str, default: float) -> Floats:
        if field not in self._present:
            return np.full(len(self), float(default))
        return times(self.column(field), self.place(field), default)

    def references(self, field: str, known: Places, null: int | None = None) -> Indices:
        return references(known, self.column(field), self.place(field), null)

    def names(self, field: str = "name") -> list[str | None]:
        names = self.column(field)
        if not set(map(type, names)) <= {str, NoneType}:
            for _, name, pointer in self.given(field):
                if not isinstance(name, str):
                    raise InvalidInput(f"A {field} is a string; found {shown(name)}.", pointer)
        return names

    def dimensions(self, field: str) -> tuple[int, str] | None:
        """The length and the pointer of the first amount in a field."""
        for k, amount in enumerate(self.column(field)):
            if amount is not None:
                length = len(amount) if isinstance(amount, list | tuple | np.ndarray) else 1
                if not 1 <= length <= MAX_DIMENSIONS:
                    detail = f"An amount has from 1 to {MAX_DIMENSIONS} dimensions; this has {length:,}."
                    raise InvalidInput(detail, self.place(field)(k))
                return length, self.place(field)(k)
        return None

    def amounts(self, field: str, default: float, dimensions: int, first: str) -> Floats:
        """(objects, dimensions). `first` points at the amount that set the dimensions."""
        column, place = self.column(field), self.place(field)
        if field not in self._present:
            return np.full((len(self), dimensions), float(default))
        if dimensions == 1 and set(map(type, column)) <= {int, float, NoneType}:
            return not_negative(column, place, default)[:, None]
        absent, lists = [None] * dimensions, (list, tuple, np.ndarray)
        rows = [absent if each is None else each if isinstance(each, lists) else [each] for each in column]
        if not set(map(len, rows)) <= {dimensions}:
            k = next(k for k, row in enumerate(rows) if len(row) != dimensions)
            detail = f"All amounts need the same dimensions: this has {len(rows[k])}, and {first} has {dimensions}."
            raise InvalidInput(detail, place(k))

        def place_of_number(i: int) -> str:
            k, dimension = divmod(i, dimensions)
            return f"{place(k)}/{dimension}" if rows[k] is column[k] else place(k)

        return not_negative(list(chain.from_iterable(rows)), place_of_number, default).reshape(-1, dimensions)

    def windows(self) -> tuple[Indices, Floats]:
        """The object that each window belongs to, and the windows."""
        column, place, always = self.column("windows"), self.place("windows"), [(None, None)]
        lists = [always if each is None else each for each in column]
        if not set(map(type, lists)) <= {list}:
            lists = [values.listed(each, place(k)) for k, each in enumerate(lists)]
        counts = np.fromiter(map(len, lists), np.int64, len(lists))
        for k in np.flatnonzero((counts == 0) | (counts > MAX_WINDOWS))[:1].tolist():
            detail = f"Give from 1 to {MAX_WINDOWS} windows, or leave the field out; found {counts[k]:,}."
            raise InvalidInput(detail, place(k))
        owner, first = np.arange(len(lists)).repeat(counts), np.cumsum(counts) - counts
        windows = list(chain.from_iterable(lists))
        for i in np.flatnonzero([not isinstance(each, list | tuple | np.ndarray) for each in windows])[:1].tolist():
            raise InvalidInput('windows is a list of pairs, such as [["09:00", "12:00"]].', place(owner[i]))
        return owner, intervals(windows, lambda i: f"{place(owner[i])}/{i - first[owner[i]]}", (-math.inf, math.inf))
