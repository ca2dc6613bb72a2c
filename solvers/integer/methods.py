"""The declarations of the integer methods."""

from solvers.method import DEFAULT_SECONDS, Method

BRANCH_AND_CUT = Method(
    name="branch-and-cut",
    summary="Exact search with bounds: HiGHS for a linear objective, SCIP for a quadratic one, convex or not.",
    engines={"integer": "solvers.integer.branch_and_cut"},
    iteration="One node of the search tree.",
    size_limit="The service's limits.",
    default_seconds=DEFAULT_SECONDS,
)

METHODS: tuple[Method, ...] = (BRANCH_AND_CUT,)
