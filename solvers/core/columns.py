"""Long lists of JSON objects, read a field at a time.

Each field is checked for all items at once, at the speed of C. Only when that fails does a loop
over the items find the one to name.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Sequence
from itertools import chain, repeat
from operator import contains
from types import NoneType
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.values import MAX_MAGNITUDE, Floats

Place = Callable[[int], str]  # the JSON pointer of the k-th item; called only on the way to an error


def records(items: Any, pointer: str, required: Collection[str], optional: Collection[str]) -> Sequence[Any]:
    """A list of objects, each with all of the `required` fields and no unknown one."""
    items = values.listed(items, pointer)
    sound = (
        set(map(type, items)) <= {dict}
        and set(chain.from_iterable(items)) <= {*required, *optional}
        and all(all(map(contains, items, repeat(key))) for key in required)
    )
    if not sound:
        for i, item in enumerate(items):
            values.record(item, f"{pointer}/{i}", required, optional)
    return items


def numbers(items: list[Any], place: Place, null: float | None = None) -> Floats:
    """Finite numbers. `null` is what None stands for, where None is allowed."""
    kinds = set(map(type, items))
    nulls = items.count(None) if null is not None and NoneType in kinds and kinds <= {int, float, NoneType} else 0
    if nulls or kinds <= {int, float}:
        with contextlib.suppress(OverflowError):
            array = np.array(items, dtype=np.float64)  # None becomes NaN
            odd = ~(np.abs(array) <= MAX_MAGNITUDE)
            if odd.sum() == nulls:
                array[odd] = null
                return array
    return np.array([values.number(item, place(k), null) for k, item in enumerate(items)], dtype=np.float64)
