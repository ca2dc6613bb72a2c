"""The parameters and limits of `overlap-annealing`."""

from __future__ import annotations

import numpy as np

from solvers.core.method import Method
from solvers.core.options import Options, Parameter
from solvers.integer.model.problem import IntegerProblem
from solvers.published.refusals import not_a_plain_cycle, not_plain_distances, too_many
from solvers.tsp.model.problem import TspProblem

MAX_CITIES = 30
MAX_VARIABLES = 100_000
MAX_PAIRS = 2_000_000
MAX_SWEEPS = 10**9
MAX_WEIGHT = 1e12


def _refusal(problem: TspProblem | IntegerProblem, options: Options) -> str | None:
    if isinstance(problem, TspProblem):
        return too_many(problem.n, MAX_CITIES, "cities") or not_a_plain_cycle(problem) or not_plain_distances(problem)
    if problem.row_names or problem.features:
        return f"It takes only a QUBO, and this has {[*problem.features, 'constraints'][0]}."
    if not problem.is_qubo:
        bits = problem.whole & (np.ceil(problem.lower) == 0) & (np.floor(problem.upper) == 1)
        return f"It takes only a QUBO, and {problem.names[int(np.argmin(bits))]} is not a free binary variable."
    pairs = len(problem.pair_value)
    return too_many(problem.n, MAX_VARIABLES, "variables") or too_many(pairs, MAX_PAIRS, "quadratic terms")


def _tour_weight(name: str, default: float, description: str) -> Parameter:
    return Parameter(name, "number", default, description, above=0, maximum=MAX_WEIGHT, problems=("tsp",))


OVERLAP_ANNEALING = Method(
    name="overlap-annealing",
    summary="Simulated annealing in groups of variables that share their most strongly coupled members.",
    engines={"tsp": "solvers.published.overlap.tsp", "integer": "solvers.published.overlap.qubo"},
    iteration="One sweep: every group tries to flip each of its members once.",
    size_limit=f"Closed, symmetric tours of {MAX_CITIES} cities; "
    f"QUBOs of {MAX_VARIABLES:,} variables and {MAX_PAIRS:,} quadratic terms.",
    parameters=(
        Parameter("groups", "integer", 2, "How many groups; 1 is plain annealing.", minimum=1),
        Parameter(
            "overlap",
            "integer",
            None,
            "m, the most variables that two groups share. Default: 72 % of all.",
            minimum=0,
        ),
        Parameter(
            "penalty",
            "number",
            None,
            "D; each shared variable whose copies disagree costs D / m. "
            "Default: D / m is 0.1 for a tour, and a tenth of the first temperature for a QUBO.",
            minimum=0,
        ),
        Parameter(
            "update",
            "string",
            None,
            "sequential is the paper's: groups take turns. Under snapshot they read the last round's values, "
            "and can run on threads. Default: sequential for a tour, snapshot for a QUBO.",
            choices=("sequential", "snapshot"),
        ),
        Parameter(
            "sweeps",
            "integer",
            None,
            "The length of the cooling schedule. Default: 10,000 for a tour, 2,000 for a QUBO.",
            minimum=1,
            maximum=MAX_SWEEPS,
        ),
        Parameter(
            "period",
            "integer",
            None,
            "Sweeps between exchanges of values. Default: 10, and 1 for a dense QUBO.",
            minimum=1,
            maximum=MAX_SWEEPS,
        ),
        Parameter(
            "first_temperature",
            "number",
            None,
            "Default: 0.22 for a tour; for a QUBO, half the mean length of a variable's vector of couplings.",
            above=0,
        ),
        Parameter(
            "last_temperature", "number", None, "Default: 0.4 of the first for a tour, 1/200 of it for a QUBO.", above=0
        ),
        _tour_weight("A", 1.0, "Weight of one city at each position, for cities in the unit square."),
        _tour_weight("B", 1.0, "Weight of one position for each city."),
    ),
    honours=frozenset({"iteration_limit", "stall_limit", "threads"}),
    source='Hiroshi Kobayashi and Ikuo Matsuba, "Approximate Solution to Optimization Problems Using Domain '
    'Decomposition Method"',
    published=True,
    refusal=_refusal,
)
