"""The parameters and limits of `som`."""

from __future__ import annotations

from solvers.core.method import Method
from solvers.core.options import Options, Parameter
from solvers.published.refusals import not_a_plain_cycle, too_many
from solvers.tsp.model.problem import TspProblem

MAX_CITIES = 100_000
MAX_CITIES_FULL = 12_000  # enough for the paper's largest instance
MIN_GAIN = 0.001  # the decay ends here


def _refusal(problem: TspProblem, options: Options) -> str | None:
    if problem.points is None or problem.points.shape[1] != 2:
        has = "a matrix" if problem.points is None else "3-D coordinates"
        return f"Its ring lies in a plane, so it needs 2-D coordinates or lat_lon, and this has {has}."
    if options.parameters["update"] == "full":
        return too_many(problem.n, MAX_CITIES_FULL, "cities with the full update") or not_a_plain_cycle(problem)
    return too_many(problem.n, MAX_CITIES, "cities") or not_a_plain_cycle(problem)


SOM = Method(
    name="som",
    summary="A ring of nodes that the cities pull towards themselves until it passes through them all.",
    engines={"tsp": "solvers.published.som.engine"},
    iteration="One survey: every city pulls the ring once.",
    size_limit=f"{MAX_CITIES:,} cities, or {MAX_CITIES_FULL:,} with the full update; closed tours in 2-D.",
    parameters=(
        Parameter(
            "gain",
            "number",
            None,
            "G, the first width of the pull, in nodes. Default: 10 up to 100 cities, 20 up to 500, else 40.",
            minimum=MIN_GAIN,
            maximum=1e9,
        ),
        Parameter("alpha0", "number", 0.95, "The first factor by which the gain decays.", above=0, maximum=1),
        Parameter(
            "gamma",
            "number",
            -0.4,
            "How strongly the decay follows the node count; 0 is Angeniol's fixed decay.",
            minimum=-1,
            maximum=0,
        ),
        Parameter(
            "init",
            "string",
            "random",
            "The first ring: a node for each city, at random or on an ellipse, or one node.",
            choices=("random", "circle", "one"),
        ),
        Parameter(
            "update",
            "string",
            "fast",
            "full is the paper's: it scans and moves every node. fast uses a grid and the cutoff.",
            choices=("fast", "full"),
        ),
        Parameter("cutoff", "number", 3.0, "The fast update moves nodes within this many gains.", above=0, maximum=1e9),
        Parameter("max_surveys", "integer", 1000, "Stop after this many surveys.", minimum=1),
    ),
    honours=frozenset({"iteration_limit", "stall_limit"}),
    source='Kouhei Nishimi and Tomohiko Kato, "Semi-Optimum Solution of Traveling Salesman Problem by '
    'Self-Organizing Maps II"',
    published=True,
    refusal=_refusal,
)
