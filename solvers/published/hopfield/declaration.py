"""The parameters and limits of `hopfield`."""

from __future__ import annotations

from solvers.core.method import Method
from solvers.core.options import Options, Parameter
from solvers.published.refusals import not_a_plain_cycle, not_plain_distances, too_many
from solvers.tsp.model.problem import TspProblem

MAX_CITIES = 100
MAX_WEIGHT = 1e12


def _refusal(problem: TspProblem, options: Options) -> str | None:
    return too_many(problem.n, MAX_CITIES, "cities") or not_a_plain_cycle(problem) or not_plain_distances(problem)


def _weight(name: str, default: float | None, description: str) -> Parameter:
    return Parameter(name, "number", default, description, above=0, maximum=MAX_WEIGHT)


HOPFIELD = Method(
    name="hopfield",
    summary="A Hopfield network that switches neurons off until a tour is left, steering the weight of the cost.",
    engines={"tsp": "solvers.published.hopfield.engine"},
    iteration="One neuron switched off; under ohori, one sweep over all neurons.",
    size_limit=f"{MAX_CITIES} cities; closed tours with symmetric distances of 0 or more.",
    parameters=(
        Parameter(
            "variant",
            "string",
            "controlled",
            "controlled is the paper's method; fixed and ohori are its baselines, the latter as we reconstruct it.",
            choices=("controlled", "fixed", "ohori"),
        ),
        Parameter("restarts", "integer", 20, "The shortest tour of this many is kept; the paper has 1.", minimum=1),
        _weight("alpha", 2.0, "Weight of the constraints. ohori finds its own."),
        _weight("beta", 2.0, "Cost coefficient under fixed and ohori."),
        _weight("beta0", 10_000.0, "Cost coefficient at the start of a controlled stage."),
        _weight("beta_repair", 0.1, "Cost coefficient while empty rows and columns are filled."),
        _weight("u0", None, "Width of the sigmoid. Default: 8, and 0.3 under ohori."),
    ),
    honours=frozenset({"iteration_limit", "stall_limit"}),
    source='Toshio Tanaka, Tetsuya Higuchi and Tatsumi Furuya, "Cost Coefficient Control Method for Solving '
    'Optimization Problems on Hopfield-Type Neural Networks"',
    published=True,
    refusal=_refusal,
)
