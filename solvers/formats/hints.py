"""The parameters that settle what a file leaves open, and the state of one reading."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.limits import Limits
from solvers.core.metrics import METRICS
from solvers.core.options import Parameter
from solvers.core.problem import SENSES
from solvers.formats.upload import ENCODINGS

MAX_WARNINGS = 50
MAX_FILE_NAME = 200  # characters of it in a fault

# Each format: the problem type that it holds, and what a message calls it.
FORMATS = {
    "tsplib": ("tsp", "a TSPLIB file"),
    "geojson": ("tsp", "GeoJSON"),
    "stops": ("tsp", "a list of stops"),
    "distances": ("tsp", "a table of distances"),
    "tableau": ("transportation", "a transportation tableau"),
    "lanes": ("transportation", "a list of lanes"),
    "mps": ("integer", "an MPS model"),
    "lp": ("integer", "an LP model"),
    "qubo": ("integer", "a .qubo file"),
    "gset": ("integer", "a graph to cut"),
    "orlib": ("integer", "a QUBO matrix"),
}
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
_TSP, _TRANSPORTATION, _INTEGER = ("tsp",), ("transportation",), ("integer",)
_TABLES = _TSP + _TRANSPORTATION

HINTS = (
    Parameter("format", "string", None, "The file's format, where its content cannot tell.", choices=tuple(FORMATS)),
    Parameter(
        "sense", "string", None, "Minimise or maximise, where the file does not say.",
        choices=SENSES, problems=_TRANSPORTATION + _INTEGER,
    ),
    Parameter("metric", "string", None, "The distance between x and y coordinates.", choices=METRICS, problems=_TSP),
    Parameter("start", "string", None, "The first city: its name, or its index from 0.", problems=_TSP),
    Parameter("end", "string", None, "The last city: its name, or its index from 0.", problems=_TSP),
    Parameter("closed", "boolean", None, "Whether the tour returns to its start.", problems=_TSP),
    Parameter(
        "allow_shortage", "boolean", None, "Ship as much as possible when demand cannot be met.",
        problems=_TRANSPORTATION,
    ),
    Parameter("decimal", "string", None, "The decimal mark.", choices=("point", "comma"), problems=_TABLES),
    Parameter("separator", "string", None, "What separates cells.", choices=tuple(SEPARATORS), problems=_TABLES),
    Parameter("encoding", "string", None, "The text's encoding.", choices=ENCODINGS),
    Parameter("sheet", "string", None, "The workbook's sheet with the stops, distances or costs.", problems=_TABLES),
    Parameter(
        "columns", "string", None,
        "Which column holds what, by heading or by number from 1, such as name=Site,x=3,y=4. "
        "The roles are name, x, y, z, lat, lon, from, to, cost, capacity, supply and demand.",
        problems=_TABLES,
    ),
    Parameter(
        "labels", "boolean", None, "Whether a distance table's first row and column are labels.", problems=_TSP,
    ),
    Parameter(
        "problem_number", "integer", None, "Which problem of an OR-Library file with several, from 1.",
        minimum=1, problems=_INTEGER,
    ),
)  # fmt: skip
_HINT_BY_NAME = {hint.name: hint for hint in HINTS}


class Reading:
    """One instance being read: its limits, the caller's hints, and the warnings so far."""

    def __init__(self, hints: Mapping[str, Any], limits: Limits) -> None:
        self.limits = limits
        self.warnings: list[str] = []
        self._hints = {name: _validated(name, value) for name, value in hints.items() if value is not None}
        self._unused = set(self._hints)

    def hint(self, name: str) -> Any:
        """A hint's value, or None. Asking for it says that it applies to this file."""
        self._unused.discard(name)
        return self._hints.get(name)

    def peek(self, name: str) -> Any:
        """A hint's value, or None, while it is still open whether it applies."""
        return self._hints.get(name)

    def warn(self, warning: str) -> None:
        if len(self.warnings) < MAX_WARNINGS and warning not in self.warnings:
            self.warnings.append(warning)

    def require_hints_used(self, what: str) -> None:
        if self._unused:
            name = min(self._unused)
            raise InvalidInput(f"{name} does not apply to this file, which was read as {what}.", parameter=name)

    def sense(self, stated: str | None) -> str | None:
        """The sense that the file states or the caller gives; the two must agree."""
        given = self.hint("sense")
        if given and stated and given != stated:
            raise InvalidInput(f"The file says {stated}, but sense is {given}.", parameter="sense")
        return given or stated


def require_kind(format: str, kind: str | None, **place: Any) -> None:
    holds, called = FORMATS[format]
    if kind not in (None, holds):
        detail = f"This is {called}, so its problem type is {holds}, not {kind}. Post it to /v1/{holds}."
        raise InvalidInput(detail, **place)


def _validated(name: str, value: Any) -> Any:
    if name not in _HINT_BY_NAME:
        raise InvalidInput(f"Unknown parameter {shown(name)}.{near_miss(name, _HINT_BY_NAME)}", parameter=name)
    if name in ("start", "end") and type(value) is int:
        return value
    hint = _HINT_BY_NAME[name]
    try:
        return hint.validated(value, "")
    except InvalidInput as error:
        raise InvalidInput(error.faults[0].detail + near_miss(value, hint.choices), parameter=name) from None


@contextmanager
def faults_in(file: str, pointers: bool = False) -> Iterator[None]:
    """Name `file` in the faults raised inside. Unless it is JSON, a pointer means nothing there but a hint's name."""
    try:
        yield
    except InvalidInput as error:
        faults = []
        for fault in error.faults:
            field = (fault.pointer or "")[1:]
            if not pointers:
                fault = replace(fault, pointer=None, parameter=field if field in _HINT_BY_NAME else fault.parameter)
            faults.append(replace(fault, file=(fault.file or file)[:MAX_FILE_NAME] or None))
        raise type(error).of(faults) from None
