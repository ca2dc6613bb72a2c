"""The declarations of the tsp methods."""

from solvers.core.method import DEFAULT_SECONDS, Method
from solvers.tsp.exact.declaration import EXACT

LIN_KERNIGHAN = Method(
    name="lin-kernighan",
    summary="Lin-Kernighan local optima, bred by edge assembly crossover or kicked, with a Held-Karp bound.",
    engines={"tsp": "solvers.tsp.heuristic.lin_kernighan"},
    iteration="One kick, one crossover, or ten cities of building a tour for the population.",
    size_limit="The service's limits.",
    source='Lin and Kernighan, "An Effective Heuristic Algorithm for the Traveling-Salesman Problem"',
    default_seconds=DEFAULT_SECONDS,
)

METHODS: tuple[Method, ...] = (LIN_KERNIGHAN, EXACT)
