"""Turning a caller's values (JSON or numpy) into checked arrays, names and indices."""

from __future__ import annotations

import struct
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from solvers.core.errors import MAX_FAULTS, Fault, InvalidInput, near_miss, pointer_to, shown

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

MAX_MAGNITUDE = 1e150  # beyond it, a square or a product of two inputs overflows
MAX_EXACT = 2**53  # whole numbers up to here are exact in float64
MIN_PACKED_WIDTH = 200  # cells in a row
_LISTS = (list, tuple, np.ndarray)


def is_number(value: object) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)


def number(value: Any, pointer: str, null: float | None = None) -> float:
    """One finite number. `null` is what None stands for, where None is allowed."""
    if null is not None and (value is None or (type(value) is float and value == null)):
        return null
    if not is_number(value) or value != value:
        wanted = "a number" if null is None else "a number or null"
        raise InvalidInput(f"Expected {wanted}, found {shown(value)}.", pointer)
    if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        raise InvalidInput(f"Expected a finite number of size {MAX_MAGNITUDE:g} or less.", pointer)
    return float(value)


def number_array(value: Any, pointer: str, dimensions: int, null: float | None = None) -> Floats:
    """A contiguous float64 vector or matrix. It may share memory with a numpy `value`.

    Where `null` is given it replaces None in lists, and NaN or +infinity in numpy arrays.
    """
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim == dimensions:
        array = np.require(value, np.float64, ["C", "W"])
    else:
        value = as_lists(value) if isinstance(value, np.ndarray) else value
        array = _from_lists(value, pointer, dimensions, null)
    if array.size and not (array.min() >= -MAX_MAGNITUDE and array.max() <= MAX_MAGNITUDE):
        missing = np.isnan(array) | (array == np.inf) if null is not None else np.False_
        wrong = ~(np.abs(array) <= MAX_MAGNITUDE) & ~missing
        if wrong.any():
            place = np.unravel_index(wrong.argmax(), array.shape)
            number(
                array[place].item() if isinstance(value, np.ndarray) else _at(value, place), pointer_to(pointer, *place)
            )
        array = np.where(missing, null, array)  # type: ignore[arg-type]
    return array


def _at(lists: Any, place: tuple[Any, ...]) -> Any:
    return _at(lists[place[0]], place[1:]) if place else lists


def _from_lists(value: Any, pointer: str, dimensions: int, null: float | None) -> Floats:
    if not isinstance(value, _LISTS):
        wanted = "a list of numbers" if dimensions == 1 else "a list of rows of numbers"
        raise InvalidInput(f"Expected {wanted}, found {shown(value)}.", pointer)
    if dimensions == 2:
        if len(value) == 0:
            return np.empty((0, 0))
        _require_even_rows(value, pointer)
        if len(value[0]) >= MIN_PACKED_WIDTH and (packed := _packed(value)) is not None:
            return packed
    # numpy would accept "1" and true, so the cells' types are checked first.
    types = set(map(type, chain.from_iterable(value) if dimensions == 2 else value))
    if null is not None:
        types.discard(type(None))
    if all(kind in (int, float) or issubclass(kind, np.integer | np.floating) for kind in types):
        try:
            return np.array(value, dtype=np.float64)
        except OverflowError:
            pass
    _raise_at_first_bad_cell(value, pointer, dimensions, null)


def _packed(rows: Any) -> Floats | None:
    """Wide rows of nothing but numbers, several times as fast as numpy reads them. None for any other rows."""
    array = np.empty((len(rows), len(rows[0])))
    pack = struct.Struct(f"{array.shape[1]}d").pack_into
    try:
        for row, cells in zip(rows, array, strict=True):
            pack(cells.data, 0, *row)
            doubtful = np.flatnonzero((cells == 0) | (cells == 1))  # true and false are packed too
            suspects = row if 4 * len(doubtful) > len(cells) else map(row.__getitem__, doubtful.tolist())
            if not {bool, np.bool_}.isdisjoint(map(type, suspects)):
                return None
    except (struct.error, OverflowError):
        return None
    return array


def _require_even_rows(rows: Any, pointer: str) -> None:
    if set(map(type, rows)) <= set(_LISTS) and len(set(map(len, rows))) == 1:
        return
    for i, row in enumerate(rows):
        if not isinstance(row, _LISTS):
            raise InvalidInput(f"Expected a list of numbers, found {shown(row)}.", f"{pointer}/{i}")
        if len(row) != len(rows[0]):
            detail = f"This row has {len(row)} entries, but row 0 has {len(rows[0])}."
            raise InvalidInput(detail, f"{pointer}/{i}")


def _raise_at_first_bad_cell(value: Any, pointer: str, dimensions: int, null: float | None) -> NoReturn:
    for i, row in enumerate(value if dimensions == 2 else [value]):
        base = f"{pointer}/{i}" if dimensions == 2 else pointer
        for j, cell in enumerate(row):
            if type(cell) is not float:
                number(cell, f"{base}/{j}", null)
    raise InvalidInput("Expected numbers.", pointer)


