"""The parameters and limits of `quantized-hopfield`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.core.method import Method
from solvers.core.options import Options, Parameter
from solvers.integer.model.problem import IntegerProblem
from solvers.published.refusals import NOT_A_NETWORK, not_a_plain_table, too_many
from solvers.published.table import balanced_shape, dense_costs, largest_amount
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import TransportationProblem

MAX_CELLS = 10_000
MAX_RANGE = 1_000  # units in a supply or demand, or between a variable's bounds
MAX_TABLE_NEURONS = {"binary": 1_000_000, "continuous": 10_000}
MAX_VARIABLES = 1_000
MAX_CONSTRAINTS = 10_000
MAX_COEFFICIENTS = 1_000_000
MAX_PROGRAM_BITS = 100_000
MAX_BIT_COEFFICIENTS = 5_000_000  # read by the binary network in one sweep
MAX_BOUND = 10**9  # squares of whole numbers stay near enough to exact
MAX_COST = 1e100  # the paper's energy squares it


def cell_range(problem: TransportationProblem) -> int:
    """q: the largest supply or demand. The dummy line's counts only up to `MAX_RANGE`, which no cell can pass."""
    imbalance = int(abs(problem.supply.sum() - problem.demand.sum()))
    return max(1, largest_amount(problem), min(imbalance, MAX_RANGE))


def has_noise(given: Mapping[str, Any], kind: str) -> bool:
    if given["noise"] is not None:
        return given["noise"]
    asks_for_the_paper = given["network"] != "quantized" or given["weight"] is not None or given["rule"] != "adaptive"
    return kind == "integer" or not asks_for_the_paper


def _refusal(problem: TransportationProblem | NetworkProblem | IntegerProblem, options: Options) -> str | None:
    if isinstance(problem, NetworkProblem):
        return NOT_A_NETWORK
    given = options.parameters
    if given["weight"] is not None and given["rule"] != "adaptive":
        return "The parameters weight and rule both set the weight: give one."
    if isinstance(problem, TransportationProblem):
        return not_a_plain_table(problem, MAX_CELLS, MAX_RANGE) or _table_refusal(problem, given)
    if given["network"] == "continuous":
        return "The continuous network is defined only for transportation; quantized and binary take integer programs."
    if problem.features:
        return f"It takes no {problem.features[0]}."
    return _size_refusal(problem) or _variable_refusal(problem) or _coding_refusal(problem, given)


def _table_refusal(problem: TransportationProblem, given: Mapping[str, Any]) -> str | None:
    network = given["network"]
    if np.abs(dense_costs(problem)).max() > MAX_COST:
        return f"Its energy squares the costs, so they must lie within {MAX_COST:g} of zero."
    if network == "continuous" and given["noise"]:
        return "The continuous network has no noise."
    if network in MAX_TABLE_NEURONS:
        neurons = math.prod(balanced_shape(problem)) * cell_range(problem)
        return too_many(neurons, MAX_TABLE_NEURONS[network], f"{network} neurons (cells times the largest amount)")
    return None


def _size_refusal(problem: IntegerProblem) -> str | None:
    return (
        too_many(problem.n, MAX_VARIABLES, "variables")
        or too_many(len(problem.row_names), MAX_CONSTRAINTS, "constraints")
        or too_many(problem.sizes()["non_zeros"], MAX_COEFFICIENTS, "non-zero coefficients")
    )


def _variable_refusal(problem: IntegerProblem) -> str | None:
    lower, upper = np.ceil(problem.lower), np.floor(problem.upper)
    for wrong, fault in (
        (~problem.whole, "is continuous"),
        (problem.semi, "is semi-integer"),
        (np.isinf(lower) | np.isinf(upper), "is unbounded"),
        (lower > upper, "has no whole value between its bounds"),
        (upper > lower + MAX_RANGE, f"has bounds more than {MAX_RANGE:,} apart"),
        (np.abs(lower) > MAX_BOUND, f"lies more than {MAX_BOUND:,} from zero"),
    ):
        if wrong.any():
            name = problem.names[int(np.argmax(wrong))]
            return f"Each neuron steps through a bounded range of whole numbers, and the variable {name} {fault}."
    return None


