"""Every problem type and every method."""

from __future__ import annotations

import functools
import warnings
from collections import UserDict
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from solvers.core.kind import Kind
from solvers.core.method import DECLARED_OPTIONS, DEFAULT_SECONDS, Method
from solvers.core.problem import Problem
from solvers.integer.kind import INTEGER
from solvers.published.methods import METHODS as PUBLISHED_METHODS
from solvers.routing.kind import ROUTING
from solvers.transportation.kind import TRANSPORTATION
from solvers.tsp.kind import TSP

ENTRY_POINT_GROUP = "tourflow.methods"

KINDS: dict[str, Kind] = {}
_METHODS: dict[str, Method] = {
    "auto": Method(
        name="auto",
        summary="Picks the best engine for the instance, and proves a bound where time allows.",
        engines={},
        iteration="As in the method that it picks.",
        size_limit="The service's limits.",
        honours=DECLARED_OPTIONS | {"solutions", "duals"},
        default_seconds=DEFAULT_SECONDS,
    )
}


def register(*kinds: Kind) -> None:
    """Add problem types with their methods. The service offers those that are here when it is imported."""
    for kind in kinds:
        KINDS[kind.name] = kind
        _METHODS["auto"] = replace(_METHODS["auto"], engines={**_METHODS["auto"].engines, kind.name: kind.auto})
        _METHODS.update({method.name: method for method in kind.methods})


register(TSP, TRANSPORTATION, INTEGER, ROUTING)
_METHODS.update({method.name: method for method in PUBLISHED_METHODS})


class _WithInstalled(UserDict[str, Method]):
    """Methods by name, which those of other packages join on first use.

    Not on import, since such a package imports `solvers` itself, and may be imported before it.
    """

    def __init__(self, methods: dict[str, Method]) -> None:
        self._methods = methods

    @functools.cached_property
    def data(self) -> dict[str, Method]:  # type: ignore[override]
        for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
            try:
                method = self._declared_by(entry)
                self._methods[method.name] = method
            except Exception as error:  # another package's fault must not take the other methods with it
                warnings.warn(f"The method {entry.name} = {entry.value} is left out: {error!r}", stacklevel=1)
        return self._methods

    def _declared_by(self, entry: EntryPoint) -> Method:
        method = entry.load()
        if not isinstance(method, Method):
            raise TypeError(f"Expected a solvers.Method, found a {type(method).__name__}.")
        if method.name in self._methods:
            raise ValueError(f"There is already a method called {method.name}.")
        if not method.engines or not method.engines.keys() <= KINDS.keys():
            raise ValueError(f"Its engines must be for some of {', '.join(KINDS)}.")
        return method


METHODS = _WithInstalled(_METHODS)


def methods_for(kind: str) -> list[str]:
    return [name for name, method in METHODS.items() if kind in method.engines]


def warm_ups(method: str, kind: str, problem: Problem[Any] | None = None) -> list[Callable[[], None]]:
    """The parts of a method's warm-up, which may run side by side. With a problem, those that it can need."""
    engine: Any = METHODS[method].engine(kind)
    if hasattr(engine, "warm_ups"):
        return engine.warm_ups(problem)
    return [engine.warm] if hasattr(engine, "warm") else []


def warm(method: str, kind: str, problem: Problem[Any] | None = None) -> None:
    """Compile a method's kernels, or load them from the cache. With a problem, only those that it can need."""
    for each in warm_ups(method, kind, problem):
        _once(each)


@functools.cache
def _once(warm_up: Callable[[], None]) -> None:
    warm_up()