def require_all(holds: NDArray[np.bool_], pointer: str, detail: str) -> None:
    """Raise at the first entry of an array for which `holds` is false."""
    if not holds.all():
        raise InvalidInput(detail, pointer_to(pointer, *np.unravel_index(holds.argmin(), holds.shape)))


def choice(value: Any, pointer: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        detail = f"Expected one of {', '.join(known)}; found {shown(value)}.{near_miss(value, known)}"
        raise InvalidInput(detail, pointer)
    return value


def flag(value: Any, pointer: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InvalidInput(f"Expected true or false, found {shown(value)}.", pointer)
    return bool(value)


def listed(value: Any, pointer: str) -> Sequence[Any]:
    if not isinstance(value, _LISTS):
        raise InvalidInput(f"Expected a list, found {shown(value)}.", pointer)
    return as_lists(value) if isinstance(value, np.ndarray) else value


def as_lists(array: NDArray[Any]) -> Any:
    """The array as JSON would have it: None for NaN, and an object for each row of a structured array."""
    if names := array.dtype.names:
        return [
            dict(zip(names, row, strict=True)) for row in zip(*(as_lists(array[name]) for name in names), strict=True)
        ]
    if array.dtype.kind == "f" and (missing := np.isnan(array)).any():
        array = np.where(missing, None, array)  # type: ignore[call-overload]
    return array.tolist()


def record(
    value: Any, pointer: str, required: Collection[str] = (), optional: Collection[str] = ()
) -> Mapping[str, Any]:
    """An object with all of the `required` fields and no unknown one."""
    if not isinstance(value, Mapping):
        raise InvalidInput(f"Expected an object, found {shown(value)}.", pointer)
    unknown = [key for key in value if key not in required and key not in optional]
    absent = [key for key in required if key not in value]
    if unknown or absent:
        details = {
            key: f"Unknown field {shown(key)}.{near_miss(key, [*required, *optional])}" for key in unknown[:MAX_FAULTS]
        }
        details |= {key: f"The field {key!r} is required." for key in absent}
        raise InvalidInput.of([Fault(detail, pointer_to(pointer, key)) for key, detail in details.items()])
    return value


def name_list(value: Any, pointer: str, count: int, of: str) -> list[str] | None:
    """One string for each of `count` things, or None if no names were given."""
    if value is None:
        return None
    names = list(listed(value, pointer))
    if len(names) != count:
        raise InvalidInput(f"There are {len(names)} names for {count} {of}.", pointer)
    for i, name in enumerate(names):
        if not isinstance(name, str):
            raise InvalidInput(f"A name is a string; found {shown(name)}.", f"{pointer}/{i}")
    return names


class Places:
    """Finds a city, source or sink by its index, or by a name that is unique."""

    _REPEATED = -1

    def __init__(self, noun: str, count: int, names: Sequence[str] | None) -> None:
        self._noun, self._count, self._names = noun, count, names or ()
        self._by_name: dict[str, int] = {}

    def index(self, reference: Any, pointer: str) -> int:
        if isinstance(reference, str):
            return self._index_of_name(reference, pointer)
        if not is_number(reference) or not 0 <= reference < self._count or reference != int(reference):
            detail = (
                f"Expected a {self._noun}'s name or its index, from 0 to {self._count - 1}; found {shown(reference)}."
            )
            raise InvalidInput(detail, pointer)
        return int(reference)

    def indices(self, references: Any, pointer: str, suffix: str = "") -> Indices:
        """Resolve a list or array of references; the i-th stands at `pointer`/i`suffix`."""
        is_whole_array = isinstance(references, np.ndarray) and references.dtype.kind in "iu" and references.ndim == 1
        if is_whole_array and references.min(initial=0) >= 0 and references.max(initial=0) < self._count:
            return np.array(references, dtype=np.int64)
        references = listed(references, pointer)
        whole = len(references) > 0 and set(map(type, references)) == {int}
        if whole and min(references) >= 0 and max(references) < self._count:
            return np.array(references, dtype=np.int64)
        found = (self.index(reference, f"{pointer}/{i}{suffix}") for i, reference in enumerate(references))
        return np.fromiter(found, np.int64, len(references))

    def _index_of_name(self, name: str, pointer: str) -> int:
        if not self._by_name:
            for i, known in enumerate(self._names):
                self._by_name[known] = self._REPEATED if known in self._by_name else i
        index = self._by_name.get(name)
        if index is None:
            raise InvalidInput(f"No {self._noun} is named {shown(name)}.{near_miss(name, self._names)}", pointer)
        if index == self._REPEATED:
            raise InvalidInput(f"More than one {self._noun} is named {shown(name)}; use its index.", pointer)
        return index


def plain(value: float) -> int | float:
    """A number for a result: an int when it is exactly whole."""
    if isinstance(value, int):
        return value
    value = float(value)
    return int(value) if value.is_integer() and abs(value) <= MAX_EXACT else value


def plain_list(values: NDArray[Any]) -> list[Any]:
    """A list for a result: ints when every entry is exactly whole."""
    whole = bool(((np.abs(values) <= MAX_EXACT) & (values == np.rint(values))).all())
    return (values.astype(np.int64) if whole else values).tolist()
