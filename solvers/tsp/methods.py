"""The declarations of the tsp methods."""

from solvers.core.method import DECLARED_OPTIONS, DEFAULT_SECONDS, Method
from solvers.core.options import Options
from solvers.tsp.model.problem import TspProblem

MAX_EXACT_CITIES = 2_000  # the proof lists every edge of the complete graph


LIN_KERNIGHAN = Method(
    name="lin-kernighan",
    summary="Lin-Kernighan local optima, bred by edge assembly crossover or kicked, with a Held-Karp bound.",
    engines={"tsp": "solvers.tsp.heuristic.lin_kernighan"},
    iteration="One kick, one crossover, or ten cities of building a tour for the population.",
    size_limit="The service's limits.",
    source='Lin and Kernighan, "An Effective Heuristic Algorithm for the Traveling-Salesman Problem"',
    default_seconds=DEFAULT_SECONDS,
)


def _exact_refusal(problem: TspProblem, options: Options) -> str | None:
    if problem.n > MAX_EXACT_CITIES:
        return f"It takes up to {MAX_EXACT_CITIES:,} cities, and this has {problem.n:,}."
    return None


EXACT = Method(
    name="exact",
    summary="Proves a tour optimal, or that none exists: dynamic programming when tiny, else branch-and-cut.",
    engines={"tsp": "solvers.tsp.exact.engine"},
    iteration="One linear program solved.",
    size_limit=f"{MAX_EXACT_CITIES:,} cities. A proof is likely within seconds up to about 400.",
    honours=DECLARED_OPTIONS - {"threads"},
    source="Dantzig, Fulkerson and Johnson, “Solution of a Large-Scale Traveling-Salesman Problem”",
    default_seconds=DEFAULT_SECONDS,
    refusal=_exact_refusal,
)


METHODS: tuple[Method, ...] = (LIN_KERNIGHAN, EXACT)