def _coding_refusal(problem: IntegerProblem, given: Mapping[str, Any]) -> str | None:
    ranges = np.floor(problem.upper) - np.ceil(problem.lower)
    if given["inequalities"] == "slack":
        if (problem.row_value != np.rint(problem.row_value)).any():
            return "Slack neurons need whole coefficients; set inequalities to one_sided."
        reach = np.abs(problem.row_value) @ ranges[problem.row_column]
        if reason := too_many(reach, MAX_PROGRAM_BITS, "steps of slack neurons (coefficients times ranges)"):
            return reason
    if given["network"] != "binary":
        return None
    read = sum(ranges[column].sum() for column in (problem.row_column, problem.pair_first, problem.pair_second))
    return too_many(ranges.sum(), MAX_PROGRAM_BITS, "binary neurons (the sum of the ranges)") or too_many(
        read, MAX_BIT_COEFFICIENTS, "coefficients of binary neurons"
    )


QUANTIZED_HOPFIELD = Method(
    name="quantized-hopfield",
    summary="One whole-valued neuron a variable, stepping by 1 while that lowers penalty plus objective.",
    engines={
        "transportation": "solvers.published.quantized.transportation",
        "integer": "solvers.published.quantized.integer",
    },
    iteration="One sweep over all neurons; in the continuous network, one Euler step.",
    size_limit=f"{MAX_CELLS:,} cells with whole amounts up to {MAX_RANGE:,}, every route open and without a "
    f"capacity; or {MAX_VARIABLES:,} whole variables with bounds up to {MAX_RANGE:,} apart. The binary network "
    f"takes {MAX_TABLE_NEURONS['binary']:,} neurons ({MAX_PROGRAM_BITS:,} for an integer program), and the "
    f"continuous one {MAX_TABLE_NEURONS['continuous']:,}.",
    parameters=(
        Parameter(
            "network",
            "string",
            "quantized",
            "binary and continuous are the older codings, with a neuron for each unit. continuous: transportation.",
            choices=("quantized", "binary", "continuous"),
        ),
        Parameter(
            "weight",
            "number",
            None,
            "A fixed weight of the constraints; for transportation without noise, the paper's ratio A/C.",
            above=0,
        ),
        Parameter(
            "rule",
            "string",
            "adaptive",
            "Without a weight: adapt it between restarts, or hold it just above a theorem's threshold.",
            choices=("adaptive", "theorem5", "theorem6"),
        ),
        Parameter(
            "noise",
            "boolean",
            None,
            "Our addition: begin each restart with cooling noise, on the plain objective. false is the paper's form. "
            "Default: true, except for transportation when network, weight or rule is set.",
        ),
        Parameter(
            "noisy_sweeps",
            "integer",
            None,
            "Default: 1000 for transportation, 300 for an integer program.",
            minimum=1,
            maximum=10**9,
        ),
        Parameter(
            "restarts",
            "integer",
            None,
            "The paper's runs. Default: 10 with noise and 1000 without for transportation, 30 and 200 for an integer "
            "program; fewer on large instances unless a limit is given.",
            minimum=1,
        ),
        Parameter(
            "inequalities",
            "string",
            "one_sided",
            "Penalise only the excess, or add a slack neuron, which keeps the energy quadratic but does far worse.",
            choices=("one_sided", "slack"),
            problems=("integer",),
        ),
    ),
    honours=frozenset({"iteration_limit", "stall_limit"}),
    source='Satoshi Matsuda, "Dynamics of Quantized Hopfield Networks for Integer Programming"',
    published=True,
    refusal=_refusal,
)
