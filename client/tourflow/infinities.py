"""JSON has no infinity, and writes null for it. That is right only where null means that very infinity."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any

# The fields in which null lifts a limit or forbids something, and the infinity that it stands for.
_NULL_MEANS = {
    **dict.fromkeys(("matrix", "durations", "costs", "cost", "penalty", "shortage_cost", "lateness_cost"), inf),
    **dict.fromkeys(("upper", "capacities", "capacity", "count", "max_duration", "max_distance", "max_stops"), inf),
    "lower": -inf,
}
_INTERVALS = ("windows", "shift")  # pairs of times, open at either end
_PROFITS = ("costs", "cost")  # when maximising
_PLAIN = frozenset({int, float, str, bool, type(None)})


def require_meaningful(fields: Mapping[str, Any], maximised: bool) -> None:
    """Raise `ValueError` for an infinity whose null would make another model."""
    instance = {name: value for name, value in fields.items() if name != "options"}
    for pointer, field, value in _infinities(instance, "", ""):
        if maximised and field in _PROFITS:
            if value > 0:  # the first release forbade a route in this way, also when maximising
                detail = "forbids the route. When maximising, write minus infinity or NaN for that."
                warnings.warn(f"Infinity in {field} {detail}", stacklevel=2)
        elif value != (_open_end(pointer) if field in _INTERVALS else _NULL_MEANS.get(field)):
            name = "infinity" if value > 0 else "minus infinity"
            hint = " None forbids a route." if field in _PROFITS else ""
            raise ValueError(f"{pointer} holds {name}, which has no meaning there.{hint}")


def _open_end(pointer: str) -> float:
    return -inf if pointer.endswith("/0") else inf


def _infinities(value: Any, pointer: str, field: str) -> Iterator[tuple[str, str, float]]:
    """The place, the field and the sign of each infinity; in a large array, only of the first of each sign."""
    if isinstance(value, Mapping):
        is_within_field = field in _NULL_MEANS  # its keys are products, or "append"
        for key, item in value.items():
            if type(item) not in _PLAIN or item in (inf, -inf):
                yield from _infinities(item, f"{pointer}/{key}", field if is_within_field else key)
    elif isinstance(value, Sequence) and not isinstance(value, str | bytes):
        if not _PLAIN.issuperset(map(type, value)) or inf in value or -inf in value:
            for k, item in enumerate(value):
                yield from _infinities(item, f"{pointer}/{k}", field)
    elif hasattr(value, "tocoo"):
        yield from ((pointer, field, sign) for _, _, sign in _infinities(value.tocoo().data, "", field))
    elif hasattr(value, "to_numpy"):
        yield from _infinities(value.to_numpy(), pointer, field)
    elif getattr(value, "ndim", 0):
        yield from _in_array(value, pointer, field)
    elif value in (inf, -inf):
        yield pointer, field, value


def _in_array(array: Any, pointer: str, field: str) -> Iterator[tuple[str, str, float]]:
    import numpy as np

    if array.dtype.names:
        for name in array.dtype.names:
            for place, _, sign in _in_array(array[name], "", name):
                yield f"{pointer}{place}/{name}", name, sign
    elif array.dtype.hasobject or field in _INTERVALS:
        yield from _infinities(array.tolist(), pointer, field)
    elif array.dtype.kind == "f" and np.isinf(array).any():
        for sign in (inf, -inf):
            if (found := np.ma.filled(array == sign, False)).any():
                yield "/".join([pointer, *map(str, np.unravel_index(found.argmax(), found.shape))]), field, sign
