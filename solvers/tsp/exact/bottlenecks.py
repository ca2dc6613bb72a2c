"""Two patterns of forbidden arcs that leave no tour. Sets of cities are the bits of whole numbers here."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]


def members(cities: int) -> list[int]:
    return [city for city in range(cities.bit_length()) if cities >> city & 1]


def hinges(linked: Flags) -> dict[int, list[int]]:
    """Each city whose removal splits a connected, symmetric graph, with the parts that it leaves."""
    reach = _as_bits(linked)  # grows to the neighbours of each city's whole subtree
    neighbours, subtree = reach.copy(), [1 << city for city in range(len(linked))]
    everything = (1 << len(linked)) - 1
    unseen, path = everything - 1, [0]
    cut_off: dict[int, list[int]] = {}
    while unseen or len(path) > 1:
        if onward := neighbours[path[-1]] & unseen:
            path.append(onward.bit_length() - 1)
            unseen ^= 1 << path[-1]
            continue
        child, parent = path.pop(), path[-1]
        if reach[child] & ~subtree[child] == 1 << parent:
            cut_off.setdefault(parent, []).append(subtree[child])
        reach[parent] |= reach[child]
        subtree[parent] |= subtree[child]
    for city, parts in cut_off.items():
        if rest := everything - (1 << city) - sum(parts):
            parts.append(rest)
    return {city: parts for city, parts in cut_off.items() if len(parts) > 1}


def crowded_rows(arcs: Flags, give_up: Callable[[], bool]) -> tuple[int, int] | None:
    """Some rows whose arcs lead to fewer columns than there are of them, and those columns (Hall's condition)."""
    choices = _as_bits(arcs)
    row_of: dict[int, int] = {}
    column_of: dict[int, int] = {}
    free = (1 << len(arcs)) - 1
    for first in range(len(arcs)):
        if give_up():
            return None
        rows, seen, came_from = [first], 0, {}
        for row in rows:  # a breadth-first search for a way to make room
            if choices[row] & free:
                break
            fresh = choices[row] & ~seen
            seen |= fresh
            while fresh:
                column = fresh.bit_length() - 1
                fresh ^= 1 << column
                came_from[column] = row
                rows.append(row_of[column])
        else:
            return sum(1 << row for row in rows), seen
        column = (choices[row] & free).bit_length() - 1
        free ^= 1 << column
        while row != first:
            row_of[column], column_of[row], column = row, column, column_of[row]
            row = came_from[column]
        row_of[column], column_of[row] = row, column
    return None


def _as_bits(arcs: Flags) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(arcs, axis=1, bitorder="little")]
