"""Every problem type and every method."""

from __future__ import annotations

import functools
from dataclasses import replace

from solvers.core.kind import Kind
from solvers.core.method import DEFAULT_SECONDS, Method
from solvers.integer.kind import INTEGER
from solvers.published.methods import METHODS as PUBLISHED_METHODS
from solvers.routing.kind import ROUTING
from solvers.transportation.kind import TRANSPORTATION
from solvers.tsp.kind import TSP

KINDS: dict[str, Kind] = {}
METHODS: dict[str, Method] = {
    "auto": Method(
        name="auto",
        summary="Picks the best engine for the instance, and proves a bound where time allows.",
        engines={},
        iteration="As in the method that it picks.",
        size_limit="The service's limits.",
        default_seconds=DEFAULT_SECONDS,
    )
}


def register(*kinds: Kind) -> None:
    """Add problem types with their methods. The service offers those that are here when it is imported."""
    for kind in kinds:
        KINDS[kind.name] = kind
        METHODS["auto"] = replace(METHODS["auto"], engines={**METHODS["auto"].engines, kind.name: kind.auto})
        METHODS.update({method.name: method for method in kind.methods})


register(TSP, TRANSPORTATION, INTEGER, ROUTING)
METHODS.update({method.name: method for method in PUBLISHED_METHODS})


def methods_for(kind: str) -> list[str]:
    return [name for name, method in METHODS.items() if kind in method.engines]


@functools.cache
def warm(method: str, kind: str) -> None:
    """Compile a method's kernels, or load them from the cache."""
    METHODS[method].engine(kind).warm()
