"""The parameters for files of cities, and the instance with the ends that they give its tour."""

from __future__ import annotations

import re
from typing import Any

from solvers.core.errors import shown
from solvers.core.metrics import METRICS
from solvers.core.options import Parameter
from solvers.core.readers import NameOrIndex, Reading
from solvers.tsp.model.problem import TspProblem

ROADS = Parameter("roads", "boolean", None, "Measure along real roads, by the operator's road server.")
PARAMETERS = (
    ROADS,
    Parameter("metric", "string", None, "The distance between x and y coordinates.", choices=METRICS),
    NameOrIndex("start", "string", None, "The first city: its name, or its index from 0."),
    NameOrIndex("end", "string", None, "The last city: its name, or its index from 0."),
    Parameter("closed", "boolean", None, "Whether the tour returns to its start."),
    Parameter("labels", "boolean", None, "Whether a distance table's first row and column are labels."),
)


def tsp_problem(reading: Reading, **fields: Any) -> TspProblem:
    """The instance with these fields and the caller's `start`, `end` and `closed`."""
    ends = {key: _city(key, fields.get("names") or [], reading) for key in ("start", "end")}
    with reading.without_pointers():
        return TspProblem.create(**fields, **ends, closed=reading.parameter("closed"), roads=reading.parameter("roads"))


def _city(key: str, names: list[str], reading: Reading) -> str | int | None:
    """A query parameter is always text, so digits are an index unless a city has them as its name."""
    given = reading.parameter(key)
    if not isinstance(given, str) or not re.fullmatch(r"-?[0-9]{1,18}", given):
        return given
    if given not in names:
        return int(given)
    if names.index(given) != int(given):
        reading.warn(f"{key} is the city named {shown(given)}, which has the index {names.index(given)}.")
    return given
