"""Binary search and insertion in a sorted run of an array, which may be a struct's."""

from __future__ import annotations

from typing import Any

from solvers.kernels.jit import inline


@inline
def last_at_most(keys: Any, first: Any, count: Any, key: float) -> int:
    """The last of `count` places from `first` on that holds at most `key`, or else `first`. It has no branch."""
    while count > 1:
        half = count >> 1
        first += half * (keys[first + half] <= key)
        count -= half
    return first


@inline
def insert_sorted(keys: Any, items: Any, first: int, last: int, key: float, item: int) -> None:
    """Insert an item after those of equal key in the places `first` to `last`. What was at `last` is lost."""
    while last > first and keys[last - 1] > key:
        keys[last], items[last] = keys[last - 1], items[last - 1]
        last -= 1
    keys[last], items[last] = key, item
