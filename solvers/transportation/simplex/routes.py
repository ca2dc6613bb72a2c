"""Sets of routes and of flows, as the search passes them about."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np

from solvers.core.values import Floats, Indices


class Routes(NamedTuple):
    source: Indices
    sink: Indices
    cost: Floats  # to be minimised; +inf where the route is forbidden
    capacity: Floats


class Flows(NamedTuple):
    source: Indices
    sink: Indices
    units: Indices


_NONE = np.empty(0, np.int64)
NO_ROUTES = Routes(_NONE, _NONE, np.empty(0), np.empty(0))
NO_FLOWS = Flows(_NONE, _NONE, _NONE)

Columns = TypeVar("Columns", bound=tuple[Any, ...])


def taken(columns: Columns, which: Any) -> Columns:
    return type(columns)(*(column[which] for column in columns))


def joined(first: Columns, second: Columns) -> Columns:
    return type(first)(*(np.concatenate(pair) for pair in zip(first, second, strict=True)))
