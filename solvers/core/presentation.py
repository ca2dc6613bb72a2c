"""What there is to show of a solution. A problem type fills these in, and the command line lays them out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from solvers.core.values import Floats

Columns = Mapping[str, Sequence[Any]]  # a table, by heading; None is an empty cell


@dataclass(frozen=True)
class Listing:
    noun: str  # what its rows are, in the plural
    columns: Columns
    totals: Mapping[str, float] = field(default_factory=dict)  # shown under it, unless 0
    notes: Sequence[str] = ()  # sentences under those


@dataclass(frozen=True)
class Itinerary:
    stops: Sequence[str | int]
    closed: bool


@dataclass(frozen=True)
class Itineraries:
    routes: Sequence[tuple[str, Itinerary]]  # each under its heading
    left_out: Sequence[str]  # a sentence on each thing that none of them visits


Summary = Listing | Itinerary | Itineraries


@dataclass(frozen=True)
class Bars:
    noun: str
    rows: Sequence[tuple[tuple[str, ...], float]]  # the parts of each bar's label, and its value


@dataclass(frozen=True)
class Map:
    points: Floats  # (n, 2), on a plane whose axes have one scale
    paths: Sequence[Sequence[int]]  # the points of each line, whose first is marked
    names: Sequence[str] | None = None
    note: str | None = None
    left_out: Sequence[int] = ()  # points that a path should have reached
    lines: Sequence[Floats] = ()  # the way of each path, where it is not straight
