"""The declarations of the integer methods."""

from dataclasses import replace

import numpy as np

from solvers.core.errors import shown
from solvers.core.method import DECLARED_OPTIONS, DEFAULT_SECONDS, INTEGER_OPTIONS, Method
from solvers.integer.convexity import is_convex
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.reformulation import standard_form

BRANCH_AND_CUT = Method(
    name="branch-and-cut",
    summary="Exact search with bounds: HiGHS where it can take the model, and SCIP elsewhere.",
    engines={"integer": "solvers.integer.exact_methods"},
    iteration="One node of the search tree.",
    size_limit="The service's limits.",
    honours=DECLARED_OPTIONS | INTEGER_OPTIONS,
    default_seconds=DEFAULT_SECONDS,
)


def _quadratic_row_refusal(problem: IntegerProblem) -> str | None:
    if len(problem.product_row):
        return f"It takes no quadratic constraints, and {shown(problem.row_names[problem.product_row[0]])} is one."
    if len(problem.then_sign) and len(problem.pair_value):
        return "It takes no quadratic constraints, and further objectives (then) make one of the first objective."
    return None


def _side_row_refusal(problem: IntegerProblem) -> str | None:
    """For an engine that takes only what can be written as linear rows."""
    if not problem.features:
        return None
    for i in () if _quadratic_row_refusal(problem) else standard_form(problem).side.row[:1]:
        if i < len(problem.row_names):
            name = shown(problem.row_names[i])
            return f"It takes indicator constraints only on variables with moderate bounds, and {name} has others."
        return "It takes special ordered sets only of variables with moderate bounds."
    return _quadratic_row_refusal(problem)


def _highs_refusal(problem: IntegerProblem) -> str | None:
    form = standard_form(problem) if len(problem.pair_value) else None
    if form and form.quadratic and (form.whole.any() or not is_convex(form)):
        return "It takes a quadratic objective only if that is convex and all variables are continuous."
    return _side_row_refusal(problem)


HIGHS = replace(
    BRANCH_AND_CUT,
    name="highs",
    summary="HiGHS alone: linear and mixed-integer linear models, and convex continuous quadratic ones.",
    refusal=lambda problem, options: _highs_refusal(problem),
)
SCIP = replace(BRANCH_AND_CUT, name="scip", summary="SCIP alone, on one thread. It takes every model.")


def _cp_sat_refusal(problem: IntegerProblem) -> str | None:
    if len(problem.pair_value) and standard_form(problem).quadratic:
        return "It takes no quadratic objective."
    return _quadratic_row_refusal(problem)


CP_SAT = replace(
    BRANCH_AND_CUT,
    name="cp-sat",
    summary="OR-Tools' CP-SAT alone, for linear models. It is strong on scheduling, and weak on continuous variables.",
    iteration="One conflict.",
    refusal=lambda problem, options: _cp_sat_refusal(problem),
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
    return _side_row_refusal(problem)


LOCAL_SEARCH = Method(
    name="local-search",
    summary=(
        "Good answers fast: annealing and tabu search for QUBO and max-cut, "
        "and a weighted jump-and-swap search for bounded integer models with constraints."
    ),
    engines={"integer": "solvers.integer.local.local_search"},
    iteration="For a QUBO, one annealing sweep over the variables; otherwise one jump or swap.",
    size_limit="The service's limits. Every variable is integer or binary, with both bounds.",
    honours=BRANCH_AND_CUT.honours,
    default_seconds=DEFAULT_SECONDS,
    refusal=lambda problem, options: local_search_refusal(problem),
)

METHODS: tuple[Method, ...] = (BRANCH_AND_CUT, HIGHS, SCIP, CP_SAT, LOCAL_SEARCH)
