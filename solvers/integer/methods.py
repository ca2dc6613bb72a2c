"""The declarations of the integer methods."""

import numpy as np

from solvers.core.errors import shown
from solvers.core.method import DEFAULT_SECONDS, Method
from solvers.integer.model.problem import IntegerProblem

BRANCH_AND_CUT = Method(
    name="branch-and-cut",
    summary="Exact search with bounds: HiGHS for a linear objective, SCIP for a quadratic one, convex or not.",
    engines={"integer": "solvers.integer.exact.branch_and_cut"},
    iteration="One node of the search tree.",
    size_limit="The service's limits.",
    default_seconds=DEFAULT_SECONDS,
)


def local_search_refusal(problem: IntegerProblem) -> str | None:
    """Why local search cannot take a model, or None if it can."""
    fixed = (problem.lower == problem.upper) & ~problem.semi
    faults = (
        (~problem.whole & ~fixed, "is continuous"),
        (problem.semi & ((problem.lower > 0) | (problem.upper < 0)), "is semi-integer"),
        (~(np.isfinite(problem.lower) & np.isfinite(problem.upper)), "lacks a bound"),
    )
    for found, fault in faults:
        if found.any():
            return f"It needs whole variables with both bounds, and {shown(problem.names[found.argmax()])} {fault}."
    return None


LOCAL_SEARCH = Method(
    name="local-search",
    summary=(
        "Good answers fast: annealing and tabu search for QUBO and max-cut, "
        "and a weighted jump-and-swap search for bounded integer models with constraints."
    ),
    engines={"integer": "solvers.integer.local.local_search"},
    iteration="For a QUBO, one annealing sweep over the variables; otherwise one jump or swap.",
    size_limit="The service's limits. Every variable is integer or binary, with both bounds.",
    default_seconds=DEFAULT_SECONDS,
    refusal=lambda problem, options: local_search_refusal(problem),
)

METHODS: tuple[Method, ...] = (BRANCH_AND_CUT, LOCAL_SEARCH)
