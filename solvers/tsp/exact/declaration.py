"""The declaration of the method `exact`."""

from __future__ import annotations

from solvers.core.method import DECLARED_OPTIONS, DEFAULT_SECONDS, Method
from solvers.core.options import Options
from solvers.tsp.model.problem import TspProblem

MAX_CITIES = 2_000  # the proof lists every edge of the complete graph


def _refusal(problem: TspProblem, options: Options) -> str | None:
    if problem.n > MAX_CITIES:
        return f"It takes up to {MAX_CITIES:,} cities, and this has {problem.n:,}."
    return None


EXACT = Method(
    name="exact",
    summary="Proves a tour optimal, or that none exists: dynamic programming when tiny, else branch-and-cut.",
    engines={"tsp": "solvers.tsp.exact.engine"},
    iteration="One linear program solved.",
    size_limit=f"{MAX_CITIES:,} cities. A proof is likely within seconds up to about 300.",
    honours=DECLARED_OPTIONS - {"threads"},
    source="Dantzig, Fulkerson and Johnson, “Solution of a Large-Scale Traveling-Salesman Problem”",
    default_seconds=DEFAULT_SECONDS,
    refusal=_refusal,
)
