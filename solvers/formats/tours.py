"""What all files of cities share: the hints that say where a tour starts and ends."""

from __future__ import annotations

import re
from typing import Any

from solvers.core.errors import shown
from solvers.formats.hints import Reading, faults_in
from solvers.tsp.model.problem import TspProblem


def tsp_problem(reading: Reading, **fields: Any) -> TspProblem:
    """The instance with these fields and the caller's `start`, `end` and `closed`."""
    ends = {key: _city(key, fields.get("names") or [], reading) for key in ("start", "end")}
    with faults_in(""):
        return TspProblem.create(**fields, **ends, closed=reading.hint("closed"))


def _city(key: str, names: list[str], reading: Reading) -> str | int | None:
    """A query parameter is always text, so digits are an index unless a city has them as its name."""
    given = reading.hint(key)
    if not isinstance(given, str) or not re.fullmatch(r"-?[0-9]{1,18}", given):
        return given
    if given not in names:
        return int(given)
    if names.index(given) != int(given):
        reading.warn(f"{key} is the city named {shown(given)}, which has the index {names.index(given)}.")
    return given
