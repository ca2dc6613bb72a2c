"""The check of a caller's options against the instance, the method and the limits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.limits import Limits
from solvers.core.method import DECLARED_OPTIONS, INTEGER_OPTIONS, Method
from solvers.core.options import SCALAR_OPTIONS, Options
from solvers.core.problem import Answer, Problem
from solvers.core.values import record
from solvers.driver.registry import METHODS, methods_for


@dataclass(frozen=True)
class Start(Generic[Answer]):
    answer: Answer
    objective: float | None  # None unless it is feasible
    warnings: list[str]


_DEFAULTS = Options()


def resolve_options(problem: Problem[Any], options: Options, limits: Limits | None = None) -> Options:
    """Return the options with all defaults filled in, or raise `InvalidInput` if they cannot be met."""
    scalars = {
        each.name: each.validated(getattr(options, each.name), f"/options/{each.name}") for each in SCALAR_OPTIONS
    }
    options = replace(options, **scalars)
    method = _method_named(options.method, problem.kind)
    options = replace(options, parameters=_parameters(method, problem.kind, options.parameters))
    for each in SCALAR_OPTIONS:
        if scalars[each.name] != each.default and not each.applies_to(problem.kind):
            detail = f"{each.name} is an option of {' and '.join(each.problems)} problems only."
            raise InvalidInput(detail, f"/options/{each.name}")
    for name in sorted((DECLARED_OPTIONS | INTEGER_OPTIONS) - method.honours):
        if getattr(options, name) != getattr(_DEFAULTS, name):
            raise InvalidInput(f"{method.name} cannot honour {name}; auto can.", f"/options/{name}")
    if limits is not None:
        require_options_within(scalars, limits)
    if reason := method.refusal(problem, options):
        detail = f"{method.name} cannot take this instance. {reason} The method auto can take it."
        raise InvalidInput(detail, "/options/method")
    return options


def initial_answer(problem: Problem[Answer], options: Options) -> tuple[Answer, float] | None:
    """The caller's initial solution and its objective, if it is feasible. Raises as `read_start` does."""
    start = read_start(problem, options)
    return None if start is None or start.objective is None else (start.answer, start.objective)


def read_start(problem: Problem[Answer], options: Options) -> Start[Answer] | None:
    """The caller's initial solution. An infeasible one is ignored with a warning, unless its type repairs starts."""
    if options.initial_solution is None:
        return None
    pointer = "/options/initial_solution"
    answer, warnings = problem.read_start(options.initial_solution, pointer)
    verdict = problem.check(answer)
    objective = verdict.objective if verdict.feasible else None
    if objective is None and not problem.repairs_starts:
        warnings.append(" ".join(["The initial solution is not feasible, and was ignored.", *verdict.violations[:3]]))
    return Start(answer, objective, warnings)


def _method_named(name: str, kind: str) -> Method:
    known = methods_for(kind)
    if name not in known:
        fault = f"{name} does not solve {kind} problems." if name in METHODS else f"Unknown method {shown(name)}."
        raise InvalidInput(f"{fault}{near_miss(name, known)} For {kind}: {', '.join(known)}.", "/options/method")
    return METHODS[name]


def _parameters(method: Method, kind: str, given: Any) -> dict[str, Any]:
    declared = {each.name: each for each in method.parameters if each.applies_to(kind)}
    record(given, "/options/parameters", optional=declared)
    return {
        name: each.validated(given.get(name, each.default), f"/options/parameters/{name}")
        for name, each in declared.items()
    }


def require_options_within(options: Mapping[str, Any], limits: Limits) -> None:
    """Refuse an option that passes its limit. One of the wrong type is left to its own check."""
    label = options.get("label")
    asked = [(name, name, options.get(name)) for name in ("time_limit", "threads", "runs")]
    for option, limit, found in (*asked, ("label", "name_length", len(label) if isinstance(label, str) else 0)):
        if isinstance(found, int | float) and found > getattr(limits, limit):
            raise InvalidInput(limits.describe_excess(limit, found), f"/options/{option}")
