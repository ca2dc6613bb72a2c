"""The declaration of a method. Declarations import no engine, so the API can read them."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, cast

from solvers.core.options import Options, Parameter
from solvers.core.run import Outcome, Run

DEFAULT_SECONDS = 30.0  # the longest that `auto` and its heuristics run when no limit is given

# The options that a method has to declare in `honours`; every method honours the others.
DECLARED_OPTIONS = frozenset({"iteration_limit", "stall_limit", "target_gap", "threads", "initial_solution"})
INTEGER_OPTIONS = frozenset({"solutions", "duals"})  # likewise, but none honours these by default

# Compiles or loads some kernels. It leaves no thread behind: a fork follows.
WarmUp = Callable[[], None]


class Engine(Protocol):
    """The module that runs a method on one problem type.

    One that has kernels also has `warm`, a `WarmUp` for all that `solve` can reach. One that is made of several engines
    has `warm_ups(problem)` instead, and returns those of theirs that the problem can need, or all of them for None.
    """

    def solve(self, problem: Any, run: Run[Any]) -> Outcome: ...


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    summary: str
    engines: Mapping[str, str]  # problem type -> the module that is its `Engine`
    iteration: str  # what one iteration is
    size_limit: str  # in words; `refusal` enforces it
    parameters: tuple[Parameter, ...] = ()
    honours: frozenset[str] = DECLARED_OPTIONS
    source: str | None = None  # the paper, by author and title
    published: bool = False  # runs as its paper has it, and no other method polishes its answer
    default_seconds: float | None = None  # its deadline when the caller gives no limit
    # Given the problem and the resolved options, says in a sentence why it cannot take them.
    refusal: Callable[[Any, Options], str | None] = field(default=lambda problem, options: None)

    def engine(self, kind: str) -> Engine:
        return cast(Engine, importlib.import_module(self.engines[kind]))

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "summary": self.summary,
            "problems": list(self.engines),
            "parameters": [each.to_json(self.engines) for each in self.parameters],
            "honours": sorted(self.honours | {"time_limit", "seed", "runs"}),
            "size_limit": self.size_limit,
            "iteration": self.iteration,
            "published": self.published,
            "source": self.source,
        }
